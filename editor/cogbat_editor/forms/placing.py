"""When a step comes: in which sessions, and whether its place varies."""

from collections.abc import Iterable
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from cogbat_core.protocol.step_order import COUNTERBALANCE, SHUFFLE
from cogbat_core.protocol.steps import STEP_ORDER_KEYS, StepProblem
from cogbat_editor.draft import Entry
from cogbat_editor.forms.fields import Line, Lines, Menu
from cogbat_editor.forms.form import Form
from cogbat_ui.widgets import label, set_layout, vbox

_FIXED, _FOLLOWS = "fixed", "follows"
_ORDERS = {
    _FIXED: ("Always in this place", "Every subject gets the step at this place."),
    COUNTERBALANCE: (
        "Counterbalanced across subjects",
        "The steps of the group change places by a balanced Latin square, so that each comes "
        "first, and after each other, equally often. The number in a subject’s ID picks the order: "
        "number your subjects 1, 2, 3 and so on. A subject keeps that order in every session.",
    ),
    SHUFFLE: (
        "Shuffled",
        "The steps of the group change places at random, afresh for each subject and session.",
    ),
    _FOLLOWS: (
        "Right after the step above",
        "Wherever its group takes the step above, this one goes along: a test after its practice.",
    ),
}


class PlacingPage(QWidget):
    changed = Signal()

    def __init__(self, entry: Entry, group: str) -> None:
        """`group` is the name to offer."""
        super().__init__()
        table = entry.table
        order = next((key for key in _ORDERS if table.get(key, False) is not False), _FIXED)
        self.form = form = Form()
        examples = label(
            "Empty for all. Such as “1”, “1, 3-5”, or “2-” for 2 on", "quiet", wrap=False
        )
        sessions = table.get("sessions", "")
        form.add("sessions", "Only in &sessions", Line(examples, width=160), sessions)
        form.add("order", "&Order", Menu({key: text for key, (text, _) in _ORDERS.items()}), order)
        same = label("Steps with the same name here form a group", "quiet", wrap=False)
        name = table.get(order, group) if order in (COUNTERBALANCE, SHUFFLE) else group
        form.add("group", "Gro&up", Line(same, width=160), name)
        form.add(
            "note", "&Note", Lines(lines=5), entry.note, "For you alone. Subjects do not see it."
        )
        self._meaning = label(role="quiet")
        set_layout(self, vbox(form, 10, self._meaning, None))
        form.changed.connect(self.changed)

    @property
    def note(self) -> str:
        return "\n".join(line.rstrip() for line in self.form.text("note").split("\n"))

    def values(self) -> dict[str, Any]:
        sessions, order = self.form.fields["sessions"].value, self.form.text("order")
        values: dict[str, Any] = {"sessions": sessions} if str(sessions).strip() else {}
        if order != _FIXED:
            values[order] = order == _FOLLOWS or self.form.text("group")
        return values

    def show_findings(self, findings: Iterable[StepProblem]) -> set[StepProblem]:
        """Returns those that it has a place for."""
        own = {each for each in findings if each.key in STEP_ORDER_KEYS and not each.within}
        problems = {
            "sessions" if each.key == "sessions" else "group": each.text[0].upper() + each.text[1:]
            for each in own
        }
        self.form.mark(problems)
        order = self.form.text("order")
        for part in (self.form.fields["group"], self.form.captions["group"]):
            part.setEnabled(order in (COUNTERBALANCE, SHUFFLE))
        self._meaning.setText(_ORDERS[order][1])
        return own
