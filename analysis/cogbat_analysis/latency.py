"""Taking each kiosk's measured latency off its response times."""

import numpy as np

from cogbat_analysis.columns import numbers_of
from cogbat_analysis.runs import BLOCK, TRIAL, Batch, Numbers, Rows
from cogbat_analysis.summaries import FURTHER, block_groups, further_trials, with_numbers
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
    batch.rows = {**batch.rows, TRIAL: with_numbers(trials, {column.name: times})}
    batch.summaries = _again(batch, batch.summaries, Grouped(batch), seconds > 0)
    if len((blocks := batch.rows[BLOCK]).table):
        by_block = Grouped(batch, block_groups(batch), len(blocks.table))
        batch.rows[BLOCK] = _again(batch, blocks, by_block, seconds[blocks.owners] > 0)


def _again(batch: Batch, rows: Rows, trials: Grouped, shifted: Numbers) -> Rows:
    analysis = batch.layout.analysis
    declared = batch.layout.declared | {column.name: column for column in analysis.derived}
    changes, groups = {}, {"": trials}
    for name in rows.table.column_names:
        measure, _, label = name.partition(FURTHER)
        column = declared.get(measure)
        if column is None or column.kind is str or name == "RunTime" or name.startswith("Cal"):
            continue
        old = numbers_of(rows.table[name])
        if label in analysis.further and label not in groups:
            groups[label] = further_trials(batch, trials, label)
        if measure in analysis.formulas and label in groups:
            new = groups[label].measure(measure).round(column.decimals)
            is_new = shifted & ~np.isnan(old)
            if measure in analysis.checkable:
                is_new &= groups[label].apply(analysis.checkable[measure])
            changes[name] = np.where(is_new, new, old)
        elif column.unit in _SHIFTED_UNITS:
            changes[name] = np.where(shifted, np.nan, old)
    return with_numbers(rows, changes)
