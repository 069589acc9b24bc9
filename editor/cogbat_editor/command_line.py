"""Build a cogbat command line, quoted so that it can be pasted into this system's shell."""

import re
import shlex
import sys
from collections.abc import Sequence

from cogbat_core.io.values import format_value
from cogbat_core.system.processes import terminal_command
from cogbat_core.task.params import Params, parameters

PLACEHOLDER = re.compile(r"[%$][1-9]")
"""A reference to an argument of a batch file or shell script, such as %1 or $1."""
_POSIX_PLACEHOLDER = re.compile(r"(\$[1-9])")


class TemplateArgument(str):
    """An argument whose placeholders are left unescaped, so that the shell expands them."""


def has_placeholder(argument: str) -> bool:
    """Return whether the shell will expand part of this argument."""
    return isinstance(argument, TemplateArgument) and bool(PLACEHOLDER.search(argument))


def option_arguments(name: str, value: str) -> list[str]:
    """Return the arguments that set one option."""
    option = "--" + name.replace("_", "-")
    if value and not value.startswith("-"):
        return [option, value]
    # Some shells drop an empty argument, and one that starts with a dash looks like an option.
    joined = f"{option}={value}"
    return [TemplateArgument(joined) if isinstance(value, TemplateArgument) else joined]


def parameter_arguments(params: Params) -> list[str]:
    """Return the arguments that set the parameters which differ from their defaults."""
    arguments = []
    for parameter in parameters(type(params)):
        value = getattr(params, parameter.name)
        if value == parameter.default:
            continue
        if isinstance(value, bool):
            prefix = "--" if value else "--no-"
            arguments.append(prefix + parameter.name.replace("_", "-"))
        elif parameter.is_list and parameter.kind is str:
            for item in value:
                arguments += option_arguments(parameter.name, format_value(item))
        else:
            arguments += option_arguments(parameter.name, format_value(value))
    return arguments


def join_for_posix(arguments: Sequence[str]) -> str:
    """Quote and join arguments for a POSIX shell."""

    def quote(argument: str) -> str:
        if not has_placeholder(argument):
            return shlex.quote(str(argument))
        parts = filter(None, _POSIX_PLACEHOLDER.split(argument))
        return "".join(
            f'"{part}"' if _POSIX_PLACEHOLDER.fullmatch(part) else shlex.quote(part)
            for part in parts
        )

    return " ".join(map(quote, arguments))


def join_for_cmd(arguments: Sequence[str]) -> str:
    """Quote and join arguments for cmd.exe.

    A line with a placeholder is meant for a batch file, where a literal % is escaped differently.
    """
    is_batch = any(map(has_placeholder, arguments))

    def escape(text: str) -> str:
        if text == "%":
            return "%%" if is_batch else "^%"
        if text == '"':
            return '\\^"'
        if re.fullmatch(r"[\w.:/+@#-]+", text):
            return text
        return '"' + re.sub(r"(\\+)$", r"\1\1", text) + '"'

    def quote(argument: str) -> str:
        is_template = isinstance(argument, TemplateArgument)
        separators = r'([%$][1-9]|[%"])' if is_template else r'([%"])'
        parts = filter(None, re.split(separators, argument))
        return "".join(
            part if is_template and PLACEHOLDER.fullmatch(part) else escape(part) for part in parts
        )

    return " ".join(quote(argument) or '""' for argument in arguments)


def format_command(arguments: Sequence[str]) -> str:
    """Return the line that runs cogbat with these arguments in this system's shell."""
    join = join_for_cmd if sys.platform == "win32" else join_for_posix
    return join([*terminal_command(), *arguments])
