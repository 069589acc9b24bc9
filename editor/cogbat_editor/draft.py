"""A schedule as it is being edited. Whatever its file holds is kept, understood or not."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from cogbat_core.errors import CogbatError, check_format
from cogbat_core.ids import fold_name
from cogbat_core.io.values import normalise_name
from cogbat_core.protocol import schedule
from cogbat_core.protocol.step_order import COUNTERBALANCE
from cogbat_core.protocol.steps import FULL, STEP_KEYS, TOP_KEYS, is_fully_crossed
from cogbat_core.protocol.toml_source import STRING, TomlSource
from cogbat_core.task.definition import Task
from cogbat_core.task.registry import find_task

Table = Mapping[str, Any]

_TOKEN = re.compile(
    r"""(?P<comment>#[^\n]*)|^[ \t]*(?P<step>\[\[\s*["']?step["']?\s*\]\])"""
    rf"""|^[ \t]*(?P<table>\[\s*texts)|{STRING}|[^\s"'#]+""",
    re.MULTILINE | re.IGNORECASE,
)


@dataclass(frozen=True)
class Entry:
    """One step."""

    table: Table
    note: str = ""
    """Its comments."""

    @cached_property
    def toml(self) -> str:
        return schedule.step_as_toml(self.table)

    @cached_property
    def task(self) -> Task[Any] | None:
        try:
            return find_task(str(self.table.get("task", "")))
        except CogbatError:
            return None

    def section(self, name: str) -> dict[str, Any]:
        """A copy of its `parameters` or its `texts`."""
        found = self.table.get(name)
        return dict(found) if isinstance(found, dict) else {}

    def changed(self, values: Table, without: Collection[str] = ()) -> "Entry":
        table = {key: v for key, v in self.table.items() if key not in without}
        return replace(self, table={**table, **values})


@dataclass(frozen=True)
class Draft:
    entries: tuple[Entry, ...] = ()
    top: Table = field(default_factory=dict)
    """All but the format and the steps."""
    note: str = ""

    def text(self) -> str:
        tables = {key: v for key, v in self.top.items() if isinstance(v, dict)}
        plain = {key: v for key, v in self.top.items() if key not in tables}
        parts = (
            _commented(self.note) + schedule.as_toml({"format": schedule.FORMAT, **plain}),
            *(_commented(entry.note) + entry.toml for entry in self.entries),
            schedule.as_toml(tables),
        )
        return "\n".join(filter(None, parts))

    @property
    def has_groups_to_cross(self) -> bool:
        """Whether it has several counterbalanced groups that are not fully crossed."""
        names = (entry.table.get(COUNTERBALANCE) for entry in self.entries)
        groups = {fold_name(str(name).strip()) for name in names if name is not None}
        return len(groups) > 1 and not is_fully_crossed(self.top)

    def fully_crossed(self) -> "Draft":
        return replace(self, top={**self.top, "crossing": FULL})

    def with_entries(self, entries: Sequence[Entry]) -> "Draft":
        return replace(self, entries=tuple(entries))


def _commented(note: str) -> str:
    lines = (re.sub(r"[\x00-\x1f\x7f]", " ", line) for line in note.split("\n") if note)
    return "".join(f"# {line}".rstrip() + "\n" for line in lines)


def read_draft(path: Path) -> Draft:
    source = TomlSource(path, schedule.MAX_BYTES)
    top = _respelt(source.values, TOP_KEYS)
    check_format(top.pop("format", schedule.FORMAT), schedule.FORMAT, path)
    tables = schedule.step_tables(top.pop("step", []), path)
    if tables is None:
        place = source.place(None, "step")
        raise CogbatError(f"{place}: These are no steps; {schedule.HOW_TO_WRITE_STEPS}")
    note, *notes = _notes(source.text, len(tables))
    return Draft(tuple(map(_entry, tables, notes)), top, note)


def _entry(written: Table, note: str) -> Entry:
    entry = Entry(_respelt(written, STEP_KEYS), note)
    if task := entry.task:
        entry = entry.changed({"task": task.id})
        if values := entry.section("parameters"):
            entry = entry.changed({"parameters": _respelt(values, task.params.model_fields)})
    return entry


def _respelt(table: Table, names: Collection[str]) -> dict[str, Any]:
    """With its keys in their usual spelling, where that loses none."""
    respelt: dict[str, Any] = {}
    for key, value in table.items():
        name = normalise_name(key)
        respelt[name if name in names and name not in {*table, *respelt} else key] = value
    return respelt


def _notes(text: str, steps: int) -> list[str]:
    """The comments of the whole, and then those in or just above each step."""
    notes: list[list[str]] = [[] for _ in range(steps + 1)]
    waiting: list[str] = []
    owner = begun = code_ends = 0
    for token in _TOKEN.finditer(text):
        if comment := token["comment"]:
            is_beside_code = code_ends and "\n" not in text[code_ends : token.start()]
            (notes[owner] if is_beside_code else waiting).append(comment[1:].removeprefix(" "))
            continue
        begun += bool(token["step"])
        owner = 0 if token["table"] else min(begun, steps) if token["step"] else owner
        notes[owner] += waiting
        waiting, code_ends = [], token.end()
    notes[owner] += waiting
    return ["\n".join(line.rstrip() for line in lines) for lines in notes]
