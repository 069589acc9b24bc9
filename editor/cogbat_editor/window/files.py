"""The commands that open and save schedules. None of them loses work without asking."""

import json
from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QWidget

from cogbat_core.errors import CogbatError
from cogbat_core.protocol.schedule import DISPATCH, SCHEDULE
from cogbat_editor import recovery
from cogbat_editor.document import Document
from cogbat_editor.draft import Draft, read_draft
from cogbat_ui import theme
from cogbat_ui.widgets import ask

_KINDS = f"Schedules (*{SCHEDULE})"
_MOST_RECENT = 10


def recent() -> list[Path]:
    try:
        return [Path(name) for name in json.loads(str(theme.preferences().value("recent", "[]")))]
    except (ValueError, TypeError):
        return []


def _remember(path: Path) -> None:
    names = list(dict.fromkeys(map(str, (path.absolute(), *recent()))))
    theme.preferences().setValue("recent", json.dumps(names[:_MOST_RECENT]))


class FileCommands:
    def __init__(self, window: QWidget, document: Document) -> None:
        self._window, self._document = window, document
        self._home = document.folder

    def may_leave(self) -> bool:
        if self._document.history.isClean():
            return True
        text = f"{self._document.name} has changes that are not saved."
        answer = ask(self._window, "Save the changes?", text, "&Save", "&Don’t Save", "Cancel")
        return self.save() if answer == "Save" else answer != "Cancel"

    def new(self) -> None:
        if self.may_leave():
            self._document.begin(Draft(), self._home)

    def open(self, path: Path | None = None, *, as_template: bool = False) -> None:
        if path is None:
            name, _ = QFileDialog.getOpenFileName(
                self._window, "Open a schedule", str(self._home), f"{_KINDS};;All files (*)"
            )
            if not name:
                return
            path = Path(name)
        if not self.may_leave():
            return
        try:
            if path.suffix.lower() in (".zip", DISPATCH):
                raise CogbatError(
                    f"{path} is a package; open the {SCHEDULE} that it was made from."
                )
            draft = read_draft(path)
        except CogbatError as error:
            ask(self._window, "That schedule cannot be opened", str(error))
            return
        self._document.begin(draft, path.parent, None if as_template else path)
        if not as_template:
            self._note(path)

    def _note(self, path: Path) -> None:
        self._home = path.absolute().parent
        _remember(path)

    def save(self) -> bool:
        path = self._document.path
        if path is None:
            return self.save_as()
        if self._document.was_changed_elsewhere():
            text = f"{path} has been changed by another program since you opened it."
            answers = ("Save &As…", "&Overwrite", "Cancel")
            answer = ask(self._window, "Overwrite its changes?", text, *answers)
            if answer != "Overwrite":
                return answer != "Cancel" and self.save_as()
        return self._save_to(path)

    def save_as(self) -> bool:
        start = self._document.path or self._home / f"MyStudy{SCHEDULE}"
        title = "Save the schedule; its name is the ExperimentID"
        name, _ = QFileDialog.getSaveFileName(self._window, title, str(start), _KINDS)
        if not name:
            return False
        path = Path(name if name.lower().endswith(SCHEDULE) else name + SCHEDULE)
        # The file dialog has asked only about the name as it was typed.
        if path != Path(name) and path.exists():
            text = f"{path} exists already."
            if ask(self._window, "Replace it?", text, "&Replace", "Cancel") == "Cancel":
                return False
        return self._save_to(path)

    def _save_to(self, path: Path) -> bool:
        try:
            self._document.save(path)
        except CogbatError as error:
            answer = ask(self._window, "It was not saved", str(error), "Save &As…", "Cancel")
            return answer != "Cancel" and self.save_as()
        self._note(path)
        return True

    def recover(self) -> None:
        for copy, unsaved in recovery.orphans():
            text = (
                f"The editor stopped at {unsaved.when:%H:%M on %d %B} with unsaved changes to "
                f"{unsaved.path or 'an untitled schedule'} (steps: {len(unsaved.draft.entries)})."
            )
            answers = ("&Restore", "&Discard", "Ask &Later")
            answer = ask(self._window, "Restore your work?", text, *answers, good=True)
            if answer == "Restore":
                self._document.restore(copy, unsaved)
                return
            (copy.discard if answer == "Discard" else copy.leave)()
