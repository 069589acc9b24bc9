"""The files ("parts") inside a .docx, and helpers for reading their XML."""

import io
import posixpath
import re
import zipfile
from typing import NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from cogbat_core.documents.model import (
    MAX_CHARACTERS,
    MAX_FORMATTING_CODES,
    MAX_NESTING,
    MAX_PARAGRAPHS,
    DocumentError,
    too_deep,
    too_many_characters,
    too_many_codes,
    too_many_paragraphs,
)
from cogbat_core.io.files import ZIP_ERRORS
from cogbat_core.io.text import MEGABYTE
from cogbat_core.io.zip_directory import has_more_entries

MAX_UNPACKED = 200 * MEGABYTE
MAX_XML_BYTES = 20 * MEGABYTE
MAX_PARTS = 20_000
_DAMAGED = "it is damaged or is not a Word document; save it again as .docx or RTF"


def _unpack(data: bytes) -> dict[str, bytes]:
    """Return the parts by lower-case name."""
    file = io.BytesIO(data)
    if has_more_entries(file, MAX_PARTS):
        raise DocumentError(f"it is over the limit of {MAX_PARTS:,} files in a .docx; split it")
    with zipfile.ZipFile(file) as archive:
        members = archive.infolist()
        # Word allows no other methods, and zipfile unpacks those with no bound on memory.
        allowed = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
        if any(member.compress_type not in allowed for member in members):
            raise DocumentError(_DAMAGED)
        if sum(member.file_size for member in members) > MAX_UNPACKED:
            raise DocumentError(
                f"it is over the limit of {MAX_UNPACKED // MEGABYTE} MB unpacked; "
                "split it, or reduce any large pictures"
            )
        parts = {}
        for member in members:
            with archive.open(member) as part:
                # Reading no more than the stated size keeps the limit even if that size is wrong.
                parts[member.filename.replace("\\", "/").lower()] = part.read(member.file_size + 1)
    return parts


def _check_xml_size(data: bytes) -> None:
    """Refuse a part that is too large to parse, naming the limit that is clearest to its author."""
    if len(data) <= MAX_XML_BYTES and data.count(b"<") - data.count(b"</") <= MAX_FORMATTING_CODES:
        return
    if sum(map(data.count, (b"</w:p>", b"<w:p/>"))) > MAX_PARAGRAPHS:
        raise too_many_paragraphs()
    texts = re.finditer(rb"<w:t(?: [^<>]*)?>([^<]+)", data[:MAX_XML_BYTES])
    if sum(len(text[1].decode(errors="replace")) for text in texts) > MAX_CHARACTERS:
        raise too_many_characters()
    if len(data) <= MAX_XML_BYTES:
        raise too_many_codes()
    raise DocumentError(
        f"its text and formatting are over the limit of {MAX_XML_BYTES // MEGABYTE} MB unpacked; "
        "split it, or copy its text into a new document"
    )


def _parse_xml(data: bytes) -> Element:
    """Parse a part, and remove the namespaces from its tags and attribute names."""
    _check_xml_size(data)
    if b"<!DOCTYPE" in data:
        raise DocumentError(_DAMAGED)
    try:
        root = ElementTree.fromstring(data)
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise DocumentError(_DAMAGED) from error
    level = [root]
    for _ in range(MAX_NESTING):
        for element in level:
            element.tag = element.tag.rpartition("}")[2]
            element.attrib = {key.rpartition("}")[2]: value for key, value in element.items()}
        level = [child for element in level for child in element]
        if not level:
            return root
    raise too_deep()


class _Relationship(NamedTuple):
    """A link from one part to another."""

    kind: str
    target: str


class DocxPackage:
    """An unpacked .docx. Each part is parsed when it is first needed."""

    def __init__(self, data: bytes) -> None:
        try:
            self._parts = _unpack(data)
        except (*ZIP_ERRORS, RuntimeError) as error:
            raise DocumentError(_DAMAGED) from error
        self._parsed: dict[str, Element] = {}
        self._relationships: dict[str, dict[str, _Relationship]] = {}
        self.main_part = self._find_target("", "officeDocument")
        if self.xml(self.main_part).find("body") is None:
            raise DocumentError(_DAMAGED)

    def xml(self, part: str) -> Element:
        """Return a part's XML without namespaces. A missing part gives an empty element."""
        if part not in self._parsed:
            self._parsed[part] = _parse_xml(self._parts.get(part, b"<absent/>"))
        return self._parsed[part]

    def related_part(self, kind: str) -> str:
        """Return the name of the part with the document's "styles", "numbering" and so on."""
        return self._find_target(self.main_part, kind)

    def related_xml(self, kind: str) -> Element:
        return self.xml(self.related_part(kind))

    def linked_data(self, part: str, link_id: str | None) -> bytes | None:
        """Return the file that a part links to, or None if it is not in the package."""
        relationship = self._relationships_of(part).get(link_id or "")
        return self._parts.get(relationship.target if relationship else "")

    def _find_target(self, part: str, kind: str) -> str:
        relationships = self._relationships_of(part).values()
        return next((link.target for link in relationships if link.kind == kind), "")

    def _relationships_of(self, part: str) -> dict[str, _Relationship]:
        if part not in self._relationships:
            self._relationships[part] = self._read_relationships(part)
        return self._relationships[part]

    def _read_relationships(self, part: str) -> dict[str, _Relationship]:
        folder, name = posixpath.split(part)
        relationships = {}
        for link in self.xml(posixpath.join(folder, "_rels", f"{name}.rels")):
            if link.get("TargetMode") == "External":
                continue
            kind = link.get("Type", "").rpartition("/")[2]
            target = posixpath.normpath(posixpath.join(folder, link.get("Target", "")))
            relationships[link.get("Id", "")] = _Relationship(kind, target.lstrip("/").lower())
        return relationships


def attribute_at(element: Element | None, path: str, attribute: str = "val") -> str:
    """Return an attribute of the first element that matches `path`, or "" if there is none."""
    match = None if element is None else element.find(path)
    return "" if match is None else match.get(attribute, "")


def to_number(text: str | None, default: float = 0.0) -> float:
    return float(text) if text and re.fullmatch(r"-?\d{1,12}(\.\d+)?", text) else default


def is_on(element: Element | None) -> bool:
    """Return whether an on/off property, such as bold, is present and not switched off."""
    if element is None:
        return False
    return element.get("val", "").lower() not in ("0", "false", "off", "none")
