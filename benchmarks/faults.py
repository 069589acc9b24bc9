"""A fault campaign: kill the runner, the dispatcher or both, fill the disk and lock files.

python benchmarks/faults.py [ROUNDS [SEED]]

Each round takes one subject through two sessions, in real processes with the virtual stage, and
then audits the files with none of Cogbat's own readers. It needs `fork`.
"""

import csv
import errno
import gc
import logging
import os
import signal
import sys
import tempfile
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from random import Random
from types import FrameType
from typing import Any

from cogbat_core.backends.virtual.stage import ABORT, Reply, Situation, VirtualStage
from cogbat_core.backends.virtual.subjects import SimulatedSubject
from cogbat_core.errors import Status
from cogbat_core.protocol.package import pack, unpack
from cogbat_core.results.journal import Journal
from cogbat_core.runtime.presentation import RunOutcome
from cogbat_dispatcher.experiment import Experiment, open_experiment
from cogbat_dispatcher.kiosk import open_kiosk, sole_use
from cogbat_dispatcher.visit import Visit, conduct

NBACK = '[[step]]\ntask = "NBack"\nparameters = {trials = 3, targets = 1}\n'
PROTOCOL = f'{NBACK}[[step]]\ntask = "RptAcq"\nparameters = {{trials = 2, steps = 2}}\n{NBACK}'
SESSIONS, MOST_FAULTS = 2, 6
WANTED = [
    (task, str(s), b)
    for s in (1, 2)
    for task, b in (("NBack", "1"), ("RptAcq", "1"), ("NBack", "2"))
]
RECORDS = {"NBack": 4, "RptAcq": 2}
LOCKS = ("~$Exp.log", "Results/~$NBack-Exp-S1.dat", "Results/~$RptAcq-Exp-S1.dat")
FILE_CALLS = {"open", "write", "flush", "close", "__exit__", "replace", "unlink", "mkdir", "fsync"}


@dataclass(frozen=True)
class Fault:
    kind: str = "none"
    """Who is killed, or `disk`."""
    watched: str = "runner"
    """In which process the moment is counted."""
    calls: int = 0
    """After so many calls on files, or with 0 after `seconds`."""
    seconds: float = 0.0


def drawn(chance: Random) -> Fault:
    kind = chance.choice(["runner", "dispatcher", "both", "disk"])
    if kind == "dispatcher" and chance.random() < 0.5:
        return Fault(kind, "dispatcher", chance.randint(1, 70))
    if kind != "disk" and chance.random() < 0.3:
        return Fault(kind, seconds=chance.uniform(0.0005, 0.03))
    return Fault(kind, calls=chance.randint(1, 260))


