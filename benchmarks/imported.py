"""Imported experiments: how many run, and whether one runs as it does in its own tool.

python benchmarks/imported.py share FILE...
python benchmarks/imported.py compare FILE --keys "left right" --out FOLDER
"""

import csv
import re
import shutil
import subprocess
import tarfile
import tempfile
import time
from collections.abc import Sequence
from itertools import cycle
from pathlib import Path

import click
from PIL import Image, ImageChops, ImageFilter

from cogbat_core.results.cells import parse_text_cell
from cogbat_core.results.layout import LEADING, TRAILING
from outside.contenders import PEERS, records, task
from outside.rig import Rig, now, open_rig

SIZE = (1024, 768)
_MOST_IDLE = 20
Rows = list[dict[str, str]]
_TIMES = re.compile(r"(?i)time|date|rt$|start|stopped|duration|\.t$|^delay_")
_OF_THE_RUN = re.compile("logfile|experiment_(path|file)|opensesame_|psychopyVersion|^participant$")
_SETTINGS = {"Show info dlg": False, "Full-screen window": True, "Save wide csv file": True}
_SETTINGS |= {"Save excel file": False, "Save csv file": False, "measureFrameRate": False}
_OPENSESAME = """
import sys
from libopensesame.experiment import Experiment
Experiment("copy", sys.argv[1], experiment_path=".", fullscreen=True, subject_nr=1,
           logfile="own.csv").run()
"""


def _tool(file: Path) -> str:
    return "PsychoPy" if file.suffix == ".psyexp" else "OpenSesame"


@click.group()
def main() -> None:
    pass


@main.command()
@click.argument("files", nargs=-1, type=click.Path(path_type=Path))
def share(files: Sequence[Path]) -> None:
    """Have a simulated subject go through each."""
    ended = 0
    for file in files:
        with tempfile.TemporaryDirectory() as folder:
            flags = ("--file", file, "--allow-code", "--simulate", "--seed=1")
            command = task(_tool(file), Path(folder, "out.dat"), *flags)
            done = subprocess.run([*map(str, command)], capture_output=True, text=True, check=False)
        ended += not done.returncode
        if done.returncode:
            click.echo(done.stderr.splitlines()[-1])
    click.echo(f"{ended} of {len(files)} ran to their end.")


def _in_order(file: Path, folder: Path, edits: Sequence[tuple[str, str]]) -> Path:
    """A copy whose loops keep their order, for the two would draw different ones."""
    shutil.copytree(file.parent, folder, dirs_exist_ok=True)
    if tarfile.is_tarfile(file):
        with tarfile.open(file) as archive:
            archive.extractall(folder, filter="data")
        (folder / "pool").mkdir(exist_ok=True)
        (folder / "pool").rename(folder / "__pool__")
        file = folder / "script.opensesame"
    text = file.read_text("utf-8-sig")
    for name, value in _SETTINGS.items():
        setting = f'<Param name="{name}" val="{value}" valType="bool"/>'
        text = re.sub(f'<Param (?=[^>]*"{name}")[^>]*>', "", text)
        text = text.replace("<Settings>", f"<Settings>{setting}")
    for pattern, replacement in (
        (r'val="(random|fullRandom)"', 'val="sequential"'),
        (r'set order "?random"?', "set order sequential"),
        (r"(?m)^set width .*", f"set width {SIZE[0]}"),
        (r"(?m)^set height .*", f"set height {SIZE[1]}"),
        (r"(set \w+_backend) .*", r"\1 legacy"),
        *edits,
    ):
        text = re.sub(pattern, replacement, text)
    copy = folder / f"in_order{'.psyexp' if file.suffix == '.psyexp' else '.osexp'}"
    copy.write_text(text, "utf-8")
    return copy


