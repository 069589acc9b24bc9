"""The window's face for the subject, with its one button."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QFrame, QVBoxLayout

from cogbat_core.task.words import Words
from cogbat_dispatcher.visit import Visit
from cogbat_ui.dialogs import button, label


class SubjectFace(QFrame):
    def __init__(self, texts: Words) -> None:
        super().__init__()
        self._texts = texts
        self.setObjectName("subjectFace")
        self.heading, self.words, self.tags = label(role="title"), label(), label(role="quiet")
        self.start = button(texts("start").replace("&", "&&"), role="primary")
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

    def thank(self) -> None:
        self.tags.setText("Ctrl+E")
        self._say("", self._texts("thanks"))

    def halt(self) -> None:
        self.tags.setText("Ctrl+E")
        self._say(self._texts("paused"), self._texts("call_experimenter"))

    def _say(self, heading: str, words: str, *, start: bool = False) -> None:
        self.heading.setText(heading)
        self.words.setText(words)
        self.start.setVisible(start)
