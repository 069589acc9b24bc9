"""Reading a table as people save it: text in any encoding with any separator, or a workbook."""

import csv
import io
import re
import unicodedata
import zipfile
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from cogbat_core.errors import CogbatError, quoted, suggestion
from cogbat_core.files import ZIP_DAMAGE
from cogbat_core.params import plain_name
from cogbat_core.text import MEGABYTE, decoded, read_bytes

MAX_BYTES = 20 * MEGABYTE
MAX_ROWS, MAX_COLUMNS, MAX_CELLS = 100_000, 1000, 5_000_000
_SEPARATOR_LINE = re.compile(r"sep=([\t;,|])$", re.MULTILINE)  # Excel reads this.
MAX_TITLE_ROWS = 20
_MOST_PROBLEMS = 5
WORKBOOKS = (b"PK\3\4", b"\xd0\xcf\x11\xe0")
_YES = {*"1yxr", "yes", "true", "reversed", "wahr", "ja", "vrai", "oui", "verdadero", "sí"}
_NO = {"0", "n", "no", "false", "-", "falsch", "nein", "faux", "non", "falso"}

T = TypeVar("T")
Lines = list[tuple[int, list[str]]]


@dataclass(frozen=True)
class TableRow:
    place: str
    """The file and the line."""
    cells: Mapping[str, str]
    """By column name, in lower case and with _ for spaces."""

    def __getitem__(self, column: str) -> str:
        return self.cells.get(column, "")

    def problem(self, text: str) -> CogbatError:
        return CogbatError(f"{self.place}: {text}")

    def number(self, column: str) -> float | None:
        """None for an empty cell."""
        written = unicodedata.normalize("NFKC", self[column]).replace("−", "-")
        if not written:
            return None
        # 1,000 could mean one or a thousand.
        if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", written) or not re.fullmatch(
            r"[-+]?(\d{1,15}[.,]?\d*|[.,]\d+)([eE][-+]?0?\d)?", written
        ):
            raise self.problem(
                f"{column} cannot be {quoted(written)}; write a number such as 1000 or 2.5."
            )
        return float(written.replace(",", "."))

    def flag(self, column: str, *, default: bool = False) -> bool:
        written = self[column].casefold()
        if written and written not in _YES | _NO:
            raise self.problem(f"{column} cannot be {quoted(self[column])}; write yes or no.")
        return written in _YES if written else default

    def choice(self, column: str, meanings: Mapping[str, str]) -> str:
        """What the cell means. `meanings` is by plain name."""
        name = plain_name(self[column])
        if name not in meanings:
            cure = suggestion(name, dict.fromkeys(meanings.values()))
            raise self.problem(f"{column} cannot be {quoted(self[column])}; {cure}")
        return meanings[name]


def read_each(rows: Sequence[TableRow], read: Callable[[TableRow], T]) -> list[T]:
    """What `read` makes of each row. The error names several bad rows at once."""
    found, problems = [], []
    for row in rows:
        try:
            found.append(read(row))
        except CogbatError as error:
            problems.append(str(error))
            if len(problems) == _MOST_PROBLEMS:
                break
    if problems:
        raise CogbatError(" ".join(problems))
    return found


def read_table(path: Path, needed: Sequence[str]) -> list[TableRow]:
    """The rows under the first header that names the needed columns. Empty ones are left out."""
    data = read_bytes(path, MAX_BYTES)
    is_workbook = data.startswith(WORKBOOKS)
    nearest = list(needed)
    for lines in (
        sheets(data, path) if is_workbook else _separations(decoded(data, path), path, needed)
    ):
        lines = [(number, cells) for number, cells in lines if any(cells)]
        for index, (_, cells) in enumerate(lines[:MAX_TITLE_ROWS]):
            absent = _absent(cells, needed)
            if not absent:
                return _rows(lines[index:], f"{path}, {'row' if is_workbook else 'line'}")
            nearest = min(nearest, absent, key=len)
    raise CogbatError(
        f"{path} has no column {' or '.join(nearest)}; "
        f"begin the table with a row that names {', '.join(needed)}."
    )