def _sit(
    rig: Rig, command: Sequence[object], keys: str, clicks: str, still: float
) -> list[Image.Image]:
    """Give a key whenever the screen has stood still, or a click if that changed nothing."""
    seen, since, idle = rig.pixels(), now() + 60, 0
    pressed, clicking = keys.split(), cycle(clicks.split())
    process, screens = rig.start(command), list[Image.Image]()
    while process.poll() is None and idle < _MOST_IDLE:
        time.sleep(0.02)
        if (pixels := rig.pixels()) != seen:
            seen, since, idle = pixels, now(), 0
        picture = Image.frombytes("RGB", SIZE, seen, "raw", "BGRX")
        is_blank = bool(picture.getcolors(1))
        if now() - since > (10 if is_blank else still):
            screens += [picture] * (not idle)
            key = pressed[(len(screens) - 1 + idle // 2) % len(pressed)]
            words = f"keydown {key} sleep 0.1 keyup {key}"
            if idle and clicks:
                place = next(clicking).replace(",", " ")
                words = f"mousemove {place} mousedown 1 sleep 0.1 mouseup 1"
            subprocess.run(["xdotool", *words.split()], env=rig.environment, check=True)
            since, idle = now(), idle + 1
    if process.returncode != 0:
        picture.save(Path(tempfile.gettempdir(), "stuck.png"))
        said = (rig.folder / "said.txt").read_text()[-3000:]
        raise click.ClickException(f"{command} stopped at stuck.png.\n{said}")
    return screens


def _in_its_tool(rig: Rig, copy: Path) -> list[object]:
    peer = next(each for each in PEERS if each.name.startswith(_tool(copy)))
    peer.install()
    if copy.suffix == ".osexp":
        return ["env", "SDL_FRAMEBUFFER_ACCELERATION=0", peer.python, "-c", _OPENSESAME, copy]
    script = copy.with_suffix(".py")
    rig.start([peer.python, "-m", "psychopy.scripts.psyexpCompile", copy, "-o", script]).wait()
    return [peer.python, script]


def _same(ours: str, theirs: str) -> bool:
    ours, theirs = parse_text_cell(ours) or "", "" if theirs in ("None", "NA") else theirs
    try:
        return abs(float(ours) - float(theirs)) < 1e-5
    except ValueError:
        return ours == theirs


def _tell(ours: Rows, theirs: Rows) -> None:
    tags = {each.name for each in (*LEADING, *TRAILING)}
    own = {name.removesuffix("_own") for name in ours[0].keys() - tags}
    other = {name for name in theirs[0] if name}
    click.echo(f"Rows: {len(ours)} here, {len(theirs)} there. Shared columns: {len(own & other)}.")
    click.echo(f"Only here: {sorted(own - other)}\nOnly there: {sorted(other - own)}")
    names = [n for n in sorted(own & other) if not _TIMES.search(n) and not _OF_THE_RUN.search(n)]
    cells = [
        (name, a.get(f"{name}_own", a.get(name, "")), b[name])
        for a, b in zip(ours, theirs, strict=False)
        for name in names
    ]
    odd = [cell for cell in cells if not _same(*cell[1:])]
    click.echo(f"Cells other than times: {len(cells)}, of which {len(odd)} differ. {odd[:12]}")


def _apart(ours: Image.Image, theirs: Image.Image) -> float:
    """The share of pixels that differ, once small differences between fonts are blurred."""
    blurred = (each.filter(ImageFilter.BoxBlur(4)) for each in (ours, theirs))
    levels = ImageChops.difference(*blurred).convert("L").histogram()
    return sum(levels[48:]) / sum(levels)


@main.command()
@click.argument("file", type=click.Path(path_type=Path))
@click.option("--keys", default="space", help="By xdotool's names. They repeat.")
@click.option("--clicks", default="", help="Places as X,Y, for screens that take no key.")
@click.option("--still", default=0.8, help="Seconds for which a screen must stand still.")
@click.option("--edit", nargs=2, multiple=True, help="A pattern and its replacement in the copy.")
@click.option("--out", type=click.Path(path_type=Path), required=True, help="For the pictures.")
def compare(
    file: Path, keys: str, clicks: str, still: float, edit: Sequence[tuple[str, str]], out: Path
) -> None:
    """Give Cogbat and the real tool the same keys. Its screens are on the right."""
    with open_rig(SIZE, calm=False) as rig:
        copy, dat = _in_order(file, rig.folder, edit), rig.folder / "ours.dat"
        flags = ("--file", copy, "--allow-code", "--subject=1")
        ours = _sit(rig, task(_tool(copy), dat, *flags), keys, clicks, still)
        theirs = _sit(rig, _in_its_tool(rig, copy), keys, clicks, still)
        logs = rig.folder.rglob("*.csv")
        with max(logs, key=lambda path: path.stat().st_mtime).open(encoding="utf-8-sig") as log:
            rows = [row for row in records(dat) if row["Record"] == "trial"]
            _tell(rows or [{}], [*csv.DictReader(log)] or [{}])
    out.mkdir(parents=True, exist_ok=True)
    for n, pair in enumerate(pairs := list(zip(ours, theirs, strict=False))):
        both = Image.new("RGB", (2 * SIZE[0] + 8, SIZE[1]), "red")
        for side, picture in enumerate(pair):
            both.paste(picture, (side * (SIZE[0] + 8), 0))
        both.save(out / f"{n:03}.png")
    worst = max((_apart(*pair) for pair in pairs), default=0)
    click.echo(f"Screens: {len(ours)} here, {len(theirs)} there. At worst {worst:.1%} differs.")


if __name__ == "__main__":
    main()
