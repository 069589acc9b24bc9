"""The columns that say something of a whole run, and stand on each of its rows."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any, NamedTuple

import pyarrow as pa

from cogbat_analysis.reading.number_text import number_of
from cogbat_analysis.reading.times import iso, utc_offset
from cogbat_analysis.runs import Run
from cogbat_analysis.tables.gathering import inferred
from cogbat_analysis.tables.model import Field
from cogbat_core.results.layout import LEADING, TRAILING
from cogbat_core.task.definition import Task
from cogbat_core.task.params import parameters

SHARED = {column.name: Field.of(column) for column in (*LEADING, *TRAILING)}
TAGS = list(SHARED.values())[:5]
YES_NO = {0: "no", 1: "yes"}
_MOST_PARAMETERS = 200


class OfRun(NamedTuple):
    field: Field
    value: Callable[[Run], Any]


def _tag(place: int) -> OfRun:
    return OfRun(TAGS[place], lambda run: run.tags[place])


TAGGED = [_tag(place) for place in range(len(TAGS))]
START = OfRun(
    Field("StartTime", datetime, "When the run began, by the kiosk's clock."),
    lambda run: iso(run.start),
)
OFFSET = OfRun(
    Field("UTCOffset", float, "How far that clock was ahead of UTC.", "h"),
    lambda run: utc_offset(run.start),
)
RUN_ID = OfRun(replace(SHARED["RunID"], is_bulky=True), lambda run: run.id)
PARAMETERS = OfRun(
    Field("Parameters", str, "Every parameter, with the seed really used.", is_bulky=True),
    lambda run: run.parameters,
)
PROVENANCE = OfRun(
    Field("Provenance", str, "Version, machine, screen and timing.", is_bulky=True),
    lambda run: run.provenance,
)
SIMULATED = OfRun(
    Field("Simulated", int, "Whether no person took part.", codes=YES_NO),
    lambda run: int(run.simulated),
)
STANDING = [
    RUN_ID,
    OfRun(
        Field("Slot", int, "Which of the protocol's steps of this task, in any subject's order."),
        lambda run: run.slot,
    ),
    OfRun(Field("Status", str, "completed, superseded or aborted."), lambda run: run.source.status),
    SIMULATED,
]
DOUBTS = Field("Doubts", str, "The checks that found something, separated by commas.")
OF_SUMMARY = [
    OfRun(
        Field("NTrials", int, "The run's trial records."),
        lambda run: run.trials,
    ),
    OfRun(
        Field("NFlagged", int, "Of those, with a flag on their timing."), lambda run: run.flagged
    ),
    OfRun(DOUBTS, lambda run: ",".join(check.code for check, _ in run.doubts) or None),
]
SUBTRACTED = OfRun(
    Field("LatencySubtracted", float, "The kiosk's latency, taken off the response times.", "ms"),
    lambda run: run.subtracted,
)


def _fact(name: str, field: Field) -> OfRun:
    return OfRun(field, lambda run: None if (n := run.fact(name)) is None else field.kind(n))


TIMING = [
    _fact("refresh_hz", Field("RefreshRate", float, "The screen's.", "Hz")),
    _fact(
        "max_poll_gap_ms", Field("MaxPollGap", float, "The longest that keys went unwatched.", "ms")
    ),
    _fact("late_onsets", Field("NLateOnsets", int, "Screens that came late.")),
    _fact("latency_ms", Field("Latency", float, "The kiosk's, as its lab measured it.", "ms")),
]
FILE = OfRun(Field("File", str, "Where the run was read from."), lambda run: run.source.name)


def of_parameters(task: Task[Any] | None, runs: Sequence[Run], *, every: bool) -> Iterator[OfRun]:
    """A column for each parameter, or for each that varies. A list stays text."""
    declared = {each.name: each for each in parameters(task.params)} if task else {}
    distinct = {id(run.settings): run.settings for run in runs}.values()
    names = dict.fromkeys(name for settings in distinct for name in settings if name.isidentifier())
    for name in [name for name in declared or names if name != "seed"][:_MOST_PARAMETERS]:
        written = {settings[name] for settings in distinct if name in settings}
        if not every and len(written) < 2:
            continue
        if parameter := declared.get(name):
            kind = str if parameter.is_list else int if parameter.kind is bool else parameter.kind
            meaning, codes = f"{parameter.label}. {parameter.help}", YES_NO
            field = Field(
                name, kind, meaning, parameter.unit, codes=codes if parameter.kind is bool else {}
            )
        else:
            field = inferred(name, "A parameter.", [pa.array(written, pa.string())])
        yield _of_parameter(field, written)
    if every:
        seed = Field("param_seed", str, "The random seed that was used.")
        yield OfRun(seed, lambda run: run.seed or run.settings.get("seed") or None)


def _of_parameter(field: Field, written: set[str]) -> OfRun:
    values: dict[str | None, object] = {}
    for text in filter(None, written):
        with contextlib.suppress(ValueError):
            number = {"true": "1", "false": "0"}.get(text, text)
            values[text] = text if field.kind is str else number_of(number, whole=field.kind is int)
    name = field.name
    named = replace(
        field,
        name=f"param_{name}",
    )
    return OfRun(named, lambda run: values.get(run.settings.get(name)))
