"""A TOML script being edited in a form. Its comments and untouched settings are preserved."""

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
from cogbat_core.task.script import ScriptForm
from cogbat_editor.draft import non_default_values
from cogbat_editor.paths import path_for_schedule

SectionIndex = int | None
"""The index of a section (such as a block), or None for the top level, which they inherit from."""


class ScriptDraft:
    """Reads and changes the settings of a script whose structure a `ScriptForm` describes."""

    def __init__(self, outline: ScriptForm, text: str) -> None:
        self._outline = outline
        self.declared = {parameter.name: parameter for parameter in parameters(outline.settings)}
        del self.declared["seed"]
        try:
            self._document = tomlkit.parse(text)
        except (TOMLKitError, RecursionError, ValueError) as error:
            raise CogbatError("It is not valid TOML; fix it in a text editor first.") from error
        sections = self.sections
        if not isinstance(sections, list) or not all(isinstance(s, dict) for s in sections):
            raise CogbatError(f"Each {outline.section} must begin with [[{outline.section}]].")

    @property
    def text(self) -> str:
        return tomlkit.dumps(self._document)

    @property
    def sections(self) -> Any:
        return self._document.get(_find_key(self._document, self._outline.section), [])

    @property
    def section_indices(self) -> list[SectionIndex]:
        """The top level, followed by every section."""
        return [None, *range(len(self.sections))]

    def _table(self, section: SectionIndex) -> Any:
        return self._document if section is None else self.sections[section]

    def _fallback(self, section: SectionIndex, name: str) -> object:
        """Return the value that applies if the section does not set one."""
        if section is None or name in self._outline.not_inherited:
            return self.declared[name].default
        return self.value(None, name)

    def value(self, section: SectionIndex, name: str) -> object:
        """Return the value that applies in the section, in the form that a field holds."""
        table = self._table(section)
        key = _find_key(table, name)
        if key not in table:
            return self._fallback(section, name)
        value = table[key]
        return self._outline.to_form(name, value.unwrap() if hasattr(value, "unwrap") else value)

    def is_set(self, section: SectionIndex, name: str) -> bool:
        """Return whether the section sets this value itself."""
        table = self._table(section)
        return _find_key(table, name) in table

    def set(self, section: SectionIndex, name: str, field_value: object) -> None:
        """Set a value, or remove its key if the section would get that value anyway."""
        table = self._table(section)
        key = _find_key(table, name)
        value = self._parse(name, field_value)
        is_redundant = value == self._parse(name, self._fallback(section, name))
        if is_redundant or isinstance(table.get(key), dict):
            table.pop(key, None)
        if not is_redundant:
            table[key] = _toml_item(self._outline.to_file(name, value))

    def _parse(self, name: str, value: object) -> object:
        """Convert a field's value to the setting's type, or return it as it is if that fails."""
        if self.declared[name].kind is str:
            return value
        try:
            typed = TypedText(value) if isinstance(value, str) else value
            params = parse_params(self._outline.settings, {name: typed})
            return non_default_values(params).get(name, self.declared[name].default)
        except CogbatError:
            return int(value) if isinstance(value, str) and value.isdecimal() else value

    def relocate(self, old_folder: Path, new_folder: Path) -> None:
        """Adjust the paths in the settings, for a script that moves to another folder."""
        names = [
            name
            for name, parameter in self.declared.items()
            if parameter.role.kind in ("table", "document")
        ]
        for section in self.section_indices:
            for name in names:
                if not self.is_set(section, name):
                    continue
                if path := find_file(str(self.value(section, name)), old_folder):
                    self.set(section, name, path_for_schedule(new_folder, path))

    def add_section(self, **values: str) -> None:
        self._replace_sections([*self.sections, tomlkit.item(values)])

    def remove_section(self, section: int) -> None:
        tables = list(self.sections)
        del tables[section]
        self._replace_sections(tables)

    def swap_sections(self, first: int, second: int) -> None:
        tables = list(self.sections)
        tables[first], tables[second] = tables[second], tables[first]
        self._replace_sections(tables)

    def _replace_sections(self, tables: list[Any]) -> None:
        key = _find_key(self._document, self._outline.section)
        self._document.pop(key, None)
        if tables:
            array = tomlkit.aot()
            for table in tables:
                array.append(table if isinstance(table, tomlkit.items.Table) else dict(table))
            self._document[key] = array
        self._document = tomlkit.parse(self.text)


def _find_key(table: Any, name: str) -> str:
    """Return the table's spelling of a setting's name, or the name if the table lacks it."""
    matches = (key for key in table if normalise_name(key).replace("colour", "color") == name)
    return next(matches, name)


def _toml_item(value: Any) -> Any:
    if isinstance(value, dict):
        table = tomlkit.inline_table()
        table.update(value)
        return table
    if isinstance(value, str) and "\n" in value:
        # TOML drops a newline that comes straight after the opening quotes.
        return tomlkit.string(value.lstrip("\n"), multiline=True)
    return list(value) if isinstance(value, tuple) else value
