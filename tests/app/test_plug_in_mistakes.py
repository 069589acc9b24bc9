"""A mistake in a plug-in names the plug-in's own file and line, and harms no other task."""

from pathlib import Path

import pytest

from support.harness import column, rows_of, write
from support.plug_ins import PLUG_IN, changed

RUN = ("run", "Own", "--experiment=E", "--subject=S", "--simulate", "--instructions")
LAST = '    instructions=lambda p, words: "Press F or J.",\n'


def place(path, fragment):
    lines = enumerate(path.read_text().splitlines(), 1)
    return f"{path}, line {max(number for number, line in lines if fragment in line)}:"


# What to replace, by what, a fragment of the line to blame, and words of the message.
AT_IMPORT = [
    ("class Runner(", "class Runner((", "class Runner((", "invalid syntax"),
    ("from cogbat import", "import nonesuch\nfrom cogbat import", "nonesuch", "nonesuch"),
    ("TASK = ", "raise SystemExit(3)\nTASK = ", "SystemExit", "SystemExit"),
    ('Column("Letter"', 'Column("SubjectID"', "SubjectID", "already has a column SubjectID"),
    ('Column("Letter"', 'Column("flags"', "flags", "already has a column Flags"),
    ('Column("Letter"', 'Column("score"', '"score"', "declared twice"),
    ('Column("Letter"', 'Column("A\\tB"', "A\\tB", "without tabs"),
    ('"Letter", str', '"Letter", "text"', '"text"', "int, float or str"),
    ('"ResponseTime", h', '"ResponseTim", h', "ResponseTim", "did you mean ResponseTime?"),
    ("headline=", 'where={"Score": "1"}, headline=', "where=", "compare it with a number"),
    ('mean("MeanRT", "ResponseTime"', 'difference("D", "Slow", "D"', '"Slow"', "no measure 'Slow'"),
    ('mean("MeanRT", "ResponseTime"', 'difference("D", "D", "D"', '"D"', "depends on itself"),
    ("*stock.TRIAL", "stock.TRIAL", "TASK =", "write a *"),
    ("*stock.TRIAL_COLUMNS", "*stock.TRIAL_COLUMNS, stock.KEY", "TASK =", "declared twice"),
    ("params=OwnParams", "params=OwnParams()", "TASK =", "subclass of Params"),
    ("def start(", "def between_block(", "between_block", "did you mean between_blocks?"),
    ("stock.trials(4)", "stock.timeout(2000)", "2000", "divide milliseconds by 1000"),
    ("stock.trials(4)", "stock.inter_trial_time(0.5)", "0.5", "multiply seconds by 1000"),
    ("headline=", '"correct", headline=', '"correct"', 'as in {"Score": 1}'),
    ("Runner.present", "Runner", "TASK =", "present=Runner.present"),
]
WHEN_RUN = [
    ('{"Letter": item}', '{"Leter": item}', "Leter", "did you mean Letter?"),
    ('{"Letter": item}', '{"Letter": 7}', "self.record", "takes str, not 7"),
    ("item, timeout", '"c", timeout', "self.ask", "the responses are 'a', 'b'"),
    ('"b", "j"', '"b", "Return"', "Return", "cannot have the key 'Return'"),
    ("kit.Text(item)", "item", "self.ask", "TypeError"),
    ("item}, answer)", "item}, answer); self.feedback(answer, 1)", "feedback", "FEEDBACK_TEXTS"),
    ("item, timeout", "item, duration=200, timeout", "self.ask", "divide milliseconds by 1000"),
    ("answer = ", "self.fixation(500); answer = ", "fixation", "divide milliseconds by 1000"),
    ("kit.Screen((kit.Text(item),))", "kit.Text(item)", "self.ask", "A Screen is needed"),
    ("return kit.balanced", "kit.balanced", "def trial_list", "must return the trials"),
    ("answer = ", "self.run.begin_file(kit.SubjectState()); answer = ", "begin_file", "state="),
    ("def trial(", "def run_trial(", "class Runner", "must define trial."),
    ('self.record({"Letter": item}, answer)', "", "def trial(", "No trial was recorded"),
    ("answer)\n", "answer); self.record({}, answer)\n", "self.record", "already recorded"),
    ("self.params.trials", "self.params.trails", "trails", "AttributeError"),
    ('"Press F or J."', 'words("instructions")', "instructions=", "no text instructions"),
    (LAST, "    load=lambda p, materials: 1 / 0,\n", "load=", "ZeroDivisionError"),
    ("trials(4)\n", "trials(4)\n    def conflicts(self): yield 1 / 0\n", "yield", "ZeroDivision"),
]


