"""Merge checks every summary against its trials, and rescores runs that had an earlier rule."""

import shutil
from pathlib import Path
from random import Random
from statistics import fmean, median, stdev

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cogbat import read_results
from cogbat_core.backends.virtual.stage import VirtualStage
from cogbat_core.backends.virtual.subjects import SimulatedSubject
from cogbat_core.task.registry import find_task, task_ids
from support.harness import ROOT, column, numbers, present_to, rows_of, write
from support.release import SteadySubject
from support.results import as_delimited_text, edit_cells, messages_of, read_cells, values

STAIRCASE = """\
trial = "?level !t(3000)"
keys = { f = "yes", j = "no" }
correct = "yes"
reversals = 7
repeats = 80
[[block]]
[[block]]
"""
SETTINGS = {
    "PVT": {"blocks": 2, "block_duration": 400},
    "Questionnaire": {"file": "fatigue"},
    "TrialString": {"file": "Stairs.toml"},
    "TwoChoice": {"folder": str(ROOT / "protocols" / "Shapes")},
    "VisVig": {"targets": 2},
}
SUMMARISED = [
    task.id
    for task in map(find_task, task_ids())
    if any(col.name not in task.analysis.trial_columns for col in task.columns)
    and task.analysis.trial_columns
]


def run_of(task, subject, **settings):
    write("Stairs.toml", STAIRCASE)
    Path("a.dat").unlink(missing_ok=True)
    present_to(VirtualStage(subject), "a.dat", task, **{**SETTINGS.get(task, {}), **settings})
    return Path("a.dat")


@pytest.fixture
def released():
    return Path(shutil.copytree(ROOT / "tests/formats/1/battery/Battery", "Battery"))


@pytest.mark.parametrize("task", SUMMARISED)
@pytest.mark.parametrize("corrupt", [lambda cell: str(round(float(cell)) + 2), lambda cell: "."])
def test_a_change_to_any_number_in_any_summary_is_found(task, corrupt):
    lines = read_cells(run_of(task, SteadySubject()))
    header, *rows = lines[4:] if task == "VisVig" else lines
    assert messages_of("summary", "a.dat") == []
    declared = find_task(task)
    measures = [
        header.index(col.name)
        for col in declared.columns
        if col.kind is not str and col.name not in declared.analysis.trial_columns
    ]
    summaries = [n for n, row in enumerate(rows) if row[header.index("Record")] != "trial"]
    cells = [(n, index) for n in summaries[-4:] for index in measures if rows[n][index] != "."]
    assert cells
    for number, (n, index) in enumerate(cells):
        copy = [[f"r{number}" if cell == row[-3] else cell for cell in row] for row in rows]
        copy[n][index] = corrupt(copy[n][index])
        write(f"changed/{number}.dat", as_delimited_text([header, *copy], lineterminator="\n"))
    checks = read_results("changed").checks
    messages = dict(values(checks[checks.Check == "summary"], "RunID", "Message"))
    unnoticed = [
        header[index]
        for number, (_, index) in enumerate(cells)
        if f"{header[index]} is " not in messages.get(f"r{number}", "")
    ]
    assert unnoticed == []


def test_every_summary_column_has_a_formula():
    for task in map(find_task, SUMMARISED):
        known = {*task.analysis.formulas, *task.analysis.trial_columns}
        assert [c.name for c in task.columns if c.kind is not str and c.name not in known] == []


@pytest.mark.parametrize("task", ["PVT", "DSPAN", "TrialString", "VisVig", "Questionnaire"])
@settings(max_examples=12)
@given(seed=st.integers(1, 10**6), attention=st.sampled_from([0, 0.3, 0.8, 1]))
def test_merge_and_the_task_agree_on_any_subject(task, seed, attention):
    attentive, rng = SimulatedSubject(Random(seed), Random(seed)), Random(seed)

    def subject(situation):
        is_there = situation.seconds > 10**6 or rng.random() < attention
        return attentive(situation) if is_there else ()

    more = {"min_duration": seed % 300, "cycles": 1 + seed % 2} if task == "DSPAN" else {}
    checks = read_results(run_of(task, subject, seed=seed, **more)).checks
    assert checks[checks.Check.isin(["summary", "rescored"])].Message.tolist() == []
    is_flagged = "no-recall" in rows_of("a.dat")[-1]["Flags"]
    assert ("flagged" in set(checks.Check)) == is_flagged


