"""Gathering a script's problems, so that all are told at once."""

import contextlib
from collections.abc import Iterator

from cogbat_core.errors import CogbatError
from cogbat_core.task.script import MAX_PROBLEMS, Location, ScriptError

_ALIKE = 5


@contextlib.contextmanager
def located_at(place: Location) -> Iterator[None]:
    """Give its place to an error that has none."""
    try:
        yield
    except ScriptError:
        raise
    except CogbatError as error:
        raise place.error(str(error)) from error


class Problems:
    def __init__(self) -> None:
        self._found: dict[Location, dict[str, None]] = {}

    def __bool__(self) -> bool:
        return bool(self._found)

    def add(self, place: Location, text: str) -> None:
        """A fault that each row of a table repeats is told only a few times."""
        texts = self._found.setdefault(place, {})
        if len(texts) < _ALIKE:
            texts[text] = None

    @contextlib.contextmanager
    def at(self, place: Location, suffix: str = "") -> Iterator[None]:
        try:
            with located_at(place):
                yield
        except ScriptError as error:
            for where, text in error.problems:
                self.add(where, text + suffix)
            if len(self._found) > MAX_PROBLEMS:
                self.settle()

    def settle(self) -> None:
        if self._found:
            places = sorted(self._found, key=lambda at: (str(at.file), at.line, at.column))
            raise ScriptError((place, text) for place in places for text in self._found[place])
