"""Reading the settings from a trial-string file, and finding where each appears in it."""

import re
import tomllib
from bisect import bisect_right
from collections.abc import Callable
from pathlib import Path
from typing import Any

from cogbat_core.errors import check_format, warn
from cogbat_core.io.number_parser import toml_float
from cogbat_core.io.values import normalise_name
from cogbat_core.protocol.toml_source import TOML_STRING_PATTERN, repair_pasted_text, syntax_hint
from cogbat_core.task.param_parsing import find_ambiguities, parse_params
from cogbat_core.task.params import ParameterError
from cogbat_core.task.script import Location
from cogbat_scripting.problems import Problems, located_at
from cogbat_scripting.trialstring.settings import FORMAT, NOT_INHERITED, OUTLINE, BlockSettings

MAX_BLOCKS = 1000
# A block header, a table header or a key. Strings and comments are matched only to skip them.
_HEADER_OR_KEY = re.compile(
    rf"^[ \t]*(?:(?P<block>\[\[ *(?i:block) *\]\])|\[(?:(?i:block)\.)?(?P<table>[\w -]+)\]"
    rf"|[\"']?(?P<key>\w[\w -]{{0,80}})[\"']?[ \t]*=[ \t]*)|{TOML_STRING_PATTERN}|#[^\n]*",
    re.MULTILINE,
)
_TABLE_SETTINGS = ("table", "rows")
_BLOCK_HEADER = ""

_SettingKey = tuple[int | None, str]
"""A block's index, and a setting's name or `_BLOCK_HEADER`."""


def _setting_name(text: str) -> str:
    return normalise_name(text).replace("colour", "color")


def _normalise_keys(table: dict[str, Any]) -> dict[str, Any]:
    return {_setting_name(key): value for key, value in table.items()}


def _find_offsets(text: str) -> dict[_SettingKey, tuple[int, int]]:
    """Return the offsets of each setting's name and of its value, which tomllib does not report."""
    offsets: dict[_SettingKey, tuple[int, int]] = {}
    block: int | None = None
    for found in _HEADER_OR_KEY.finditer(text):
        group = found.lastgroup
        if group is None:
            continue
        if group == "block":
            block = 0 if block is None else block + 1
            name = _BLOCK_HEADER
        else:
            name = _setting_name(found[group])
        offsets.setdefault((block, name), (found.start(group), found.end()))
    return offsets


class SettingsFile:
    """A parsed trial-string file. A `block` argument is an index, or None for the file's top."""

    def __init__(self, path: Path, text: str) -> None:
        self._path = path
        self._text = repair_pasted_text(text)
        self._line_starts = [0, *(newline.end() for newline in re.finditer("\n", self._text))]
        self._top = self._parse_toml()
        with located_at(Location(path)):
            check_format(self._top.pop("format", FORMAT), FORMAT, "It")
        self._offsets = _find_offsets(self._text)
        blocks = self._top.pop("block", [])
        if not isinstance(blocks, list) or not all(isinstance(block, dict) for block in blocks):
            raise self.location(None, "block").error("Begin each block with [[block]].")
        if len(blocks) > MAX_BLOCKS:
            raise Location(path).error(f"It is over the limit of {MAX_BLOCKS:,} blocks; split it.")
        self._blocks = [_normalise_keys(block) for block in blocks]

    @property
    def block_count(self) -> int:
        return len(self._blocks)

    def settings(self, block: int | None, problems: Problems) -> BlockSettings | None:
        """Return a block's settings, including inherited ones, and add any errors to `problems`.

        Invalid settings are replaced by their defaults, so that the rest can still be checked. If
        the result is invalid too, return None.
        """
        values = {name: OUTLINE.to_form(name, raw) for name, raw in self._raw_values(block).items()}
        for ambiguity in find_ambiguities(BlockSettings, values):
            warn(f"{self.location(block, ambiguity.parameter.name)}: {ambiguity.warning}")
        for _attempt in range(2):
            try:
                return parse_params(BlockSettings, values)
            except ParameterError as error:
                for name, message in error.problems.items():
                    location = self.location(block, name)
                    problems.add(location, message.replace("no parameter", "no setting"))
                values = {name: values[name] for name in values if name not in error.problems}
        return None

    def location(self, block: int | None, name: str) -> Location:
        """Return where a block's setting appears. If it is not set, return the block's start."""
        key = self._key(block, name)
        offsets = self._offsets.get(key) or self._offsets.get((key[0], _BLOCK_HEADER), (0, 0))
        return self._location_at(offsets[0], key)

    def locator(self, block: int | None, name: str, value: str) -> Callable[[int], Location]:
        """Return a function that gives the location of each character in a setting's value.

        A value with escapes cannot be found in the file, so the setting's location is used for it.
        """
        key = self._key(block, name)
        _, value_offset = self._offsets.get(key, (0, 0))
        # Allow for the opening quotes, and for a line break after them.
        start = self._text.find(value, value_offset + 1, value_offset + len(value) + 5)
        if start < 0:
            return lambda _: self.location(block, name)
        return lambda offset: self._location_at(start + offset, key)

    def _parse_toml(self) -> dict[str, Any]:
        try:
            return _normalise_keys(tomllib.loads(self._text, parse_float=toml_float))
        except RecursionError as error:
            message = "It nests hundreds of brackets; take them out."
            raise Location(self._path).error(message) from error
        except ValueError as error:
            fault, _, position = str(error).partition(" (at ")
            lines = self._text.split("\n")
            # The position is either "line 3, column 7" or "end of document".
            numbers = [int(number) for number in re.findall(r"\d+", position)]
            line, column = numbers or (len(lines), 1)
            hint = (
                syntax_hint(lines[line - 1])
                or "write each line as name = value, and each name once"
            )
            message = f"This is not valid TOML ({fault.lower()}); {hint}."
            raise Location(self._path, line, column).error(message) from error

    def _raw_values(self, block: int | None) -> dict[str, Any]:
        if block is None:
            return self._top
        overrides = self._blocks[block]
        excluded = set(NOT_INHERITED)
        if any(name in overrides for name in _TABLE_SETTINGS):
            excluded.update(_TABLE_SETTINGS)  # Either one in a block replaces both at the top.
        inherited = {name: value for name, value in self._top.items() if name not in excluded}
        return inherited | overrides

    def _key(self, block: int | None, name: str) -> _SettingKey:
        """Return the key of the setting that a block uses, which may be at the top of the file."""
        if block is not None and name in self._top and name not in self._blocks[block]:
            return None, name
        return block, name

    def _location_at(self, offset: int, key: _SettingKey) -> Location:
        line = bisect_right(self._line_starts, offset)
        return Location(self._path, line, offset - self._line_starts[line - 1] + 1, key)