def test_the_releases_pvt_runs_are_rescored_in_every_table_and_not_called_damaged(released, merge):
    stored = rows_of(released / "Results/PVT-Battery-S1.dat")
    times = [float(row["RespTime"]) for row in stored if row["RecType"] == "V"]
    times += [5.0] * column(stored, "RecType").count("T")
    assert times.count(5.0) == 4
    speeds = sorted(1 / time for time in times)
    expected = [fmean(speeds), fmean(speeds[:3]), median(times), stdev(times)]
    names = "MeanSpeed Slowest10Speed OrdinaryMedianRT SampleSDRT"
    assert numbers(stored[-3], names)[0] > expected[0] + 0.2

    ran = merge(released)
    assert ran.status == 0
    assert "rescored from its trials: a timeout counts as a response" in ran.out
    assert not {"summary", "unreadable", "incomplete"} & {
        *column(rows_of("out/Checks.tsv"), "Check")
    }
    record = next(row for row in rows_of("out/PVT.tsv") if row["RecType"] == "RS")
    for row in (record, rows_of("out/PVT_runs.tsv")[0]):
        assert numbers(row, names) == pytest.approx(expected, abs=1e-6)
    session = rows_of("out/Sessions.tsv")[0]
    assert float(session["PVT_MeanSpeed"]) == pytest.approx(expected[0], abs=1e-6)
    assert "rescored" not in session["Doubts"]
    first = [r for r in stored if r["BlockNo"] == "1" and r["RecType"] in "VT"]
    block = fmean(0.2 if r["RecType"] == "T" else 1 / float(r["RespTime"]) for r in first)
    assert float(rows_of("out/PVT_blocks.tsv")[0]["MeanSpeed"]) == pytest.approx(block, abs=1e-6)


def test_the_releases_missing_digit_spans_are_rescored_and_flagged(released):
    assert rows_of(released / "Results/DSPAN-Battery-S2.dat")[-1]["MaxFwd"] == "."
    results = read_results(released)
    assert values(results.sessions, "DSPAN_MaxFwd", "DSPAN_RelDS") == [[5, 10], [2, 4]]
    assert results["DSPAN"].runs.Flags.tolist() == ["simulated", "no-recall,simulated"]
    [message] = (text for text in messages_of("rescored", released) if "DSPAN" in text)
    assert "MaxFwd from none to 2" in message


def test_a_released_summary_that_neither_rule_gives_is_reported(released):
    edit_cells(
        released / "Results/PVT-Battery-S1.dat", lambda r: r["RecType"] == "RS", MeanSpeed="9"
    )
    assert "MeanSpeed is 9, but the trials give" in messages_of("summary", released)[0]


def test_a_file_that_does_not_record_the_time_limit_says_what_was_assumed(released):
    dat = edit_cells(released / "Results/PVT-Battery-S1.dat", Parameters=".")
    assert "each timeout counts as 30 s" in messages_of("flagged", dat)[0]


def test_practice_words_have_columns_and_a_section_of_their_own(record, cogbat):
    words = "".join(f"w{factor},{factor}\n" for factor in "TDAVFC")
    write("real.csv", f"adjective,factor\n{words}")
    practice = record(task="POMS", subject="S1")
    real = record(task="POMS", subject="S2", flags="--file real.csv")
    totals = values(read_results("a").sessions, "POMS_TotalMD04", "POMS_Practice_TotalMD04")
    [of_practice], [of_real] = (numbers(rows_of(dat)[-1], "TotalMD04") for dat in (practice, real))
    assert totals == [[None, of_practice], [of_real, None]]
    assert values(read_results(practice).sessions, "POMS_TotalMD04") == [[None]]
    cogbat("report", "a", "--out", "r.html")
    page = Path("r.html").read_text(encoding="utf-8")
    assert page.count("<h2>Profile of Mood States") == 2
    assert "<h2>Profile of Mood States, practice" in page


def test_a_practice_run_does_not_take_the_place_of_the_test_that_follows_it(record):
    folder = f"--folder {ROOT / 'protocols' / 'Shapes'}"
    dat = record(task="TwoChoice", flags=f"{folder} --run-type practice")
    assert "TwoChoice_Practice_Accuracy" not in read_results(dat).sessions
    record(task="TwoChoice", flags=folder)
    means = [float(row["MeanTimeCorrect"]) for row in rows_of(dat) if row["Record"] == "run"]
    names = "TwoChoice_Practice_MeanTimeCorrect", "TwoChoice_MeanTimeCorrect"
    assert values(read_results(dat).sessions, *names) == [means]


def without_lines(dat, is_lost):
    lines = dat.read_bytes().splitlines(keepends=True)
    return write(dat, b"".join(line for n, line in enumerate(lines) if not is_lost(n, line)))


def test_the_slowest_tenth_does_not_replace_a_lost_summary():
    dat = without_lines(run_of("PVT", SteadySubject()), lambda n, line: b"\tRS\t" in line)
    results = read_results(dat)
    assert values(results.sessions, "PVT_MeanSpeed", "PVT_NLapses") == [[None, None]]
    assert "it has no summary" in messages_of("incomplete", dat)[-1]
    assert messages_of("summary", dat) == messages_of("rescored", dat) == []


def test_a_released_run_that_has_lost_trials_does_not_keep_the_earlier_rule(released):
    dat = released / "Results/PVT-Battery-S1.dat"
    without_lines(dat, lambda n, line: 1 < n < 8 and b"\tV\t" in line)
    trials = [row for row in rows_of(dat) if row["RecType"] in ("V", "T")]
    speed = fmean(0.2 if row["RecType"] == "T" else 1 / float(row["RespTime"]) for row in trials)
    [session] = values(read_results(dat).sessions, "PVT_MeanSpeed", "Doubts")
    assert session[0] == pytest.approx(speed, abs=1e-6)
    assert "incomplete" in session[1]
