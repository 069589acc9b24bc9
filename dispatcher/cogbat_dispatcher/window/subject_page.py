"""The window's page for the subject, which has only a Start button."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QFrame, QVBoxLayout

from cogbat_core.task.words import Words
from cogbat_dispatcher.visit import Visit
from cogbat_ui.widgets import button, label


class SubjectPage(QFrame):
    def __init__(self, words: Words, on_start: Callable[[], None]) -> None:
        super().__init__()
        self._words = words
        self.setObjectName("subjectPage")
        self.heading = label(role="title")
        self.body = label()
        self.footer = label(role="quiet")
        self.start_button = button(words("start").replace("&", "&&"), on_start, primary=True)
        page = QVBoxLayout(self)
        page.setContentsMargins(28, 22, 28, 22)
        page.setSpacing(18)
        page.addStretch(3)
        page.addWidget(self.heading)
        page.addWidget(self.body)
        page.addSpacing(14)
        page.addWidget(self.start_button, alignment=Qt.AlignmentFlag.AlignCenter)
        page.addStretch(3)
        page.addWidget(self.footer)
        for text in (self.heading, self.body, self.footer):
            text.setAlignment(Qt.AlignmentFlag.AlignCenter)

    def resizeEvent(self, event: QResizeEvent) -> None:
        """Scale the text, so that it takes the same share of a large screen as of a small one."""
        scale = max(1, event.size().height() / 800)
        self.setStyleSheet(
            f"QLabel {{ color: white; font-size: {15 * scale:.0f}pt; }}"
            f"QLabel#title {{ font-size: {30 * scale:.0f}pt; }}"
            f"QLabel#quiet {{ color: #a0a0a0; font-size: {11 * scale:.0f}pt; }}"
            f"QPushButton#primary {{ font-size: {22 * scale:.0f}pt; border-radius: 9px;"
            f" padding: {14 * scale:.0f}px {70 * scale:.0f}px; }}"
            "#subjectPage { background: black; }"
        )

    def show_invitation(self, visit: Visit) -> None:
        self.footer.setText(self._words("subject_and_run", subject=visit.subject, run=visit.run))
        self._set_text(self._words("welcome"), self._words("invitation"), can_start=True)
        self.start_button.setFocus()

    def show_blank(self) -> None:
        """Look like the runner's empty window, which is about to cover this one."""
        self.footer.clear()
        self._set_text("", "")

    def show_waiting(self) -> None:
        self.footer.setText("Ctrl+E")
        self._set_text("", self._words("one_moment"))

    def show_thanks(self) -> None:
        self.footer.setText("Ctrl+E")
        self._set_text("", self._words("thanks"))

    def show_paused(self) -> None:
        self.footer.setText("Ctrl+E")
        self._set_text(self._words("paused"), self._words("call_experimenter"))

    def _set_text(self, heading: str, body: str, *, can_start: bool = False) -> None:
        self.heading.setText(heading)
        self.body.setText(body)
        self.start_button.setVisible(can_start)
