"""Arrow columns as numpy takes them. Text is held as codes into a list of its values."""

import contextlib
from collections.abc import Collection
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

TEXT = pa.dictionary(pa.int32(), pa.string())


def whole(column: pa.Array | pa.ChunkedArray) -> pa.Array:
    if not isinstance(column, pa.ChunkedArray):
        return column
    return column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()


def numbers_of(column: pa.Array | pa.ChunkedArray) -> NDArray[np.float64]:
    return np.asarray(whole(column).to_numpy(zero_copy_only=False), dtype=np.float64)


def numbers_in(column: pa.Array | pa.ChunkedArray) -> NDArray[np.float64]:
    """An undeclared column is text, and what is no number in it is missing."""
    if column.type != TEXT:
        return numbers_of(column)
    numbers = np.full(len(texts := whole(column).dictionary.to_pylist()) + 1, np.nan)
    for code, text in enumerate(texts):
        with contextlib.suppress(ValueError, TypeError):
            numbers[code] = float(text)
    return numbers[codes_of(column)]


def codes_of(text: pa.Array | pa.ChunkedArray) -> NDArray[np.int32]:
    """A missing value has the code after the last."""
    text = whole(text)
    codes = text.indices.fill_null(len(text.dictionary)) if text.null_count else text.indices
    return np.asarray(codes)


def texts_of(text: pa.Array | pa.ChunkedArray) -> list[Any]:
    values = [*whole(text).dictionary.to_pylist(), None]
    return [values[code] for code in codes_of(text).tolist()]


def each_text(text: pa.Array | pa.ChunkedArray, of_values: pa.Array) -> NDArray[np.bool_]:
    """Spreads what holds of each distinct value over the rows. Nothing holds of a missing one."""
    holds = np.append(of_values.to_numpy(zero_copy_only=False).astype(bool), False)
    return holds.take(codes_of(text))


def repeated(column: pa.Array, counts: NDArray[Any]) -> pa.Array:
    """Each value so many times."""
    if column.null_count:
        return column.take(np.repeat(np.arange(len(column)), counts))
    if column.type != TEXT:
        return pa.array(np.repeat(column.to_numpy(), counts))
    codes = np.repeat(column.indices.to_numpy(), counts)
    return pa.DictionaryArray.from_arrays(codes, column.dictionary, safe=False)


def is_among(text: pa.Array | pa.ChunkedArray, values: Collection[str]) -> NDArray[np.bool_]:
    return each_text(text, pc.is_in(whole(text).dictionary, pa.array(values, pa.string())))
