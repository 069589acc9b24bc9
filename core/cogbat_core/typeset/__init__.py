"""Qt's text engine, with no window. It has what SDL lacks: font fallback, bidi and documents."""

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

_HAS_FONTS = "cogbat-fonts"


def start() -> None:
    """Have Qt ready, with the bundled fonts. A program that has Qt windows shares its own."""
    application = QGuiApplication.instance()
    if application is None:
        # What Qt has to say of locales and font files is nothing that a user could act on.
        qInstallMessageHandler(lambda *_: None)
        QGuiApplication.setAttribute(Qt.ApplicationAttribute.AA_Use96Dpi)
        application = QGuiApplication(["Cogbat", "-platform", "minimal:enable_fonts"])
    if not application.property(_HAS_FONTS):
        for bold in (False, True):
            QFontDatabase.addApplicationFont(str(font_file(bold=bold)))
        application.setProperty(_HAS_FONTS, True)


def plain_font(pixels: int, *, bold: bool = False) -> QFont:
    start()
    font = QFont(FAMILY)
    font.setPixelSize(pixels)
    font.setBold(bold)
    font.setStyleStrategy(QFont.StyleStrategy.NoSubpixelAntialias)
    return font


@cache
def has_glyph(character: str) -> bool:
    layout = QTextLayout(character, plain_font(12))
    layout.beginLayout()
    layout.createLine()
    layout.endLayout()
    # For a script that no font has at all, Qt draws boxes with a font that has no name.
    runs = layout.glyphRuns()
    return all(0 not in run.glyphIndexes() and run.rawFont().familyName() for run in runs)


def has_font(family: str) -> bool:
    start()
    return QFontDatabase.hasFamily(family)


def rgba(image: QImage) -> bytes:
    converted = image.convertToFormat(QImage.Format.Format_RGBA8888)
    return bytes(converted.constBits())
