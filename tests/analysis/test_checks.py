import shutil
from pathlib import Path

import pytest

from cogbat import read_results
from cogbat_core.backends.virtual.stage import Reply, VirtualStage
from cogbat_dispatcher.experiment import open_experiment
from cogbat_dispatcher.kiosk import open_kiosk
from support.desktop import journalled
from support.harness import SHORT_PROTOCOL, column, present_to, rows_of, silent, write
from support.results import (
    as_delimited_text,
    edit_cells,
    mark_as_real,
    messages_of,
    read_cells,
    values,
)
from support.study import abort_when, pack_protocol, run_next_visit, simulated_subject


def test_a_clean_study_reports_only_subjects_at_chance(study):
    assert set(read_results(study).checks.Check) <= {"chance"}


def test_a_copy_counts_once_and_two_runs_with_the_same_tags_both_stay(record, merge):
    record("a"), record("b")
    shutil.copytree("a", "copy")
    ran = merge("a", "b", "copy", "a")
    assert "1 run is also in a" in ran.out
    assert "E, subject S1, session 1, NBack has 2 different runs" in ran.err
    assert len(rows_of("out/NBack.tsv")) == 10
    assert column(rows_of("out/Checks.tsv"), "Check") == ["same-tags", "copy"]
    [session] = rows_of("out/Sessions.tsv")
    assert session["Doubts"] == "same-tags"
    assert session["NBack_MeanHitRT"].replace(".", "") == rows_of("out/NBack.tsv")[4][
        "MeanHitRT"
    ].replace(".", "")


@pytest.mark.parametrize(
    "corrupt",
    [
        lambda rows: [[c[:-3] if "." in c[1:4] and len(c) > 7 else c for c in r] for r in rows],
        lambda rows: rows[:-1],
    ],
)
def test_of_two_copies_that_differ_the_more_complete_is_used(corrupt, record, merge):
    dat = record("b")
    write("a/A.dat", as_delimited_text(corrupt(read_cells(dat))))
    assert "differs from its copy in a" in merge("a", "b").err
    assert Path("out/NBack.tsv").read_bytes() == dat.read_bytes()


def test_look_alike_ids_stay_apart_and_other_letter_case_is_one_subject(record):
    for kiosk, subject in enumerate(["007", "7", "1E3", "NA", "S0l", "S01", "AB", "AB", "ab"]):
        record(str(kiosk), subject, session=1 + max(0, kiosk - 6))
    subjects = read_results(".").sessions.SubjectID.tolist()
    assert subjects == ["1E3", "007", "7", "AB", "AB", "AB", "NA", "S0l", "S01"]
    messages = " ".join(messages_of("look-alike", "."))
    for words in (
        "007 and 7 look alike",
        "S0l and S01 look alike",
        "AB and ab differ only in case",
    ):
        assert words in messages


def test_missing_sessions_and_tasks_are_inferred_from_other_subjects(record):
    for subject, sessions in {"A": (1, 2, 3), "B": (1, 3), "C": (1, 2)}.items():
        for session in sessions:
            record(subject=subject, session=session)
            if (subject, session) != ("C", 2):
                record(subject=subject, session=session, task="DSPAN")
    assert messages_of("missing-session", "a") == [
        "E, subject B lacks session 2, but has session 3.",
        "E, subject C lacks session 3, which most subjects have.",
    ]
    assert messages_of("missing-task", "a") == ["E, subject C, session 2 lacks DSPAN."]


def test_missing_tasks_by_the_protocol_which_may_limit_a_step_to_a_session():
    pack_protocol(
        SHORT_PROTOCOL + '\n[[step]]\ntask = "RptAcq"\nsessions = 1\nparameters = {trials = 1}'
    )
    run_next_visit()
    run_next_visit(
        responder=abort_when(lambda: "PVT" in column(journalled("Exp/Results"), "TaskID"))
    )
    assert messages_of("missing-task", "Exp") == [
        "Exp, subject S1, session 2 lacks 1 of the 2 NBack runs and PVT."
    ]
    assert not messages_of("no-data", "Exp") + messages_of("not-logged", "Exp")
    assert "stopped after 1 trial." in messages_of("aborted", "Exp")[0]


def test_the_log_and_the_data_are_checked_against_each_other():
    pack_protocol()
    run_next_visit(), run_next_visit("S2")
    Path("Exp/Results/PVT-Exp-S2.dat").unlink()
    assert "no log was found" in messages_of("not-logged", "Exp/Results")[0]
    rows = read_cells(log := Path("Exp/Exp.log"))
    write(log, as_delimited_text([row for row in rows if row[2:6] != ["S1", "1", "NBack", "2"]]))
    [no_data], [not_logged] = messages_of("no-data", "Exp"), messages_of("not-logged", "Exp")
    assert no_data.startswith("Exp, subject S2, session 1, PVT was completed")
    assert not_logged.startswith("Exp, subject S1, session 1, NBack #2")


def test_parameters_that_changed_in_mid_study(record):
    record(), record(subject="S2")
    assert not messages_of("parameters", "a")
    record(subject="S3", flags="--level 3")
    [message] = messages_of("parameters", "a")
    assert "1 of 3 runs change level from '2' to '3'. The first is subject S3" in message
    assert values(read_results("a").sessions, "Doubts") == [[None], [None], ["parameters"]]


