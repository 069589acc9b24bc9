"""Building documents for tests, and inspecting how they are drawn."""

import io
import math
import zipfile

from PIL import Image, ImageChops

from cogbat_core.documents.model import TextRun, iter_parts
from cogbat_core.documents.reading import read_document
from cogbat_core.typeset.pages import DocumentPage
from support.harness import write

WIDTH = 628
RED = (255, 0, 0)


def read(name, content):
    return read_document(write(name, content))


def rtf(body, header=r"\ansi"):
    return read("a.rtf", f"{{\\rtf1{header}{{}}{body}}}".encode("latin-1"))


def docx(body, **extra_parts):
    """Build and read a .docx. `extra_parts` maps each kind to XML, or to the bytes of a picture."""
    names = 'xmlns:w="urn:w" xmlns:r="urn:r" xmlns:a="urn:a"'

    def links(targets):
        entries = (f'<Relationship Id="{t}" Type="urn:kinds/{t}" Target="{t}"/>' for t in targets)
        return f"<Relationships>{''.join(entries)}</Relationships>"

    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as package:
        package.writestr("_rels/.rels", links(["officeDocument"]))
        package.writestr("_rels/officeDocument.rels", links(extra_parts))
        package.writestr(
            "officeDocument", f"<w:document {names}><w:body>{body}</w:body></w:document>"
        )
        for kind, part in extra_parts.items():
            is_xml = isinstance(part, str)
            package.writestr(kind, f"<w:{kind} {names}>{part}</w:{kind}>" if is_xml else part)
    return read("a.docx", file.getvalue())


def red_picture(kind="PNG"):
    file = io.BytesIO()
    Image.new("RGB", (40, 20), RED).save(file, kind)
    return file.getvalue()


def text_styles(document):
    """Return the style of each run of text, by its text."""
    return {p.text.strip(): p.style for p in iter_parts(document.blocks) if isinstance(p, TextRun)}


def render_document(document):
    """Draw the top of the document to a picture."""
    page = DocumentPage(document)
    size = (WIDTH, min(2000, math.ceil(page.relative_height * WIDTH)))
    return Image.frombytes("RGBA", size, page.draw(WIDTH, 0, size[1])).convert("RGB")


def colour_bounds(document, colour=RED):
    """Return the left, top, right and bottom of what is drawn in about this colour, or None."""
    picture = render_document(document)
    bands = ImageChops.difference(picture, Image.new("RGB", picture.size, colour)).split()
    worst = ImageChops.lighter(ImageChops.lighter(*bands[:2]), bands[2])
    return worst.point(lambda level: 255 if level < 70 else 0).getbbox()


def box_size(box):
    return box[2] - box[0], box[3] - box[1]