def read_grid(path: Path, needed: Sequence[str] = (), data: bytes | None = None) -> Lines:
    """The numbered rows as they stand, from the first that names the needed columns, if one does.

    Empty rows are left out. A workbook gives its first sheet that has any.
    """
    data = read_bytes(path, MAX_BYTES) if data is None else data
    text = "" if data.startswith(WORKBOOKS) else decoded(data, path)
    wanted = list(map(plain_name, needed))
    pages = sheets(data, path) if data.startswith(WORKBOOKS) else _likeliest(text, path, wanted)
    first: Lines = []
    for lines in pages:
        lines = [(number, cells) for number, cells in lines if any(cells)]
        for index, (_, cells) in enumerate(lines[:MAX_TITLE_ROWS]):
            if not _absent(cells, wanted):
                return lines[index:]
        first = first or lines
    return first


def _likeliest(text: str, path: Path, needed: Sequence[str]) -> Iterator[Lines]:
    """The text divided by the separator that it names, its header has, or most lines have."""
    if named := _SEPARATOR_LINE.match(text):
        yield from _separations(text[named.end() :], path, (), named[1])
        return
    top = [re.sub(r'"[^"]*"', "", row) for row in text.split("\n", 50)[:50] if row.strip(" \t;,")]

    def fitness(separator: str) -> tuple[bool, bool, int]:
        counts = [row.count(separator) for row in top]
        rough = (row.replace('"', "").split(separator) for row in text.split("\n", 50)[:50])
        has_header = any(not _absent(cells, needed) for cells in rough)
        return has_header, bool(counts and counts[0]), sum(map(bool, counts))

    separator = max("\t;,", key=fitness)
    yield from _separations(text, path, (), separator if any(fitness(separator)[1:]) else "\t")


def read_column(path: Path, titles: Sequence[str]) -> list[tuple[str, str]]:
    """The place and the text of each cell under the first of these titles that the table has.

    A table with none of them must be a plain list.
    """
    data = read_bytes(path, MAX_BYTES)
    is_workbook = data.startswith(WORKBOOKS)
    text = "" if is_workbook else decoded(data, path)
    pages = list(sheets(data, path)) if is_workbook else []
    where = f"{path}, {'row' if is_workbook else 'line'}"
    for title in map(plain_name, titles):
        for lines in pages if is_workbook else _separations(text, path, [title]):
            lines = [(number, cells) for number, cells in lines if any(cells)]
            for index, (_, cells) in enumerate(lines[:MAX_TITLE_ROWS]):
                if not _absent(cells, [title]):
                    at = list(map(plain_name, cells)).index(title)
                    body = ((n, "".join(row[at : at + 1])) for n, row in lines[index + 1 :])
                    return [
                        (f"{where} {n}", c) for n, c in body if plain_name(c) not in ("", title)
                    ]
    plain = [(n, re.split("[\t;,|]", row)) for n, row in enumerate(text.split("\n"), 1)]
    rows = [(n, [c for c in map(_tidy, cells) if c]) for n, cells in next(iter(pages), plain)]
    if any(cells[1:] for _, cells in rows) or not any(cells for _, cells in rows):
        raise CogbatError(f"{path} has no column {titles[0]}; put that name above the column.")
    return [(f"{where} {number}", cells[0].strip('"')) for number, cells in rows if cells]


def _absent(cells: Sequence[str], needed: Sequence[str]) -> list[str]:
    names = set(map(plain_name, cells))
    return [name for name in needed if name not in names]


def _tidy(cell: object) -> str:
    text = str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)
    return unicodedata.normalize("NFC", text.replace("\u200b", "")).strip()


def _too_large(path: Path) -> CogbatError:
    return CogbatError(
        f"{path} is over the limit of {MAX_ROWS:,} rows, {MAX_COLUMNS} columns and "
        f"{MAX_CELLS:,} cells; copy just the table to a new file."
    )


