"""Finding the lines of a text file that a failing disk or a power cut has overwritten."""

import codecs
import contextlib
import re
from collections import Counter

DAMAGED = "\x01"
"""Begins a line that was damaged. Whatever follows it is a whole row that was found in it."""
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19\x1b-\x1f]")
_UTF_16 = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)


def with_damage_marked(data: bytes) -> bytes:
    """The file with a mark in place of each damaged line, so that the others can be decoded."""
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return data
    if data.startswith(_UTF_16):
        data = data[: len(data) // 2 * 2].decode("utf-16", errors="replace").encode()
    elif _is_unmarked_utf_16(data):
        return data
    data = _without_half_character(data)
    if not _CONTROL.search(data) or (b"\0" not in data and _is_utf_8(data)):
        return data
    lines = data.split(b"\n")
    is_bad = [bool(_CONTROL.search(line)) for line in lines]
    # Random bytes hold line ends, so the damage may reach into lines without a control character.
    for order in (range(1, len(lines)), range(len(lines) - 2, -1, -1)):
        for number in order:
            is_beside = is_bad[number - order.step]
            is_bad[number] |= is_beside and not _is_utf_8(lines[number])
    good = (line for line, bad in zip(lines, is_bad, strict=True) if not bad and b"\t" in line)
    shapes = Counter((line.partition(b"\t")[0], line.count(b"\t")) for line in good)
    usual = [shape for shape, _ in shapes.most_common(1)]
    return b"\n".join(
        DAMAGED.encode() + _whole_row_in(line, usual) if bad else line
        for line, bad in zip(lines, is_bad, strict=True)
    )


def _whole_row_in(line: bytes, shapes: list[tuple[bytes, int]]) -> bytes:
    """The row that ends the line, if the damage took only the line end before it."""
    for opening, tabs in shapes:
        cells = line.split(b"\t")[-tabs - 1 :]
        row = b"\t".join([opening, *cells[1:]])
        is_whole = len(cells) == tabs + 1 and cells[0].endswith(opening)
        if is_whole and _is_utf_8(row) and not _CONTROL.search(row):
            return row
    return b""


def _is_utf_8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True


def _is_unmarked_utf_16(data: bytes) -> bool:
    top = re.sub(b"\0{4,}", b"", data[:20_000])[:400]
    return top.count(0) * 4 > len(top)


def _without_half_character(data: bytes) -> bytes:
    """A file that was cut off may end in the middle of one."""
    with contextlib.suppress(UnicodeDecodeError):
        if data[-1:] > b"\x7f" and not (text := codecs.utf_8_decode(data)[0]).isascii():
            return text.encode()
    return data
