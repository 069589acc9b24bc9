"""The editor's window, worked through its own widgets."""

import zipfile
from pathlib import Path

import pytest
from platformdirs import user_data_path
from PySide6.QtCore import QMimeData, QModelIndex, Qt, QUrl
from PySide6.QtWidgets import QListWidget, QTableView

from cogbat_editor.forms.instructions import DOCUMENT, NONE
from support.harness import picture, rows_of, snapshot, write
from support.study import come_in, logged, read_protocol
from support.widgets import click_row, command, doing, filling, insert, listed, shown, surveyed

CTRL, SHIFT = Qt.KeyboardModifier.ControlModifier, Qt.KeyboardModifier.ShiftModifier


def numbered(count):
    return "".join(
        f'[[step]]\ntask = "RptAcq"\nparameters = {{trials = {n + 1}}}\n' for n in range(count)
    )


def order(window):
    return "".join(text.removeprefix("Trials ") for text in shown(window, "Parameters"))


def with_document(name, **values):
    def work(dialog):
        dialog.instructions.ways.button(DOCUMENT if name else NONE).click()
        if name:
            doing(dialog.instructions.form.fields["file"].chooser.click, Path(name))
        filling(**values)(dialog)

    return work


def test_the_manuals_full_example_is_built_packed_and_run(editor):
    for name in ("FourChoice", "Gram", "RptAcq", "Test"):
        write(f"texts/{name}.rtf", f"{{\\rtf1 About {name}}}")
    window = editor()
    assert not window.commands["Insert Above"].isEnabled()
    for title, answer in (
        ("Four-choice serial reaction", with_document("texts/FourChoice.rtf", blocks=2, trials=10)),
        ("Grammatical reasoning", with_document("texts/Gram.rtf")),
        ("Repeated acquisition", with_document("texts/RptAcq.rtf", trials=3)),
    ):
        insert(window, "Insert at End", title, answer)
    click_row(window, 0)
    click_row(window, 2, SHIFT)
    command(window, "Copy")
    command(window, "Paste at End")
    doing(click_row(window, 3), with_document("texts/Test.rtf", blocks=22, trials=25))
    doing(click_row(window, 4), with_document(None, blocks=3))
    doing(click_row(window, 5), with_document(None, trials=15))
    assert shown(window, "Task") == ["FourChoice", "GramReason", "RptAcq"] * 2
    assert shown(window, "Instructions") == [
        "FourChoice.rtf",
        "Gram.rtf",
        "RptAcq.rtf",
        "Test.rtf",
        "",
        "",
    ]
    assert window.isWindowModified()
    command(window, "Save As", Path("Exp123"))
    assert (window.windowTitle().startswith("Exp123"), window.isWindowModified()) == (True, False)
    assert "Exp123.zip is ready" in command(window, "Pack", "OK")[0]

    with zipfile.ZipFile("Exp123.zip") as package:
        assert {name.removeprefix("Exp123/") for name in package.namelist()} == {
            "Exp123.dispatch", "Manifest.sha256", "Results/deleteme.txt", "Instructions/",
            *(f"Instructions/{name}.rtf" for name in ("FourChoice", "Gram", "RptAcq", "Test")),
        }  # fmt: skip
    come_in(place="Exp123.zip")
    assert logged("TaskID SessBlockID", "Exp123/Exp123.log") == [
        "Instruct 1", "FourChoice 1", "Instruct 2", "GramReason 1", "Instruct 3", "RptAcq 1",
        "Instruct 4", "FourChoice 2", "GramReason 2", "RptAcq 2",
    ]  # fmt: skip
    rows = rows_of("Exp123/Results/FourChoice-Exp123-S1.dat")
    assert [row["NPresented"] for row in rows if row["Record"] == "run"] == ["20", "550"]


