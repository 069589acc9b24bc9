"""What the choice tasks share: two response keys, and counts, means and variances by outcome."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from cogbat_core.stage.events import Press
from cogbat_core.task.analysis import Analysis, Formula, Trials, Vector, at_chance
from cogbat_core.task.column import Column
from cogbat_core.task.definition import Row
from cogbat_core.toolkit import stats

PREMATURE, BAD_INPUT = "Premature", "BadInput"
CORRECT, INCORRECT, TIMEOUT = "Correct", "Incorrect", "Timeout"
LEAD_IN_SECONDS = 1.0
_MEANINGS = {
    PREMATURE: "Presses before the target.",
    BAD_INPUT: "Trials that ended with a key that is no response key.",
    CORRECT: "Correct responses.",
    INCORRECT: "Wrong responses with a response key.",
    TIMEOUT: "Trials with no response in time.",
}
SCORED = (
    Column("Score", int, "1 correct, 0 wrong. Missing if no response key was pressed."),
    Column("ResponseTime", float, "From onset to the press. Missing after a timeout.", "s"),
)
ACCURACY = Column("Accuracy", float, "The share of the stimuli that had a correct response.")
SCORES = {1: "correct", 0: "wrong"}
_BY_SCORE: Mapping[str, Formula] = {
    CORRECT: lambda t: t["Score"] == 1,
    INCORRECT: lambda t: t["Score"] == 0,
    BAD_INPUT: lambda t: (t["ResponseTime"] >= 0) & ~(t["Score"] >= 0),
    TIMEOUT: lambda t: ~(t["ResponseTime"] >= 0) & ~(t["Score"] >= 0),
}


def scored(press: Press | None, onset: float, right: str, wrong: str) -> Row:
    if press is None:
        return {}
    return {"Score": {right: 1, wrong: 0}.get(press.key), "ResponseTime": press.time - onset}


def by_score(trial: Row) -> str:
    if trial["Score"] is None:
        return TIMEOUT if trial["ResponseTime"] is None else BAD_INPUT
    return CORRECT if trial["Score"] else INCORRECT


def key_conflicts(true_key: str, false_key: str) -> Iterator[tuple[str, str]]:
    for name, key in (("true_key", true_key), ("false_key", false_key)):
        if not key:
            yield name, f"{name} is empty; give a key."
    if true_key and true_key == false_key:
        yield "false_key", f"true_key and false_key are both {true_key!r}; give each its own key."


@dataclass(frozen=True)
class Spread:
    """The mean and the variance of one column, over the trials with one outcome."""

    outcome: str
    source: str = "ResponseTime"
    what: str = "response time"
    names: tuple[str, str] = ("MeanTime", "Variance")


@dataclass(frozen=True)
class Tally:
    """Declares a summary's columns, and works them out for any set of trials."""

    outcomes: tuple[str, ...]
    outcome: Callable[[Row], str] = by_score
    spreads: tuple[Spread, ...] = (Spread(CORRECT), Spread(INCORRECT))
    suffix: str = ""
    remark: str = ""

    @property
    def columns(self) -> tuple[Column, ...]:
        found = [Column(f"NPresented{self.suffix}", int, f"Stimuli presented.{self.remark}")]
        found += (
            Column(f"N{o}{self.suffix}", int, _MEANINGS[o] + self.remark) for o in self.outcomes
        )
        for spread in self.spreads:
            mean, variance = (name + spread.outcome + self.suffix for name in spread.names)
            meaning = f"The mean {spread.what} of {spread.outcome.lower()} trials.{self.remark}"
            found += (
                Column(mean, float, meaning, "s"),
                Column(variance, float, "Its population variance.", "s²", decimals=9),
            )
        return tuple(found)

    def __call__(self, trials: Sequence[Row]) -> Row:
        outcomes = list(map(self.outcome, trials))
        values: list[float | None] = [len(trials) - outcomes.count(PREMATURE)]
        values += map(outcomes.count, self.outcomes)
        for spread in self.spreads:
            times = [t[spread.source] for t in trials if self.outcome(t) == spread.outcome]
            values += (stats.mean(times), stats.population_variance(times))
        return {column.name: value for column, value in zip(self.columns, values, strict=True)}

    def formulas(self, outcomes: Mapping[str, Formula]) -> dict[str, Formula]:
        """The same for analysts, given which trials have each outcome."""

        def count(t: Trials, names: Sequence[str]) -> Vector:
            return sum(t.count(outcomes[name](t)) for name in names)

        def moment(t: Trials, spread: Spread, *, first: bool) -> Vector:
            return (t.mean if first else t.variance)(t[spread.source], outcomes[spread.outcome](t))

        presented = [name for name in self.outcomes if name != PREMATURE]
        found: list[Formula] = [partial(count, names=presented)]
        found += (partial(count, names=[name]) for name in self.outcomes)
        found += (partial(moment, spread=s, first=f) for s in self.spreads for f in (True, False))
        return {column.name: each for column, each in zip(self.columns, found, strict=True)}

    def analysis(
        self, choices: int, outcomes: Mapping[str, Formula] = _BY_SCORE, **own: Any
    ) -> Analysis:
        """That of a task in which one of so many keys is right."""

        def answered(t: Trials) -> Vector:
            return t.measure("NCorrect") + t.measure("NIncorrect")

        return Analysis(
            headlines={"Accuracy": "Accuracy", "MeanTimeCorrect": "Mean correct response time"},
            formulas={
                **self.formulas(outcomes),
                "Accuracy": lambda t: t.measure("NCorrect") / t.measure("NPresented"),
            },
            derived=(ACCURACY,),
            has_full_summaries=True,
            response_times=lambda t: t.choose(outcomes[CORRECT](t), t["ResponseTime"]),
            silent=lambda t: 2 * answered(t) < t.measure("NPresented"),
            guessing=lambda t: at_chance(t.measure("NCorrect"), answered(t), 1 / choices),
            **own,
        )
