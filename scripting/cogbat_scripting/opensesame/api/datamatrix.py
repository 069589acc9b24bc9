"""A loop's table as code sees it: the part of DataMatrix that reads and writes cells."""

from collections.abc import Iterator
from typing import Any

from cogbat_core.errors import CogbatError, quoted, suggestion
from cogbat_scripting.api_shim import ApiShim, Unsupported
from cogbat_scripting.conditions import Conditions
from cogbat_scripting.opensesame.syntax import TOOL
from cogbat_scripting.opensesame.values import auto_type


def require_column(rows: Conditions, name: Any) -> str:
    """Return a column's name as text, or raise an error if the rows have no such column."""
    if str(name).startswith("__"):
        raise AttributeError(name)  # Python looks for special methods through `__getattr__`.
    if rows and name not in rows[0]:
        raise CogbatError(
            f"The table has no column {quoted(name)}; {suggestion(str(name), rows[0])}"
        )
    return str(name)


def cell_sort_key(value: Any) -> tuple[bool, Any]:
    """Return a key that sorts numbers before texts."""
    return (False, value) if isinstance(value, int | float) else (True, str(value))


class DataMatrixRow(ApiShim):
    """A view of one row, whose cells can be used as items or as attributes."""

    has_dynamic_attributes = True
    _cells: dict[str, Any]

    def __init__(self, cells: dict[str, Any]) -> None:
        vars(self)["_cells"] = cells

    def __getitem__(self, name: str) -> Any:
        return self._cells[require_column([self._cells], name)]

    def __setitem__(self, name: str, value: Any) -> None:
        self._cells[name] = auto_type(value)

    def __iter__(self) -> Iterator[tuple[str, Any]]:
        return iter(sorted(self._cells.items()))

    __getattr__ = __getitem__
    __setattr__ = __setitem__


class DataMatrixColumn(ApiShim):
    """A view of one column."""

    def __init__(self, rows: Conditions, name: str) -> None:
        self._rows = rows
        self.name = name

    def __getitem__(self, index: int | slice) -> Any:
        if isinstance(index, slice):
            return DataMatrixColumn(self._rows[index], self.name)
        return self._rows[index][self.name]

    def __setitem__(self, index: int, value: Any) -> None:
        self._rows[index][self.name] = auto_type(value)

    def __iter__(self) -> Iterator[Any]:
        return (row[self.name] for row in self._rows)

    def __len__(self) -> int:
        return len(self._rows)

    def __eq__(self, other: object) -> bool:
        """Refuse `dm.column == value`, which selects rows in the real DataMatrix."""
        raise Unsupported("selections from a table", TOOL)

    @property
    def unique(self) -> list[Any]:
        return sorted(set(self), key=cell_sort_key)


class DataMatrix(ApiShim):
    """A table. A name gives a column, an index gives a row, and a slice gives a copy."""

    has_dynamic_attributes = True
    rows: Conditions

    def __init__(self, rows: Conditions) -> None:
        vars(self)["rows"] = rows

    @property
    def column_names(self) -> list[str]:
        return sorted(self.rows[0]) if self.rows else []

    def __getitem__(self, key: int | slice | str) -> Any:
        if isinstance(key, str):
            return DataMatrixColumn(self.rows, require_column(self.rows, key))
        if isinstance(key, slice):
            return DataMatrix([dict(row) for row in self.rows[key]])
        return DataMatrixRow(self.rows[key])

    def __setitem__(self, name: str, values: Any) -> None:
        """Fill a column from one value or a sequence. Assigning to `length` resizes the table."""
        if name == "length":
            columns = self.column_names
            padding = [dict.fromkeys(columns, "") for _ in range(values)]
            self.rows[:] = (self.rows + padding)[:values]
            return
        is_single = isinstance(values, str) or not hasattr(values, "__len__")
        cells = [values] * len(self) if is_single else list(values)
        for row, cell in zip(self.rows, cells, strict=True):
            row[name] = auto_type(cell)

    def __iter__(self) -> Iterator[DataMatrixRow]:
        return map(DataMatrixRow, self.rows)

    def __len__(self) -> int:
        return len(self.rows)

    length = property(__len__)
    __getattr__ = __getitem__
    __setattr__ = __setitem__
