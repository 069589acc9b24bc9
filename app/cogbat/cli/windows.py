"""`cogbat edit`, and the other windows that a command opens."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from cogbat.examples import example_protocols
from cogbat_core.errors import CogbatError
from cogbat_core.protocol.schedule import SCHEDULE
from cogbat_core.system import crash_log
from cogbat_core.task.definition import Task

if TYPE_CHECKING:
    from PySide6.QtWidgets import QApplication


def _start_qt() -> "QApplication":
    """Start Qt. It is loaded only here, so that --help works where its libraries are missing."""
    from cogbat_ui import theme  # isort: skip
    from PySide6.QtWidgets import QApplication

    from cogbat_ui.widgets import ask

    theme.report_uncaught_errors(
        lambda text: ask(QApplication.activeWindow(), "That cannot be done", text)
    )
    return theme.ensure_application(QApplication)


def show_failure(text: str) -> None:
    """Show an error in a dialog, if there is a display."""
    from cogbat_ui import theme

    if theme.has_display():
        _start_qt()
        from cogbat_ui.widgets import ask

        ask(None, crash_log.TITLE, text)


@click.command()
@click.argument("schedule", required=False, type=click.Path(path_type=Path))
def edit(schedule: Path | None) -> int:
    """Open the schedule editor, on a file if one is named. It need not exist yet."""
    if schedule and not schedule.exists() and schedule.suffix.lower() != SCHEDULE:
        raise CogbatError(f"There is no {schedule}; for a new one, end its name with {SCHEDULE}.")
    application = _start_qt()
    from cogbat_editor.window.main_window import open_editor

    window = open_editor(schedule, Path.cwd(), example_protocols())
    window.activateWindow()
    return application.exec()


def show_start_window() -> int:
    application = _start_qt()
    from cogbat.start import StartWindow

    window = StartWindow()
    window.show()
    window.activateWindow()
    return application.exec()


def show_run_dialog(
    task: Task[Any], values: Mapping[str, object], options: Mapping[str, object]
) -> int:
    application = _start_qt()
    from cogbat_editor.forms.run_dialog import RunDialog

    dialog = RunDialog(task, Path.cwd(), values, options)
    dialog.show()
    dialog.activateWindow()
    return application.exec()
