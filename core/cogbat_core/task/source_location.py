"""Finding the line in a task's own source that is to blame for an error."""

import sys
import traceback
from types import FrameType

_FRAMEWORK = ("cogbat_core", "abc", "dataclasses", "pydantic", "typing")


def _package_of(frame: FrameType) -> str:
    return str(frame.f_globals.get("__name__", "")).partition(".")[0]


def declaration_site() -> str:
    """Return the file and line of the nearest caller outside the framework.

    For something that the framework declares at the top of a module, return nothing.
    """
    frame: FrameType | None = sys._getframe(1)
    # A dataclass's generated __init__ has no file of its own.
    while frame and (_package_of(frame) in _FRAMEWORK or frame.f_code.co_filename == "<string>"):
        if frame.f_code.co_name == "<module>":
            return ""
        frame = frame.f_back
    return f"{frame.f_code.co_filename}, line {frame.f_lineno}" if frame else ""


class DeclarationError(TypeError):
    """A task is declared wrongly.

    Args:
        problem: What is wrong and how to fix it.
        location: The file and line of the declaration. By default, those of the caller.
    """

    def __init__(self, problem: str, location: str = "") -> None:
        super().__init__(problem)
        self.location = location or declaration_site()


def describe_error(error: BaseException, package: str) -> str:
    """Return "file, line N: problem", with the last line of `package` that the error came through.

    If it came through none, the line that raised it is named.
    """
    if isinstance(error, DeclarationError):
        return f"{error.location}: {error}"
    if isinstance(error, SyntaxError):
        return f"{error.filename}, line {error.lineno}: {error.msg}."
    problem = f"{type(error).__name__}: {str(error)[:500].rstrip('.')}".removesuffix(": ")
    if not problem.endswith("?"):
        problem += "."
    frames = list(traceback.walk_tb(error.__traceback__))
    in_package = [(frame, line) for frame, line in frames if _package_of(frame) == package]
    if not frames:
        return problem
    frame, line = (in_package or frames)[-1]
    return f"{frame.f_code.co_filename}, line {line}: {problem}"
