"""Making zips whose member names are exactly the given bytes, as other tools write them."""

import struct
import zlib


def raw_zip(members, extra=b""):
    """Return a zip. Names given as text are marked as UTF-8, and bytes are left unmarked."""
    body = directory = b""
    for name, content in members.items():
        flags, raw = (0x800, name.encode()) if isinstance(name, str) else (0, name)
        sizes = (len(content), len(content), len(raw), len(extra))
        header = struct.pack("<5H3I2H", 20, flags, 0, 0, 33, zlib.crc32(content), *sizes)
        location = struct.pack("<3H2I", 0, 0, 0, 0, len(body))
        directory += b"PK\1\2\x14\0" + header + location + raw + extra
        body += b"PK\3\4" + header + raw + extra + content
    totals = (len(members), len(members), len(directory), len(body))
    return body + directory + b"PK\5\6" + struct.pack("<4H2IH", 0, 0, *totals, 0)
