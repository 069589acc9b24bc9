"""Parameters and errors that are shared by all tasks that run a script or imported experiment."""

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
_FILE_EXTENSION = re.compile(r"(\.opensesame)?\.tar\.gz$|\.[^.]*$", re.IGNORECASE)


def script_tag(file: str, tag: str = "") -> str:
    """Return the TaskID for a script's results: `tag`, or else a safe form of the file's stem."""
    if tag.strip():
        return tag.strip()
    name = re.split(r"[\\/]", unicodedata.normalize("NFC", file.strip()))[-1]
    stem = _FILE_EXTENSION.sub("", name)
    safe = "".join(c if unicodedata.category(c)[0] in "LNM" or c in "-. " else "_" for c in stem)
    # One byte is left free for the prefix that a Windows device name needs.
    safe = safe.encode()[: MAX_ID_BYTES - 1].decode(errors="ignore").strip("_-. ")
    if is_device_name(safe):
        return f"x{safe}"
    return safe or "Script"


def _parse_tag(text: str) -> str:
    if not text.strip():
        return ""
    try:
        return label_id(text, "TaskID")
    except CogbatError as error:
        raise ValueError("use up to 64 letters and digits, with _ - . between") from error


@dataclass(frozen=True)
class ScriptForm:
    """Describes a script format that the editor can edit in a form.

    Such a script is a TOML file with settings at the top, which each of its sections may override.
    """

    settings: type[Params]
    section: str
    """The name of the TOML array of tables that holds the sections."""
    not_inherited: tuple[str, ...]
    """The settings that a section does not inherit."""
    groups: Mapping[str, str]
    """The title of each page of the form, by the name of the page's first setting."""
    template: str
    """The text of a new script, which runs without changes."""
    to_form: Callable[[str, Any], object]
    """Takes a setting's name and its value in the file, and returns its value in the form."""
    to_file: Callable[[str, Any], object]
    """Takes a setting's name and its value in the form, and returns its value in the file."""


class ScriptParams(Params):
    """The parameters of a script task. Each language's subclass lists its file suffixes."""

    suffixes: ClassVar[tuple[str, ...]] = ()
    outline: ClassVar[ScriptForm | None] = None

    file: Annotated[str, Role("script")] = param(
        "", "Script", "The files that it names are packed with it."
    )
    tag: Annotated[str, AfterValidator(_parse_tag)] = param(
        "", "TaskID", "What its results are called. By default, the file's name."
    )


class ImportedParams(ScriptParams):
    """The parameters of an experiment that was built in another tool, such as PsychoPy."""

    tool: ClassVar[str] = ""

    allow_code: bool = param(
        False,
        "Allow code",
        "Run the Python that it holds, which can do whatever the computer's user can.",
    )

    @classmethod
    def command(cls, file: Path) -> list[str]:
        """Return the command for an External step that runs the file in the original tool."""
        raise NotImplementedError


USE_ORIGINAL_TOOL_HINT = "take it out, or make this an External step that starts"
"""The hint for a feature that Cogbat does not support. The tool's name follows it."""


def placeholder_preview(*lines: str) -> Callable[..., Screen]:
    """Make a preview of a few lines of text, which the editor shows until a step has a script."""
    top = 17 * (len(lines) - 1)
    texts = (
        Text(line, 26, y=top - 34 * n, bold=True, fit=(190, 32)) for n, line in enumerate(lines)
    )
    screen = Screen(tuple(texts), (24, 48, 88))
    return lambda *_: screen


@dataclass(frozen=True)
class Location:
    """A position in a script, for error messages. The line and column are 0 if unknown."""

    file: Path | str
    line: int = 0
    column: int = 0
    key: tuple[int | None, str] | None = None
    """In a script with a `ScriptForm`: the section's index (None at the top) and the setting."""

    def __str__(self) -> str:
        text = str(self.file)
        if self.line:
            text += f", line {self.line}"
        if self.column:
            text += f", column {self.column}"
        return text

    def shifted(self, columns: int) -> "Location":
        """Return the location that is `columns` further to the right."""
        return Location(self.file, self.line, self.column + columns, self.key)

    def error(self, text: str) -> "ScriptError":
        return ScriptError([(self, text)])


class ScriptError(CogbatError):
    """One or more problems in a script. The message has a line for each of them."""

    def __init__(self, problems: Iterable[tuple[Location, str]]) -> None:
        self.problems = list(dict.fromkeys(problems))
        lines = [f"{location}: {' '.join(text.splitlines())}" for location, text in self.problems]
        if len(lines) > MAX_PROBLEMS:
            lines = [*lines[:MAX_PROBLEMS], f"And {len(lines) - MAX_PROBLEMS:,} more."]
        super().__init__("\n".join(lines))
