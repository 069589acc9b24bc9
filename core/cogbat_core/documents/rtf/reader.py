"""Converting the visible content of an RTF file to a `Document`."""

import re
from dataclasses import replace

from cogbat_core.documents import builder
from cogbat_core.documents.formats import wide_to_utf8
from cogbat_core.documents.metafile import is_metafile
from cogbat_core.documents.model import Document, DocumentError, DocumentPicture, iter_parts
from cogbat_core.documents.rtf.header import RtfHeader
from cogbat_core.documents.rtf.parser import BinaryData, ControlWord, RtfGroup, Utf8Text, parse
from cogbat_core.documents.rtf.style import (
    TWIPS_PER_POINT,
    FormatState,
    apply_formatting,
    default_state,
)
from cogbat_core.documents.rtf.tables import BlockAssembler, RowDefinition
from cogbat_core.errors import quoted
from cogbat_core.media.colours import Rgb

_CHARACTERS = {
    "line": "\n", "tab": "\t", "emdash": "—", "endash": "–", "emspace": "\u2003",
    "enspace": "\u2002", "qmspace": "\u2005", "bullet": "•", "lquote": "‘", "rquote": "’",
    "ldblquote": "“", "rdblquote": "”", "~": "\xa0", "-": "\xad", "_": "\u2011",
    "zwj": "\u200d", "zwnj": "\u200c", "ltrmark": "\u200e", "rtlmark": "\u200f",
}  # fmt: skip
# These groups contain no visible text, although they are not marked as optional.
_INVISIBLE_GROUPS = frozenset({
    "fonttbl", "colortbl", "stylesheet", "info", "listtable", "listoverridetable", "revtbl",
    "filetbl", "fldinst", "nonshppict", "nonesttables", "xe", "tc", "pn", "objdata", "shprslt",
})  # fmt: skip
_VISIBLE_OPTIONAL_GROUPS = (
    "shppict", "nesttableprops", "ud", "footnote", "listtext", "do", "dptxbxtext",
)  # fmt: skip
_BITMAP_FORMATS = ("pngblip", "jpegblip", "dibitmap")
_RIGHT_TO_LEFT = re.compile("[\u0590-\u08ff\ufb1d-\ufeff]")
_CONTROL_WORD = re.compile(rb"\\[a-zA-Z]+-?\d* ?")
_MAX_STRAY_BYTES = 1_000_000


def read_rtf(data: bytes) -> Document:
    """Read the file's outermost group. As in word processors, what lies outside it is ignored."""
    data = wide_to_utf8(data)
    start = data.index(b"{\\rtf")
    document, end = _read_group(data, start)
    if not any(iter_parts(document.blocks)) and b"}" in data[end:]:
        # An extra brace in the header has ended the document before its first word.
        document, end = _read_group(data[: end - 1] + b"{}" + data[end:], start)
    omissions = list(document.omissions)
    if text := _stray_text(data[:start]):
        omissions.append(
            f"the text before its opening brace is left out ({quoted(text)}); "
            "if it belongs to the instructions, add it in a word processor"
        )
    if text := _stray_text(data[end:]):
        line = data.count(b"\n", 0, end) + 1
        omissions.append(
            f"the text after its closing brace on line {line} is left out ({quoted(text)}); "
            "if it belongs to the instructions, take out that brace or add it in a word processor"
        )
    return replace(document, omissions=tuple(omissions))


def _read_group(data: bytes, start: int) -> tuple[Document, int]:
    top, end = parse(data, start)
    return _RtfReader(top).read(), end


def _stray_text(data: bytes) -> str:
    """Return the readable text in bytes outside the document, or "" if there is none."""
    data = data.translate(None, b"\0{}").strip()[:_MAX_STRAY_BYTES]
    data = re.sub(rb"\\u-?\d+ ?(\\'\w\w|\?)?|\\'\w\w", "…".encode(), data)
    text = _CONTROL_WORD.sub(b" ", data).decode(errors="ignore")
    printable = (character for character in text if character.isprintable() or character.isspace())
    text = " ".join("".join(printable).split())
    if not text.strip("\\ ") and re.search(rb"[\xc0-\xfe]{2}", data):
        return "…"  # These are letters in an unknown code page.
    return text if re.search(r"[\w…]", text) else ""


