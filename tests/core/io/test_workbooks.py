"""A workbook is read as its author saw it, or a note says why not."""

import datetime
import re
import zipfile
from pathlib import Path

import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st

from cogbat_core.errors import CogbatError
from cogbat_core.io.tables import read_column, read_raw_table
from cogbat_core.io.tables.number_formats import UnknownFormatError, format_number
from cogbat_core.protocol.package import unpack
from cogbat_core.protocol.packing import pack
from cogbat_core.task.diagnostics import Severity
from support.harness import step_of, write
from support.imported import loop, part, psyexp
from support.study import read_protocol

SHOWN = [
    (492 / 1440, "h:mm", "8:12"),
    (492 / 1440, "hh:mm:ss", "08:12:00"),
    (0.75, "h:mm AM/PM", "6:00 PM"),
    (1.5, "[h]:mm", "36:00"),
    (75.5 / 86400, "mm:ss.0", "01:15.5"),
    (45351, "yyyy-mm-dd", "2024-02-29"),
    (45351.5, r"dd\.mm\.yy hh:mm", "29.02.24 12:00"),
    (0.25, "0%", "25%"),
    (0.07, "0.0%", "7.0%"),
    (429, "0000", "0429"),
    (5551234, "000-0000", "555-1234"),
    (7, '"S"000', "S007"),
    (1.5, "0.00", "1.50"),
    (0.5, "#.##", ".5"),
    (-3, "+0;-0;0", "-3"),
    (3, "+0;-0;0", "+3"),
    (-5, "0.00;[Red](0.00)", "(5.00)"),
    (1234.5, '"$"#,##0.00', "$1,234.50"),
    (12, "0 [$€-407]", "12 €"),
    (12000, "0.00E+00", "1.20E+04"),
    (1.5, "# ?/?", "1 1/2"),
    (0.75, "# ?/?", "3/4"),
    (2500, '0.0,"k"', "2.5k"),
    (5, 'General" kg"', "5 kg"),
    (0.1 + 0.2, "General", "0.3"),
    (0.00001, "General", "0.00001"),
]
ITEMS = [["type", "text", "options", "subscale"], *(["scale", q, "No|Yes"] for q in "abc")]


def workbook(rows, name="a.xlsx", change=lambda book, sheet: None, **options):
    """Write a workbook. Each cell is a value, or a pair of a value and its format."""
    with xlsxwriter.Workbook(name, options) as book:
        sheet = book.add_worksheet()
        for row, cells in enumerate(rows):
            for column, cell in enumerate(cells):
                value, code = cell if isinstance(cell, tuple) else (cell, "General")
                sheet.write(row, column, value, book.add_format({"num_format": code}))
        change(book, sheet)
    return Path(name)


def first_column(grid):
    return [cells[0] for _, cells in grid.lines[1:]]


def merge_subscale(book, sheet):
    sheet.merge_range("D2:D4", "Mood")


def test_cells_are_read_as_they_are_shown():
    grid = read_raw_table(workbook([["word"], *([(value, code)] for value, code, _ in SHOWN)]))
    assert first_column(grid) == [shown for _, _, shown in SHOWN]
    assert grid.notes == []


def test_dates_in_the_1904_system():
    path = workbook([["day"], [(datetime.date(2024, 2, 29), "yyyy-mm-dd")]], date_1904=True)
    assert first_column(read_raw_table(path)) == ["2024-02-29"]


@pytest.mark.parametrize(
    ("cell", "read", "message"),
    [
        ((45351, 14), "2024-02-29", "regional settings"),
        ((45352, "d-mmm"), "1-Mar", "holds a date"),
        ((2.345, "0.0"), "2.3", "holds 2.345, but is shown and read as '2.3'"),
        ((1500, "#,##0"), "1500", "thousands separator"),
        ((7, "[>5]0.0;0"), "7", "a format that Cogbat cannot show"),
    ],
)
def test_a_cell_that_may_have_looked_different_has_a_note(cell, read, message):
    grid = read_raw_table(workbook([["word"], [cell], [cell]]))
    assert first_column(grid) == [read, read]
    [note] = grid.notes
    assert note.text.startswith("a.xlsx, row 2: cell A2")
    assert message in note.text
    assert "1 more cell" in note.text


