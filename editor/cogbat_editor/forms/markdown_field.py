"""A text box for Markdown, with formatting buttons."""

import re
from collections.abc import Callable
from pathlib import Path

from PySide6.QtGui import QKeySequence, QTextCursor
from PySide6.QtWidgets import QFileDialog, QToolButton

from cogbat_editor.forms.fields import MultilineField
from cogbat_editor.paths import path_for_schedule
from cogbat_ui.widgets import hbox

# Splits a line into its indent with any heading or list prefix, its words, and trailing space.
_LINE_PARTS = re.compile(r"(?m)^(\s*(?:[#-] )?)(\S.*?)(\s*)$")
_PICTURE_FILTER = "Pictures (*.png *.jpg *.jpeg *.gif *.bmp)"


class MarkdownField(MultilineField):
    def __init__(self, folder: Path) -> None:
        super().__init__(lines=None)
        self._folder = folder
        self.text_edit.setPlaceholderText("Type what the subject is to read.")
        self.tools = {
            "Heading": self._create_tool("Heading", "Ctrl+H", lambda: self._toggle_prefix("# ")),
            "Bold": self._create_tool("Bold", "Ctrl+B", lambda: self._toggle_emphasis("**")),
            "Italic": self._create_tool("Italic", "Ctrl+I", lambda: self._toggle_emphasis("*")),
            "List": self._create_tool("List", "Ctrl+L", lambda: self._toggle_prefix("- ")),
            "Picture": self._create_tool("Picture…", "Ctrl+P", self._insert_picture),
        }
        self._rows.insertLayout(0, hbox(*self.tools.values(), None))

    def _create_tool(self, text: str, shortcut: str, action: Callable[[], None]) -> QToolButton:
        tool = QToolButton()
        tool.setText(text)
        tool.setToolTip(shortcut)
        tool.setShortcut(QKeySequence(shortcut))
        tool.clicked.connect(lambda: action())
        tool.clicked.connect(lambda: self.text_edit.setFocus())
        return tool

    def _toggle_emphasis(self, marker: str) -> None:
        """Add or remove the marker around the selection, or around the word at the cursor."""

        def toggle_line(match: re.Match[str]) -> str:
            prefix, words, trailing_space = match.groups()
            return prefix + _toggle_marker(words, marker) + trailing_space

        cursor = self.text_edit.textCursor()
        if not cursor.hasSelection():
            cursor.select(QTextCursor.SelectionType.WordUnderCursor)
        if cursor.hasSelection():
            # Markers work only if they touch the words and are on the same line.
            text = cursor.selectedText().replace("\u2029", "\n")
            cursor.insertText(_LINE_PARTS.sub(toggle_line, text))
        else:
            cursor.insertText(marker + marker)
            cursor.setPosition(cursor.position() - len(marker))
        self.text_edit.setTextCursor(cursor)

    def _toggle_prefix(self, prefix: str) -> None:
        """Start each selected line with the prefix, or remove it if all of them have it."""
        cursor = self.text_edit.textCursor()
        start, end = cursor.selectionStart(), cursor.selectionEnd()
        cursor.setPosition(self.text_edit.document().findBlock(start).position())
        cursor.setPosition(end, QTextCursor.MoveMode.KeepAnchor)
        cursor.movePosition(QTextCursor.MoveOperation.EndOfBlock, QTextCursor.MoveMode.KeepAnchor)
        lines = cursor.selectedText().split("\u2029")
        new_prefix = "" if all(line.startswith(prefix) for line in lines) else prefix
        cursor.insertText("\n".join(new_prefix + re.sub("^[#-] ", "", line) for line in lines))

    def _insert_picture(self) -> None:
        start = str(self._folder)
        name, _ = QFileDialog.getOpenFileName(self, "Choose a picture", start, _PICTURE_FILTER)
        if name:
            link = path_for_schedule(self._folder, Path(name))
            self.text_edit.insertPlainText(f"\n\n![](<{link}>)\n\n")


def _toggle_marker(words: str, marker: str) -> str:
    size = len(marker)
    is_marked = words.startswith(marker) and words.endswith(marker) and len(words) > 2 * size
    return words[size:-size] if is_marked else marker + words + marker
