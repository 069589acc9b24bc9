"""Dividing a text table into cells, whichever separator it was saved with."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from cogbat_core.errors import CogbatError
from cogbat_core.io.tables.cells import Lines, tidy
from cogbat_core.io.tables.limits import MAX_COLUMNS, MAX_TITLE_ROWS, check_size
from cogbat_core.io.values import normalise_name

_SEPARATOR_LINE = re.compile(r"sep=([\t;,|])$", re.MULTILINE)  # Excel reads this.
_FILLED_LINE = re.compile(r"^[ \t;,|]*+[^\n]", re.MULTILINE)


def absent_columns(cells: Sequence[str], needed: Sequence[str]) -> list[str]:
    names = set(map(normalise_name, cells))
    return [name for name in needed if name not in names]


def by_likeliest_separator(text: str, path: Path, needed: Sequence[str]) -> Iterator[Lines]:
    """The text divided by the separator that it names, its header has, or most lines have."""
    if named := _SEPARATOR_LINE.match(text):
        yield from by_each_separator(text[named.end() :], path, (), named[1])
        return
    top = [re.sub(r'"[^"]*"', "", row) for row in text.split("\n", 50)[:50] if row.strip(" \t;,")]

    def fitness(separator: str) -> tuple[bool, bool, int]:
        counts = [row.count(separator) for row in top]
        rough = (
            row[:100_000].replace('"', "").split(separator) for row in text.split("\n", 50)[:50]
        )
        has_header = any(not absent_columns(cells, needed) for cells in rough)
        return has_header, bool(counts and counts[0]), sum(map(bool, counts))

    separator = max("\t;,", key=fitness)
    yield from by_each_separator(text, path, (), separator if any(fitness(separator)[1:]) else "\t")


def check_rows(text: str, path: Path) -> None:
    """Spreadsheets save empty rows too, and those do not count."""
    check_size(path, rows=sum(1 for _ in _FILLED_LINE.finditer(text)))


def by_each_separator(
    text: str, path: Path, needed: Sequence[str], separators: str = "\t;,|"
) -> Iterator[Lines]:
    """The text as each separator divides it, but only its top where that has no header."""
    check_rows(text, path)
    top = [line[:100_000] for line in text.split("\n") if line.strip(" \t;,|")][:MAX_TITLE_ROWS]
    for separator in separators:
        rough = [[tidy(cell).strip('"') for cell in line.split(separator)] for line in top]
        if all(absent_columns(cells, needed) for cells in rough):
            yield list(enumerate(rough))
        else:
            yield _divided(text, path, separator)


def _divided(text: str, path: Path, separator: str) -> Lines:
    # Spaces around a quoted cell are common in files that were typed by hand.
    inner = rf"[^\n{separator}]"
    tight = re.sub(rf'(?<!{inner}) *+("(?:[^"]++|"")*+") *+(?!{inner})', r"\1", text)
    reader = csv.reader(io.StringIO(tight), delimiter=separator, skipinitialspace=True, strict=True)
    rows: Lines = []
    start, width = 1, 0
    try:
        for cells in reader:
            if any(cells):
                used = len(cells) - next(n for n, cell in enumerate(reversed(cells)) if cell)
                width = max(width, used)
                rows.append((start, cells[: min(MAX_COLUMNS, used + 20)]))
                check_size(path, columns=width, cells=width * len(rows))
            start = reader.line_num + 1
    except csv.Error as error:
        if "field limit" in str(error):
            raise CogbatError(
                f"{path}, line {start}: a cell is over the limit of {csv.field_size_limit():,} "
                "characters; shorten it, or close its quote if one is open."
            ) from error
        raise CogbatError(
            f"{path}, line {start}: a quote is not closed where its cell ends; put the whole "
            "cell in quotes, and double any quote within it."
        ) from error
    return [(number, list(map(tidy, cells))) for number, cells in rows]
