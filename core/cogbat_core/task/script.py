"""What the tasks share whose logic stands in a file of the lab's own."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, ClassVar

from pydantic import AfterValidator

from cogbat_core.errors import CogbatError
from cogbat_core.ids import MAX_ID_BYTES, is_device_name, label_id
from cogbat_core.stimuli.basic import Text
from cogbat_core.stimuli.screen import Screen
from cogbat_core.task.params import Params, Role, param

MAX_PROBLEMS = 100
_ENDINGS = re.compile(r"(\.opensesame)?\.tar\.gz$|\.[^.]*$", re.IGNORECASE)


def script_tag(file: str, tag: str = "") -> str:
    """The TaskID of a script's results: the one that is given, or else its file's stem."""
    if tag.strip():
        return tag.strip()
    stem = _ENDINGS.sub("", re.split(r"[\\/]", unicodedata.normalize("NFC", file.strip()))[-1])
    safe = "".join(c if unicodedata.category(c)[0] in "LNM" or c in "-. " else "_" for c in stem)
    safe = safe.encode()[: MAX_ID_BYTES - 1].decode(errors="ignore").strip("_-. ")
    return f"x{safe}" if is_device_name(safe) else safe or "Script"


def _tag(text: str) -> str:
    try:
        return text.strip() and label_id(text, "TaskID")
    except CogbatError as error:
        raise ValueError("use up to 64 letters and digits, with _ - . between") from error


@dataclass(frozen=True)
class Outline:
    """A script that a form can write: TOML with settings, which each of its sections may change."""

    settings: type[Params]
    section: str
    """The name of its array of tables."""
    own: tuple[str, ...]
    """The settings that a section does not inherit."""
    groups: Mapping[str, str]
    """The form's pages, by the first setting of each."""
    template: str
    """A first script, which runs as it is."""
    flat: Callable[[str, Any], object]
    nested: Callable[[str, Any], object]
    """A setting's value as the form holds it, and as the file does."""


class ScriptParams(Params):
    """A language's own class says which files it reads."""

    suffixes: ClassVar[tuple[str, ...]] = ()
    outline: ClassVar[Outline | None] = None

    file: Annotated[str, Role("script")] = param(
        "", "Script", "The files that it names are packed with it."
    )
    tag: Annotated[str, AfterValidator(_tag)] = param(
        "", "TaskID", "What its results are called. By default, the file's name."
    )


class ImportedParams(ScriptParams):
    """Of an experiment that was built in another tool."""

    tool: ClassVar[str] = ""

    allow_code: bool = param(
        False,
        "Allow code",
        "Run the Python that it holds, which can do whatever the computer's user can.",
    )

    @classmethod
    def command(cls, file: Path) -> list[str]:
        """For an External step that has the tool itself run the file."""
        raise NotImplementedError


IN_THE_TOOL = "take it out, or make this an External step that starts"
"""In the cure for whatever Cogbat does not run, before the tool's name."""


def placeholder_preview(*lines: str) -> Callable[..., Screen]:
    """A language's picture in the editor, until a step has a script whose screens can be shown."""
    top = 17 * (len(lines) - 1)
    texts = (
        Text(line, 26, y=top - 34 * n, bold=True, fit=(190, 32)) for n, line in enumerate(lines)
    )
    screen = Screen(tuple(texts), (24, 48, 88))
    return lambda *_: screen


@dataclass(frozen=True)
class Location:
    file: Path | str
    line: int = 0
    column: int = 0
    key: tuple[int | None, str] | None = None
    """In an outline: the section, or None for the top, and the setting."""

    def __str__(self) -> str:
        return (
            f"{self.file}"
            + f", line {self.line}" * bool(self.line)
            + f", column {self.column}" * bool(self.column)
        )

    def shifted(self, columns: int) -> "Location":
        return Location(self.file, self.line, self.column + columns, self.key)

    def error(self, text: str) -> "ScriptError":
        return ScriptError([(self, text)])


class ScriptError(CogbatError):
    """Its message has a line for each problem."""

    def __init__(self, problems: Iterable[tuple[Location, str]]) -> None:
        self.problems = list(dict.fromkeys(problems))
        lines = [f"{place}: {' '.join(text.splitlines())}" for place, text in self.problems]
        more = len(lines) - MAX_PROBLEMS
        super().__init__("\n".join(lines[:MAX_PROBLEMS] + [f"And {more:,} more."] * (more > 0)))
