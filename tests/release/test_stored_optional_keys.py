"""The optional keys that Cogbat 0.2.0 added to format 1 must keep their meaning.

The sample has three fully crossed pairs of steps and a questionnaire from a workbook. Subjects 1
and 2 finished run 1, and subject 2 was then deleted from the roster.
"""

import shutil
from pathlib import Path

import pytest

from cogbat_dispatcher.experiment import open_experiment
from cogbat_dispatcher.ledger import last_completion, ledger_file
from cogbat_dispatcher.subject_record import Position
from support.harness import ROOT, column, rows_of, write
from support.study import read_protocol, run_next_visit

ORDERS = ["1234567", "1325476", "1235467", "1324576", "1234576", "1325467", "1235476", "1324567"]


@pytest.fixture(autouse=True)
def stored():
    shutil.copytree(ROOT / "tests" / "formats" / "1-optional-keys", ".", dirs_exist_ok=True)


@pytest.mark.parametrize("place", ["Crossed.sched", "Crossed.zip", "Crossed"])
def test_each_subject_keeps_their_crossed_order(place):
    protocol = read_protocol(Path(place))
    orders = [protocol.arranged(1, number, str(number)).steps for number in range(1, 9)]
    assert ["".join(str(step.number) for step in order) for order in orders] == ORDERS


def test_the_workbook_is_still_read_as_shown():
    run_next_visit("1", path="Crossed.zip")
    rows = rows_of("Crossed/Results/Questionnaire-Crossed-1.dat")
    trials = [row for row in rows if row["Record"] == "trial"]
    assert column(trials, "Question") == ["25%", "Calm?"] * 2
    assert column(trials, "Subscale") == ["Mood"] * 4


def test_a_deleted_subject_keeps_their_count():
    roster = open_experiment(Path("Crossed")).roster
    assert list(roster.positions()) == ["1"]
    roster.add("2")
    assert roster.positions()["2"] == Position(run=2)


def test_the_record_of_completed_steps():
    write(ledger_file(Path("Crossed")), Path("kiosk.completed").read_bytes())
    assert last_completion(Path("Crossed"), "2", 1, 0).year == 2026
    assert last_completion(Path("Crossed"), "2", 2, 0) is None
