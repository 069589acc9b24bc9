"""The commands that try a protocol out, and the one that packs it."""

import shutil
import tempfile
from collections.abc import Sequence
from pathlib import Path

from PySide6.QtWidgets import QDialog, QFormLayout, QSpinBox, QWidget

from cogbat_core.io.files import temporary_folder, write_atomically
from cogbat_core.protocol.counterbalancing import Crossing
from cogbat_core.protocol.schedule import SCHEDULE
from cogbat_core.protocol.step_order import (
    StepOrder,
    crossing,
    sessions_with_changes,
    step_sequence,
)
from cogbat_core.protocol.steps import STEP_ORDER_KEYS, is_fully_crossed, read_step_order
from cogbat_core.system.folders import tests_folder
from cogbat_editor import survey
from cogbat_editor.document import Document
from cogbat_editor.draft import Draft, Entry
from cogbat_editor.forms.instructions import document_of
from cogbat_editor.paths import Move
from cogbat_editor.window import tables
from cogbat_editor.window.files import FileCommands
from cogbat_ui import jobs
from cogbat_ui.widgets import ask, button, hbox, label, reveal, set_layout, vbox

MARK = ".made-by-the-editor"
_MOST_ORDERS, _MOST_PLACES = 48, 60
_MOST_NOTICES = 12


def _ask_for_sizes(parent: QWidget, subjects: int, sessions: int) -> tuple[int, int] | None:
    dialog = QDialog(parent)
    dialog.setWindowTitle("Dry run")
    form, boxes = QFormLayout(), []
    for caption, number in (("&Subjects", subjects), ("S&essions each", sessions)):
        boxes.append(QSpinBox(minimum=1, maximum=1000, value=number))
        form.addRow(caption, boxes[-1])
    text = (
        "Simulated subjects go through the whole protocol in seconds, and leave real result files."
    )
    buttons = hbox(
        None, button("Run", dialog.accept, primary=True), button("Cancel", dialog.reject)
    )
    set_layout(dialog, vbox(label(text), 6, form, 6, buttons), 18)
    dialog.setMinimumWidth(380)
    sizes = (boxes[0].value(), boxes[1].value()) if dialog.exec() else None
    dialog.deleteLater()
    return sizes


