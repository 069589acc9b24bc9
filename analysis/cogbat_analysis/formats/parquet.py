"""Parquet, with each column's meaning and unit in its metadata."""

from collections.abc import Sequence
from itertools import chain

import pyarrow as pa
import pyarrow.parquet as pq

from cogbat_analysis.formats.output import Output, rows_in
from cogbat_analysis.formats.typed import typed
from cogbat_analysis.tables.model import Table


def write(tables: Sequence[Table], out: Output) -> None:
    out.claim([f"{table.name}.parquet" for table in tables])
    for table in tables:
        pieces = out.pieces(table, typed)
        first = next(pieces)
        schema = pa.schema(
            column.with_metadata({"description": field.meaning, "unit": field.unit})
            for column, field in zip(first.schema, table.fields, strict=True)
        )
        with (
            out.draft(name := f"{table.name}.parquet") as draft,
            draft.open("wb") as file,
            pq.ParquetWriter(file, schema) as writer,
        ):
            for piece in chain([first], pieces):
                writer.write_table(piece)
        out.written.append((name, rows_in(table)))
