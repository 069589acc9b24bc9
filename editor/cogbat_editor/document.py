"""The open schedule: its file, its history of changes, and what is known of its steps."""

import math
import time
import uuid
from collections.abc import Iterator
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from cogbat_core.errors import CogbatError, reason
from cogbat_core.ids import label_id
from cogbat_core.io.files import write_atomically, write_error
from cogbat_core.io.text import MEGABYTE
from cogbat_core.protocol.schedule import MAX_BYTES, MAX_STEPS
from cogbat_editor import recovery
from cogbat_editor.draft import Draft
from cogbat_editor.edits import Edit, Rows
from cogbat_editor.inspector import inspector, origin_in
from cogbat_editor.paths import Move
from cogbat_editor.survey import Problem, Survey

_SLICE_SECONDS = 0.015
_COPY_MILLISECONDS = 500


class _Change(QUndoCommand):
    """Drafts share their steps, so keeping a whole one for each side costs next to nothing."""

    def __init__(self, document: "Document", text: str, draft: Draft, rows: Rows) -> None:
        super().__init__(text)
        self._document = document
        self.drafts, self._rows = [document.draft, draft], (document.selection, rows)

    def undo(self) -> None:
        self._document.show(self.drafts[0], self._rows[0])

    def redo(self) -> None:
        self._document.show(self.drafts[1], self._rows[1])


class Document(QObject):
    changed = Signal()
    surveyed = Signal()
    """More is known. `problems` and `total` are those of the last survey that was finished."""
    noticed = Signal(str)

    def __init__(self, folder: Path, examples: Path | None = None) -> None:
        super().__init__()
        self.history = QUndoStack(self)
        self.draft, self.folder = Draft(), folder
        self.path: Path | None = None
        self.selection: Rows = ()
        self.problems: list[Problem] = []
        self.total = ""
        self.survey = Survey({}, origin_in(folder))
        self.examples = examples
        self.identity = uuid.uuid4().hex
        self._on_disk: bytes | None = None
        self._had_groups = False
        self._work: Iterator[None] = iter(())
        self._worker = QTimer(self, interval=1)
        self._worker.timeout.connect(lambda: self._survey_some())
        self._copy, self._pending = recovery.Copy(), self.draft
        self._copier = QTimer(self, interval=_COPY_MILLISECONDS, singleShot=True)
        self._copier.timeout.connect(self.copy_now)
        inspector().finished.connect(self.look_again)

    @property
    def name(self) -> str:
        return self.path.stem if self.path else "Untitled"

    @property
    def experiment(self) -> str:
        return label_id(self.name, "experiment ID")

    @property
    def is_surveyed(self) -> bool:
        return not self._worker.isActive()

    def begin(self, draft: Draft, folder: Path, path: Path | None = None) -> None:
        self.folder, self.path = folder.absolute(), path and path.absolute()
        self._on_disk = _content(path)
        self._had_groups = draft.has_groups_to_cross
        self.history.clear()
        self.problems, self.survey = [], Survey(draft.top, origin_in(self.folder))
        self.show(draft, [0] * bool(draft.entries))

    def edit(self, text: str, edit: Edit) -> None:
        entries, rows = edit
        if len(entries) > MAX_STEPS:
            self.noticed.emit(f"A protocol can have up to {MAX_STEPS:,} steps; split it.")
            return
        draft = self.draft.with_entries(entries)
        # A schedule that had several groups when it was opened may have subjects already.
        if draft.has_groups_to_cross and "crossing" not in draft.top and not self._had_groups:
            draft = draft.fully_crossed()
        self.change(text, draft, rows)

    def change(self, text: str, draft: Draft, rows: Rows) -> None:
        # To Python 1 equals True, so the lines are compared too.
        if draft != self.draft or _lines(draft) != _lines(self.draft):
            self.history.push(_Change(self, text, draft, rows))

    def show(self, draft: Draft, rows: Rows) -> None:
        self.draft, self.selection = draft, rows
        if draft.top != self.survey.top or self.folder != self.survey.search_path.folder:
            self.survey = Survey(draft.top, origin_in(self.folder))
        self._start_survey()
        self.keep_safe(draft)
        self.changed.emit()

    def look_again(self) -> None:
        self.survey.distrust_files()
        self._start_survey()

    def _start_survey(self) -> None:
        self._work = self.survey.work(self.draft.entries)
        self._worker.start()

    def finish_survey(self) -> None:
        self.look_again()
        self._survey_some(math.inf)

    def _survey_some(self, seconds: float = _SLICE_SECONDS) -> None:
        """A little at a time, so that the window answers all the while."""
        deadline = time.perf_counter() + seconds
        if all(time.perf_counter() < deadline for _ in self._work):
            self._worker.stop()
            self.problems = self.survey.problems(self.draft.entries)
            self.total = self.survey.total(self.draft.entries) if self.draft.entries else ""
        self.surveyed.emit()

    def keep_safe(self, draft: Draft) -> None:
        """Have this survive a crash. It may hold a step whose dialog is still open."""
        self._pending = draft
        if not self._copier.isActive():
            self._copier.start()

    def copy_now(self) -> None:
        if self.history.isClean() and self._pending == self.draft:
            self._copy.discard()
            return
        try:
            self._copy.keep(self._pending, self.folder, self.path)
        except OSError as error:
            self.noticed.emit(f"No copy is kept against a crash ({reason(error)}); save often.")

    def restore(self, copy: recovery.Copy, unsaved: recovery.Unsaved) -> None:
        self.begin(unsaved.draft, unsaved.folder, unsaved.path)
        self.history.resetClean()
        self._copy.discard()
        self._copy = copy

    def close(self) -> None:
        self._copier.stop()
        self._worker.stop()
        self._copy.discard()

    def was_changed_elsewhere(self) -> bool:
        return _content(self.path) not in (self._on_disk, None)

    def save(self, path: Path) -> None:
        label_id(path.stem, "experiment ID")
        path = path.absolute()
        move = Move(self.folder, path.parent, self.examples)
        try:
            draft = move.draft(self.draft)
            if len(content := draft.text().encode()) > MAX_BYTES:
                raise CogbatError(
                    f"The schedule is over the limit of {MAX_BYTES // MEGABYTE} MB; "
                    "put long instructions in documents of their own."
                )
            write_atomically(path.resolve(), content)
            for index in range(self.history.count()):
                if isinstance(change := self.history.command(index), _Change):
                    change.drafts = list(map(move.draft, change.drafts))
        except OSError as error:
            raise write_error(path, error) from error
        self.folder, self.path, self._on_disk = path.parent, path, content
        self.history.setClean()
        self.show(draft, self.selection)
        self.copy_now()


def _lines(draft: Draft) -> list[str]:
    return sorted(draft.text().split("\n"))


def _content(path: Path | None) -> bytes | None:
    try:
        return path.read_bytes() if path else None
    except OSError:
        return None
