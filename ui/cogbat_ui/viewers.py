"""Read-only dialogs that show a widget, a table or a folder of merged results."""

import csv
from collections.abc import Iterable, Sequence
from itertools import islice
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QStandardItem, QStandardItemModel
from PySide6.QtWidgets import QDialog, QListWidget, QTableView, QWidget

from cogbat_ui.widgets import (
    LayoutItem,
    button,
    hbox,
    label,
    open_externally,
    resize_to_fit,
    set_layout,
    vbox,
)

_MAX_ROWS = 300
_MAX_COLUMN_WIDTH = 260
_FIXED_COLUMN_WIDTHS = {
    # These two are long, and would push the task's columns out of view.
    "StartTime": 90,
    "Parameters": 90,
    # These two hold whole sentences.
    "Message": 3 * _MAX_COLUMN_WIDTH,
    "Meaning": 3 * _MAX_COLUMN_WIDTH,
}


def show_viewer(
    parent: QWidget, title: str, text: str, body: LayoutItem, *buttons: LayoutItem, width: int = 960
) -> None:
    """Show `body` in a modal dialog, with the text above it and the buttons and Close below."""
    dialog = QDialog(parent)
    dialog.setWindowTitle(title)
    close_button = button("Close", dialog.accept, primary=True)
    set_layout(dialog, vbox(label(text), body, hbox(*buttons, None, close_button), stretched=1))
    resize_to_fit(dialog, width, 620)
    dialog.exec()
    dialog.deleteLater()


class _ReadOnlyTable(QTableView):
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

    def set_rows(self, rows: Iterable[Sequence[str]]) -> None:
        """Show the first row as the header, and up to _MAX_ROWS more."""
        header, *body = islice(rows, _MAX_ROWS + 1)
        self._cells.clear()
        self._cells.setHorizontalHeaderLabels(header)
        for row in body:
            self._cells.appendRow([QStandardItem(cell) for cell in row])
        for column, name in enumerate(header):
            self.resizeColumnToContents(column)
            fitted_width = min(_MAX_COLUMN_WIDTH, self.columnWidth(column) + 8)
            self.setColumnWidth(column, _FIXED_COLUMN_WIDTHS.get(name, fitted_width))


def show_table(parent: QWidget, title: str, text: str, rows: Iterable[Sequence[str]]) -> None:
    """Show a table whose first row is its header."""
    table = _ReadOnlyTable()
    table.set_rows(rows)
    show_viewer(parent, title, text, table)


def show_result_tables(parent: QWidget, title: str, text: str, folder: Path) -> None:
    """Let the user browse the TSV files that `cogbat merge` wrote to a folder."""
    table = _ReadOnlyTable()
    file_list = QListWidget()
    file_list.setFixedWidth(220)
    file_list.addItems(sorted(path.name for path in folder.glob("*.tsv")))

    def load(name: str) -> None:
        with (folder / name).open(encoding="utf-8", errors="replace", newline="") as file:
            table.set_rows(csv.reader(file, "excel-tab"))

    def open_table() -> None:
        open_externally(parent, folder / file_list.currentItem().text())

    file_list.currentTextChanged.connect(load)
    sessions = file_list.findItems("Sessions.tsv", Qt.MatchFlag.MatchExactly)
    file_list.setCurrentRow(file_list.row(sessions[0]) if sessions else 0)
    show_viewer(
        parent,
        title,
        f"{text}\nThe tables are in {folder}. Up to {_MAX_ROWS} rows of each are shown here.",
        hbox(file_list, table, stretched=1),
        button("&Open this table", open_table),
        button("Show the &folder", lambda: open_externally(parent, folder)),
        width=1300,
    )
