"""The separator detector that the table reader and the merge share."""

import csv
import io

import pytest
from hypothesis import given, seed
from hypothesis import strategies as st

from cogbat_core.io.separators import SEPARATORS, detect_separator, without_sep_line

WIDE = 8
WORDS = st.text("abcxyz019.", min_size=1, max_size=6)
# Each cell has at most one separator, as a decimal comma or a short list does.
CELLS = WORDS | st.builds("{}{}{}".format, WORDS, st.sampled_from(";,|"), WORDS)
TITLES = st.lists(st.sampled_from(["", "My study", "Words, by length"]), max_size=3)


def as_text(rows, separator, titles=()):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator="\n").writerows(rows)
    return "".join(f"{title}\n" for title in titles) + text.getvalue()


def draw_table(data, width, cells):
    header = [f"Column{number}" for number in range(width)]
    return [
        header,
        *data.draw(st.lists(st.lists(cells, min_size=width, max_size=width), max_size=5)),
    ]


@seed(1)
@given(st.data(), st.sampled_from("\t;,"), st.integers(2, 6), TITLES)
def test_a_known_header_decides_whatever_the_cells_and_titles_hold(data, separator, width, titles):
    text = as_text(draw_table(data, width, CELLS), separator, titles)
    assert detect_separator(text, is_header=lambda cells: "Column1" in cells) == separator


@seed(2)
@given(st.data(), st.sampled_from("\t;,"), st.integers(2, 6))
def test_the_first_line_decides_if_nothing_is_known(data, separator, width):
    assert detect_separator(as_text(draw_table(data, width, CELLS), separator)) == separator


@seed(3)
@given(st.data(), st.sampled_from(SEPARATORS), st.integers(WIDE, 20), TITLES)
def test_a_wide_table_is_recognised_despite_lists_with_commas(data, separator, width, titles):
    lists = st.lists(WORDS, min_size=1, max_size=30).map(",".join)
    text = as_text(draw_table(data, width, lists), separator, titles)
    assert detect_separator(text, min_cells=WIDE) == separator


@seed(4)
@given(st.data(), st.sampled_from(SEPARATORS), st.sampled_from([0, WIDE]))
def test_a_sep_line_decides_whatever_the_cells_hold(data, separator, min_cells):
    table = as_text(draw_table(data, WIDE, st.text(f"a{SEPARATORS}", max_size=30)), separator)
    text = f"sep={separator}\n{table}"
    assert detect_separator(text, min_cells=min_cells) == separator
    assert without_sep_line(text) == f"\n{table}"


def test_a_wide_table_overrules_a_sep_line_that_is_out_of_date():
    rows = [list("abcdefgh"), ["1,2,3,4,5,6,7,8", *"bcdefgh"]]
    assert detect_separator(as_text(rows, "\t", ["sep=,"]), min_cells=WIDE) == "\t"


@pytest.mark.parametrize("min_cells", [0, WIDE])
@pytest.mark.parametrize("text", ["", "word\ncat\n", "options\nNo|Yes\n", 'word\n"a, b"\n'])
def test_the_default_is_a_tab(text, min_cells):
    assert detect_separator(text, min_cells=min_cells) == "\t"
    assert without_sep_line(text) == text
