"""A table, which is made piece by piece so that it need never be in memory whole."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

import pyarrow as pa

from cogbat_analysis.columns import TEXT
from cogbat_analysis.parallel import in_parallel
from cogbat_core.task.column import Column

TYPES = {int: pa.int64(), float: pa.float64(), str: TEXT, datetime: TEXT}


@dataclass(frozen=True)
class Field:
    name: str
    kind: type
    """A `datetime` is held as ISO 8601 text, which keeps its offset."""
    meaning: str
    unit: str = ""
    decimals: int = 0
    """The least that text formats write."""
    codes: Mapping[Any, str] = field(default_factory=dict)
    is_bulky: bool = False
    """Long text that repeats from row to row."""

    @classmethod
    def of(cls, column: Column, codes: Mapping[Any, str] | None = None) -> "Field":
        return cls(
            column.name, column.kind, column.meaning, column.unit, column.decimals, codes or {}
        )

    def array(self, values: Sequence[Any]) -> pa.Array:
        if TYPES[self.kind] == TEXT:
            return pa.array(values, pa.string()).dictionary_encode()
        return pa.array(values, TYPES[self.kind])


@dataclass(frozen=True)
class Table:
    name: str
    meaning: str
    fields: Sequence[Field]
    rows: int
    makers: Sequence[Callable[[], pa.Table]]
    """Of its pieces: at least one, each with all the fields."""
    book: str = "Study"
    sheet: str = ""
    """Where it goes in a format that has workbooks."""
    is_records: bool = False
    """Whether it is laid out as a result file."""

    def pieces(self, convert: Callable[[pa.Table], Any] = lambda piece: piece) -> Iterator[Any]:
        return in_parallel(lambda make: convert(make()), self.makers)


def small_table(
    name: str, meaning: str, fields: Sequence[Field], rows: Sequence[Sequence[Any]]
) -> Table:
    def make() -> pa.Table:
        columns = list(zip(*rows, strict=True)) or [()] * len(fields)
        return pa.table({f.name: f.array(c) for f, c in zip(fields, columns, strict=True)})

    return Table(name, meaning, fields, len(rows), [make], sheet=name)


class Names:
    """Gives out names that differ in more than letter case, as file systems and SQL need."""

    def __init__(self, taken: Sequence[str] = (), joint: str = "_") -> None:
        self._taken, self._joint = {name.casefold() for name in taken}, joint

    def __call__(self, wanted: str) -> str:
        name, number = wanted, 1
        while name.casefold() in self._taken:
            name = f"{wanted}{self._joint}{(number := number + 1)}"
        self._taken.add(name.casefold())
        return name