class TrialCommands:
    def __init__(self, window: QWidget, document: Document, files: FileCommands) -> None:
        self._window, self._document, self._files = window, document, files

    def _is_sound(self, what: str) -> bool:
        document = self._document
        document.finish_survey()
        wrong = [(row, each) for row, each in document.problems if each.severity is None]
        if wrong:
            row, finding = wrong[0]
            place = "The protocol" if row is None else f"Step {row + 1}"
            text = f"{place}: {finding.text}\n\nMend each problem in the list under the steps."
            ask(self._window, f"It cannot be {what} yet", text)
        return not wrong

    def _written_to(self, folder: Path, draft: Draft) -> Path:
        """A copy of the schedule, which needs no saving and finds its files where they are."""
        path = folder / (self._document.experiment + SCHEDULE)
        write_atomically(path, Move(self._document.folder, folder).draft(draft).text().encode())
        return path

    def _chosen(self) -> Entry:
        return self._document.draft.entries[self._document.selection[0]]

    def try_chosen(self) -> None:
        looked = self._document.survey
        found = survey.read(self._chosen().table, looked.language, looked.search_path).findings
        if wrong := [each.text for each in found if each.severity is None]:
            ask(self._window, "It cannot be tried yet", wrong[0])
        else:
            self.try_step(self._window, self._chosen())

    def try_step(self, parent: QWidget, entry: Entry) -> None:
        draft = self._document.draft.with_entries([entry.changed({}, STEP_ORDER_KEYS)])
        with temporary_folder() as scratch:
            arguments = ["try", self._written_to(Path(scratch), draft)]
            text = "The step is running. Ctrl+E stops it. No results are kept."
            done = jobs.run(parent, "Trying the step", text, arguments)
        done.explain(parent, "The step did not run to its end")

    def preview(self) -> None:
        looked = self._document.survey
        reading = survey.read(self._chosen().table, looked.language, looked.search_path)
        if document := reading.step and document_of(reading.step):
            tables.show_page(self._window, "Instructions", document)
        else:
            why = reading.findings[0].text if reading.findings else "This step has none."
            ask(self._window, "There are no instructions to show", why, good=not reading.findings)

    def _placings(self) -> list[StepOrder]:
        return [
            read_step_order(each.table, lambda *_: None) for each in self._document.draft.entries
        ]

    def _crossing(self) -> Crossing:
        return crossing(self._placings(), is_full=is_fully_crossed(self._document.draft.top))

    def _orders(self) -> int:
        """How many subjects it takes to see every order."""
        groups = self._crossing()
        return groups.subjects_for_balance if groups.confound() else groups.combinations

    def show_orders(self) -> None:
        orders, entries = self._placings(), self._document.draft.entries
        groups = self._crossing()
        rows: list[Sequence[str]] = []
        for session in sessions_with_changes(orders)[:3]:
            for number in range(1, min(_MOST_ORDERS, max(4, self._orders())) + 1):
                subject = f"S{number:03}"
                who = f"{self._document.experiment}\t{subject}"
                order = step_sequence(orders, session, number, who, is_full=groups.is_full)
                steps = (f"{n + 1} {entries[n].table.get('task')}" for n in order[:_MOST_PLACES])
                rows.append([subject, str(session), *steps])
        places = ["First", *["Then"] * _MOST_PLACES][: max(map(len, rows)) - 2]
        text = (
            "The steps that subjects get, by their numbers in the schedule. The number in a "
            f"subject’s ID picks the order. To be balanced, run a multiple of {self._orders():,}. "
            + groups.confound()
        )
        tables.show_table(self._window, "Orders", text, [["Subject", "Session", *places], *rows])

    def dry_run(self) -> None:
        sessions = min(3, sessions_with_changes(self._placings())[-1])
        if not self._is_sound("run") or not (
            sizes := _ask_for_sizes(self._window, min(12, max(4, self._orders())), sessions)
        ):
            return
        folder = Path(tempfile.mkdtemp(prefix="cogbat-dry-run-"))
        schedule = self._written_to(folder, self._document.draft)
        flags = ("--subjects", sizes[0], "--sessions", sizes[1], "--out", folder)
        text = "Simulated subjects are going through the protocol."
        simulated = jobs.run(self._window, "Dry run", text, ["simulate", schedule, *flags])
        if not simulated.explain(self._window, "The dry run failed"):
            return
        said = simulated.said.partition("\n")[0]
        if not any(folder.rglob("*.dat")):
            ask(self._window, "Dry run", f"{said} No step writes results.", good=True)
            return
        merge = ["merge", folder / schedule.stem, "--out", folder]
        if jobs.run(self._window, "Dry run", "Merging.", merge).explain(self._window, "Dry run"):
            tables.show_results(self._window, "Results of the dry run", said, folder)

    def test(self) -> None:
        if not self._is_sound("tested"):
            return
        folder = tests_folder() / self._document.experiment
        if self._may_test_in(folder):
            folder.mkdir(parents=True, exist_ok=True)
            (folder / MARK).touch()
            schedule = self._written_to(folder, self._document.draft)
            packed = jobs.run(self._window, "Test", "Packing.", ["pack", schedule])
            if packed.explain(self._window, "It cannot be tested"):
                text = f"The dispatcher is open. The test and its results are in {folder}."
                done = jobs.run(
                    self._window, "Test", text, ["dispatch", schedule.with_suffix(".zip")]
                )
                if done.errors:
                    done.explain(self._window, "The test failed")
                self._document.noticed.emit(f"The test’s results are in {folder}.")

    def _may_test_in(self, folder: Path) -> bool:
        if not folder.exists():
            text = f"The protocol is copied to {folder}, and its results will be there."
            return ask(self._window, "Test", text, "&Test", "Cancel", good=True) == "Test"
        if not (folder / MARK).exists():
            text = f"{folder} was not made by the editor, so it is left alone; move it away."
            ask(self._window, "It cannot be tested", text)
            return False
        earlier = folder / (self._document.experiment + SCHEDULE)
        now = Move(self._document.folder, folder).draft(self._document.draft).text()
        is_same = earlier.exists() and earlier.read_bytes() == now.encode()
        text = f"{folder} holds an earlier test, with its subjects and results."
        answers = [*["&Go On With It"] * is_same, "&Delete It and Test", "Cancel"]
        answer = ask(self._window, "Delete the earlier test?", text, *answers)
        if answer.startswith("Delete"):
            # The mark goes last, so that a deletion that fails half-way can be finished.
            for path in (path for path in folder.iterdir() if path.name != MARK):
                shutil.rmtree(path) if path.is_dir() and not path.is_symlink() else path.unlink()
        return answer != "Cancel"

    def pack(self) -> None:
        document = self._document
        if not self._is_sound("packed"):
            return
        if (
            document.path is None
            or not document.history.isClean()
            or document.was_changed_elsewhere()
        ):
            text = "A protocol is packed as it is saved, and the file is not what you see here."
            answer = ask(
                self._window, "Save it first?", text, "&Save and Pack", "Cancel", good=True
            )
            if answer == "Cancel" or not self._files.save():
                return
        assert document.path is not None
        done = jobs.run(self._window, "Pack", f"Packing {document.name}.", ["pack", document.path])
        package = document.path.with_name(f"{document.experiment}.zip")
        package.with_name(f".{package.name}.draft").unlink(missing_ok=True)
        if done.explain(self._window, "It was not packed"):
            text = (
                f"{package} is ready. Copy it to each kiosk, and open it there with Run Subjects."
            )
            # Whatever precedes pack's last line tells of code that the package runs.
            if notices := done.said.strip().splitlines()[:-1]:
                text += "\n\n" + "\n".join(notices[-_MOST_NOTICES:])
            if (
                ask(self._window, "Packed", text, "Show the &Folder", "OK", good=True)
                == "Show the Folder"
            ):
                reveal(self._window, package.parent)
