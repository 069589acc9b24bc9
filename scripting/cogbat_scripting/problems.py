"""Collecting a script's problems, so that they can all be reported at once."""

import contextlib
from collections.abc import Iterator

from cogbat_core.errors import CogbatError
from cogbat_core.task.script import MAX_PROBLEMS, Location, ScriptError

_MAX_PER_LOCATION = 5


@contextlib.contextmanager
def located_at(location: Location) -> Iterator[None]:
    """Add this location to any error from the block that does not have one yet."""
    try:
        yield
    except ScriptError:
        raise
    except CogbatError as error:
        raise location.error(str(error)) from error


class Problems:
    """The problems found so far in a script. It is true if there are any."""

    def __init__(self) -> None:
        self._messages: dict[Location, dict[str, None]] = {}

    def __bool__(self) -> bool:
        return bool(self._messages)

    def add(self, location: Location, text: str) -> None:
        """Record a problem. Only a few are kept per location, as each table row may repeat one."""
        messages = self._messages.setdefault(location, {})
        if len(messages) < _MAX_PER_LOCATION:
            messages[text] = None

    @contextlib.contextmanager
    def collect_at(self, location: Location, suffix: str = "") -> Iterator[None]:
        """Record an error from the block and carry on, unless there are now too many problems."""
        try:
            with located_at(location):
                yield
        except ScriptError as error:
            for error_location, text in error.problems:
                self.add(error_location, text + suffix)
            if len(self._messages) > MAX_PROBLEMS:
                self.raise_if_any()

    def raise_if_any(self) -> None:
        """Raise one `ScriptError` with all of the problems in order, if there are any."""
        if not self._messages:
            return
        locations = sorted(self._messages, key=lambda at: (str(at.file), at.line, at.column))
        raise ScriptError(
            (location, text) for location in locations for text in self._messages[location]
        )
