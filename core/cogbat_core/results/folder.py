"""Moving journals to where they belong: into their .dat, or into Aborted.

A journal is `Journal/<name of the .dat>.<RunID>.running`, and holds the header and the run's
rows; its recordings wait in `Journal/<RunID>/`. Renaming it to `.finished` is the moment at which
the run counts as complete. Every step after that can be cut short and done again.
"""

import codecs
import contextlib
import hashlib
import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

from filelock import FileLock, Timeout
from platformdirs import user_data_path

from cogbat_core.errors import CogbatError, check_format, reason
from cogbat_core.io.files import move, remove, why_unwritable, write_atomically
from cogbat_core.results.layout import (
    ABORTED,
    FINISHED,
    FORMAT,
    JOURNAL,
    RECORDINGS,
    RUNNING,
    SUPERSEDED,
)
from cogbat_core.results.script_columns import language_of, merge_headers

_LOCK_SECONDS = 10
_COARSEST_SECONDS = 2  # A stick keeps times no finer.
# On a stick or a share, macOS puts a ._ file beside each of ours.
_OURS = "[!.]*"
_HEADER = re.compile(rb"\A((?:.*\n){0,8}?)(ExperimentID\t.*\n?)")


def split_at_header(data: bytes) -> tuple[bytes, bytes, bytes]:
    """What stands above a file's header, the header, and the rows."""
    found = _HEADER.match(data := data.removeprefix(codecs.BOM_UTF8))
    return (found[1], found[2], data[found.end() :]) if found else (data, b"", b"")


def journal_of(dat: Path, run_id: str, state: str) -> Path:
    return dat.parent / JOURNAL / f"{dat.name}.{run_id}{state}"


def _dat_and_run(journal: Path) -> tuple[Path, str]:
    name, _, run_id = journal.stem.rpartition(".")
    return journal.parent.parent / name, run_id


def single_run_name(dat: Path, run_id: str) -> str:
    return f"{dat.stem}.{run_id}.dat"


def rescue_folders(results: Path) -> list[Path]:
    """Where a run goes when the disk with its results is full or gone."""
    own = hashlib.sha256(os.fsencode(os.path.normcase(results.absolute()))).hexdigest()[:8]
    return [
        user_data_path("Cogbat", appauthor=False) / "Rescued" / own,
        Path(tempfile.gettempdir()) / "Cogbat-rescued" / own,
    ]


def _file_recordings(results: Path, run_id: str, within: Path) -> None:
    waiting = results / JOURNAL / run_id
    if waiting.is_dir():
        (within / RECORDINGS).mkdir(parents=True, exist_ok=True)
        for path in waiting.glob(_OURS):
            move(path, within / RECORDINGS / path.name)
        shutil.rmtree(waiting)


def _bring_home(results: Path) -> Iterator[str]:
    """Rescued runs go where they would have gone. Yields a notice for each that cannot yet."""
    for place in rescue_folders(results):
        for rescued in sorted(place.glob(f"**/{RECORDINGS}/*")):
            try:
                (target := results / rescued.relative_to(place)).parent.mkdir(
                    parents=True, exist_ok=True
                )
                write_atomically(target, rescued.read_bytes())
                rescued.unlink()
            except OSError as error:
                yield f"A recording is safe in {rescued} ({results}: {reason(error)})."
        for rescued in sorted(place.rglob("*.dat"), key=lambda path: path.stat().st_mtime_ns):
            stem, _, run_id = rescued.stem.rpartition(".")
            journal = journal_of(results / f"{stem}.dat", run_id, FINISHED)
            target = results / ABORTED / rescued.name if rescued.parent != place else journal
            try:
                target.parent.mkdir(parents=True, exist_ok=True)
                write_atomically(target, rescued.read_bytes())
                if target != journal:
                    _file_recordings(results, run_id, results / ABORTED)
                journal.with_suffix(RUNNING).unlink(missing_ok=True)
                rescued.unlink()
            except OSError as error:
                yield f"A run is safe in {rescued}, until {results} takes it ({reason(error)})."


@contextlib.contextmanager
def claim(journal: Path) -> Iterator[None]:
    """Mark a journal as being written. The system lifts the mark when the process dies."""
    path = journal.with_suffix(".lock")
    with FileLock(path, timeout=0):
        yield
    with contextlib.suppress(OSError):
        path.unlink()


def existing_rows(dat: Path, header: bytes, *, has_state: bool, script: bytes = b"") -> bytes:
    """What the .dat holds, ready for more rows, provided that rows with this header fit it.

    A script's rows fit those of any other in the same language.
    """
    try:
        data = dat.read_bytes()
    except FileNotFoundError:
        data = b""
    if not data.strip():
        return b""
    for version in set(re.findall(rb"\tformat=(\d{1,9}),", data)):
        check_format(int(version), FORMAT, dat)
    above, its_header, _ = split_at_header(data)
    ends = [each.rstrip().split(b"\t") for each in (its_header, header)]
    is_alike = ends[0][:9] + ends[0][-4:] == ends[1][:9] + ends[1][-4:]
    fits = is_alike and language_of(data) == script if script else ends[0] == ends[1]
    if not fits or (above and not has_state):
        raise CogbatError(
            f"{dat} does not begin with this task's header, so it is another task's or was saved "
            "by another program; rename it, and a new file will be started."
        )
    return data if data.endswith(b"\n") else data + b"\n"


