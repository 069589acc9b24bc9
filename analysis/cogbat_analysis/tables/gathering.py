"""Collect the rows of selected runs from the batches that hold them."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cogbat_analysis.columns import TEXT, as_array, to_floats
from cogbat_analysis.runs import (
    RECORD_KINDS,
    Batch,
    NumpyArray,
    RecordTable,
    StoredRun,
    group_by_batch,
)
from cogbat_analysis.tables.model import ARROW_TYPES, OutputField

SUMMARY = "summary"
"""Used like a kind of record, to select `Batch.summaries`, which has one row for each run."""
# A value with a leading zero, or with more digits than a float can hold, is a digit string.
_PLAIN_NUMBER = r"^-?(0|[1-9][0-9]{0,14})(\.[0-9]{1,17})?$"


def records_of(batch: Batch, kind: str) -> RecordTable:
    return batch.summaries if kind == SUMMARY else batch.rows[kind]


def infer_field(name: str, meaning: str, values: Iterable[pa.Array]) -> OutputField:
    """Choose an undeclared column's type. It is numeric only if all values are plain numbers."""
    texts = pa.chunked_array(list(values), pa.string()).drop_null()
    if not len(texts) or not pc.all(pc.match_substring_regex(texts, _PLAIN_NUMBER)).as_py():
        return OutputField(name, str, meaning)
    fractions = pc.replace_substring_regex(texts, r"^[^.]*\.?", "")
    decimals = pc.min_max(pc.utf8_length(fractions))
    kind = float if decimals["max"].as_py() else int
    return OutputField(name, kind, meaning, decimals=min(9, decimals["min"].as_py()))


def gather(
    runs: Sequence[StoredRun], kinds: Sequence[str], fields: Mapping[str, OutputField]
) -> tuple[dict[str, Any], NumpyArray]:
    """Return the columns named in `fields`, and the position in `runs` of each row's run.

    Rows are in the order of `runs`. If several kinds are given, the records are interleaved as in
    the files, and latency is not subtracted from them.
    """
    is_interleaved = len(kinds) > 1
    chunks: dict[str, list[pa.Array]] = {name: [] for name in (*fields, "RecNo")}
    position_chunks = []
    for batch, (positions, indices) in group_by_batch(runs).items():
        is_whole_batch = len(indices) == len(batch.runs) and (np.diff(indices) == 1).all()
        for kind in kinds:
            rows = batch.recorded[kind] if is_interleaved else records_of(batch, kind)
            table = rows.table if is_whole_batch else rows.table.take(rows.row_indices(indices))
            position_chunks.append(np.repeat(positions, rows.counts[indices]))
            # Files may spell an undeclared column in different letter case.
            spellings = {name.casefold(): name for name in table.column_names}
            for name, arrays in chunks.items():
                arrow_type = ARROW_TYPES[fields[name].kind] if name in fields else pa.int64()
                if name == "Record" and kind in RECORD_KINDS:
                    arrays.append(pa.repeat(kind, len(table)).dictionary_encode())
                elif spelling := spellings.get(name.casefold()):
                    arrays.append(_cast(as_array(table[spelling]), arrow_type))
                else:
                    arrays.append(pa.nulls(len(table), arrow_type))
    columns = {name: as_array(pa.chunked_array(arrays)) for name, arrays in chunks.items()}
    run_positions = np.concatenate(position_chunks)
    if is_interleaved:
        order = np.lexsort((to_floats(columns["RecNo"]), run_positions))
    elif (run_positions[1:] < run_positions[:-1]).any():
        order = np.argsort(run_positions, kind="stable")
    else:
        return columns, run_positions
    return {name: column.take(order) for name, column in columns.items()}, run_positions[order]


def _cast(column: pa.Array, arrow_type: pa.DataType) -> pa.Array:
    if column.type == arrow_type:
        return column
    if column.type == TEXT:
        column = column.cast(pa.string())
    return column.cast(arrow_type)
