"""What each run says of itself: its flags, its gaps and how its subject did."""

from collections import Counter
from collections.abc import Iterator

import numpy as np
import pyarrow.compute as pc

from cogbat_analysis.columns import each_text, numbers_of, texts_of, whole
from cogbat_analysis.findings import Check, listed
from cogbat_analysis.runs import TRIAL, Batch, Numbers
from cogbat_analysis.summaries import main_places
from cogbat_analysis.trials import Grouped
from cogbat_core.results.writer import SIMULATED

_LONGEST_TRIAL = 200


def examine(batch: Batch, by_run: Grouped) -> None:
    """Give each run its doubts."""
    _read_flags(batch)
    _read_variants(batch, by_run)
    for index, check, text in (
        *_gaps(batch),
        *_scale(batch),
        *_conduct(batch, by_run),
    ):
        batch.runs[index].doubts.append((check, text))


Doubts = Iterator[tuple[int, Check, str]]


def _read_flags(batch: Batch) -> None:
    for run in batch.runs:
        run.simulated = run.facts.get("simulated") == "yes"
        if "stalled_s=" in (run.provenance or ""):
            text = f"the program stood still for {run.fact('stalled_s')} s during it."
            run.doubts.append((Check.INTERRUPTED, text))
    rows = batch.rows[TRIAL]
    if "Flags" not in rows.table.column_names:
        return
    flags, owners = whole(rows.table["Flags"]), rows.owners
    simulated = each_text(flags, pc.match_substring(flags.dictionary, SIMULATED))
    for index in np.flatnonzero(np.bincount(owners[simulated])).tolist():
        batch.runs[index].simulated = True
    places = np.flatnonzero(each_text(flags, pc.not_equal(flags.dictionary, SIMULATED)))
    found: dict[int, Counter[str]] = {}
    for index, text in zip(owners[places].tolist(), texts_of(flags.take(places)), strict=True):
        batch.runs[index].flagged += 1
        found.setdefault(index, Counter()).update(set(text.split(",")) - {SIMULATED})
    for index, counts in found.items():
        run = batch.runs[index]
        kinds = listed(f"{count} {flag}" for flag, count in sorted(counts.items()))
        share = f"{run.flagged} of {rows.counts[index]} trials"
        run.doubts.append((Check.TIMING, f"flags stand on {share}: {kinds}."))


def _read_variants(batch: Batch, by_run: Grouped) -> None:
    if variants := batch.layout.analysis.variants:
        for value, label in variants.labels.items():
            for index in np.flatnonzero(by_run.count(by_run.has(variants.column, value))).tolist():
                batch.runs[index].variant = label


def _gaps(batch: Batch) -> Doubts:
    last = batch.last_numbers()
    for index in np.flatnonzero(last != [run.size for run in batch.runs]).tolist():
        size = batch.runs[index].size
        yield (
            index,
            Check.INCOMPLETE,
            f"it has {size} records, but RecNo runs to {last[index]:.0f}.",
        )
    task, analysis = batch.layout.task, batch.layout.analysis
    if task and any(column.name in analysis.formulas for column in task.columns):
        for index in np.flatnonzero(main_places(batch) < 0).tolist():
            yield index, Check.INCOMPLETE, "it has no summary, so it may have been cut short."


def _scale(batch: Batch) -> Doubts:
    """Where a comma marks decimals, a spreadsheet takes 18.841 for 18,841. Ours have six."""
    if batch.layout.is_classic:
        ends = numbers_of(batch.summaries.table["RunTime"])
        is_odd = (ends % 1 == 0) & (ends > _LONGEST_TRIAL * batch.rows[TRIAL].counts.clip(1))
        for index in np.flatnonzero(is_odd).tolist():
            text = (
                f"it lasts {ends[index]:,.0f} s; a spreadsheet may have dropped its decimal points."
            )
            yield index, Check.GUESSED, text


def _conduct(batch: Batch, by_run: Grouped) -> Doubts:
    analysis, nobody = batch.layout.analysis, np.zeros(len(batch.runs), dtype=bool)
    silent: Numbers = nobody
    if analysis.silent:
        silent = by_run.apply(analysis.silent)
    elif not analysis.formulas and (column := batch.layout.response_time):
        silent = (by_run.count(by_run.has(column)) == 0) & (by_run.count() > 0)
    guessing = by_run.apply(analysis.guessing) if analysis.guessing else nobody
    for index in np.flatnonzero(silent).tolist():
        yield index, Check.NO_RESPONSE, "the subject left most of the trials unanswered."
    for index in np.flatnonzero(guessing & ~silent).tolist():
        yield (
            index,
            Check.CHANCE,
            f"guessing could do as well{_score(by_run, batch, index)}.",
        )


def _score(by_run: Grouped, batch: Batch, index: int) -> str:
    name, formulas = batch.layout.analysis.sign_of_guessing, batch.layout.analysis.formulas
    if name in formulas and not np.isnan(value := by_run.measure(name)[index]):
        return f" ({name} {value:.3g} over {by_run.count()[index]:.0f} trials)"
    return ""
