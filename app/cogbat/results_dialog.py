"""Merge and report without a terminal: choosing what to read, and seeing what came of it."""

import html
import re
from itertools import groupby
from pathlib import Path

from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QFileDialog,
    QFormLayout,
    QInputDialog,
    QLineEdit,
    QListWidget,
    QTextEdit,
    QWidget,
)

from cogbat_analysis.formats import FORMATS
from cogbat_core.errors import CogbatError
from cogbat_core.hub.address import checked_address
from cogbat_editor.window.tables import show_results
from cogbat_ui import jobs, theme
from cogbat_ui.widgets import ask, button, fit, hbox, label, reveal, set_layout, vbox

_DATES = {"": "As the files suggest", "dmy": "1 February", "mdy": "2 January"}


def _choices(options: dict[str, str]) -> QComboBox:
    box = QComboBox()
    for value, text in options.items():
        box.addItem(text, value)
    return box


class ResultsDialog(QDialog):
    """It keeps what was chosen, for a report usually follows a merge."""

    def __init__(self, parent: QWidget, home: Path) -> None:
        super().__init__(parent)
        self._home, self._is_report = home, False
        self._outs = {False: str(home / "Tables"), True: str(home / "Report.html")}
        self.setAcceptDrops(True)
        self.places = QListWidget()
        self.places.setSelectionMode(QListWidget.SelectionMode.ExtendedSelection)
        self.places.itemSelectionChanged.connect(self._judge)
        self.format, self.dates = _choices(FORMATS), _choices(_DATES)
        self.aborted = QCheckBox("The trials of a&borted runs")
        self.superseded = QCheckBox("Runs that a new calibration &superseded")
        self.latency = QCheckBox("Subtract each kiosk’s measured &latency")
        self.out = QLineEdit(self._outs[False])
        self.out.textChanged.connect(self._judge)
        self.adder = button("Add a &Folder…", self._add_folder)
        self.remover = button("&Remove", self._remove)
        self.ok = button("", self._run, primary=True)
        adders = (
            button("Add Files or &Zips…", self._add_files),
            button("Add a &Hub…", self._add_hub),
        )

        self._form = form = QFormLayout()
        form.setSpacing(10)
        form.addRow("For&mat", self.format)
        form.addRow("Also include", vbox(self.aborted, self.superseded))
        form.addRow("Times", self.latency)
        form.addRow("01/02/2024 &is", self.dates)
        form.addRow("Save as", hbox(self.out, button("Bro&wse…", self._browse), stretched=0))
        about = "Add each kiosk’s folder, or one that holds them all, or drop them here."
        parts = (
            label(f"{about} Nothing in them is changed."),
            hbox(self.places, vbox(self.adder, *adders, self.remover, None), stretched=0),
            8,
            form,
            8,
            hbox(None, self.ok, button("Close", self.reject)),
        )
        set_layout(self, vbox(*parts, stretched=1), 18)
        fit(self, 720, 470)

    def open_for(self, *, report: bool) -> None:
        self._outs[self._is_report], self._is_report = self.out.text(), report
        self.out.setText(self._outs[report])
        self.setWindowTitle("Make a report" if report else "Merge results")
        self.ok.setText("Make the Report" if report else "Merge")
        self._form.setRowVisible(self.format, not report)
        self.aborted.setVisible(not report)
        self._judge()
        (self.ok if self.ok.isEnabled() else self.adder).setFocus()
        self.exec()

    def _names(self) -> list[str]:
        return [self.places.item(row).text() for row in range(self.places.count())]

    def _judge(self) -> None:
        self.ok.setEnabled(bool(self.places.count() and self.out.text().strip()))
        self.remover.setEnabled(bool(self.places.selectedItems()))

    def add(self, names: list[str]) -> None:
        self.places.addItems([name for name in names if name and name not in self._names()])
        self._judge()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted(any(url.isLocalFile() for url in event.mimeData().urls()))

    def dropEvent(self, event: QDropEvent) -> None:
        self.add([url.toLocalFile() for url in event.mimeData().urls()])

    def _add_folder(self) -> None:
        title = "Choose a folder that holds results"
        self.add([QFileDialog.getExistingDirectory(self, title, str(self._home))])

    def _add_files(self) -> None:
        kinds = "Results (*.dat *.zip *.log *.csv *.txt *.xlsx);;All files (*)"
        self.add(QFileDialog.getOpenFileNames(self, "Choose results", str(self._home), kinds)[0])

    def _add_hub(self) -> None:
        question = "Its address, as sftp://user@server/folder or s3://bucket/folder"
        written, agreed = QInputDialog.getText(self, "Add a hub", question)
        try:
            self.add([checked_address(written)] if agreed and written.strip() else [])
        except CogbatError as error:
            ask(self, "That is no hub", str(error))

    def _remove(self) -> None:
        for item in self.places.selectedItems():
            self.places.takeItem(self.places.row(item))
        self._judge()

    def _browse(self) -> None:
        if self._is_report:
            name = QFileDialog.getSaveFileName(self, "Save the report", self.out.text(), "*.html")[
                0
            ]
        else:
            name = QFileDialog.getExistingDirectory(
                self, "A folder for the tables", str(self._home)
            )
        self.out.setText(name or self.out.text())

    def _run(self) -> None:
        out, is_report = self._home / Path(self.out.text().strip()).expanduser(), self._is_report
        if is_report and out.suffix.lower() not in (".html", ".htm"):
            out = out.with_name(f"{out.name}.html")
        command = ["report"] if is_report else ["merge", "--format", self.format.currentData()]
        command += ["--aborted"] * (self.aborted.isChecked() and not is_report)
        command += ["--superseded"] * self.superseded.isChecked()
        command += ["--subtract-latency"] * self.latency.isChecked()
        command += ["--dates", self.dates.currentData()] * bool(self.dates.currentData())
        command += ["--out", str(out), *self._names()]
        done = jobs.run(self, self.windowTitle(), "Looking for results.", command)
        if not done.said or done.was_stopped:
            done.explain(self, "Nothing was made")
            return
        show_outcome(
            self, done, out, has_tables=not is_report and self.format.currentData() == "tsv"
        )
        self.accept()