def _join(journal: Path, *, durable: bool) -> None:
    dat, run_id = _dat_and_run(journal)
    above, header, rows = split_at_header(journal.read_bytes())
    _file_recordings(dat.parent, run_id, dat.parent)
    if why := why_unwritable(dat):
        raise PermissionError(f"it is {why}")
    before = existing_rows(dat, header, has_state=bool(above), script=language_of(rows))
    if run_id.encode() not in before:
        if before and run_id.encode() in above:
            # The run made this subject state, so it begins a new file.
            old = dat.parent / SUPERSEDED / single_run_name(dat, run_id)
            old.parent.mkdir(exist_ok=True)
            write_atomically(old, dat.read_bytes(), durable=durable)
            before = b""
        is_wider = before and split_at_header(before)[1].rstrip() != header.rstrip()
        whole = (before or above + header) + rows
        if is_wider:
            whole = merge_headers(before.removeprefix(codecs.BOM_UTF8) + header + rows)
        write_atomically(dat, whole, durable=durable)
    remove(journal)


def _waiting(results: Path) -> list[Path]:
    """The finished journals, oldest first."""
    journals = (results / JOURNAL).glob(_OURS + FINISHED)
    return sorted(journals, key=lambda path: path.stat().st_mtime_ns)


def queue_up(journal: Path) -> None:
    """Mark it as finished, behind those that wait, even if the clock has been set back."""
    with contextlib.suppress(OSError):
        for last in _waiting(journal.parent.parent)[-1:]:
            if (moment := last.stat().st_mtime) >= journal.stat().st_mtime:
                os.utime(journal, (moment + _COARSEST_SECONDS,) * 2)
    move(journal, journal.with_suffix(FINISHED))


def file_with_latest_run(dat: Path) -> Path:
    """The file with the .dat's latest run: itself, or a journal that waits to join it."""
    return [dat, *(path for path in _waiting(dat.parent) if _dat_and_run(path)[0] == dat)][-1]


def commit(results: Path, *, durable: bool = True) -> list[str]:
    """Add each finished run to its .dat, oldest first. Returns a notice for each that must wait."""
    notices = []
    folder = results / JOURNAL
    try:
        with FileLock(folder / "commit.lock", timeout=_LOCK_SECONDS):
            for journal in _waiting(results):
                try:
                    _join(journal, durable=durable)
                except (OSError, CogbatError) as error:
                    why = reason(error) if isinstance(error, OSError) else str(error).rstrip(".")
                    notices.append(
                        f"A completed run cannot join {_dat_and_run(journal)[0].name} yet ({why}). "
                        f"It is safe in {folder}, and will join at the next start."
                    )
    except OSError:
        notices.append(f"Completed runs wait in {folder}, and will be filed at the next start.")
    return notices


def set_aside(journal: Path) -> Path | None:
    """Move an unfinished run's whole rows to Aborted. Returns their file, if there are any."""
    dat, run_id = _dat_and_run(journal)
    data = journal.read_bytes()
    # A power cut leaves a last line without its end, or blocks of zeros.
    whole = merge_headers(
        b"".join(row + b"\n" for row in data.split(b"\n")[:-1] if b"\0" not in row)
    )
    kept = dat.parent / ABORTED / single_run_name(dat, run_id) if whole.count(b"\n") > 1 else None
    _file_recordings(dat.parent, run_id, dat.parent / ABORTED)
    if kept:
        kept.parent.mkdir(exist_ok=True)
        write_atomically(kept, whole)
    remove(journal)
    return kept


def recover(results: Path) -> list[str]:
    """Put in order what dead processes left behind. Returns what the user should be told."""
    folder = results / JOURNAL
    notices = list(_bring_home(results))
    for journal in sorted(folder.glob(_OURS + RUNNING)):
        try:
            with claim(journal):
                kept = set_aside(journal)
        except (Timeout, FileNotFoundError):
            continue  # The run is going on, or has ended since the folder was listed.
        except OSError as error:
            notices.append(f"An interrupted run stays in {journal} ({reason(error)}).")
            continue
        where = f"its finished trials are in {kept}" if kept else "it had finished no trial"
        notices.append(f"A run for {_dat_and_run(journal)[0].name} was interrupted; {where}.")
    return notices + (commit(results) if any(folder.glob(_OURS + FINISHED)) else [])


def is_complete(dat: Path, run_id: str) -> bool:
    """Whether this run reached its end, wherever its rows are now."""
    name = single_run_name(dat, run_id)
    places = [
        journal_of(dat, run_id, FINISHED),
        *(folder / name for folder in rescue_folders(dat.parent)),
    ]
    if any(place.exists() for place in places):
        return True
    return dat.exists() and run_id.encode() in dat.read_bytes()
