"""Working out the format of text and paragraphs from Word's inherited styles."""

import re
from dataclasses import replace
from typing import Any
from xml.etree.ElementTree import Element

from cogbat_core.documents.docx.package import DocxPackage, attribute_at, is_on, to_number
from cogbat_core.documents.model import Alignment, ParagraphStyle, TextStyle
from cogbat_core.media.colours import Rgb

TWIPS_PER_POINT = 20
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
# Right-to-left text takes its weight, slant and size from these properties.
_COMPLEX_SCRIPT_TAGS = {"bCs": "b", "iCs": "i", "szCs": "sz"}
_HIGHLIGHTS = {
    "yellow": "ffff00", "green": "00ff00", "cyan": "00ffff", "magenta": "ff00ff", "blue": "0000ff",
    "red": "ff0000", "darkBlue": "000080", "darkCyan": "008080", "darkGreen": "008000",
    "darkMagenta": "800080", "darkRed": "800000", "darkYellow": "808000", "darkGray": "808080",
    "lightGray": "c0c0c0", "black": "000000", "white": "ffffff",
}  # fmt: skip
_LENGTHS = {
    "left": "start_indent",
    "start": "start_indent",
    "right": "end_indent",
    "end": "end_indent",
    "firstLine": "first_line_indent",
    "before": "space_before",
    "after": "space_after",
}
_GENERIC_FAMILIES = {"roman": "serif", "swiss": "sans", "modern": "mono"}
_MAX_INHERITANCE_DEPTH = 50


def hex_colour(text: str | None) -> Rgb | None:
    """Parse "rrggbb". Return None for anything else, such as "auto"."""
    if not text or not re.fullmatch("[0-9a-fA-F]{6}", text):
        return None
    red, green, blue = bytes.fromhex(text)
    return red, green, blue


class StyleSheet:
    """A document's styles, theme fonts and font table.

    The "sources" of a paragraph are the elements that format it. Later ones override earlier ones.
    """

    def __init__(self, package: DocxPackage) -> None:
        styles = package.related_xml("styles")
        theme = package.related_xml("theme")
        fonts = package.related_xml("fontTable")
        self._styles = {style.get("styleId"): style for style in styles.iter("style")}
        default_styles = styles.findall("style[@type='paragraph'][@default='1']")
        self._default_style_id = default_styles[0].get("styleId", "") if default_styles else ""
        self._document_defaults = styles.findall("docDefaults/*")
        self._theme_fonts = {
            role: attribute_at(theme, f".//{role}Font/latin", "typeface")
            for role in ("major", "minor")
        }
        self._generic_families = {
            font.get("name"): _GENERIC_FAMILIES.get(attribute_at(font, "family"), "")
            for font in fonts
        }

    def chain(self, style_id: str) -> list[Element]:
        """Return the styles that a style is based on, followed by the style itself."""
        chain: list[Element] = []
        while style_id in self._styles and len(chain) < _MAX_INHERITANCE_DEPTH:
            style = self._styles[style_id]
            chain.insert(0, style)
            style_id = attribute_at(style, "basedOn")
        return chain

    def paragraph_sources(self, paragraph: Element, table_styles: list[Element]) -> list[Element]:
        """Return the elements that format a paragraph, ending with the paragraph itself."""
        styles = self.chain(attribute_at(paragraph, "pPr/pStyle") or self._default_style_id)
        return [*self._document_defaults, *table_styles, *styles, paragraph]

    def text_style(self, sources: list[Element], run: Element | None) -> TextStyle:
        """Return the style of a run in the paragraph that has these sources."""
        if run is not None:
            sources = [*sources, *self.chain(attribute_at(run, "rPr/rStyle")), run]
        is_right_to_left = run is not None and is_on(run.find("rPr/rtl"))
        fields: dict[str, Any] = {"size": 10.0}
        for source in sources:
            for setting in source.findall("rPr/*"):
                tag = setting.tag
                if is_right_to_left:
                    tag = _COMPLEX_SCRIPT_TAGS.get(tag, tag)
                fields |= self._text_fields(tag, setting)
        return TextStyle(**fields)

    def _text_fields(self, tag: str, setting: Element) -> dict[str, Any]:
        """Return the fields of `TextStyle` that one run property sets."""
        value = setting.get("val", "")
        match tag:
            case _ if tag in _SWITCHES:
                return {_SWITCHES[tag]: is_on(setting)}
            case "sz":
                return {"size": to_number(value, 20) / 2}
            case "color":
                return {"colour": hex_colour(value)}
            case "highlight":
                return {"highlight": hex_colour(_HIGHLIGHTS.get(value))}
            case "shd" if fill := hex_colour(setting.get("fill")):
                return {"highlight": fill}
            case "vertAlign":
                return {"vertical_shift": {"superscript": 1, "subscript": -1}.get(value, 0)}
            case "position" if points := to_number(value):
                return {"vertical_shift": 1 if points > 0 else -1}
            case "rFonts":
                role = setting.get("asciiTheme", "")[:5]
                if font := self._theme_fonts.get(role) or setting.get("ascii"):
                    return {"font": font, "generic_family": self._generic_families.get(font, "")}
        return {}


def paragraph_style(sources: list[Element]) -> ParagraphStyle:
    """Combine the paragraph properties of the sources. Later ones override earlier ones."""
    style = ParagraphStyle()
    for source in sources:
        for setting in source.findall("pPr/*"):
            style = replace(style, **_paragraph_fields(setting, style))
    return style


def _paragraph_fields(setting: Element, inherited: ParagraphStyle) -> dict[str, Any]:
    """Return the fields of `ParagraphStyle` that one paragraph property sets."""
    match setting.tag:
        case "jc":
            return {"alignment": ALIGNMENTS.get(setting.get("val", ""), "start")}
        case "bidi":
            return {"right_to_left": is_on(setting)}
        case "shd":
            return {"shading": hex_colour(setting.get("fill"))}
        case "tabs":
            stops = set(inherited.tabs)
            for tab in setting:
                if tab.get("val") != "clear":
                    position = to_number(tab.get("pos")) / TWIPS_PER_POINT
                    stops.add((position, ALIGNMENTS.get(tab.get("val", ""), "start")))
            return {"tabs": tuple(sorted(stops))}
        case "ind" | "spacing":
            twips = {key: to_number(text) for key, text in setting.items()}
            fields = {
                _LENGTHS[key]: twips[key] / TWIPS_PER_POINT for key in twips if key in _LENGTHS
            }
            if twips.get("hanging"):
                fields["first_line_indent"] = -twips["hanging"] / TWIPS_PER_POINT
            if "line" in twips and setting.get("lineRule", "auto") == "auto":
                fields["line_spacing"] = twips["line"] / 240
            return fields
    return {}
