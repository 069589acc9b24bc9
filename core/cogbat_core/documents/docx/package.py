"""The parts of a .docx, and ways to look things up in their XML."""

import io
import posixpath
import re
import zipfile
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from cogbat_core.documents.model import (
    MAX_CHARACTERS,
    MAX_CODES,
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
MAX_XML = 20 * MEGABYTE
MAX_PARTS = 20_000
_DAMAGED = "it is damaged or is no Word document; save it again as .docx or RTF"


def _unpack(data: bytes) -> dict[str, bytes]:
    """Return the parts by lower-case name."""
    file = io.BytesIO(data)
    if has_more_entries(file, MAX_PARTS):
        raise DocumentError(f"it is over the limit of {MAX_PARTS:,} files in a .docx; split it")
    with zipfile.ZipFile(file) as archive:
        members = archive.infolist()
        # Word allows no other methods, and zipfile unpacks those with no bound on memory.
        if any(m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in members):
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
    """Refuse a part that is too large to parse, naming the limit that means most to its author."""
    if len(data) <= MAX_XML and data.count(b"<") - data.count(b"</") <= MAX_CODES:
        return
    if sum(map(data.count, (b"</w:p>", b"<w:p/>"))) > MAX_PARAGRAPHS:
        raise too_many_paragraphs()
    texts = re.finditer(rb"<w:t(?: [^<>]*)?>([^<]+)", data[:MAX_XML])
    if sum(len(text[1].decode(errors="replace")) for text in texts) > MAX_CHARACTERS:
        raise too_many_characters()
    if len(data) <= MAX_XML:
        raise too_many_codes()
    raise DocumentError(
        f"its text and formatting are over the limit of {MAX_XML // MEGABYTE} MB unpacked; "
        "split it, or copy its text into a new document"
    )


class Package:
    def __init__(self, data: bytes) -> None:
        try:
            self._parts = _unpack(data)
        except (*ZIP_ERRORS, RuntimeError) as error:
            raise DocumentError(_DAMAGED) from error
        self._parsed: dict[str, Element] = {}
        self._links: dict[str, dict[str, tuple[str, str]]] = {}
        self.main = self._named("", "officeDocument")
        if self.xml(self.main).find("body") is None:
            raise DocumentError(_DAMAGED)

    def xml(self, name: str) -> Element:
        """A part, with the namespaces taken off its names. One that is absent is empty."""
        if name not in self._parsed:
            self._parsed[name] = self._parse(self._parts.get(name, b"<absent/>"))
        return self._parsed[name]

    def _parse(self, data: bytes) -> Element:
        _check_xml_size(data)
        try:
            if b"<!DOCTYPE" in data:
                raise DocumentError(_DAMAGED)
            level = [root := ElementTree.fromstring(data)]
        except (ElementTree.ParseError, ValueError, LookupError) as error:
            raise DocumentError(_DAMAGED) from error
        for _ in range(MAX_NESTING):
            for element in level:
                element.tag = element.tag.rpartition("}")[2]
                element.attrib = {key.rpartition("}")[2]: v for key, v in element.attrib.items()}
            if not (level := [child for element in level for child in element]):
                return root
        raise too_deep()

    def beside(self, kind: str) -> tuple[str, Element]:
        """The name and the XML of the styles, the numbering or the like."""
        name = self._named(self.main, kind)
        return name, self.xml(name)

    def linked(self, part: str, link: str | None) -> bytes | None:
        """What a part links to, if that is within the package."""
        return self._parts.get(self._links_from(part).get(link or "", ("", ""))[1])

    def _named(self, part: str, kind: str) -> str:
        links = self._links_from(part).values()
        return next((name for its_kind, name in links if its_kind == kind), "")

    def _links_from(self, part: str) -> dict[str, tuple[str, str]]:
        if part not in self._links:
            self._links[part] = self._links_of(part)
        return self._links[part]

    def _links_of(self, part: str) -> dict[str, tuple[str, str]]:
        folder, name = posixpath.split(part)
        return {
            link.get("Id", ""): (
                link.get("Type", "").rpartition("/")[2],
                posixpath.normpath(posixpath.join(folder, link.get("Target", "")))
                .lstrip("/")
                .lower(),
            )
            for link in self.xml(posixpath.join(folder, "_rels", f"{name}.rels"))
            if link.get("TargetMode") != "External"
        }


def value(element: Element | None, path: str, attribute: str = "val") -> str:
    found = None if element is None else element.find(path)
    return "" if found is None else found.get(attribute, "")


def number(written: str | None, otherwise: float = 0.0) -> float:
    return float(written) if written and re.fullmatch(r"-?\d{1,12}(\.\d+)?", written) else otherwise


def is_on(element: Element | None) -> bool:
    return element is not None and element.get("val", "").lower() not in (
        "0",
        "false",
        "off",
        "none",
    )
