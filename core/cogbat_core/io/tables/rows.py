"""A row of a table with named columns, and the values in it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

from cogbat_core.errors import CogbatError, quoted, suggestion, warn
from cogbat_core.io.number_parser import parse_number
from cogbat_core.io.tables.cells import Cell
from cogbat_core.io.values import normalise_name

_MOST_PROBLEMS = 5
_YES = {*"1yxr", "yes", "true", "reversed", "wahr", "ja", "vrai", "oui", "verdadero", "sí"}
_NO = {"0", "n", "no", "false", "-", "falsch", "nein", "faux", "non", "falso"}

T = TypeVar("T")


@dataclass(frozen=True)
class TableRow:
    place: str
    """The file and the line."""
    cells: Mapping[str, str]
    """By column name, in lower case and with _ for spaces."""
    warn: Callable[[str], object] = field(default=warn, compare=False)
    """Is told of a number that has two readings."""

    def __getitem__(self, column: str) -> str:
        return self.cells.get(column, "")

    def problem(self, text: str) -> CogbatError:
        return CogbatError(f"{self.place}: {text}")

    def number(self, column: str) -> float | None:
        """None for an empty cell."""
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
            self.warn(f"{self.place}: in {column}, {number.warning()}")
        return float(number.value)

    def flag(self, column: str, *, default: bool = False) -> bool:
        written = self[column].casefold()
        if written and written not in _YES | _NO:
            raise self.problem(f"{column} cannot be {quoted(self[column])}; write yes or no.")
        return written in _YES if written else default

    def choice(self, column: str, meanings: Mapping[str, str]) -> str:
        """What the cell means. `meanings` is by plain name."""
        name = normalise_name(self[column])
        if name not in meanings:
            advice = suggestion(name, dict.fromkeys(meanings.values()))
            raise self.problem(f"{column} cannot be {quoted(self[column])}; {advice}")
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