class _RtfReader:
    def __init__(self, root: RtfGroup) -> None:
        self._root = root
        self._header = RtfHeader(root)
        self._builder = builder.DocumentBuilder()
        self._blocks = BlockAssembler(self._builder)
        self._row = RowDefinition()
        self._footnote_count = 0
        self._in_footnote = False

    def read(self) -> Document:
        state = self._read_contents(self._root, default_state(self._header))
        return self._builder.build(self._blocks.finish(state), _page_colour(self._root))

    def _read_contents(self, group: RtfGroup, state: FormatState) -> FormatState:
        """Read everything in a group, and return the formatting in effect at its end."""
        # One character may be split over several items, so text is decoded only where it ends.
        code_page_bytes = bytearray()
        utf16_bytes = bytearray()
        to_skip = 0  # The fallback characters that remain after a Unicode character.
        # The extra, empty control word ends the group's last piece of text.
        for item in (*group, ControlWord("")):
            if isinstance(item, bytes) and not isinstance(item, Utf8Text):
                code_page_bytes += item[to_skip:]
                to_skip = max(0, to_skip - len(item))
                if code_page_bytes:
                    self._flush_text(utf16_bytes, "utf-16-le", state)
                continue
            if not (isinstance(item, ControlWord) and item.name in ("u", "uc")):
                self._flush_text(utf16_bytes, "utf-16-le", state)
            if code_page_bytes:
                self._flush_text(code_page_bytes, self._header.font(state.font_number).codec, state)
            if isinstance(item, Utf8Text):
                self._add_text(item.decode()[to_skip:], state)
                to_skip = 0
            elif isinstance(item, RtfGroup):
                to_skip = 0
                self._read_nested_group(item, state)
            elif isinstance(item, ControlWord) and item.name == "u":
                utf16_bytes += ((item.number or 0) % 0x10000).to_bytes(2, "little")
                to_skip = state.fallback_length
            elif isinstance(item, ControlWord) and to_skip and item.name in _CHARACTERS:
                to_skip -= 1
            elif isinstance(item, ControlWord):
                to_skip = 0
                state = self._apply_word(item, state)
        return state

    def _flush_text(self, buffer: bytearray, codec: str, state: FormatState) -> None:
        if buffer:
            self._add_text(buffer.decode(codec, "replace"), state)
            buffer.clear()

    def _add_text(self, text: str, state: FormatState) -> None:
        style = state.text_style
        override = state.right_to_left_style
        if override and _RIGHT_TO_LEFT.search(text):
            style = replace(style, size=override.size, bold=override.bold, italic=override.italic)
        text = re.sub("[\x00-\x08\x0b-\x1f]", "", text.replace("\u2028", "\n"))
        self._builder.add_text(self._blocks.parts, text, style)

    def _apply_word(self, word: ControlWord, state: FormatState) -> FormatState:
        """Carry out a control word, and return the formatting in effect after it."""
        depth = max(2, state.table_depth) if word.name.startswith("nest") else 1
        match word.name:
            case name if name in _CHARACTERS:
                self._add_text(_CHARACTERS[name], state)
            case "par" | "page" | "sect" | "column" if word.name == "par" or self._blocks.parts:
                self._blocks.end_paragraph(state, 0 if self._in_footnote else state.table_depth)
            case "cell" | "nestcell":
                self._blocks.end_cell(state, depth)
            case "row" | "nestrow":
                self._blocks.end_row(self._row, depth)
            case "trowd":
                self._row = RowDefinition()
            case "chftn":
                if not self._in_footnote:
                    self._footnote_count += 1
                self._add_text(str(self._footnote_count), state)
            case _:
                self._row.apply(word, self._header)
                return apply_formatting(state, word, self._header)
        return state

    def _read_nested_group(self, group: RtfGroup, state: FormatState) -> None:
        name = group.name
        if name == "pict":
            self._read_picture(group)
        elif name in ("shp", "shpgrp"):
            self._read_shape(group, state)
        elif name == "footnote":
            self._read_footnote(group)
        elif name == "upr":
            for unicode_version in group.find_groups("ud"):
                self._read_contents(unicode_version, state)
        elif name == "nesttableprops":
            outer_row = self._row
            self._read_contents(group, state)
            self._row = outer_row
        elif re.fullmatch("(header|footer)[lrf]?", name):
            if _has_text(group):
                self._builder.omit(builder.OMITTED_HEADER)
        elif name == "NeXTGraphic" or (name == "field" and _is_linked_picture(group)):
            self._builder.omit(builder.OMITTED_LINK)
        elif name == "mmath" and not any(group.find_groups("pict")):
            self._builder.omit(builder.OMITTED_EQUATION)
        elif _is_visible(group):
            self._read_contents(group, state)
            if name == "do" and not any(group.find_groups("dptxbxtext")):
                self._builder.omit(builder.OMITTED_SHAPE)

    def _read_footnote(self, group: RtfGroup) -> None:
        page_blocks = self._blocks
        self._blocks = BlockAssembler(self._builder)
        self._in_footnote = True
        state = self._read_contents(group, default_state(self._header))
        self._builder.footnotes += self._blocks.finish(state)
        self._blocks = page_blocks
        self._in_footnote = False

    def _read_shape(self, group: RtfGroup, state: FormatState) -> None:
        """Insert a floating picture or a text box at the point where it is anchored."""
        shape = next(group.find_groups("shpinst"), RtfGroup())
        text_boxes = list(shape.find_groups("shptxt"))
        pictures = [
            picture for value in shape.find_groups("sv") for picture in value.find_groups("pict")
        ]
        for picture in pictures:
            self._read_picture(picture)
        for box in text_boxes:
            self._read_contents(box, state)
        if not text_boxes and not pictures:
            self._builder.omit(builder.OMITTED_SHAPE)

    def _read_picture(self, group: RtfGroup) -> None:
        words = {name: number or 0 for name, number in group.words().items()}
        data = _picture_data(group)
        if not is_metafile(data) and not any(name in words for name in _BITMAP_FORMATS):
            self._builder.omit(builder.OMITTED_VECTOR)
            return
        full_width = words.get("picwgoal", 0)
        full_height = words.get("pichgoal", 0)
        left, top, right, bottom = (max(0, words.get(f"piccrop{side}", 0)) for side in "ltrb")
        crop = (0.0, 0.0, 0.0, 0.0)
        if full_width and full_height:
            crop = (left / full_width, top / full_height, right / full_width, bottom / full_height)
        width = (full_width - left - right) * words.get("picscalex", 100) / 100 / TWIPS_PER_POINT
        height = (full_height - top - bottom) * words.get("picscaley", 100) / 100 / TWIPS_PER_POINT
        self._builder.add_figure(self._blocks.parts, DocumentPicture(data, width, height, crop))


