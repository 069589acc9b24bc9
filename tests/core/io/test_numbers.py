"""One parser reads every number that people write, and never guesses between two readings."""

from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cogbat_core.io.number_parser import TypedText, parse_number
from cogbat_core.task.params import ParameterError
from cogbat_core.task.registry import find_task
from cogbat_editor.draft import read_draft
from support.harness import rows_of, step_of, write
from support.study import read_protocol

RUN = ("--experiment=E", "--subject=S", "--simulate")


@pytest.mark.parametrize(
    ("text", "value"),
    [
        *(("-2", -2), ("−2", -2), ("–2", -2), ("+2", 2), (" 007 ", 7), ("2,5", 2.5), (".5", 0.5)),
        *(("0.500", 0.5), ("0,125", 0.125), ("1234.567", 1234.567), ("1e3", 1000), ("5.", 5)),
        *(("1 000", 1000), ("1\u202f000,5", 1000.5), ("1'000", 1000), ("1,000,000", 10**6)),
        *(("1.000,25", 1000.25), ("1,000.25", 1000.25), ("－１２．５", -12.5), ("٣٫٥", 3.5)),
        ("9223372036854775807", 2**63 - 1),
    ],
)
def test_a_number_with_one_reading(text, value):
    number = parse_number(text)
    assert (number.value, number.as_thousands) == (value, None)


@pytest.mark.parametrize(
    "text", ["", "-", "1 2", "1.2.3", "1,00,0", "5²", "½", "7:30", "nan", "inf", "1e999", "2-"]
)
def test_text_that_is_not_a_number(text):
    assert parse_number(text) is None


@given(st.integers(1000, 999_999), st.sampled_from(".,"), st.sampled_from([1, -1]))
def test_both_readings_are_offered_in_spellings_that_have_only_one(whole, mark, sign):
    number = parse_number(f"{sign * whole:,}".replace(",", mark))
    assert number.as_thousands == sign * whole
    smaller = parse_number(number.smaller)
    assert (smaller.value, smaller.as_thousands) == (sign * whole / 1000, None)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("PVT --max-response-time 3.000", "could mean 3 ms or 3000 ms"),
        ("PVT --max-response-time 1,500", "could mean 1.5 ms or 1500 ms"),
        ("NBack --trials 1.000 --targets 1", "could mean 1 or 1000"),
    ],
)
def test_a_flag_that_looks_like_thousands_is_refused(cogbat, flags, message):
    assert cogbat("run", *flags.split(), *RUN).refused(message)
    assert not list(Path().rglob("*.dat"))


@pytest.mark.parametrize(
    ("flags", "used", "message"),
    [
        ("FourChoice --timeout 1.500", "timeout=1.5,", "1.5 s or 1500 s"),
        ("NBack --letter-time 16.667", "letter_time=16.667,", "16.6670 ms or 16667 ms"),
        ("Match --delays 1,8", "delays=1.8,", "the one number 1.8 or the two numbers 1 8"),
        ("FourChoice --error-time 1.500", "error_time=1.5,", ""),
        ("NBack --letter-time 16.6670", "letter_time=16.667,", ""),
    ],
)
def test_a_flag_that_a_batch_file_may_hold_keeps_its_meaning(cogbat, flags, used, message):
    ran = cogbat("run", *flags.split(), *RUN, "--output=a.dat")
    assert used in rows_of("a.dat")[0]["Parameters"]
    assert message in ran.err
    assert bool(ran.err) == bool(message)


@pytest.mark.parametrize("text", ["3.000", '"3.000"'])
def test_a_schedule_keeps_its_meaning_and_gets_a_warning_even_after_saving(text):
    path = write("S.sched", f'[[step]]\ntask = "PVT"\nparameters.max_response_time = {text}\n')
    for _ in range(2):
        protocol = read_protocol(path)
        assert protocol.steps[0].params.max_response_time == 3
        assert "3.000 could mean 3 ms or 3000 ms, and is read as 3" in protocol.diagnostics[0].text
        write(path, read_draft(path).text())


def test_a_form_refuses_every_ambiguous_number():
    with pytest.raises(ParameterError, match=r"could mean 1\.2 s or 1200 s"):
        find_task("PVT").parse({"block_duration": TypedText("1.200")})


@pytest.mark.parametrize(
    ("trial", "rows", "message"),
    [
        ("+ #1.500 a !t", "", "1.500 could mean 1.5 ms or 1500 ms"),
        ("+ #?wait a !t", "wait\n750\n1.000", "line 3: '1.000' could mean 1 or 1000"),
        ("+ #?wait a !t", "wait\n750.5\n1.000", ""),
    ],
)
def test_a_trial_string_gets_a_warning(trial, rows, message):
    write("T.toml", f'trial = "{trial}"\nrows = """{rows}"""\n')
    diagnostics = " ".join(
        diagnostic.text for diagnostic in step_of("TrialString", file="T.toml").diagnostics
    )
    assert message in diagnostics
    assert ("could mean" in diagnostics) == bool(message)


def test_a_questionnaires_limit_gets_a_warning():
    write("q.csv", "type;text;max\nnumber;Steps today?;20.000\n")
    [diagnostic] = step_of("Questionnaire", file="q.csv").diagnostics
    assert "q.csv, line 2: in max, 20.000 could mean 20 or 20000" in diagnostic.text
