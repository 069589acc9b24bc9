"""The control words that set how characters and paragraphs look."""

from dataclasses import dataclass, replace
from typing import Any

from cogbat_core.documents.model import Alignment, ParagraphStyle, TextStyle
from cogbat_core.documents.rtf.groups import Word
from cogbat_core.documents.rtf.header import Header

TWIPS = 20
_SWITCHES = {
    "b": "bold",
    "i": "italic",
    "strike": "strike",
    "striked": "strike",
    "caps": "capitals",
    "scaps": "small_capitals",
    "v": "hidden",
    "deleted": "hidden",
}
_RAISED = {"super": 1, "sub": -1, "nosupersub": 0, "up": 1, "dn": -1}
_COLOURS = {"cf": "colour", "cb": "highlight", "highlight": "highlight", "chcbpat": "highlight"}
_ALIGNMENTS: dict[str, Alignment] = {
    "ql": "left",
    "qr": "right",
    "qc": "centre",
    "qj": "justify",
    "qd": "justify",
    "qnatural": "start",
}
_LENGTHS = {
    "li": "start",
    "lin": "start",
    "ri": "end",
    "rin": "end",
    "fi": "first_line",
    "sb": "before",
    "sa": "after",
}
_TAB_KINDS: dict[str, Alignment] = {"tqr": "end", "tqdec": "end", "tqc": "centre"}
_MAX_TABS = 64


@dataclass(frozen=True, slots=True)
class Style:
    """What a closing brace puts back."""

    font: int
    look: TextStyle
    layout: ParagraphStyle
    complex_look: TextStyle | None = None
    """For Hebrew and Arabic letters, where the file gives them a size or weight of their own."""
    in_complex: bool = False
    table_depth: int = 0
    fallback: int = 1
    """How many characters follow a Unicode one, for readers that know no Unicode."""
    tab_kind: Alignment = "start"
    spacing: int = 0


def plain(header: Header) -> Style:
    font = header.font(header.default_font)
    return Style(header.default_font, TextStyle(font.name, font.kind), ParagraphStyle())


def restyled(style: Style, word: Word, header: Header) -> Style:
    if look := _look(word, header):
        number = word.number or 0 if word.name == "f" else style.font
        return replace(style, font=number, look=replace(style.look, **look))
    if layout := _layout(style, word, header):
        return replace(style, layout=replace(style.layout, **layout), tab_kind="start")
    match word.name:
        case "plain":
            fresh = plain(header)
            return replace(style, font=fresh.font, look=fresh.look, complex_look=None)
        case "pard":
            return replace(style, layout=ParagraphStyle(), table_depth=0)
        case "rtlch" | "ltrch":
            return replace(style, in_complex=word.name == "rtlch")
        case "afs" | "ab" | "ai" if style.in_complex:
            change = _look(Word(word.name[1:], word.number), header)
            return replace(style, complex_look=replace(style.complex_look or style.look, **change))
        case "intbl":
            return replace(style, table_depth=max(1, style.table_depth))
        case "itap":
            return replace(style, table_depth=max(0, word.number or 0))
        case "uc":
            return replace(style, fallback=max(0, word.number or 0))
        case "sl":
            return replace(style, spacing=word.number or 0)
        case name if name in _TAB_KINDS:
            return replace(style, tab_kind=_TAB_KINDS[name])
    return style


def _look(word: Word, header: Header) -> dict[str, Any]:
    name, number = word
    if name in _SWITCHES:
        return {_SWITCHES[name]: number != 0}
    if name in _RAISED:
        return {"raised": _RAISED[name] * (number != 0)}
    if name in _COLOURS:
        return {_COLOURS[name]: header.colour(number) if number or name == "cf" else None}
    if name.startswith("ul") and name != "ulc":
        return {"underline": number != 0 and name != "ulnone"}
    if name == "fs":
        return {"size": number / 2 if number and number > 0 else 12.0}
    if name == "f":
        font = header.font(number or 0)
        return {"font": font.name, "kind": font.kind}
    return {}


def _layout(style: Style, word: Word, header: Header) -> dict[str, Any]:
    name, number = word.name, word.number or 0
    if name in _ALIGNMENTS:
        return {"alignment": _ALIGNMENTS[name]}
    if name in _LENGTHS:
        return {_LENGTHS[name]: number / TWIPS}
    if name in ("rtlpar", "ltrpar"):
        return {"right_to_left": name == "rtlpar"}
    if name == "tx":
        return {"tabs": (*style.layout.tabs, (number / TWIPS, style.tab_kind))[:_MAX_TABS]}
    if name == "slmult" and number and style.spacing > 0:
        return {"line_spacing": style.spacing / 240}
    if name == "cbpat":
        return {"shading": header.colour(number) if number else None}
    return {}