def fill_the_disk(folder: Path) -> None:
    """From now on, each write under the folder stops half-way."""
    usual: Any = Path.open

    class Full:
        def __init__(self, file: Any) -> None:
            self._file = file

        def __getattr__(self, name: str) -> Any:
            return getattr(self._file, name)

        def __enter__(self) -> "Full":
            return self

        def __exit__(self, *_: object) -> None:
            self._file.close()

        def write(self, data: bytes) -> int:
            self._file.write(data[: len(data) // 2])
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    def opened(path: Path, *arguments: Any, **options: Any) -> Any:
        file = usual(path, *arguments, **options)
        return Full(file) if path.is_relative_to(folder) else file

    Path.open = opened  # type: ignore[assignment]
    for journal in (each for each in gc.get_objects() if isinstance(each, Journal)):
        vars(journal)["_file"] = Full(vars(journal).get("_file"))


class Round:
    def __init__(self, package: Path, scratch: Path) -> None:
        os.environ.update(
            XDG_DATA_HOME=str(scratch / "data"), XDG_CONFIG_HOME=str(scratch / "config")
        )
        (copy := scratch / package.name).write_bytes(package.read_bytes())
        self.experiment: Experiment = open_experiment(unpack(copy))
        self.experiment.roster.add("S1")
        self.scratch = scratch
        self.finished: set[bytes] = set()
        """Every record that a task has handed over."""
        self.struck = False

    def attempt(self, fault: Fault) -> None:
        """Start the dispatcher once, and wait until it and its runner are gone."""
        reading, self._telling = os.pipe()
        child = _forked(lambda: self._dispatcher(fault))
        os.close(self._telling)
        with os.fdopen(reading, "rb") as pipe:
            told = pipe.read().splitlines()
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        assert status in (0, -signal.SIGKILL), f"the dispatcher failed under {fault}"
        self.struck = b"struck" in told
        self.finished |= set(told) - {b"struck"}

    def _arm(self, fault: Fault, dispatcher: int) -> None:
        left = fault.calls

        def strike(*_: object) -> None:
            os.writev(self._telling, [b"struck\n"])
            if fault.kind == "disk":
                fill_the_disk(self.experiment.folder)
            if fault.kind in ("dispatcher", "both"):
                os.kill(dispatcher, signal.SIGKILL)
            if fault.kind in ("runner", "both"):
                os.kill(os.getpid(), signal.SIGKILL)

        def count(frame: FrameType, event: str, function: Any) -> None:
            nonlocal left
            if event == "c_return" and function.__name__ in FILE_CALLS and not (left := left - 1):
                strike()

        signal.signal(signal.SIGALRM, strike)
        signal.setitimer(signal.ITIMER_REAL, fault.seconds)
        sys.setprofile(count if fault.calls else None)

    def _dispatcher(self, fault: Fault) -> None:
        own = os.getpid()
        if fault.watched == "dispatcher":
            self._arm(fault, own)
        with open_kiosk(self.experiment) as kiosk:
            position = kiosk.subjects()["S1"]
            if position.run > SESSIONS:
                return
            kiosk.begin(visit := Visit("S1", position.run, position.step))
            runner = _forked(lambda: self._runner(fault, visit, own))
            status = os.waitstatus_to_exitcode(os.waitpid(runner, 0)[1])
            assert status in (0, -signal.SIGKILL), f"the runner failed under {fault}"
            kiosk.end(visit, RunOutcome(Status.FAILED, "It has ended."), logged=not status)

    def _runner(self, fault: Fault, visit: Visit, dispatcher: int) -> None:
        sys.setprofile(None)
        person, append = SimulatedSubject(Random(1), Random(2)), Journal.append

        def subject(situation: Situation) -> Sequence[Reply]:
            return person(situation) if os.getppid() == dispatcher else [Reply(ABORT, 0)]

        def append_and_tell(journal: Journal, row: bytes) -> None:
            append(journal, row)
            os.writev(self._telling, [row])

        Journal.append = append_and_tell  # type: ignore[assignment]
        with sole_use(self.experiment, "runner"):
            if fault.watched == "runner":
                self._arm(fault, dispatcher)
            conduct(self.experiment, visit, VirtualStage(subject))
            signal.setitimer(signal.ITIMER_REAL, 0)

    def lock(self, names: Sequence[str]) -> None:
        for name in LOCKS:
            path = self.experiment.folder / name
            path.touch() if name in names else path.unlink(missing_ok=True)

    def audit(self) -> None:
        def rows(path: Path) -> list[dict[str, str]]:
            return list(csv.DictReader(path.read_text("utf-8").splitlines(), delimiter="\t"))

        results = self.experiment.results
        kept = {row for path in results.rglob("*.dat") for row in path.read_bytes().splitlines()}
        assert self.finished <= kept, "a finished trial is lost"
        records = [row for path in results.glob("*.dat") for row in rows(path)]
        tags = Counter((r["TaskID"], r["SessionID"], r["SessBlockID"]) for r in records)
        assert tags == {tag: RECORDS[tag[0]] for tag in WANTED}, "a gap, or a run twice"
        assert len({record["RunID"] for record in records}) == len(WANTED)
        log = rows(self.experiment.log.path)
        done = [(r["TaskID"], r["RunNo"], r["SessBlockID"]) for r in log if r["ExitStatus"] == "0"]
        assert done == WANTED, "the log disagrees"
        assert self.experiment.roster.members()["S1"].finished == (1, 2), "the roster disagrees"
        assert not [
            path for path in self.scratch.rglob("*") if path.suffix in (".running", ".finished")
        ]


def _forked(work: Callable[[], None]) -> int:
    if child := os.fork():
        return child
    try:
        work()
        os._exit(0)
    except BaseException:
        sys.excepthook(*sys.exc_info())
        os._exit(1)


def main(rounds: int = 1000, seed: int = 1) -> int:
    logging.disable()
    struck: Counter[str] = Counter()
    with tempfile.TemporaryDirectory() as top:
        (schedule := Path(top, "Exp.sched")).write_text(PROTOCOL)
        package = pack(schedule)
        for number in range(rounds):
            chance = Random(f"{seed} {number}")
            faults = [drawn(chance) for _ in range(chance.randint(1, MOST_FAULTS))]
            with tempfile.TemporaryDirectory(dir=top) as scratch:
                study = Round(package, Path(scratch))
                for fault in faults:
                    study.lock(locks := [name for name in LOCKS if chance.random() < 0.25])
                    study.attempt(fault)
                    struck.update([fault.kind] * study.struck + ["locked files"] * bool(locks))
                study.lock([])
                for _ in range(SESSIONS + 1):
                    study.attempt(Fault())
                try:
                    study.audit()
                except AssertionError as error:
                    print(f"Round {number} of seed {seed}: {error}, after {faults}")
                    return 1
    print(f"{rounds} rounds, none wrong. Faults that struck: {dict(sorted(struck.items()))}")
    return 0


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
