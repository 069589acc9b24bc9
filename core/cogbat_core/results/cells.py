"""How one value is written in a tab-delimited file, and read back."""

import re
from collections.abc import Iterable, Mapping
from urllib.parse import unquote

from cogbat_core.io.values import Setting, format_value

MISSING = "."
_RISKY = ("=", "+", "-", "@")
_ESCAPES = {"\\": "\\\\", "\t": "\\t", "\n": "\\n", "\r": "\\r"}
_PLAIN = {escape[1]: character for character, escape in _ESCAPES.items()}
_UNSAFE = r"\x00-\x1f\x7f-\x9f\u2028\u2029\ufeff\ud800-\udfff"
_BREAKING = re.compile(f"[{_UNSAFE}]")
_ESCAPED = re.compile(rf"[\\{_UNSAFE}]")
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")


def format_cell(value: int | float | str | None, decimals: int = 6) -> str:
    if value is None or value == "":
        return MISSING
    if isinstance(value, float):
        return f"{value:.{decimals}f}"
    if isinstance(value, int):
        return str(value)
    guarded = value.startswith((*_RISKY, "'")) or value == MISSING
    return "'" * guarded + _ESCAPED.sub(_escape, value)


def _escape(match: re.Match[str]) -> str:
    return _ESCAPES.get(match[0]) or f"\\u{ord(match[0]):04x}"


def parse_text_cell(written: str) -> str | None:
    """The text that `format_cell` was given, or None for a missing value."""
    if written in (MISSING, ""):
        return None
    return re.sub(
        r"\\(?:([\\tnr])|u([0-9a-f]{4}))",
        lambda match: _PLAIN[match[1]] if match[1] else chr(int(match[2], 16)),
        written.removeprefix("'"),
    )


def safe_cell(written: str) -> str:
    """A cell from a file that another program saved, made as safe as one of ours."""
    if written.startswith(_RISKY) and not _NUMBER.fullmatch(written):
        written = "'" + written
    return _BREAKING.sub(_escape, written) or MISSING


def format_row(cells: Iterable[str]) -> bytes:
    """One row. A cell with a quote in it is quoted, as spreadsheets, pandas and R expect."""
    quoted = ('"' + each.replace('"', '""') + '"' if '"' in each else each for each in cells)
    return ("\t".join(quoted) + "\n").encode()


def format_pairs(values: Mapping[str, Setting]) -> str:
    """`name=value,...`, with % and commas within a value written as %25 and %2C."""
    return ",".join(
        f"{name}={format_value(value).replace('%', '%25').replace(',', '%2C')}"
        for name, value in values.items()
    )


def read_pairs(text: str) -> dict[str, str]:
    parts = (pair.partition("=") for pair in text.split(","))
    return {name: unquote(value) for name, equals, value in parts if equals}
