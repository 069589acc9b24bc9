"""The control words that format text and paragraphs."""

from dataclasses import dataclass, replace
from typing import Any

from cogbat_core.documents.model import Alignment, ParagraphStyle, TextStyle
from cogbat_core.documents.rtf.header import RtfHeader
from cogbat_core.documents.rtf.parser import ControlWord

TWIPS_PER_POINT = 20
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
_VERTICAL_SHIFTS = {"super": 1, "sub": -1, "nosupersub": 0, "up": 1, "dn": -1}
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
    "li": "start_indent",
    "lin": "start_indent",
    "ri": "end_indent",
    "rin": "end_indent",
    "fi": "first_line_indent",
    "sb": "space_before",
    "sa": "space_after",
}
_TAB_ALIGNMENTS: dict[str, Alignment] = {"tqr": "end", "tqdec": "end", "tqc": "centre"}
_MAX_TABS = 64


@dataclass(frozen=True, slots=True)
class FormatState:
    """The formatting in effect. A closing brace restores the state from before its group."""

    font_number: int
    text_style: TextStyle
    layout: ParagraphStyle
    right_to_left_style: TextStyle | None = None
    """The style of Hebrew and Arabic letters, if the file gives them a separate size or weight."""
    in_right_to_left_run: bool = False
    table_depth: int = 0
    fallback_length: int = 1
    """How many characters follow each Unicode character, for readers that do not know Unicode."""
    next_tab_alignment: Alignment = "start"
    line_spacing: int = 0
    """The last number given to `sl`. It takes effect only if `slmult` follows."""


def default_state(header: RtfHeader) -> FormatState:
    font = header.font(header.default_font)
    text_style = TextStyle(font.name, font.generic_family)
    return FormatState(header.default_font, text_style, ParagraphStyle())


def apply_formatting(state: FormatState, word: ControlWord, header: RtfHeader) -> FormatState:
    """Return the state after a control word. Unknown words change nothing."""
    number = word.number or 0
    if fields := _text_fields(word, header):
        return replace(
            state,
            font_number=number if word.name == "f" else state.font_number,
            text_style=replace(state.text_style, **fields),
        )
    if fields := _paragraph_fields(state, word, header):
        return replace(state, layout=replace(state.layout, **fields), next_tab_alignment="start")
    match word.name:
        case "plain":
            default = default_state(header)
            return replace(
                state,
                font_number=default.font_number,
                text_style=default.text_style,
                right_to_left_style=None,
            )
        case "pard":
            return replace(state, layout=ParagraphStyle(), table_depth=0)
        case "rtlch" | "ltrch":
            return replace(state, in_right_to_left_run=word.name == "rtlch")
        case "afs" | "ab" | "ai" if state.in_right_to_left_run:
            fields = _text_fields(ControlWord(word.name[1:], word.number), header)
            style = replace(state.right_to_left_style or state.text_style, **fields)
            return replace(state, right_to_left_style=style)
        case "intbl":
            return replace(state, table_depth=max(1, state.table_depth))
        case "itap":
            return replace(state, table_depth=max(0, number))
        case "uc":
            return replace(state, fallback_length=max(0, number))
        case "sl":
            return replace(state, line_spacing=number)
        case name if name in _TAB_ALIGNMENTS:
            return replace(state, next_tab_alignment=_TAB_ALIGNMENTS[name])
    return state


def _text_fields(word: ControlWord, header: RtfHeader) -> dict[str, Any]:
    """Return the fields of `TextStyle` that a control word sets. The number 0 means "off"."""
    name, number = word
    if name in _SWITCHES:
        return {_SWITCHES[name]: number != 0}
    if name in _VERTICAL_SHIFTS:
        return {"vertical_shift": 0 if number == 0 else _VERTICAL_SHIFTS[name]}
    if name in _COLOURS:
        return {_COLOURS[name]: header.colour(number) if number or name == "cf" else None}
    if name.startswith("ul") and name != "ulc":
        return {"underline": number != 0 and name != "ulnone"}
    if name == "fs":
        return {"size": number / 2 if number and number > 0 else 12.0}
    if name == "f":
        font = header.font(number or 0)
        return {"font": font.name, "generic_family": font.generic_family}
    return {}


def _paragraph_fields(state: FormatState, word: ControlWord, header: RtfHeader) -> dict[str, Any]:
    """Return the fields of `ParagraphStyle` that a control word sets."""
    name = word.name
    number = word.number or 0
    if name in _ALIGNMENTS:
        return {"alignment": _ALIGNMENTS[name]}
    if name in _LENGTHS:
        return {_LENGTHS[name]: number / TWIPS_PER_POINT}
    if name in ("rtlpar", "ltrpar"):
        return {"right_to_left": name == "rtlpar"}
    if name == "tx":
        stop = (number / TWIPS_PER_POINT, state.next_tab_alignment)
        return {"tabs": (*state.layout.tabs, stop)[:_MAX_TABS]}
    if name == "slmult" and number and state.line_spacing > 0:
        return {"line_spacing": state.line_spacing / 240}
    if name == "cbpat":
        return {"shading": header.colour(number) if number else None}
    return {}
