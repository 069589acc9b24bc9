"""Taking each kiosk's measured latency off its response times."""

import numpy as np
import pyarrow as pa

from cogbat_analysis.columns import numbers_of
from cogbat_analysis.runs import BLOCK, TRIAL, Batch, Numbers, Rows
from cogbat_analysis.summaries import FURTHER, block_groups
from cogbat_analysis.trials import Grouped

# A variance, in s², is the same after a shift.
_SHIFTED_UNITS = ("s", "1/s", "1/s²")


def subtract_latency(batch: Batch) -> None:
    """Summaries are worked out again. One of time that has no formula is left missing."""
    layout, trials = batch.layout, batch.rows[TRIAL]
    column = layout.declared.get(layout.analysis.response_time or layout.response_time or "")
    if column is None or (column.kind, column.unit) != (float, "s"):
        return
    for run in batch.runs:
        run.subtracted = run.fact("latency_ms") or 0.0
    seconds = np.array([run.subtracted for run in batch.runs]) / 1000
    if not seconds.any() or column.name not in trials.table.column_names:
        return
    times = (numbers_of(trials.table[column.name]) - seconds[trials.owners]).round(column.decimals)
    batch.rows = {**batch.rows, TRIAL: _changed(trials, {column.name: times})}
    batch.summaries = _again(batch, batch.summaries, Grouped(batch), seconds > 0)
    if len((blocks := batch.rows[BLOCK]).table):
        by_block = Grouped(batch, block_groups(batch), len(blocks.table))
        batch.rows[BLOCK] = _again(batch, blocks, by_block, seconds[blocks.owners] > 0)


def _again(batch: Batch, rows: Rows, trials: Grouped, shifted: Numbers) -> Rows:
    analysis = batch.layout.analysis
    declared = batch.layout.declared | {column.name: column for column in analysis.derived}
    changes = {}
    for name in rows.table.column_names:
        column = declared.get(name.partition(FURTHER)[0])
        if column is None or column.kind is str or name == "RunTime" or name.startswith("Cal"):
            continue
        old = numbers_of(rows.table[name])
        if name in analysis.formulas:
            new = trials.measure(name).round(column.decimals)
            changes[name] = np.where(shifted & ~np.isnan(old), new, old)
        elif column.unit in _SHIFTED_UNITS:
            changes[name] = np.where(shifted, np.nan, old)
    return _changed(rows, changes)


def _changed(rows: Rows, changes: dict[str, Numbers]) -> Rows:
    columns = dict(zip(rows.table.column_names, rows.table.columns, strict=True))
    for name, values in changes.items():
        columns[name] = pa.array(values, from_pandas=True).cast(columns[name].type)
    return Rows(pa.table(columns), rows.bounds)
