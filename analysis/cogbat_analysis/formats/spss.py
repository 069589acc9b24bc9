"""SPSS, with variable labels and value labels."""

import re
import unicodedata
from collections.abc import Sequence

import pyarrow as pa

from cogbat_analysis.formats.output import Output, rows_in
from cogbat_analysis.formats.typed import typed
from cogbat_analysis.tables.model import Field, Names, Table
from cogbat_core.errors import CogbatError

_RESERVED = ["ALL", "AND", "BY", "EQ", "GE", "GT", "LE", "LT", "NE", "NOT", "OR", "TO", "WITH"]
_NAME_BYTES, _LABEL_BYTES = 58, 255


def require() -> None:
    try:
        import pyreadstat  # noqa: F401
    except ImportError as error:
        raise CogbatError("SPSS files need an extra; install Cogbat with [spss].") from error


def _cut(text: str, size: int) -> str:
    return text.encode()[:size].decode(errors="ignore")


def variable(name: str) -> str:
    """`Total MD` as `Total_MD`, and `nFalse+` as `nFalse`."""
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    plain = re.sub(r"\W+", "_", plain)[:_NAME_BYTES].strip("_")
    return plain if plain[:1].isalpha() else f"v{plain}"


def _label(field: Field) -> str:
    """SPSS's output shows the label in place of the name."""
    unit = f" ({field.unit})" * bool(field.unit)
    return _cut(f"{field.name}{unit}: {field.meaning}", _LABEL_BYTES)


def _format(field: Field) -> str:
    return "F10.0" if field.kind is int else f"F14.{field.decimals or 2}"


def write(tables: Sequence[Table], out: Output) -> None:
    import pyreadstat

    out.claim([f"{table.name}.sav" for table in tables])
    for table in tables:
        unique = Names(_RESERVED)
        fields = {unique(variable(field.name)): field for field in table.fields}
        whole = pa.concat_tables(out.pieces(table, typed))
        frame = whole.rename_columns(list(fields)).to_pandas()
        for name in (name for name, field in fields.items() if field.kind is str):
            frame[name] = frame[name].fillna("")
        numeric = {name: field for name, field in fields.items() if field.kind in (int, float)}
        with out.draft(file := f"{table.name}.sav") as draft:
            try:
                pyreadstat.write_sav(
                    frame,
                    draft,
                    file_label=_cut(table.meaning, 64),
                    column_labels=list(map(_label, fields.values())),
                    row_compress=True,
                    variable_value_labels={
                        name: dict(field.codes)
                        for name, field in fields.items()
                        if field.codes and table.rows
                    },
                    variable_format={name: _format(field) for name, field in numeric.items()},
                    variable_measure={
                        name: "scale" if name in numeric and not field.codes else "nominal"
                        for name, field in fields.items()
                    },
                )
            except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError) as error:
                raise CogbatError(
                    f"Cannot write {out.folder / file} ({error}); check the disk, or choose "
                    "another format."
                ) from error
        out.written.append((file, rows_in(table)))
