"""Going through a script's statements. Checking and running differ only in what they start."""

import contextlib
from abc import ABC, abstractmethod
from collections.abc import Iterator
from pathlib import Path

from cogbat_core.errors import quoted, suggestion
from cogbat_core.task.script import Location
from cogbat_scripting.files import ScriptFiles
from cogbat_scripting.flxlab.commands import COMMANDS
from cogbat_scripting.flxlab.conditions import Condition
from cogbat_scripting.flxlab.things import MAX_DEPTH, Event
from cogbat_scripting.flxlab.variables import Variables
from cogbat_scripting.flxlab.words import Statement, Word, statements
from cogbat_scripting.flxlab.world import World
from cogbat_scripting.limits import LimitError
from cogbat_scripting.problems import Problems, located_at

_DEFINE, _END = "definemacro", "endmacro"


class Interpreter(ABC):
    def __init__(self, files: ScriptFiles) -> None:
        files.also.clear()
        self.world = World(files, Variables(self.built_in))
        self.problems = Problems()
        self.within: list[object] = []
        """The macros, files and events that are under way."""

    @abstractmethod
    def built_in(self, name: str) -> str: ...

    @abstractmethod
    def start(self, event: Event) -> None: ...

    @abstractmethod
    def perhaps(self, condition: Condition, command: Statement) -> None: ...

    @abstractmethod
    def ask(self, name: str, message: str, usual: str) -> str: ...

    @abstractmethod
    def alert(self, message: str) -> None: ...

    @abstractmethod
    def expect_rate(self, hertz: float) -> None: ...

    @abstractmethod
    def attempt(self, statement: Statement) -> contextlib.AbstractContextManager[object]:
        """Within which each statement is carried out."""

    @contextlib.contextmanager
    def nested(self, what: object, word: Word) -> Iterator[None]:
        if len(self.within) >= MAX_DEPTH:
            with located_at(word.place):
                raise LimitError(
                    f"{quoted(word.text)} is reached through over {MAX_DEPTH} macros, files and "
                    "events, which is the limit; nest fewer, and see that it does not call itself "
                    "without end."
                )
        self.within.append(what)
        try:
            yield
        finally:
            self.within.pop()

    def read(self, text: str, path: Path) -> None:
        coming = iter(statements(text, Location(path, 1, 1), self.problems))
        for statement in coming:
            with self.attempt(statement):
                if statement[0].text.lower() == _DEFINE:
                    self._define(statement, coming)
                else:
                    self.carry_out(statement)

    def _define(self, first: Statement, coming: Iterator[Statement]) -> None:
        body: list[Statement] = []
        while (statement := next(coming, None)) and statement[0].text.lower() != _END:
            body.append(statement)
        if len(first) != 2:
            raise first[0].place.error("DefineMacro takes one name; write DefineMacro name.")
        self.world.macros[first[1].text] = body
        if statement is None or any(each[0].text.lower() == _DEFINE for each in body):
            raise first[0].place.error(f"The macro {first[1].text} has no end; add EndMacro.")

    def carry_out(self, statement: Statement) -> None:
        if not statement:
            return
        name, *arguments = statement
        if name.text in self.world.macros:
            self.expand(name, arguments)
        elif command := COMMANDS.get(name.text.lower()):
            with located_at(name.place):
                command.act(self, *command.accepted(statement))
        else:
            raise name.place.error(self._unknown(name.text))

    def expand(self, macro: Word, arguments: list[Word]) -> None:
        if arguments[4:]:
            raise arguments[4].place.error("A macro takes up to four arguments; take this one out.")
        with self.nested(macro.text, macro):
            for line in self.world.macros[macro.text]:
                words = (word.with_arguments(arguments) for word in line)
                if statement := [word for word in words if word.text or word.is_quoted]:
                    with self.attempt(statement):
                        self.carry_out(statement)

    def _unknown(self, name: str) -> str:
        if name.lower() in (_DEFINE, _END):
            return (
                f"{name} cannot stand here; a macro is the lines between DefineMacro and EndMacro."
            )
        cure = suggestion(name, [*(each.name for each in COMMANDS.values()), *self.world.macros])
        if not cure.startswith("did"):
            cure = "take out the line numbers." if name.isdecimal() else "begin a comment with #."
        return f"There is no command {quoted(name)}; {cure}"
