"""Set up the Qt application for all of Cogbat's windows: font, icon, colours and error reports."""

import os
import signal
import sys
from collections.abc import Callable
from pathlib import Path
from types import TracebackType
from typing import Any, TypeVar

from cogbat_core import typeset  # isort: skip  (It explains the problem if Qt cannot load.)

from PySide6.QtCore import (
    QMessageLogContext,
    QSettings,
    Qt,
    QTimer,
    QtMsgType,
    qInstallMessageHandler,
)
from PySide6.QtGui import QColor, QFontDatabase, QGuiApplication, QIcon, QPalette

from cogbat_core.errors import Status
from cogbat_core.media.fonts import FAMILY
from cogbat_core.system import crash_log
from cogbat_core.system.folders import config_folder
from cogbat_core.system.processes import MISSING_LIBRARY_HINT

AppT = TypeVar("AppT", bound=QGuiApplication)

ICON = Path(__file__).parent / "icon.svg"
SYSTEM, LIGHT, DARK = "system", "light", "dark"
# The light and the dark value of each colour. Capitalised names are QPalette roles.
_COLOURS = {
    "Window": ("#f3f4f6", "#2a2c31"),
    "Base": ("#ffffff", "#1b1d20"),
    "AlternateBase": ("#f7f8fa", "#212327"),
    "Button": ("#fafbfc", "#2b2e33"),
    "Text": ("#1c2026", "#e6e8eb"),
    "PlaceholderText": ("#626b78", "#a9b0ba"),
    "Highlight": ("#1d5fbf", "#2f6fd0"),
    "HighlightedText": ("#ffffff", "#ffffff"),
    "Link": ("#1d5fbf", "#8ab8f8"),
    "Mid": ("#cfd4db", "#474b53"),
    "problem": ("#c02424", "#ff8a80"),
    "warning": ("#8f5a00", "#f2bd5c"),
    "disabled": ("#9aa1ab", "#6c727c"),
}
# Further QPalette roles, and the entry of _COLOURS that each uses.
_ROLE_ALIASES = {
    "WindowText": "Text",
    "ButtonText": "Text",
    "ToolTipText": "Text",
    "ToolTipBase": "Base",
    "Accent": "Highlight",
}
_STYLE_SHEET = """
QLabel#title {{ font-size: 20pt; font-weight: bold; }}
QLabel#heading {{ font-weight: bold; }}
QLabel#quiet {{ color: {PlaceholderText}; }}
QLabel#problem {{ color: {problem}; }}
QLabel#warning {{ color: {warning}; }}
QLabel:disabled, QLabel#quiet:disabled {{ color: {disabled}; }}
QCheckBox::indicator:unchecked {{ border: 1px solid {disabled}; background: {Base}; }}
QMenu {{ border: 1px solid {Mid}; }}
*[invalid="true"] {{ border: 2px solid {problem}; border-radius: 3px; padding: 2px; }}
QPushButton#primary {{
    background: {Highlight}; color: white; font-weight: bold;
    border: 2px solid {Highlight}; border-radius: 4px; padding: 3px 22px;
}}
QPushButton#primary:hover {{ background: #174c99; }}
QPushButton#primary:focus {{ border-color: #9cc2f7; }}
QPushButton#primary:disabled {{ background: {Mid}; border-color: {Mid}; color: {disabled}; }}
"""
_qt_startup_messages: list[str] = []


def preferences() -> QSettings:
    """Return this user's preferences for Cogbat's windows."""
    return QSettings(str(config_folder() / "preferences.ini"), QSettings.Format.IniFormat)


def _colour_values(*, is_dark: bool) -> dict[str, str]:
    return {name: dark if is_dark else light for name, (light, dark) in _COLOURS.items()}


def colour(name: str) -> QColor:
    """Return a named colour, such as "problem" or "warning", in the current theme."""
    light, dark = _COLOURS[name]
    is_dark = QGuiApplication.palette().window().color().lightness() < 128
    return QColor(dark if is_dark else light)


def _on_qt_message(kind: QtMsgType, context: QMessageLogContext, text: str) -> None:
    """Exit with a clear message if Qt cannot start. Qt would list its plug-ins and dump core."""
    _qt_startup_messages.append(text)
    if kind == QtMsgType.QtFatalMsg:
        message = (
            f"Cogbat cannot open a window; start it from a desktop, or else {MISSING_LIBRARY_HINT}."
        )
        message += " " + crash_log.log_failure("\n".join([message, *_qt_startup_messages]))
        print(message, file=sys.stderr, flush=True)
        if not crash_log.has_console:
            crash_log.show_native_dialog(message)
        os._exit(Status.NOT_STARTED)


def ensure_application(application_class: type[AppT]) -> AppT:
    """Return the running application, creating and styling it first if necessary.

    The caller passes QApplication, so that this module need not import QtWidgets.
    """
    running = QGuiApplication.instance()
    if isinstance(running, application_class):
        return running
    if running:
        running.shutdown()  # It was started only to lay out text, and cannot open windows.
        QGuiApplication.setAttribute(Qt.ApplicationAttribute.AA_Use96Dpi, on=False)
    qInstallMessageHandler(_on_qt_message)
    application = application_class(["Cogbat"])
    qInstallMessageHandler(None)
    has_fonts = bool(QFontDatabase.families())
    typeset.start()
    font = application.font()
    font.setFamily(font.family() if has_fonts else FAMILY)
    font.setPointSizeF(max(font.pointSizeF(), 10))
    application.setFont(font)
    application.setWindowIcon(QIcon(str(ICON)))
    apply_theme(application)
    application.styleHints().colorSchemeChanged.connect(lambda: apply_theme(application))
    # Python's Ctrl+C handler cannot run while Qt's event loop is waiting.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return application


def has_display() -> bool:
    """Return whether there is a display on which to open a window."""
    variables = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    return sys.platform != "linux" or any(map(os.environ.get, variables))


def appearance() -> str:
    """Return the user's preference: SYSTEM, LIGHT or DARK."""
    return str(preferences().value("appearance", SYSTEM))


def apply_theme(application: Any) -> None:
    """Give the QApplication the colours that the user, or else the system, prefers."""
    preference = appearance()
    if preference in (LIGHT, DARK):
        is_dark = preference == DARK
    else:
        is_dark = application.styleHints().colorScheme() == Qt.ColorScheme.Dark
    colours = _colour_values(is_dark=is_dark)
    disabled_colours = {"Text": colours["disabled"], "Base": colours["Window"]}
    palette = QPalette(QColor(colours["Button"]), QColor(colours["Window"]))
    for role_name, role in QPalette.ColorRole.__members__.items():
        name = _ROLE_ALIASES.get(role_name, role_name)
        if name in colours:
            palette.setColor(role, QColor(colours[name]))
        if name in disabled_colours:
            palette.setColor(QPalette.ColorGroup.Disabled, role, QColor(disabled_colours[name]))
    application.setStyle("Fusion")
    application.setPalette(palette)
    application.setStyleSheet(_STYLE_SHEET.format(**colours))


def report_uncaught_errors(show: Callable[[str], object]) -> None:
    """Pass the description of each uncaught exception to `show`.

    Qt would only print it, to a console that the user may not have. A message that is still on
    the screen is not shown again.
    """
    on_screen: set[str] = set()

    def show_once(text: str) -> None:
        show(text)
        on_screen.discard(text)

    def hook(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        text = crash_log.describe_failure(error)
        if text not in on_screen:
            on_screen.add(text)
            QTimer.singleShot(0, lambda: show_once(text))

    sys.excepthook = hook
