import json
from pathlib import Path

import pytest

from cogbat_core.errors import CogbatError, Status
from cogbat_core.runtime.presentation import RunOutcome
from cogbat_dispatcher.experiment import open_experiment
from cogbat_dispatcher.kiosk import open_kiosk
from cogbat_dispatcher.subject_record import Position
from cogbat_dispatcher.visit import Visit
from support.desktop import journalled
from support.harness import rows_of, snapshot, write
from support.study import abort_when, log_rows, pack_protocol, run_next_visit, runs_in

NBACK, PVT = Path("Exp/Results/NBack-Exp-S1.dat"), Path("Exp/Results/PVT-Exp-S1.dat")


@pytest.fixture(autouse=True)
def package():
    return pack_protocol()


def roster():
    stored = json.loads(Path("Exp/Exp.subjects").read_bytes())["subjects"]
    return [{key: record[key] for key in ("id", "run", "step")} for record in stored]


def in_the_pvt():
    return any(row["TaskID"] == "PVT" for row in journalled("Exp/Results"))


def test_two_runs_carry_their_session_and_presentation_numbers():
    for _ in range(2):
        assert run_next_visit().status is Status.COMPLETED
    assert runs_in(NBACK) == ["1.1", "1.2", "2.1", "2.2"]
    assert runs_in(PVT) == ["1.1", "2.1"]
    assert roster() == [{"id": "S1", "run": 3, "step": 1}]
    steps = ["Instruct 1", "NBack 1", "Instruct 2", "PVT 1", "NBack 2"]
    assert log_rows() == [f"S1 {run} {step} 0" for run in (1, 2) for step in steps]


def test_the_log_agrees_with_the_result_file():
    run_next_visit()
    row, records = rows_of("Exp/Exp.log")[3], rows_of(PVT)
    assert len(row) == 11
    assert row["Parameters"] == records[0]["Parameters"]
    assert "seed=0" not in row["Parameters"].split(",")
    assert float(row["Duration"]) == pytest.approx(float(records[-1]["RunTime"]), abs=1e-4)
    assert row["ErrorText"] == "."


def test_subjects_count_their_own_sessions_whatever_the_case():
    for subject in ("AB01", "Zoë", "ab01 "):
        run_next_visit(subject)
    assert runs_in("Exp/Results/PVT-Exp-AB01.dat") == ["1.1", "2.1"]
    assert runs_in("Exp/Results/PVT-Exp-Zoë.dat") == ["1.1"]
    assert [record["id"] for record in roster()] == ["AB01", "Zoë"]


def test_an_id_that_looks_like_another_draws_a_warning(caplog):
    run_next_visit("7")
    run_next_visit("007")
    assert "007 looks like 7" in caplog.text
    assert rows_of("Exp/Results/PVT-Exp-007.dat")[0]["SubjectID"] == "007"


def test_an_aborted_run_resumes_at_its_task_after_the_instructions():
    run_next_visit()
    before = PVT.read_bytes()
    result = run_next_visit(responder=abort_when(in_the_pvt))
    assert (result.status, result.step) == (Status.ABORTED, 1)
    assert PVT.read_bytes() == before
    [kept] = Path("Exp/Results/Aborted").iterdir()
    assert str(kept) in result.message
    assert runs_in(kept) == ["2.1"]
    assert roster() == [{"id": "S1", "run": 2, "step": 2}]

    assert run_next_visit().status is Status.COMPLETED
    assert runs_in(PVT) == ["1.1", "2.1"]
    assert runs_in(NBACK) == ["1.1", "1.2", "2.1", "2.2"]
    assert log_rows("RunNo TaskID SessBlockID ExitStatus")[7:] == [
        "2 Instruct 2 0", "2 PVT 1 -2", "2 Instruct 2 0", "2 PVT 1 0", "2 NBack 2 0",
    ]  # fmt: skip


def test_an_abort_in_the_instructions_writes_no_result():
    result = run_next_visit(responder=abort_when(lambda: True))
    assert (result.status, result.step) == (Status.ABORTED, 0)
    assert log_rows() == ["S1 1 Instruct 1 -2"]
    assert not list(Path("Exp").rglob("*.dat"))


def test_a_task_that_fails_is_logged_with_its_error():
    def fail_in_the_pvt():
        return in_the_pvt() and 1 / 0

    result = run_next_visit(responder=abort_when(fail_in_the_pvt))
    assert (result.status, result.step) == (Status.FAILED, 1)
    assert log_rows()[-1] == "S1 1 PVT 1 -3"
    assert "ZeroDivisionError" in log_rows("ErrorText")[-1]
    assert not PVT.exists()


def test_a_runner_that_never_began_is_logged_as_not_started(package):
    with open_kiosk(open_experiment(package)) as kiosk:
        visit = Visit(kiosk.enrol("S1"), run=4, first_step=2)
        kiosk.begin(visit)
        result = kiosk.end(visit, RunOutcome(Status.FAILED, "No window."), logged=False)
        assert kiosk.subjects() == {"S1": Position(4, 2)}
    assert result.status is Status.NOT_STARTED
    assert log_rows("RunNo TaskID SessBlockID ExitStatus ErrorText") == ["4 NBack 2 -1 No window."]


def test_a_result_file_that_would_not_take_the_run_stops_the_visit_before_any_trial():
    write(PVT, "something else\n")
    with pytest.raises(CogbatError, match=r"PVT-Exp-S1\.dat does not begin with"):
        run_next_visit()
    assert not NBACK.exists()
    assert not Path("Exp/Exp.log").exists()


def test_a_second_dispatcher_is_refused(package):
    with open_kiosk(open_experiment(package)):
        before = snapshot("Exp")
        with pytest.raises(CogbatError, match="in use by another dispatcher"):
            run_next_visit()
        assert snapshot("Exp") == before
    assert run_next_visit().status is Status.COMPLETED


def test_files_that_are_open_in_a_spreadsheet_catch_up_later(package):
    run_next_visit()
    before = PVT.read_bytes(), Path("Exp/Exp.log").read_bytes()
    notes = [write("Exp/.~lock.Exp.log#", ""), write(PVT.with_name("~$" + PVT.name), "")]
    result = run_next_visit()
    assert result.status is Status.COMPLETED
    assert "cannot be added to PVT-Exp-S1.dat yet" in result.message
    assert "Exp.log is read-only, open in another program" in result.message
    assert (PVT.read_bytes(), Path("Exp/Exp.log").read_bytes()) == before
    for note in notes:
        note.unlink()
    with open_kiosk(open_experiment(package)) as kiosk:
        assert kiosk.notices == []
    assert runs_in(PVT) == ["1.1", "2.1"]
    assert log_rows("RunNo") == ["1"] * 5 + ["2"] * 5


def test_a_folder_holds_real_or_simulated_subjects_and_never_both(cogbat):
    run_next_visit()
    before = snapshot("Exp")
    assert cogbat("simulate", "Exp.sched", "--out", ".").refused("holds real subjects")
    assert snapshot("Exp") == before
    cogbat("simulate", "Exp.sched", "--out", "dry")
    with pytest.raises(CogbatError, match="holds simulated subjects"):
        run_next_visit(path="dry/Exp")
