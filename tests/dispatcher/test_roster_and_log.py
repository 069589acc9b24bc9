from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cogbat_core.errors import CogbatError
from cogbat_dispatcher.log import LogFile
from cogbat_dispatcher.roster import Roster
from cogbat_dispatcher.subject_record import Position, SubjectRecord
from support.harness import column, rows_of, write

ROSTER, LOG = Path("Exp.subjects"), Path("Exp.log")


def roster():
    return Roster(ROSTER, simulated=False)


def log_run(run, error=""):
    values = ["PC", "Exp", "S1", run, "PVT", 1, f"2031-01-0{run}T09:00", 1.5, "blocks=1", 0, error]
    LogFile(LOG, durable=False).add(values)


@given(
    st.dictionaries(
        st.text(st.characters(categories=["L", "Nd"]), min_size=1, max_size=8),
        st.builds(Position, st.integers(1, 999_999), st.integers(0, 9999)),
        max_size=4,
    )
)
def test_the_roster_round_trips(subjects):
    ROSTER.unlink(missing_ok=True)
    for subject, position in subjects.items():
        roster().put(SubjectRecord(subject, 1, position))
    assert list(roster().positions().items()) == list(subjects.items())


def test_a_new_id_must_not_match_an_old_one():
    assert roster().add(" AB01 ") == "AB01"
    with pytest.raises(CogbatError, match="'AB01' already"):
        roster().add("ab01")
    assert roster().positions() == {"AB01": Position(1, 0)}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format": 1', '"format": 2', "install a newer Cogbat"),
        ('"run": 1', '"run": one', "damaged at line 2"),
        ('"run": 1', '"run": 0', "damaged"),
        ('"step": 1', '"step": "1"', "damaged"),
        ('"S1"', '"../S1"', "damaged"),
        ("]}", "", "damaged at line"),
    ],
)
def test_a_damaged_roster_is_refused_and_left_alone(old, new, message):
    roster().add("S1")
    text = ROSTER.read_text().replace(old, new)
    write(ROSTER, text)
    with pytest.raises(CogbatError, match=message):
        roster().add("S2")
    assert ROSTER.read_text() == text


def test_a_presentation_is_logged_once():
    for run in (1, 2, 2):
        log_run(run)
    assert column(rows_of(LOG), "RunNo") == ["1", "2"]


def test_error_text_stays_one_harmless_cell():
    log_run(1, '=1+1\tand\n"more"')
    assert column(rows_of(LOG), "ErrorText") == ['\'=1+1\\tand\\n"more"']


@pytest.mark.parametrize("tail", [b"PC\tExp\tS1\t2\tPV", b"\0" * 300])
def test_a_torn_row_of_the_log_is_replaced(tail):
    log_run(1)
    write(LOG, LOG.read_bytes() + tail)
    log_run(2)
    assert [(row["RunNo"], row["ErrorText"]) for row in rows_of(LOG)] == [("1", "."), ("2", ".")]


def test_a_log_that_a_spreadsheet_saved_keeps_its_last_row():
    log_run(1)
    write(LOG, LOG.read_bytes().replace(b"\n", b"\r\n").rstrip())
    log_run(2)
    assert column(rows_of(LOG), "RunNo") == ["1", "2"]


def test_a_log_in_utf_16_is_not_spoilt():
    log_run(1)
    saved = write(LOG, LOG.read_text().encode("utf-16")).read_bytes()
    log_run(2)
    assert LOG.read_bytes() == saved
    assert column(rows_of("Exp.log-waiting"), "RunNo") == ["2"]
