"""The parameter forms, in the editor's dialog and in the one that runs a task by itself."""

import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from PySide6.QtGui import QColor, QTextCursor
from PySide6.QtWidgets import QAbstractButton, QLabel

from cogbat_core.results.cells import read_pairs
from cogbat_core.task.params import parameters
from cogbat_core.task.registry import find_task, task_ids
from cogbat_editor.command_line import Open, for_cmd, for_posix
from cogbat_editor.forms.instructions import WRITTEN
from cogbat_editor.forms.run_dialog import RunDialog
from support.harness import cells, picture, rows_of, write
from support.study import read_protocol
from support.widgets import command, doing, enter, filling, insert, listed, settle, shown

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs sh")


def dialog_of(task, **values):
    dialog = RunDialog(find_task(task), Path.cwd(), values, {})
    dialog.show()
    settle()
    return dialog


def reasons(form):
    return {name: reason.text() for name, reason in form.reasons.items() if not reason.isHidden()}


def colours(dialog):
    image = dialog.parameters.preview.pixmap().toImage()
    places = ((x, y) for x in range(0, image.width(), 2) for y in range(0, image.height(), 2))
    return {image.pixelColor(x, y).name() for x, y in places}


@pytest.mark.parametrize("task_id", task_ids())
def test_each_form_has_every_parameter_fits_a_small_screen_and_has_no_key_twice(editor, task_id):
    def look(dialog):
        declared = parameters(find_task(task_id).params)
        assert [c.text() for c in dialog.parameters.form.captions.values()] == [
            p.label for p in declared
        ]
        least = dialog.minimumSizeHint()
        assert (least.width() <= 1366, least.height() <= 690) == (True, True)
        for index in range(dialog.tabs.count()):
            dialog.tabs.setCurrentIndex(index)
            named = (*dialog.findChildren(QAbstractButton), *dialog.findChildren(QLabel))
            captions = [each.text() for each in named if each.isVisible()]
            captions += (dialog.tabs.tabText(n).replace("&&", "") for n in range(4))
            keys = [text.partition("&")[2][:1].lower() for text in captions if "&" in text]
            assert len(keys) == len(set(keys))
        dialog.reject()

    insert(editor(), "Insert at End", find_task(task_id).title, look)
    least = dialog_of(task_id).minimumSizeHint()
    assert (least.width() <= 1366, least.height() <= 710) == (True, True)


@pytest.mark.parametrize(
    ("task", "name", "text", "marked", "said"),
    [
        (
            "PVT",
            "blocks",
            "x",
            "blocks",
            "Blocks cannot be 'x'; use a whole number from 1 to 1000.",
        ),
        ("PVT", "block_duration", "", "block_duration", "from 0.1 to 86400 s"),
        ("PVT", "delay_from", "11", "delay_to", "delay (10) is below Shortest fore delay (11)"),
        ("PVT", "max_response_time", "1,000", "max_response_time", "cannot be '1,000'"),
        ("Match", "border", "pinkish", "border", "a colour written like #336699"),
        ("Stroop", "blue_key", "R", "blue_key", "Blue key and Red key are both 'r'"),
        ("POMS", "file", "my_items.csv", "file", "The table 'my_items.csv' is not in"),
    ],
)
def test_an_invalid_field_is_marked_and_disables_run_and_copy(task, name, text, marked, said):
    dialog = dialog_of(task)
    form = dialog.parameters.form
    before = form.fields[name].entry.text()
    enter(form.fields[name], text)
    [(place, reason)] = reasons(form).items()
    assert (place, said in reason, form.fields[marked].entry.property("invalid")) == (marked, 1, 1)
    assert not dialog.runner.isEnabled()
    assert not dialog.copier.isEnabled()
    enter(form.fields[name], before)
    assert (reasons(form), dialog.runner.isEnabled(), dialog.copier.isEnabled()) == ({}, 1, 1)


def test_ok_waits_for_valid_values_and_a_decimal_comma_is_one(editor):
    def work(dialog):
        enter(dialog.parameters.form.fields["timeout"], "0")
        assert not dialog.ok.isEnabled()
        filling(timeout="2,5", delays="0,5 3")(dialog)

    window = editor()
    insert(window, "Insert at End", "Match to sample", work)
    assert window.document.draft.entries[0].table["parameters"] == {
        "timeout": 2.5,
        "delays": [0.5, 3],
    }


