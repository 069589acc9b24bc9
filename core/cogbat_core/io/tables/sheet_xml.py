"""Reading the formats, errors and layout of an .xlsx file's cells, which calamine leaves out."""

import posixpath
import re
import zipfile
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree import ElementTree
from xml.parsers import expat

from cogbat_core.errors import CogbatError
from cogbat_core.io.tables.limits import MAX_BYTES, check_size
from cogbat_core.io.tables.number_formats import BUILT_IN, GENERAL
from cogbat_core.io.text import MEGABYTE

CellPosition = tuple[int, int]
"""A row index and a column index, both counted from 0."""
MAX_UNPACKED_BYTES = 10 * MAX_BYTES
_FILLED = re.compile(rb"<(?:\w+:)?c [^>]*?r=.([A-Z]{1,9})(\d{1,9}).[^>]*(?<!/)>")
_SPECIAL = re.compile(rb"""t=["']e["']|<(?:\w+:)?(?:f[ >/]|mergeCell )|hidden=["'](?:1|true)""")
_MAX_SHEET_ROWS = 1_048_576
_TRUE = ("1", "true")


@dataclass
class SheetDetails:
    """Everything that is known about a sheet's cells besides their values."""

    numbers: dict[CellPosition, tuple[float, str]] = field(default_factory=dict)
    """The value and the format code of each number that has a format."""
    texts: dict[CellPosition, str] = field(default_factory=dict)
    """The format code of each text whose format may change it."""
    errors: dict[CellPosition, str] = field(default_factory=dict)
    uncalculated: set[CellPosition] = field(default_factory=set)
    """Formulas whose results were not saved."""
    merged: list[tuple[CellPosition, CellPosition]] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)


