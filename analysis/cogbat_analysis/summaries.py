"""One row for each run, from however many summary records it has."""

from collections.abc import Container, Iterator
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from cogbat_analysis.columns import TEXT, codes_of, is_among, numbers_of, texts_of
from cogbat_analysis.runs import BLOCK, RUN, TRIAL, Batch, Numbers, Rows
from cogbat_analysis.trials import Grouped

FURTHER = "\t"
"""Stands between a column's name and the label of a run's further summary. No name holds one."""
_MOST_FURTHER = 10
_OF_THE_RECORD = ("RecNo", "RunTime", "Flags")


class Records(NamedTuple):
    """A batch's summary records of one sort, with the trials that each of them summarises."""

    kind: str
    label: str
    """That of a further `run` record, such as the PVT's slowest tenth."""
    places: Numbers
    """For each group of trials, the row of its record in the batch's rows of this kind, or -1."""
    trials: Grouped


def main_places(batch: Batch) -> Numbers:
    """The row of each run's main summary, or -1. A further summary never stands in for it."""
    analysis, rows = batch.layout.analysis, batch.rows[RUN]
    places = np.where(rows.counts > 0, rows.bounds[:-1], -1)
    if analysis.further and analysis.run_key in rows.table.column_names:
        is_further = is_among(rows.table[analysis.run_key], list(analysis.further))
        places[np.append(is_further, False)[places]] = -1
    return places


def summary_records(batch: Batch, by_run: Grouped) -> Iterator[Records]:
    analysis, blocks = batch.layout.analysis, batch.rows[BLOCK]
    yield Records(RUN, "", main_places(batch), by_run)
    if analysis.block_key in blocks.table.column_names:
        by_block = Grouped(batch, block_groups(batch), len(blocks.table))
        yield Records(BLOCK, "", np.arange(len(blocks.table)), by_block)
    for label, places in _further(batch).items() if analysis.further else ():
        if label in analysis.further:
            yield Records(RUN, label, places, further_trials(batch, by_run, label))


def further_trials(batch: Batch, by_run: Grouped, label: str) -> Grouped:
    members = by_run.apply(batch.layout.analysis.further[label])
    return Grouped(batch, np.where(members, batch.rows[TRIAL].owners, -1), len(batch.runs))


def with_numbers(rows: Rows, changes: dict[str, Numbers], whole: Container[str] = ()) -> Rows:
    """The rows with new values in some columns. `whole` names those that hold integers."""
    columns = dict(zip(rows.table.column_names, rows.table.columns, strict=True))
    for name, values in changes.items():
        is_whole = name in whole or (name in columns and pa.types.is_integer(columns[name].type))
        array = pa.array(values, from_pandas=True)
        columns[name] = array.cast(pa.int64()) if is_whole else array
    return Rows(pa.table(columns), rows.bounds)


def summarise(batch: Batch, by_run: Grouped) -> Rows:
    layout, rows = batch.layout, batch.rows[RUN]
    key = layout.analysis.run_key
    table = rows.table.drop_columns([n for n in ("RecNo", key) if n in rows.table.column_names])

    def side(places: Numbers) -> dict[str, pa.ChunkedArray]:
        taken = table.take(pa.array(places, mask=places < 0)) if table.num_columns else table
        return dict(zip(taken.column_names, taken.columns, strict=True))

    columns = side(main_places(batch))
    for label, places in _further(batch).items():
        own = {name: column for name, column in side(places).items() if name not in _OF_THE_RECORD}
        columns |= {name + FURTHER + label: column for name, column in own.items()}
    columns["RunTime"] = pa.array(_last_times(batch), from_pandas=True)

    kinds = {c.name: c for c in (*layout.declared.values(), *layout.analysis.derived)}
    for name in layout.analysis.formulas:
        if name in kinds and name not in layout.given and name not in layout.absent:
            values = pa.array(by_run.measure(name).round(kinds[name].decimals), from_pandas=True)
            columns[name] = (
                values.cast(pa.int64(), safe=False) if kinds[name].kind is int else values
            )
    return Rows(pa.table(columns), np.arange(len(batch.runs) + 1))


def _further(batch: Batch) -> dict[str, Numbers]:
    """For each label, the row of each run that has it, or -1."""
    rows, key = batch.rows[RUN], batch.layout.analysis.run_key
    owners = rows.owners
    ranks = np.arange(len(owners)) - rows.bounds[owners]
    is_further = np.arange(len(owners)) != main_places(batch)[owners]
    labels = np.array(
        texts_of(rows.table[key].cast(TEXT)) if key in rows.table.column_names else ranks + 1
    )
    found = {}
    for label in list(dict.fromkeys(labels[is_further].tolist()))[:_MOST_FURTHER]:
        which = np.flatnonzero((labels == label) & is_further)
        found[str(label)] = np.full(len(rows.counts), -1)
        found[str(label)][owners[which]] = which
    return found


def _last_times(batch: Batch) -> Numbers:
    last = np.full(len(batch.runs), np.nan)
    for rows in batch.rows.values():
        if "RunTime" in rows.table.column_names:
            some = rows.counts > 0
            times = numbers_of(rows.table["RunTime"].take(rows.bounds[1:][some] - 1))
            last[some] = np.fmax(last[some], times)
    return last


def block_groups(batch: Batch) -> Numbers:
    """For each trial, the row of its block's summary, or -1."""
    key = batch.layout.analysis.block_key

    def keys(rows: Rows) -> Numbers:
        if key not in rows.table.column_names:
            return np.full(len(rows.table), np.nan)
        column = rows.table[key]
        # The kinds of record of one batch share their codes.
        values = codes_of(column) if column.type == TEXT else numbers_of(column)
        return np.asarray(rows.owners * 2.0**32 + values)

    blocks, trials = keys(batch.rows[BLOCK]), keys(batch.rows[TRIAL])
    # Trials come in stretches of one block, and each stretch is looked up once.
    starts = np.flatnonzero(np.append(True, trials[1:] != trials[:-1]))[: len(trials)]
    order = np.argsort(blocks)
    found = order[np.searchsorted(blocks[order], trials[starts]).clip(max=len(order) - 1)]
    rows = np.where(blocks[found] == trials[starts], found, -1)
    return np.repeat(rows, np.diff(np.append(starts, len(trials))))
