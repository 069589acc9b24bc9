"""Experiment, subject and task IDs: text that is safe as a file name on every system."""

import re
import unicodedata
from collections.abc import Iterable

from cogbat_core.errors import CogbatError, quoted

MAX_ID_BYTES = 64
_DEVICE = re.compile(r"(con|prn|aux|nul|(com|lpt)[0-9¹²³]) *(\..*)?", re.IGNORECASE)


def subject_id(text: str) -> str:
    """The trimmed ID, which holds letters and digits only."""
    return _checked(text, "subject ID", inner="", allowed="letters and digits")


def label_id(text: str, what: str) -> str:
    """The trimmed ID of an experiment or a task, which may hold separators too."""
    return _checked(text, what, inner="_-. ", allowed="letters and digits, with _ - . between")


def _checked(text: str, what: str, inner: str, allowed: str) -> str:
    name = unicodedata.normalize("NFC", text.strip())
    if not name:
        raise CogbatError(f"The {what} is empty; give one made of {allowed}.")
    for place, character in enumerate(name):
        is_inner = character in inner and 0 < place < len(name) - 1
        if not is_inner and unicodedata.category(character)[0] not in "LNM":
            raise CogbatError(f"The {what} {quoted(name)} holds {character!r}; use only {allowed}.")
    if len(name.encode()) > MAX_ID_BYTES:
        raise CogbatError(
            f"The {what} {quoted(name)} is too long for the limit of {MAX_ID_BYTES} bytes; "
            "shorten it. An accented letter takes two bytes."
        )
    if is_device_name(name):
        raise CogbatError(f"The {what} {quoted(name)} is reserved by Windows; choose another.")
    return name


def is_device_name(name: str) -> bool:
    """Whether Windows takes this file name for a device."""
    return _DEVICE.fullmatch(name) is not None


def fold_name(name: str) -> str:
    """What two spellings of one name have in common."""
    return unicodedata.normalize("NFC", name).casefold()


def find_name(name: str, known: Iterable[str]) -> str | None:
    """The known spelling of this name, letter case aside."""
    wanted = fold_name(name)
    return next((other for other in known if fold_name(other) == wanted), None)


def without_padding(name: str) -> str:
    """What IDs that differ only by leading zeros, such as S007 and s7, have in common."""
    return re.sub(r"(?<!\d)0+(?=\d)", "", fold_name(name))


def look_alikes(name: str, known: Iterable[str]) -> list[str]:
    """Other subjects whose IDs are easily taken for this one."""
    bare = without_padding(name)
    return [
        other
        for other in known
        if without_padding(other) == bare and fold_name(other) != fold_name(name)
    ]


def similar_id_warning(subject: str, known: Iterable[str]) -> str:
    """A warning if the ID is easily taken for another subject's, or else nothing."""
    others = look_alikes(subject, known)
    return (
        f"{subject} looks like {', '.join(others)}, but will be another subject." if others else ""
    )