def _separations(
    text: str, path: Path, needed: Sequence[str], separators: str = "\t;,|"
) -> Iterator[Lines]:
    """The text as each separator divides it, but only its top where that has no header."""
    if text.count("\n") > MAX_ROWS:
        raise _too_large(path)
    top = [line[:100_000] for line in text.split("\n") if line.strip(" \t;,|")][:MAX_TITLE_ROWS]
    for separator in separators:
        rough = [[_tidy(cell).strip('"') for cell in line.split(separator)] for line in top]
        if all(_absent(cells, needed) for cells in rough):
            yield list(enumerate(rough))
            continue
        # Spaces around a quoted cell are common in files that were typed by hand.
        inner = rf"[^\n{separator}]"
        tight = re.sub(rf'(?<!{inner}) *+("(?:[^"]++|"")*+") *+(?!{inner})', r"\1", text)
        reader = csv.reader(
            io.StringIO(tight), delimiter=separator, skipinitialspace=True, strict=True
        )
        lines: Lines = []
        start = 1
        try:
            for cells in reader:
                lines.append((start, list(map(_tidy, cells))))
                start = reader.line_num + 1
        except csv.Error as error:
            raise CogbatError(
                f"{path}, line {start}: a quote is not closed where its cell ends; put the whole "
                "cell in quotes, and double any quote within it."
            ) from error
        yield lines


def sheets(data: bytes, path: Path) -> Iterator[Lines]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        _check_extent(data, path)
        with CalamineWorkbook.from_filelike(io.BytesIO(data)) as book:
            for name in book.sheet_names:
                rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
                yield [(number, list(map(_tidy, row))) for number, row in enumerate(rows, 1)]
    except (*ZIP_DAMAGE, RuntimeError, KeyError, CalamineError) as error:
        raise CogbatError(
            f"{path} is damaged, has a password or is no .xlsx workbook; save it as .xlsx or CSV."
        ) from error


def _check_extent(data: bytes, path: Path) -> None:
    """One value in a far corner would have the whole rectangle up to it made in memory."""
    with zipfile.ZipFile(io.BytesIO(data)) as book:
        book.getinfo("xl/workbook.xml")
        if sum(member.file_size for member in book.infolist()) > 10 * MAX_BYTES:
            raise _too_large(path)
        for sheet in (name for name in book.namelist() if name.startswith("xl/worksheets/")):
            filled = re.findall(
                rb"<(?:\w+:)?c [^>]*?r=.([A-Z]{1,9})(\d{1,9}).[^>]*(?<!/)>", book.read(sheet)
            )
            rows = max((int(row) for _, row in filled), default=0)
            letters = max((column for column, _ in filled), key=lambda c: (len(c), c), default=b"")
            columns = sum((letter - 64) * 26**power for power, letter in enumerate(letters[::-1]))
            if rows > MAX_ROWS or columns > MAX_COLUMNS or rows * columns > MAX_CELLS:
                raise _too_large(path)


def _rows(lines: Lines, where: str) -> list[TableRow]:
    (first, header), *body = lines
    names = list(map(plain_name, header))
    if twice := [name for name, count in Counter(names).items() if name and count > 1]:
        raise CogbatError(
            f"{where} {first}: the column {quoted(twice[0])} stands twice; rename one."
        )
    if not body:
        raise CogbatError(f"{where} {first}: there is nothing under the header; fill in the rows.")
    rows = []
    for number, cells in body:
        if list(map(plain_name, cells)) == names:
            continue
        if stray := [
            c for place, c in enumerate(cells) if c and not "".join(names[place : place + 1])
        ]:
            raise CogbatError(
                f"{where} {number}: {quoted(stray[0])} stands under no column name; name the "
                "column, or put quotes around a cell that holds the separator."
            )
        rows.append(TableRow(f"{where} {number}", dict(zip(names, cells, strict=False))))
    return rows
