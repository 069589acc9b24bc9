"""A study as pandas frames: what `cogbat.read_results` returns."""

import warnings
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from os import PathLike

import pandas as pd

from cogbat_analysis.formats.frame import frame
from cogbat_analysis.reading.times import Order
from cogbat_analysis.study import Options, Place, Study, read_study
from cogbat_analysis.tables import of_study
from cogbat_analysis.tables.of_tasks import TaskTables
from cogbat_core.errors import quoted, suggestion
from cogbat_core.ids import find_name


class TaskResults:
    """One task's tables. Each is made when it is first asked for."""

    def __init__(self, tables: TaskTables) -> None:
        self._tables = tables

    @cached_property
    def records(self) -> pd.DataFrame:
        """Every record, as the result files have it."""
        return frame(self._tables.records)

    @cached_property
    def trials(self) -> pd.DataFrame:
        return frame(self._tables.trials)

    @cached_property
    def blocks(self) -> pd.DataFrame:
        return frame(self._tables.blocks)

    @cached_property
    def runs(self) -> pd.DataFrame:
        return frame(self._tables.summaries)

    def __repr__(self) -> str:
        return f"<{self._tables.name}: records, trials, blocks, runs>"


class Results(Mapping[str, TaskResults]):
    """By TaskID, in any letter case."""

    def __init__(self, study: Study) -> None:
        self._study = study
        self._tasks = {tables.name: TaskResults(tables) for tables in study.tasks}
        self.problems = study.problems
        """Why each file or row that could not be read was left out."""

    def __getitem__(self, task: str) -> TaskResults:
        if (name := find_name(task, self._tasks)) is None:
            raise KeyError(f"There are no runs of {quoted(task)}; {suggestion(task, self._tasks)}")
        return self._tasks[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._tasks)

    def __len__(self) -> int:
        return len(self._tasks)

    def __repr__(self) -> str:
        return f"<Results of {', '.join(self)}; with sessions, log, checks, codebook>"

    @cached_property
    def sessions(self) -> pd.DataFrame:
        """A row for each subject and session, with each task's headline measures."""
        return frame(of_study.sessions(self._study))

    @cached_property
    def log(self) -> pd.DataFrame:
        return frame(of_study.log(self._study))

    @cached_property
    def checks(self) -> pd.DataFrame:
        return frame(of_study.checks(self._study))

    @cached_property
    def codebook(self) -> pd.DataFrame:
        return frame(of_study.all_tables(self._study)[-1])


def read_results(
    paths: Place | Iterable[Place],
    *,
    aborted: bool = False,
    superseded: bool = False,
    dates: Order | None = None,
    subtract_latency: bool = False,
) -> Results:
    """Read and check result files, folders, zips and hubs, as `cogbat merge` does.

    `aborted` and `superseded` include such runs. `dates` says whether 01/02/2024 has the day first,
    "dmy", or the month, "mdy". `subtract_latency` takes each kiosk's off its response times. What
    cannot be read is left out with a warning; if nothing can, CogbatError is raised.
    """
    if dates not in (None, "dmy", "mdy"):
        raise ValueError(f'dates cannot be {dates!r}; use "dmy" or "mdy".')
    places = [paths] if isinstance(paths, str | PathLike) else paths
    results = Results(read_study(places, Options(aborted, superseded, dates, subtract_latency)))
    if problems := results.problems:
        more = f" `.problems` lists all {len(problems)} problems." * (len(problems) > 1)
        warnings.warn(problems[0] + more, stacklevel=2)
    return results
