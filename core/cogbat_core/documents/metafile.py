"""Extracting the bitmap from a Windows metafile (WMF or EMF). WordPad saves every picture so."""

import struct
from collections.abc import Iterator

_PLACEABLE_SIGNATURE = b"\xd7\xcd\xc6\x9a"
_PLACEABLE_HEADER_SIZE = 22
_WMF_HEADER_SIZE = 18
# The offset of the bitmap within a record, by record type.
_WMF_BITMAPS = {0x0940: 22, 0x0B41: 26, 0x0F43: 28}
# The offset of the fields that locate the bitmap's header and pixels, by record type.
_EMF_BITMAPS = {76: 84, 77: 84, 80: 48, 81: 48, 114: 84}
# The record types that draw lines, shapes and text.
_WMF_DRAWING = {0x0213, 0x0324, 0x0325, 0x0418, 0x041B, 0x0521, 0x0538, 0x061C, 0x0817, 0x0A32}
_EMF_DRAWING = {*range(2, 9), *range(42, 48), 54, 55, 56, *range(83, 93)}


def is_metafile(data: bytes) -> bool:
    return data.startswith((_PLACEABLE_SIGNATURE, b"\1\0\x09\0", b"\2\0\x09\0")) or _is_emf(data)


def extract_bitmap(data: bytes) -> bytes | None:
    """Return the picture as a DIB, or None if it is drawn from lines or from several bitmaps."""
    try:
        bitmaps = list(_emf_bitmaps(data) if _is_emf(data) else _wmf_bitmaps(data))
    except struct.error:
        return None
    return bitmaps[0] if len(bitmaps) == 1 else None


def _is_emf(data: bytes) -> bool:
    return data[40:44] == b" EMF"


def _wmf_bitmaps(data: bytes) -> Iterator[bytes | None]:
    """Yield each bitmap. At a drawing command or a damaged record, yield None and stop."""
    offset = _WMF_HEADER_SIZE
    if data.startswith(_PLACEABLE_SIGNATURE):
        offset += _PLACEABLE_HEADER_SIZE
    while offset + 6 <= len(data):
        size_in_words, record_type = struct.unpack_from("<IH", data, offset)
        size = 2 * size_in_words
        if record_type in _WMF_BITMAPS and size > 68:
            yield data[offset + _WMF_BITMAPS[record_type] : offset + size]
        elif record_type in _WMF_DRAWING or size < 6:
            yield None
            return
        offset += size


def _emf_bitmaps(data: bytes) -> Iterator[bytes | None]:
    """Yield each bitmap. At a drawing command or a damaged record, yield None and stop."""
    offset = 0
    while offset + 8 <= len(data):
        record_type, size = struct.unpack_from("<II", data, offset)
        if record_type in _EMF_BITMAPS:
            record = data[offset : offset + size]
            fields = struct.unpack_from("<4I", record, _EMF_BITMAPS[record_type])
            header, header_size, pixels, pixels_size = fields
            if header_size:
                yield record[header : header + header_size] + record[pixels : pixels + pixels_size]
        elif record_type in _EMF_DRAWING or size < 8:
            yield None
            return
        offset += size
