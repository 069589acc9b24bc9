"""Collecting the rows of some runs from the batches that hold them."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cogbat_analysis.columns import TEXT, numbers_of, whole
from cogbat_analysis.runs import RECORDS, Batch, Numbers, Rows, Run, by_batch
from cogbat_analysis.tables.model import TYPES, Field

SUMMARY = "summary"
"""As a kind of record: one row for each run."""
# A leading zero, or more digits than a float holds, marks a string of digits.
_NUMBER = r"^-?(0|[1-9][0-9]{0,14})(\.[0-9]{1,17})?$"


def rows_of(batch: Batch, kind: str) -> Rows:
    return batch.summaries if kind == SUMMARY else batch.rows[kind]


def inferred(name: str, meaning: str, values: Iterable[pa.Array]) -> Field:
    """For a column that no task declares: numbers only if every value is plainly one."""
    texts = pa.chunked_array(list(values), pa.string()).drop_null()
    if not len(texts) or not pc.all(pc.match_substring_regex(texts, _NUMBER)).as_py():
        return Field(name, str, meaning)
    decimals = pc.min_max(pc.utf8_length(pc.replace_substring_regex(texts, r"^[^.]*\.?", "")))
    kind = float if decimals["max"].as_py() else int
    return Field(name, kind, meaning, decimals=min(9, decimals["min"].as_py()))


def gather(
    runs: Sequence[Run], kinds: Sequence[str], fields: Mapping[str, Field]
) -> tuple[dict[str, Any], Numbers]:
    """The columns under these names, and for each row the place of its run. Rows are in order.

    Several kinds together are the records as the files have them.
    """
    parts: dict[str, list[pa.Array]] = {name: [] for name in (*fields, "RecNo")}
    owners = []
    for batch, (places, indices) in by_batch(runs).items():
        for kind in kinds:
            rows = batch.recorded[kind] if len(kinds) > 1 else rows_of(batch, kind)
            is_all = len(indices) == len(batch.runs) and (np.diff(indices) == 1).all()
            table = rows.table if is_all else rows.table.take(rows.places(indices))
            owners.append(np.repeat(places, rows.counts[indices]))
            # Files may spell an undeclared column in different letter case.
            present = {name.casefold(): name for name in table.column_names}
            for name, arrays in parts.items():
                wanted = TYPES[fields[name].kind] if name in fields else pa.int64()
                if name == "Record" and kind in RECORDS:
                    arrays.append(pa.repeat(kind, len(table)).dictionary_encode())
                elif own := present.get(name.casefold()):
                    arrays.append(_as(whole(table[own]), wanted))
                else:
                    arrays.append(pa.nulls(len(table), wanted))
    columns = {name: whole(pa.chunked_array(arrays)) for name, arrays in parts.items()}
    places = np.concatenate(owners)
    if len(kinds) > 1:
        order = np.lexsort((numbers_of(columns["RecNo"]), places))
    elif (places[1:] < places[:-1]).any():
        order = np.argsort(places, kind="stable")
    else:
        return columns, places
    return {name: column.take(order) for name, column in columns.items()}, places[order]


def _as(column: pa.Array, wanted: pa.DataType) -> pa.Array:
    if column.type == wanted:
        return column
    return column.cast(pa.string()).cast(wanted) if column.type == TEXT else column.cast(wanted)
