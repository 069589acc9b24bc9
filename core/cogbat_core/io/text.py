"""Reading text files as people save them, in any encoding and with any line ends."""

import codecs
import contextlib
import re
from collections.abc import Callable
from pathlib import Path

from cogbat_core.errors import CogbatError, reason, warn

Say = Callable[[str], object]
MEGABYTE = 1_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_STRAY = re.compile("[\udc80-\udcff]")
# What Windows saves in, around the world.
_CODE_PAGES = [*(f"cp125{n}" for n in range(9)), "cp874", "cp932", "gb18030", "cp949", "cp950"]


def read_bytes(path: Path, limit: int) -> bytes:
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
        raise CogbatError(f"Cannot read {path} ({reason(error)}); check the path.") from error


def is_wiped(data: bytes) -> bool:
    """Whether a file has lost all that it held."""
    return not data.strip(b"\0")


def read_text(path: Path, limit: int) -> str:
    """The file's text, with LF line ends. `limit` is in bytes."""
    return decode_text(read_bytes(path, limit), path)


def decode_text(data: bytes, path: Path | str, declared: str = "", say: Say = warn) -> str:
    """`declared` is the encoding that the file names, for when it is not Unicode.

    `say` is told of a guess.
    """
    if data and is_wiped(data):
        raise CogbatError(
            f"{path} holds nothing but zeros, as a file may after a power cut; restore it from a "
            "copy, or delete it and make it again."
        )
    text = _decoded(data, path, declared, say)
    if text is None or "\0" in text:
        raise CogbatError(f"{path} is damaged or is not text; save it as plain text in UTF-8.")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    # Files joined end to end keep their marks, and `copy` on Windows adds a Ctrl+Z.
    return text.replace("\ufeff", "").rstrip("\x1a")


def _decoded(data: bytes, path: Path | str, declared: str, say: Say) -> str | None:
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if marked is None and data[:400].count(0) * 4 > len(data[:400]):
        marked = "utf-16-be" if data[:400:2].count(0) > data[1:400:2].count(0) else "utf-16-le"
    try:
        return data.decode(marked or "utf-8")
    except UnicodeDecodeError:
        if marked or b"\0" in data:
            return None
    with contextlib.suppress(LookupError, ValueError):
        # As in browsers, Latin-1 stands for the Windows code page that extends it.
        name = codecs.lookup(declared).name
        return data.decode("cp1252" if name == "iso8859-1" else name)
    lenient = data.decode("utf-8", errors="surrogateescape")
    strays = len(_STRAY.findall(lenient))
    # Text in a code page is valid UTF-8 here and there by chance, but never for the most part.
    if len(re.findall(r"[^\x00-\x7f]", lenient)) > 3 * strays:
        say(f"{path} is UTF-8 but for a few bytes, which were read as cp1252; check its letters.")
        return _STRAY.sub(lambda m: bytes([ord(m[0]) % 256]).decode("cp1252", "replace"), lenient)
    guess = _code_page(data)
    if guess is None:
        return None
    say(f"{path} is not UTF-8 and was read as {guess}; if letters look wrong, save it as UTF-8.")
    return data.decode(guess, errors="replace")


def _code_page(data: bytes) -> str | None:
    # Western text has its accents one or two at a time, too few for a detector to go on.
    if not re.search(rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]", data):
        return "cp1252"
    from charset_normalizer import from_bytes

    # The numbers and English names in a table would drown out the few words that tell.
    telling = re.findall(rb"[^\t\n;,]{0,200}[\x80-\xff][^\t\n;,]*", data[: 2 * MEGABYTE])
    sample = b" ".join(telling[:2000])
    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best() or from_bytes(data).best()
    return best.encoding if best else None
