"""What a header's headings mean, and which task wrote them."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

from cogbat_analysis.reading.imported import suggested
from cogbat_core.errors import CogbatError, quoted
from cogbat_core.ids import find_name
from cogbat_core.results.layout import LEADING, RUN_ID_PATTERN, TRAILING
from cogbat_core.task.analysis import Analysis
from cogbat_core.task.column import Column
from cogbat_core.task.definition import Task
from cogbat_core.task.registry import all_tasks, find_task, task_ids

LEADING_NAMES, TRAILING_NAMES = (tuple(c.name for c in each) for each in (LEADING, TRAILING))
TAG_NAMES = LEADING_NAMES[:5]
_RESPONSE_TIME = re.compile(r"(resp(onse)?|reaction)[ _]?time|rt|latency", re.IGNORECASE)
RUN_ID = re.compile(RUN_ID_PATTERN)
_MISSPELT = {"timtout": "timeout", "corrrect": "correct"}


@dataclass(frozen=True, eq=False)
class Layout:
    given: tuple[str, ...]
    """Our name for each of the file's headings, or nothing for an empty one."""
    task: Task[Any] | None
    by_place: tuple[tuple[str, str], ...] = ()
    """Headings that are no name of the task's, each with the column in whose place it stands."""
    tool: str = ""
    """For an imported experiment, whose it is."""

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The file's columns, and those of ours that it lacks."""
        return tuple(dict.fromkeys((*filter(None, self.given), *LEADING_NAMES, *TRAILING_NAMES)))

    @cached_property
    def is_classic(self) -> bool:
        return not set(TRAILING_NAMES) & set(self.given)

    @cached_property
    def analysis(self) -> Analysis:
        return self.task.analysis if self.task else suggested(self.tool, self.given)

    @cached_property
    def declared(self) -> dict[str, Column]:
        own = self.task.columns if self.task else ()
        state = self.task.state.columns() if self.task and self.task.state else ()
        return {each.name: each for each in (*LEADING, *own, *TRAILING, *state)}

    @cached_property
    def response_time(self) -> str | None:
        """The column that looks like one, for a task that declares no more."""
        return next((name for name in self.given if _RESPONSE_TIME.fullmatch(name)), None)

    @cached_property
    def extra(self) -> list[str]:
        return [name for name in self.names if name not in self.declared]

    @cached_property
    def absent(self) -> list[str]:
        own = _expected(self.task, classic=self.is_classic) if self.task else []
        ours = (*LEADING_NAMES, *own, *TRAILING_NAMES * (not self.is_classic))
        return [name for name in ours if name not in self.given]


def plain(heading: str) -> str:
    """What the spellings of one heading have in common."""
    name = re.sub(r"[\s_.-]", "", heading).casefold() or heading
    for wrong, right in _MISSPELT.items():
        name = name.replace(wrong, right)
    return name


def _expected(task: Task[Any], *, classic: bool) -> list[str]:
    names, last = [column.name for column in task.columns], task.analysis.last_classic
    return names[: names.index(last) + 1] if classic and last else names


def _task_of(own: set[str], task_id: str, *, classic: bool) -> Task[Any] | None:
    """A run may have been given another TaskID, so its columns have the last word."""

    def share(task: Task[Any]) -> float:
        expected = set(map(plain, _expected(task, classic=classic)))
        return len(own & expected) / len(expected) if expected else 0

    named = None
    if name := find_name(task_id, task_ids()):
        try:
            if share(named := find_task(name)) >= 0.8:
                return named
        except CogbatError:
            pass  # all_tasks says why it cannot be loaded.
    best = max((task for task in all_tasks() if len(task.columns) > 2), key=share, default=None)
    if best and share(best) >= 0.8:
        return best
    return named if named and share(named) >= 0.3 else None


def headings_for(cells: Sequence[str]) -> list[str]:
    """The header of a record that Cogbat wrote, or nothing if it is no such record.

    A column that no task declares is named for its place.
    """
    own = len(cells) - len(LEADING) - len(TRAILING)
    if own < 0 or cells[-4] not in ("trial", "block", "run") or not RUN_ID.fullmatch(cells[-3]):
        return []
    if not all(cells[place].isdecimal() for place in (2, 4, 5)):
        return []
    script = re.search(r",script=(\w+)", cells[-1])
    name = find_name(script[1] if script else cells[3], task_ids())
    names = [column.name for column in find_task(name).columns] if name else []
    if len(names) > own or (len(names) < own and not script):
        names = []
    unknown = (f"Column{len(LEADING) + place + 1}" for place in range(len(names), own))
    return [*LEADING_NAMES, *names, *unknown, *TRAILING_NAMES]


def _leading_by_place(headings: Sequence[str]) -> list[str]:
    """Ours may stand in any order. The classic battery's have other names, and a fixed one."""
    keys = list(map(plain, headings))
    if {plain(name) for name in LEADING_NAMES[:6]} <= set(keys):
        return list(headings)
    ours = list(map(plain, LEADING_NAMES))
    if len(keys) < len(ours) or any(k in ours and ours.index(k) != n for n, k in enumerate(keys)):
        absent = [name for name in LEADING_NAMES[:6] if plain(name) not in keys]
        raise CogbatError(f"the header lacks {', '.join(absent)}; restore the column.")
    return [*LEADING_NAMES, *headings[len(ours) :]]


@lru_cache(1000)
def layout_of(headings: tuple[str, ...], task_id: str, tool: str) -> Layout:
    written = _leading_by_place(headings)
    keys = list(map(plain, written))
    classic = not set(map(plain, TRAILING_NAMES)) & set(keys)
    task = _task_of(set(keys), task_id, classic=classic)
    known = {plain(name): name for name in Layout((), task).declared}
    exact = set(known.values())
    names: list[str] = []
    for heading, key in zip(written, keys, strict=True):
        name = heading if heading in exact else known.get(key, heading)
        # A classic file may repeat a heading. The task calls the second one `<name>2`.
        names.append(known.get(f"{key}2", name) if name in names else name)
    by_place = []
    expected = _expected(task, classic=True) if task and classic else []
    for place, name in enumerate(expected[: len(names) - len(LEADING)], len(LEADING)):
        if name not in names and names[place] and names[place] not in exact:
            by_place.append((names[place], name))
            names[place] = name
    counts = Counter(name.casefold() for name in names if name)
    if twice := [name for name in names if counts[name.casefold()] > 1]:
        raise CogbatError(f"the column {quoted(twice[0])} stands twice; rename one.")
    return Layout(tuple(names), task, tuple(by_place), tool)
