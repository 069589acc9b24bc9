"""Detect the separator of a delimited text file."""

import re
from collections.abc import Callable, Sequence

SEPARATORS = "\t;,|"
"""The separators that a file may use, in order of preference."""
# Excel reads a first line such as `sep=;` as naming the separator.
_SEP_LINE = re.compile(rf"sep=([{SEPARATORS}])$", re.MULTILINE)
_QUOTED = re.compile(r'"[^"]*"')
# The cells of a wide table may hold long lists with commas, so the comma is tried last.
_WIDE_SEPARATORS = SEPARATORS.replace(",", "") + ","
# A short table with bars is more likely to be one column of options, such as `No|Yes`.
_NARROW_SEPARATORS = SEPARATORS.replace("|", "")
_WIDE_SAMPLE_LINES = 25
_WIDE_SAMPLE_CHARACTERS = 1_000_000
_NARROW_SAMPLE_LINES = 50
_MAX_HEADER_CHARACTERS = 100_000

HeaderTest = Callable[[Sequence[str]], bool]


def without_sep_line(text: str) -> str:
    """Blank out Excel's `sep=` line, if there is one. The other lines keep their numbers."""
    match = _SEP_LINE.match(text)
    return text[match.end() :] if match else text


def detect_separator(text: str, *, is_header: HeaderTest | None = None, min_cells: int = 0) -> str:
    """Choose a separator from the first lines of a table. Return a tab if there is no evidence.

    Give at most one of `is_header` and `min_cells`, according to what is known about the header.

    Args:
        text: The file's text, whose lines end in a plain newline.
        is_header: Tests whether a row's cells are the header. The separator is then the one that
            a `sep=` line names, or else the one that reveals the header, or else the one that
            occurs in the first line and in the most lines.
        min_cells: The fewest cells that the header can have, for a wide table. The separator is
            then the first that divides a line into that many cells. A `sep=` line counts only if
            the line below agrees with it, because the file may have been converted since.
    """
    match = _SEP_LINE.match(text)
    declared = match[1] if match else None
    if not min_cells:
        return declared or _likeliest_separator(text, is_header)
    lines = _first_lines(text.lstrip("\n")[:_WIDE_SAMPLE_CHARACTERS], _WIDE_SAMPLE_LINES)
    if declared and _wide_separator(lines[1:2], min_cells) == declared:
        return declared
    return _wide_separator(lines, min_cells) or "\t"


def _first_lines(text: str, count: int) -> list[str]:
    return text.split("\n", count)[:count]


def _wide_separator(lines: Sequence[str], min_cells: int) -> str | None:
    for separator in _WIDE_SEPARATORS:
        if any(line.count(separator) + 1 >= min_cells for line in lines):
            return separator
    return None


def _likeliest_separator(text: str, is_header: HeaderTest | None) -> str:
    lines = _first_lines(text, _NARROW_SAMPLE_LINES)
    unquoted = [_QUOTED.sub("", line) for line in lines if line.strip(_NARROW_SEPARATORS + " ")]

    def evidence(separator: str) -> tuple[bool, bool, int]:
        rows = (line[:_MAX_HEADER_CHARACTERS].replace('"', "").split(separator) for line in lines)
        reveals_header = is_header is not None and any(map(is_header, rows))
        is_in_first_line = bool(unquoted) and separator in unquoted[0]
        return reveals_header, is_in_first_line, sum(separator in line for line in unquoted)

    best = max(_NARROW_SEPARATORS, key=evidence)
    return best if any(best in line for line in unquoted) else "\t"
