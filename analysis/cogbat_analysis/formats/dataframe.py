"""Convert a table to a pandas data frame."""

from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from cogbat_analysis.columns import as_array
from cogbat_analysis.formats.typed import to_native_types
from cogbat_analysis.tables.model import OutputField, OutputTable

_STRING_DTYPE = pd.StringDtype("pyarrow", na_value=np.nan)
_NUMPY_DTYPES: dict[type, Any] = {int: np.int64, float: np.float64, datetime: "datetime64[ms]"}


class _SeriesBuilder:
    """Fills one column chunk by chunk.

    Arrow's own conversion would copy more data, and would make the frame read-only.
    """

    def __init__(self, field: OutputField, row_count: int) -> None:
        self._field = field
        self._text_chunks: list[pa.Array] = []
        self._values = np.empty(
            0 if field.kind is str else row_count, _NUMPY_DTYPES.get(field.kind)
        )
        self._is_missing = np.zeros(row_count if field.kind is int else 0, bool)

    def add(self, start: int, chunk: pa.Array) -> None:
        if self._field.kind is str:
            self._text_chunks.append(chunk)
            return
        rows = slice(start, start + len(chunk))
        if self._field.kind is int and chunk.null_count:
            self._is_missing[rows] = chunk.is_null().to_numpy(zero_copy_only=False)
            chunk = chunk.fill_null(0)
        self._values[rows] = chunk.to_numpy(zero_copy_only=False)

    def build(self) -> Any:
        if self._field.kind is int:
            return pd.arrays.IntegerArray(self._values, self._is_missing)
        if self._field.kind is not str:
            return self._values
        texts = pa.chunked_array(self._text_chunks)
        if self._field.is_categorical:
            return texts.to_pandas().array.copy()
        return pd.array(texts, _STRING_DTYPE)


def to_dataframe(table: OutputTable) -> pd.DataFrame:
    def convert(chunk: pa.Table) -> pa.Table:
        return to_native_types(chunk, table.fields, keep_categories=True)

    builders = {field.name: _SeriesBuilder(field, table.row_count) for field in table.fields}
    start = 0
    for chunk in table.chunks(convert):
        for builder, column in zip(builders.values(), chunk.columns, strict=True):
            builder.add(start, as_array(column))
        start += len(chunk)
    return pd.DataFrame({name: builder.build() for name, builder in builders.items()}, copy=False)
