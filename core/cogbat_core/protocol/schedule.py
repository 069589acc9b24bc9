"""Reading and writing schedules. A packed protocol (.dispatch) is a schedule too."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from cogbat_core.errors import CogbatError, check_format
from cogbat_core.ids import label_id
from cogbat_core.io.text import MEGABYTE
from cogbat_core.protocol.model import Protocol
from cogbat_core.protocol.step_order import crossing
from cogbat_core.protocol.steps import (
    TOP_KEYS,
    findings,
    is_fully_crossed,
    known_keys,
    read_step,
    with_workbook_reading,
)
from cogbat_core.protocol.texts import read_language, still_english
from cogbat_core.protocol.toml_source import TomlSource
from cogbat_core.task.diagnostics import Diagnostic
from cogbat_core.task.search_path import SearchPath

FORMAT = 1
MAX_BYTES = 5 * MEGABYTE
MAX_STEPS = 10_000
SCHEDULE, DISPATCH = ".sched", ".dispatch"
HOW_TO_WRITE_STEPS = 'begin each with [[step]], then task = "PVT" or such.'


class ScheduleError(CogbatError):
    """Every problem of one schedule. As a message, it gives the first."""

    def __init__(self, problems: list[str], diagnostics: Sequence[Diagnostic] = ()) -> None:
        more = f" `cogbat check` lists all {len(problems)} problems." if problems[1:] else ""
        super().__init__(problems[0] + more)
        self.problems, self.diagnostics = problems, diagnostics


def step_tables(written: object, path: Path) -> list[dict[str, Any]] | None:
    """None if what was written is no list of steps."""
    if not isinstance(written, list) or not all(type(each) is dict for each in written):
        return None
    if len(written) > MAX_STEPS:
        raise CogbatError(
            f"{path} is over the limit of {MAX_STEPS:,} steps; split it into several."
        )
    return written


def read_schedule(path: Path, *, thorough: bool = True) -> Protocol:
    """`thorough` takes the time to decode every picture, and to look for every font."""
    search_path = SearchPath(
        path.parent, is_packed=path.suffix.lower() == DISPATCH, thorough=thorough
    )
    source = TomlSource(path, MAX_BYTES)
    problems: list[str] = []

    def note(problem: object, key: str) -> None:
        problems.append(f"{source.place(None, key)}: {problem}")

    top = known_keys(source.values, TOP_KEYS, note)
    check_format(top.get("format", FORMAT), FORMAT, path)
    try:
        experiment = label_id(path.stem, "experiment ID")
    except CogbatError as error:
        note(f"{error} The file's name is that ID, so rename the file.", "")
    search_path = with_workbook_reading(search_path, top, note)
    is_full = is_fully_crossed(top, note)
    language = read_language(top.get("language"), top.get("texts"), search_path, note)
    if not (tables := step_tables(top.get("step"), path)):
        note(f"There are no steps; {HOW_TO_WRITE_STEPS}", "step")
    readings = [read_step(table, language, search_path) for table in tables or ()]
    diagnostics = []
    for index, finding in findings(readings):
        text = f"{source.place(index, finding.key)}: {finding.text}"
        if finding.severity:
            diagnostics.append(Diagnostic(text, finding.severity))
        else:
            problems.append(text)
    if problems:
        raise ScheduleError(problems, diagnostics)
    steps = [replace(each.step, number=n) for n, each in enumerate(readings, 1) if each.step]
    diagnostics += (
        Diagnostic(f"{path}: {e}") for e in still_english(language, [s.task for s in steps])
    )
    if confound := crossing([step.order for step in steps], is_full=is_full).confound():
        fix = 'If no subject has begun, write crossing = "full" above the first step.'
        diagnostics.append(Diagnostic(f"{path}: {confound} {fix}"))
    return Protocol(
        experiment,
        tuple(steps),
        language.general(),
        tuple(diagnostics),
        search_path.workbooks_as_shown,
        is_full,
    )


def as_toml(values: Mapping[str, Any]) -> str:
    import tomli_w

    # In triple quotes a carriage return would not survive.
    return tomli_w.dumps(values, multiline_strings="\\r" not in repr(values))


def step_as_toml(table: Mapping[str, Any]) -> str:
    return "[[step]]\n" + as_toml({"step": table}).removeprefix("[step]\n")