def _marked_up(printed: str) -> str:
    """A line of the command's is a heading, or if it is indented, an item under one."""
    parts = []
    for is_item, lines in groupby(filter(None, printed.split("\n")), lambda line: line[0] == " "):
        for text in (html.escape(line.strip()) for line in lines):
            kind = text.partition(":")[0].lower()
            ink = f"color: {theme.colour(kind).name()};" if kind in ("problem", "warning") else ""
            style = (
                "margin: 2px 0 0 16px" if is_item else f"{ink} margin: 12px 0 0; font-weight: 600"
            )
            text = re.sub(" {2,}", ": ", text)
            parts.append(f'<p style="{style}">{text}</p>')
    return "".join(parts)


def show_outcome(
    parent: QWidget, done: jobs.JobResult, out: Path, *, has_tables: bool = False
) -> None:
    if not out.is_dir():
        reveal(parent, out)
    dialog = QDialog(parent)
    dialog.setWindowTitle("Done" if done.succeeded else "Done, but some input was left out")
    headline, _, written = done.said.partition("\n")
    words = QTextEdit(readOnly=True, tabChangesFocus=True)
    words.setHtml(_marked_up(f"{done.errors}\n{'Files' * written.startswith(' ')}\n{written}"))
    buttons = [
        button("Show the &Folder", lambda: reveal(dialog, out if out.is_dir() else out.parent))
    ]
    if has_tables:
        about = ("Merged results", "Checks lists all that was found.", out)
        buttons.insert(0, button("&Look at the Tables", lambda: show_results(dialog, *about)))
    elif not out.is_dir():
        buttons.insert(0, button("&Open the Report", lambda: reveal(dialog, out)))
    parts = [label(headline.rstrip(":") + ".")]
    parts += [label("Some of the input could not be read.", "problem")] * (not done.succeeded)
    close = button("Close", dialog.accept, primary=True)
    set_layout(dialog, vbox(*parts, words, hbox(*buttons, None, close)), 18)
    fit(dialog, 900, 520)
    close.setFocus()
    dialog.exec()
    dialog.deleteLater()
