"""What `check` would say of a draft, and how long it takes. Each step is looked at only once."""

import contextlib
import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from logging.handlers import BufferingHandler

from cogbat_core.protocol.step_order import StepOrder, crossing, sessions_with_changes
from cogbat_core.protocol.steps import (
    TOP_KEYS,
    StepProblem,
    StepReading,
    findings,
    is_fully_crossed,
    known_keys,
    read_step,
    with_workbook_reading,
)
from cogbat_core.protocol.texts import read_language, still_english
from cogbat_core.runtime.rehearsal import rehearse
from cogbat_core.task.diagnostics import Severity
from cogbat_core.task.search_path import SearchPath
from cogbat_core.task.words import Language
from cogbat_editor import captions
from cogbat_editor.draft import Entry, Table

Problem = tuple[int | None, StepProblem]
"""With its row, or None if it is the whole protocol's."""

_SESSIONS_TOLD = 3
_SPARE_SIGHTS = 200


@dataclass(frozen=True)
class Sight:
    reading: StepReading
    seconds: float = 0.0
    is_whole: bool = False


@contextlib.contextmanager
def _warnings(into: list[StepProblem]) -> Iterator[None]:
    """What the readers of files would say on the console."""
    logger, handler = logging.getLogger("cogbat"), BufferingHandler(10**6)
    before, logger.handlers = logger.handlers, [handler]
    try:
        yield
    finally:
        logger.handlers = before
    into += (StepProblem(each.getMessage(), severity=Severity.AUTHOR) for each in handler.buffer)


def read_top(top: Table, search_path: SearchPath) -> tuple[Language, list[StepProblem]]:
    found: list[StepProblem] = []

    def note(problem: object, key: str) -> None:
        found.append(StepProblem(str(problem), key))

    with _warnings(found):
        known = known_keys(top, TOP_KEYS, note)
        with_workbook_reading(search_path, known, note)
        is_fully_crossed(known, note)
        language = read_language(known.get("language"), known.get("texts"), search_path, note)
    return language, found


def read(table: Table, language: Language, search_path: SearchPath) -> StepReading:
    more: list[StepProblem] = []
    with _warnings(more):
        try:
            reading = read_step(table, language, search_path)
        except Exception as error:  # A plug-in's fault must not cost the user their work.
            reading = StepReading(
                None, StepOrder(), (StepProblem(f"The task failed with {error!r}."),)
            )
    return replace(reading, findings=(*reading.findings, *more))


def timed(reading: StepReading) -> Sight:
    if reading.step is None:
        return Sight(reading)
    try:
        rehearsal = rehearse(reading.step)
    except Exception as error:  # As above.
        failure = StepProblem(
            f"With a simulated subject it fails with {error!r}.", "", Severity.AUTHOR
        )
        return Sight(replace(reading, findings=(*reading.findings, failure)))
    return Sight(reading, rehearsal.seconds, rehearsal.is_whole)


class Survey:
    def __init__(self, top: Table, search_path: SearchPath) -> None:
        self.top = top
        # read_top reports any problem with the key.
        self.search_path = with_workbook_reading(search_path, top, lambda problem, key: None)
        self.language, self._of_top = read_top(top, search_path)
        self._sights: dict[str, Sight] = {}
        self._stale: set[str] = set()

    def sight(self, entry: Entry) -> Sight | None:
        """What was last seen of such a step."""
        return self._sights.get(entry.toml)

    def work(self, entries: Sequence[Entry]) -> Iterator[None]:
        """Look at each step that needs it. It yields after each."""
        for entry in entries:
            if entry.toml not in self._sights or entry.toml in self._stale:
                self._sights[entry.toml] = timed(read(entry.table, self.language, self.search_path))
                self._stale.discard(entry.toml)
                yield
        if len(self._sights) > len(entries) + _SPARE_SIGHTS:
            self._sights = {entry.toml: self._sights[entry.toml] for entry in entries}

    def distrust_files(self) -> None:
        """Files may have changed, so the steps that name any are looked at again."""
        before, (self.language, self._of_top) = self.language, read_top(self.top, self.search_path)
        self._stale |= {
            toml
            for toml, sight in self._sights.items()
            if before != self.language or _rests_on_files(sight, toml)
        }

    def problems(self, entries: Sequence[Entry]) -> list[Problem]:
        readings = [self._sights[entry.toml].reading for entry in entries]
        english = still_english(self.language, [each.step.task for each in readings if each.step])
        of_top = [*self._of_top, *(StepProblem(text, "texts", Severity.AUTHOR) for text in english)]
        orders = [each.order for each in readings]
        if confound := crossing(orders, is_full=is_fully_crossed(self.top)).confound():
            fix = "If no subject has begun, choose Tools, Cross Groups Fully."
            of_top.append(StepProblem(f"{confound} {fix}", "crossing", Severity.AUTHOR))
        return [*((None, each) for each in of_top), *findings(readings)]

    def total(self, entries: Sequence[Entry]) -> str:
        sights = [self._sights[entry.toml] for entry in entries]

        def length(session: int) -> str:
            within = [each for each in sights if session in each.reading.order.sessions]
            seconds, is_whole = sum(e.seconds for e in within), all(e.is_whole for e in within)
            return captions.length(seconds, is_whole=is_whole) if within else "nothing"

        points = sessions_with_changes([each.reading.order for each in sights])
        if len(points) == 1:
            return f"Length: {length(1)}"
        lasts = [*(point - 1 for point in points[1:]), ""]
        spans = [
            f"{a}" if a == b else f"{a}–{b}" if b else f"{a} on"
            for a, b in zip(points, lasts, strict=True)
        ]
        told = (
            f"{length(n)} in session {span}"
            for n, span in zip(points[:_SESSIONS_TOLD], spans, strict=False)
        )
        return f"Length: {', '.join(told)}" + ", …" * (len(points) > _SESSIONS_TOLD)


def _rests_on_files(sight: Sight, toml: str) -> bool:
    step = sight.reading.step
    if step is None or step.packed_files or sight.reading.findings:
        return True
    return "![" in toml or (
        step.instructions is not None and 'instructions = "default"' not in toml
    )
