"""Documents with stray bytes, in other encodings, or under the wrong extension."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cogbat_core.errors import CogbatError
from support.documents import docx, read
from support.harness import write

RTF = b"{\\rtf1\\ansi Press {\\b F}.\\par\r\n}"


@pytest.mark.parametrize("before", [b"", b"\xef\xbb\xbf\r\n\r\n", b"\0\0", b"\n\xef\xbb\xbf", b"{"])
@pytest.mark.parametrize("after", [b"", b"\r\n\0\0", b"}", b"\\par }\n}\x1a", b"\xff\x01;"])
def test_meaningless_bytes_around_rtf_are_ignored(before, after):
    document = read("a.rtf", before + RTF + after)
    assert (document.text, document.omissions) == ("Press F.", ())


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (RTF + b"\r\nThen wait.", "after its closing brace on line 2 is left out ('Then wait.')"),
        (RTF + b"\\par {\\i Then} wait}", "('Then wait')"),
        (RTF + "待つ".encode(), "('待つ')"),
        (RTF + "ждите".encode("cp1251"), "after its closing brace"),
        (RTF + b"\\u24453?}", "after its closing brace"),
        (RTF + RTF, "('Press F.')"),
        (b"Version 2\n" + RTF, "before its opening brace is left out ('Version 2')"),
    ],
)
def test_check_names_text_outside_the_rtf_braces(cogbat, content, message):
    assert read("a.rtf", content).text == "Press F."
    result = cogbat("check", "a.rtf")
    assert result.status == 0
    assert message in result.err


def test_an_extra_brace_in_the_rtf_header_loses_nothing():
    document = read("a.rtf", b"{\\rtf1{\\fonttbl{\\f0 Arial;}}}\\f0 Press F.}")
    assert (document.text, document.omissions) == ("Press F.", ())


@given(st.binary(max_size=40))
def test_whatever_follows_rtf_leaves_its_text_unchanged(tail):
    assert read("a.rtf", RTF + tail).text == "Press F."


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_rtf_that_a_text_editor_saved(encoding):
    content = "{\\rtf1\\ansi\\ansicpg1252 gr\\'fcn – grün \\u252ü \\u252?é}".encode(encoding)
    assert read("a.rtf", content).text == "grün – grün ü üé"


@pytest.mark.parametrize(
    ("head", "encoding", "text"),
    [
        ('<meta charset="iso-2022-jp">', "iso-2022-jp", "説明"),
        ('<meta content="text/html; charset=Shift_JIS">', "cp932", "①説明"),
        ("<meta charset=gb2312>", "gbk", "說明"),
        ('<?xml version="1.0" encoding="ISO-8859-2"?>', "iso-8859-2", "żółw"),
        ("<!--" + "x" * 5000 + "--><meta charset = 'koi8-r'>", "koi8-r", "да"),
        ('<meta charset="utf-16">', "cp1252", "grün"),
        ('<meta charset="utf-16">', "cp1252", "grüne"),
        ('<meta charset="windows-1252">', "utf-8", "grün"),
    ],
    ids=lambda text: text[:25],
)
def test_the_encodings_of_html(head, encoding, text):
    assert read("a.html", f"{head}<p>{text}".encode(encoding)).text == text


def test_text_that_is_padded_with_nuls():
    assert read("a.txt", b"Press F.\r\n" + bytes(500)).text == "Press F."


@pytest.mark.parametrize("name", ["b.doc", "b.rtf", "b.docx", "b.html"])
def test_the_content_decides_the_format(name):
    word = docx("<w:p><w:r><w:t>Press F.</w:t></w:r></w:p>").files[""]
    page = b"<!DOCTYPE html><p>Press <b>F</b>."
    assert [read(name, content).text for content in (RTF, word, page)] == ["Press F."] * 3
    assert read("b.txt", word).text == "Press F."


def test_a_web_page_named_as_plain_text_is_shown_as_text_with_a_warning(cogbat):
    assert "rename it to .html" in cogbat("check", write("a.txt", "<html><p>Press F.")).err


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"%PDF-1.4\n1 0 obj", "a PDF file"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "an old Word file"),
        (b'<?xml version="1.0"?>\n<office:document>', "an OpenDocument file"),
    ],
)
@pytest.mark.parametrize("name", ["a.txt", "a.docx", "a.html"])
def test_an_unsupported_format_is_named(name, content, message):
    with pytest.raises(CogbatError, match=f"{name}: it is {message}.*; save it as RTF"):
        read(name, content)
