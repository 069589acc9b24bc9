"""Reading text files as people save them, in any encoding and with any line ends."""

import codecs
import contextlib
import re
from collections.abc import Callable
from pathlib import Path

from cogbat_core.errors import CogbatError, os_error_text, warn

Warn = Callable[[str], object]
MEGABYTE = 1_000_000
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_INVALID_BYTE = re.compile("[\udc80-\udcff]")
# The legacy encodings in which Windows saves text around the world.
_CODE_PAGES = [*(f"cp125{n}" for n in range(9)), "cp874", "cp932", "gb18030", "cp949", "cp950"]


def read_bytes(path: Path, limit: int) -> bytes:
    """Read a file of at most `limit` bytes. Any failure is raised as a CogbatError."""
    try:
        if path.stat().st_size > limit:
            raise CogbatError(
                f"{path} is larger than the limit of {limit // MEGABYTE} MB; "
                "check that it is the right file."
            )
        if not path.is_file():
            raise CogbatError(f"{path} is not a file; name the file itself.")
        return path.read_bytes()
    except OSError as error:
        raise CogbatError(
            f"Cannot read {path} ({os_error_text(error)}); check the path."
        ) from error


def is_wiped(data: bytes) -> bool:
    """Return whether the data is empty or all zero bytes, as a file can be after a power cut."""
    return not data.strip(b"\0")


def read_text(path: Path, limit: int) -> str:
    """Read a text file of at most `limit` bytes in any encoding, converting line ends to LF."""
    return decode_text(read_bytes(path, limit), path)


def decode_text(
    data: bytes, path: Path | str, declared: str = "", warn_of_guess: Warn = warn
) -> str:
    """Decode a text file's bytes, converting line ends to LF.

    `declared` is the encoding that the file itself names, which is used if it is not Unicode. If
    the encoding has to be guessed, `say` is called with a warning.
    """
    if data and is_wiped(data):
        raise CogbatError(
            f"{path} contains only zeros, as can happen after a power cut; restore it from a "
            "copy, or delete it and make it again."
        )
    text = _decode(data, path, declared, warn_of_guess)
    if text is None or "\0" in text:
        raise CogbatError(f"{path} is damaged or is not text; save it as plain text in UTF-8.")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    # Concatenated files keep their byte order marks, and `copy` on Windows adds a Ctrl+Z.
    return text.replace("\ufeff", "").rstrip("\x1a")


def _decode(data: bytes, path: Path | str, declared: str, warn_of_guess: Warn) -> str | None:
    encoding = _wide_or_marked_encoding(data)
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding or b"\0" in data:
            return None
    with contextlib.suppress(LookupError, ValueError):
        # As in browsers, Latin-1 is read as the Windows code page that extends it.
        name = codecs.lookup(declared).name
        return data.decode("cp1252" if name == "iso8859-1" else name)
    lenient = data.decode("utf-8", errors="surrogateescape")
    invalid_count = len(_INVALID_BYTE.findall(lenient))
    # Text in a code page can be valid UTF-8 in places by accident, but most of it never is.
    if len(re.findall(r"[^\x00-\x7f]", lenient)) > 3 * invalid_count:
        warn_of_guess(
            f"{path} has a few bytes that are not UTF-8 and were read as cp1252; check its text."
        )
        return _INVALID_BYTE.sub(_decode_as_cp1252, lenient)
    guess = _guess_code_page(data)
    if guess is None:
        return None
    warn_of_guess(
        f"{path} is not UTF-8 and was read as {guess}; if letters look wrong, save it as UTF-8."
    )
    return data.decode(guess, errors="replace")


def _wide_or_marked_encoding(data: bytes) -> str | None:
    """Recognise an encoding by its byte order mark, or UTF-16 by its many zero bytes."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:400]
    if start.count(0) * 4 <= len(start):
        return None
    return "utf-16-be" if start[::2].count(0) > start[1::2].count(0) else "utf-16-le"


def _decode_as_cp1252(escaped_byte: re.Match[str]) -> str:
    return bytes([ord(escaped_byte[0]) % 256]).decode("cp1252", "replace")


def _guess_code_page(data: bytes) -> str | None:
    # Western text has only one or two accented letters in a row, too few for the detector.
    if not re.search(rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]", data):
        return "cp1252"
    from charset_normalizer import from_bytes

    # The numbers and English names in a table would drown out the few non-ASCII words.
    non_ascii_cells = re.findall(rb"[^\t\n;,]{0,200}[\x80-\xff][^\t\n;,]*", data[: 2 * MEGABYTE])
    sample = b" ".join(non_ascii_cells[:2000])
    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best() or from_bytes(data).best()
    return best.encoding if best else None
