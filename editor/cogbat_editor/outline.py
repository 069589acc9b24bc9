"""A script that a form edits. Its comments, and all that the form leaves alone, stay."""

from itertools import product
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

from cogbat_core.errors import CogbatError
from cogbat_core.io.files import find_file
from cogbat_core.io.number_parser import TypedText
from cogbat_core.io.values import normalise_name
from cogbat_core.task.param_parsing import parse_params
from cogbat_core.task.params import parameters
from cogbat_core.task.script import Outline
from cogbat_editor.forms.parameters import stored
from cogbat_editor.paths import written_from

Section = int | None
"""None is the top, which every section inherits from."""


class OutlineText:
    def __init__(self, outline: Outline, text: str) -> None:
        self._outline = outline
        self.declared = {each.name: each for each in parameters(outline.settings)}
        del self.declared["seed"]
        try:
            self._document = tomlkit.parse(text)
        except (TOMLKitError, RecursionError, ValueError) as error:
            raise CogbatError("It is not valid TOML; mend it in a text editor first.") from error
        if not isinstance(self.sections, list) or not all(
            isinstance(s, dict) for s in self.sections
        ):
            raise CogbatError(f"Each {outline.section} must begin with [[{outline.section}]].")

    @property
    def text(self) -> str:
        return tomlkit.dumps(self._document)

    @property
    def sections(self) -> Any:
        return self._document.get(self._key(self._document, self._outline.section), [])

    def _table(self, section: Section) -> Any:
        return self._document if section is None else self.sections[section]

    def _key(self, table: Any, name: str) -> str:
        same = (key for key in table if normalise_name(key).replace("colour", "color") == name)
        return next(same, name)

    def _inherited(self, section: Section, name: str) -> object:
        is_own = section is None or name in self._outline.own
        return self.declared[name].default if is_own else self.value(None, name)

    def value(self, section: Section, name: str) -> object:
        table = self._table(section)
        if (key := self._key(table, name)) not in table:
            return self._inherited(section, name)
        value = table[key]
        return self._outline.flat(name, value.unwrap() if hasattr(value, "unwrap") else value)

    def is_set(self, section: Section, name: str) -> bool:
        return self._key(self._table(section), name) in self._table(section)

    def set(self, section: Section, name: str, typed: object) -> None:
        table, value = self._table(section), self._typed(name, typed)
        key = self._key(table, name)
        is_usual = value == self._typed(name, self._inherited(section, name))
        if is_usual or isinstance(table.get(key), dict):
            table.pop(key, None)
        if not is_usual:
            table[key] = _item(self._outline.nested(name, value))

    def _typed(self, name: str, value: object) -> object:
        """A number as a number, if it is one."""
        if self.declared[name].kind is str:
            return value
        try:
            typed = TypedText(value) if isinstance(value, str) else value
            params = parse_params(self._outline.settings, {name: typed})
            return stored(params).get(name, self.declared[name].default)
        except CogbatError:
            return int(value) if isinstance(value, str) and value.isdecimal() else value

    def move(self, old: Path, new: Path) -> None:
        """Keep the files that its settings name, as the script goes to another folder."""
        names = [n for n, each in self.declared.items() if each.role.kind in ("table", "document")]
        for section, name in product((None, *range(len(self.sections))), names):
            found = self.is_set(section, name) and find_file(str(self.value(section, name)), old)
            if found:
                self.set(section, name, written_from(new, found))

    def add(self, **values: str) -> None:
        key = self._key(self._document, self._outline.section)
        self._replace(key, [*self.sections, tomlkit.item(values)])

    def remove(self, section: int) -> None:
        kept = [each for index, each in enumerate(self.sections) if index != section]
        self._replace(self._key(self._document, self._outline.section), kept)

    def swap(self, one: int, other: int) -> None:
        tables = list(self.sections)
        tables[one], tables[other] = tables[other], tables[one]
        self._replace(self._key(self._document, self._outline.section), tables)

    def _replace(self, key: str, tables: list[Any]) -> None:
        self._document.pop(key, None)
        if tables:
            array = tomlkit.aot()
            for table in tables:
                array.append(table if isinstance(table, tomlkit.items.Table) else dict(table))
            self._document[key] = array
        self._document = tomlkit.parse(self.text)


def _item(value: Any) -> Any:
    if isinstance(value, dict):
        table = tomlkit.inline_table()
        table.update(value)
        return table
    if isinstance(value, str) and "\n" in value:
        # TOML drops a line end that comes straight after the opening quotes.
        return tomlkit.string(value.lstrip("\n"), multiline=True)
    return list(value) if isinstance(value, tuple) else value
