"""A script names its own columns as it runs, so its file gains columns when a run brings new ones.

A journal gets a further header line at that moment, which a crash cannot spoil.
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
    """That of the script which wrote them, if one did."""
    found = re.search(rb"\tformat=[^\t\n]*,script=(\w+)", rows)
    return found[1] if found else b""


def merge_headers(data: bytes) -> bytes:
    """Rows under several headers, as rows under one that has all their columns."""
    lines = data.splitlines()
    headers = [line.split(b"\t") for line in lines if line.startswith(_HEADER)]
    if len(headers) < 2:
        return data
    own = (name for header in headers for name in header[: -len(TRAILING)])
    names: dict[str, bytes] = {}
    for name in (*own, *headers[0][-len(TRAILING) :]):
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


def _bare(name: str) -> str:
    return re.sub(r"[\s_.-]", "", name).casefold()


class OwnColumns:
    """The headings for a script's names, in the order in which they came."""

    def __init__(self, declared: list[str]) -> None:
        shared = (each.name for each in (*LEADING, *TRAILING))
        self._reserved = set(map(_bare, (*shared, *declared)))
        self.headings: dict[str, str] = {}

    def add(self, name: str) -> None:
        if len(self.headings) >= MAX_COLUMNS:
            raise CogbatError(f"The script writes over {MAX_COLUMNS:,} columns; have it log fewer.")
        heading = " ".join(name.split())[:200] or "unnamed"
        if _bare(heading) in self._reserved or _RESERVED_BY_FORMAT.fullmatch(_bare(heading)):
            heading += "_own"
        taken = {each.casefold() for each in self.headings.values()}
        spellings = (heading + f"_{n}" * (n > 1) for n in range(1, MAX_COLUMNS + 2))
        self.headings[name] = next(each for each in spellings if each.casefold() not in taken)


def own_cell(value: object) -> str:
    """Whatever a script has, as a cell."""
    if isinstance(value, Integral) and not isinstance(value, bool):
        return str(value)
    if isinstance(value, Real) and not isinstance(value, bool):
        number = float(value)
        is_tiny = 0 < abs(number) < 1e-3
        return repr(number if is_tiny else round(number, 6) + 0.0) if math.isfinite(number) else "."
    text = "" if value is None else str(value)
    return text if _NEGATIVE.fullmatch(text) else format_cell(text)
