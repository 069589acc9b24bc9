"""The programs that are compared, and how to install and start them and read their results."""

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
# Cogbat sets this itself. Setting it for the others also spares them an emulated graphics card.
_PLAIN_SDL = ["env", "SDL_FRAMEBUFFER_ACCELERATION=0"]


@dataclass(frozen=True)
class Contender:
    """A program whose timing is measured: a script in `programs`, or else Cogbat's PVT."""

    name: str
    program: str = ""
    packages: tuple[str, ...] = ()
    flags: tuple[str, ...] = ()
    """Extra flags for Cogbat's PVT."""

    @property
    def python(self) -> Path:
        if not self.packages:
            return Path(sys.executable)
        home = user_cache_path("Cogbat", appauthor=False) / "Peers" / self.name.split()[0].lower()
        return home / "bin/python"

    def install(self) -> None:
        """Install a peer, or else compile Cogbat's code, as pip does for the peers."""
        if not self.packages:
            for part in ("app", "core", "tasks", "dispatcher"):
                compileall.compile_dir(_PROGRAMS.parents[2] / part, quiet=1)
            return
        if not self.python.exists():
            subprocess.run([sys.executable, "-m", "venv", self.python.parents[1]], check=True)
        pip = (self.python, "-m", "pip", "install", "--quiet", "--disable-pip-version-check")
        subprocess.run([*pip, *self.packages], check=True)

    def command(self, rig: Rig, out: Path, times: Sequence[float]) -> list[object]:
        """Return the command that runs one trial for each response time in `times`."""
        if self.program:
            script = _PROGRAMS / self.program
            return [*_PLAIN_SDL, self.python, script, len(times), FORE_DELAY, out, *rig.size]
        # The block ends within the last trial.
        return pvt_command(
            out, FORE_DELAY, sum(times) + FORE_DELAY * (len(times) - 0.5), *self.flags
        )

    def reported(self, out: Path) -> list[float]:
        """Return the response times that the program recorded, in seconds."""
        if self.program:
            return list(map(float, out.read_text().split()))
        return [float(row["RespTime"]) for row in read_records(out) if row["Record"] == "trial"]


def task_command(name: str, out: Path, *flags: object) -> list[object]:
    return [*COGBAT, "run", name, "--experiment=Timing", "--subject=Robot", "--output", out, *flags]


def pvt_command(out: Path, delay: float, seconds: float, *flags: str) -> list[object]:
    delays = ("--delay-from", delay, "--delay-to", delay)
    return task_command("PVT", out, *delays, "--block-duration", seconds, *flags)


def read_records(dat: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(dat.read_text("utf-8").splitlines(), delimiter="\t"))


COGBAT_PVT = Contender("Cogbat")
COGBAT_PVT_WITH_COUNTER = Contender("Cogbat, counter", flags=("--counter",))
# The floor is a minimal pygame program, which shows the least error that is possible.
FLOOR = Contender("Floor", "floor.py")
PEERS = (
    Contender("Expyriment 1.0.1", "with_expyriment.py", ("expyriment==1.0.1",)),
    Contender("OpenSesame 4.1.22", "with_opensesame.py", ("opensesame-core==4.1.22", "pygame")),
    Contender("PsychoPy 2026.2.5", "with_psychopy.py", ("psychopy==2026.2.5",)),
)
