"""The bitmap within a Windows metafile, which is how WordPad saves every picture."""

import struct
from collections.abc import Iterator

_PLACEABLE = b"\xd7\xcd\xc6\x9a"
# By record type: where the bitmap begins.
_WMF_BITMAPS = {0x0940: 22, 0x0B41: 26, 0x0F43: 28}
# Lines, shapes and text.
_WMF_DRAWING = {0x0213, 0x0324, 0x0325, 0x0418, 0x041B, 0x0521, 0x0538, 0x061C, 0x0817, 0x0A32}
_EMF_DRAWING = {*range(2, 9), *range(42, 48), 54, 55, 56, *range(83, 93)}
# By record type: where the offsets and sizes of the bitmap's header and pixels stand.
_EMF_BITMAPS = {76: 84, 77: 84, 80: 48, 81: 48, 114: 84}


def is_metafile(data: bytes) -> bool:
    return data.startswith((_PLACEABLE, b"\1\0\x09\0", b"\2\0\x09\0")) or data[40:44] == b" EMF"


def bitmap_in(data: bytes) -> bytes | None:
    """The picture as a DIB, or None if it is drawn from lines or from several pieces."""
    try:
        found = list(_emf(data) if data[40:44] == b" EMF" else _wmf(data))
    except struct.error:
        return None
    return found[0] if len(found) == 1 else None


def _wmf(data: bytes) -> Iterator[bytes | None]:
    at = 18 + 22 * data.startswith(_PLACEABLE)
    while at + 6 <= len(data):
        words, kind = struct.unpack_from("<IH", data, at)
        if kind in _WMF_BITMAPS and 2 * words > 68:
            yield data[at + _WMF_BITMAPS[kind] : at + 2 * words]
        elif kind in _WMF_DRAWING or words < 3:
            yield None
            return
        at += 2 * words


def _emf(data: bytes) -> Iterator[bytes | None]:
    at = 0
    while at + 8 <= len(data):
        kind, size = struct.unpack_from("<II", data, at)
        if kind in _EMF_BITMAPS:
            record = data[at : at + size]
            head, head_size, bits, bits_size = struct.unpack_from("<4I", record, _EMF_BITMAPS[kind])
            if head_size:
                yield record[head : head + head_size] + record[bits : bits + bits_size]
        elif kind in _EMF_DRAWING or size < 8:
            yield None
            return
        at += size
