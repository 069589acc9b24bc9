"""The window's face for the experimenter: the roster, and where the chosen subject is to start."""

from functools import partial
from pathlib import Path
from textwrap import shorten

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import (
    QComboBox,
    QFileDialog,
    QFormLayout,
    QHBoxLayout,
    QLineEdit,
    QSpinBox,
    QVBoxLayout,
    QWidget,
)

from cogbat_core.protocol.code_notices import kinds_of_code
from cogbat_core.results.layout import MAX_NUMBER
from cogbat_dispatcher import readiness
from cogbat_dispatcher.importing import read_ids
from cogbat_dispatcher.kiosk import Kiosk
from cogbat_dispatcher.member import Member
from cogbat_dispatcher.times import LONG_PAUSE_ADVICE, parsed_time, when
from cogbat_dispatcher.visit import Visit
from cogbat_dispatcher.window.dialogs import ImportDialog, NewSubjectDialog, NoteDialog
from cogbat_dispatcher.window.roster_view import RosterView
from cogbat_ui.dialogs import add_row, button, confirm, label, row

_ARROWS: dict[int, int] = {Qt.Key.Key_Down: 1, Qt.Key.Key_Up: -1}


class ExperimenterFace(QWidget):
    def __init__(self, kiosk: Kiosk) -> None:
        super().__init__()
        self._kiosk, self._arranged = kiosk, kiosk.experiment
        self._member: Member | None = None
        self.opener, self.shortcut = button("&Open…"), button("Des&ktop Shortcut")
        self.settings, self.sync = button("Se&ttings…"), button("S&ync Now")
        self.hardware, self.selftest = button("&Hardware…"), button("Se&lf-Test")
        self.hub = label(role="quiet")
        self.ready = button("&Ready for Subject", role="primary")
        experiment = kiosk.experiment
        facts = f"Protocol {experiment.version}. Results go to {experiment.results}"
        if readiness.programs(experiment):
            facts += f"\nThis protocol runs {kinds_of_code(experiment.protocol.steps)}."
        title = label(experiment.protocol.experiment, "title")

        middle = QHBoxLayout()
        middle.addLayout(self._roster_part(), 11)
        middle.addSpacing(18)
        middle.addLayout(self._visit_part(), 9)
        page = QVBoxLayout(self)
        page.setContentsMargins(22, 16, 22, 16)
        page.addLayout(row(title, self.opener, self.shortcut, self.settings, stretched=0))
        page.addWidget(label(facts, "quiet"))
        page.addSpacing(10)
        page.addLayout(middle, 1)
        page.addSpacing(10)
        page.addLayout(row(self.sync, self.hub, self.hardware, self.selftest, stretched=1))
        self.choose(None)

    def _roster_part(self) -> QVBoxLayout:
        self.roster, self.sought = RosterView(), QLineEdit(placeholderText="Type an ID to find it")
        self.roster.chosen.connect(self._show_position)
        self.sought.textChanged.connect(self.roster.seek)
        self.sought.installEventFilter(self)
        self.new, self.importer = button("&New…", self._add), button("&Import…", self._import)
        self.deleter = button("&Delete…", self._delete)
        self.balance = label(role="warning")
        form, part = QFormLayout(), QVBoxLayout()
        add_row(form, "&Subject", self.sought)
        part.addLayout(form)
        part.addWidget(self.roster, 1)
        part.addWidget(self.balance)
        part.addLayout(row(self.new, self.importer, self.deleter))
        return part

    def _visit_part(self) -> QVBoxLayout:
        self.name, self.advice = label(role="title"), label()
        self.advice.setMinimumHeight(2 * self.fontMetrics().lineSpacing())
        self.advice.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.run = QSpinBox(minimum=1, maximum=MAX_NUMBER)
        self.run.setFixedWidth(110)
        self.run.valueChanged.connect(self._list_steps)
        self.start_at = QComboBox(minimumContentsLength=24, maxVisibleItems=20)
        self.start_at.setSizeAdjustPolicy(
            QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        self.start_at.currentIndexChanged.connect(self._show_step)
        self.details = label(role="quiet")
        self.details.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.details.setMinimumHeight(3 * self.fontMetrics().lineSpacing())
        self.skip = button("Ski&p Step", self._skip)
        self.restart = button("R&estart Run", self._restart)
        self.next_run = button("Ne&xt Run", self._go_to_next_run)
        self.noter = button("&Write a Note…", self._note)
        form, part = QFormLayout(), QVBoxLayout()
        form.setSpacing(10)
        add_row(form, "R&un #", self.run)
        add_row(form, "Start &at", self.start_at)
        form.addRow("", self.details)
        part.addWidget(self.name)
        part.addWidget(self.advice)
        part.addLayout(form)
        part.addLayout(row(self.skip, self.restart, self.next_run))
        part.addStretch()
        part.addWidget(label("Ctrl+E stops a task, and brings these controls back.", "quiet"))
        foot = row(self.noter)
        foot.addWidget(self.ready)
        part.addLayout(foot)
        return part

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress:
            if event.key() in _ARROWS:
                self.roster.step(_ARROWS[event.key()])
            elif event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
                self.focus_next_action()
        return False

    def choose(self, subject: str | None) -> None:
        """Read the roster afresh, and show where this subject is to start."""
        self.sought.clear()
        self.roster.hold(self._kiosk.experiment.roster.members(), subject)
        self._show_balance()
        self._show_position()
        self.focus_next_action()

    def _show_balance(self) -> None:
        self.balance.setText(self._kiosk.imbalance())
        self.balance.setVisible(bool(self.balance.text()))

    def refresh(self) -> bool:
        """Show what a sync has brought. Returns whether that moved the chosen subject."""
        members, before = self._kiosk.experiment.roster.members(), self._member
        self.roster.hold(members, before.id if before else None)
        self._show_balance()
        now = members.get(before.id) if before else None
        if before and now and (before.position, before.order) == (now.position, now.order):
            self._member = now
            return False
        self._show_position()
        return now is not None

    def focus_next_action(self) -> None:
        if self.ready.isEnabled():
            self.ready.setFocus()
        else:
            (self.sought if self._kiosk.experiment.roster.members() else self.new).setFocus()

    def visit(self) -> Visit:
        return Visit(self.roster.subject, self.run.value(), self.start_at.currentIndex())

    def _list_steps(self) -> None:
        """They depend on the subject and on the run."""
        before, experiment = self._arranged.protocol.steps, self._kiosk.experiment
        member = self._member
        self._arranged = experiment.arranged(member.id, self.run.value()) if member else experiment
        steps = self._arranged.protocol.steps
        if not self.start_at.count() or [s.number for s in steps] != [s.number for s in before]:
            self.start_at.clear()
            for index, step in enumerate(steps):
                about = f"{step.task.title}, " * (step.task.title != step.tag)
                about += step.params.changes()
                text = (
                    f"{self._arranged.step_label(index)}  –  {shorten(about, 70, placeholder='…')}"
                )
                presentation = f"presentation {self._arranged.protocol.sess_block(index)}"
                self.start_at.addItem(text, f"step {index + 1}, {presentation} of {step.tag}")
        # Another run than the one that was stopped begins at its beginning.
        is_resumed = member and member.position.run == self.run.value()
        place = member.position.step if member and is_resumed else 0
        self.start_at.setCurrentIndex(place if place < len(steps) else 0)
        self._show_step(self.start_at.currentIndex())

    def _show_step(self, index: int) -> None:
        protocol = self._arranged.protocol
        if index < 0:
            self.details.setText("The protocol has no step for this run.")
            return
        step = protocol.steps[index]
        self.details.setText(
            f"Run {self.run.value()} starts at step {index + 1} of {len(protocol.steps)}: "
            f"presentation {protocol.sess_block(index)} of {step.tag}, "
            f"with {step.params.changes()[:300]}"
        )

    def _show_position(self) -> None:
        experiment = self._kiosk.experiment
        members = experiment.roster.members()
        self._member = member = members.get(self.roster.subject)
        self.run.setValue(member.position.run if member else 1)
        self._list_steps()
        for control in (self.run, self.start_at, self.ready, self.deleter, self.noter):
            control.setEnabled(member is not None)
        for control in (self.skip, self.restart, self.next_run):
            control.setEnabled(member is not None and member.is_midway)
        self.name.setText(member.id if member else "No subject")
        if member is None:
            how = "Choose a subject, or add one" if members else "Add the first subject"
            self.advice.setText(f"{how} with New.")
            return
        run, where = member.position.run, self.start_at.currentData()
        said = f"Due for run {run}."
        if member.is_midway:
            said = f"Stopped in run {run}, and resumes at {where}."
            if stopped := parsed_time(member.last_visit):
                said += f" That was {when(stopped)}."
        if readiness.long_pause(member):
            said += f" {LONG_PAUSE_ADVICE}"
        if member.is_midway and member.protocol not in ("", experiment.version):
            said += " It began under another version of the protocol: check Start at."
        elif member.machine:
            said += f" Last seen on {member.machine}."
        self.advice.setText(said)

    def _restart(self) -> None:
        self.run.setValue(self._member.position.run if self._member else 1)
        self.start_at.setCurrentIndex(0)

    def _skip(self) -> None:
        if self.start_at.currentIndex() + 1 < self.start_at.count():
            self.start_at.setCurrentIndex(self.start_at.currentIndex() + 1)
        else:
            self._go_to_next_run()

    def _go_to_next_run(self) -> None:
        self.run.setValue(self._member.position.run + 1 if self._member else 1)

    def _add(self) -> None:
        suggested = "" if self._member else self.sought.text()
        dialog = NewSubjectDialog(self, self._kiosk.experiment.roster, suggested)
        if dialog.ask():
            self._kiosk.take_news()
            self._kiosk.catch_up([dialog.subject])
            self.choose(dialog.subject)

    def _import(self) -> None:
        kinds = "Tables (*.csv *.tsv *.txt *.xlsx);;All files (*)"
        if name := QFileDialog.getOpenFileName(self, "Import subject IDs", "", kinds)[0]:
            roster = self._kiosk.experiment.roster
            found = read_ids(Path(name), roster.members())
            if ImportDialog(self, found).ask():
                roster.add_all(found.new)
                self._kiosk.take_news()
                self._kiosk.catch_up(found.new)
                self.choose(None)

    def _delete(self) -> None:
        subject = self.roster.subject
        text = (
            f"{subject} leaves this kiosk’s roster. Their results and their rows in the log stay. "
            "If you add them again, they go on from where they are now."
        )
        if confirm(self, f"Delete {subject}?", text, "&Delete"):
            self._kiosk.experiment.roster.remove(subject)
            self.choose(None)

    def _note(self) -> None:
        """It is on the run that was under way or done last, unless Run # has been changed."""
        member, run = self._member, self.run.value()
        assert member is not None
        if run == member.position.run and not member.is_midway and member.finished:
            run = max(1, run - 1)
        keep = partial(self._kiosk.note, member.id, run, None)
        NoteDialog(self, "Note", f"On run {run} of {member.id}.", keep, may_cancel=True).ask()
