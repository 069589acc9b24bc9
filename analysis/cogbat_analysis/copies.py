"""Counting each run once, however many times it was copied."""

import zlib
from collections import Counter
from collections.abc import Iterable
from functools import cache

import numpy as np
import pyarrow.compute as pc
from pandas.util import hash_array

from cogbat_analysis.columns import TEXT, codes_of, numbers_of, whole
from cogbat_analysis.findings import Check, Finding
from cogbat_analysis.reading.sources import STATUSES
from cogbat_analysis.runs import Batch, Numbers, Run, grouped


def each_once(runs: Iterable[Run], findings: list[Finding]) -> list[Run]:
    """Of copies that differ, the fullest: spreadsheets drop digits, and cut-off copies rows."""
    prints = cache(_fingerprints)
    skipped: Counter[tuple[str, str]] = Counter()

    def content(run: Run) -> object:
        return run.tags, run.parameters, prints(run.batch)[run.index]

    kept = []
    for copies in grouped(runs, lambda run: run.id).values():
        best = copies[0]
        if len(copies) > 1:
            status = min((run.source.status for run in copies), key=STATUSES.index)
            rivals = [run for run in copies if run.source.status == status]
            best = max(rivals, key=lambda run: (run.source.is_asked_for, run.start is not None))
            if len(set(map(content, rivals))) > 1:
                best = max(rivals, key=_fullness)
                other = next(run for run in rivals if content(run) != content(best))
                said = f", which is {other.tags}" * (other.tags != best.tags)
                text = f"it differs from its copy in {other.place}{said}; this one was kept."
                findings.append(best.finding(Check.DIFFERENT_COPY, text))
            skipped.update((run.source.name, best.source.name) for run in copies if run is not best)
        kept.append(best)
    for (name, original), count in skipped.items():
        runs_are = "1 run is" if count == 1 else f"{count} runs are"
        where = "there twice" if name == original else f"also in {original}"
        findings.append(Finding(Check.COPY, f"{name}: {runs_are} {where}.", file=name))
    return kept


def _fingerprints(batch: Batch) -> Numbers:
    """For each run, a sum over its cells that hold something."""
    found = np.zeros(len(batch.runs), dtype=np.uint64)
    for rows in batch.recorded.values():
        numbers = hash_array(numbers_of(rows.table["RecNo"]))
        sums = np.zeros(len(numbers) + 1, dtype=np.uint64)
        for name, column in zip(rows.table.column_names, rows.table.columns, strict=True):
            if column.type == TEXT:
                values = [*whole(column).dictionary.to_pylist(), ""]
                hashes = hash_array(np.array(values, dtype=object))[codes_of(column)]
            else:
                hashes = hash_array(numbers_of(column) + 0.0)
            mixed = hash_array(hashes ^ (numbers + np.uint64(zlib.crc32(name.encode()))) << 1)
            sums[1:] += mixed * pc.is_valid(column).to_numpy(zero_copy_only=False)
        found += np.diff(np.cumsum(sums)[rows.bounds])
    return found


def _fullness(run: Run) -> tuple[int, bool, int]:
    characters = len(run.parameters or "") + len(str(run.tags))
    for rows in run.batch.rows.values():
        own = rows.table[rows.bounds[run.index] : rows.bounds[run.index + 1]]
        characters += sum(len(str(v)) for c in own.columns for v in c.drop_null().to_pylist())
    return run.size, all(check is not Check.SUMMARY for check, _ in run.doubts), characters
