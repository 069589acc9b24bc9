"""The small dialogs: a new subject, imported ones, a note, and the PIN."""

from collections.abc import Callable

from PySide6.QtWidgets import QLineEdit, QListWidget, QWidget

from cogbat_core.errors import CogbatError
from cogbat_core.ids import similar_id_warning
from cogbat_core.results.writer import machine_name
from cogbat_dispatcher.importing import Import
from cogbat_dispatcher.roster import Roster, new_id
from cogbat_dispatcher.settings import Settings
from cogbat_ui.dialogs import FormDialog, add_row, label

_MOST_TOLD = 4
_LONGEST_NOTE = 2000


def _listing(names: list[str]) -> QListWidget:
    listing = QListWidget()
    listing.setUniformItemSizes(True)
    listing.addItems(names)
    listing.setSelectionMode(QListWidget.SelectionMode.NoSelection)
    listing.setMaximumHeight(130)
    return listing


class NewSubjectDialog(FormDialog):
    def __init__(self, parent: QWidget, roster: Roster, suggested: str) -> None:
        super().__init__(parent, "Add a subject")
        self._roster, self._known = roster, list(roster.members())
        self.subject = ""
        self.entry = QLineEdit(placeholderText="Letters and digits, such as S001")
        self.entry.textChanged.connect(self._judge)
        self.warn = label(role="problem")
        self.warn.setMinimumHeight(2 * self.fontMetrics().lineSpacing())
        add_row(self.form, "Machine", label(machine_name()))
        add_row(self.form, "Subjects so far", _listing(self._known))
        add_row(self.form, "New &ID", self.entry)
        self.form.addRow(self.warn)
        self.add = self.end_with("Add Subject")
        self.add.setEnabled(False)
        self.entry.setText(suggested)
        self.entry.setFocus()

    def _judge(self, written: str) -> None:
        try:
            remark, usable = similar_id_warning(new_id(written, self._known), self._known), True
        except CogbatError as error:
            remark, usable = str(error) if written.strip() else "", False
        self.warn.setText(remark)
        self.add.setEnabled(usable)

    def accept(self) -> None:
        try:
            self.subject = self._roster.add(self.entry.text())
        except CogbatError as error:
            self.warn.setText(str(error))
        else:
            super().accept()


class ImportDialog(FormDialog):
    def __init__(self, parent: QWidget, found: Import) -> None:
        super().__init__(parent, "Import subjects", 560)
        counts = {
            "New": len(found.new),
            "Known already": found.known,
            "Refused": len(found.refused),
        }
        self.form.addRow(label("  ".join(f"{what}: {count:,}." for what, count in counts.items())))
        self.form.addRow(_listing(found.new))
        for lines, role in ((found.refused, "problem"), (found.doubts, "warning")):
            if lines:
                more = ["…"] * (len(lines) > _MOST_TOLD)
                self.form.addRow(label("\n".join(lines[:_MOST_TOLD] + more), role))
        self.end_with("Add the New Ones").setEnabled(bool(found.new))


class NoteDialog(FormDialog):
    """Says what has happened, and takes a note on it."""

    def __init__(
        self,
        parent: QWidget,
        title: str,
        text: str,
        keep: Callable[[str], None],
        *,
        may_cancel: bool,
    ) -> None:
        super().__init__(parent, title, 560)
        self._keep = keep
        self.words, self.warn = label(text), label(role="problem")
        self.entry = QLineEdit(
            placeholderText="For the analyst; may stay empty", maxLength=_LONGEST_NOTE
        )
        self.form.addRow(self.words)
        add_row(self.form, "&Note", self.entry)
        self.form.addRow(self.warn)
        self.warn.hide()
        self.end_with("OK", may_cancel=may_cancel)
        self.entry.setFocus()

    def accept(self) -> None:
        try:
            if self.entry.text().strip():
                self._keep(self.entry.text())
        except CogbatError as error:
            self.warn.setText(f"{error} Escape goes on without the note.")
            self.warn.show()
        else:
            super().accept()


class PinDialog(FormDialog):
    def __init__(self, parent: QWidget | None, settings: Settings) -> None:
        super().__init__(parent, "Experimenter’s PIN", 340)
        self._settings = settings
        self.entry = QLineEdit(echoMode=QLineEdit.EchoMode.Password)
        self.warn = label(role="problem")
        add_row(self.form, "&PIN", self.entry)
        self.form.addRow(self.warn)
        self.end_with("OK")

    def accept(self) -> None:
        if self._settings.admits(self.entry.text()):
            super().accept()
        else:
            self.entry.clear()
            self.warn.setText("That is not the PIN.")