def test_a_preset_fills_its_fields_and_the_next_one_undoes_that():
    page = dialog_of("PVT", blocks=2).parameters
    assert page.presets.currentData() == "standard"
    for index, wanted in ((1, [2, 180, 355]), (0, [2, 600, 500])):
        page.presets.setCurrentIndex(index)
        page.presets.activated.emit(index)
        assert cells(page.params().settings(), "blocks block_duration lapse_threshold") == wanted


@pytest.mark.parametrize(
    ("task", "name", "text", "colour"),
    [
        ("PVT", "foreground", "17", "#111111"),
        ("Match", "colour_2", "#123456", "#123456"),
        ("Stroop", "background", "white", "#ffffff"),
        ("VisVig", "brightness_1", "255", "#ffffff"),
    ],
)
def test_the_preview_follows_the_fields(task, name, text, colour):
    dialog = dialog_of(task, **{"PVT": {"target_diameter": 90}}.get(task, {}))
    before = dialog.parameters.preview.pixmap().toImage()
    enter(dialog.parameters.form.fields[name], text)
    assert dialog.parameters.preview.pixmap().toImage() != before
    assert colour in colours(dialog)


@posix_only
def test_the_colour_chooser_and_the_folder_picker():
    picture("pics/a_b_T.png", "#00ff00", (900, 900))
    write("pics/notes.txt", "")
    dialog = dialog_of("TwoChoice")
    fields = dialog.parameters.form.fields
    assert not dialog.runner.isEnabled()
    doing(fields["folder"].chooser.click, Path("pics"))
    assert fields["folder"].count.text().startswith("1 of 2 files")

    def choose(chooser):
        chooser.setCurrentColor(QColor("#102030"))
        chooser.accept()

    doing(fields["background"].chooser.click, choose)
    assert dialog.command.toPlainText().endswith("--folder pics --background '#102030'")
    assert {"#102030", "#00ff00"} <= colours(dialog)


def test_a_copy_of_a_bundled_form_is_the_same_form():
    dialog = dialog_of("Questionnaire", file="fatigue")
    before = dialog.parameters.preview.pixmap().toImage()
    doing(dialog.parameters.form.fields["file"].copier.click, Path("mine.csv"))
    assert dialog.command.toPlainText().endswith("--file mine.csv")
    assert dialog.parameters.preview.pixmap().toImage() == before


def test_instructions_are_written_in_place(editor):
    def work(dialog):
        page = dialog.instructions
        page.ways.button(WRITTEN).click()
        assert page.writing.value.startswith("# Learning a series")
        enter(page.writing, "")
        assert not dialog.ok.isEnabled()
        enter(page.writing, "Hello")
        page.writing.tools["Heading"].click()
        page.writing.box.appendPlainText("Press <Enter\nnow")
        page.writing.box.moveCursor(QTextCursor.MoveOperation.End)
        page.writing.tools["Bold"].click()
        assert page.preview.document.text == "Hello\nPress <Enter\nnow"
        enter(page.form.fields["seconds"], "2,5")
        enter(dialog.order.form.fields["sessions"], "1, 3-")
        dialog.ok.click()

    window = editor("")
    insert(window, "Insert at End", "Repeated acquisition", work)
    assert (shown(window, "Instructions"), shown(window, "When")) == (
        ["“Hello”, 2.5 s"],
        ["Sessions 1, 3-"],
    )
    command(window, "Preview Instructions", lambda dialog: dialog.accept())
    command(window, "Save")
    text = read_protocol(Path("Exp.sched")).steps[0].instructions
    assert ("<strong>now</strong>" in text.document.html, text.seconds) == (True, 2.5)


def test_what_no_field_can_hold_is_removed_only_when_asked(editor):
    def work(dialog):
        assert "no parameter 'levle'" in dialog.warn.text()
        assert reasons(dialog.parameters.form).keys() == {"fixed_pace"}
        dialog.parameters.form.fields["fixed_pace"].box.click()
        assert not dialog.ok.isEnabled()
        dialog.remover.click()
        dialog.ok.click()

    window = editor(
        '[[step]]\ntask = "NBak"\nparameters = {levle = 3, trials = 50, fixed_pace = 7}'
    )

    def choose(dialog):
        dialog.setTextValue("NBack")
        dialog.accept()

    command(window, "Edit Step", choose, work)
    assert (shown(window, "Parameters"), listed(window)) == (["Trials 50, Fixed pace on"], [])


