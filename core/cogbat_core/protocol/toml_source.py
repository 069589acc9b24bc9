"""A TOML file that a person wrote: its values, and the line on which each of them stands."""

import re
import tomllib
from functools import lru_cache
from pathlib import Path
from typing import Any

from cogbat_core.errors import CogbatError
from cogbat_core.io.number_parser import toml_float
from cogbat_core.io.text import read_text
from cogbat_core.io.values import normalise_name

_STEP = re.compile(r"\s*\[\[\s*[\"']?step[\"']?\s*\]\]", re.IGNORECASE)
STRING = r"""(?s:"{3}(?:\\.|[^\\])*?"{3,5}|'{3}.*?'{3,5})|"(?:\\.|[^"\\\n])*"|'[^'\n]*'"""
# Text pasted from an email has no-break spaces, and to TOML [[Step]] and [step.texts] differ.
_SLIP = re.compile(
    rf"{STRING}|[#\"'][^\n]*|(?P<heading>^[ \t\xa0]*\[\[? *step *[.\]])|(?P<space>\xa0)",
    re.IGNORECASE | re.MULTILINE,
)
# tomllib takes minutes over such a name.
_ENDLESS_NAME = re.compile(r"^[ \t\[]*+(?:[\w\"'-]++[ \t]*+\.[ \t]*+){1000}", re.MULTILINE)
_CURES = (
    (r"[“”‘’]", 'use plain quotes (") in place of curly ones'),
    (r'"[^"]*\\', "write a path with / between its folders, or in single quotes"),
    (r'^[^"]*"[^"]*$', 'close the quote, as in task = "PVT"'),
    (r"=\s*\d+,\d", "write the number with a decimal point"),
    (r"=\s*(True|False|TRUE|FALSE)\b", "write true and false in lower case"),
    (r"=\s*[^\s\d\"'\[{+.-]", 'put text in quotes, as in task = "PVT"'),
    (r"^\s*\[step\]", "begin each step with [[step]]"),
)


def syntax_hint(line: str) -> str:
    """For a line that is not valid TOML, if it has one of the usual slips."""
    return next((cure for sign, cure in _CURES if re.search(sign, line[:500])), "")


def _mended(found: re.Match[str]) -> str:
    return found[0].lower().replace("\xa0", " ") if found.lastgroup else found[0]


def repair_pasted_text(text: str) -> str:
    return _SLIP.sub(_mended, text)


class TomlSource:
    def __init__(self, path: Path, limit: int) -> None:
        self.path = path
        text = repair_pasted_text(read_text(path, limit))
        self.text, self._lines = text, text.split("\n")
        self._steps = [number for number, line in enumerate(self._lines) if _STEP.match(line)]
        if endless := _ENDLESS_NAME.search(text):
            line = text.count("\n", 0, endless.start()) + 1
            raise CogbatError(f"{path}, line {line}: a name has 1,000 dots or more; take it out.")
        try:
            self.values: dict[str, Any] = tomllib.loads(text, parse_float=toml_float)
        except RecursionError as error:
            raise CogbatError(f"{path} nests hundreds of brackets; it is no schedule.") from error
        except ValueError as error:
            raise CogbatError(self._explained(str(error))) from error

    def _explained(self, error: str) -> str:
        fault, _, where = error.partition(" (at ")
        found = re.match(r"line (\d+)", where)
        number = int(found[1]) if found else len("\n".join(self._lines).rstrip().split("\n"))
        cure = (
            syntax_hint(self._lines[number - 1])
            or "write each line as name = value, once in its step"
        )
        return f"{self.path}, line {number}: this is not valid TOML ({fault.lower()}); {cure}."

    def place(self, step: int | None = None, key: str = "") -> str:
        """The file and line of a key, at the top or within the step of this index."""
        bounds = [0, *self._steps, len(self._lines)]
        section = 0 if step is None else step + 1
        if section >= len(bounds) - 1:
            return f"{self.path}, step {section}"
        lines = range(bounds[section], bounds[section + 1])
        number = next((n for n in lines if key in _keys_on(self._lines[n])), None)
        if step is None and number is None and key:
            number = next((n for n, line in enumerate(self._lines) if key in _keys_on(line)), None)
        if step is None:
            return str(self.path) if number is None else f"{self.path}, line {number + 1}"
        return f"{self.path}, line {(number or lines.start) + 1} (step {section})"


@lru_cache(100_000)
def _keys_on(line: str) -> set[str]:
    keys = re.findall(r"(?:^|[{,.\[])\s*[\"']?([\w -]{1,80}?)[\"']?\s*[=\]]", line[:2000])
    return set(map(normalise_name, keys))
