"""Tables are read in any encoding and layout, and a bad one is refused with its location."""

import csv
import io
from pathlib import Path

import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st

from cogbat_core.errors import CogbatError
from cogbat_core.io.tables import read_raw_table, read_table
from support.harness import write

ROWS = [["Word", "Onset Time", "ID"], ["grün", "2.5", "007"], ['a, "b"; c', "-1", "1E3"]]
WANTED = [("grün", 2.5, "007"), ('a, "b"; c', -1, "1E3")]


def read(path):
    rows = read_table(Path(path), ["word", "onset_time"])
    return [(row["word"], row.number("onset_time"), row["id"]) for row in rows]


def as_text(rows, separator=",", end="\n"):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator=end).writerows(rows)
    return text.getvalue()


def workbook(*sheets, top=0):
    with xlsxwriter.Workbook("a.xlsx") as book:
        for rows in sheets:
            sheet = book.add_worksheet()
            for number, row in enumerate(rows, top):
                sheet.write_row(number, 0, row)
    return "a.xlsx"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("separator", "\t,;|")
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_any_encoding_separator_and_line_end(encoding, separator, end):
    assert read(write("a.csv", as_text(ROWS, separator, end).encode(encoding))) == WANTED


@pytest.mark.parametrize(
    "text",
    [
        'word;onset time;id\ngrün;2,5;007\n"a, ""b""; c";-1,0;1E3',
        "Study 4, list A\n\n" + as_text(ROWS),
        "sep=;\n" + as_text(ROWS, ";"),
        as_text([[c.upper() for c in ROWS[0]], *ROWS[1:]]),
        as_text([row[::-1] for row in ROWS]),
        as_text([["", *row, ""] for row in ROWS]) + ",,,,\n" * 60,
        as_text(ROWS[:2]) + as_text(ROWS[::2]),
        ' word , onset-time , id\n grün , 2.5 , 007\n "a, ""b""; c" , "−1" , 1E3 ',
    ],
    ids=["commas", "title", "sep", "case", "order", "blanks", "joined", "by hand"],
)
def test_the_ways_people_lay_a_table_out(text):
    assert read(write("a.csv", text)) == WANTED


@pytest.mark.parametrize("end", ["\n", "\r\n"])
def test_excels_line_that_names_the_separator_is_not_a_row(end):
    path = write("a.csv", end.join(["sep=;", "size,cm;word", "1,5;a,b"]))
    assert read_raw_table(path).lines == [(2, ["size,cm", "word"]), (3, ["1,5", "a,b"])]


def test_a_workbook_with_a_title_numbers_and_a_sheet_of_notes():
    table = [["List A"], [], ROWS[0], ["grün", 2.5, "007"], [ROWS[2][0], -1, "1E3"], [42, 3, True]]
    path = workbook([["Notes"]], table, top=2)
    assert read(path) == [*WANTED, ("42", 3, "TRUE")]
    assert read_table(Path(path), ["word"])[0].location == "a.xlsx, row 6"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "a.csv has no column word or onset_time"),
        ("word,time\na,1", "a.csv has no column onset_time"),
        ("word,onset_time\n,\n", "line 1: there is nothing under the header"),
        ("word,onset_time,Word\na,1,b", "line 1: the column 'word' appears twice"),
        ("word,onset_time\n\na,2,5", "line 3: '5' is in a column with no name"),
        ('word,onset_time\n"two\nlines",1\n"open,2\nb,3', "line 4: a quote is not closed"),
        ("word;onset_time\na;1,000", "line 2: onset_time cannot be '1,000'"),
        ("word,onset_time\na,nan", "line 2: onset_time cannot be 'nan'"),
        ("word,onset_time\n" + "a,1\n" * 100_001, "over the limit of 100,000 rows"),
        (b"PK\3\4 and no more", "is damaged, has a password or is not an .xlsx"),
        (b"\xd0\xcf\x11\xe0 an old workbook", "save it as .xlsx or CSV"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "is not text"),
    ],
    ids=lambda value: ascii(value[:25]),
)
def test_a_bad_table_is_named_with_its_location(content, message):
    with pytest.raises(CogbatError, match=message):
        read(write("a.csv", content))


def test_a_value_in_a_workbooks_far_corner_is_refused():
    with xlsxwriter.Workbook("a.xlsx") as book:
        book.add_worksheet().write("XFD1048576", 1)
    with pytest.raises(CogbatError, match="over the limit"):
        read("a.xlsx")


cell = st.text('ab1 ,;|\t"\nü红', max_size=6).map(str.strip)


@given(st.lists(st.tuples(cell.filter(bool), cell), min_size=1), st.sampled_from("\t,;|"))
def test_whatever_a_spreadsheet_writes_is_read_back(rows, separator):
    path = write("a.csv", as_text([("x", "y"), *rows], separator))
    assert [(row["x"], row["y"]) for row in read_table(path, ["x", "y"])] == rows


@given(st.data())
def test_a_damaged_workbook_is_refused_or_read_correctly(data):
    content = bytearray(Path(workbook(ROWS)).read_bytes())
    content[data.draw(st.integers(0, 4000))] ^= data.draw(st.integers(1, 255))
    try:
        found = read(write("b.xlsx", bytes(content)))
    except CogbatError as error:
        found = str(error)
    assert found == WANTED or found.startswith("b.xlsx")
