"""Convert Arrow columns for use with numpy.

Text columns are dictionary-encoded: each row holds a code, which is an index into a list of the
column's distinct values.
"""

import contextlib
from collections.abc import Collection
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

TEXT = pa.dictionary(pa.int32(), pa.string())


def as_array(column: pa.Array | pa.ChunkedArray) -> pa.Array:
    """Return the column as one array, combining its chunks if it has several."""
    if not isinstance(column, pa.ChunkedArray):
        return column
    return column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()


def to_floats(column: pa.Array | pa.ChunkedArray) -> NDArray[np.float64]:
    """Return a numeric column as floats, with NaN for missing values."""
    return np.asarray(as_array(column).to_numpy(zero_copy_only=False), dtype=np.float64)


def coerce_to_floats(column: pa.Array | pa.ChunkedArray) -> NDArray[np.float64]:
    """Return any column as floats, with NaN for text that is not a number.

    Columns that no task declares are stored as text. Decimal commas in edited files have been
    replaced by now, so a value that still has a comma is text, such as a list.
    """
    if column.type != TEXT:
        return to_floats(column)
    texts = as_array(column).dictionary.to_pylist()
    numbers = np.full(len(texts) + 1, np.nan)
    for code, text in enumerate(texts):
        with contextlib.suppress(ValueError, TypeError):
            numbers[code] = float(text)
    return numbers[to_codes(column)]


def to_codes(column: pa.Array | pa.ChunkedArray) -> NDArray[np.int32]:
    """Return a text column's codes. Missing values get the first unused code."""
    array = as_array(column)
    codes = array.indices.fill_null(len(array.dictionary)) if array.null_count else array.indices
    return np.asarray(codes)


def to_strings(column: pa.Array | pa.ChunkedArray) -> list[Any]:
    """Return a text column as a list, with None for missing values."""
    values = [*as_array(column).dictionary.to_pylist(), None]
    return [values[code] for code in to_codes(column).tolist()]


def row_mask(column: pa.Array | pa.ChunkedArray, value_mask: pa.Array) -> NDArray[np.bool_]:
    """Turn a mask over a text column's distinct values into a mask over its rows.

    Rows with a missing value are False.
    """
    by_code = np.append(value_mask.to_numpy(zero_copy_only=False).astype(bool), False)
    return by_code.take(to_codes(column))


def repeat_values(column: pa.Array, counts: NDArray[Any]) -> pa.Array:
    """Repeat value n of the column `counts[n]` times."""
    if column.null_count:
        return column.take(np.repeat(np.arange(len(column)), counts))
    if column.type != TEXT:
        return pa.array(np.repeat(column.to_numpy(), counts))
    codes = np.repeat(column.indices.to_numpy(), counts)
    return pa.DictionaryArray.from_arrays(codes, column.dictionary, safe=False)


def is_one_of(column: pa.Array | pa.ChunkedArray, values: Collection[str]) -> NDArray[np.bool_]:
    """Return a mask of the rows in which a text column has one of these values."""
    return row_mask(column, pc.is_in(as_array(column).dictionary, pa.array(values, pa.string())))


def columns_by_name(table: pa.Table) -> dict[str, pa.ChunkedArray]:
    return dict(zip(table.column_names, table.columns, strict=True))
