"""Opening, saving, moving and recovering schedules."""

import os
import shutil
import sys
import tomllib
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule

from cogbat_core.task.registry import task_ids
from cogbat_editor import edits, recovery
from cogbat_editor.document import Document
from cogbat_editor.draft import Draft, Entry, read_draft
from cogbat_editor.window.files import recent
from support.harness import ROOT, picture, snapshot, write
from support.study import read_protocol
from support.widgets import command, doing, enter, filling, insert, listed, shown

SHELL = "cmd" if sys.platform == "win32" else "sh"
PVT = '[[step]]\ntask = "PVT"\n'
BY_HAND = """\ufeff# For the night study
Format = 1
colour = "blue"

# Warm-up
[[Step]]
Task = "pvt"  # the short one
instructions = "gone.rtf"
[step.Parameters]
Block-Duration = 60
blokcs = 2

[[step]]
task = "Flanker"
parameters = { trials = [1, 2], when = 2020-01-02, text = "# no comment" }
""".replace("\n", "\r\n")


def test_what_is_not_understood_is_marked_and_kept_with_the_comments(editor):
    window = editor(BY_HAND)
    assert shown(window, "Task") == ["PVT", "Flanker"]
    assert [text[:8] for text in listed(window)] == ["Protocol", "Step 1: ", "Step 1: ", "Step 2: "]
    command(window, "Move Down")
    command(window, "Save")
    text = Path("Exp.sched").read_text()
    flanker = tomllib.loads(BY_HAND[BY_HAND.index("[[step]]") :])["step"][0]
    pvt = {"instructions": "gone.rtf", "parameters": {"block_duration": 60, "blokcs": 2}}
    assert tomllib.loads(text) == {
        "format": 1,
        "colour": "blue",
        "step": [flanker, {"task": "PVT", **pvt}],
    }
    assert text.startswith("# For the night study\n")
    assert '# Warm-up\n# the short one\n[[step]]\ntask = "PVT"' in text


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (PVT + "[step.parameters]\nblocks = 2,5", "b.sched, line 4: this is not valid TOML"),
        ("format = 2\n" + PVT, "install a newer Cogbat"),
        ("\nstep = 3", "b.sched, line 2: These are no steps"),
    ],
)
def test_a_broken_schedule_is_named_and_the_open_one_stays(editor, text, said):
    window = editor(PVT)
    assert said in command(window, "Open", write("b.sched", text), "OK")[0]
    assert (window.document.name, shown(window, "Task")) == ("Exp", ["PVT"])


@pytest.mark.parametrize(
    ("answer", "is_open", "steps"), [("Cancel", 1, 1), ("Don", 0, 1), ("Save", 0, 2)]
)
def test_closing_with_changes_asks(editor, answer, is_open, steps):
    window = editor(PVT)
    command(window, "Duplicate")
    window.document.copy_now()
    doing(window.close, answer)
    assert (window.isVisible(), len(read_draft(Path("Exp.sched")).entries)) == (is_open, steps)
    assert not list(recovery.orphans())


def test_a_save_that_fails_leaves_the_file_and_the_modified_mark(editor, monkeypatch):
    def full(handle):
        raise OSError(28, "No space left on device")

    window = editor(PVT)
    command(window, "Duplicate")
    before = snapshot(".")
    monkeypatch.setattr(os, "fsync", full)
    assert "no space left" in command(window, "Save", "Cancel")[0]
    assert (snapshot("."), window.isWindowModified()) == (before, True)


def test_a_name_that_is_no_experiment_id_and_a_change_from_elsewhere(editor):
    window = editor(PVT)
    assert "holds '#'" in command(window, "Save As", Path("No#1"), "Cancel")[0]
    write("Exp.sched", PVT * 3)
    assert "changed by another program" in command(window, "Save", "Cancel")[0]
    assert snapshot(".") == {Path("Exp.sched"): (PVT * 3).encode()}


