"""Tests of the start window and the dialogs that it opens."""

from pathlib import Path

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QListWidget, QTextEdit

from cogbat import results_dialog
from cogbat.start import StartWindow
from cogbat_ui import jobs
from support.harness import no_display, rows_of, write
from support.study import pack_protocol, run_next_visit
from support.widgets import run_with_dialogs


@pytest.fixture
def choose(qt, monkeypatch):
    """Return a function that presses a button of the start window and answers its dialogs."""
    monkeypatch.setenv("HOME", str(Path.cwd()))
    window = StartWindow()
    window.show()
    assert not window.windowIcon().pixmap(32).isNull()
    buttons = {button.text().replace("&", ""): button for button in window.buttons}
    return lambda name, *answers: run_with_dialogs(buttons[name].click, *answers)


def test_merging_and_then_a_report_of_the_same_folders(choose, monkeypatch):
    pack_protocol()
    run_next_visit()
    Path("empty").mkdir()
    opened, outcomes = [], []
    monkeypatch.setattr(
        results_dialog, "open_externally", lambda parent, path: opened.append(path.name)
    )

    def read(outcome):
        outcomes.append(outcome.findChild(QTextEdit).toPlainText())
        outcome.accept()

    def merge(dialog):
        assert not dialog.ok_button.isEnabled()
        run_with_dialogs(dialog.add_folder_button.click, Path("empty"))
        assert ".dat" in run_with_dialogs(dialog.ok_button.click, "OK")[0]
        run_with_dialogs(dialog.add_folder_button.click, Path("Exp"))
        dialog.output.setText(str(Path("tables").absolute()))
        run_with_dialogs(dialog.ok_button.click, read)

    choose("Merge Results", merge)
    assert rows_of("tables/PVT.tsv") == rows_of("Exp/Results/PVT-Exp-S1.dat")
    assert "PVT_trials.tsv" in outcomes[0]
    write("Exp/Results/b&lt;.dat", "?")
    choose("Make a Report", lambda dialog: run_with_dialogs(dialog.ok_button.click, read))
    assert "b&lt;.dat has no header row" in outcomes[1]
    assert "Progress" not in outcomes[1]
    assert opened == ["Report.html"]
    assert "Psychomotor" in Path("Documents/Cogbat/Report.html").read_text("utf-8")


def test_a_job_shows_its_progress(qt, monkeypatch):
    pack_protocol()
    run_next_visit()
    seen = set()
    read_stderr = jobs._ProgressDialog.read_stderr

    def record_progress(job):
        read_stderr(job)
        seen.add((job.status.text(), job.bar.value(), job.bar.maximum()))

    monkeypatch.setattr(jobs._ProgressDialog, "read_stderr", record_progress)
    assert jobs.run(None, "", "", ["merge", "Exp", "--out", "out"]).stderr == ""
    assert ("Writing…", 100, 100) in seen


def test_trying_a_task_leads_to_its_form(choose):
    def pick(dialog):
        tasks = dialog.findChild(QListWidget)
        tasks.setCurrentItem(tasks.findItems("N-back", Qt.MatchFlag.MatchExactly)[0])
        tasks.pick()

    def check_dialog(dialog):
        assert "run NBack" in dialog.command.toPlainText()
        dialog.reject()

    choose("Try a Task", pick, check_dialog)


def test_a_zip_that_cannot_be_opened_is_explained(choose):
    assert "is damaged or is not a zip" in choose("Run Subjects", write("a.zip", "x"), "OK")[0]


@no_display
def test_the_demo_ends_in_its_report(choose, monkeypatch):
    opened = []
    monkeypatch.setattr(results_dialog, "open_externally", lambda parent, path: opened.append(path))
    choose("See the Demo", lambda dialog: dialog.accept())
    assert opened == list(Path("Documents/Cogbat/Demo").absolute().rglob("report.html")) != []
