"""How commands are declared, and what they may ask of the interpreter."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from cogbat_core.errors import quoted
from cogbat_scripting.flxlab.conditions import Condition
from cogbat_scripting.flxlab.definitions import Event
from cogbat_scripting.flxlab.state import ScriptState
from cogbat_scripting.flxlab.tokens import Statement, Token

CommandHandler = Callable[..., object]
"""A function that takes a `CommandHost`, and then one `Token` for each argument."""


class CommandHost(Protocol):
    """The part of `Interpreter` that commands use. The methods are documented there."""

    state: ScriptState

    def start(self, event: Event) -> None: ...
    def execute_if(self, condition: Condition, statement: Statement) -> None: ...
    def execute_file(self, text: str, path: Path) -> None: ...
    def nested(self, call: object, token: Token) -> AbstractContextManager[None]: ...
    def ask(self, variable: str, message: str, default: str) -> str: ...
    def alert(self, message: str) -> None: ...
    def check_refresh_rate(self, hertz: float) -> None: ...


@dataclass(frozen=True)
class ScriptCommand:
    """One command of the language."""

    name: str
    signature: str
    """The arguments' names. Optional ones are in [], and a final … takes all that remain."""
    handler: CommandHandler

    def check_arguments(self, statement: Statement) -> list[Token]:
        """Return a statement's arguments without any trailing comment, if their number is right."""
        name, *arguments = statement
        parameters = self.signature.split()
        usage = f"write {self.name} {self.signature}".strip().replace("…", "")
        if "…" not in self.signature and len(arguments) > len(parameters):
            extra = arguments[len(parameters)]
            is_comment = extra.text.startswith("#") and not extra.is_quoted
            if not is_comment:
                raise extra.location.error(
                    f"{quoted(extra.text)} is one argument too many; {usage}, with quotes "
                    "around any argument that has spaces."
                )
            arguments = arguments[: len(parameters)]
        required = [parameter for parameter in parameters if "[" not in parameter]
        if len(arguments) < len(required):
            missing = parameters[len(arguments)].strip("…")
            raise name.location.error(f"{self.name} is missing its {missing}; {usage}.")
        return arguments


class CommandGroup:
    """The commands that one module declares."""

    def __init__(self) -> None:
        self.commands: list[ScriptCommand] = []

    def add(self, name: str, signature: str, handler: CommandHandler) -> None:
        self.commands.append(ScriptCommand(name, signature, handler))

    def command(self, name: str, signature: str = "") -> Callable[[CommandHandler], CommandHandler]:
        """Return a decorator that adds a function as the handler of a command."""

        def decorate(handler: CommandHandler) -> CommandHandler:
            self.add(name, signature, handler)
            return handler

        return decorate


def inner_statement(arguments: tuple[Token, ...]) -> Statement:
    """Return a command that is another's argument, whether in quotes or as separate tokens."""
    return arguments[0].split() if len(arguments) == 1 else list(arguments)
