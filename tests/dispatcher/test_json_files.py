"""What the dispatcher's JSON files accept, refuse and keep."""

import json
from pathlib import Path

import pytest

from cogbat_core.errors import CogbatError, Status
from cogbat_core.hub.address import Credentials
from cogbat_dispatcher.roster import Roster
from cogbat_dispatcher.runner import parse_outcome
from cogbat_dispatcher.settings import KioskSettings, read_settings, settings_file
from support.harness import write


def test_a_setting_of_the_wrong_type_takes_its_default():
    stored = {"format": 1, "stays_open": 1, "screen": None, "hub": "hub", "unknown": []}
    write(settings_file(Path("Exp")), json.dumps(stored))
    assert read_settings(Path("Exp")) == KioskSettings(hub="hub")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[]", "is damaged;"),
        ("{}", "is damaged;"),
        ('{"format": 1,\n}', "is damaged at line"),
        ('{"format": 2}', "install a newer Cogbat"),
    ],
)
def test_a_damaged_or_newer_settings_file_is_refused(text, message):
    write(settings_file(Path("Exp")), text)
    with pytest.raises(CogbatError, match=message):
        read_settings(Path("Exp"))


def test_credentials_are_read_as_text_and_never_printed():
    credentials = Credentials.model_validate({"secret": 4815})
    assert credentials.secret == "4815"
    assert "4815" not in f"{credentials} {credentials!r}"


def test_unknown_keys_of_a_deleted_subject_survive_a_rewrite():
    former = {"0123456789abcdef": {"run": 2, "step": 1, "unknown": [1]}}
    stored = {"format": 1, "simulated": False, "former": former, "subjects": []}
    path = write("Exp.subjects", json.dumps(stored))
    Roster(path, simulated=False).add("S1")
    assert json.loads(path.read_text())["former"] == former


def test_only_a_whole_outcome_line_is_taken_from_the_runner():
    outcome = parse_outcome('\n\ncogbat-outcome [-2, "Bad \\udc80 name"]\n')
    assert (outcome.status, outcome.message) == (Status.ABORTED, "Bad \udc80 name")
    assert parse_outcome('cogbat-outcome [-2, "Cut') is None
    assert parse_outcome('[0, ""]') is None
