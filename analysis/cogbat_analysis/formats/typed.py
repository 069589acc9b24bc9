"""Columns for the formats that have types of their own."""

from collections.abc import Sequence
from datetime import datetime

import pyarrow as pa
import pyarrow.compute as pc

from cogbat_analysis.columns import whole
from cogbat_analysis.tables.model import Field

_WITHOUT_OFFSET = len("2024-02-01T14:30:00.000")


def typed(piece: pa.Table, fields: Sequence[Field], *, compact: bool = False) -> pa.Table:
    """Times become the kiosk's clock time. With `compact`, bulky text stays a dictionary."""
    columns = []
    for field, column in zip(fields, map(whole, piece.columns), strict=True):
        if field.kind is datetime:
            local = pc.utf8_slice_codeunits(column.dictionary, 0, _WITHOUT_OFFSET)
            column = local.cast(pa.timestamp("ms")).take(column.indices)
        elif field.kind is str and not (compact and field.is_bulky):
            column = column.dictionary.cast(pa.large_string()).take(column.indices)
        columns.append(column)
    return pa.table(columns, names=piece.column_names)