@given(
    st.floats(allow_nan=False, allow_infinity=False),
    st.text('0#?.,%E+-/ ";[]hmsdy\\_*@$', max_size=9),
)
def test_any_format_gives_text_or_says_that_it_cannot(value, code):
    try:
        text = format_number(value, code)
    except (UnknownFormatError, ArithmeticError):
        text = ""
    assert isinstance(text, str)


@given(st.integers(-(10**12), 10**12))
def test_grouping_agrees_with_pythons(cents):
    assert format_number(cents / 100, "#,##0.00") == f"{cents / 100:,.2f}"


def test_a_limit_is_the_number_that_the_cell_holds():
    workbook([["type", "text", "max"], ["number", "Steps?", (20_000, "#,##0")]])
    assert step_of("Questionnaire", file="a.xlsx").materials[0].high == 20_000


def test_subject_ids_keep_their_zeros():
    path = workbook([["id"], [(7, "000")], [(12, '"S"000')]])
    assert [text for _, text in read_column(path, ["id"])] == ["007", "S012"]


def test_a_merged_cell_counts_for_each_of_its_rows():
    workbook(ITEMS, change=merge_subscale)
    step = step_of("Questionnaire", file="a.xlsx")
    assert [item.subscale for item in step.materials] == ["Mood"] * 3
    assert step.diagnostics == ()


def test_rows_that_are_merged_whole_are_one_row():
    def change(book, sheet):
        sheet.merge_range("A2:A3", "cat")
        sheet.merge_range("B2:B3", "living")

    assert read_raw_table(workbook([["word", "kind"]], change=change)).lines[1:] == [
        (2, ["cat", "living"])
    ]


def test_a_cell_that_is_merged_across_columns_has_a_note():
    path = workbook([["left", "right"]], change=lambda _, sheet: sheet.merge_range("A2:B2", "x"))
    assert "cell B2 is merged with the cell to its left" in read_raw_table(path).notes[0].text


@pytest.mark.parametrize("error", ["#N/A", "#REF!", "#DIV/0!", "#NAME?", "#VALUE!"])
def test_an_error_is_refused_with_its_location_unless_its_column_is_unused(error):
    workbook(ITEMS, change=lambda _, sheet: sheet.write_formula("D3", "=X1", None, error))
    with pytest.raises(CogbatError, match=re.escape(f"row 3: cell D3 holds the error {error}")):
        step_of("Questionnaire", file="a.xlsx")
    rows = [[*ITEMS[0][:3], "comment"], *ITEMS[1:]]
    workbook(rows, change=lambda _, sheet: sheet.write_formula("D3", "=X1", None, error))
    assert len(step_of("Questionnaire", file="a.xlsx").materials) == 3


@pytest.mark.parametrize("error", ["#N/A", "#NV", "#BEZUG!", "#¡REF!", "#NOM?"])
def test_an_error_that_was_saved_as_text_is_refused(error):
    write("a.csv", f"word\ncat\n{error}\n")
    write("T.toml", 'trial = "?word !t"\ntable = "a.csv"\n')
    with pytest.raises(CogbatError, match="line 3: a cell holds the error"):
        step_of("TrialString", file="T.toml")


