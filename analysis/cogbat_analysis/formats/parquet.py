"""Write Parquet files, with each column's meaning and unit in its metadata."""

from collections.abc import Sequence
from itertools import chain

import pyarrow as pa
import pyarrow.parquet as pq

from cogbat_analysis.formats.output import OutputFolder, describe_size
from cogbat_analysis.formats.typed import to_native_types
from cogbat_analysis.tables.model import OutputTable


def write(tables: Sequence[OutputTable], out: OutputFolder) -> None:
    out.check_writable([f"{table.name}.parquet" for table in tables])
    for table in tables:
        chunks = out.chunks_with_progress(table, to_native_types)
        first = next(chunks)
        schema = pa.schema(
            column.with_metadata({"description": field.meaning, "unit": field.unit})
            for column, field in zip(first.schema, table.fields, strict=True)
        )
        name = f"{table.name}.parquet"
        with (
            out.atomic_path(name) as path,
            path.open("wb") as file,
            pq.ParquetWriter(file, schema) as writer,
        ):
            for chunk in chain([first], chunks):
                writer.write_table(chunk)
        out.written_files.append((name, describe_size(table)))
