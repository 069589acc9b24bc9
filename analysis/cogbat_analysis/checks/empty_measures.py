"""Find a plug-in's headline measures that never have a value, which suggests a mistake in it."""

from collections.abc import Iterable, Iterator

import numpy as np

from cogbat_analysis.findings import Check, Finding, ResultTags, format_list
from cogbat_analysis.tables.task_tables import TaskTables
from cogbat_core.task.registry import is_built_in


def check_empty_measures(tasks: Iterable[TaskTables]) -> Iterator[Finding]:
    for tables in tasks:
        if tables.task is None or is_built_in(tables.task) or not tables.analysis.headlines:
            continue
        headlines = tables.measures.headlines(tables.runs)
        if empty := [headline.name for headline in headlines if np.isnan(headline.values).all()]:
            message = (
                f"No run of {tables.name} has a value for {format_list(empty)}. Check that the "
                "task records the answer and every column that these measures use, and that the "
                "values which select their trials are spelled as they are in the data."
            )
            yield Finding(Check.EMPTY_MEASURE, message, ResultTags(task=tables.name))
