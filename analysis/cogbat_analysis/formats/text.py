"""Tab- and comma-separated text. Cells are guarded and escaped as in a result file."""

import codecs
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cogbat_analysis.columns import numbers_of, whole
from cogbat_analysis.formats.output import Output, rows_in
from cogbat_analysis.tables.model import Field, Table
from cogbat_core.results.cells import MISSING, format_cell

_PLAIN = r"^[a-zA-Z0-9][\w :=%#+.-]*$"


@dataclass(frozen=True)
class Dialect:
    separator: str = "\t"
    missing: str = ""
    spell: Callable[[str], str] = format_cell

    def text(self, value: str) -> str:
        written = self.spell(value)
        is_quoted = '"' in written or self.separator in written
        return '"' + written.replace('"', '""') + '"' if is_quoted else written

    def header(self, fields: Sequence[Field]) -> bytes:
        return (self.separator.join(self.text(field.name) for field in fields) + "\n").encode()

    def lines(self, piece: pa.Table, fields: Sequence[Field]) -> pa.Array:
        """Each with its end."""
        cells = [
            self._cells(whole(c), field) for c, field in zip(piece.columns, fields, strict=True)
        ]
        separator, missing, end, nothing = (
            pa.scalar(text, pa.large_string()) for text in (self.separator, self.missing, "\n", "")
        )
        cells[-1] = pc.binary_join_element_wise(cells[-1].fill_null(missing), end, nothing)
        options = pc.JoinOptions("replace", self.missing)
        return pc.binary_join_element_wise(*cells, separator, options=options)

    def _cells(self, column: pa.Array, field: Field) -> pa.Array:
        if column.null_count == len(column):
            return pa.nulls(len(column), pa.large_string())
        if field.kind in (str, datetime):
            values = column.dictionary.cast(pa.large_string())
            odd = pc.invert(pc.match_substring_regex(values, _PLAIN))
            spelled = pa.array(map(self.text, values.filter(odd).to_pylist()), pa.large_string())
            return pc.replace_with_mask(values, odd, spelled).take(column.indices)
        if field.kind is int:
            return column.cast(pa.large_string())
        # Many cells are empty or repeat, and formatting is what takes the time.
        distinct = column.dictionary_encode()
        return _decimals(distinct.dictionary, field.decimals).take(distinct.indices)


def _decimals(numbers: pa.Array, decimals: int) -> pa.Array:
    """With so many decimals, or with more where the number has them."""
    values = numbers_of(numbers)
    is_usual = np.abs(values) < 10.0 ** (15 - decimals)
    scaled = np.rint(np.where(is_usual, np.abs(values), 0) * 10.0**decimals)
    is_usual &= scaled / 10.0**decimals == np.abs(values)
    text = pc.utf8_lpad(pa.array(scaled.astype(np.int64)).cast(pa.string()), decimals + 1, "0")
    if decimals:
        text = pc.binary_replace_slice(text, -decimals, -decimals, ".")
    text = pc.binary_join_element_wise(pc.if_else(values < 0, "-", ""), text, "")
    others = (
        np.format_float_positional(value, min_digits=decimals, trim="k" if decimals else "-")
        for value in values[~is_usual]
    )
    return pc.replace_with_mask(text, ~is_usual, pa.array(others, pa.string())).cast(
        pa.large_string()
    )


def joined(lines: pa.Array) -> memoryview:
    """They lie end to end in memory already."""
    _, offsets, data = lines.buffers()
    if not len(lines):
        return memoryview(b"")
    edges = np.frombuffer(offsets, np.int64)
    return memoryview(data)[edges[lines.offset] : edges[lines.offset + len(lines)]]


def write(tables: Sequence[Table], out: Output, suffix: str = "tsv", within: str = "") -> None:
    names = [f"{within}{table.name}.{suffix}" for table in tables]
    out.claim(names)
    for name, table in zip(names, tables, strict=True):
        is_dat = table.is_records and suffix == "tsv"
        dialect = Dialect("\t" if suffix == "tsv" else ",", MISSING * is_dat)
        with out.draft(name) as draft, draft.open("wb") as file:
            # Without the mark, Excel opens a CSV file in the computer's own code page.
            file.write(codecs.BOM_UTF8 * (suffix == "csv") + dialect.header(table.fields))
            for lines in out.pieces(table, dialect.lines):
                file.write(joined(lines))
        out.written.append((name, rows_in(table)))