def test_paths_stay_true_through_save_as_undo_paste_and_a_move_of_the_folder(editor):
    write("lab/old/texts/a.md", "A")
    write("lab/old/x.py", "")
    write("lab/old/items.csv", "type,text\ntext,Q")
    picture("lab/old/my pics/a_b_T.png")
    window = editor(
        f"{PVT}instructions = 'Texts\\A.md'\n{PVT}instruction_text = \"![](my%20pics/a_b_T.png)\"\n"
        f"[[step]]\ntask = 'External'\nparameters.command = ['{SHELL}', 'x.py', '{{subject}}']\n"
        '[[step]]\ntask = "TwoChoice"\nparameters = {folder = "my pics"}\n'
        '[[step]]\ntask = "Questionnaire"\nparameters = {file = "items.csv"}\n'
        '[[step]]\ntask = "Questionnaire"\nparameters = {file = "fatigue"}\n',
        "lab/old/Exp.sched",
    )
    command(window, "Select All")
    command(window, "Cut")
    command(window, "Save As", Path("lab/New.sched"))
    command(window, "Undo")
    command(window, "Paste at End")
    command(window, "Save")
    assert listed(window) == []
    assert str(Path.cwd()) not in Path("lab/New.sched").read_text()
    shutil.move("lab", "moved")
    steps = read_protocol(Path("moved/New.sched")).steps
    assert [step.params.command for step in steps[2::6]] == [(SHELL, "old/x.py", "{subject}")] * 2
    assert recent() == [Path(name).absolute() for name in ("lab/New.sched", "lab/old/Exp.sched")]


def test_an_example_is_saved_with_copies_of_its_files_and_overwrites_none(editor):
    write("EveryTask-items.csv", "mine")
    picture("Shapes/mine.png")
    examples = snapshot(ROOT / "protocols")
    window = editor()
    command(window, "EveryTask")
    command(window, "Save", Path("Mine"))
    assert Path("EveryTask-items.csv").read_text() == "mine"
    assert "protocols" not in Path("Mine.sched").read_text()
    protocol = read_protocol(Path("Mine.sched"))
    assert (len(protocol.steps), protocol.steps[1].params.file) == (13, "EveryTask-items-2.csv")
    assert len(protocol.steps[4].instructions.document.figures) == 2
    assert snapshot(ROOT / "protocols") == examples


def test_a_crash_keeps_even_the_step_whose_dialog_is_open(editor):
    window = editor("# Mine\nformat = 1\n" + PVT)
    folder = Path(os.environ["XDG_DATA_HOME"], "Cogbat/Unsaved")

    def crash(dialog):
        enter(dialog.parameters.form.fields["level"], "3")
        window.document.copy_now()
        assert not list(recovery.orphans()), "a live editor's work is its own"
        [copy] = folder.glob("*.sched")
        shutil.copy(copy, folder / "dead.sched")
        dialog.reject()

    insert(window, "Insert at End", "N-back", crash)
    window.document.close()
    again = editor()
    doing(again.files.recover, "Ask Later")
    assert "Exp.sched" in doing(again.files.recover, "Restore")[0]
    assert (shown(again, "Parameters"), again.isWindowModified()) == (["Defaults", "Level 3"], True)
    command(again, "Save")
    assert Path("Exp.sched").read_text().startswith("# Mine\nformat")
    assert not list(folder.glob("*.sched"))


def test_a_step_that_is_opened_and_not_changed_stays_as_it_is(editor):
    window = editor()
    command(window, "EveryTask")
    before = [entry.table for entry in window.document.draft.entries]
    for row in range(len(before)):
        window.grid.select([row])
        command(window, "Edit Step", filling())
    assert [entry.table for entry in window.document.draft.entries] == before
    assert not window.isWindowModified()


