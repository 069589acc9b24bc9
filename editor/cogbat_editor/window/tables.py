"""Dialogs that only show something: result tables, subjects' orders, and instructions."""

import csv
from collections.abc import Iterable, Sequence
from itertools import islice
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QStandardItem, QStandardItemModel
from PySide6.QtWidgets import QDialog, QListWidget, QTableView, QWidget

from cogbat_core.documents.model import Document
from cogbat_editor.forms.previews import PageView
from cogbat_ui.widgets import Part, button, fit, hbox, label, reveal, set_layout, vbox

_MOST_ROWS = 300
_WIDEST = 260


def _show(
    parent: QWidget, title: str, text: str, body: Part, *buttons: Part, width: int = 960
) -> None:
    dialog = QDialog(parent)
    dialog.setWindowTitle(title)
    close = button("Close", dialog.accept, primary=True)
    set_layout(dialog, vbox(label(text), body, hbox(*buttons, None, close), stretched=1))
    fit(dialog, width, 620)
    dialog.exec()
    dialog.deleteLater()


class _Table(QTableView):
    def __init__(self) -> None:
        super().__init__()
        self._cells = QStandardItemModel(self)
        self.setModel(self._cells)
        self.setEditTriggers(QTableView.EditTrigger.NoEditTriggers)
        self.setAlternatingRowColors(True)
        self.setTabKeyNavigation(False)
        self.setWordWrap(False)
        self.verticalHeader().hide()
        self.horizontalHeader().setResizeContentsPrecision(30)

    def hold(self, rows: Iterable[Sequence[str]]) -> None:
        header, *body = islice(rows, _MOST_ROWS + 1)
        self._cells.clear()
        self._cells.setHorizontalHeaderLabels(header)
        for row in body:
            self._cells.appendRow([QStandardItem(cell) for cell in row])
        for column, name in enumerate(header):
            self.resizeColumnToContents(column)
            # These two are long, and would push the task's own columns out of sight.
            is_long = name in ("StartTime", "Parameters")
            self.setColumnWidth(
                column, 90 if is_long else min(_WIDEST, self.columnWidth(column) + 8)
            )
            if name in ("Message", "Meaning"):
                self.setColumnWidth(column, 3 * _WIDEST)


def show_results(parent: QWidget, title: str, text: str, folder: Path) -> None:
    """The merged tables in a folder."""
    names, table = QListWidget(), _Table()
    names.setFixedWidth(220)
    names.addItems(sorted(path.name for path in folder.glob("*.tsv")))

    def load(name: str) -> None:
        with (folder / name).open(encoding="utf-8", errors="replace", newline="") as file:
            table.hold(csv.reader(file, "excel-tab"))

    names.currentTextChanged.connect(load)
    first = names.findItems("Sessions.tsv", Qt.MatchFlag.MatchExactly)
    names.setCurrentRow(names.row(first[0]) if first else 0)
    _show(
        parent,
        title,
        f"{text}\nThe tables are in {folder}. Up to {_MOST_ROWS} rows of each are shown here.",
        hbox(names, table, stretched=1),
        button("&Open this table", lambda: reveal(parent, folder / names.currentItem().text())),
        button("Show the &folder", lambda: reveal(parent, folder)),
        width=1300,
    )


def show_table(parent: QWidget, title: str, text: str, rows: Iterable[Sequence[str]]) -> None:
    table = _Table()
    table.hold(rows)
    _show(parent, title, text, table)


def show_page(parent: QWidget, title: str, document: Document) -> None:
    page = PageView()
    page.show_document(document)
    _show(parent, title, "The lines break here as they do on the subject’s screen.", page)
