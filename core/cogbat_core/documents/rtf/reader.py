"""Walking an RTF file's groups, and making a document of what is meant to be seen."""

import re
from dataclasses import replace

from cogbat_core.documents import draft
from cogbat_core.documents.kinds import without_utf16
from cogbat_core.documents.metafile import is_metafile
from cogbat_core.documents.model import Document, DocumentError, Figure, parts
from cogbat_core.documents.rtf.flow import Flow, RowPlan
from cogbat_core.documents.rtf.groups import Binary, Group, Utf8Text, Word, parse
from cogbat_core.documents.rtf.header import Header
from cogbat_core.documents.rtf.style import TWIPS, Style, plain, restyled
from cogbat_core.errors import quoted
from cogbat_core.media.colours import Rgb

_CHARACTERS = {
    "line": "\n", "tab": "\t", "emdash": "—", "endash": "–", "emspace": "\u2003",
    "enspace": "\u2002", "qmspace": "\u2005", "bullet": "•", "lquote": "‘", "rquote": "’",
    "ldblquote": "“", "rdblquote": "”", "~": "\xa0", "-": "\xad", "_": "\u2011",
    "zwj": "\u200d", "zwnj": "\u200c", "ltrmark": "\u200e", "rtlmark": "\u200f",
}  # fmt: skip
# Groups that hold no words for the page, though nothing marks them as optional.
_UNSEEN = frozenset({
    "fonttbl", "colortbl", "stylesheet", "info", "listtable", "listoverridetable", "revtbl",
    "filetbl", "fldinst", "nonshppict", "nonesttables", "xe", "tc", "pn", "objdata", "shprslt",
})  # fmt: skip
_OPTIONAL_BUT_SEEN = ("shppict", "nesttableprops", "ud", "footnote", "listtext", "do", "dptxbxtext")
_PICTURE_KINDS = ("pngblip", "jpegblip", "dibitmap")
_RIGHT_TO_LEFT = re.compile("[\u0590-\u08ff\ufb1d-\ufeff]")
_CONTROL_WORD = re.compile(rb"\\[a-zA-Z]+-?\d* ?")
_MAX_STRAY_BYTES = 1_000_000


def read_rtf(data: bytes) -> Document:
    """Read the file's outermost group. As in word processors, what lies outside it is ignored."""
    data = without_utf16(data)
    start = data.index(b"{\\rtf")
    document, end = _read_group(data, start)
    if not any(parts(document.blocks)) and b"}" in data[end:]:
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
    return _Reading(top).document(top), end


def _stray_text(data: bytes) -> str:
    """Return the readable text in bytes outside the document, or "" if there is none."""
    data = data.translate(None, b"\0{}").strip()[:_MAX_STRAY_BYTES]
    data = re.sub(rb"\\u-?\d+ ?(\\'\w\w|\?)?|\\'\w\w", "…".encode(), data)
    text = _CONTROL_WORD.sub(b" ", data).decode(errors="ignore")
    text = " ".join("".join(sign for sign in text if sign.isprintable() or sign.isspace()).split())
    if not text.strip("\\ ") and re.search(rb"[\xc0-\xfe]{2}", data):
        return "…"  # Letters in some code page.
    return text if re.search(r"[\w…]", text) else ""


