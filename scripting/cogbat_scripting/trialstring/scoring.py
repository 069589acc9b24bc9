"""The columns of a trial-string task, and what goes in them."""

from collections.abc import Sequence
from itertools import zip_longest

from cogbat_core.stage.events import CLICK
from cogbat_core.task.analysis import Analysis, Curve, Trials, Vector
from cogbat_core.task.column import Column
from cogbat_core.task.definition import Row
from cogbat_core.toolkit import stats
from cogbat_scripting.trialstring.answers import Response
from cogbat_scripting.trialstring.measuring import Ruler
from cogbat_scripting.trialstring.staircase import AVERAGED

OF_TRIALS = (
    Column("BlockNo", int, "The block, from 1."),
    Column("BlockName", str, "Its name."),
    Column("Practice", int, "1 in a practice block, which no summary counts."),
    Column("TrialNo", int, "The trial within its block, from 1."),
    Column("RowNo", int, "The table's row, from 1."),
    Column("TimerStart", float, "When !t took effect, from the start of the run.", "s"),
    Column("Response", str, "What the response means. A second one is Response2, and so on."),
    Column("ResponseKey", str, "Its key, or click or voice."),
    Column("ResponseTime", float, "From !t. For a typed answer, to its first letter.", "s"),
    Column("Expected", str, "The correct answer, or none."),
    Column("IsCorrect", int, "1 or 0, if there is a correct answer."),
    Column("StairLevel", float, "The staircase's level."),
)
COLUMNS = (
    *OF_TRIALS,
    Column("NCounted", int, "Trials, without those for practice."),
    Column("NResponses", int, "Trials with a response."),
    Column("Accuracy", float, "The share of scored trials whose first response was correct."),
    Column("MeanRT", float, "The mean time of first responses that were not wrong.", "s"),
    Column("Threshold", float, "The mean level at the last two, four or six reversals."),
)
REVERSAL = "StairReversal"
"""A further column in staircase blocks: 1 if the level turned round after the trial."""


def scored(
    responses: Sequence[Response | None], expected: Sequence[str] | None, ruler: Ruler
) -> tuple[dict[str, object], bool]:
    """A trial's cells for its responses, and whether all were right."""
    row: dict[str, object] = {}
    all_right = True
    for n, (response, answer) in enumerate(zip_longest(responses or [None], expected or ()), 1):
        own: dict[str, object] = {}
        if response:
            press = response.press
            own = {"Response": response.meaning, "ResponseKey": press.key}
            own["ResponseTime"] = response.seconds
            if press.key == CLICK:
                own["ClickX"], own["ClickY"] = ruler.in_pixels(press.x, press.y)
        if expected is not None and (response or answer or n == 1):
            is_right = response.is_(answer or "none") if response else answer in (None, "none")
            own |= {"Expected": answer or "none", "IsCorrect": int(is_right)}
            all_right &= is_right
        row |= {name + str(n) * (n > 1): value for name, value in own.items()}
    return row, all_right


def summary(trials: Sequence[Row]) -> dict[str, object]:
    answered = [row for row in trials if row["ResponseTime"] is not None]
    return {
        "NCounted": len(trials),
        "NResponses": len(answered),
        "Accuracy": stats.mean([r["IsCorrect"] for r in trials if r["IsCorrect"] is not None]),
        "MeanRT": stats.mean([r["ResponseTime"] for r in answered if r["IsCorrect"] != 0]),
    }


def _counts(t: Trials) -> Vector:
    return t["Practice"] == 0


def _times(t: Trials) -> Vector:
    return t.choose(_counts(t) & (t["IsCorrect"] != 0), t["ResponseTime"])


def _threshold(t: Trials) -> Vector:
    """The mean of the blocks' thresholds."""
    blocks = t.stretches(t["BlockNo"])
    is_turn = _counts(t) & (t[REVERSAL] == 1)
    averaged = blocks.each((blocks.count(is_turn) // 2 * 2).clip(max=AVERAGED))
    is_late = blocks.rank(t.choose(is_turn, -t["TrialNo"])) < averaged
    return t.mean(blocks.each(blocks.mean(t["StairLevel"], is_late)), blocks.is_first())


ANALYSIS = Analysis(
    headlines={"Accuracy": "Accuracy", "MeanRT": "Mean response time", "Threshold": "Threshold"},
    trial_columns=tuple(column.name for column in OF_TRIALS),
    formulas={
        "NCounted": lambda t: t.count(_counts(t)),
        "NResponses": lambda t: t.count(_counts(t) & (t["ResponseTime"] >= 0)),
        "Accuracy": lambda t: t.mean(t["IsCorrect"], _counts(t)),
        "MeanRT": lambda t: t.mean(_times(t)),
        "Threshold": _threshold,
    },
    checkable={"Threshold": lambda t: t.count(t.has("StairLevel") & ~t.has(REVERSAL)) == 0},
    has_full_summaries=True,
    response_times=_times,
    silent=lambda t: (t.measure("NResponses") == 0) & (t.count(t["IsCorrect"] == 0) > 0),
    plots=(Curve("Response time by block", "MeanRT", "BlockNo", "Block", _counts),),
)
