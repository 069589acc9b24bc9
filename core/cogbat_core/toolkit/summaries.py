"""Computing a task's measures from its trials, and writing them as summary records."""

import math
from collections.abc import Sequence
from typing import Any

from cogbat_core.task.analysis import Measure
from cogbat_core.task.definition import Record, Row, Run, Task
from cogbat_core.task.params import Params
from cogbat_core.task.row_trials import RowTrials


def has_summaries(task: Task[Any]) -> bool:
    """Return whether the task stores any measure."""
    return any(isinstance(column, Measure) for column in task.columns)


def write_summary(
    run: Run, params: Params, rows: Sequence[Row], record: Record, values: Row
) -> None:
    """Write the task's measures of `rows`, together with `values`.

    A `run` summary also gets the flags of `Analysis.run_flags`, and is followed by the records of
    `Analysis.further`.
    """
    analysis = run.task.analysis
    trials = RowTrials(rows, run.task.columns, analysis.formulas, params.settings())
    if record == "run":
        for flag in analysis.run_flags:
            if flag.applies(trials).any():
                run.flag(flag.name)
    run.write({**_measures(run.task, trials, record), **values}, record)
    if record == "run":
        for label, select in analysis.further.items():
            further = _measures(run.task, trials.only(select(trials)), record)
            run.write({**further, **values, analysis.run_key: label}, record)


def _measures(task: Task[Any], trials: RowTrials, record: Record) -> Row:
    left_out = task.analysis.block_only if record == "run" else ()
    values = {}
    for column in task.columns:
        if isinstance(column, Measure) and column.name not in left_out:
            [value] = trials.measure(column.name)
            if math.isnan(value):
                continue
            if column.kind is int and not value.is_integer():
                raise TypeError(f"The measure {column.name} is {value}; make its kind float.")
            values[column.name] = column.kind(value)
    return values
