"""Reading and drawing RTF files."""

import contextlib
import struct

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cogbat_core.documents.reading import check_pictures
from cogbat_core.errors import CogbatError
from support.documents import (
    RED,
    WIDTH,
    box_size,
    colour_bounds,
    read,
    red_picture,
    render_document,
    rtf,
    text_styles,
)

COLOURS = r"\ansi{\colortbl;\red255\green0\blue0;\red0\green0\blue255;}"


def test_formatting_ends_with_its_group_or_when_switched_off():
    header = COLOURS + r"{\fonttbl{\f0\fswiss Arial;}{\f1\froman Times New Roman;}}"
    body = r"plain {\b bold {\i both}} \ul under\ulnone {\super up}{\v no}"
    body += r"{\f1\fs36\cf1\highlight2 big}"
    found = text_styles(rtf(body, header))
    assert [text for text, style in found.items() if style.bold] == ["bold", "both"]
    assert [text for text, style in found.items() if style.italic] == ["both"]
    assert [text for text, style in found.items() if style.underline] == ["under"]
    big = found["big"]
    assert (big.font, big.size, big.colour, big.highlight) == (
        "Times New Roman",
        18,
        RED,
        (0, 0, 255),
    )
    assert (found["plain"].font, found["up"].vertical_shift, "no" in found) == ("Arial", 1, False)


@pytest.mark.parametrize(
    ("header", "body", "text"),
    [
        (r"\ansi\ansicpg1252", r"gr\'fcn \'80\emdash\~\{\}\\", "grün €—\xa0{}\\"),
        (r"\ansi\ansicpg1251", r"\'e4\'e0", "да"),
        (r"\mac", r"gr\'9fn", "grün"),
        (r"{\fonttbl{\f0\fcharset134 SimSun;}}", "\\f0\\'ba\r\n\\'ec", "红"),
        (r"{\fonttbl{\f0\fcharset128 MS Gothic;}}", r"\f0\'83\\\'83t", "ソフ"),
        (r"{\fonttbl{\f0\fcharset177 David;}}", r"\rtlpar\f0\'e0\'e3\'e5\'ed 12", "אדום 12"),
        (r"{\fonttbl{\f0\fcharset2 Symbol;}}", r"\f0 a\'ae", "α→"),
        (r"\ansi", r"\u32418?x{\uc2\u-21504\'3f\'3f}\uc0\u233 y", "红x가éy"),
        (r"\ansi", r"\u-10179?\u-8704?", "😀"),
        (r"\ansi", "one\\\ntwo\\line three", "one\ntwo\nthree"),
        (r"{\info{\author A}}", r"{\*\odd x}{\field{\*\fldinst HYPERLINK}{\fldrslt link}}", "link"),
        (
            r"\ansi",
            r"{\pntext 1.\tab}{\*\pn{\pntxta .}}a\par{\listtext\bullet\tab}b",
            "1.\ta\n•\tb",
        ),
    ],
)
def test_the_text_in_each_code_page_and_notation(header, body, text):
    assert rtf(body, header).text == text


@pytest.mark.parametrize(
    ("control_word", "third"), [("ql", 0), ("qc", 1), ("qr", 2), (r"rtlpar", 2)]
)
def test_a_paragraph_is_drawn_where_it_is_aligned(control_word, third):
    left, _, right, _ = colour_bounds(rtf(rf"\{control_word}\cf1\b word", COLOURS))
    assert left * 3 // WIDTH == right * 3 // WIDTH == third


def test_hebrew_runs_from_the_right():
    document = rtf(r"\rtlpar\b{\cf1\u1488?\u1491?}{\cf2\u1493?\u1501?}", COLOURS)
    assert colour_bounds(document)[0] >= colour_bounds(document, (0, 0, 255))[2] - 1


def test_a_table_has_its_columns_and_shading():
    row = r"\trowd\cellx1500\clcbpat1\cellx4500\intbl %s\cell %s\cell\row "
    document = rtf(row % ("a", "b") + row % ("c", "d") + r"\pard after", COLOURS)
    assert document.text == "a\tb\nc\td\nafter"
    left, _, right, _ = colour_bounds(document)
    # A pixel is 15 twips.
    assert (left, right) == pytest.approx((100, 300), abs=5)


def as_wordpad_saves_it(bitmap):
    record = struct.pack("<IH22x", 14 + len(bitmap) // 2, 0x0F43) + bitmap
    return b"\1\0\x09\0" + bytes(14) + record + struct.pack("<IH", 3, 0)


@pytest.mark.parametrize(
    "data",
    [
        r"\pngblip " + red_picture().hex(),
        r"\jpegblip " + red_picture("JPEG").hex("\n", 32),
        r"\dibitmap0 " + red_picture("DIB").hex(),
        r"\wmetafile8 " + as_wordpad_saves_it(red_picture("DIB")).hex(),
        rf"\pngblip\bin{len(red_picture())} " + red_picture().decode("latin-1"),
    ],
    ids=lambda data: data[1:12],
)
def test_a_picture_is_drawn_at_its_stated_size(data):
    document = rtf(rf"{{\pict\picwgoal3000\pichgoal1500\picscalex50{data}}}")
    assert box_size(colour_bounds(document)) == pytest.approx((100, 100), abs=1)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (r"{\pict\wmetafile8 0100}", "metafile"),
        (r"{\shp{\*\shpinst}}", "drawn shape"),
        (r"{\mmath x}", "equation"),
        (r"{\header Page 1}", "header and footer"),
        (r"{\field{\*\fldinst INCLUDEPICTURE a.png}}", "linked to"),
    ],
)
def test_what_is_left_out_is_reported(body, message):
    [omission] = rtf(f"words{body}").omissions
    assert message in omission


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("{\\rtf1 a\n{\\b b}", "a.rtf, line 2: it ends before its last closing brace"),
        ("{\\rtf1" + "{" * 1_000_000, "nested over the limit of 250"),
        ("{\\rtf1\\itap999999 a\\par}", "8 tables"),
        ("{\\rtf1 " + "a\\par " * 20_001 + "}", "over the limit of 20,000 paragraphs"),
        ("{\\rtf1{\\pict\\pngblip 8z}}", "a picture in it is damaged"),
        ("{\\rtf1\\par}", "a.rtf is empty"),
        ("plain words", "not what its name says"),
    ],
    ids=lambda text: text[:20],
)
def test_a_bad_file_is_refused(content, message):
    with pytest.raises(CogbatError, match=message):
        read("a.rtf", content)


def test_a_picture_that_cannot_be_decoded_is_named():
    with pytest.raises(CogbatError, match=r"Picture 1 in a\.rtf is damaged"):
        check_pictures(rtf(r"{\pict\pngblip 89504e47}"), "a.rtf")


names = (
    "par cell row trowd cellx intbl itap nestcell nestrow clmrg clvmrg trleft rtlrow li fi tx fs"
)
names += " u uc f cf sl slmult pard plain bin footnote chftn fonttbl colortbl shp upr"
word = st.builds(
    "\\{}{} ".format, st.sampled_from(names.split()), st.integers(-3, 9999) | st.just("")
)
pieces = st.recursive(
    word | st.sampled_from(["a", ";", r"\'e9", r"\*", r"\cell", r"\row"]),
    lambda inner: st.lists(inner, max_size=12).map(lambda parts: "{" + " ".join(parts) + "}"),
    max_leaves=60,
)


@given(st.lists(pieces, max_size=20))
def test_any_mix_of_control_words_is_drawn_or_refused_with_a_message(parts):
    with contextlib.suppress(CogbatError):
        assert render_document(rtf("a " + " ".join(parts))).height > 0
