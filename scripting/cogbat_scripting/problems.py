"""Gathering a script's problems, so that all are told at once."""

import contextlib
from collections.abc import Iterator

from cogbat_core.errors import CogbatError
from cogbat_core.script import MOST_PROBLEMS, Place, ScriptError

_ALIKE = 5


@contextlib.contextmanager
def placed(place: Place) -> Iterator[None]:
    """Give its place to an error that has none."""
    try:
        yield
    except ScriptError:
        raise
    except CogbatError as error:
        raise place.error(str(error)) from error


class Problems:
    def __init__(self) -> None:
        self._found: dict[Place, dict[str, None]] = {}

    def __bool__(self) -> bool:
        return bool(self._found)

    def add(self, place: Place, text: str) -> None:
        """A fault that each row of a table repeats is told only a few times."""
        texts = self._found.setdefault(place, {})
        if len(texts) < _ALIKE:
            texts[text] = None

    @contextlib.contextmanager
    def at(self, place: Place, suffix: str = "") -> Iterator[None]:
        try:
            with placed(place):
                yield
        except ScriptError as error:
            for where, text in error.problems:
                self.add(where, text + suffix)
            if len(self._found) > MOST_PROBLEMS:
                self.settle()

    def settle(self) -> None:
        if self._found:
            places = sorted(self._found, key=lambda at: (str(at.file), at.line, at.column))
            raise ScriptError((place, text) for place in places for text in self._found[place])