@pytest.mark.parametrize(
    ("commands", "wanted", "chosen"),
    [
        ("Delete", "135", [1]),
        ("Move Up", "21435", [0, 2]),
        ("Move Up,Move Up", "21435", [0, 2]),
        ("Move Down", "13254", [2, 4]),
        ("Copy,Paste Above", "1242345", [1, 2]),
        ("Copy,Paste Below", "1234245", [4, 5]),
        ("Copy,Paste at End,Paste at End", "123452424", [7, 8]),
        ("Cut,Paste Below", "13245", [2, 3]),
        ("Duplicate", "1234245", [4, 5]),
        ("Select All,Delete", "", []),
        ("Delete,Undo", "12345", [1, 3]),
        ("Delete,Save,Undo,Redo,Undo", "12345", [1, 3]),
    ],
)
def test_each_edit_of_two_rows_that_are_apart(editor, commands, wanted, chosen):
    window = editor(numbered(5))
    click_row(window, 1)
    click_row(window, 3, CTRL)
    for name in commands.split(","):
        command(window, name)
    assert order(window) == wanted
    assert sorted(index.row() for index in window.grid.selectionModel().selectedRows()) == chosen
    assert window.isWindowModified() == (commands != "Delete,Undo")


def test_inserting_above_and_below_and_thinking_better_of_it(editor):
    window = editor(numbered(2))
    insert(window, "Insert Below", "Repeated acquisition", filling(trials=7))
    insert(window, "Insert Above", "Repeated acquisition", filling(trials=8))
    insert(window, "Insert Above", "Repeated acquisition", lambda dialog: dialog.reject())
    assert order(window) == "1872"
    assert shown(window, "Instructions") == ["", "The task’s own", "The task’s own", ""]


def test_rows_tasks_and_files_are_dropped_where_they_land(editor):
    window = editor(numbered(4))
    model = window.grid.model()

    def drop(data, row, *answers):
        doing(
            lambda: model.dropMimeData(data, Qt.DropAction.CopyAction, row, 0, QModelIndex()),
            *answers,
        )

    drop(model.mimeData([model.index(0, 0), model.index(3, 1)]), 2)
    assert order(window) == "2143"
    drop(
        window.tasks.mimeData(window.tasks.findItems("N-back", Qt.MatchFlag.MatchExactly)),
        1,
        filling(),
    )
    files = QMimeData()
    paths = (write("a.txt", "Rest"), picture("pics/a_b_T.png").parent)
    files.setUrls([QUrl.fromLocalFile(path.absolute()) for path in paths])
    drop(files, -1, filling(), filling())
    assert shown(window, "Task") == ["RptAcq", "NBack", *["RptAcq"] * 3, "Instruct", "TwoChoice"]
    assert listed(window) == []


def test_the_problems_are_checks_and_each_leads_to_its_row(editor, cogbat):
    write("pics/a_b_T.png", "no picture")
    window = editor(
        f'{numbered(1)}[[step]]\ntask = "Flanker"\n[[step]]\ntask = "PVT"\ninstructions = "a.md"\n'
        '[[step]]\ntask = "TwoChoice"\nparameters = {folder = "pics"}\n'
        '[[step]]\ntask = "VisVig"\npreset = "calibration"'
    )
    problems = listed(window)
    checked = cogbat("check", Path("Exp.sched").absolute()).err.splitlines()
    assert [text.partition(": ")[2] for text in problems] == [
        c.partition("): ")[2] for c in checked
    ]
    assert window.problems.heading.text() == "3 problems and 1 warning"
    for number in range(4):
        window.problems.list.setCurrentRow(number)
        assert list(window.document.selection) == [number + 1]
    assert "Step 2: There is no task 'Flanker'" in command(window, "Pack", "OK")[0]
    write("a.md", "Now it is there.")
    window.document.look_again()
    assert len(listed(window)) == 3


def test_lengths_and_their_total_by_session(editor):
    rest = (
        '[[step]]\ntask = "Instruct"\ninstruction_text = "Rest"\ninstruction_seconds = {}\n'.format
    )
    window = editor(rest(45) + rest(600) + '[[step]]\ntask = "PVT"\npreset = "brief"')
    surveyed(window)
    assert shown(window, "Length") == ["45 s", "10 min", "3 min"]
    assert window.total.text().strip() == "No problems.  Length: 14 min"
    click_row(window, 1)
    command(window, "In Session 1 Only")
    surveyed(window)
    assert "14 min in session 1, 4 min in session 2 on" in window.total.text()


