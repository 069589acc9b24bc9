"""Find the lines of a text file that a failing disk or a power cut has overwritten."""

import codecs
import contextlib
import re
from collections import Counter

DAMAGED = "\x01"
"""Marks the start of a damaged line. Any text after it is a complete row that was recovered."""
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19\x1b-\x1f]")
_UTF_16 = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)


def mark_damaged_lines(data: bytes) -> bytes:
    """Replace each damaged line with a mark, so that the other lines can be decoded."""
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return data
    if data.startswith(_UTF_16):
        data = data[: len(data) // 2 * 2].decode("utf-16", errors="replace").encode()
    elif _is_utf_16_without_bom(data):
        return data
    data = _drop_partial_character(data)
    if not _CONTROL.search(data) or (b"\0" not in data and _is_utf_8(data)):
        return data
    lines = data.split(b"\n")
    is_damaged = [bool(_CONTROL.search(line)) for line in lines]
    # Random bytes include line ends, so damage may extend into neighbouring lines that have no
    # control character. Spread it forwards and then backwards over lines that are not UTF-8.
    for indices in (range(1, len(lines)), range(len(lines) - 2, -1, -1)):
        for index in indices:
            if is_damaged[index - indices.step] and not _is_utf_8(lines[index]):
                is_damaged[index] = True
    shapes = Counter(
        (line.partition(b"\t")[0], line.count(b"\t"))
        for line, damaged in zip(lines, is_damaged, strict=True)
        if not damaged and b"\t" in line
    )
    commonest_shape = max(shapes, key=lambda shape: shapes[shape], default=None)
    for index, line in enumerate(lines):
        if is_damaged[index]:
            recovered = _recover_row(line, *commonest_shape) if commonest_shape else b""
            lines[index] = DAMAGED.encode() + recovered
    return b"\n".join(lines)


def _recover_row(line: bytes, first_cell: bytes, tab_count: int) -> bytes:
    """Return the intact row at the end of a line, if damage only took the line end before it."""
    cells = line.split(b"\t")[-tab_count - 1 :]
    row = b"\t".join([first_cell, *cells[1:]])
    is_complete = len(cells) == tab_count + 1 and cells[0].endswith(first_cell)
    if is_complete and _is_utf_8(row) and not _CONTROL.search(row):
        return row
    return b""


def _is_utf_8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True


def _is_utf_16_without_bom(data: bytes) -> bool:
    """Return whether over a quarter of the first bytes are zeros, ignoring wiped stretches."""
    start = re.sub(b"\0{4,}", b"", data[:20_000])[:400]
    return start.count(0) * 4 > len(start)


def _drop_partial_character(data: bytes) -> bytes:
    """Remove an incomplete UTF-8 character from the end of a file that was cut off."""
    if data[-1:] > b"\x7f":
        with contextlib.suppress(UnicodeDecodeError):
            text, _ = codecs.utf_8_decode(data)
            if not text.isascii():
                return text.encode()
    return data
