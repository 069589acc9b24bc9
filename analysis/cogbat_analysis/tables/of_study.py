"""The tables that span the tasks: sessions, the log, the checks and the codebook."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from itertools import product
from typing import Any

import numpy as np
import pyarrow as pa

from cogbat_analysis.findings import Check
from cogbat_analysis.reading.sources import ABORTED, COMPLETED
from cogbat_analysis.reading.times import iso, moment, utc_offset
from cogbat_analysis.runs import Run, grouped
from cogbat_analysis.study import Study
from cogbat_analysis.tables.model import TYPES, Field, Names, Table, small_table
from cogbat_analysis.tables.of_tasks import TaskTables
from cogbat_analysis.tables.run_fields import DOUBTS, OFFSET, RUN_ID, SIMULATED, START, TAGS
from cogbat_core.errors import Status

_KINDS = {int: "integer", float: "number", str: "text", datetime: "time"}
_NO_DOUBTS = (Check.COPY, Check.ABORTED, Check.SUPERSEDED, Check.RESCORED)
_EXITS = {int(status): status.name.lower().replace("_", " ") for status in Status}


def all_tables(study: Study) -> list[Table]:
    tables = [
        *(table for task in study.tasks for table in task.tables),
        sessions(study),
        log(study),
    ]
    tables.append(checks(study))
    return [*tables, codebook(tables)]


def representatives(runs: Iterable[Run]) -> list[Run]:
    """One run for each step of each session: the real, the current, and then the earliest."""

    def rank(run: Run) -> tuple[object, ...]:
        return run.simulated, run.source.status != COMPLETED, moment(run.start)

    places = grouped(
        (r for r in runs if r.source.status != ABORTED), lambda r: (r.tags[:3], r.slot, r.variant)
    )
    return [same[0] if len(same) == 1 else min(same, key=rank) for same in places.values()]


def sessions(study: Study) -> Table:
    visits = grouped((r for r in study.runs if r.source.status != ABORTED), lambda r: r.tags[:3])
    doubts = grouped(
        (f for f in study.findings if f.check not in _NO_DOUBTS), lambda f: f.about[:3]
    )
    rows = []
    for key, runs in visits.items():
        start = min((run.start for run in runs), key=moment)
        found = {f.check for f in doubts.get(key, ())} | {c for run in runs for c, _ in run.doubts}
        codes = ",".join(check.code for check in Check if check in found) if found else ""
        simulated = int(any(run.simulated for run in runs))
        rows.append((*key, iso(start), utc_offset(start), len(runs), simulated, codes or None))
    fields = [
        *TAGS[:3],
        replace(START.field, meaning="When the session's first task began, by the kiosk's clock."),
        OFFSET.field,
        Field("NRuns", int, "The session's runs."),
        SIMULATED.field,
        DOUBTS,
    ]
    table = next(small_table("", "", fields, rows).pieces())
    places, unique = {key: n for n, key in enumerate(visits)}, Names(table.column_names)
    columns = (column for task in study.tasks for column in _headlines(task, places))
    for _, field, values in sorted(columns, key=lambda column: bool(column[0])):
        fields.append(replace(field, name=unique(field.name)))
        table = table.append_column(fields[-1].name, values)
    meaning = "A row for each subject and session, with each task's headline measures."
    return Table("Sessions", meaning, fields, len(rows), [lambda: table], sheet="Sessions")


def _headlines(task: TaskTables, places: dict[Any, int]) -> Iterator[tuple[str, Field, pa.Array]]:
    """Each column with its variant. The real runs' columns are there even if there are none."""
    for slot, runs in sorted(grouped(representatives(task.runs), lambda run: run.slot).items()):
        rows = np.array([places[run.tags[:3]] for run in runs])
        variants = np.array([run.variant for run in runs])
        headlines = list(task.measures.headlines(runs))
        for variant, headline in product(sorted({"", *variants.tolist()}), headlines):
            values = np.full(len(places), np.nan)
            values[rows[variants == variant]] = headline.values[variants == variant]
            step = f"{task.name}_{slot}" if slot > 1 else task.name
            if variant:
                step += f"_{variant}"
            meaning = f"{step}, {headline.title}. {headline.field.meaning}"
            field = replace(headline.field, name=f"{step}_{headline.name}", meaning=meaning)
            array = pa.array(values, from_pandas=True).cast(TYPES[field.kind], safe=False)
            yield variant, field, array


def log(study: Study) -> Table:
    fields = [
        Field("Machine", str, "The kiosk."),
        *TAGS,
        replace(START.field, meaning="When the presentation began, or the note was written."),
        OFFSET.field,
        Field("Duration", float, "How long the presentation took.", "s", 4),
        Field("ExitStatus", int, "How it ended. Missing for a note.", codes=_EXITS),
        Field("ErrorText", str, "What went wrong."),
        Field("Note", str, "What the RA wrote."),
        Field("Parameters", str, "The task's parameters."),
    ]
    rows = [
        (
            *(e.machine, *e.tags, iso(e.start), utc_offset(e.start)),
            *(e.duration, e.status, e.error, e.note or None, e.parameters),
        )
        for e in study.log
    ]
    return small_table("Log", "All kiosks' presentations and notes, in time order.", fields, rows)


def checks(study: Study) -> Table:
    fields = [
        Field("Level", str, "problem if something did not reach the tables; else warning or note."),
        Field("Check", str, "Which check."),
        Field("Message", str, "What it found."),
        *TAGS,
        RUN_ID.field,
        Field("File", str, "The file that it is about."),
    ]
    rows = [
        (f.check.level, f.check.code, f.message, *f.about, f.run_id, f.file) for f in study.findings
    ]
    return small_table("Checks", "What the checks found.", fields, rows)


def codebook(tables: Sequence[Table]) -> Table:
    fields = [
        Field("Table", str, "The table."),
        Field("Column", str, "Its column."),
        Field("Type", str, "integer, number, text or time."),
        Field("Unit", str, "The unit."),
        Field("Meaning", str, "What it holds."),
        Field("Codes", str, "What its values stand for."),
    ]
    rows = [
        (
            *(table.name, f.name, _KINDS[f.kind], f.unit or None, f.meaning),
            "; ".join(f"{code}: {meaning}" for code, meaning in f.codes.items()) or None,
        )
        for table in tables
        for f in table.fields
    ]
    return small_table("Codebook", "The columns of the other tables.", fields, rows)
