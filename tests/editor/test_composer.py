"""Writing a task of one's own in the form."""

import tomllib
from pathlib import Path

from PySide6.QtWidgets import QFileDialog

from cogbat_core.task.registry import find_task
from cogbat_editor.forms.composer import compose
from support.harness import ROOT, picture, write
from support.imported import osexp
from support.widgets import doing, enter, insert, listed, shown


def typing(dialog, **values):
    for name, value in values.items():
        enter(dialog.forms[name].fields[name], value)
    dialog.judge()


def reason(dialog, name):
    return dialog.forms[name].reasons[name].text()


def test_a_new_task_is_written_checked_and_becomes_a_step(editor, cogbat, monkeypatch):
    monkeypatch.setattr(
        QFileDialog, "getSaveFileName", lambda *_: (str(Path("Mine").absolute()), "")
    )

    def write_it(dialog):
        assert dialog.trier.isEnabled()
        typing(dialog, trial="+ #500 !q ?wrd", gap="fast")
        assert "'!q'" in reason(dialog, "trial")
        assert "did you mean word?" in reason(dialog, "trial")
        assert "number" in reason(dialog, "gap")
        assert not dialog.trier.isEnabled()
        typing(dialog, trial="+ #500\n?word !t", gap="250,5", keys="left = living\nright = other")
        assert dialog.preview._screen.stimuli[0].text in ("cat", "spoon", "oak", "lamp")
        for name in ("first", "second"):
            dialog.adder.click()
            typing(dialog, name=name, repeats=str(len(name)))
        dialog.movers[0].click()
        assert dialog.trier.isEnabled()
        dialog.saver.click()

    def new_step(dialog):
        doing(dialog.parameters.form.fields["file"].starter.click, write_it)
        dialog.ok.click()

    window = editor()
    insert(window, "Insert at End", "Your own task", new_step)
    saved = tomllib.loads(Path("Mine.toml").read_text())
    assert (saved["gap"], saved["keys"]) == (250.5, {"left": "living", "right": "other"})
    assert saved["block"] == [{"name": "second", "repeats": 6}, {"name": "first", "repeats": 5}]
    assert "Mine.toml" in shown(window, "Parameters")[0]
    assert listed(window) == []
    assert cogbat("check", "Mine.toml").status == 0


def test_comments_and_what_is_left_alone_survive(editor):
    text = (
        '# Mine\nTrial = "*box #5" # quick\nWord_Colour = "red"\n\n[stimuli]\n'
        'box = "ellipse 9 9"\n\n[[block]]\nrepeats = 2\n'
    )

    def change(dialog):
        typing(dialog, word_color="blue", stimuli="box = rectangle 5 5")
        dialog.sections.setCurrentRow(1)
        assert dialog.forms["word_color"].fields["word_color"].value == "blue"
        typing(dialog, repeats="1", gap="0")
        dialog.saver.click()

    doing(
        lambda: compose(editor(), find_task("TrialString"), Path(), write("t.toml", text)), change
    )
    saved = Path("t.toml").read_text()
    assert saved.startswith('# Mine\nTrial = "*box #5" # quick\nWord_Colour = "blue"\n')
    assert tomllib.loads(saved)["stimuli"] == {"box": "rectangle 5 5"}
    assert tomllib.loads(saved)["block"] == [{"gap": 0}]


def test_an_example_is_never_saved_over(editor):
    example = ROOT / "protocols/OwnTasks/Flanker.toml"
    window, task = editor(), find_task("TrialString")
    doing(
        lambda: compose(window, task, Path(), example),
        lambda d: doing(d.saver.click, Path("F.toml")),
    )
    assert Path("F.toml").read_text() == example.read_text()


def test_a_dropped_script_becomes_its_step_and_lists_each_problem(editor):
    window = editor()
    script = write("s.flx", "TextEvent a A\nStart a")
    doing(lambda: window._steps.insert_files([script.absolute()], 0), lambda d: d.ok.click())
    assert "FLXLab" in shown(window, "Task")[0]
    write("s.flx", "TextEvnt a A\nStart a")
    window.document.look_again()
    assert ["line 1" in each for each in listed(window)] == [True, False]


def test_saved_elsewhere_a_task_keeps_its_table_and_the_pictures_beside_that(editor, cogbat):
    write("lists/items.csv", "picture\ncat.png")
    picture("lists/cat.png")
    script = write("Old.toml", 'trial = "@?picture !t"\ntable = "lists/items.csv"')
    Path("deep").mkdir()
    window, task = editor(), find_task("TrialString")
    doing(
        lambda: compose(window, task, Path(), script),
        lambda d: doing(lambda: d._save(anew=True), Path("deep/New.toml")),
    )
    assert tomllib.loads(Path("deep/New.toml").read_text())["table"] == "../lists/items.csv"
    assert "3 files" in cogbat("check", "deep/New.toml").out


def test_what_cogbat_cannot_run_is_offered_to_its_own_tool(editor):
    window, script = editor(), write("eyes.osexp", osexp("define pygaze_init main")).absolute()

    def hand_over(dialog):
        assert not dialog.ok.isEnabled()
        assert dialog.outsider.isVisible()
        dialog.outsider.click()

    def accept(dialog):
        assert not dialog.outsider.isVisible()
        dialog.ok.click()

    doing(lambda: window._steps.insert_files([script], 0), hand_over, accept)
    [entry] = window.document.draft.entries
    assert entry.table["task"] == "External"
    assert entry.section("parameters")["command"][:2] == ["opensesamerun", str(script)]
