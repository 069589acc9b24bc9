"""The interpreter that the dry run and the real run share."""

import contextlib
from abc import ABC, abstractmethod
from collections.abc import Iterator
from pathlib import Path

from cogbat_core.errors import quoted, suggestion
from cogbat_core.task.script import Location
from cogbat_scripting.files import ScriptFiles
from cogbat_scripting.flxlab.commands import COMMANDS
from cogbat_scripting.flxlab.conditions import Condition
from cogbat_scripting.flxlab.definitions import MAX_DEPTH, Event
from cogbat_scripting.flxlab.state import ScriptState
from cogbat_scripting.flxlab.tokens import MAX_MACRO_ARGUMENTS, Statement, Token, tokenise
from cogbat_scripting.flxlab.variables import VariableStore
from cogbat_scripting.limits import LimitError
from cogbat_scripting.problems import Problems, located_at

_DEFINE_MACRO = "definemacro"
_END_MACRO = "endmacro"


class Interpreter(ABC):
    """Executes statements and expands macros. Subclasses decide what events and dialogs do."""

    def __init__(self, files: ScriptFiles) -> None:
        files.extra_folders.clear()  # Forget the search directories that an earlier pass added.
        self.state = ScriptState(files, VariableStore(self.read_built_in))
        self.problems = Problems()
        self.call_stack: list[object] = []
        """The macros, files, Ifs and events in progress. Macros and files are there by name."""

    @abstractmethod
    def read_built_in(self, name: str) -> str:
        """Return the value of a built-in variable, such as `key` or `time`."""

    @abstractmethod
    def start(self, event: Event) -> None:
        """Run an event."""

    @abstractmethod
    def execute_if(self, condition: Condition, statement: Statement) -> None:
        """Execute a statement if the condition is true."""

    @abstractmethod
    def ask(self, variable: str, message: str, default: str) -> str:
        """Return the answer to a dialog that sets a variable."""

    @abstractmethod
    def alert(self, message: str) -> None:
        """Show a message in a dialog."""

    @abstractmethod
    def check_refresh_rate(self, hertz: float) -> None:
        """Compare the screen's refresh rate with the one that the script asks for."""

    @abstractmethod
    def statement_context(self, statement: Statement) -> contextlib.AbstractContextManager[object]:
        """Return the context in which a statement is executed, which handles its errors."""

    @property
    def is_inside_event(self) -> bool:
        return any(isinstance(call, Event) for call in self.call_stack)

    @contextlib.contextmanager
    def nested(self, call: object, token: Token) -> Iterator[None]:
        """Put `call` on the call stack. If the stack is full, raise an error at `token`."""
        if len(self.call_stack) >= MAX_DEPTH:
            with located_at(token.location):
                raise LimitError(
                    f"{quoted(token.text)} is reached through over {MAX_DEPTH} macros, files and "
                    "events, which is the limit; nest fewer, and check that it does not call "
                    "itself without end."
                )
        self.call_stack.append(call)
        try:
            yield
        finally:
            self.call_stack.pop()

    def execute_file(self, text: str, path: Path) -> None:
        """Execute the text of a script file."""
        remaining = iter(tokenise(text, Location(path, 1, 1), self.problems))
        for statement in remaining:
            with self.statement_context(statement):
                if statement[0].text.lower() == _DEFINE_MACRO:
                    self._define_macro(statement, remaining)
                else:
                    self.execute(statement)

    def execute(self, statement: Statement) -> None:
        """Execute one command or macro call."""
        if not statement:
            return
        name, *arguments = statement
        if name.text in self.state.macros:
            self.expand_macro(name, arguments)
        elif command := COMMANDS.get(name.text.lower()):
            with located_at(name.location):
                command.handler(self, *command.check_arguments(statement))
        else:
            raise name.location.error(self._unknown_command_message(name.text))

    def expand_macro(self, name: Token, arguments: list[Token]) -> None:
        """Execute a macro's statements with these arguments."""
        if len(arguments) > MAX_MACRO_ARGUMENTS:
            extra = arguments[MAX_MACRO_ARGUMENTS]
            raise extra.location.error("A macro takes up to four arguments; take this one out.")
        with self.nested(name.text, name):
            for line in self.state.macros[name.text]:
                tokens = (token.with_arguments(arguments) for token in line)
                # A missing argument leaves an empty token, which is dropped unless it is quoted.
                statement = [token for token in tokens if token.text or token.is_quoted]
                if statement:
                    with self.statement_context(statement):
                        self.execute(statement)

    def _define_macro(self, header: Statement, remaining: Iterator[Statement]) -> None:
        """Consume the statements up to EndMacro, and store them as a macro."""
        body: list[Statement] = []
        has_end = False
        for statement in remaining:
            if statement[0].text.lower() == _END_MACRO:
                has_end = True
                break
            body.append(statement)
        location = header[0].location
        if len(header) != 2:
            raise location.error("DefineMacro takes one name; write DefineMacro name.")
        name = header[1].text
        self.state.macros[name] = body
        if not has_end or any(statement[0].text.lower() == _DEFINE_MACRO for statement in body):
            raise location.error(f"The macro {name} has no end; add EndMacro.")

    def _unknown_command_message(self, name: str) -> str:
        if name.lower() in (_DEFINE_MACRO, _END_MACRO):
            return (
                f"{name} cannot appear here; a macro is the lines between DefineMacro and EndMacro."
            )
        command_names = [command.name for command in COMMANDS.values()]
        hint = suggestion(name, [*command_names, *self.state.macros])
        if not hint.startswith("did"):
            hint = "take out the line numbers." if name.isdecimal() else "begin a comment with #."
        return f"There is no command {quoted(name)}; {hint}"
