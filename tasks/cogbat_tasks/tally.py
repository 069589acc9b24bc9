"""What the choice tasks share: two response keys, and counts, means and variances by outcome."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from cogbat_core import stats
from cogbat_core.stage import Press
from cogbat_core.task import Column, Row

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
