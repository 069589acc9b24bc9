"""The top of an RTF file: its code page, its fonts and its colours."""

import codecs
import re
from dataclasses import dataclass
from typing import Literal

from cogbat_core.documents.rtf.groups import Group, Word
from cogbat_core.documents.symbols import is_symbol_font
from cogbat_core.media.colours import Rgb

_CHARSETS = {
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
_KINDS: dict[str, Literal["serif", "sans", "mono"]] = {
    "froman": "serif",
    "fswiss": "sans",
    "fmodern": "mono",
}
_MAC_CHARSET = 77


def _codec(code_page: int | None, otherwise: str) -> str:
    try:
        return codecs.lookup(_CODECS.get(code_page or 0, f"cp{code_page}")).name
    except LookupError:
        return otherwise


@dataclass(frozen=True)
class Font:
    name: str
    kind: Literal["", "serif", "sans", "mono"]
    codec: str


class Header:
    def __init__(self, top: Group) -> None:
        words = top.words()
        system = 10000 if "mac" in words else 437 if "pc" in words else 850 if "pca" in words else 0
        self._codec = _codec(words.get("ansicpg") or system, "cp1252")
        self.default_font = words.get("deff") or 0
        self._fonts: dict[int, Font] = {}
        self._colours: list[Rgb | None] = []
        for table in top.within("fonttbl"):
            self._read_fonts(table)
        for table in top.within("colortbl"):
            self._read_colours(table)

    def font(self, number: int) -> Font:
        return self._fonts.get(number) or Font("", "", self._codec)

    def colour(self, number: int | None) -> Rgb | None:
        return self._colours[number or 0] if 0 <= (number or 0) < len(self._colours) else None

    def _read_fonts(self, table: Group) -> None:
        """Each font is a group of its own, or else one follows the other."""
        entries = [Group()]
        for item in table:
            if isinstance(item, Group) and "f" in item.words():
                entries += (item, Group())
            elif isinstance(item, Word) and item.name == "f":
                entries.append(Group([item]))
            else:
                entries[-1].append(item)
        for entry in entries:
            if (number := entry.words().get("f")) is not None:
                self._fonts[number] = self._font(entry)

    def _font(self, entry: Group) -> Font:
        words = entry.words()
        charset = words.get("fcharset") or 0
        usual = self._codec
        if charset == _MAC_CHARSET and not usual.startswith("mac"):
            usual = "mac_roman"
        elif words.get("fcharset") == 0 and not usual.startswith("utf"):
            usual = "cp1252"
        codec = _codec(words.get("cpg") or _CHARSETS.get(charset), usual)
        name = entry.text().partition(b";")[0].decode(codec, "replace").strip()
        if is_symbol_font(name):
            return Font(name, "", "latin-1")
        # TextEdit names a face, as in Helvetica-Bold, and Word a script, as in Arial Cyr.
        name = re.sub(r"(PS)?(MT|-(Bold|Italic|Oblique|Regular|Roman|Light)\w*)$", "", name)
        name = re.sub(r" (CE|Cyr|Greek|Tur|Baltic|\(\w+\))$", "", name)
        return Font(name, next((_KINDS[word] for word in words if word in _KINDS), ""), codec)

    def _read_colours(self, table: Group) -> None:
        levels: dict[str, int] = {}
        for item in table:
            if isinstance(item, Word) and item.name in ("red", "green", "blue"):
                levels[item.name] = min(255, max(0, item.number or 0))
            for _ in range(item.count(b";") if isinstance(item, bytes) else 0):
                red, green, blue = (levels.get(name, 0) for name in ("red", "green", "blue"))
                self._colours.append((red, green, blue) if levels else None)
                levels = {}
