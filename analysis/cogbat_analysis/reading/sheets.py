"""Rows that are ready to be parsed, and the short way there for a file that nobody has touched."""

from functools import lru_cache
from typing import NamedTuple

from cogbat_analysis.reading.imported import tool_of
from cogbat_analysis.reading.layouts import LEADING_NAMES, TRAILING_NAMES, Layout, layout_of
from cogbat_analysis.reading.separated import MAX_COLUMNS
from cogbat_analysis.reading.sources import Source
from cogbat_analysis.reading.subject_state import state_cells, state_line_count
from cogbat_core.errors import CogbatError
from cogbat_core.results.cells import format_row

_OPENING = "\t".join(LEADING_NAMES).encode()
_CLOSING = "\t".join(TRAILING_NAMES).encode()


class Sheet(NamedTuple):
    """Rows in our own spelling, with a cell for each of the layout's names."""

    source: Source
    layout: Layout
    body: bytes | memoryview
    line: int
    is_mended: bool = False
    """If so, it is one run, and has been checked."""


def untouched(source: Source, data: bytes) -> Sheet | None:
    """The file's rows, if it begins and ends as ours do. Parsing finds out about the rest."""
    added: dict[str, str] = {}
    state_lines = 0
    try:
        if not data.startswith(_OPENING):
            first_cell = data[:200].partition(b"\t")[0].decode()
            state_lines = state_line_count(first_cell)
        if state_lines:
            *above, data = data.split(b"\n", state_lines)
            added = state_cells([row.decode().split("\t") for row in above], source.name, 1)
        end = data.find(b"\n")
        if not data.startswith(_OPENING) or not data.endswith(b"\n") or end + 1 == len(data):
            return None
        if b"\0" in data or data.count(b"\t", 0, end) >= MAX_COLUMNS:
            return None
        task_id = data[end : end + 300].split(b"\t", 4)[3]
        tool = tool_of(data[end : data.find(b"\n", end + 1)].decode())
        layout = _layout(data[:end], task_id, tool, tuple(added))
    except (CogbatError, UnicodeDecodeError, IndexError):
        return None
    if layout is None:
        return None
    if added:
        body = data[end + 1 :].replace(b"\n", b"\t" + format_row(added.values()))
        return Sheet(source, layout, body, state_lines + 2)
    return Sheet(source, layout, memoryview(data)[end + 1 :], 2)


@lru_cache(1000)
def _layout(header: bytes, task_id: bytes, tool: str, added: tuple[str, ...]) -> Layout | None:
    if not header.endswith(_CLOSING) or b'"' in header:
        return None
    headings = (*header.decode().split("\t"), *added)
    layout = layout_of(headings, task_id.decode(), tool)
    return layout if layout.names == headings else None