def address(position: CellPosition) -> str:
    """Return a cell's address as spreadsheets write it, such as G3."""
    letters = ""
    column = position[1] + 1
    while column:
        column, letter = divmod(column - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{letters}{position[0] + 1}"


def _parse_address(text: str) -> CellPosition:
    letters = text.rstrip("0123456789")
    column = sum((ord(c) - ord("A") + 1) * 26**n for n, c in enumerate(letters[::-1].upper()))
    return int(text[len(letters) :]) - 1, column - 1


def _count_elements(data: bytes, tag: bytes) -> int:
    openings = (b"<" + tag + b" ", b"<" + tag + b"/", b"<" + tag + b">", b":" + tag + b"/")
    return sum(map(data.count, openings))


def check_extent(book: zipfile.ZipFile, path: Path) -> None:
    """Raise a CogbatError if a workbook is too large to load.

    A single value in a far corner makes calamine allocate the whole rectangle up to that cell.
    """
    book.getinfo("xl/workbook.xml")  # This raises KeyError if the zip is not a workbook.
    if sum(member.file_size for member in book.infolist()) > MAX_UNPACKED_BYTES:
        raise CogbatError(
            f"{path} is over the limit of {MAX_UNPACKED_BYTES // MEGABYTE} MB unpacked; "
            "copy just the table to a new file."
        )
    for sheet in (name for name in book.namelist() if name.startswith("xl/worksheets/")):
        data = book.read(sheet)
        # Empty rows and cells that only have a format take time too, so they have a wider limit.
        rows = _count_elements(data, b"row")
        if rows > _MAX_SHEET_ROWS:
            check_size(path, rows=rows)
        check_size(path, cells=_count_elements(data, b"c") // 2)
        rows = 0
        column_names = {b"A"}
        for cell in _FILLED.finditer(data):
            column_names.add(cell[1])
            rows = max(rows, int(cell[2]))
        columns = max(_parse_address(f"{column.decode()}1")[1] for column in column_names) + 1
        check_size(path, rows=rows, columns=columns, cells=rows * columns)


class BookDetails:
    """A workbook's date system, hidden sheets and number formats."""

    def __init__(self, book: zipfile.ZipFile) -> None:
        self._book = book
        main = self._read_xml("xl/workbook.xml")
        self.from_1904 = any(
            element.get("date1904") in _TRUE for element in main.iterfind("{*}workbookPr")
        )
        self._awaits_calculation = any(
            element.get("fullCalcOnLoad") in _TRUE for element in main.iterfind("{*}calcPr")
        )
        targets = {
            element.get("Id"): posixpath.normpath(posixpath.join("/xl", element.get("Target", "")))[
                1:
            ]
            for element in self._read_xml("xl/_rels/workbook.xml.rels")
        }
        self._sheet_paths: dict[str, str] = {}
        self.hidden_sheets: set[str] = set()
        for sheet in main.iterfind("{*}sheets/{*}sheet"):
            relation_id = next((v for key, v in sheet.attrib.items() if key.endswith("}id")), None)
            self._sheet_paths[sheet.get("name", "")] = targets.get(relation_id, "")
            if sheet.get("state", "visible") != "visible":
                self.hidden_sheets.add(sheet.get("name", ""))
        self._formats = self._read_formats()

    def _read_xml(self, name: str) -> ElementTree.Element:
        return ElementTree.fromstring(self._read(name) or b"<none/>")

    def _read(self, name: str) -> bytes:
        matches = (entry for entry in self._book.namelist() if entry.lower() == name.lower())
        member = next(matches, None)
        data = self._book.read(member) if member else b""
        if b"<!DOCTYPE" in data[:2000]:
            raise ValueError(name)
        return data

    def _read_formats(self) -> dict[str, str]:
        """Return the format code of each cell style that has one, by the style's number."""
        styles = self._read_xml("xl/styles.xml")
        codes = {str(number): code for number, code in BUILT_IN.items()}
        for element in styles.iterfind("{*}numFmts/{*}numFmt"):
            codes[element.get("numFmtId", "")] = element.get("formatCode", GENERAL)
        by_style = {}
        for number, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf")):
            code = codes.get(style.get("numFmtId", ""), GENERAL)
            if code.lower() not in (GENERAL.lower(), "@", ""):
                by_style[str(number)] = code
        return by_style

    def sheet(self, name: str) -> SheetDetails:
        data = self._read(self._sheet_paths.get(name, ""))
        reader = _SheetReader(self._formats, awaits_calculation=self._awaits_calculation)
        if data and (self._formats or _SPECIAL.search(data)):
            parser = expat.ParserCreate()
            parser.buffer_text = True
            parser.StartElementHandler = reader.start
            parser.EndElementHandler = reader.end
            parser.CharacterDataHandler = reader.text
            parser.Parse(data, True)
        return reader.details


class _SheetReader:
    """The expat handlers that collect a sheet's details."""

    def __init__(self, formats: dict[str, str], *, awaits_calculation: bool) -> None:
        self.details = SheetDetails()
        # Programs that write formulas without calculating them store a 0 for each result.
        self._no_results = ("", "0") if awaits_calculation else ("",)
        self._formats = formats
        self._row = self._column = -1
        self._cell: dict[str, str] = {}
        self._value: str | None = None
        self._is_in_value = False
        self._has_formula = False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        match tag.rpartition(":")[2]:
            case "c":
                self._column = (
                    _parse_address(attributes["r"])[1] if "r" in attributes else self._column + 1
                )
                self._cell = attributes
                self._value = None
                self._has_formula = False
            case "v" | "is":
                self._value = ""
                self._is_in_value = True
            case "f":
                self._has_formula = True
            case "row":
                self._row = int(attributes.get("r", self._row + 2)) - 1
                self._column = -1
                if attributes.get("hidden") in _TRUE:
                    self.details.hidden_rows.add(self._row)
            case "mergeCell":
                first, _, last = attributes["ref"].partition(":")
                self.details.merged.append((_parse_address(first), _parse_address(last or first)))

    def text(self, text: str) -> None:
        if self._is_in_value:
            self._value = f"{self._value}{text}"

    def end(self, tag: str) -> None:
        self._is_in_value = False
        if tag.rpartition(":")[2] != "c":
            return
        position, kind = (self._row, self._column), self._cell.get("t", "n")
        code = self._formats.get(self._cell.get("s", "0"), "")
        has_no_result = self._value is None or (kind == "n" and self._value in self._no_results)
        if self._has_formula and has_no_result:
            self.details.uncalculated.add(position)
        elif kind == "e" and self._value:
            self.details.errors[position] = self._value
        elif kind == "n" and self._value and code:
            self.details.numbers[position] = (float(self._value), code)
        elif kind in ("s", "str", "inlineStr") and ("@" in code or code.count(";") > 2):
            self.details.texts[position] = code
