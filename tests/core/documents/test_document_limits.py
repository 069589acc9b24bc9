"""Each format accepts a document at a limit, and names the limit that a larger one is over."""

import base64
import struct
import warnings
import zlib

import pytest

from cogbat_core.documents.docx import package
from cogbat_core.documents.reading import all_figures
from cogbat_core.errors import CogbatError
from cogbat_core.media import pictures, visibility
from support.documents import docx, read, red_picture, rtf
from support.harness import write

PARAGRAPH = "<w:p><w:r><w:t>{}</w:t></w:r></w:p>".format
CELL = f"<w:tc>{PARAGRAPH('a')}</w:tc>"
DRAWING = '<w:p><w:r><w:pict><a:imagedata r:id="image"/></w:pict></w:r></w:p>'
PNG = red_picture()
SOURCE = "data:image/png;base64," + base64.b64encode(PNG).decode()


def table(cells):
    return f"<w:tbl><w:tr>{cells}</w:tr></w:tbl>"


def nested_tables(depth):
    return table(f"<w:tc>{nested_tables(depth - 1)}</w:tc>") if depth else PARAGRAPH("a")


LIMITS = {
    (500_000, "500,000 characters"): [
        lambda n: read("a.txt", "a" * n + "\n"),
        lambda n: read("a.md", "a" * n + "\n"),
        lambda n: read("a.html", "<p>" + "a" * n + "</p>\n"),
        lambda n: rtf("a" * n),
        lambda n: docx(PARAGRAPH("a" * n)),
    ],
    (20_000, "20,000 paragraphs"): [
        lambda n: read("a.txt", "\n".join("a" * n)),
        lambda n: read("a.md", "a\n\n" * n),
        lambda n: read("a.html", "<ul>" + "<li><p>a</p></li>" * n),
        lambda n: rtf("a\\par " * n),
        lambda n: docx(table(CELL * 100) * 150 + PARAGRAPH("a") * (n - 15_000)),
    ],
    (500, "500 pictures"): [
        lambda n: read("a.md", f"![]({SOURCE})" * n),
        lambda n: read("a.html", f'<img src="{SOURCE}">' * n),
        lambda n: rtf(f"{{\\pict\\pngblip {PNG.hex()}}}" * n),
        lambda n: docx(DRAWING * n, image=PNG),
    ],
    (250, "250 levels"): [
        lambda n: read("a.md", "> " * (n - 1) + "# a"),
        lambda n: read("a.md", "- " * n + "a"),
        lambda n: read("a.md", "".join(f"{'  ' * level}- a\n" for level in range(n))),
        lambda n: read("a.html", "<div>" * n + "a"),
        lambda n: rtf("{" * (n - 1) + "a" + "}" * (n - 1)),
        lambda n: docx("<w:sdt>" * (n - 5) + PARAGRAPH("a") + "</w:sdt>" * (n - 5)),
    ],
    (8, "8 tables"): [
        lambda n: read("a.html", "<table><tr><td>" * n + "a"),
        lambda n: rtf(f"\\intbl\\itap{n} a\\nestcell"),
        lambda n: docx(nested_tables(n)),
    ],
    (100, "100 columns"): [
        lambda n: read("a.md", "|a" * n + "|\n" + "|-" * n + "|\n" + "|a" * n),
        lambda n: read("a.html", f"<table><tr><td colspan=50>a<td colspan={n - 50}>a"),
        lambda n: rtf("\\trowd" + "\\intbl a\\cell" * n + "\\row"),
        lambda n: docx(table(CELL * n)),
    ],
}


@pytest.mark.parametrize(
    ("limit", "message", "make"),
    [(*key, make) for key, makers in LIMITS.items() for make in makers],
)
def test_the_limit_is_exact_and_is_named(limit, message, make):
    document = make(limit)
    assert "a" in document.text or len(all_figures(document)) == limit
    with pytest.raises(CogbatError, match=f"over the limit of {message}"):
        make(limit + 1)


def test_deeply_quoted_markdown_keeps_its_text():
    assert read("a.md", "a\n\n" + ">" * 200 + " b").text == "a\nb"


def test_a_colspan_that_means_the_rest_of_the_row_is_allowed():
    assert read("a.html", "<table><tr><td>a<td colspan=999>b").text == "a\tb"


@pytest.mark.parametrize(
    "link", ["![](data:{})", '<img src="data:{}">', "![][a]\n\n[a]: <data:{}>"]
)
def test_a_picture_embedded_in_markdown_is_not_counted_as_text(link):
    large = PNG + bytes(600_000)
    source = "image/png;base64," + base64.b64encode(large).decode()
    assert read("a.md", link.format(source)).figures[0].data == large


def test_too_much_formatting_is_not_called_too_much_text():
    with pytest.raises(CogbatError, match="limit of 1,000,000 formatting codes"):
        docx("<w:a/>" * 1_000_001)


def test_a_docx_that_unpacks_to_too_much(monkeypatch):
    monkeypatch.setattr(package, "MAX_UNPACKED", 1_000_000)
    with pytest.raises(CogbatError, match="limit of 1 MB unpacked"):
        docx(PARAGRAPH("a"), image=bytes(1_000_000))


def png_claiming(width, height):
    header = b"IHDR" + struct.pack(">II", width, height) + PNG[24:29]
    return PNG[:12] + header + struct.pack(">I", zlib.crc32(header)) + PNG[33:]


@pytest.mark.parametrize("width", [12_001, 1_000_000])
def test_a_huge_picture_is_refused_with_no_warning_from_pillow(cogbat, width):
    path = write("huge.png", png_claiming(width, 10_000))
    with warnings.catch_warnings(record=True, action="always") as raised:
        message = cogbat("check", write("a.md", "![](huge.png)")).err
        with pytest.raises(CogbatError, match="limit of 120 megapixels"):
            pictures.picture_size(path)
    assert message == "Picture 1 in a.md is over the limit of 120 megapixels; reduce it.\n"
    assert raised == []


def test_no_picture_of_a_group_is_decoded_if_one_is_too_large(monkeypatch):
    monkeypatch.setattr(visibility, "read_picture", None)
    paths = [write("a.png", PNG), write("b.png", png_claiming(12_001, 10_000))]
    assert visibility.picture_errors(paths) == [
        "b.png is over the limit of 120 megapixels; reduce it."
    ]
