"""Checking each summary against its trials, and rescoring runs that had an earlier rule."""

from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow as pa

from cogbat_analysis.columns import numbers_of, texts_of
from cogbat_analysis.findings import Check, listed
from cogbat_analysis.runs import BLOCK, RUN, Batch, Numbers, Rows, grouped
from cogbat_analysis.summaries import Records, summary_records, with_numbers
from cogbat_analysis.trials import Grouped
from cogbat_core.task.analysis import Revision, RunFlag
from cogbat_core.task.column import Column

_MOST_TOLD = 2


def check_summaries(batch: Batch, by_run: Grouped) -> None:
    """Give each run its doubts. The batch's summary records are rescored where that is due."""
    analysis = batch.layout.analysis
    if not analysis.formulas:
        return
    every = list(summary_records(batch, by_run))
    if analysis.revision:
        _rescore(batch, every, analysis.revision)
    for flag in analysis.run_flags:
        _add_flag(batch, flag, np.flatnonzero(by_run.apply(flag.applies)).tolist())
    found = (each for records in every for each in _disagreements(batch, records))
    for index, texts in grouped(found, lambda each: each[0]).items():
        told = "; ".join(text for _, text in texts[:_MOST_TOLD])
        if len(texts) > _MOST_TOLD:
            told += f"; {len(texts) - _MOST_TOLD} more differ"
        batch.runs[index].doubts.append((Check.SUMMARY, f"{told}."))


def _stored(batch: Batch, records: Records, name: str) -> Numbers:
    """What each group's record has in a column."""
    table = batch.rows[records.kind].table
    values = np.full(len(table) + 1, np.nan)
    if name in table.column_names:
        values[:-1] = numbers_of(table[name])
    return np.asarray(values[records.places])


def _differs(batch: Batch, column: Column, stored: Numbers, true: Numbers) -> Numbers:
    """Where a stored value is not the true one. An empty cell is not judged here."""
    layout = batch.layout
    if layout.is_classic and column.kind is float:
        # The classic battery worked from unrounded times, and may have written few decimals.
        slack = 1e-3 + 0.01 * np.abs(true)
    else:
        slack = 2 * 10.0**-column.decimals + 1e-9 * np.abs(true)
    # A count of nothing may be written as 0, and the classic battery may write any score so.
    may_be_zero = column.kind is int or layout.is_classic or not layout.analysis.has_full_summaries
    has_value = np.abs(stored) > 0 if may_be_zero else stored == stored
    return np.asarray((np.abs(stored - true) > slack) | (np.isnan(true) & has_value))


def _columns(batch: Batch, records: Records, names: Sequence[str]) -> Iterator[Column]:
    layout = batch.layout
    for name in names:
        is_unfilled = records.kind == RUN and name in layout.analysis.block_only
        if name in layout.given and name in layout.declared and not is_unfilled:
            yield layout.declared[name]


def _text(value: float) -> str:
    return "none" if np.isnan(value) else f"{value:.7g}"


def _disagreements(batch: Batch, records: Records) -> Iterator[tuple[int, str]]:
    """Each with the index of its run."""
    analysis, rows, trials = batch.layout.analysis, batch.rows[records.kind], records.trials
    owners = rows.owners
    for column in _columns(batch, records, list(analysis.formulas)):
        stored, true = _stored(batch, records, column.name), trials.measure(column.name)
        is_wrong = _differs(batch, column, stored, true)
        if analysis.has_full_summaries and not batch.layout.is_classic:
            is_wrong |= np.isnan(stored) & ~np.isnan(true)
        if column.name in analysis.checkable:
            is_wrong &= trials.apply(analysis.checkable[column.name])
        for group in np.flatnonzero(is_wrong & (records.places >= 0)).tolist():
            row = records.places[group]
            where = f"in {records.label} " if records.label else ""
            if records.kind == BLOCK:
                where = f"in block {rows.table[analysis.block_key][row]} "
            said = "empty" if np.isnan(stored[group]) else _text(stored[group])
            text = f"{where}{column.name} is {said}, but the trials give {_text(true[group])}"
            yield int(owners[row]), text


def _rescore(batch: Batch, every: Sequence[Records], revision: Revision) -> None:
    """A value that only the earlier rule explains is replaced. Any other is left to be reported.

    The trials of a run that has lost some explain none of its values, so its version decides.
    """
    changes: dict[int, list[str]] = {}
    is_earlier = np.array([run.facts.get("cogbat") in revision.versions for run in batch.runs])
    is_unexplained = is_earlier & (batch.last_numbers() != [run.size for run in batch.runs])
    for records in every:
        for column in _columns(batch, records, list(revision.former)):
            name, rows = column.name, batch.rows[records.kind]
            stored, true = _stored(batch, records, name), records.trials.measure(name)
            is_due = _differs(batch, column, stored, true) | (np.isnan(stored) & ~np.isnan(true))
            if not (is_due := is_due & (records.places >= 0)).any():
                continue
            former = records.trials.apply(revision.former[name])
            is_former = ~_differs(batch, column, stored, former)
            is_former &= np.isnan(former) | ~np.isnan(stored)
            owners = rows.owners
            rule_matters = ~np.isclose(former, true, equal_nan=True)
            is_due &= is_former | (rule_matters & is_unexplained[owners[records.places]])
            if not is_due.any():
                continue
            values = _stored(batch, records._replace(places=np.arange(len(rows.table))), name)
            values[records.places[is_due]] = true[is_due].round(column.decimals)
            whole = [name] if column.kind is int else []
            batch.rows[records.kind] = with_numbers(rows, {name: values}, whole)
            for group in np.flatnonzero(is_due).tolist():
                told = changes.setdefault(int(owners[records.places[group]]), [])
                if records.kind == RUN:
                    told.append(f"{name} from {_text(stored[group])} to {_text(true[group])}")
    for index, told in changes.items():
        text = (
            "it was scored by an earlier rule, and was rescored from its trials: "
            f"{revision.explanation}. This changes {listed(told) or 'its blocks'}."
        )
        batch.runs[index].notes.append((Check.RESCORED, text))


def _add_flag(batch: Batch, flag: RunFlag, indices: list[int]) -> None:
    """A run that was stored before its task had the flag gets it too."""
    if not indices:
        return
    rows = batch.rows[RUN]
    columns = dict(zip(rows.table.column_names, rows.table.columns, strict=True))
    texts = texts_of(columns["Flags"]) if "Flags" in columns else [None] * len(rows.table)
    for index in indices:
        batch.runs[index].doubts.append((Check.FLAGGED, f"{flag.name}: {flag.explanation}"))
        for row in range(rows.bounds[index], rows.bounds[index + 1]):
            texts[row] = ",".join(sorted({*filter(None, (texts[row] or "").split(",")), flag.name}))
    columns["Flags"] = pa.array(texts, pa.string()).dictionary_encode()
    batch.rows[RUN] = Rows(pa.table(columns), rows.bounds)