def test_a_formula_with_no_saved_result_is_refused():
    workbook(ITEMS, "b.xlsx", lambda _, sheet: sheet.write_formula("D2", "=A1", None, 77))
    with zipfile.ZipFile("b.xlsx") as old, zipfile.ZipFile("a.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"<v>77</v>", b"<v></v>"))
    with pytest.raises(CogbatError, match="D2 has a formula whose result was not saved"):
        step_of("Questionnaire", file="a.xlsx")


def test_hidden_rows_are_named_and_a_hidden_sheet_comes_last():
    def change(book, sheet):
        visible = book.add_worksheet()
        visible.write_column("A1", ["word", "new", "filtered"])
        visible.set_row(2, options={"hidden": True})
        visible.activate()
        sheet.hide()

    grid = read_raw_table(workbook([["word"], ["old"]], change=change))
    assert first_column(grid) == ["new", "filtered"]
    assert "cell A3 is in a hidden row" in grid.notes[0].text


def test_psychopy_gets_the_stored_value_as_psychopy_does_and_the_author_is_warned():
    workbook([["word"], [(0.25, "0%")]])
    trial = [part("Text", "shown", 0, 1, text="$word")]
    write("a.psyexp", psyexp(loop("trials", "trial", conditionsFile="a.xlsx"), trial=trial))
    [diagnostic] = step_of("PsychoPy", file="a.psyexp").diagnostics
    assert "cell A2 is shown as '25%', but is read as '0.25'" in diagnostic.text


def test_a_package_without_the_key_reads_its_workbooks_as_it_always_has():
    workbook(ITEMS, change=merge_subscale)
    dispatch = unpack(
        pack(write("S.sched", '[[step]]\ntask="Questionnaire"\nparameters.file="a.xlsx"'))
    )
    assert [item.subscale for item in read_protocol(dispatch).steps[0].materials] == ["Mood"] * 3

    write(dispatch, dispatch.read_text().replace('workbooks = "as-shown"\n', ""))
    protocol = read_protocol(dispatch)
    assert [item.subscale for item in protocol.steps[0].materials] == ["Mood", "", ""]
    assert "cell D3 is merged with the cell above" in protocol.diagnostics[0].text

    table = "S/TaskData/Questionnaire/a.xlsx"
    workbook(ITEMS, table, lambda _, sheet: sheet.write_formula("D2", "=NA()", None, "#N/A"))
    protocol = read_protocol(dispatch)
    assert protocol.steps[0].materials[0].subscale == ""
    assert protocol.diagnostics[0].severity is Severity.KIOSK


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a," * 1000 + "a\n", "limit of 1,000 columns"),
        (("a," * 99 + "a\n") * 50_001, "limit of 5,000,000 cells"),
        ("a\n" * 100_002, "limit of 100,000 rows"),
        ("a,b\n" + "c" * 200_000, "limit of 131,072 characters"),
    ],
    ids=["columns", "cells", "rows", "cell"],
)
def test_a_text_table_past_a_limit_is_refused_by_that_limit(text, message):
    with pytest.raises(CogbatError, match=message):
        read_raw_table(write("a.csv", text))


def test_the_empty_rows_and_columns_that_a_spreadsheet_saves_do_not_count():
    grid = read_raw_table(write("a.csv", "word" + "," * 16_000 + "\ncat\n" + ",\n" * 200_000))
    assert first_column(grid) == ["cat"]


def test_an_item_that_is_merged_over_two_rows_is_asked_once():
    def merge_item(book, sheet):
        sheet.merge_range("A2:A3", "number")
        sheet.merge_range("B2:B3", "Age?")

    rows = [["type", "text", "notes"], ["", "", "one"], ["", "", "two"], ["text", "Why?"]]
    workbook(rows, change=merge_item)
    items = step_of("Questionnaire", file="a.xlsx").materials
    assert [(item.id, item.question) for item in items] == [("Q1", "Age?"), ("Q2", "Why?")]


@pytest.mark.parametrize("is_hidden", [False, True])
def test_a_second_sheet_of_items_draws_a_warning_unless_it_is_hidden(is_hidden):
    def add_sheet(book, sheet):
        (other := book.add_worksheet()).write_row(0, 0, ITEMS[0])
        if is_hidden:
            other.hide()

    workbook(ITEMS, change=add_sheet)
    diagnostics = step_of("Questionnaire", file="a.xlsx").diagnostics
    assert ["several sheets" in diagnostic.text for diagnostic in diagnostics] == (
        [] if is_hidden else [True]
    )


def test_the_zero_that_a_program_stores_for_a_formula_is_not_its_result():
    [note] = read_raw_table(workbook([["word"], ['="c"&"at"']])).notes
    assert note.is_error
    assert "result was not saved" in note.text


@pytest.mark.parametrize(
    ("code", "shown"), [('"Dr "@', "Dr Who"), (";;;", ""), ("0.00", "Who"), ("0;0;0;_(@_)", "Who")]
)
def test_a_format_for_text(code, shown):
    grid = read_raw_table(workbook([["word", "n"], [("Who", code), 1]]))
    assert (first_column(grid), bool(grid.notes)) == ([shown], shown != "Who")


def test_millions_of_empty_rows_are_refused_before_they_are_read():
    with zipfile.ZipFile(workbook([["word"]])) as old, zipfile.ZipFile("b.xlsx", "w") as new:
        for name in old.namelist():
            rows = b"<row/>" * 1_100_000 + b"</sheetData>"
            new.writestr(name, old.read(name).replace(b"</sheetData>", rows))
    with pytest.raises(CogbatError, match="over the limit of 100,000 rows"):
        read_raw_table(Path("b.xlsx"))
