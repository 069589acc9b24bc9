"""HTML, Markdown and plain text, and what a document may load."""

import base64
import contextlib
import shutil
import socket

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cogbat_core.errors import CogbatError
from cogbat_core.protocol.package import unpack
from support.documents import box_size, colour_bounds, read, red_picture, render_document
from support.harness import write
from support.study import pack_protocol, read_protocol

PROTOCOL = '[[step]]\ntask = "PVT"\ninstructions = "{}"'


@pytest.mark.parametrize(
    ("name", "content", "text"),
    [
        (
            "a.txt",
            "<b>5</b> &amp; *6*\r\n\r\n  end".encode("utf-16"),
            "<b>5</b> &amp; *6*\n\n  end",
        ),
        ("a.txt", "grün – “gut”".encode("cp1252"), "grün – “gut”"),
        ("a.md", "# Top\n\n**a** < b\n\n|x|y|\n|-|-|\n|1|2|", "Top\na < b\nx\ty\n1\t2"),
        ("a.htm", '<meta charset="koi8-r"><title>t</title><p>да'.encode("koi8-r"), "да"),
        ("a.HTML", "<style>p {}</style><ul><li>a\n b<li>&uuml;</ul><!-- c -->", "a b\nü"),
        ("a.txt", "{\\rtf1 saved under another name}", "saved under another name"),
    ],
)
def test_the_plain_text_is_extracted(name, content, text):
    assert read(name, content).text == text


def test_a_pages_own_colours_are_drawn():
    document = read("a.html", "<style>.hot {color: red}</style><body bgcolor=navy><h1 class=hot>A")
    assert render_document(document).getpixel((600, 5)) == (0, 0, 128)
    assert colour_bounds(document)


@pytest.mark.parametrize(
    "source",
    [
        "my%20pics/red.png",
        r"My Pics\RED.png",
        "file:///C:/Users/lab/my pics/red.png",
        "data:image/png;base64," + base64.b64encode(red_picture()).decode(),
    ],
    ids=lambda source: source[:12],
)
def test_a_linked_picture_is_found_and_packed(source):
    write("texts/my pics/red.png", red_picture())
    write("texts/a.html", f'<img src="{source}" width=200>')
    package = pack_protocol(PROTOCOL.format("texts/a.html"))
    shutil.rmtree("texts")
    document = read_protocol(package).steps[0].instructions.document
    assert box_size(colour_bounds(document)) == pytest.approx((215, 108), abs=2)


def test_nothing_is_loaded_from_the_network_or_by_a_style():
    local = write("red.png", red_picture()).absolute()
    with socket.create_server(("127.0.0.1", 0)) as server:
        address = f"http://127.0.0.1:{server.getsockname()[1]}/a"
        document = read(
            "a.html",
            f'<link rel="stylesheet" href="{address}"><style>@import "{address}";</style>'
            f'<body background="{local}"><p style="background-image: url({local})">words</p>'
            f'<img src="{address}"><iframe src="{local}"></iframe><script>hidden</script>',
        )
        assert (document.text, colour_bounds(document)) == ("words", None)
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()
    assert len(document.omissions) == 5


@pytest.mark.parametrize("link", ["../../red.png", "{}"])
def test_a_packed_document_loads_nothing_from_outside_the_experiment(link):
    outside = write("red.png", red_picture()).absolute()
    write("a.md", "words")
    dispatch = unpack(pack_protocol(PROTOCOL.format("a.md")))
    write("Exp/Instructions/a.md", f"![]({link.format(outside)})")
    with pytest.raises(CogbatError, match=r"red\.png' is not there"):
        read_protocol(dispatch)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        (
            "a.html",
            "<p>\n<img src=gone.png>",
            "a.html, line 2: the picture 'gone.png' is not there",
        ),
        ("a.html", "<div>" * 100_000, "nested over the limit"),
        ("a.html", "<table><tr><td>" * 9, "8 tables"),
        ("a.md", "word " * 100_001, "over the limit of 500,000"),
        ("a.txt", " \n", "is empty"),
        ("a.pdf", "%PDF", "of an unknown kind; save it as RTF"),
    ],
    ids=lambda text: text[:15],
)
def test_a_bad_file_is_refused(name, content, message):
    with pytest.raises(CogbatError, match=message):
        read(name, content)


tags = "p b table tr td ul li pre style body img svg br h1 font"
marks = ["a", "\n", "<", ">", "&#", "<![", "<!--", "*", "|", "> ", "- ", "`", '"', " colspan=99>"]
pieces = st.builds("<{}{}>".format, st.sampled_from(["", "/"]), st.sampled_from(tags.split()))


@given(st.sampled_from(["a.html", "a.md"]), st.lists(pieces | st.sampled_from(marks), max_size=50))
def test_any_mix_of_tags_is_drawn_or_refused_with_a_message(name, parts):
    with contextlib.suppress(CogbatError):
        assert render_document(read(name, "a " + "".join(parts))).height > 0


def test_a_picture_after_a_paragraph_begins_a_line():
    write("red.png", red_picture())
    assert colour_bounds(read("a.html", "<p>Some words.</p>\n<img src=red.png><p>More</p>"))[0] < 5