@pytest.mark.parametrize(("old", "new", "line", "words"), AT_IMPORT + WHEN_RUN)
def test_it_names_the_plug_ins_file_and_line(cogbat, install, old, new, line, words):
    path = install(changed(old, new))
    ran = cogbat(*RUN)
    assert ran.status != 0
    assert place(path, line) in ran.err
    assert words in ran.err
    assert "?." not in ran.err
    assert not list(Path().glob("Results/*.dat"))


@pytest.mark.parametrize(("old", "new"), [mistake[:2] for mistake in AT_IMPORT[:4]])
def test_the_other_tasks_are_listed_run_and_merged(cogbat, install, old, new):
    path = install(changed(old, new))
    listed = cogbat("tasks")
    assert (listed.status, "Stroop" in listed.out, str(path) in listed.err) == (0, True, True)
    helped = cogbat("run", "--help")
    assert (helped.status, "Stroop" in helped.out) == (0, True)
    assert cogbat("run", "VisVig", *RUN[2:]).status == 0
    assert cogbat("merge", "Results", "--out", "out").status == 0


def test_a_missing_task_and_a_wrong_id_are_named(cogbat, install):
    path = install(changed("TASK =", "Task ="))
    assert cogbat(*RUN).refused(str(path), "defines no TASK")
    path = install(PLUG_IN, "Other")
    assert cogbat("tasks", "Other").refused(str(path), "the id Own", "published as Other")


@pytest.mark.parametrize("task_id", ["PVT", "pvt", "PsychoPy"])
def test_a_clash_with_a_built_in_id_is_reported(cogbat, install, task_id):
    path = install(changed('id="Own"', f'id="{task_id}"'), task_id)
    for ran in (cogbat("tasks"), cogbat("tasks", task_id)):
        assert ran.status == 0
        assert f"{path} is ignored" in ran.err
        assert "of one's own" not in ran.out


def test_a_formula_that_fails_in_merge_spares_every_table(cogbat, install):
    analysis = "    analysis=kit.Analysis(guessing=lambda t: t.nonesuch()),\n"
    path = install(changed(LAST, LAST + analysis))
    write("Both.sched", '[[step]]\ntask = "Own"\n[[step]]\ntask = "NBack"')
    assert cogbat("simulate", "Both.sched", "--subjects=2", "--out=study").status == 0
    cogbat("merge", "study", "--out", "out")
    [check] = [row for row in rows_of("out/Checks.tsv") if row["Check"] == "formula"]
    assert place(path, "nonesuch") in check["Message"]
    assert len(rows_of("out/Own_trials.tsv")) == 8
    for name in ("NBack_DPrime", "Own_MeanRT"):
        assert all(float(cell) for cell in column(rows_of("out/Sessions.tsv"), name))
    cogbat("report", "study", "--out", "report.html")
    assert "Sensitivity" in Path("report.html").read_text("utf-8")


def test_a_plot_of_no_measure_is_left_out_of_the_report(cogbat, install):
    plots = '(kit.Curve("Odd", "Nonesuch", "TrialNo", ""),'
    plots += ' kit.Curve("Fine", "MeanRT", "TrialNo", ""))'
    install(changed(LAST, f"{LAST}    analysis=kit.Analysis(plots={plots}),\n"))
    assert cogbat(*RUN).status == 0
    ran = cogbat("report", "Results", "--out", "report.html")
    assert (ran.status, "'Odd' of Own is left out" in ran.err) == (0, True)
    assert "Fine" in Path("report.html").read_text("utf-8")


def test_a_headline_that_never_has_a_value_is_reported(cogbat, install):
    install(changed("headline=", 'where={"Letter": "c"}, headline='))
    assert cogbat(*RUN).status == 0
    assert "No run of Own has a value for MeanRT" in cogbat("merge", "Results", "--out=out").err
