"""Who is measured, and how each is installed, started and asked for its times."""

import compileall
import csv
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from platformdirs import user_cache_path

from outside.rig import Rig

FORE_DELAY = 0.3
COGBAT = [sys.executable, "-P", "-m", "cogbat"]
_PROGRAMS = Path(__file__).parent / "programs"
# Cogbat tells SDL this for itself. It spares the others an emulated graphics card as well.
_PLAIN_SDL = ["env", "SDL_FRAMEBUFFER_ACCELERATION=0"]


@dataclass(frozen=True)
class Contender:
    name: str
    program: str = ""
    packages: tuple[str, ...] = ()
    flags: tuple[str, ...] = ()
    """Of Cogbat's PVT."""

    @property
    def python(self) -> Path:
        if not self.packages:
            return Path(sys.executable)
        home = user_cache_path("Cogbat", appauthor=False) / "Peers" / self.name.split()[0].lower()
        return home / "bin/python"

    def install(self) -> None:
        """pip compiles what it installs."""
        if not self.packages:
            for part in ("app", "core", "tasks", "dispatcher"):
                compileall.compile_dir(_PROGRAMS.parents[2] / part, quiet=1)
            return
        if not self.python.exists():
            subprocess.run([sys.executable, "-m", "venv", self.python.parents[1]], check=True)
        pip = (self.python, "-m", "pip", "install", "--quiet", "--disable-pip-version-check")
        subprocess.run([*pip, *self.packages], check=True)

    def command(self, rig: Rig, out: Path, times: Sequence[float]) -> list[object]:
        if self.program:
            script = _PROGRAMS / self.program
            return [*_PLAIN_SDL, self.python, script, len(times), FORE_DELAY, out, *rig.size]
        # The block ends within the last trial.
        return pvt(out, FORE_DELAY, sum(times) + FORE_DELAY * (len(times) - 0.5), *self.flags)

    def reported(self, out: Path) -> list[float]:
        if self.program:
            return list(map(float, out.read_text().split()))
        return [float(row["RespTime"]) for row in records(out) if row["Record"] == "trial"]


def task(name: str, out: Path, *flags: object) -> list[object]:
    return [*COGBAT, "run", name, "--experiment=Timing", "--subject=Robot", "--output", out, *flags]


def pvt(out: Path, delay: float, seconds: float, *flags: str) -> list[object]:
    delays = ("--delay-from", delay, "--delay-to", delay)
    return task("PVT", out, *delays, "--block-duration", seconds, *flags)


def records(dat: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(dat.read_text("utf-8").splitlines(), delimiter="\t"))


OURS, COUNTER = Contender("Cogbat"), Contender("Cogbat, counter", flags=("--counter",))
FLOOR = Contender("Floor", "floor.py")
PEERS = (
    Contender("Expyriment 1.0.1", "with_expyriment.py", ("expyriment==1.0.1",)),
    Contender("OpenSesame 4.1.22", "with_opensesame.py", ("opensesame-core==4.1.22", "pygame")),
    Contender("PsychoPy 2026.2.5", "with_psychopy.py", ("psychopy==2026.2.5",)),
)
