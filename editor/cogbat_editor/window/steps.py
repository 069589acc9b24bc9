"""The commands that add, change and arrange steps."""

from collections.abc import Callable, Sequence
from difflib import SequenceMatcher
from pathlib import Path

from PySide6.QtWidgets import QInputDialog, QWidget

from cogbat_core.protocol.step_order import COUNTERBALANCE, SHUFFLE
from cogbat_core.protocol.steps import DEFAULT, StepProblem
from cogbat_core.task.instructions import TASK_ID
from cogbat_core.task.params import parameters
from cogbat_core.task.registry import all_tasks, find_task, script_task
from cogbat_editor import edits
from cogbat_editor.document import Document
from cogbat_editor.draft import Entry
from cogbat_editor.edits import Edit, Entries, Rows
from cogbat_editor.forms.settings_dialog import SettingsDialog
from cogbat_editor.forms.step_dialog import StepDialog
from cogbat_editor.paths import Move, written_from


class StepCommands:
    def __init__(
        self, window: QWidget, document: Document, try_it: Callable[[QWidget, Entry], object]
    ) -> None:
        self._window, self._document, self._try_it = window, document, try_it
        self.clipboard: Entries = ()
        self._copied_in = document.folder

    @property
    def _entries(self) -> Entries:
        return self._document.draft.entries

    @property
    def _rows(self) -> Rows:
        return self._document.selection

    def above(self) -> int:
        return self._rows[0] if self._rows else 0

    def below(self) -> int:
        return self._rows[-1] + 1 if self._rows else self.end()

    def end(self) -> int:
        return len(self._entries)

    def insert(self, task_id: str, at: int, values: dict[str, str] | None = None) -> None:
        entry = Entry({"task": task_id})
        if find_task(task_id).instructions:
            entry = entry.changed({"instructions": DEFAULT})
        entry = entry.changed({"parameters": values}) if values else entry
        self._ask(f"Insert {task_id}", entry, lambda new: edits.inserted(self._entries, at, [new]))

    def insert_files(self, paths: Sequence[Path], at: int) -> None:
        """Each becomes the step that takes its kind: a script, a table, a folder or a document."""
        for path in paths:
            is_table = path.suffix.lower() in (".csv", ".tsv", ".xlsx")
            kind = "pictures" if path.is_dir() else "table" if is_table else "document"
            task = find_task({"pictures": "TwoChoice", "table": "Questionnaire"}.get(kind, TASK_ID))
            if script := None if path.is_dir() else script_task(path.name):
                task, kind = script, "script"
            name = next(each.name for each in parameters(task.params) if each.role.kind == kind)
            before = self.end()
            self.insert(task.id, at, {name: written_from(self._document.folder, path)})
            if self.end() == before:
                return
            at += 1

    def edit(self, finding: StepProblem | None = None) -> None:
        if not self._rows:
            return
        row = self._rows[0]
        entry = self._entries[row]
        if entry.task is None:
            written = str(entry.table.get("task", ""))[:60]
            question = f"This computer has no task {written!r}. Change the step to:".replace(
                "<", "‹"
            )
            names = [task.id for task in all_tasks()]
            nearest = max(
                names, key=lambda n: SequenceMatcher(a=n.lower(), b=written.lower()).ratio()
            )
            name, chose = QInputDialog.getItem(
                self._window, "Unknown task", question, names, names.index(nearest), editable=False
            )
            if not chose:
                return
            entry = entry.changed({"task": name})

        def put(new: Entry) -> Edit:
            return edits.changed(self._entries, [row], lambda _: new)

        self._ask(f"Edit step {row + 1}", entry, put, finding)

    def _ask(
        self,
        text: str,
        entry: Entry,
        put: Callable[[Entry], Edit],
        finding: StepProblem | None = None,
    ) -> None:
        document, survey = self._document, self._document.survey
        assert entry.task is not None
        names = (e.table.get(way) for e in self._entries for way in (COUNTERBALANCE, SHUFFLE))
        group = str(next(filter(None, names), "A"))
        dialog = StepDialog(
            self._window,
            entry.task,
            entry,
            survey.language,
            survey.search_path,
            group,
            self._try_it,
        )
        dialog.edited.connect(
            lambda: document.keep_safe(document.draft.with_entries(put(dialog.entry())[0]))
        )
        if finding:
            dialog.lead_to(finding)
        is_accepted = dialog.exec()
        dialog.edited.disconnect()
        if is_accepted:
            document.edit(text, put(dialog.entry()))
        document.keep_safe(document.draft)
        dialog.deleteLater()
        if dialog.successor:
            self._ask(text, dialog.successor, put)

    def settings(self) -> None:
        document = self._document
        dialog = SettingsDialog(self._window, document.draft, document.survey.search_path)
        if dialog.exec():
            document.change("Language and wording", dialog.draft(), self._rows)
        dialog.deleteLater()

    def cross_fully(self) -> None:
        self._document.change("Cross groups", self._document.draft.fully_crossed(), self._rows)

    def delete(self) -> None:
        self._document.edit("Delete", edits.deleted(self._entries, self._rows))

    def shift(self, by: int) -> None:
        rows = edits.with_followers(self._entries, self._rows)
        self._document.edit("Move", edits.shifted(self._entries, rows, by))

    def move(self, rows: Rows, to: int) -> None:
        rows = edits.with_followers(self._entries, rows)
        self._document.edit("Move", edits.moved(self._entries, rows, to))

    def _chosen(self) -> Entries:
        return [self._entries[row] for row in self._rows]

    def copy(self) -> None:
        self.clipboard, self._copied_in = self._chosen(), self._document.folder

    def cut(self) -> None:
        self.copy()
        self.delete()

    def paste(self, at: int) -> None:
        move = Move(self._copied_in, self._document.folder)
        self._document.edit(
            "Paste", edits.inserted(self._entries, at, [*map(move.entry, self.clipboard)])
        )

    def duplicate(self) -> None:
        self._document.edit(
            "Duplicate", edits.inserted(self._entries, self.below(), self._chosen())
        )

    def group(self, way: str) -> None:
        self._document.edit(way.capitalize(), edits.grouped(self._entries, self._rows, way))

    def place(self, text: str, values: dict[str, object], without: Sequence[str]) -> None:
        edit = edits.changed(self._entries, self._rows, lambda each: each.changed(values, without))
        self._document.edit(text, edit)