texts = st.text(st.sampled_from("ab \"'\\#[]=\n\r\t\x1b\xa0é红"), max_size=8)
texts |= st.sampled_from(['"""', "'''", "\n[[Step]]\n# x\n", '\\"""\n'])
values = st.recursive(
    texts
    | st.booleans()
    | st.integers(-(2**63), 2**63 - 1)
    | st.floats(allow_nan=False)
    | st.dates(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(texts, inner, max_size=3),
    max_leaves=5,
)
notes = st.lists(
    st.text("ab#\"'[] é", min_size=1, max_size=6).map(lambda t: t + "."), max_size=2
).map("\n".join)
tables = st.fixed_dictionaries(
    {},
    optional={
        "task": st.sampled_from([*task_ids(), "Flanker"]),
        "instruction_text": texts,
        "sessions": values,
        "parameters": values | st.dictionaries(st.sampled_from(["blocks", "seed"]), values),
        "odd key": values,
    },
)
entries = st.builds(Entry, tables, notes)
drafts = st.builds(
    Draft,
    st.lists(entries, max_size=4).map(tuple),
    st.fixed_dictionaries(
        {}, optional={"language": values, "texts": st.dictionaries(texts, values)}
    ),
    notes,
)


@given(drafts)
def test_any_schedule_survives_save_and_open(draft):
    document = Document(Path.cwd())
    document.begin(draft, Path.cwd())
    document.save(Path("Exp.sched"))
    document.close()
    assert read_draft(Path("Exp.sched")) == draft


class Editing(RuleBasedStateMachine):
    """`past` and `future` are the model: plain lists of what the schedule has been."""

    def __init__(self):
        super().__init__()
        self.document = Document(Path.cwd())
        self.original = read_draft(ROOT / "protocols/SleepLoss.sched")
        self.document.begin(self.original, Path.cwd())
        self.now, self.past, self.future = list(self.original.entries), [], []

    def apply(self, edit, wanted):
        self.document.edit("Edit", edit)
        if wanted != self.now:
            self.past, self.now, self.future = [*self.past, self.now], wanted, []

    def rows(self, data):
        return sorted(data.draw(st.sets(st.integers(0, len(self.now) - 1), min_size=1)))

    @rule(data=st.data(), new=st.lists(entries, max_size=2))
    def insert(self, data, new):
        at = data.draw(st.integers(0, len(self.now)))
        self.apply(edits.inserted(self.now, at, new), self.now[:at] + new + self.now[at:])

    @precondition(lambda self: self.now)
    @rule(data=st.data())
    def delete(self, data):
        wanted = list(self.now)
        for row in reversed(rows := self.rows(data)):
            del wanted[row]
        self.apply(edits.deleted(self.now, rows), wanted)

    @precondition(lambda self: self.now)
    @rule(data=st.data())
    def drag(self, data):
        rows, to = self.rows(data), data.draw(st.integers(0, len(self.now)))
        places = sorted(range(len(self.now)), key=lambda row: to - 0.5 if row in rows else row)
        self.apply(edits.moved(self.now, rows, to), [self.now[row] for row in places])

    @precondition(lambda self: self.now)
    @rule(data=st.data(), by=st.sampled_from([-1, 1]))
    def shift(self, data, by):
        rows = self.rows(data)
        moved, chosen = edit = edits.shifted(self.now, rows, by)
        assert [moved[row] for row in chosen] == [self.now[row] for row in rows]
        assert edits.deleted(moved, chosen)[0] == edits.deleted(self.now, rows)[0]
        self.apply(edit, list(moved))

    @precondition(lambda self: self.past)
    @rule()
    def undo(self):
        self.document.history.undo()
        self.future.append(self.now)
        self.now = self.past.pop()

    @precondition(lambda self: self.future)
    @rule()
    def redo(self):
        self.document.history.redo()
        self.past.append(self.now)
        self.now = self.future.pop()

    @rule(folder=st.sampled_from(["a", "b"]))
    def save(self, folder):
        Path(folder).mkdir(exist_ok=True)
        self.document.save(Path(folder, "Exp.sched"))
        assert list(read_draft(Path(folder, "Exp.sched")).entries) == self.now

    @invariant()
    def agrees(self):
        assert list(self.document.draft.entries) == self.now

    def teardown(self):
        while self.document.history.canUndo():
            self.document.history.undo()
        self.document.close()
        assert self.document.draft == self.original


TestAnyEditsAllUndoneGiveTheOriginal = Editing.TestCase
TestAnyEditsAllUndoneGiveTheOriginal.settings = settings(max_examples=25, stateful_step_count=20)
