"""VisVig's calibration header, from the calibration to the merged table."""

import itertools
import shutil
from pathlib import Path

import pytest

from cogbat_core.backends.virtual.stage import VirtualStage
from cogbat_core.errors import CogbatError, Status
from cogbat_core.results.cells import read_pairs
from cogbat_core.results.folder import recover
from cogbat_core.stimuli.basic import Box, Disc
from support.harness import WatchedStage, cells, column, forks, present_to, rows_of, snapshot, write
from support.killing import on_call, run_and_kill
from support.study import abort_when, log_rows, pack_protocol, run_next_visit, simulated_subject

DAT = Path("Results/VisVig-E-S.dat")
SHORT = {"blocks": 1, "stimuli": 3, "block_duration": 30}


def visvig(subject=None, **values):
    stage = WatchedStage(subject or simulated_subject())
    return present_to(stage, DAT, "VisVig", **SHORT | values), stage


def header(path=DAT):
    return [line.split("\t") for line in Path(path).read_text().splitlines()[:4]]


def set_header(line, place, value):
    lines = [each.split("\t") for each in DAT.read_text().split("\n")]
    lines[line][place] = value
    write(DAT, "\n".join(map("\t".join, lines)))


def test_a_test_with_no_file_writes_its_parameters_as_the_header():
    visvig(field_diameter=100, field_brightness=50, width_1=3, brightness_1=61)
    titles, field, target_titles, targets = header()
    assert titles[:3] == ["fieldDia", "bgBrightness", "tgt % Correct"]
    assert target_titles == ["width", "height", "brightness", "nStim", "nHits", "% Correct"] * 2
    assert (field[:3], targets) == (["100", "50", "60"], ["3", "2", "61", "0", "0", "0", *"......"])


def test_the_header_overrides_the_parameters():
    visvig(mode="calibration", field_diameter=100, field_brightness=50, width_1=3, brightness_1=66)
    before = header()
    level = int(before[3][2])
    _, stage = visvig(targets=2, brightness_1=200)
    shown = {each for _, screen in stage.seen for each in screen.stimuli}
    assert {each for each in shown if isinstance(each, Disc)} == {Disc(100, (50, 50, 50))}
    assert {(b.width, b.colour[0]) for b in shown if isinstance(b, Box)} == {(3, level)}
    assert header() == before
    [_, used] = (read_pairs(row["Parameters"]) for row in rows_of(DAT) if row["RecNo"] == "1")
    assert cells(used, "targets brightness_1 mode") == ["1", str(level), "test"]


def test_a_new_calibration_keeps_the_old_file_and_an_aborted_one_changes_nothing():
    visvig()
    old = DAT.read_bytes()
    asked = itertools.count()
    outcome, _ = visvig(abort_when(lambda: next(asked) > 9), mode="calibration")
    assert (outcome.status, DAT.read_bytes()) == (Status.ABORTED, old)
    visvig(mode="calibration")
    assert list(snapshot("Results/Superseded").values()) == [old]
    assert set(column(rows_of(DAT), "TestType")) == {"Calibration"}


def test_a_calibration_that_waits_for_a_locked_file_already_counts():
    visvig()
    lock = write("Results/~$VisVig-E-S.dat", "")
    outcome, _ = visvig(mode="calibration", field_diameter=90)
    assert "cannot be added to" in outcome.message
    _, stage = visvig()
    assert stage.seen[0][1].stimuli[0].diameter == 90
    lock.unlink()
    assert recover(DAT.parent) == []
    assert header()[1][0] == "90"
    assert [r["TestType"] for r in rows_of(DAT) if r["Record"] == "run"] == ["Calibration", "Test"]


@pytest.mark.parametrize(
    ("line", "place", "value", "said"),
    [
        (0, 0, "diameter", "line 1: the calibration header is damaged"),
        (1, 1, "256", "line 2: .*bgBrightness cannot be '256'"),
        (3, 2, "7x", "line 4: .*brightness cannot be '7x'"),
        (3, 0, "", "line 4: .*width cannot be ''"),
        (3, 2, "64", "does not fit: brightness_1 equals field_brightness"),
    ],
)
def test_a_damaged_header_stops_a_test_but_not_a_calibration(line, place, value, said):
    visvig()
    set_header(line, place, value)
    before = snapshot(".")
    with pytest.raises(CogbatError, match=said):
        visvig()
    assert snapshot(".") == before
    assert visvig(mode="calibration")[0].status is Status.COMPLETED
    assert list(snapshot("Results/Superseded").values()) == [before[DAT]]


def test_the_dispatcher_names_a_damaged_header_before_the_visit_begins():
    pack_protocol('[[step]]\ntask = "RptAcq"\n[[step]]\ntask = "VisVig"')
    run_next_visit()
    dat = Path("Exp/Results/VisVig-Exp-S1.dat")
    write(dat, dat.read_text().replace("130\t", "wide\t", 1))
    with pytest.raises(CogbatError, match=r"VisVig-Exp-S1\.dat, line 2"):
        run_next_visit()
    assert len(log_rows()) == 2


def test_merge_gives_each_record_its_header_and_reports_a_superseded_file(cogbat):
    visvig()
    visvig(mode="calibration", field_diameter=90)
    visvig()
    ran = cogbat("merge", "Results", "--out", "merged")
    rows = rows_of("merged/VisVig.tsv")
    assert len(rows) == len(rows_of(DAT))
    wanted = ["90", header()[3][2], "."]
    assert all(cells(row, "CalFieldDia CalBrightness1 CalBrightness2") == wanted for row in rows)
    assert "Superseded" in ran.out + ran.err


@forks
@pytest.mark.filterwarnings("ignore:.*use of fork.*:DeprecationWarning")
def test_a_kill_during_a_calibration_loses_neither_file():
    visvig()
    old = DAT.read_bytes()
    shutil.copytree("Results", "before")

    def calibrate():
        present_to(
            VirtualStage(simulated_subject()),
            DAT,
            "VisVig",
            mode="calibration",
            calibration_limit=2,
        )

    endings = set()
    for moment in itertools.count():
        if run_and_kill(on_call(moment), calibrate) is None:
            break
        recover(DAT.parent)
        endings.add(is_old := DAT.read_bytes() == old)
        if not is_old:
            assert column(rows_of(DAT), "Record") == ["trial", "trial", "block", "run"]
            assert [path.read_bytes() for path in Path("Results/Superseded").glob("[!.]*")] == [old]
        shutil.rmtree("Results")
        shutil.copytree("before", "Results")
    assert endings == {True, False}


@pytest.mark.parametrize(("sessions", "warnings"), [("", 1), ("sessions = 1", 0)])
def test_check_warns_of_a_calibration_in_every_session(cogbat, sessions, warnings):
    write("a.sched", f'[[step]]\ntask = "VisVig"\npreset = "calibration"\n{sessions}')
    assert cogbat("check", "a.sched").err.count("limit the step to session 1") == warnings
