"""How characters and paragraphs look, through Word's chains of styles."""

import re
from dataclasses import replace
from typing import Any
from xml.etree.ElementTree import Element

from cogbat_core.documents.docx.package import Package, is_on, number, value
from cogbat_core.documents.model import Alignment, ParagraphStyle, TextStyle
from cogbat_core.media.colours import Rgb

TWIPS = 20
ALIGNMENTS: dict[str, Alignment] = {
    "center": "centre",
    "right": "end",
    "end": "end",
    "decimal": "end",
    "both": "justify",
    "distribute": "justify",
}
_SWITCHES = {
    "b": "bold",
    "i": "italic",
    "u": "underline",
    "strike": "strike",
    "dstrike": "strike",
    "caps": "capitals",
    "smallCaps": "small_capitals",
    "vanish": "hidden",
}
_COMPLEX = {"bCs": "b", "iCs": "i", "szCs": "sz"}
_HIGHLIGHTS = {
    "yellow": "ffff00", "green": "00ff00", "cyan": "00ffff", "magenta": "ff00ff", "blue": "0000ff",
    "red": "ff0000", "darkBlue": "000080", "darkCyan": "008080", "darkGreen": "008000",
    "darkMagenta": "800080", "darkRed": "800000", "darkYellow": "808000", "darkGray": "808080",
    "lightGray": "c0c0c0", "black": "000000", "white": "ffffff",
}  # fmt: skip
_LENGTHS = {
    "left": "start",
    "start": "start",
    "right": "end",
    "end": "end",
    "firstLine": "first_line",
    "before": "before",
    "after": "after",
}
_KINDS = {"roman": "serif", "swiss": "sans", "modern": "mono"}
_MAX_CHAIN = 50


def colour(written: str | None) -> Rgb | None:
    if not written or not re.fullmatch("[0-9a-fA-F]{6}", written):
        return None
    red, green, blue = bytes.fromhex(written)
    return red, green, blue


class Styles:
    def __init__(self, package: Package) -> None:
        styles, theme, fonts = (package.beside(k)[1] for k in ("styles", "theme", "fontTable"))
        self._styles = {style.get("styleId"): style for style in styles.iter("style")}
        defaults = styles.findall("style[@type='paragraph'][@default='1']")
        self._usual = defaults[0].get("styleId", "") if defaults else ""
        self._defaults = styles.findall("docDefaults/*")
        self._theme = {k: value(theme, f".//{k}Font/latin", "typeface") for k in ("major", "minor")}
        self._kinds = {font.get("name"): _KINDS.get(value(font, "family"), "") for font in fonts}

    def chain(self, name: str) -> list[Element]:
        """A style, after those that it is based on."""
        chain: list[Element] = []
        while (style := self._styles.get(name)) is not None and len(chain) < _MAX_CHAIN:
            chain.insert(0, style)
            name = value(style, "basedOn")
        return chain

    def of_paragraph(self, paragraph: Element, table: list[Element]) -> list[Element]:
        """All that has a say in a paragraph's looks, the weakest first."""
        own = self.chain(value(paragraph, "pPr/pStyle") or self._usual)
        return [*self._defaults, *table, *own, paragraph]

    def look(self, sources: list[Element], run: Element | None) -> TextStyle:
        if run is not None:
            sources = [*sources, *self.chain(value(run, "rPr/rStyle")), run]
        is_complex = run is not None and is_on(run.find("rPr/rtl"))
        look: dict[str, Any] = {"size": 10.0}
        for setting in (each for source in sources for each in source.findall("rPr/*")):
            tag = _COMPLEX.get(setting.tag, setting.tag) if is_complex else setting.tag
            look |= self._look(tag, setting)
        return TextStyle(**look)

    def _look(self, tag: str, setting: Element) -> dict[str, Any]:
        written = setting.get("val", "")
        match tag:
            case _ if tag in _SWITCHES:
                return {_SWITCHES[tag]: is_on(setting)}
            case "sz":
                return {"size": number(written, 20) / 2}
            case "color":
                return {"colour": colour(written)}
            case "highlight":
                return {"highlight": colour(_HIGHLIGHTS.get(written))}
            case "shd" if fill := colour(setting.get("fill")):
                return {"highlight": fill}
            case "vertAlign":
                return {"raised": {"superscript": 1, "subscript": -1}.get(written, 0)}
            case "position" if points := number(written):
                return {"raised": 1 if points > 0 else -1}
            case "rFonts":
                font = self._theme.get(setting.get("asciiTheme", "")[:5]) or setting.get("ascii")
                return {"font": font, "kind": self._kinds.get(font, "")} if font else {}
        return {}


def layout_of(sources: list[Element]) -> ParagraphStyle:
    layout = ParagraphStyle()
    for setting in (each for source in sources for each in source.findall("pPr/*")):
        layout = replace(layout, **_layout(setting, layout))
    return layout


def _layout(setting: Element, so_far: ParagraphStyle) -> dict[str, Any]:
    match setting.tag:
        case "jc":
            return {"alignment": ALIGNMENTS.get(setting.get("val", ""), "start")}
        case "bidi":
            return {"right_to_left": is_on(setting)}
        case "shd":
            return {"shading": colour(setting.get("fill"))}
        case "tabs":
            stops = {
                (number(tab.get("pos")) / TWIPS, ALIGNMENTS.get(tab.get("val", ""), "start"))
                for tab in setting
                if tab.get("val") != "clear"
            }
            return {"tabs": tuple(sorted({*so_far.tabs, *stops}))}
        case "ind" | "spacing":
            given = {key: number(written) for key, written in setting.items()}
            found = {_LENGTHS[key]: given[key] / TWIPS for key in given if key in _LENGTHS}
            if given.get("hanging"):
                found["first_line"] = -given["hanging"] / TWIPS
            if "line" in given and setting.get("lineRule", "auto") == "auto":
                found["line_spacing"] = given["line"] / 240
            return found
    return {}
