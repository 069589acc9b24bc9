"""Qt's text engine, used without a window.

It provides what SDL lacks: font fallback, right-to-left text and formatted documents.
"""

from functools import cache

from cogbat_core.errors import CogbatError
from cogbat_core.media.fonts import FAMILY, font_file
from cogbat_core.system.processes import MISSING_LIBRARY_HINT

try:
    from PySide6.QtCore import Qt, qInstallMessageHandler
    from PySide6.QtGui import QFont, QFontDatabase, QGuiApplication, QImage, QTextLayout
except ImportError as error:
    raise CogbatError(
        f"Qt, which draws windows and instructions, cannot be loaded ({error}); "
        f"{MISSING_LIBRARY_HINT}."
    ) from error

_FONTS_LOADED = "cogbat-fonts"


def start() -> None:
    """Start Qt and load the bundled fonts. If a Qt application exists already, use that."""
    application = QGuiApplication.instance()
    if application is None:
        # A user could not act on Qt's messages about locales and font files.
        qInstallMessageHandler(lambda *_: None)
        QGuiApplication.setAttribute(Qt.ApplicationAttribute.AA_Use96Dpi)
        application = QGuiApplication(["Cogbat", "-platform", "minimal:enable_fonts"])
    if not application.property(_FONTS_LOADED):
        for bold in (False, True):
            QFontDatabase.addApplicationFont(str(font_file(bold=bold)))
        application.setProperty(_FONTS_LOADED, True)


def bundled_font(pixels: int, *, bold: bool = False) -> QFont:
    """Return the bundled font at this size."""
    start()
    font = QFont(FAMILY)
    font.setPixelSize(pixels)
    font.setBold(bold)
    font.setStyleStrategy(QFont.StyleStrategy.NoSubpixelAntialias)
    return font


@cache
def has_glyph(character: str) -> bool:
    """Return whether any font on this computer can draw the character."""
    layout = QTextLayout(character, bundled_font(12))
    layout.beginLayout()
    layout.createLine()
    layout.endLayout()
    # For a script that no font has at all, Qt draws boxes with a font that has no name.
    runs = layout.glyphRuns()
    return all(0 not in run.glyphIndexes() and run.rawFont().familyName() for run in runs)


def has_font(family: str) -> bool:
    start()
    return QFontDatabase.hasFamily(family)


def rgba_bytes(image: QImage) -> bytes:
    """Return the image's pixels with four bytes each: red, green, blue and alpha."""
    converted = image.convertToFormat(QImage.Format.Format_RGBA8888)
    return bytes(converted.constBits())