class _Reading:
    def __init__(self, top: Group) -> None:
        self._header = Header(top)
        self._draft = draft.Draft()
        self._flow = Flow(self._draft)
        self._plan = RowPlan()
        self._footnotes = 0
        self._in_footnote = False

    def document(self, top: Group) -> Document:
        style = self._walk(top, plain(self._header))
        return self._draft.document(self._flow.finish(style), _paper(top))

    def _walk(self, group: Group, style: Style) -> Style:
        """Returns the style at the group's end."""
        raw, skip = bytearray(), 0
        units: list[bytes] = []
        for item in (*group, Word("")):
            if isinstance(item, bytes) and not isinstance(item, Utf8Text):
                raw += item[skip:]
                skip = max(0, skip - len(item))
                if not raw:
                    continue
            # The two halves of a character may be apart, so text is decoded only where it ends.
            if units and not (isinstance(item, Word) and item.name in ("u", "uc") and not raw):
                self._say(b"".join(units).decode("utf-16-le", "replace"), style)
                units = []
            if isinstance(item, bytes) and not isinstance(item, Utf8Text):
                continue
            if raw:
                self._say(raw.decode(self._header.font(style.font).codec, "replace"), style)
                raw.clear()
            if isinstance(item, Utf8Text):
                self._say(item.decode()[skip:], style)
                skip = 0
            elif isinstance(item, Group):
                skip = 0
                self._enter(item, style)
            elif isinstance(item, Word) and item.name == "u":
                units.append(((item.number or 0) % 0x10000).to_bytes(2, "little"))
                skip = style.fallback
            elif skip and item[0] in _CHARACTERS:
                skip -= 1
            elif isinstance(item, Word):
                skip = 0
                style = self._obey(item, style)
        return style

    def _say(self, text: str, style: Style) -> None:
        look = style.look
        if (own := style.complex_look) and _RIGHT_TO_LEFT.search(text):
            look = replace(look, size=own.size, bold=own.bold, italic=own.italic)
        text = re.sub("[\x00-\x08\x0b-\x1f]", "", text.replace("\u2028", "\n"))
        self._draft.add_text(self._flow.parts, text, look)

    def _obey(self, word: Word, style: Style) -> Style:
        depth = max(2, style.table_depth) if word.name.startswith("nest") else 1
        match word.name:
            case name if name in _CHARACTERS:
                self._say(_CHARACTERS[name], style)
            case "par" | "page" | "sect" | "column" if word.name == "par" or self._flow.parts:
                self._flow.end_paragraph(style, 0 if self._in_footnote else style.table_depth)
            case "cell" | "nestcell":
                self._flow.end_cell(style, depth)
            case "row" | "nestrow":
                self._flow.end_row(self._plan, depth)
            case "trowd":
                self._plan = RowPlan()
            case "chftn":
                self._footnotes += not self._in_footnote
                self._say(str(self._footnotes), style)
            case _:
                self._plan.take(word, self._header)
                return restyled(style, word, self._header)
        return style

    def _enter(self, group: Group, style: Style) -> None:
        name = group.name
        if name == "pict":
            self._picture(group)
        elif name in ("shp", "shpgrp"):
            self._shape(group, style)
        elif name == "footnote":
            self._footnote(group)
        elif name == "upr":
            for unicode in group.within("ud"):
                self._walk(unicode, style)
        elif name == "nesttableprops":
            outer = self._plan
            self._walk(group, style)
            self._plan = outer
        elif re.fullmatch("(header|footer)[lrf]?", name):
            if _has_words(group):
                self._draft.omit(draft.MARGINS)
        elif name == "NeXTGraphic" or (name == "field" and _is_a_link_to_a_picture(group)):
            self._draft.omit(draft.LINKED)
        elif name == "mmath" and not any(group.within("pict")):
            self._draft.omit(draft.EQUATION)
        elif name not in _UNSEEN and (not group.is_optional or name in _OPTIONAL_BUT_SEEN):
            self._walk(group, style)
            if name == "do" and not any(group.within("dptxbxtext")):
                self._draft.omit(draft.SHAPE)

    def _footnote(self, group: Group) -> None:
        page, self._flow, self._in_footnote = self._flow, Flow(self._draft), True
        style = self._walk(group, plain(self._header))
        self._draft.notes += self._flow.finish(style)
        self._flow, self._in_footnote = page, False

    def _shape(self, group: Group, style: Style) -> None:
        """A floating picture or a text box goes where it is anchored."""
        own = next(group.within("shpinst"), Group())
        boxes = list(own.within("shptxt"))
        pictures = [picture for value in own.within("sv") for picture in value.within("pict")]
        for picture in pictures:
            self._picture(picture)
        for box in boxes:
            self._walk(box, style)
        if not boxes and not pictures:
            self._draft.omit(draft.SHAPE)

    def _picture(self, group: Group) -> None:
        words = {name: number or 0 for name, number in group.words().items()}
        inner = (each for item in group for each in (item if isinstance(item, Group) else [item]))
        data = b"".join(each.data for each in inner if isinstance(each, Binary))
        try:
            data = data or bytes.fromhex(group.text().translate(None, b" \t\v\f").decode())
        except ValueError as error:
            raise DocumentError("a picture in it is damaged; put that picture in again") from error
        if not is_metafile(data) and not any(kind in words for kind in _PICTURE_KINDS):
            self._draft.omit(draft.VECTOR)
            return
        wide, high = words.get("picwgoal", 0), words.get("pichgoal", 0)
        left, top, right, bottom = (max(0, words.get(f"piccrop{side}", 0)) for side in "ltrb")
        crop = (left / wide, top / high, right / wide, bottom / high) if wide and high else (0,) * 4
        width = (wide - left - right) * words.get("picscalex", 100) / 100 / TWIPS
        height = (high - top - bottom) * words.get("picscaley", 100) / 100 / TWIPS
        self._draft.add_figure(self._flow.parts, Figure(data, width, height, crop))


def _has_words(group: Group) -> bool:
    inner = (item for item in group if isinstance(item, Group) and not item.is_optional)
    return bool(group.text().strip()) or any(map(_has_words, inner))


def _is_a_link_to_a_picture(field: Group) -> bool:
    return "INCLUDEPICTURE" in repr(list(field.within("fldinst"))) and not any(field.within("pict"))


def _paper(top: Group) -> Rgb | None:
    for setting in (each for page in top.within("background") for each in page.within("sp")):
        name, value = (next(setting.within(part), Group()).text().strip() for part in ("sn", "sv"))
        if name == b"fillColor" and value[:9].isdigit():
            red, green, blue = (int(value[:9]) % 2**24).to_bytes(3, "little")
            return red, green, blue
    return None
