"""The window's two faces: the experimenter's controls, and the subject's one button."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import (
    QComboBox,
    QFormLayout,
    QFrame,
    QHBoxLayout,
    QPushButton,
    QSpinBox,
    QVBoxLayout,
    QWidget,
)

from cogbat_core.results.layout import MAX_NUMBER
from cogbat_core.words import Words
from cogbat_dispatcher.kiosk import Kiosk
from cogbat_dispatcher.visit import Visit
from cogbat_dispatcher.window.controls import add_row, label
from cogbat_dispatcher.window.new_subject import NewSubjectDialog


def _primary(text: str) -> QPushButton:
    button = QPushButton(text)
    button.setObjectName("primary")
    button.setAutoDefault(True)  # Enter presses it too, as the space bar does.
    return button


class ExperimenterFace(QWidget):
    def __init__(self, kiosk: Kiosk) -> None:
        super().__init__()
        self._kiosk = kiosk
        experiment = kiosk.experiment
        self.subject = QComboBox(placeholderText="Choose a subject")
        self.subject.currentIndexChanged.connect(self._show_position)
        self.new = QPushButton("&New…")
        self.new.clicked.connect(self._add_subject)
        self.run = QSpinBox(minimum=1, maximum=MAX_NUMBER)
        self.run.setFixedWidth(110)
        self.start_at = QComboBox(minimumContentsLength=40, maxVisibleItems=20)
        self.start_at.setSizeAdjustPolicy(
            QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        self._arranged = experiment
        self.run.valueChanged.connect(self._list_steps)
        self.settings = label(role="quiet")
        self.settings.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.settings.setMinimumHeight(3 * self.fontMetrics().lineSpacing())
        self.start_at.currentIndexChanged.connect(self._show_step)
        self.advice = label()
        self.ready = _primary("&Ready for Subject")

        form = QFormLayout()
        form.setHorizontalSpacing(18)
        form.setVerticalSpacing(10)
        add_row(form, "&Subject", self.subject, self.new)
        add_row(form, "R&un #", self.run)
        add_row(form, "Start &at", self.start_at)
        form.addRow("", self.settings)
        foot = QHBoxLayout()
        foot.addWidget(label("Ctrl+E stops a task and brings these controls back.", "quiet"), 1)
        foot.addWidget(self.ready)

        page = QVBoxLayout(self)
        page.setContentsMargins(28, 22, 28, 22)
        page.addWidget(label(experiment.protocol.experiment, "title"))
        page.addWidget(label(f"Results go to {experiment.results}", "quiet"))
        page.addSpacing(16)
        page.addLayout(form)
        page.addSpacing(8)
        page.addWidget(self.advice)
        page.addStretch()
        page.addLayout(foot)
        self.choose(None)

    def choose(self, subject: str | None) -> None:
        """Read the roster afresh, and show where this subject is to start."""
        self._positions = self._kiosk.subjects()
        self.subject.clear()
        self.subject.addItems(list(self._positions))
        self.subject.setCurrentIndex(self.subject.findText(subject) if subject else -1)
        self._show_position()
        self.focus_next_action()

    def focus_next_action(self) -> None:
        if self.ready.isEnabled():
            self.ready.setFocus()
        else:
            (self.subject if self._positions else self.new).setFocus()

    def visit(self) -> Visit:
        return Visit(self.subject.currentText(), self.run.value(), self.start_at.currentIndex())

    def _list_steps(self) -> None:
        """They depend on the subject and on the run."""
        subject, before = self.subject.currentText(), self._arranged.protocol.steps
        experiment = self._kiosk.experiment
        self._arranged = experiment.arranged(subject, self.run.value()) if subject else experiment
        steps = self._arranged.protocol.steps
        if not self.start_at.count() or [s.number for s in steps] != [s.number for s in before]:
            self.start_at.clear()
            for index, step in enumerate(steps):
                text = f"{self._arranged.step_label(index)}  –  {step.task.title}"
                self.start_at.addItem(text, f"step {index + 1}, {step.task.id}")

    def _show_step(self, index: int) -> None:
        protocol = self._arranged.protocol
        if index < 0:
            self.settings.setText("The protocol has no step for this run.")
            return
        step = protocol.steps[index]
        self.settings.setText(
            f"Step {index + 1} of {len(protocol.steps)}, presentation {protocol.sess_block(index)} "
            f"of {step.task.id}, with {step.params.changes()}"
        )

    def _show_position(self) -> None:
        subject = self.subject.currentText()
        position = self._positions.get(subject)
        self.run.setValue(position.run if position else 1)
        self._list_steps()
        for control in (self.run, self.start_at, self.ready):
            control.setEnabled(position is not None)
        if position is None:
            self.advice.setText(
                "Choose a subject, or add one with New."
                if self._positions
                else "Add the first subject with New."
            )
            return
        self.start_at.setCurrentIndex(position.step if position.step < self.start_at.count() else 0)
        where = self.start_at.currentData()
        self.advice.setText(
            f"{subject} stopped in run {position.run}, and resumes at {where}."
            if position.step
            else f"{subject} is due for run {position.run}."
        )

    def _add_subject(self) -> None:
        dialog = NewSubjectDialog(self._kiosk, self)
        if dialog.exec():
            self.choose(dialog.subject)
        dialog.deleteLater()


class SubjectFace(QFrame):
    def __init__(self, texts: Words) -> None:
        super().__init__()
        self._texts = texts
        self.setObjectName("subjectFace")
        self.heading, self.words, self.tags = label(role="title"), label(), label(role="quiet")
        self.start = _primary(texts("start").replace("&", "&&"))
        page = QVBoxLayout(self)
        page.setContentsMargins(28, 22, 28, 22)
        page.setSpacing(18)
        page.addStretch(3)
        page.addWidget(self.heading)
        page.addWidget(self.words)
        page.addSpacing(14)
        page.addWidget(self.start, alignment=Qt.AlignmentFlag.AlignCenter)
        page.addStretch(3)
        page.addWidget(self.tags)
        for text in (self.heading, self.words, self.tags):
            text.setAlignment(Qt.AlignmentFlag.AlignCenter)

    def resizeEvent(self, event: QResizeEvent) -> None:
        """Its words take the same share of a large screen as of a small one."""
        times = max(1, event.size().height() / 800)
        self.setStyleSheet(
            f"QLabel {{ color: white; font-size: {15 * times:.0f}pt; }}"
            f"QLabel#title {{ font-size: {30 * times:.0f}pt; }}"
            f"QLabel#quiet {{ color: #a0a0a0; font-size: {11 * times:.0f}pt; }}"
            f"QPushButton#primary {{ font-size: {22 * times:.0f}pt; border-radius: 9px;"
            f" padding: {14 * times:.0f}px {70 * times:.0f}px; }}"
            "#subjectFace { background: black; }"
        )

    def invite(self, visit: Visit) -> None:
        self.tags.setText(self._texts("subject_and_run", subject=visit.subject, run=visit.run))
        self._say(self._texts("welcome"), self._texts("invitation"), start=True)
        self.start.setFocus()

    def go_dark(self) -> None:
        """Look like the runner's empty window, which is about to cover this one."""
        self.tags.clear()
        self._say("", "")

    def stand_by(self) -> None:
        self.tags.setText("Ctrl+E")
        self._say("", self._texts("one_moment"))

    def halt(self) -> None:
        self.tags.setText("Ctrl+E")
        self._say(self._texts("paused"), self._texts("call_experimenter"))

    def _say(self, heading: str, words: str, *, start: bool = False) -> None:
        self.heading.setText(heading)
        self.words.setText(words)
        self.start.setVisible(start)
