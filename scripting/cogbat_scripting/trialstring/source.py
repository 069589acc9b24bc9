"""A trial-string file's settings, and the place at which each of them stands."""

import re
import tomllib
from bisect import bisect_right
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from cogbat_core.errors import check_format, warn
from cogbat_core.io.number_parser import toml_float
from cogbat_core.io.values import normalise_name
from cogbat_core.protocol.toml_source import STRING, repair_pasted_text, syntax_hint
from cogbat_core.task.param_parsing import ambiguities, parse_params
from cogbat_core.task.params import ParameterError
from cogbat_core.task.script import Location
from cogbat_scripting.problems import Problems, located_at
from cogbat_scripting.trialstring.settings import FORMAT, OUTLINE, OWN, Settings

MAX_BLOCKS = 1000
_PART = re.compile(
    rf"^[ \t]*(?:(?P<block>\[\[ *(?i:block) *\]\])|\[(?:(?i:block)\.)?(?P<table>[\w -]+)\]"
    rf"|[\"']?(?P<key>\w[\w -]{{0,80}})[\"']?[ \t]*=[ \t]*)|{STRING}|#[^\n]*",
    re.MULTILINE,
)
_EITHER = ("table", "rows")


def _name(written: str) -> str:
    return normalise_name(written).replace("colour", "color")


class Source:
    def __init__(self, path: Path, text: str) -> None:
        self._path, self._text = path, (text := repair_pasted_text(text))
        self._line_starts = [0, *(found.end() for found in re.finditer("\n", text))]
        values = self._values()
        with located_at(Location(path)):
            check_format(values.pop("format", FORMAT), FORMAT, "It")
        blocks = values.pop("block", [])
        self._offsets: dict[tuple[int | None, str], tuple[int, int]] = {}
        section: int | None = None
        for part in _PART.finditer(text):
            if part["block"]:
                section = 0 if section is None else section + 1
            if part.lastgroup:
                key = "" if part["block"] else _name(part[part.lastgroup])
                self._offsets.setdefault((section, key), (part.start(part.lastgroup), part.end()))
        if not isinstance(blocks, list) or not all(isinstance(each, dict) for each in blocks):
            raise self.place(None, "block").error("Begin each block with [[block]].")
        if len(blocks) > MAX_BLOCKS:
            raise Location(path).error(f"It is over the limit of {MAX_BLOCKS:,} blocks; split it.")
        self.top = values
        self.blocks = [{_name(key): value for key, value in each.items()} for each in blocks]

    def _values(self) -> dict[str, Any]:
        try:
            return {
                _name(key): value
                for key, value in tomllib.loads(self._text, parse_float=toml_float).items()
            }
        except RecursionError as error:
            raise Location(self._path).error(
                "It nests hundreds of brackets; take them out."
            ) from error
        except ValueError as error:
            fault, _, where = str(error).partition(" (at ")
            lines = self._text.split("\n")
            line, column = map(int, re.findall(r"\d+", where) or (len(lines), 1))
            cure = (
                syntax_hint(lines[line - 1])
                or "write each line as name = value, and each name once"
            )
            text = f"This is not valid TOML ({fault.lower()}); {cure}."
            raise Location(self._path, line, column).error(text) from error

    def _holder(self, block: int | None, key: str) -> int | None:
        return (
            block
            if block is not None and (key in self.blocks[block] or key not in self.top)
            else None
        )

    def _at(self, offset: int, key: tuple[int | None, str]) -> Location:
        line = bisect_right(self._line_starts, offset)
        return Location(self._path, line, offset - self._line_starts[line - 1] + 1, key)

    def place(self, block: int | None, key: str) -> Location:
        """Where the block has its setting from."""
        at = (self._holder(block, key), key)
        return self._at((self._offsets.get(at) or self._offsets.get((at[0], ""), (0, 0)))[0], at)

    def places(self, block: int | None, key: str, value: str) -> Callable[[int], Location]:
        """For each character of a text. In one with escapes, it is the setting's place."""
        at = (self._holder(block, key), key)
        after = self._offsets.get(at, (0, 0))[1]
        start = self._text.find(value, after + 1, after + len(value) + 5)
        return lambda offset: self._at(start + offset, at) if start > 0 else self.place(block, key)

    def settings(self, block: int | None, problems: Problems) -> Settings | None:
        written: Mapping[str, Any] = self.top
        if block is not None:
            own = self.blocks[block]
            replaced = (*OWN, *_EITHER * any(name in own for name in _EITHER))
            written = {**{k: v for k, v in self.top.items() if k not in replaced}, **own}
        flat = {name: OUTLINE.flat(name, value) for name, value in written.items()}
        for found in ambiguities(Settings, flat):
            warn(f"{self.place(block, found.parameter.name)}: {found.warning}")
        for _ in range(2):
            try:
                return parse_params(Settings, flat)
            except ParameterError as error:
                for name, text in error.problems.items():
                    problems.add(
                        self.place(block, name), text.replace("no parameter", "no setting")
                    )
                # The rest can be checked with the defaults in their place.
                flat = {name: value for name, value in flat.items() if name not in error.problems}
        return None
