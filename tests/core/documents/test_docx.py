"""Reading and drawing .docx files."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cogbat_core.errors import CogbatError
from support.documents import (
    RED,
    WIDTH,
    box_size,
    colour_bounds,
    docx,
    read,
    red_picture,
    text_styles,
)


def run(text, style=""):
    return f"<w:r><w:rPr>{style}</w:rPr><w:t>{text}</w:t></w:r>"


def paragraph(runs, layout=""):
    return f"<w:p><w:pPr>{layout}</w:pPr>{runs}</w:p>"


def drawing(link):
    picture = f'<a:extent cx="1905000" cy="952500"/><a:blipFill><a:blip {link}/></a:blipFill>'
    return paragraph(f"{run('a')}<w:r><w:drawing>{picture}</w:drawing></w:r>")


def test_formatting_is_inherited_through_styles():
    styles = (
        '<w:docDefaults><w:rPrDefault><w:rPr><w:sz w:val="22"/></w:rPr></w:rPrDefault>'
        '</w:docDefaults><w:style w:styleId="Base"><w:rPr><w:b/><w:color w:val="FF0000"/></w:rPr>'
        '</w:style><w:style w:styleId="Title"><w:basedOn w:val="Base"/>'
        '<w:pPr><w:jc w:val="center"/></w:pPr><w:rPr><w:sz w:val="40"/></w:rPr></w:style>'
    )
    title = paragraph(run("big") + run("thin", '<w:b w:val="0"/>'), '<w:pStyle w:val="Title"/>')
    document = docx(title + paragraph(run("body", "<w:i/>")), styles=styles)
    assert {
        text: (s.size, s.bold, s.italic, s.colour) for text, s in text_styles(document).items()
    } == {
        "big": (20, True, False, RED),
        "thin": (20, False, False, RED),
        "body": (11, False, True, None),
    }
    left, _, right, _ = colour_bounds(document)
    assert (left + right) / 2 == pytest.approx(WIDTH / 2, abs=4)


def test_lists_are_counted_by_level():
    level = '<w:lvl w:ilvl="{}"><w:numFmt w:val="{}"/><w:lvlText w:val="{}"/></w:lvl>'.format
    numbering = (
        f'<w:abstractNum w:abstractNumId="0">{level(0, "upperRoman", "%1.")}'
        f"{level(1, 'lowerLetter', '%1%2)')}</w:abstractNum>"
        '<w:num w:numId="5"><w:abstractNumId w:val="0"/></w:num>'
    )
    item = '<w:numPr><w:ilvl w:val="{}"/><w:numId w:val="5"/></w:numPr>'.format
    body = "".join(paragraph(run("x"), item(depth)) for depth in "0110100")
    markers = docx(body, numbering=numbering).text.split()[::2]
    assert markers == ["I.", "Ia)", "Ib)", "II.", "IIa)", "III.", "IV."]


def test_tracked_changes_are_shown_as_accepted():
    runs = f"<w:del>{run('old')}</w:del><w:ins>{run('new')}</w:ins>{run('x', '<w:vanish/>')}"
    assert docx(paragraph(runs)).text == "new"


def test_a_cell_spans_its_columns():
    cell = "<w:tc><w:tcPr>{}</w:tcPr>{}</w:tc>".format
    wide = cell('<w:gridSpan w:val="2"/><w:shd w:fill="FF0000"/>', paragraph(run("b")))
    grid = f"""<w:tblGrid>{'<w:gridCol w:w="1500"/>' * 3}</w:tblGrid>"""
    document = docx(f"<w:tbl>{grid}<w:tr>{cell('', paragraph(run('a', '')))}{wide}</w:tr></w:tbl>")
    assert document.text == "a\tb"
    left, _, right, _ = colour_bounds(document)
    # Its 10 points are enlarged to 12, and the table with them.
    assert (left, right) == pytest.approx((120, 360), abs=6)


def test_a_picture_is_drawn_and_a_linked_one_is_reported():
    document = docx(drawing('r:embed="image"'), image=red_picture())
    assert box_size(colour_bounds(document)) == pytest.approx((240, 120), abs=2)
    assert "linked to" in docx(drawing('r:link="elsewhere"')).omissions[0]


@pytest.mark.parametrize(
    ("body", "message"),
    [("<w:p>", "a.docx: it is damaged"), ("<w:p>" * 9000 + "</w:p>" * 9000, "nested over")],
    ids=["unclosed", "deep"],
)
def test_a_bad_file_is_refused(body, message):
    with pytest.raises(CogbatError, match=message):
        docx(body)


@given(st.data())
def test_a_damaged_file_is_refused_or_read_correctly(data):
    content = bytearray(docx(paragraph(run("words"))).files[""])
    content[data.draw(st.integers(0, len(content) - 1))] ^= data.draw(st.integers(1, 255))
    try:
        found = read("b.docx", bytes(content)).text
    except CogbatError as error:
        found = str(error)
    assert found == "words" or found.startswith("b.docx")
