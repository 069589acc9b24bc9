"""Write tab- and comma-separated text. Cells are escaped as in a result file."""

import codecs
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cogbat_analysis.columns import as_array, to_floats
from cogbat_analysis.formats.output import OutputFolder, describe_size
from cogbat_analysis.tables.model import OutputField, OutputTable
from cogbat_core.results.cells import MISSING, format_cell

_NEEDS_NO_ESCAPING = r"^[a-zA-Z0-9][\w :=%#+.-]*$"


@dataclass(frozen=True)
class TextDialect:
    """Formats rows as delimited text. Whole columns are formatted at once, for speed."""

    separator: str = "\t"
    missing: str = ""
    escape: Callable[[str], str] = format_cell

    def header(self, fields: Sequence[OutputField]) -> bytes:
        names = (self._format_text(field.name) for field in fields)
        return (self.separator.join(names) + "\n").encode()

    def lines(self, chunk: pa.Table, fields: Sequence[OutputField]) -> pa.Array:
        """Return one string for each row, including its line end."""
        cells = [
            self._format_column(as_array(column), field)
            for column, field in zip(chunk.columns, fields, strict=True)
        ]
        last = cells[-1].fill_null(_scalar(self.missing))
        cells[-1] = pc.binary_join_element_wise(last, _scalar("\n"), _scalar(""))
        options = pc.JoinOptions("replace", self.missing)
        return pc.binary_join_element_wise(*cells, _scalar(self.separator), options=options)

    def _format_text(self, value: str) -> str:
        cell = self.escape(value)
        if '"' in cell or self.separator in cell:
            return '"' + cell.replace('"', '""') + '"'
        return cell

    def _format_column(self, column: pa.Array, field: OutputField) -> pa.Array:
        if column.null_count == len(column):
            return pa.nulls(len(column), pa.large_string())
        if field.kind in (str, datetime):
            values = column.dictionary.cast(pa.large_string())
            is_special = pc.invert(pc.match_substring_regex(values, _NEEDS_NO_ESCAPING))
            special = values.filter(is_special).to_pylist()
            escaped = pa.array(map(self._format_text, special), pa.large_string())
            return pc.replace_with_mask(values, is_special, escaped).take(column.indices)
        if field.kind is int:
            return column.cast(pa.large_string())
        # Formatting is slow and many cells are empty or repeat, so format each value only once.
        distinct = column.dictionary_encode()
        return _format_floats(distinct.dictionary, field.decimals).take(distinct.indices)


def _scalar(text: str) -> pa.Scalar:
    return pa.scalar(text, pa.large_string())


def _format_floats(numbers: pa.Array, decimals: int) -> pa.Array:
    """Format numbers with this many decimals, or with more if that would lose digits."""
    values = to_floats(numbers)
    # Most numbers can be scaled to an exact integer, in which a decimal point is then inserted.
    is_exact = np.abs(values) < 10.0 ** (15 - decimals)
    scaled = np.rint(np.where(is_exact, np.abs(values), 0) * 10.0**decimals)
    is_exact &= scaled / 10.0**decimals == np.abs(values)
    text = pc.utf8_lpad(pa.array(scaled.astype(np.int64)).cast(pa.string()), decimals + 1, "0")
    if decimals:
        text = pc.binary_replace_slice(text, -decimals, -decimals, ".")
    text = pc.binary_join_element_wise(pc.if_else(values < 0, "-", ""), text, "")
    others = (
        np.format_float_positional(value, min_digits=decimals, trim="k" if decimals else "-")
        for value in values[~is_exact]
    )
    text = pc.replace_with_mask(text, ~is_exact, pa.array(others, pa.string()))
    return text.cast(pa.large_string())


def join_lines(lines: pa.Array) -> memoryview:
    """Return the lines as one buffer. Arrow stores them end to end, so nothing is copied."""
    if not len(lines):
        return memoryview(b"")
    _, offsets, data = lines.buffers()
    bounds = np.frombuffer(offsets, np.int64)
    return memoryview(data)[bounds[lines.offset] : bounds[lines.offset + len(lines)]]


def write(
    tables: Sequence[OutputTable], out: OutputFolder, suffix: str = "tsv", prefix: str = ""
) -> None:
    """Write a "tsv" or "csv" file for each table. `prefix` may name a subfolder."""
    names = [f"{prefix}{table.name}.{suffix}" for table in tables]
    out.check_writable(names)
    for name, table in zip(names, tables, strict=True):
        if suffix == "tsv":
            dialect = TextDialect("\t", MISSING if table.is_records else "")
        else:
            dialect = TextDialect(",")
        with out.atomic_path(name) as path, path.open("wb") as file:
            if suffix == "csv":
                # Without a byte order mark, Excel reads the file in the computer's code page.
                file.write(codecs.BOM_UTF8)
            file.write(dialect.header(table.fields))
            for lines in out.chunks_with_progress(table, dialect.lines):
                file.write(join_lines(lines))
        out.written_files.append((name, describe_size(table)))
