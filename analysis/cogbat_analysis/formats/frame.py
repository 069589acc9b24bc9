"""A table as a pandas frame."""

from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from cogbat_analysis.columns import whole
from cogbat_analysis.formats.typed import typed
from cogbat_analysis.tables.model import Field, Table

_TEXT = pd.StringDtype("pyarrow", na_value=np.nan)
_NUMPY: dict[type, Any] = {int: np.int64, float: np.float64, datetime: "datetime64[ms]"}


class _Column:
    """Filled piece by piece, for Arrow's own conversion copies more and leaves frames read-only."""

    def __init__(self, field: Field, rows: int) -> None:
        self._field = field
        self._texts: list[pa.Array] = []
        self._values = np.empty(rows * (field.kind is not str), _NUMPY.get(field.kind))
        self._missing = np.zeros(rows * (field.kind is int), bool)

    def fill(self, start: int, piece: pa.Array) -> None:
        place = slice(start, start + len(piece))
        if self._field.kind is str:
            self._texts.append(piece)
            return
        if self._field.kind is int and piece.null_count:
            self._missing[place] = piece.is_null().to_numpy(zero_copy_only=False)
            piece = piece.fill_null(0)
        self._values[place] = piece.to_numpy(zero_copy_only=False)

    def finished(self) -> Any:
        if self._field.kind is not str:
            is_whole = self._field.kind is int
            return pd.arrays.IntegerArray(self._values, self._missing) if is_whole else self._values
        texts = pa.chunked_array(self._texts)
        return texts.to_pandas().array.copy() if self._field.is_bulky else pd.array(texts, _TEXT)


def frame(table: Table) -> pd.DataFrame:
    columns, start = {field.name: _Column(field, table.rows) for field in table.fields}, 0
    for piece in table.pieces(lambda piece: typed(piece, table.fields, compact=True)):
        for column, own in zip(columns.values(), piece.columns, strict=True):
            column.fill(start, whole(own))
        start += len(piece)
    return pd.DataFrame({name: column.finished() for name, column in columns.items()}, copy=False)
