"""Split a text table into cells, whichever separator it was saved with."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from cogbat_core.errors import CogbatError
from cogbat_core.io.separators import SEPARATORS, detect_separator, without_sep_line
from cogbat_core.io.tables.cells import NumberedRows, clean_cell
from cogbat_core.io.tables.limits import MAX_COLUMNS, MAX_TITLE_ROWS, check_size
from cogbat_core.io.values import normalise_name

_FILLED_LINE = re.compile(rf"^[ {SEPARATORS}]*+[^\n]", re.MULTILINE)
_MAX_TRAILING_EMPTY_CELLS = 20


def missing_columns(cells: Sequence[str], needed: Sequence[str]) -> list[str]:
    """Return the needed column names that are not among these header cells."""
    names = set(map(normalise_name, cells))
    return [name for name in needed if name not in names]


def split_at_detected_separator(
    text: str, path: Path, needed: Sequence[str]
) -> Iterator[NumberedRows]:
    """Split the text at the detected separator, and yield the rows as a single sheet."""
    separator = detect_separator(text, is_header=lambda cells: not missing_columns(cells, needed))
    yield from split_at_each_separator(without_sep_line(text), path, (), separator)


def check_row_count(text: str, path: Path) -> None:
    """Refuse a table with too many rows. Empty rows, which spreadsheets also save, do not count."""
    check_size(path, rows=sum(1 for _ in _FILLED_LINE.finditer(text)))


def split_at_each_separator(
    text: str, path: Path, needed: Sequence[str], separators: str = SEPARATORS
) -> Iterator[NumberedRows]:
    """Yield the text split at each separator in turn.

    If a separator reveals no header with the needed columns, only the first rows are yielded, so
    that the caller can say which columns are missing.
    """
    check_row_count(text, path)
    filled = [line[:100_000] for line in text.split("\n") if line.strip(SEPARATORS + " ")]
    for separator in separators:
        first_rows = [
            [clean_cell(cell).strip('"') for cell in line.split(separator)]
            for line in filled[:MAX_TITLE_ROWS]
        ]
        if all(missing_columns(cells, needed) for cells in first_rows):
            yield list(enumerate(first_rows))
        else:
            yield _split(text, path, separator)


def _split(text: str, path: Path, separator: str) -> NumberedRows:
    """Return the non-empty rows with their line numbers, following CSV's rules for quotes."""
    # Remove spaces around quoted cells, which are common in files that were typed by hand.
    in_cell = rf"[^\n{separator}]"
    text = re.sub(rf'(?<!{in_cell}) *+("(?:[^"]++|"")*+") *+(?!{in_cell})', r"\1", text)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    rows: NumberedRows = []
    line_number = 1
    width = 0
    try:
        for cells in reader:
            if any(cells):
                trailing_empty = next(n for n, cell in enumerate(reversed(cells)) if cell)
                used = len(cells) - trailing_empty
                width = max(width, used)
                length = min(MAX_COLUMNS, used + _MAX_TRAILING_EMPTY_CELLS)
                rows.append((line_number, cells[:length]))
                check_size(path, columns=width, cells=width * len(rows))
            line_number = reader.line_num + 1
    except csv.Error as error:
        if "field limit" in str(error):
            raise CogbatError(
                f"{path}, line {line_number}: a cell is over the limit of "
                f"{csv.field_size_limit():,} characters; shorten it, or close its quote if one is "
                "open."
            ) from error
        raise CogbatError(
            f"{path}, line {line_number}: a quote is not closed where its cell ends; put the whole "
            "cell in quotes, and double any quote within it."
        ) from error
    return [(number, list(map(clean_cell, cells))) for number, cells in rows]
