from pathlib import Path

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QListWidget

from cogbat.start import StartWindow
from support.harness import rows_of, write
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


def test_merging(choose):
    packed()
    come_in()
    Path("tables").mkdir()
    assert ".dat" in choose("Merge Results", Path("tables"), Path("tables"), "OK")[0]
    choose("Merge Results", Path("Exp"), Path("tables"), lambda dialog: dialog.accept())
    assert rows_of("tables/PVT.tsv") == rows_of("Exp/Results/PVT-Exp-S1.dat")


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


def test_the_demo_ends_in_its_tables(choose):
    choose("See the Demo", lambda dialog: dialog.accept())
    assert any(Path("Documents/Cogbat/Demo").rglob("merged/PVT.tsv"))
