"""BIDS: a behavioural file for each run, and the summaries as a derivative."""

import json
import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from cogbat_analysis.formats import text
from cogbat_analysis.formats.output import Output
from cogbat_analysis.reading.times import iso, moment
from cogbat_analysis.runs import TRIAL, Run, grouped
from cogbat_analysis.study import Study
from cogbat_analysis.tables.gathering import gather
from cogbat_analysis.tables.model import Field, Names, Table, small_table
from cogbat_analysis.tables.of_tasks import TaskTables
from cogbat_analysis.tables.run_fields import SHARED, SIMULATED
from cogbat_core import __version__
from cogbat_core.errors import CogbatError, counted
from cogbat_core.results.cells import format_cell

VERSION = "1.10.0"
DESCRIPTION = "dataset_description.json"
_DERIVED = "derivatives/cogbat/"
_MAKER = {"Name": "Cogbat", "Version": __version__}
_RUNS_AT_ONCE = 500
_TSV = text.Dialect("\t", "n/a", lambda value: "'n/a" if value == "n/a" else format_cell(value))
_UNITS = {"s²": "s^2", "1/s": "Hz", "1/s²": "Hz^2"}
_README = """\
{experiment}: behavioural data from the Cogbat task battery

Each file in a beh folder holds the trials of one run, and the JSON file beside it that run's
parameters. The task-*_beh.json files here describe the columns. participants.tsv gives the
SubjectID that each label stands for. Times are in seconds.

The summaries of blocks, runs and sessions, the log and the checks are tables in {derived}.
"""


def _labels(names: Iterable[str | None]) -> dict[str | None, str]:
    """BIDS allows plain letters and digits alone. A name that is one already is never changed."""
    unique = Names(joint="x")
    labels = {}
    for name in sorted(set(names), key=lambda n: (not re.fullmatch("[a-zA-Z0-9]+", n or ""), n)):
        letters = (c for c in unicodedata.normalize("NFKD", name or "") if c.isalnum())
        label = "".join(c if c.isascii() else f"u{ord(c):x}" for c in letters)
        labels[name] = unique(label[:60] or "x")
    return labels


def _json(values: dict[str, Any]) -> str:
    return json.dumps(values, indent=2, ensure_ascii=False) + "\n"


def _described(field: Field) -> dict[str, Any]:
    found: dict[str, Any] = {"Description": field.meaning}
    if field.unit:
        found["Units"] = _UNITS.get(field.unit, field.unit)
    # Levels must name every value, and one code alone marks the exception among numbers.
    if len(field.codes) > 1:
        found["Levels"] = {str(code): meaning for code, meaning in field.codes.items()}
    return found


def _tsv(fields: Sequence[Field], rows: Sequence[Sequence[Any]]) -> str:
    lines = _TSV.lines(next(small_table("", "", fields, rows).pieces()), fields)
    return (_TSV.header(fields) + text.joined(lines)).decode()


def write(study: Study, tables: Sequence[Table], out: Output) -> None:
    """With several experiments, each is a dataset in a folder of its own."""
    if any(out.folder.glob("sub-*")) or any(out.folder.glob(f"*/{DESCRIPTION}")):
        raise CogbatError(
            f"{out.folder} holds a BIDS dataset already, whose files would mix with the new ones; "
            "choose an empty folder."
        )
    bulky = {table.name for task in study.tasks for table in (task.records, task.trials)}
    derived = [table for table in tables if table.name not in bulky]
    out.total = sum(t.rows for t in derived) + sum(task.trials.rows for task in study.tasks)
    experiments = grouped(study.runs, lambda run: run.tags.experiment)
    folders = _labels(experiments)
    for experiment, runs in experiments.items():
        root = f"{folders[experiment]}/" * (len(experiments) > 1)
        _Dataset(str(experiment), root, runs, out).write(study.tasks)
    text.write(derived, out, within=_DERIVED)
    about = {"Name": "Summaries and checks", "BIDSVersion": VERSION, "DatasetType": "derivative"}
    out.write(_DERIVED + DESCRIPTION, _json({**about, "GeneratedBy": [_MAKER]}))


