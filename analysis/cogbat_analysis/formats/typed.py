"""Convert columns for the formats that store typed values rather than text."""

from collections.abc import Sequence
from datetime import datetime

import pyarrow as pa
import pyarrow.compute as pc

from cogbat_analysis.columns import as_array
from cogbat_analysis.tables.model import OutputField

_LENGTH_WITHOUT_OFFSET = len("2024-02-01T14:30:00.000")


def to_native_types(
    chunk: pa.Table, fields: Sequence[OutputField], *, keep_categories: bool = False
) -> pa.Table:
    """Convert times to timestamps on the kiosk's clock, and encoded text to plain strings.

    With `keep_categories`, categorical fields stay dictionary-encoded.
    """
    columns = []
    for field, column in zip(fields, map(as_array, chunk.columns), strict=True):
        if field.kind is datetime:
            local = pc.utf8_slice_codeunits(column.dictionary, 0, _LENGTH_WITHOUT_OFFSET)
            column = local.cast(pa.timestamp("ms")).take(column.indices)
        elif field.kind is str and not (keep_categories and field.is_categorical):
            column = column.dictionary.cast(pa.large_string()).take(column.indices)
        columns.append(column)
    return pa.table(columns, names=chunk.column_names)