def test_language_and_wording(editor):
    def protocol_wide(dialog):
        menu = dialog.form.fields["shipped"].menu
        menu.setCurrentIndex(menu.findText("French"))
        enter(dialog.wording.fields["thanks"], "{who}")
        assert "nothing to put in {who}" in reasons(dialog.wording)["thanks"]
        enter(dialog.wording.fields["thanks"], "Fini")
        dialog.ok.click()

    def of_step(dialog):
        assert dialog.wording.fields["red"].value == "Rouge"
        enter(dialog.wording.fields["red"], "Écarlate")
        dialog.ok.click()

    window = editor('[[step]]\ntask = "Stroop"\n[texts.Stroop]\nblue = "Azur"')
    command(window, "Language and Wording", protocol_wide)
    command(window, "Edit Step", of_step)
    command(window, "Save")
    words = read_protocol(Path("Exp.sched")).steps[0].words
    assert list(map(words, ("thanks", "red", "blue", "green"))) == [
        "Fini",
        "Écarlate",
        "Azur",
        "Vert",
    ]


def test_the_tags_are_checked_and_name_the_default_file():
    dialog = dialog_of("FourChoice")
    enter(dialog.tags["experiment"], "EXP27")
    assert dialog.default.text().endswith(str(Path("Results/FourChoice-EXP27-SubjID.dat")))
    for name, text, said in (("subject", "a/b", "holds '/'"), ("session", "0", "cannot be '0'")):
        enter(dialog.tags[name], text)
        assert (said in dialog.tag_reason.text(), dialog.copier.isEnabled()) == (True, False)


@posix_only
def test_the_copied_line_runs_in_a_batch_file(qt):
    dialog = dialog_of("Stroop", symbol_text="-$1 '%`\"", yellow_key="", bar=False, blocks=1)
    enter(dialog.tags["subject"], "$1")
    enter(dialog.tags["sess_block"], "2")
    enter(dialog.output.fields["output"], "my data/$1.dat")
    assert not dialog.runner.isEnabled()
    dialog.copier.click()
    script = write("go.sh", qt.clipboard().text() + " --simulate")
    subprocess.run(["sh", script, "S07"], check=True, capture_output=True)
    first = rows_of("my data/S07.dat")[0]
    assert cells(first, "SubjectID SessBlockID") == ["S07", "2"]
    used = read_pairs(first["Parameters"])
    assert cells(used, "symbol_text yellow_key bar") == ["-$1 '%`\"", "", "false"]


@posix_only
@given(st.lists(st.text(" \"'\\$%1`!*;#é\n-a", max_size=6), min_size=1, max_size=4))
def test_sh_gives_back_any_arguments(arguments):
    done = subprocess.run(
        ["sh", "-c", "printf '%s\\0' " + for_posix(arguments)], capture_output=True
    )
    assert done.stdout.decode().split("\0")[:-1] == arguments


@pytest.mark.parametrize(
    ("arguments", "wanted"),
    [
        (["C:\\My Lab\\cogbat.exe", Open("%1")], '"C:\\My Lab\\cogbat.exe" %1'),
        ([Open("my data\\%1.dat"), "5%"], '"my data\\\\"%1.dat 5%%'),
        (["%PATH%", "a&b", ""], '^%PATH^% "a&b" ""'),
        (['say "x"'], '"say "\\^"x\\^"'),
    ],
)
def test_lines_for_windows_by_its_documented_rules(arguments, wanted):
    assert for_cmd(arguments) == wanted


def test_a_percent_blank_survives_on_any_system():
    assert for_posix(["--subject", Open("%1")]) == "--subject %1"


def test_escape_asks_before_it_throws_writing_away(editor):
    def work(dialog):
        dialog.instructions.ways.button(WRITTEN).click()
        enter(dialog.instructions.writing, "Press <Enter> at 2*3*4")
        doing(dialog.reject, "Go Back")
        assert dialog.instructions.preview.document.text == "Press <Enter> at 2*3*4"
        doing(dialog.reject, "Discard")

    window = editor()
    insert(window, "Insert at End", "N-back", work)
    assert not window.isWindowModified()
