"""Writing a command so that this system's shell runs it as it stands."""

import re
import shlex
import sys
from collections.abc import Sequence

from cogbat_core.io.values import format_value
from cogbat_core.system.processes import typed_name
from cogbat_core.task.params import Params, parameters

BLANK = re.compile(r"[%$][1-9]")
"""Where a batch file puts one of its arguments."""


class Open(str):
    """An argument in which the shell is to fill the blanks."""


def flag(name: str, value: str) -> list[str]:
    name = "--" + name.replace("_", "-")
    # Some shells drop an empty argument, and one with a dash in front looks like a flag.
    return [type(value)(f"{name}={value}")] if value[:1] in ("", "-") else [name, value]


def flags(params: Params) -> list[str]:
    """For the values that differ from their defaults."""
    found = []
    for each in parameters(type(params)):
        value = getattr(params, each.name)
        if value == each.default:
            continue
        if isinstance(value, bool):
            found.append("--" + "no-" * (not value) + each.name.replace("_", "-"))
        else:
            for item in value if each.is_list and each.kind is str else [value]:
                found += flag(each.name, format_value(item))
    return found


def for_posix(arguments: Sequence[str]) -> str:
    def quoted(argument: str) -> str:
        if not isinstance(argument, Open) or not BLANK.search(argument):
            return shlex.quote(str(argument))
        parts = filter(None, re.split(r"(\$[1-9])", argument))
        return "".join(f'"{p}"' if re.fullmatch(r"\$[1-9]", p) else shlex.quote(p) for p in parts)

    return " ".join(map(quoted, arguments))


def for_cmd(arguments: Sequence[str]) -> str:
    """A line with a blank is for a batch file, where a plain % is written another way."""
    is_batch = any(isinstance(each, Open) and BLANK.search(each) for each in arguments)

    def piece(text: str) -> str:
        if text == "%":
            return "%%" if is_batch else "^%"
        if text == '"':
            return '\\^"'
        if re.fullmatch(r"[\w.:/+@#-]+", text):
            return text
        return '"' + re.sub(r"(\\+)$", r"\1\1", text) + '"'

    def quoted(argument: str) -> str:
        blanks = r"[%$][1-9]|" * isinstance(argument, Open)
        parts = re.split(f'({blanks}[%"])', argument)
        return "".join(
            part if blanks and BLANK.fullmatch(part) else piece(part) for part in parts if part
        )

    return " ".join(quoted(each) or '""' for each in arguments)


def line(arguments: Sequence[str]) -> str:
    return (for_cmd if sys.platform == "win32" else for_posix)([*typed_name(), *arguments])
