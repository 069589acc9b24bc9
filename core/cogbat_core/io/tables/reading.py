"""Reading a table as people save it: text in any encoding with any separator, or a workbook."""

import contextlib
import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from cogbat_core.errors import CogbatError, quoted
from cogbat_core.io.tables.cells import HIDDEN, Lines, Note, notes_on_grid, tidy
from cogbat_core.io.tables.delimited import (
    absent_columns,
    by_each_separator,
    by_likeliest_separator,
    check_rows,
)
from cogbat_core.io.tables.limits import MAX_BYTES, MAX_TITLE_ROWS
from cogbat_core.io.tables.rows import TableRow
from cogbat_core.io.tables.workbook import WORKBOOKS, sheets
from cogbat_core.io.text import decode_text, read_bytes
from cogbat_core.io.values import normalise_name


def read_table(
    path: Path,
    needed: Sequence[str],
    *,
    as_shown: bool = True,
    warn: Callable[[str], object] | None = None,
) -> list[TableRow]:
    """The rows under the first header that names the needed columns. Empty ones are left out."""
    data = read_bytes(path, MAX_BYTES)
    is_workbook = data.startswith(WORKBOOKS)
    nearest = list(needed)
    pages = (
        sheets(data, path, as_shown=as_shown)
        if is_workbook
        else by_each_separator(decode_text(data, path), path, needed)
    )
    for lines in pages:
        lines = [(number, cells) for number, cells in lines if any(cells)]
        for index, (_, cells) in enumerate(lines[:MAX_TITLE_ROWS]):
            absent = absent_columns(cells, needed)
            if not absent:
                if warn and is_workbook and _has_another_table(pages, needed):
                    warn(
                        f"{path} has several sheets with the columns {', '.join(needed)}, and "
                        "only the first is used; delete or hide the others."
                    )
                return _rows(lines[index:], f"{path}, {'row' if is_workbook else 'line'}")
            nearest = min(nearest, absent, key=len)
    raise CogbatError(
        f"{path} has no column {' or '.join(nearest)}; "
        f"begin the table with a row that names {', '.join(needed)}."
    )


def _has_another_table(pages: Iterable[Lines], needed: Sequence[str]) -> bool:
    """Whether one of the remaining sheets is visible and has the needed columns."""
    with contextlib.suppress(CogbatError):  # A sheet that is not used need not be readable.
        for lines in pages:
            for cells in islice((cells for _, cells in lines if any(cells)), MAX_TITLE_ROWS):
                is_hidden = any(getattr(cell, "kind", "") == HIDDEN for cell in cells)
                if not is_hidden and not absent_columns(cells, needed):
                    return True
    return False


class Grid(NamedTuple):
    lines: Lines
    notes: list[Note]
    """On cells that may not hold what their author meant."""


def read_grid(
    path: Path, needed: Sequence[str] = (), data: bytes | None = None, *, as_shown: bool = True
) -> Grid:
    """The numbered rows as they stand, from the first that names the needed columns, if one does.

    Empty rows are left out. A workbook gives its first sheet that has any.
    """
    data = read_bytes(path, MAX_BYTES) if data is None else data
    wanted = list(map(normalise_name, needed))
    if data.startswith(WORKBOOKS):
        pages, where = sheets(data, path, as_shown=as_shown), f"{path}, row"
    else:
        pages, where = (
            by_likeliest_separator(decode_text(data, path), path, wanted),
            f"{path}, line",
        )
    lines = _from_header(pages, wanted)
    return Grid(lines, notes_on_grid(lines, where))


def _from_header(pages: Iterable[Lines], needed: Sequence[str]) -> Lines:
    first: Lines = []
    for lines in pages:
        lines = [(number, cells) for number, cells in lines if any(cells)]
        for index, (_, cells) in enumerate(lines[:MAX_TITLE_ROWS]):
            if not absent_columns(cells, needed):
                return lines[index:]
        first = first or lines
    return first


def read_column(path: Path, titles: Sequence[str]) -> list[tuple[str, str]]:
    """The place and the text of each cell under the first of these titles that the table has.

    A table with none of them must be a plain list.
    """
    data = read_bytes(path, MAX_BYTES)
    is_workbook = data.startswith(WORKBOOKS)
    text = "" if is_workbook else decode_text(data, path)
    check_rows(text, path)
    pages = list(sheets(data, path)) if is_workbook else []
    where = f"{path}, {'row' if is_workbook else 'line'}"
    for title in map(normalise_name, titles):
        for lines in pages if is_workbook else by_each_separator(text, path, [title]):
            lines = [(number, cells) for number, cells in lines if any(cells)]
            for index, (_, cells) in enumerate(lines[:MAX_TITLE_ROWS]):
                if not absent_columns(cells, [title]):
                    at = list(map(normalise_name, cells)).index(title)
                    body = ((n, "".join(row[at : at + 1])) for n, row in lines[index + 1 :])
                    return [
                        (f"{where} {n}", c) for n, c in body if normalise_name(c) not in ("", title)
                    ]
    plain = [(n, re.split("[\t;,|]", row)) for n, row in enumerate(text.split("\n"), 1)]
    rows = [(n, [c for c in map(tidy, cells) if c]) for n, cells in next(iter(pages), plain)]
    if any(cells[1:] for _, cells in rows) or not any(cells for _, cells in rows):
        raise CogbatError(f"{path} has no column {titles[0]}; put that name above the column.")
    return [(f"{where} {number}", cells[0].strip('"')) for number, cells in rows if cells]


def _rows(lines: Lines, where: str) -> list[TableRow]:
    (first, header), *body = lines
    names = list(map(normalise_name, header))
    if twice := [name for name, count in Counter(names).items() if name and count > 1]:
        raise CogbatError(
            f"{where} {first}: the column {quoted(twice[0])} stands twice; rename one."
        )
    if not body:
        raise CogbatError(f"{where} {first}: there is nothing under the header; fill in the rows.")
    rows = []
    for number, cells in body:
        if list(map(normalise_name, cells)) == names:
            continue
        if stray := [
            c for place, c in enumerate(cells) if c and not "".join(names[place : place + 1])
        ]:
            other = "put quotes around a cell that holds the separator"
            raise CogbatError(
                f"{where} {number}: {quoted(stray[0])} stands under no column name; name the "
                f"column, or {other if where.endswith('line') else 'clear the cell'}."
            )
        rows.append(TableRow(f"{where} {number}", dict(zip(names, cells, strict=False))))
    return rows
