"""A task's four tables: every record, and the trials, blocks and runs apart."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial
from itertools import pairwise

import numpy as np
import pyarrow as pa

from cogbat_analysis.columns import repeated, whole
from cogbat_analysis.measures import Measures
from cogbat_analysis.reading.layouts import LEADING_NAMES, TRAILING_NAMES
from cogbat_analysis.reading.sources import COMPLETED
from cogbat_analysis.runs import BLOCK, RECORDS, TRIAL, Run, grouped, natural
from cogbat_analysis.summaries import FURTHER
from cogbat_analysis.tables import run_fields as of
from cogbat_analysis.tables.gathering import SUMMARY, gather, inferred, rows_of
from cogbat_analysis.tables.model import Field, Names, Table
from cogbat_analysis.tables.run_fields import SHARED, OfRun

STUDY_TABLES = ("Sessions", "Log", "Checks", "Codebook", "Study")
PIECE_ROWS = 50_000
_TIDY = {TRIAL: "trials", BLOCK: "blocks", SUMMARY: "runs"}
_LAST_TIME = replace(SHARED["RunTime"], meaning="When the run's last record was written.")
_FIRST_ONLY = (of.START, of.PARAMETERS, of.PROVENANCE)

Part = OfRun | tuple[Field, str]
"""A column: from the run, or from its records under this name."""


class TaskTables:
    """The runs that have one TaskID, and were written by one task."""

    def __init__(self, name: str, runs: Sequence[Run], piece_rows: int = PIECE_ROWS) -> None:
        self.name, self.runs, self.piece_rows = name, runs, piece_rows
        self.batches = list(dict.fromkeys(run.batch for run in runs))
        self.layout = self.batches[0].layout
        self.task, self.analysis = self.layout.task, self.layout.analysis
        self._known: dict[str, list[object]] = {}

    @cached_property
    def fields(self) -> dict[str, Field]:
        """Of the columns that are the task's own, or extra, or worked out from its trials."""
        given = dict.fromkeys(name for batch in self.batches for name in batch.layout.names)
        declared = [*(self.task.columns if self.task else ()), *self.analysis.derived]
        if self.task and self.task.state:
            declared += (column for column in self.task.state.columns() if column.name in given)
        found = {c.name: Field.of(c, self.analysis.codes.get(c.name)) for c in declared}
        known = {name.casefold() for name in (*found, *SHARED)}
        for name in given:
            if name.casefold() not in known:
                known.add(name.casefold())
                found[name] = inferred(name, "Declared by no task here.", self._values(name))
        return found

    def _values(self, name: str) -> Iterator[pa.Array]:
        for table in (rows.table for batch in self.batches for rows in batch.rows.values()):
            for own in (n for n in table.column_names if n.casefold() == name.casefold()):
                yield whole(table[own]).dictionary

    def filled(self, kind: str) -> set[str]:
        """The columns that hold something in records of this kind, by their folded names."""
        tables = (rows_of(batch, kind).table for batch in self.batches)
        return {name.casefold() for table in tables for name in table.column_names}

    def own(self, kind: str) -> list[Field]:
        """A task that says which are its trials' columns has the same ones whatever its data."""
        names, on_trials = self.filled(kind), self.analysis.trial_columns
        if self.task and on_trials:
            own = (c.name for c in self.task.columns if (c.name in on_trials) == (kind == TRIAL))
            names |= {name.casefold() for name in own}
        return [field for name, field in self.fields.items() if name.casefold() in names]

    @property
    def script(self) -> str:
        """The language or the tool, for a lab's own experiment."""
        return self.runs[0].facts.get("script", "")

    @cached_property
    def summary_fields(self) -> list[Field]:
        """An imported experiment's `run` row has only such things as the date."""
        return [] if self.script and not self.task else self.own(SUMMARY)

    @cached_property
    def measures(self) -> Measures:
        return Measures(self.analysis, self.fields, self.summary_fields)

    @cached_property
    def records(self) -> Table:
        derived = {column.name for column in self.analysis.derived}
        given = max(self.batches, key=lambda batch: len(batch.runs)).layout.names
        early = given[: given.index("Record")]
        if self.task and not self.task.is_script:
            early = tuple(column.name for column in self.task.columns)
        own = [(field, name) for name, field in self.fields.items() if name not in derived]
        by_name = {each.field.name: each for each in (*of.TAGGED, *_FIRST_ONLY, of.RUN_ID)}
        parts: list[Part] = [
            *(by_name.get(name, (SHARED[name], name)) for name in LEADING_NAMES),
            *(part for part in own if part[1] in early),
            *(by_name.get(name, (SHARED[name], name)) for name in TRAILING_NAMES),
            *(part for part in own if part[1] not in early),
        ]
        if any(run.source.status != COMPLETED for run in self.runs):
            parts += (each for each in of.STANDING if each.field.name == "Status")
        return self._table("", "Every record, as the result files have it.", RECORDS, parts)

    def _parameters(self, kind: str) -> list[OfRun]:
        """Trials are many, so they have a column only for a parameter that tells runs apart."""
        return [of.PARAMETERS, *of.of_parameters(self.task, self.runs, every=kind == SUMMARY)]

    def _of_runs(self, field: Field, value: Callable[[Run], object]) -> list[object]:
        if field.name not in self._known:
            self._known[field.name] = list(map(value, self.runs))
        return self._known[field.name]

    def _tidy(self, kind: str, meaning: str) -> Table:
        def shared(*names: str) -> list[Part]:
            return [(SHARED[name], name) for name in names]

        parts: list[Part] = [*of.TAGGED, *shared("RecNo") * (kind != SUMMARY), of.START, of.OFFSET]
        parts += [(_LAST_TIME if kind == SUMMARY else SHARED["RunTime"], "RunTime")]
        parts += [*((field, field.name) for field in self.own(kind))]
        if kind == SUMMARY:
            parts += [*self._further(), *of.OF_SUMMARY, *of.TIMING]
        parts += [of.SUBTRACTED] * any(run.subtracted for run in self.runs)
        parts += [*shared("Flags"), *of.STANDING, *self._parameters(kind)]
        parts += [of.PROVENANCE, of.FILE] * (kind == SUMMARY)
        return self._table(_TIDY[kind], meaning, [kind], parts)

    def _further(self) -> Iterator[Part]:
        names = (name for batch in self.batches for name in batch.summaries.table.column_names)
        labels = dict.fromkeys(name.partition(FURTHER)[2] for name in names if FURTHER in name)
        meanings, filled = self.analysis.codes.get(self.analysis.run_key, {}), self.filled(SUMMARY)
        for label in labels:
            for name, field in self.fields.items():
                if (key := name + FURTHER + label).casefold() in filled:
                    meaning = f"{name}, of the summary {label} ({meanings.get(label, 'further')})."
                    yield replace(field, name=f"{name}_{label}", meaning=meaning), key

    @cached_property
    def trials(self) -> Table:
        return self._tidy(TRIAL, "A row for each trial.")

    @cached_property
    def blocks(self) -> Table:
        return self._tidy(BLOCK, "A row for each block's summary.")

    @cached_property
    def summaries(self) -> Table:
        return self._tidy(SUMMARY, "A row for each run.")

    @property
    def tables(self) -> list[Table]:
        return [self.records, self.trials, *[self.blocks] * bool(self.blocks.rows), self.summaries]

    def _table(
        self, sheet: str, meaning: str, kinds: Sequence[str], parts: Sequence[Part]
    ) -> Table:
        # A plug-in's column may have the name of one of ours, and keeps it.
        unique = Names([key for field, key in parts if isinstance(key, str) and key == field.name])
        fields = [f if key == f.name else replace(f, name=unique(f.name)) for f, key in parts]
        counts = {b: sum(rows_of(b, kind).counts for kind in kinds) for b in self.batches}
        listed = {batch: np.asarray(each).tolist() for batch, each in counts.items()}
        sizes = [listed[run.batch][run.index] for run in self.runs]
        numbers = (np.cumsum(sizes) - sizes) // self.piece_rows
        edges = [0, *(np.flatnonzero(np.diff(numbers)) + 1).tolist(), len(sizes)]
        makers = [partial(self._piece, slice(*e), kinds, parts, fields) for e in pairwise(edges)]
        name = f"{self.name}_{sheet}" if sheet else self.name
        book = (self.name, (sheet or "records").capitalize())
        return Table(name, meaning, fields, sum(sizes), makers, *book, is_records=not sheet)

    def _piece(
        self, span: slice, kinds: Sequence[str], parts: Sequence[Part], fields: list[Field]
    ) -> pa.Table:
        wanted = {key: field for field, key in parts if isinstance(key, str)}
        columns, owners = gather(self.runs[span], kinds, wanted)
        counts = np.bincount(owners, minlength=span.stop - span.start)
        arrays = []
        for field, key in parts:
            if isinstance(key, str):
                arrays.append(columns[key])
                continue
            values = field.array(self._of_runs(field, key)[span])
            if len(kinds) > 1 and (field, key) in _FIRST_ONLY:
                arrays.append(values.take(pa.array(owners, mask=np.diff(owners, prepend=-1) == 0)))
            else:
                arrays.append(repeated(values, counts))
        return pa.table(arrays, names=[field.name for field in fields])


def by_task(runs: Sequence[Run]) -> list[TaskTables]:
    groups = grouped(runs, lambda run: (run.tags.task, getattr(run.batch.layout.task, "id", None)))
    order = sorted(groups, key=lambda key: (natural(key[0]), key[0] != key[1]))
    tidy = [f"{task_id}_{sheet}" for task_id, _ in order for sheet in _TIDY.values()]
    unique = Names([*STUDY_TABLES, *tidy])
    return [TaskTables(unique(str(key[0])), groups[key]) for key in order]