def test_groups_are_made_from_the_selection(editor):
    window = editor(numbered(5))
    click_row(window, 1)
    command(window, "Keep After the Step Above")
    click_row(window, 0)
    click_row(window, 2, SHIFT)
    command(window, "Counterbalance These")
    click_row(window, 3)
    click_row(window, 4, SHIFT)
    command(window, "Shuffle These")
    assert shown(window, "When") == [
        "Balanced A",
        "Follows 1",
        "Balanced A",
        "Shuffled B",
        "Shuffled B",
    ]
    command(window, "Save")
    arranged = read_protocol(Path("Exp.sched")).arranged(1, 2, "S002")
    assert [step.number for step in arranged.steps][:3] == [3, 1, 2]

    def look(dialog):
        cells = dialog.findChild(QTableView).model()
        row = [cells.index(1, n).data() for n in range(7)]
        assert row == ["S002", "1", *(f"{step.number} RptAcq" for step in arranged.steps)]
        dialog.accept()

    command(window, "Show Orders", look)


def test_a_dry_run_needs_no_saving_and_shows_the_tables(editor, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(Path.cwd()))
    window = editor()
    command(window, "Exp123")

    def look(dialog):
        assert dialog.findChild(QListWidget).currentItem().text() == "Sessions.tsv"
        assert dialog.findChild(QListWidget).count() == 15
        assert dialog.findChild(QTableView).model().index(0, 1).data() == "SIM001"
        dialog.accept()

    command(window, "Dry Run", lambda dialog: dialog.accept(), look)
    [table] = Path().glob("cogbat-dry-run-*/RptAcq.tsv")
    assert len(rows_of(table)) == 4 * (3 + 15)


def test_a_test_never_deletes_a_folder_that_the_editor_did_not_make(editor):
    window = editor(numbered(1))
    folder = write(user_data_path("Cogbat", appauthor=False) / "Tests/Exp/mine.dat", "data").parent
    assert "was not made by the editor" in command(window, "Test", "OK")[0]
    write(folder / ".made-by-the-editor", "")
    before = snapshot(folder)
    assert "holds an earlier test" in command(window, "Test", "Cancel")[0]
    assert snapshot(folder) == before


def test_a_step_takes_along_those_that_follow_it(editor):
    window = editor(numbered(4))
    click_row(window, 1)
    command(window, "Keep After the Step Above")
    assert "in no group" in listed(window)[0]
    click_row(window, 0)
    command(window, "Move Down")
    assert order(window) == "3124"


def test_the_selection_stays_when_the_problems_change(editor):
    window = editor("odd = 1\n" + '[[step]]\ntask = "x"\n' * 2 + '[[step]]\ntask = "y"')
    surveyed(window)
    window.problems.list.setCurrentRow(0)
    click_row(window, 2)
    command(window, "Move Up")
    surveyed(window)
    assert list(window.document.selection) == [1]


def test_a_row_names_a_file_without_its_folders(editor):
    window = editor('[[step]]\ntask = "PsychoPy"\nparameters.file = "a/long/way/words.psyexp"')
    assert shown(window, "Parameters") == ["Script words.psyexp"]


def test_new_groups_are_fully_crossed_and_existing_ones_only_on_request(editor):
    def pairs(*names):
        step = '[[step]]\ntask = "RptAcq"\n'
        return "".join((step + (f'counterbalance = "{n}"\n' if n else "")) * 2 for n in names)

    def balance_last_pair(window, first):
        click_row(window, first)
        click_row(window, first + 1, SHIFT)
        command(window, "Counterbalance These")
        command(window, "Save")
        return "crossing" in Path(window.document.path).read_text()

    assert not balance_last_pair(editor(pairs(""), "One.sched"), 0)
    assert balance_last_pair(editor(pairs("A", ""), "Two.sched"), 2)

    window = editor(pairs("A", "B", ""), "Old.sched")
    assert not balance_last_pair(window, 4)
    window.document.finish_survey()
    assert "are confounded" in window.document.problems[0][1].text
    command(window, "Cross Groups Fully")
    window.document.finish_survey()
    assert window.document.problems == []
    command(window, "Save")
    assert read_protocol(Path("Old.sched")).is_fully_crossed
