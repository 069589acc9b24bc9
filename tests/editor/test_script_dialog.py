"""Tests of the dialog in which a user writes a task as a script."""

import tomllib
from pathlib import Path

from PySide6.QtWidgets import QFileDialog

from cogbat_core.task.registry import find_task
from cogbat_editor.forms.script_dialog import edit_script
from support.harness import ROOT, picture, write
from support.imported import osexp
from support.widgets import column_texts, insert_task, listed_problems, run_with_dialogs, type_into


def type_values(dialog, **values):
    for name, value in values.items():
        type_into(dialog.fields[name], value)
    dialog.validate()


def error_text(dialog, name):
    [form] = (form for form in dialog.forms if name in form.fields)
    return form.error_labels[name].text()


def test_a_new_task_is_written_checked_and_becomes_a_step(editor, cogbat, monkeypatch):
    monkeypatch.setattr(
        QFileDialog, "getSaveFileName", lambda *_: (str(Path("Mine").absolute()), "")
    )

    def write_it(dialog):
        assert dialog.try_button.isEnabled()
        type_values(dialog, trial="+ #500 !q ?wrd", gap="fast")
        assert "'!q'" in error_text(dialog, "trial")
        assert "did you mean word?" in error_text(dialog, "trial")
        assert "number" in error_text(dialog, "gap")
        assert not dialog.try_button.isEnabled()
        type_values(
            dialog, trial="+ #500\n?word !t", gap="250,5", keys="left = living\nright = other"
        )
        assert dialog.preview._screen.stimuli[0].text in ("cat", "spoon", "oak", "lamp")
        for name in ("first", "second"):
            dialog.add_button.click()
            type_values(dialog, name=name, repeats=str(len(name)))
        dialog.up_button.click()
        assert dialog.try_button.isEnabled()
        dialog.save_button.click()

    def new_step(dialog):
        run_with_dialogs(dialog.parameters.form.fields["file"].new_button.click, write_it)
        dialog.ok_button.click()

    window = editor()
    insert_task(window, "Insert at End", "Your own task", new_step)
    saved = tomllib.loads(Path("Mine.toml").read_text())
    assert (saved["gap"], saved["keys"]) == (250.5, {"left": "living", "right": "other"})
    assert saved["block"] == [{"name": "second", "repeats": 6}, {"name": "first", "repeats": 5}]
    assert "Mine.toml" in column_texts(window, "Parameters")[0]
    assert listed_problems(window) == []
    assert cogbat("check", "Mine.toml").status == 0


def test_comments_and_untouched_settings_are_preserved(editor):
    text = (
        '# Mine\nTrial = "*box #5" # quick\nWord_Colour = "red"\n\n[stimuli]\n'
        'box = "ellipse 9 9"\n\n[[block]]\nrepeats = 2\n'
    )

    def change(dialog):
        type_values(dialog, word_color="blue", stimuli="box = rectangle 5 5")
        dialog.sections.setCurrentRow(1)
        assert dialog.fields["word_color"].value == "blue"
        type_values(dialog, repeats="1", gap="0")
        dialog.save_button.click()

    run_with_dialogs(
        lambda: edit_script(editor(), find_task("TrialString"), Path(), write("t.toml", text)),
        change,
    )
    saved = Path("t.toml").read_text()
    assert saved.startswith('# Mine\nTrial = "*box #5" # quick\nWord_Colour = "blue"\n')
    assert tomllib.loads(saved)["stimuli"] == {"box": "rectangle 5 5"}
    assert tomllib.loads(saved)["block"] == [{"gap": 0}]


def test_an_example_is_never_saved_over(editor):
    example = ROOT / "protocols/OwnTasks/Flanker.toml"
    window, task = editor(), find_task("TrialString")
    run_with_dialogs(
        lambda: edit_script(window, task, Path(), example),
        lambda d: run_with_dialogs(d.save_button.click, Path("F.toml")),
    )
    assert Path("F.toml").read_text() == example.read_text()


def test_a_dropped_script_becomes_its_step_and_lists_each_problem(editor):
    window = editor()
    script = write("s.flx", "TextEvent a A\nStart a")
    run_with_dialogs(
        lambda: window._steps.insert_files([script.absolute()], 0), lambda d: d.ok_button.click()
    )
    assert "FLXLab" in column_texts(window, "Task")[0]
    write("s.flx", "TextEvnt a A\nStart a")
    window.document.revalidate()
    assert ["line 1" in text for text in listed_problems(window)] == [True, False]


def test_a_script_saved_in_another_folder_still_finds_its_table_and_pictures(editor, cogbat):
    write("lists/items.csv", "picture\ncat.png")
    picture("lists/cat.png")
    script = write("Old.toml", 'trial = "@?picture !t"\ntable = "lists/items.csv"')
    Path("deep").mkdir()
    window, task = editor(), find_task("TrialString")
    run_with_dialogs(
        lambda: edit_script(window, task, Path(), script),
        lambda d: run_with_dialogs(d.save_as_button.click, Path("deep/New.toml")),
    )
    assert tomllib.loads(Path("deep/New.toml").read_text())["table"] == "../lists/items.csv"
    assert "3 files" in cogbat("check", "deep/New.toml").out


def test_an_unsupported_experiment_can_become_an_external_step(editor):
    window, script = editor(), write("eyes.osexp", osexp("define pygaze_init main")).absolute()

    def choose_external(dialog):
        assert not dialog.ok_button.isEnabled()
        assert dialog.external_button.isVisible()
        dialog.external_button.click()

    def accept(dialog):
        assert not dialog.external_button.isVisible()
        dialog.ok_button.click()

    run_with_dialogs(lambda: window._steps.insert_files([script], 0), choose_external, accept)
    [step] = window.document.draft.steps
    assert step.table["task"] == "External"
    assert step.subtable("parameters")["command"][:2] == ["opensesamerun", str(script)]
