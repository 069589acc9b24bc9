"""Measures for PsychoPy and OpenSesame experiments, from the columns that those tools name."""

import re
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from cogbat_core.task.analysis import Analysis, Formula, Trials, Vector
from cogbat_core.task.column import Column

_MOST_COMPONENTS = 4
_TOOL = re.compile(r",script=(PsychoPy|OpenSesame)\b")


class _Responses(NamedTuple):
    """The columns of one source of responses."""

    name: str
    response: str
    time: str
    correct: str
    per_second: int

    def accuracy(self, t: Trials) -> Vector:
        return t.mean(t[self.correct])

    def seconds(self, t: Trials) -> Vector:
        """OpenSesame gives a timeout a time too."""
        counts = t.has(self.response) & (t[self.correct] != 0)
        return t.choose(counts, t[self.time] / self.per_second)


def _mean_time(responses: _Responses, t: Trials) -> Vector:
    return t.mean(responses.seconds(t))


def tool_of(first_row: str) -> str:
    """By its provenance. A plug-in may have the same columns in other units."""
    return found[1] if (found := _TOOL.search(first_row)) else ""


def _responses(tool: str, names: Sequence[str]) -> list[_Responses]:
    if tool == "OpenSesame":
        is_logged = "response" in names and "response_time" in names
        return [_Responses("", "response", "response_time", "correct", 1000)] * is_logged
    keyboards = [name.removesuffix(".keys") for name in names if re.fullmatch(r"\w+\.keys", name)]
    found = [_Responses(k, f"{k}.keys", f"{k}.rt", f"{k}.corr", 1) for k in keyboards]
    # Beside those that are scored, the others mostly turn a page.
    return ([each for each in found if each.correct in names] or found)[:_MOST_COMPONENTS]


def suggested(tool: str, names: Sequence[str]) -> Analysis:
    taken = {name.casefold() for name in names}
    headlines: dict[str, str] = {}
    formulas: dict[str, Formula] = {}
    derived = []
    sources = _responses(tool, names) if tool else []
    for each in sources:
        prefix, whose = (f"{each.name}_", f", {each.name}") if each.name else ("", "")
        timed = f"The mean {each.time} of responses that were not wrong, practice included."
        time = Column(f"{prefix}MeanRT", float, timed, "s")
        offers: list[tuple[Column, str, Formula]] = [
            (time, "Mean response time", partial(_mean_time, each))
        ]
        if each.correct in names:
            scored = f"The share of rows with a 1 for {each.correct}, practice included."
            # OpenSesame has an accuracy of its own, which counts from the last feedback.
            share = Column(f"{prefix}ShareCorrect", float, scored)
            offers.append((share, "Accuracy", each.accuracy))
        for column, title, formula in offers:
            if column.name.casefold() not in taken:
                headlines[column.name], formulas[column.name] = title + whose, formula
                derived.append(column)
    if not derived:
        return Analysis()
    return Analysis(
        headlines=headlines,
        formulas=formulas,
        derived=tuple(derived),
        response_times=sources[0].seconds if len(sources) == 1 else None,
        silent=lambda t: (sum(t.count(t.has(s.response)) for s in sources) == 0) & (t.count() > 0),
    )
