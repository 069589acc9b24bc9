"""A task's headline measures, as it declares them or else as its columns suggest."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from cogbat_analysis.columns import numbers_of, texts_of
from cogbat_analysis.runs import BLOCK, Numbers, Run
from cogbat_analysis.tables.gathering import SUMMARY, gather
from cogbat_analysis.tables.model import Field
from cogbat_core.task.analysis import Analysis

_MOST_UNDECLARED = 8


class Headline(NamedTuple):
    name: str
    title: str
    field: Field
    values: Numbers
    """For each run."""


class Measures:
    def __init__(
        self, analysis: Analysis, fields: Mapping[str, Field], of_runs: Sequence[Field]
    ) -> None:
        self._fields, self._key = fields, fields.get(analysis.block_key)
        numeric = [field.name for field in of_runs if field.kind in (int, float)]
        titles = analysis.headlines or {name: name for name in numeric[:_MOST_UNDECLARED]}
        self._titles = {name: title for name, title in titles.items() if name in fields}

    def of_runs(self, runs: Sequence[Run], names: Sequence[str]) -> dict[str, Numbers]:
        columns, _ = gather(runs, [SUMMARY], {name: self._fields[name] for name in names})
        return {name: numbers_of(columns[name]) for name in names}

    def headlines(self, runs: Sequence[Run]) -> Iterator[Headline]:
        if self._key is None or self._key.kind is not str:
            for name, values in self.of_runs(runs, list(self._titles)).items():
                yield Headline(name, self._titles[name], self._fields[name], values)
            return
        wanted = {name: self._fields[name] for name in (self._key.name, *self._titles)}
        columns, owners = gather(runs, [BLOCK], wanted)
        labels = np.array(texts_of(columns[self._key.name]), dtype=object)
        for label in filter(None, dict.fromkeys(labels)):
            for name, title in self._titles.items():
                values = np.full(len(runs), np.nan)
                values[owners[labels == label]] = numbers_of(columns[name])[labels == label]
                yield Headline(
                    f"{label}_{name}", f"{label}: {title.lower()}", self._fields[name], values
                )
