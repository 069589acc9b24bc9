"""Make docs/tasks from the tasks' declarations. With --check, fail if anything there is stale."""

import sys
import tempfile
from pathlib import Path
from random import Random
from typing import Any

import pygame
from PIL import Image, ImageChops

from cogbat.cli.tasks import markdown
from cogbat_core.materials import Origin
from cogbat_core.presentation import new_run_id, present
from cogbat_core.real.paint import Painter
from cogbat_core.registry import find_task, task_ids
from cogbat_core.results.layout import Tags
from cogbat_core.step import make_step
from cogbat_core.stimuli import Screen
from cogbat_core.task import Task
from cogbat_core.virtual.stage import VirtualStage
from cogbat_core.virtual.subjects import SimulatedSubject
from cogbat_core.words import Language

FOLDER = Path(__file__).parent / "tasks"
SIZE, PER_MM = (640, 460), 3.0
# For each task: which of its screens to show, and the parameters that it needs.
SCENES: dict[str, tuple[int, dict[str, object]]] = {
    "DSPAN": (10, {}),
    "External": (0, {"command": ["python3"]}),
    "FourChoice": (2, {}),
    "Instruct": (0, {"file": "Exp123-test.rtf"}),
    "Match": (3, {}),
    "POMS": (2, {}),
    "RptAcq": (14, {}),
    "TwoChoice": (2, {"folder": "Shapes"}),
    "VisVig": (1, {"brightness_1": 130}),
}
# Versions of the font libraries shade the edges of letters differently.
SHADE, STRAY_PIXELS = 100, 20


class Watched(VirtualStage):
    def __init__(self, painter: Painter) -> None:
        super().__init__(SimulatedSubject(Random(1), Random(1)))
        self.width, self.height = painter.millimetres
        self.length = lambda document: painter.page(document).length  # type: ignore[method-assign]
        self.seen: list[Screen] = []

    def redraw(self, screen: Screen, at: float | None = None) -> float:
        self.seen.append(screen)
        return super().redraw(screen, at)


def screenshot(task: Task[Any]) -> Image.Image:
    index, values = SCENES.get(task.id, (1, {}))
    origin = Origin(FOLDER.parents[1] / "protocols")
    step = make_step(task, task.parse({"seed": 3, **values}), Language(), origin)
    painter = Painter(SIZE, (PER_MM, PER_MM))
    stage = Watched(painter)
    with tempfile.TemporaryDirectory() as scratch:
        present(step, Tags("E", "S", 1, task.id, 1), stage, Path(scratch, "x.dat"), new_run_id())
    picture = painter.paint(stage.seen[index])
    surface = pygame.Surface(SIZE)
    surface.fill(picture.background)
    surface.fblits([(sprite, at.move(surface.get_rect().center)) for sprite, at in picture.sprites])
    return Image.frombytes("RGB", SIZE, pygame.image.tobytes(surface, "RGB"))


def is_current(path: Path, content: str | Image.Image) -> bool:
    if not path.exists():
        return False
    if isinstance(content, str):
        return path.read_text(encoding="utf-8") == content
    with Image.open(path) as stored:
        difference = ImageChops.difference(stored.convert("RGB"), content).convert("L")
    return sum(difference.histogram()[SHADE:]) <= STRAY_PIXELS


def main() -> int:
    pygame.font.init()
    tasks = [find_task(name) for name in task_ids()]
    rows = "".join(f"| [{t.id}]({t.id}.md) | {t.title}. {t.description} |\n" for t in tasks)
    wanted: dict[str, str | Image.Image] = {
        "README.md": "# Tasks\n\n`python docs/make.py` makes these pages from the tasks' "
        "declarations.\n\nIn every task a variance is the population's, and is missing for fewer "
        "than two values; a mean of none is missing. Summaries are made from the values as the "
        f"file holds them, so they can be recomputed from it.\n\n| TaskID | |\n|---|---|\n{rows}",
        **{f"{task.id}.md": markdown(task) for task in tasks},
        **{f"{task.id}.png": screenshot(task) for task in tasks},
    }
    FOLDER.mkdir(exist_ok=True)
    stale = [name for name, content in wanted.items() if not is_current(FOLDER / name, content)]
    stale += (path.name for path in FOLDER.iterdir() if path.name not in wanted)
    if "--check" in sys.argv and stale:
        sys.exit(f"Stale in docs/tasks: {', '.join(stale)}. Run python docs/make.py.")
    for name in stale:
        match wanted.get(name):
            case str(text):
                (FOLDER / name).write_bytes(text.encode())
            case Image.Image() as picture:
                picture.save(FOLDER / name, optimize=True)
            case None:
                (FOLDER / name).unlink()
    return 0


if __name__ == "__main__":
    sys.exit(main())
