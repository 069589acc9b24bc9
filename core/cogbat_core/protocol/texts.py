"""Reading a protocol's language, and the texts that it puts in place of Cogbat's."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any

from cogbat_core.errors import CogbatError, quoted
from cogbat_core.io.text import MEGABYTE
from cogbat_core.protocol.toml_source import TomlSource
from cogbat_core.task.definition import Task
from cogbat_core.task.registry import find_task
from cogbat_core.task.search_path import SearchPath
from cogbat_core.task.words import (
    GENERAL,
    GENERAL_TEXTS,
    SHIPPED_LANGUAGES,
    Language,
    Texts,
    language_code,
    replacements,
)

MAX_BYTES = MEGABYTE
Note = Callable[[object, str], None]
"""Takes a problem, and the key to blame."""


def read_language(code: object, texts: object, search_path: SearchPath, note: Note) -> Language:
    """`texts` is a table for each task, or the name of a file of such tables."""
    language = Language()
    try:
        language = Language(language_code("en" if code is None else code))
        if language.code.partition("-")[0] not in SHIPPED_LANGUAGES and not texts:
            raise CogbatError(
                f"Cogbat has no texts in {quoted(code)}; "
                f"use {', '.join(SHIPPED_LANGUAGES)}, or give "
                "your own as texts, beginning from what `cogbat texts` prints."
            )
    except CogbatError as error:
        note(error, "language")
    if not isinstance(texts, str):
        tables = {} if texts is None else texts if isinstance(texts, dict) else {GENERAL: texts}
        return replace(language, own=dict(_sections(tables, note)))
    try:
        path = search_path.find(texts)
        if path is None:
            raise search_path.not_found(f"The file {quoted(texts)}", "put it there")
        source = TomlSource(path, MAX_BYTES)
    except CogbatError as error:
        note(error, "texts")
        return language

    def note_within(problem: object, key: str) -> None:
        note(f"{source.place(None, key)}: {problem}", "texts")

    return replace(language, own=dict(_sections(source.values, note_within)))


def _sections(tables: dict[str, object], note: Note) -> Iterator[tuple[str, Texts]]:
    for name, table in tables.items():
        try:
            is_general = name.casefold() == GENERAL.casefold() or not isinstance(table, dict)
            task = None if is_general else find_task(name)
        except CogbatError as error:
            note(error, name.lower())
        else:
            yield task.id if task else GENERAL, _checked(table, task, note)


def step_language(language: Language, task: Task[Any], table: object, note: Note) -> Language:
    own = {**language.own.get(task.id, {}), **_checked(table, task, note)}
    return replace(language, own={**language.own, task.id: own})


def _checked(table: object, task: Task[Any] | None, note: Note) -> Texts:
    if not isinstance(table, dict):
        note(
            'Write texts as name = "text", under the heading of their task '
            f"or of {GENERAL}, as `cogbat texts` prints them.",
            "texts",
        )
        return {}
    checked = {}
    for name, text, fault in replacements(table, task.texts if task else {}):
        if fault:
            note(f"{task.id if task else GENERAL}: {fault}", name)
        else:
            checked[name] = text
    return checked


def all_texts(language: Language, tasks: Iterable[Task[Any]]) -> dict[str, Texts]:
    """What a subject sees, as a file of texts would hold it."""
    tables = {GENERAL: language.general().texts}
    for task in (task for task in tasks if task.texts):
        words = language.words(task.id, task.texts, task.package)
        tables[task.id] = {name: words.texts[name] for name in task.texts}
    return tables


def still_english(language: Language, tasks: Iterable[Task[Any]]) -> Iterator[str]:
    sections = {task.id: (task.texts, task.package) for task in tasks}
    for section, (english, package) in {
        GENERAL: (GENERAL_TEXTS, "cogbat_core"),
        **sections,
    }.items():
        if names := language.untranslated(section, english, package):
            yield f"These texts of {section} stay in English: {', '.join(names)}."