class _Dataset:
    def __init__(self, experiment: str, root: str, runs: Sequence[Run], out: Output) -> None:
        self._experiment, self._root, self._runs, self._out = experiment, root, runs, out
        self._subjects = _labels(run.tags.subject for run in runs)
        self._scans: dict[tuple[str, str], list[tuple[str, str | None]]] = {}

    def _put(self, name: str, content: str) -> None:
        self._out.write(self._root + name, content)

    def write(self, tasks: Sequence[TaskTables]) -> None:
        self._out.claim([self._root + name for name in (DESCRIPTION, "README", "participants.tsv")])
        labels = _labels(task.name for task in tasks)
        for task in tasks:
            if runs := [run for run in task.runs if run.tags.experiment == self._experiment]:
                self._write_task(task, labels[task.name], runs)
        for (subject, session), scans in self._scans.items():
            fields = [Field("filename", str, ""), Field("acq_time", str, "")]
            self._put(f"{subject}/{session}/{subject}_{session}_scans.tsv", _tsv(fields, scans))
        self._write_participants()
        about = {"Name": self._experiment, "BIDSVersion": VERSION, "DatasetType": "raw"}
        self._put(DESCRIPTION, _json({**about, "GeneratedBy": [_MAKER]}))
        self._put("README", _README.format(experiment=self._experiment, derived=_DERIVED[:-1]))
        held = f"{counted(len(self._runs), 'run')} of {counted(len(self._subjects), 'subject')}"
        self._out.written.append((f"{self._root}sub-*", held))

    def _write_participants(self) -> None:
        fields = [Field("participant_id", str, ""), SHARED["SubjectID"], SIMULATED.field]
        rows = []
        for subject, runs in grouped(self._runs, lambda run: run.tags.subject).items():
            label = f"sub-{self._subjects[subject]}"
            rows.append((label, subject, int(any(run.simulated for run in runs))))
            visits = grouped(runs, _session)
            starts = [(s, iso(min((r.start for r in rs), key=moment))) for s, rs in visits.items()]
            columns = [Field("session_id", str, ""), Field("acq_time", str, "")]
            self._put(f"{label}/{label}_sessions.tsv", _tsv(columns, starts))
        self._put("participants.tsv", _tsv(fields, rows))
        self._put("participants.json", _json({f.name: _described(f) for f in fields[1:]}))

    def _write_task(self, task: TaskTables, label: str, runs: Sequence[Run]) -> None:
        own = [SHARED["RecNo"], SHARED["RunTime"], *task.own(TRIAL), SHARED["Flags"]]
        sidecar = {"TaskName": task.name, **{field.name: _described(field) for field in own}}
        if task.task:
            sidecar["TaskDescription"] = f"{task.task.title}. {task.task.description}"
        self._put(f"task-{label}_beh.json", _json(sidecar))
        numbers: dict[tuple[object, ...], int] = {}
        for start in range(0, len(runs), _RUNS_AT_ONCE):
            some = runs[start : start + _RUNS_AT_ONCE]
            columns, owners = gather(some, [TRIAL], {field.name: field for field in own})
            lines = _TSV.lines(pa.table({field.name: columns[field.name] for field in own}), own)
            edges = np.searchsorted(owners, np.arange(len(some) + 1))
            for run, first, end in zip(some, edges, edges[1:], strict=False):
                numbers[run.tags[:3]] = number = numbers.get(run.tags[:3], 0) + 1
                table = _TSV.header(own) + text.joined(lines[first:end])
                self._write_run(run, f"task-{label}_run-{number}", table.decode())
            self._out.advance(len(lines))

    def _write_run(self, run: Run, entities: str, table: str) -> None:
        subject, session = f"sub-{self._subjects[run.tags.subject]}", _session(run)
        stem = f"beh/{subject}_{session}_{entities}_beh"
        self._scans.setdefault((subject, session), []).append((f"{stem}.tsv", iso(run.start)))
        seed = {"seed": run.seed} if run.seed else {}
        about = {
            "RunID": run.id,
            "SessBlockID": run.tags.sess_block,
            "Slot": run.slot,
            "RunStatus": run.source.status,
            "TaskParameters": (run.settings | seed) or run.parameters or {},
            "Provenance": run.facts,
        }
        self._put(f"{subject}/{session}/{stem}.tsv", table)
        self._put(f"{subject}/{session}/{stem}.json", _json(about))


def _session(run: Run) -> str:
    return f"ses-{run.tags.session}".replace("--", "-minus")