def _picture_data(group: RtfGroup) -> bytes:
    """Return the bytes of a picture, which the file stores in binary or in hexadecimal."""
    chunks = []
    for item in group:
        if isinstance(item, BinaryData):
            chunks.append(item.data)
        elif isinstance(item, RtfGroup):
            chunks += [inner.data for inner in item if isinstance(inner, BinaryData)]
    if binary := b"".join(chunks):
        return binary
    try:
        return bytes.fromhex(group.text().translate(None, b" \t\v\f").decode())
    except ValueError as error:
        raise DocumentError("a picture in it is damaged; insert that picture again") from error


def _is_visible(group: RtfGroup) -> bool:
    if group.name in _INVISIBLE_GROUPS:
        return False
    return not group.is_optional or group.name in _VISIBLE_OPTIONAL_GROUPS


def _has_text(group: RtfGroup) -> bool:
    nested = (item for item in group if isinstance(item, RtfGroup) and not item.is_optional)
    return bool(group.text().strip()) or any(map(_has_text, nested))


def _is_linked_picture(field: RtfGroup) -> bool:
    """Return whether a field links to a picture file without including a copy of it."""
    instructions = repr(list(field.find_groups("fldinst")))
    return "INCLUDEPICTURE" in instructions and not any(field.find_groups("pict"))


def _page_colour(root: RtfGroup) -> Rgb | None:
    for background in root.find_groups("background"):
        for setting in background.find_groups("sp"):
            name = next(setting.find_groups("sn"), RtfGroup()).text().strip()
            value = next(setting.find_groups("sv"), RtfGroup()).text().strip()
            if name == b"fillColor" and value[:9].isdigit():
                red, green, blue = (int(value[:9]) % 2**24).to_bytes(3, "little")
                return red, green, blue
    return None
