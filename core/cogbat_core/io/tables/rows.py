"""Reading typed values from the rows of a table with named columns."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

from cogbat_core.errors import CogbatError, quoted, suggestion, warn
from cogbat_core.io.number_parser import parse_number
from cogbat_core.io.tables.cells import Cell
from cogbat_core.io.values import normalise_name

_MAX_REPORTED_ERRORS = 5
_YES = {
    "1",
    "y",
    "x",
    "r",
    "yes",
    "true",
    "reversed",
    "wahr",
    "ja",
    "vrai",
    "oui",
    "verdadero",
    "sí",
}
_NO = {"0", "n", "no", "false", "-", "falsch", "nein", "faux", "non", "falso"}

T = TypeVar("T")


@dataclass(frozen=True)
class TableRow:
    """One row of a table. Errors that its methods raise name the file and the line.

    `row["word"]` gives the text in the column Word, or "" if there is no such column. Column names
    are given in lower case, with underscores for spaces and hyphens.

    Attributes:
        location: The file and the line, such as "words.csv, line 3".
        cells: The text of each cell, by column name.
        warn: The function that is called with a warning about an ambiguous number, such as 1.500.
    """

    location: str
    cells: Mapping[str, str]
    warn: Callable[[str], object] = field(default=warn, compare=False)

    def __getitem__(self, column: str) -> str:
        return self.cells.get(column, "")

    def problem(self, message: str) -> CogbatError:
        """Return an error about this row, for the caller to raise.

        Args:
            message: What is wrong and how to fix it. The file and the line are put in front.
        """
        return CogbatError(f"{self.location}: {message}")

    def number(self, column: str) -> float | None:
        """Return the number in a cell, or None if the cell is empty.

        Args:
            column: The column's name.

        Raises:
            CogbatError: If the cell is not a number, or is an ambiguous one such as 1,500.
        """
        cell = self[column]
        if not cell:
            return None
        number = parse_number(cell.stored if isinstance(cell, Cell) else cell)
        if number is None or abs(number.value) >= 1e16:
            raise self.problem(
                f"{column} cannot be {quoted(cell)}; write a number such as 1000 or 2.5."
            )
        if number.has_ambiguous_comma:
            raise self.problem(
                f"{column} cannot be {quoted(cell)}, which {number.both_readings()}; "
                "write the one that you mean."
            )
        if number.as_thousands and not isinstance(cell, Cell):
            self.warn(f"{self.location}: in {column}, {number.warning()}")
        return float(number.value)

    def flag(self, column: str, *, default: bool = False) -> bool:
        """Read a cell as yes or no. Forms such as 1, 0, x, true and false are accepted too.

        Args:
            column: The column's name.
            default: The result for an empty cell.

        Raises:
            CogbatError: If the cell contains anything else.
        """
        text = self[column].casefold()
        if not text:
            return default
        if text not in _YES | _NO:
            raise self.problem(f"{column} cannot be {quoted(self[column])}; write yes or no.")
        return text in _YES

    def choice(self, column: str, options: Mapping[str, str]) -> str:
        """Read a cell that must contain one of several words, in any letter case.

        Args:
            column: The column's name.
            options: The value to return for each accepted word. Write the words in lower case,
                with underscores for spaces and hyphens.

        Raises:
            CogbatError: If the cell contains any other word.
        """
        name = normalise_name(self[column])
        if name not in options:
            hint = suggestion(name, dict.fromkeys(options.values()))
            raise self.problem(f"{column} cannot be {quoted(self[column])}; {hint}")
        return options[name]


def read_each(rows: Sequence[TableRow], read_row: Callable[[TableRow], T]) -> list[T]:
    """Convert every row of a table, and report several bad rows at once.

    Args:
        rows: The table's rows.
        read_row: A function that converts one row, and raises a `CogbatError` if it is invalid.

    Returns:
        The result for each row, in order.

    Raises:
        CogbatError: If any row is invalid. The message describes up to five such rows.
    """
    results, problems = [], []
    for row in rows:
        try:
            results.append(read_row(row))
        except CogbatError as error:
            problems.append(str(error))
            if len(problems) == _MAX_REPORTED_ERRORS:
                break
    if problems:
        raise CogbatError(" ".join(problems))
    return results
