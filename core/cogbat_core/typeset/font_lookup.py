"""Finding an installed font by name, or a similar one."""

import contextlib
import re
from functools import cache
from pathlib import Path

from PySide6.QtGui import (
    QFontDatabase,
)

from cogbat_core.media.fonts import FAMILY
from cogbat_core.typeset import start

_SANS = ("Arial", "Liberation Sans", "Helvetica", FAMILY)
_SERIF = ("Times New Roman", "Liberation Serif", "Times", "DejaVu Serif", "Noto Serif")
_MONO = ("Courier New", "Liberation Mono", "Menlo", "DejaVu Sans Mono", "WenQuanYi Micro Hei Mono")
_KINDS = (
    ("mono|courier|consol|menlo|monaco|^urwnimbus$", _MONO),
    ("arial|helvetica|^(open|noto|droid)sans$", _SANS),
    ("^serif|times|palatino|palladio|book|georgia|garamond", _SERIF),
)


def _bare(name: str) -> str:
    return re.sub(r"[\s_-]", "", name).casefold()


@cache
def find_font_family(name: str, files: tuple[Path, ...] = ()) -> str | None:
    """The family of this name, spaces aside, or else one of its kind."""
    start()
    for path in files:
        _add(path)
    families = {_bare(family): family for family in QFontDatabase.families()}
    alike = next((kin for sign, kin in _KINDS if re.search(sign, _bare(name))), ())
    wanted = [FAMILY] if _bare(name) in ("", "sans", "sansserif") else [name, *alike]
    return next((families[key] for key in map(_bare, wanted) if key in families), None)


@cache
def _add(path: Path) -> None:
    with contextlib.suppress(OSError):  # Given the path, Windows would keep the file locked.
        QFontDatabase.addApplicationFontFromData(path.read_bytes())