def test_of_two_copies_the_one_that_agrees_with_its_summary_is_used(record):
    dat = record("b", task="PVT")
    edit_cells(
        write("a/A.dat", dat.read_bytes()), lambda r: r["RecType"] == "V", RespTime="0.987654"
    )
    assert read_results(["a", "b"]).checks.Check.tolist() == ["different-copy", "copy"]


@pytest.mark.parametrize(
    ("where", "name", "value", "expected"),
    [
        ("RS", "MeanRT", "0.123", "MeanRT is 0.123, but the trials give 0."),
        ("RS", "NValid", "99", "NValid is 99"),
        ("RS", "MedianRT", "0.1", "MedianRT is 0.1"),
        ("BS", "NLapses", "42", "in block 1 NLapses is 42"),
        ("V", "RespTime", "0.250000", "but the trials give 0.25"),
    ],
)
def test_a_summary_that_disagrees_with_its_trials(where, name, value, expected, record):
    record(task="PVT")
    edit_cells(
        record(subject="S2", task="PVT"), lambda row: row["RecType"] == where, **{name: value}
    )
    [message] = messages_of("summary", "a")
    assert "subject S2" in message
    assert expected in message
    assert values(read_results("a")["PVT"].runs, "Doubts") == [[None], ["summary"]]


def test_every_tasks_summaries_are_checked(study):
    counts = {
        "DSPAN": "MaxFwd",
        "POMS": "Tension",
        "Stroop": "nPresName",
        "Questionnaire": "NItems",
    }
    tasks = [*counts, "FourChoice", "GramReason", "Match", "NBack", "PVT", "TwoChoice"]
    for task in tasks:
        dat = next(study.glob(f"Results/{task}-*"))
        edit_cells(
            dat, lambda row: row["Record"] == "run", **{counts.get(task, "NPresented"): "77"}
        )
    checks = read_results(study).checks
    assert set(checks[checks.Check == "summary"].TaskID) == set(tasks)


def test_a_deleted_row_is_noticed(record):
    rows = read_cells(dat := record())
    write(dat, as_delimited_text(rows[:2] + rows[3:], lineterminator="\n"))
    assert "it has 4 records, but RecNo goes up to 5" in messages_of("incomplete", "a")[0]
    write(dat, as_delimited_text(rows[:-1], lineterminator="\n"))
    assert "it has no summary" in messages_of("incomplete", "a")[0]


def test_flagged_timing(record):
    flags = {"1": "late-onset,simulated", "2": "focus-lost,late-onset,simulated"}
    edit_cells(record(), lambda row: row["RecNo"] in flags, Flags=lambda row: flags[row["RecNo"]])
    record(subject="S2")
    [message] = messages_of("timing", "a")
    assert message.endswith("2 of 4 trials are flagged: 1 focus-lost and 2 late-onset.")
    assert read_results("a")["NBack"].runs.NFlagged.tolist() == [2, 0]


TIMED = ["DSPAN", "FourChoice", "GramReason", "Match", "NBack", "PVT", "Stroop", "VisVig"]


@pytest.mark.parametrize("task", TIMED)
def test_a_subject_who_answers_nothing(task):
    def only_to_begin(situation):
        return simulated_subject()(situation) if situation.seconds > 10**6 else silent(situation)

    present_to(VirtualStage(only_to_begin), "x.dat", task)
    expected = ["no-response", "flagged"] if task == "DSPAN" else ["no-response"]
    assert read_results("x.dat").checks.Check.tolist() == expected


@pytest.mark.parametrize(
    ("task", "key"),
    [
        ("FourChoice", "d"),
        ("GramReason", "t"),
        ("NBack", "space"),
        ("PVT", "space"),
        ("Stroop", "r"),
    ],
)
def test_a_subject_who_always_presses_one_key(task, key):
    def press(situation):
        if task == "FourChoice" and situation.expect is None:
            return []
        return [Reply(key, 0.3)]

    present_to(VirtualStage(press), "x.dat", task)
    present_to(VirtualStage(simulated_subject()), "y.dat", task)
    assert read_results("x.dat").checks.Check.tolist() == ["chance"]
    assert read_results("y.dat").checks.empty


def test_simulated_runs_among_real_ones(record):
    record(), mark_as_real(record(subject="S2"))
    assert "1 of 2 runs are simulated" in messages_of("simulated", "a")[0]
    assert read_results("a").sessions.Simulated.tolist() == [1, 0]


def test_an_id_cannot_control_the_terminal(record, merge):
    edit_cells(record(), SubjectID="S\\u001b[2J", RunTime="9", NCorrect="77")
    assert "subject S\\x1b[2J" in merge("a").err


def test_an_aborted_run_has_the_notes_on_its_own_attempt():
    pack_protocol()
    for note in ("a sneeze", "the fire alarm"):
        run_next_visit(
            "S1", abort_when(lambda: "PVT" in column(journalled("Exp/Results"), "TaskID"))
        )
        with open_kiosk(open_experiment(Path("Exp"))) as kiosk:
            kiosk.add_note("S1", 1, 1, note)
    messages = messages_of("aborted", "Exp")
    assert sorted(("sneeze" in text, "alarm" in text) for text in messages) == [(0, 1), (1, 0)]


def test_a_chance_finding_names_the_measure_that_shows_it():
    hasty = VirtualStage(lambda situation: [Reply("space", 0.05)])
    present_to(hasty, "a/PVT-E-S.dat", "PVT", block_duration=5)
    starts = column(rows_of("a/PVT-E-S.dat"), "Record").count("trial")
    assert f"(NFalseStarts {starts} over {starts} trials)" in messages_of("chance", "a")[0]
