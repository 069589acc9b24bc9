"""Parsing many sheets as one buffer, and dividing that into runs and kinds of record."""

import contextlib
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from cogbat_analysis.columns import TEXT, codes_of, is_among, numbers_of, texts_of
from cogbat_analysis.findings import About
from cogbat_analysis.reading.layouts import TAG_NAMES, Layout
from cogbat_analysis.reading.mending import check_version
from cogbat_analysis.reading.sheets import Sheet
from cogbat_analysis.runs import RECORDS, Batch, Numbers, Rows, Run
from cogbat_core.errors import CogbatError
from cogbat_core.ids import label_id
from cogbat_core.results.cells import MISSING, parse_text_cell

_TYPES = {int: pa.int64(), float: pa.float64(), str: TEXT}
_OF_THE_RUN = (*TAG_NAMES, "RunID", "StartTime", "Parameters", "Provenance")


class TouchedError(Exception):
    """One of the sheets is not as we wrote it."""


def parse(sheets: Sequence[Sheet]) -> Batch:
    """The sheets have one layout, and are all mended or none."""
    layout = sheets[0].layout
    # An empty row stands before each sheet, which saves counting its lines.
    fence = "\t".join([MISSING] * len(layout.names)).encode() + b"\n"
    columns = _columns(b"".join([part for s in sheets for part in (fence, s.body)]), layout)
    numbers = numbers_of(columns["RecNo"])
    is_fence = np.isnan(numbers)
    fences = np.flatnonzero(is_fence)
    is_start = np.roll(is_fence, 1)
    if not sheets[0].is_mended:
        is_start |= numbers == 1
        _require(len(fences) == len(sheets))
        _check_runs(columns, numbers, is_start, is_fence)
    starts = np.flatnonzero(is_start)

    record = columns.pop("Record")
    firsts = {name: columns.pop(name).take(starts) for name in _OF_THE_RUN}
    places = {kind: np.flatnonzero(is_among(record, [kind])) for kind in RECORDS}
    _require(sum(map(len, places.values())) + len(fences) == len(numbers))
    batch = Batch(layout, _divided(columns, places, np.append(starts, len(numbers))))

    within = np.searchsorted(fences, starts) - 1
    lines = (starts - fences[within] - 1).tolist()
    sizes = sum(rows.counts for rows in batch.rows.values())
    values = [texts_of(c) if c.type == TEXT else c.to_pylist() for c in firsts.values()]
    _check_firsts(dict(zip(firsts, values, strict=True)), mended=sheets[0].is_mended)
    every = zip(within.tolist(), lines, np.asarray(sizes).tolist(), *values, strict=True)
    for index, (number, line, size, *tags, run_id, start, parameters, origin) in enumerate(every):
        sheet = sheets[number]
        where = (batch, index, sheet.source, sheet.line + line)
        batch.runs.append(Run(*where, About(*tags), run_id, start, parameters, origin, size))
    return batch


def _require(holds: object) -> None:
    if not holds:
        raise TouchedError


def _columns(data: bytes, layout: Layout) -> dict[str, pa.Array]:
    kinds = {n: c.kind if (c := layout.declared.get(n)) else str for n in layout.names}
    try:
        table = csv.read_csv(
            pa.BufferReader(data),
            csv.ReadOptions(column_names=layout.names, use_threads=False, block_size=len(data) + 1),
            csv.ParseOptions(
                delimiter="\t", quote_char=b'"' in data and '"', ignore_empty_lines=False
            ),
            csv.ConvertOptions(
                column_types={name: _TYPES[kind] for name, kind in kinds.items()},
                null_values=[MISSING, ""],
                strings_can_be_null=True,
            ),
        )
    except pa.ArrowInvalid as error:
        raise TouchedError from error
    columns = {name: table[name].chunk(0) for name in layout.names}
    for name, kind in kinds.items():
        if kind is float:
            _require(math.isfinite(pc.sum(columns[name]).as_py() or 0))
        elif kind is str:
            columns[name] = _unescaped(columns[name])
    return columns


def _unescaped(column: pa.Array) -> pa.Array:
    if not pc.any(pc.match_substring_regex(column.dictionary, r"^'|[\\\n]")).as_py():
        return column
    written = column.dictionary.to_pylist()
    _require(not any("\n" in each for each in written))
    # Half of a surrogate pair cannot be held as UTF-8.
    texts = [
        (parse_text_cell(each) or "").encode(errors="backslashreplace").decode() for each in written
    ]
    return pa.array(texts).dictionary_encode().take(column.indices)


def _check_runs(
    columns: dict[str, pa.Array], numbers: Numbers, is_start: Numbers, is_fence: Numbers
) -> None:
    """Each run counts from 1, and keeps its tags."""
    is_new = (is_start | is_fence)[1:]
    _require((numbers[is_start] == 1).all() and (is_new | (np.diff(numbers) == 1)).all())
    for name in (*TAG_NAMES, "RunID"):
        column = columns[name]
        values = codes_of(column) if column.type == TEXT else numbers_of(column)
        _require(column.null_count == is_fence.sum())
        _require((is_new | (values[1:] == values[:-1])).all())


def _check_firsts(firsts: dict[str, list[Any]], *, mended: bool) -> None:
    if mended:
        return
    for name in ("ExperimentID", "SubjectID", "RunID"):
        _require(all(each == each.strip() for each in set(firsts[name])))
    try:
        _require(all(each == label_id(each, "TaskID") for each in set(firsts["TaskID"])))
        for provenance in {(each or "").partition(",")[0] for each in firsts["Provenance"]}:
            check_version(provenance, "")
    except CogbatError as error:
        raise TouchedError from error


def _narrowed(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """Most whole numbers are small, and take a quarter of the memory."""
    with contextlib.suppress(pa.ArrowInvalid):
        return column.cast(pa.int16()) if column.type == pa.int64() else column
    return column


def _divided(
    columns: dict[str, pa.Array], places: dict[str, Numbers], edges: Numbers
) -> dict[str, Rows]:
    """Trials are many, so they come last, when it is known which columns hold nothing more."""
    left = {name: len(column) - column.null_count for name, column in columns.items()}
    divided = {}
    for kind in reversed(RECORDS):
        wanted = [name for name in columns if left[name] or name == "RecNo"]
        table = pa.table({name: columns[name] for name in wanted}).take(places[kind])
        filled = {name: len(table) - table[name].null_count for name in wanted}
        left |= {name: left[name] - count for name, count in filled.items()}
        table = table.select([name for name in wanted if filled[name] or name == "RecNo"])
        table = pa.table(list(map(_narrowed, table.columns)), names=table.column_names)
        divided[kind] = Rows(table, np.searchsorted(places[kind], edges))
    return divided
