"""Finding an installed font by name, or a similar one."""

import contextlib
import re
from functools import cache
from pathlib import Path

from PySide6.QtGui import QFontDatabase

from cogbat_core.media.fonts import FAMILY
from cogbat_core.typeset import start

_SANS = ("Arial", "Liberation Sans", "Helvetica", FAMILY)
_SERIF = ("Times New Roman", "Liberation Serif", "Times", "DejaVu Serif", "Noto Serif")
_MONO = ("Courier New", "Liberation Mono", "Menlo", "DejaVu Sans Mono", "WenQuanYi Micro Hei Mono")
# Patterns for font names, each with the families that can replace such a font.
_SUBSTITUTES = (
    ("mono|courier|consol|menlo|monaco|^urwnimbus$", _MONO),
    ("arial|helvetica|^(open|noto|droid)sans$", _SANS),
    ("^serif|times|palatino|palladio|book|georgia|garamond", _SERIF),
)


def _normalise(name: str) -> str:
    return re.sub(r"[\s_-]", "", name).casefold()


@cache
def find_font_family(name: str, files: tuple[Path, ...] = ()) -> str | None:
    """Return the installed family with this name, or else a similar one, or else None.

    Case and spaces are ignored. `files` are font files to load first.
    """
    start()
    for path in files:
        _load_font_file(path)
    installed = {_normalise(family): family for family in QFontDatabase.families()}
    wanted = _normalise(name)
    if wanted in ("", "sans", "sansserif"):
        candidates = [FAMILY]
    else:
        matches = (families for pattern, families in _SUBSTITUTES if re.search(pattern, wanted))
        candidates = [name, *next(matches, ())]
    return next((installed[key] for key in map(_normalise, candidates) if key in installed), None)


@cache
def _load_font_file(path: Path) -> None:
    # If Qt were given the path, Windows would keep the file locked.
    with contextlib.suppress(OSError):
        QFontDatabase.addApplicationFontFromData(path.read_bytes())
