"""The header of an RTF file: its code page, font table and colour table."""

import codecs
import re
from dataclasses import dataclass

from cogbat_core.documents.model import GenericFamily
from cogbat_core.documents.rtf.parser import ControlWord, RtfGroup
from cogbat_core.documents.symbols import is_symbol_font
from cogbat_core.media.colours import Rgb

_CHARSET_CODE_PAGES = {
    78: 932, 79: 949, 80: 936, 81: 950, 85: 10006, 86: 10081, 88: 10029, 89: 10007,
    128: 932, 129: 949, 130: 1361, 134: 936, 136: 950, 161: 1253, 162: 1254, 163: 1258,
    177: 1255, 178: 1256, 179: 1256, 180: 1256, 181: 1255, 186: 1257, 204: 1251, 222: 874,
    238: 1250, 254: 437, 255: 850,
}  # fmt: skip
_CODECS = {
    1361: "johab", 10000: "mac_roman", 10001: "cp932", 10002: "cp950", 10003: "cp949",
    10006: "mac_greek", 10007: "mac_cyrillic", 10008: "cp936", 10029: "mac_latin2",
    10081: "mac_turkish", 65001: "utf-8",
}  # fmt: skip
_GENERIC_FAMILIES: dict[str, GenericFamily] = {
    "froman": "serif",
    "fswiss": "sans",
    "fmodern": "mono",
}
_PLATFORM_CODE_PAGES = {"mac": 10000, "pc": 437, "pca": 850}
_MAC_CHARSET = 77


def _codec(code_page: int | None, default: str) -> str:
    """Return the name of Python's codec for a code page, or `default` if it has none."""
    try:
        return codecs.lookup(_CODECS.get(code_page or 0, f"cp{code_page}")).name
    except LookupError:
        return default


@dataclass(frozen=True)
class RtfFont:
    name: str
    generic_family: GenericFamily
    codec: str


class RtfHeader:
    def __init__(self, top: RtfGroup) -> None:
        words = top.words()
        platform = next((page for name, page in _PLATFORM_CODE_PAGES.items() if name in words), 0)
        self._codec = _codec(words.get("ansicpg") or platform, "cp1252")
        self.default_font = words.get("deff") or 0
        self._fonts: dict[int, RtfFont] = {}
        self._colours: list[Rgb | None] = []
        for table in top.find_groups("fonttbl"):
            self._read_fonts(table)
        for table in top.find_groups("colortbl"):
            self._read_colours(table)

    def font(self, number: int) -> RtfFont:
        return self._fonts.get(number) or RtfFont("", "", self._codec)

    def colour(self, number: int | None) -> Rgb | None:
        """Return an entry of the colour table, or None for the automatic or an unknown colour."""
        index = number or 0
        return self._colours[index] if 0 <= index < len(self._colours) else None

    def _read_fonts(self, table: RtfGroup) -> None:
        """Read the font table, whose entries may be separate groups or simply follow each other."""
        entries = [RtfGroup()]
        for item in table:
            if isinstance(item, RtfGroup) and "f" in item.words():
                entries += (item, RtfGroup())
            elif isinstance(item, ControlWord) and item.name == "f":
                entries.append(RtfGroup([item]))
            else:
                entries[-1].append(item)
        for entry in entries:
            number = entry.words().get("f")
            if number is not None:
                self._fonts[number] = self._read_font(entry)

    def _read_font(self, entry: RtfGroup) -> RtfFont:
        words = entry.words()
        charset = words.get("fcharset") or 0
        default_codec = self._codec
        if charset == _MAC_CHARSET and not default_codec.startswith("mac"):
            default_codec = "mac_roman"
        elif words.get("fcharset") == 0 and not default_codec.startswith("utf"):
            default_codec = "cp1252"
        codec = _codec(words.get("cpg") or _CHARSET_CODE_PAGES.get(charset), default_codec)
        name = entry.text().partition(b";")[0].decode(codec, "replace").strip()
        if is_symbol_font(name):
            return RtfFont(name, "", "latin-1")
        # TextEdit adds the face to the name (Helvetica-Bold), and Word the script (Arial Cyr).
        name = re.sub(r"(PS)?(MT|-(Bold|Italic|Oblique|Regular|Roman|Light)\w*)$", "", name)
        name = re.sub(r" (CE|Cyr|Greek|Tur|Baltic|\(\w+\))$", "", name)
        families = [_GENERIC_FAMILIES[word] for word in words if word in _GENERIC_FAMILIES]
        return RtfFont(name, families[0] if families else "", codec)

    def _read_colours(self, table: RtfGroup) -> None:
        levels: dict[str, int] = {}
        for item in table:
            if isinstance(item, ControlWord) and item.name in ("red", "green", "blue"):
                levels[item.name] = min(255, max(0, item.number or 0))
            elif isinstance(item, bytes):
                # Each semicolon ends an entry. An entry with no levels is the automatic colour.
                for _ in range(item.count(b";")):
                    red, green, blue = (levels.get(name, 0) for name in ("red", "green", "blue"))
                    self._colours.append((red, green, blue) if levels else None)
                    levels = {}
