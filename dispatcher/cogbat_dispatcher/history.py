"""What a subject has completed, according to an experiment's result files and its log.

The roster says who is due for what, but it can be lost, damaged or restored from an old copy.
These files are the evidence against which it is checked.
"""

import contextlib
import os
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path

from cogbat_core.errors import CogbatError
from cogbat_core.ids import fold_name, without_padding
from cogbat_core.io.files import find_entry
from cogbat_core.io.text import decode_text
from cogbat_core.protocol.package import LOG
from cogbat_core.protocol.schedule import DISPATCH
from cogbat_core.results.layout import ABORTED, FINISHED, RECORDINGS, RESULTS
from cogbat_core.task.instructions import TASK_ID

# A spreadsheet may have saved a file again with other separators and with quotes.
_NEXT = r'"?[\t,;]"?'
_CELL = r'[^\t,;"\n]*'
_TAGS = rf"({_CELL}){_NEXT}(\d{{1,6}}){_NEXT}({_CELL}){_NEXT}(\d{{1,6}}){_NEXT}"
_ORDER = re.compile(r",order=(\d{1,64})\b")


@dataclass(frozen=True)
class Completed:
    """One completed presentation of a task."""

    subject: str
    session: int
    task: str
    sess_block: int
    start: str
    """In ISO 8601, unless a spreadsheet has changed it."""
    file: Path
    is_dispatched: bool = True
    """False for a run that was started by hand, with `cogbat run`."""
    order: int | None = None


History = dict[str, list[Completed]]
"""By folded subject ID."""


def read_history(
    folder: Path,
    experiment: str,
    subjects: Collection[str] | None = None,
    *,
    anywhere: bool = False,
) -> History:
    """The completed presentations of these subjects, or else of everyone."""
    wanted = None if subjects is None else set(map(fold_name, subjects))
    found: History = {}
    if wanted == set():
        return found
    runs = [
        run
        for path, named in result_files(folder, experiment, anywhere=anywhere)
        if wanted is None or named is None or fold_name(named) in wanted
        for run in _in_results(path, experiment, named)
    ]
    for run in (*runs, *_in_logs(folder, experiment, wanted)):
        if wanted is None or fold_name(run.subject) in wanted:
            found.setdefault(fold_name(run.subject), []).append(run)
    return found


def result_files(
    folder: Path, experiment: str, *, anywhere: bool = False
) -> Iterator[tuple[Path, str | None]]:
    """Each file of completed runs, with the subject that it is named for, if any.

    With `anywhere`, files outside Results count too, as when that folder has been renamed.
    """
    named = re.compile(rf".+-{re.escape(experiment)}-([^\W_]+)\.(.+\.)?\w+", re.IGNORECASE)
    for parent, folders, names in os.walk(folder if anywhere else folder / RESULTS):
        folders[:] = [name for name in folders if name not in (ABORTED, RECORDINGS)]
        for name in names:
            if name.lower().endswith((".dat", FINISHED)) and name[0] not in ".~":
                match = named.fullmatch(name)
                yield Path(parent, name), match[1] if match else None


def other_copies(folder: Path, experiment: str) -> list[Path]:
    """The folders beside this one in which the same study has begun."""
    found = []
    with contextlib.suppress(OSError):
        for other in sorted(folder.parent.iterdir()):
            with contextlib.suppress(OSError):
                is_copy = (other / (experiment + DISPATCH)).is_file() and not other.samefile(folder)
                if is_copy and has_begun(other, experiment):
                    found.append(other)
    return found


def has_begun(folder: Path, experiment: str) -> bool:
    has_log = find_entry(folder, experiment + LOG).exists()
    # A .dat file outside Results may be a stimulus table, unless it is named for a subject.
    has_moved_results = any(named for _, named in result_files(folder, experiment, anywhere=True))
    return has_log or has_moved_results or any(result_files(folder, experiment))


def _text(path: Path) -> str:
    """What can be read of a file. Whoever has to use a damaged one reports it."""
    try:
        data = path.read_bytes()
    except OSError:
        return ""
    try:
        return decode_text(data, path, say=len)
    except CogbatError:
        return data.replace(b"\0", b"\n").decode(errors="replace")


def _in_results(path: Path, experiment: str, named: str | None) -> Iterator[Completed]:
    opening = rf'^"?{re.escape(experiment)}{_NEXT}{_TAGS}\d+{_NEXT}({_CELL})(.*)'
    seen = set()
    for row in re.finditer(opening, _text(path), re.MULTILINE | re.IGNORECASE):
        subject, session, task, sess_block, start, rest = row.groups()
        tags = (subject, session, task, sess_block)
        if tags in seen and start in ("", "."):
            continue
        seen.add(tags)
        # A spreadsheet makes 7 of the ID 007.
        if named and subject.isdecimal() and without_padding(named) == subject:
            subject = named
        order = _ORDER.search(rest)
        yield Completed(
            *(subject, int(session), task, int(sess_block), start, path),
            is_dispatched=",protocol=" in rest,
            order=int(order[1]) if order else None,
        )


def _in_logs(folder: Path, experiment: str, wanted: set[str] | None) -> Iterator[Completed]:
    row = re.compile(
        rf"\t{re.escape(experiment)}{_NEXT}{_TAGS}({_CELL})\t[^\t\n]*\t[^\t\n]*\t0\t", re.IGNORECASE
    )
    for ending in (LOG, f"{LOG}-waiting"):
        path = find_entry(folder, experiment + ending)
        for subject, session, task, sess_block, start in row.findall(_text(path)):
            if task != TASK_ID and (wanted is None or fold_name(subject) in wanted):
                yield Completed(subject, int(session), task, int(sess_block), start, path)
