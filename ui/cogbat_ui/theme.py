"""What all of Cogbat's Qt windows share: the start, the icon, and light and dark colours."""

import os
import signal
import sys
from collections.abc import Callable
from pathlib import Path
from types import TracebackType
from typing import Any, TypeVar

from cogbat_core import typeset  # isort: skip  (It comes first, to say so if Qt cannot load.)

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

A = TypeVar("A", bound=QGuiApplication)

ICON = Path(__file__).parent / "icon.svg"
SYSTEM, LIGHT, DARK = "system", "light", "dark"
# By the palette's name for each, or else by ours: light, then dark.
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
_ALIKE = {
    "WindowText": "Text",
    "ButtonText": "Text",
    "ToolTipText": "Text",
    "ToolTipBase": "Base",
    "Accent": "Highlight",
}
_STYLE = """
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
_said_by_qt: list[str] = []


def preferences() -> QSettings:
    return QSettings(str(config_folder() / "preferences.ini"), QSettings.Format.IniFormat)


def colour(name: str) -> QColor:
    is_dark = QGuiApplication.palette().window().color().lightness() < 128
    return QColor(_COLOURS[name][is_dark])


def _on_qt_message(kind: QtMsgType, context: QMessageLogContext, text: str) -> None:
    # Left to itself, Qt ends with a page of plug-in names and a core dump.
    _said_by_qt.append(text)
    if kind == QtMsgType.QtFatalMsg:
        words = (
            f"Cogbat cannot open a window; start it from a desktop, or else {MISSING_LIBRARY_HINT}."
        )
        words += " " + crash_log.log_failure("\n".join([words, *_said_by_qt]))
        print(words, file=sys.stderr, flush=True)
        if not crash_log.has_console:
            crash_log.show_native_dialog(words)
        os._exit(Status.NOT_STARTED)


def start(kind: type[A]) -> A:
    """The running application, or a new one. `kind` is QApplication, which is a widget class."""
    running = QGuiApplication.instance()
    if isinstance(running, kind):
        return running
    if running:
        running.shutdown()  # It was started for its fonts alone, and can open no window.
        QGuiApplication.setAttribute(Qt.ApplicationAttribute.AA_Use96Dpi, on=False)
    qInstallMessageHandler(_on_qt_message)
    application = kind(["Cogbat"])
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
    # Python's own handler would never get a turn while Qt's event loop waits.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return application


def can_start() -> bool:
    places = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    return sys.platform != "linux" or any(map(os.environ.get, places))


def appearance() -> str:
    return str(preferences().value("appearance", SYSTEM))


def apply_theme(application: Any) -> None:
    """Give the QApplication the colours that the user, or else the system, prefers."""
    by_system = application.styleHints().colorScheme() == Qt.ColorScheme.Dark
    is_dark = {LIGHT: False, DARK: True}.get(appearance(), by_system)
    colours = {name: pair[is_dark] for name, pair in _COLOURS.items()}
    palette = QPalette(QColor(colours["Button"]), QColor(colours["Window"]))
    for name, role in QPalette.ColorRole.__members__.items():
        if (ours := _ALIKE.get(name, name)) in colours:
            palette.setColor(role, QColor(colours[ours]))
            if ours in ("Text", "Base"):
                dimmed = colours["disabled" if ours == "Text" else "Window"]
                palette.setColor(QPalette.ColorGroup.Disabled, role, QColor(dimmed))
    application.setStyle("Fusion")
    application.setPalette(palette)
    application.setStyleSheet(_STYLE.format(**colours))


def show_failures(show: Callable[[str], object]) -> None:
    """Qt would only print what a command raises, to a console that the user may not have."""
    showing: set[str] = set()

    def tell(text: str) -> None:
        show(text)
        showing.discard(text)

    def hook(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        text = crash_log.describe_failure(error)
        if text not in showing:
            showing.add(text)
            QTimer.singleShot(0, lambda: tell(text))

    sys.excepthook = hook
