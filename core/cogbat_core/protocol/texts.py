"""Reading a protocol's language, and the texts that it puts in place of Cogbat's."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any

from cogbat_core.errors import CogbatError, quoted
from cogbat_core.materials import Origin
from cogbat_core.protocol.toml_source import Source
from cogbat_core.registry import find_task
from cogbat_core.task import Task
from cogbat_core.text import MEGABYTE
from cogbat_core.words import (
    GENERAL,
    GENERAL_TEXTS,
    SHIPPED,
    Language,
    Texts,
    language_code,
    replacements,
)

MAX_BYTES = MEGABYTE
Place = Callable[[str], str]
"""Where a name stands."""


class TextsReading:
    """Adds what is wrong to `problems`, and goes on."""

    def __init__(self, problems: list[str]) -> None:
        self._problems = problems

    def language(
        self, code: object, texts: object, origin: Origin, source: Source | None
    ) -> Language:
        """`texts` is a table for each task, or the name of a file of such tables."""

        def place(key: str) -> str:
            return f"{source.place(None, key)}: " if source else ""

        language = Language()
        try:
            language = Language(language_code("en" if code is None else code))
            if language.code.partition("-")[0] not in SHIPPED and not texts:
                raise CogbatError(
                    f"Cogbat has no texts in {quoted(code)}; use {', '.join(SHIPPED)}, or give "
                    "your own as texts, beginning from what `cogbat texts` prints."
                )
        except CogbatError as error:
            self._problems.append(f"{place('language')}{error}")
        if isinstance(texts, str):
            try:
                path = origin.find(texts)
                if path is None:
                    raise origin.not_found(f"The file {quoted(texts)}", "put it there")
                source = Source(path, MAX_BYTES)
            except CogbatError as error:
                self._problems.append(f"{place('texts')}{error}")
                return language
            texts = source.values
        tables = {} if texts is None else texts if isinstance(texts, dict) else {GENERAL: texts}
        return replace(language, own=dict(self._sections(tables, place)))

    def _sections(self, tables: dict[str, object], place: Place) -> Iterator[tuple[str, Texts]]:
        for name, table in tables.items():
            try:
                is_general = name.casefold() == GENERAL.casefold() or not isinstance(table, dict)
                task = None if is_general else find_task(name)
            except CogbatError as error:
                self._problems.append(f"{place(name.lower())}{error}")
            else:
                yield task.id if task else GENERAL, self._checked(table, task, place)

    def for_step(
        self, language: Language, task: Task[Any], table: object, place: Place
    ) -> Language:
        checked = self._checked(table, task, lambda key: f"{place(key)}: ")
        return replace(
            language, own={**language.own, task.id: {**language.own.get(task.id, {}), **checked}}
        )

    def _checked(self, table: object, task: Task[Any] | None, place: Place) -> Texts:
        if not isinstance(table, dict):
            self._problems.append(
                f'{place("texts")}Write texts as name = "text", under the heading of their task '
                f"or of {GENERAL}, as `cogbat texts` prints them."
            )
            return {}
        found = list(replacements(table, task.texts if task else {}))
        section = task.id if task else GENERAL
        self._problems += (f"{place(name)}{section}: {fault}" for name, _, fault in found if fault)
        return {name: text for name, text, fault in found if not fault}


def still_english(language: Language, tasks: Iterable[Task[Any]]) -> Iterator[str]:
    sections = {task.id: (task.texts, task.package) for task in tasks}
    for section, (english, package) in {
        GENERAL: (GENERAL_TEXTS, "cogbat_core"),
        **sections,
    }.items():
        if names := language.untranslated(section, english, package):
            yield f"These texts of {section} stay in English: {', '.join(names)}."
