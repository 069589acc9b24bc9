"""Checking a zip's directory before `zipfile` trusts it and loads all of it."""

import os
import struct
from typing import IO

# The signatures that begin each kind of record in a zip.
_END = b"PK\5\6"
_END64 = b"PK\6\6"
_ENTRY = b"PK\1\2"
_MEMBER = b"PK\3\4"
_END_SIZE = 22
_MAX_COMMENT_SIZE = 0xFFFF
_END64_SIZE = 56 + 20  # The Zip64 record and its locator.
# An entry's signature, and the lengths of the name, extra field and comment that follow it.
_ENTRY_HEADER = struct.Struct("<4s24x3H12x")


def has_more_entries(file: IO[bytes], limit: int) -> bool:
    """Return whether the zip lists more than `limit` files and folders.

    The entries are counted, because the total that a zip states can be wrong. For a damaged
    zip the answer is False, and `zipfile` reports the damage.
    """
    start, size = _locate_directory(file)
    if start < 0 or size <= limit * _ENTRY_HEADER.size:
        return False
    file.seek(start)
    for _ in range(limit + 1):
        header = file.read(_ENTRY_HEADER.size)
        if len(header) < _ENTRY_HEADER.size or not header.startswith(_ENTRY):
            return False
        file.read(sum(_ENTRY_HEADER.unpack(header)[1:]))
    return True


def is_cut_off(file: IO[bytes]) -> bool:
    """Return whether the zip has lost its end, and the last directory is that of a zip inside it.

    `zipfile` would read that inner zip, such as a workbook, in place of the whole.
    """
    start, size = _locate_directory(file)
    file.seek(max(0, start + size))
    end = file.read(_END_SIZE)
    if len(end) < _END_SIZE or not end.startswith(_END):
        return False
    (stated_start,) = struct.unpack_from("<I", end, 16)
    file.seek(0)
    return file.read(len(_MEMBER)) == _MEMBER and stated_start != start % 2**32


def _locate_directory(file: IO[bytes]) -> tuple[int, int]:
    """Return the offset and size of the central directory, or zeros if there is none."""
    length = file.seek(0, os.SEEK_END)
    offset = file.seek(max(0, length - _MAX_COMMENT_SIZE - _END_SIZE - _END64_SIZE))
    tail = file.read()
    end = tail.rfind(_END, 0, len(tail) - _END_SIZE + len(_END))
    if end < 0 or len(tail) < _END_SIZE:
        return 0, 0
    (size,) = struct.unpack_from("<I", tail, end + 12)
    if end >= _END64_SIZE and tail.startswith(_END64, end - _END64_SIZE):
        end -= _END64_SIZE
        (size,) = struct.unpack_from("<Q", tail, end + 40)
    return offset + end - size, size
