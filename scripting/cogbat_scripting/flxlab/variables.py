"""A script's variables, and the conversion of tokens to text, numbers and flags."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from cogbat_core.errors import CogbatError, quoted, suggestion, warn
from cogbat_core.io.number_parser import parse_number
from cogbat_scripting.files import UNKNOWN
from cogbat_scripting.flxlab.stimulus_list import StimulusList
from cogbat_scripting.flxlab.tokens import MAX_TEXT_LENGTH, Token
from cogbat_scripting.problems import located_at

BUILT_IN_VARIABLES = ("key", "input", "mouse", "joystick", "time")
_MAX_JOINED_PARTS = 10_000
_MAX_JOIN_DEPTH = 40
_MAX_NUMBER = 1e12


@dataclass(frozen=True)
class ListColumn:
    """A variable whose value is a cell in the current row of a stimulus list."""

    stimulus_list: StimulusList
    index: int


@dataclass(frozen=True)
class DerivedText:
    """A variable that is computed each time it is read, as for `JoinStrings`."""

    compute: Callable[[], str]


class VariableStore:
    """The variables of a script. All but a `DerivedText` are called simple variables here.

    FLXLab builds pictures and sounds from the values at the last update (see `use_snapshot`).
    Everything else uses the current values.
    """

    def __init__(self, read_built_in: Callable[[str], str]) -> None:
        self.defined: dict[str, str | int | ListColumn | DerivedText] = {"path_separator": "/"}
        """The variables by name, apart from the built-in ones. An int is a counter."""
        self.names_read: set[str] = set()
        """The simple variables that have been read. Clear it to find what something depends on."""
        self.are_counters_unknown = False
        """Whether counters read as UNKNOWN, as they do in the dry run."""
        self._read_built_in = read_built_in
        self._snapshot: dict[str, str] = {}
        self._join_depth = 0
        self._joined_parts = 0

    def require(self, name: str) -> None:
        """Raise an error if there is no such variable."""
        if name not in self.defined and name not in BUILT_IN_VARIABLES:
            hint = suggestion(name, [*self.defined, *BUILT_IN_VARIABLES])
            raise CogbatError(f"There is no variable {quoted(name)}; {hint}")

    def value(self, name: str) -> str:
        """Return a variable's value as text."""
        self.require(name)
        variable = self.defined.get(name)
        if isinstance(variable, DerivedText):
            return self._derived_value(name, variable)
        self.names_read.add(name)
        if name in self._snapshot:
            return self._snapshot[name]
        if variable is None:
            return self._read_built_in(name)
        return self._simple_value(variable)

    def simple_values(self) -> dict[str, str]:
        """Return the current value of every simple variable that the script has defined."""
        return {
            name: self._simple_value(variable)
            for name, variable in self.defined.items()
            if not isinstance(variable, DerivedText)
        }

    @contextlib.contextmanager
    def use_snapshot(self, snapshot: dict[str, str]) -> Iterator[None]:
        """Read simple variables from `snapshot`. Any that it lacks have their current value."""
        previous = self._snapshot
        self._snapshot = snapshot
        try:
            yield
        finally:
            self._snapshot = previous

    def text(self, token: Token) -> str:
        """Return the value of a `$name` token, or the literal text of any other."""
        name = token.variable
        if name is None:
            return token.text
        with located_at(token.location):
            return self.value(name)

    def number(
        self, token: Token, minimum: float = -_MAX_NUMBER, maximum: float = _MAX_NUMBER
    ) -> float:
        """Return a token's value as a number. If it is UNKNOWN, return the nearest to 1."""
        text = self.text(token).strip()
        if UNKNOWN in text:
            return max(minimum, min(maximum, 1))
        number = parse_number(text)
        if number and number.has_ambiguous_comma:
            raise token.location.error(
                f"{quoted(text)} {number.both_readings()}; write one of them."
            )
        if number is None or not minimum <= number.value <= maximum:
            hint = self._number_hint(text, minimum, maximum)
            raise token.location.error(f"{quoted(text)} is not valid here; {hint}.")
        if number.looks_like_thousands and number.is_ambiguous(minimum, maximum):
            warn(f"{token.location}: {number.warning()}")
        return float(number.value)

    def flag(self, arguments: Sequence[Token] | None) -> bool:
        """Return the value of an optional true or false argument. Without one, it is true."""
        if not arguments:
            return True
        token = arguments[0]
        text = self.text(token).lower()
        if text not in ("true", "false", UNKNOWN):
            raise token.location.error(f"{quoted(text)} is not valid here; write true or false.")
        return text != "false"

    def _number_hint(self, text: str, minimum: float, maximum: float) -> str:
        if text in self.defined:
            return f"write ${text} for the variable's value"
        hint = "use a number"
        if minimum > -_MAX_NUMBER:
            hint += f" from {minimum:g}"
        if maximum < _MAX_NUMBER:
            hint += f" to {maximum:g}"
        return hint

    def _simple_value(self, variable: str | int | ListColumn) -> str:
        if isinstance(variable, ListColumn):
            return variable.stimulus_list.current_cell(variable.index)
        if isinstance(variable, int) and self.are_counters_unknown:
            return UNKNOWN
        return str(variable)

    def _derived_value(self, name: str, variable: DerivedText) -> str:
        """Compute a derived text, within limits that also catch one that is made from itself."""
        self._joined_parts = self._joined_parts + 1 if self._join_depth else 0
        if self._join_depth > _MAX_JOIN_DEPTH or self._joined_parts > _MAX_JOINED_PARTS:
            raise CogbatError(
                f"{quoted(name)} is made from itself, or is over the limit of "
                f"{_MAX_JOINED_PARTS:,} parts joined {_MAX_JOIN_DEPTH} deep; give the new text "
                "another name, or join less."
            )
        self._join_depth += 1
        try:
            text = variable.compute()
        finally:
            self._join_depth -= 1
        if len(text) > MAX_TEXT_LENGTH:
            raise CogbatError(
                f"{quoted(name)} is over {MAX_TEXT_LENGTH:,} characters long; join less."
            )
        return text
