from pathlib import Path

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QListWidget, QTextEdit

from cogbat import results_dialog
from cogbat.start import StartWindow
from cogbat_ui import jobs
from support.harness import no_display, rows_of, write
from support.study import come_in, packed
from support.widgets import doing


@pytest.fixture
def choose(qt, monkeypatch):
    monkeypatch.setenv("HOME", str(Path.cwd()))
    window = StartWindow()
    window.show()
    assert not window.windowIcon().pixmap(32).isNull()
    choices = {each.text().replace("&", ""): each for each in window.choices}
    return lambda name, *answers: doing(choices[name].click, *answers)


def test_merging_and_then_a_report_of_the_same_folders(choose, monkeypatch):
    packed()
    come_in()
    Path("empty").mkdir()
    opened, told = [], []
    monkeypatch.setattr(results_dialog, "reveal", lambda parent, path: opened.append(path.name))

    def read(outcome):
        told.append(outcome.findChild(QTextEdit).toPlainText())
        outcome.accept()

    def merge(dialog):
        assert not dialog.ok.isEnabled()
        doing(dialog.adder.click, Path("empty"))
        assert ".dat" in doing(dialog.ok.click, "OK")[0]
        doing(dialog.adder.click, Path("Exp"))
        dialog.out.setText(str(Path("tables").absolute()))
        doing(dialog.ok.click, read)

    choose("Merge Results", merge)
    assert rows_of("tables/PVT.tsv") == rows_of("Exp/Results/PVT-Exp-S1.dat")
    assert "PVT_trials.tsv" in told[0]
    write("Exp/Results/b&lt;.dat", "?")
    choose("Make a Report", lambda dialog: doing(dialog.ok.click, read))
    assert "b&lt;.dat has no header row" in told[1]
    assert "Progress" not in told[1]
    assert opened == ["Report.html"]
    assert "Psychomotor" in Path("Documents/Cogbat/Report.html").read_text("utf-8")


def test_a_job_shows_how_far_its_command_is(qt, monkeypatch):
    packed()
    come_in()
    seen, listen = set(), jobs._Job.listen

    def watched(job):
        listen(job)
        seen.add((job.words.text(), job.bar.value(), job.bar.maximum()))

    monkeypatch.setattr(jobs._Job, "listen", watched)
    assert jobs.run(None, "", "", ["merge", "Exp", "--out", "out"]).errors == ""
    assert ("Writing…", 100, 100) in seen


def test_trying_a_task_leads_to_its_form(choose):
    def pick(dialog):
        tasks = dialog.findChild(QListWidget)
        tasks.setCurrentItem(tasks.findItems("N-back", Qt.MatchFlag.MatchExactly)[0])
        tasks.pick()

    def look(dialog):
        assert "run NBack" in dialog.command.toPlainText()
        dialog.reject()

    choose("Try a Task", pick, look)


def test_a_zip_that_cannot_be_opened_is_explained(choose):
    assert "is damaged or is no zip" in choose("Run Subjects", write("a.zip", "x"), "OK")[0]


@no_display
def test_the_demo_ends_in_its_report(choose, monkeypatch):
    opened = []
    monkeypatch.setattr(results_dialog, "reveal", lambda parent, path: opened.append(path))
    choose("See the Demo", lambda dialog: dialog.accept())
    assert opened == list(Path("Documents/Cogbat/Demo").absolute().rglob("report.html")) != []
