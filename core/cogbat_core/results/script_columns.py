"""The columns of a script's result file, which are not known until the script runs.

When a script logs a new name, a further header line is appended to the journal, because appending
is safe in a crash. The headers are merged into one when the run ends.
"""

import math
import re
from numbers import Integral, Real

from cogbat_core.errors import CogbatError
from cogbat_core.results.cells import MISSING, format_cell
from cogbat_core.task.shared_columns import LEADING, TRAILING

MAX_COLUMNS = 1900
_HEADER = b"ExperimentID\tSubjectID\tSessionID\t"
# Format 1 also reserves these names, so a script's existing files have them with "_own" added.
_RESERVED_BY_FORMAT = re.compile(
    "cal(fielddia|bgbrightness|tgtpercentcorrect|runid"
    "|(width|height|brightness|nstim|nhits|percentcorrect)[12])"
)
_NEGATIVE = re.compile(r"-\d+(\.\d+)?([eE][-+]?\d+)?")


def language_of(rows: bytes) -> bytes:
    """Return the language of the script that wrote these rows, or nothing if no script did."""
    found = re.search(rb"\tformat=[^\t\n]*,script=(\w+)", rows)
    return found[1] if found else b""


def merge_headers(data: bytes) -> bytes:
    """Rewrite rows that are under several headers so that one header has all their columns."""
    lines = data.splitlines()
    headers = [line.split(b"\t") for line in lines if line.startswith(_HEADER)]
    if len(headers) < 2:
        return data
    before_trailing = (name for header in headers for name in header[: -len(TRAILING)])
    names: dict[str, bytes] = {}
    for name in (*before_trailing, *headers[0][-len(TRAILING) :]):
        names.setdefault(_key(name), name)
    rows = [b"\t".join(names.values())]
    keys: list[str] = []
    for line in filter(None, lines):
        if line.startswith(_HEADER):
            keys = list(map(_key, line.split(b"\t")))
        else:
            cells = dict(zip(keys, line.split(b"\t"), strict=False))
            rows.append(b"\t".join(cells.get(key, MISSING.encode()) for key in names))
    return b"\n".join([*rows, b""])


def _key(name: bytes) -> str:
    return name.decode(errors="replace").casefold()


def _without_separators(name: str) -> str:
    return re.sub(r"[\s_.-]", "", name).casefold()


class ScriptColumns:
    """A unique column heading for each name that a script logs, in order of first use."""

    def __init__(self, declared: list[str]) -> None:
        shared = (column.name for column in (*LEADING, *TRAILING))
        self._reserved = set(map(_without_separators, (*shared, *declared)))
        self.headings: dict[str, str] = {}

    def add(self, name: str) -> None:
        if len(self.headings) >= MAX_COLUMNS:
            raise CogbatError(f"The script writes over {MAX_COLUMNS:,} columns; have it log fewer.")
        heading = " ".join(name.split())[:200] or "unnamed"
        key = _without_separators(heading)
        if key in self._reserved or _RESERVED_BY_FORMAT.fullmatch(key):
            heading += "_own"
        taken = {existing.casefold() for existing in self.headings.values()}
        unique = heading
        number = 1
        while unique.casefold() in taken:
            number += 1
            unique = f"{heading}_{number}"
        self.headings[name] = unique


def format_script_value(value: object) -> str:
    """Format any value that a script logs as a cell."""
    if isinstance(value, Integral) and not isinstance(value, bool):
        return str(value)
    if isinstance(value, Real) and not isinstance(value, bool):
        number = float(value)
        if not math.isfinite(number):
            return MISSING
        if 0 < abs(number) < 1e-3:
            return repr(number)
        return repr(round(number, 6) + 0.0)  # Adding zero turns -0.0 into 0.0.
    text = "" if value is None else str(value)
    return text if _NEGATIVE.fullmatch(text) else format_cell(text)
