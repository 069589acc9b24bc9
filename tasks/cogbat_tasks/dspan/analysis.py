"""Digit span's measures as merge works them out from the trials."""

from typing import NamedTuple

from cogbat_core.task.analysis import Analysis, Curve, Formula, Revision, RunFlag, Trials, Vector
from cogbat_tasks.tally import ACCURACY, SCORES

FORWARD, REVERSE = "Forward", "Reverse"
NO_RECALL = "no-recall"


class _Passes(NamedTuple):
    """Each pass has its values on its first trial."""

    is_complete: Vector
    best: Vector
    """The longest string that was recalled."""
    span: Vector


def _passes(t: Trials) -> _Passes:
    """The classic battery has no PassNo, but forward and reverse passes alternate."""
    passes = t.stretches(t.has("Direction", FORWARD))
    is_first = passes.is_first() & t.has("Direction", FORWARD, REVERSE)
    best = t.choose(is_first, passes.each(passes.most(t["Length"], t["Score"] == 1)))
    errors = passes.each(passes.count(t["Score"] != 1))
    limit = t.choose(t.states("error_limit"), t.parameter("error_limit"), t.each(t.most(errors)))
    is_complete = is_first & ((errors >= limit) | (best >= t.parameter("max_digits")))
    span = t.choose(best > 0, best, t.choose(is_complete, t["Length"] - 1))
    return _Passes(is_complete, best, span)


def _going(direction: str) -> Formula:
    return lambda t: t.has("Direction", direction)


def _completed(direction: str) -> Formula:
    return lambda t: t.count(t.shared(_passes).is_complete & t.has("Direction", direction))


def _span_measures(spans: Formula) -> dict[str, Formula]:
    def ranked(direction: str, place: int) -> Formula:
        def measure(t: Trials) -> Vector:
            own = t.choose(t.has("Direction", direction), spans(t))
            return t.most(own, t.rank(-own) == place)

        return measure

    def both(forward: Formula, reverse: Formula) -> Formula:
        return lambda t: t.shared(forward) + t.shared(reverse)

    found: dict[str, Formula] = {}
    for score, place in (("Max", 0), ("Rel", 1)):
        forward, reverse = ranked(FORWARD, place), ranked(REVERSE, place)
        found |= {f"{score}Fwd": forward, f"{score}Rev": reverse}
        found[f"{score}DS"] = both(forward, reverse)
    return found


def _has_failed_pass(t: Trials) -> Vector:
    passes = t.shared(_passes)
    return t.count(passes.is_complete & ~(passes.best > 0)) > 0


ANALYSIS = Analysis(
    headlines={"MaxFwd": "Forward span", "MaxRev": "Reverse span", "RelDS": "Reliable digit span"},
    trial_columns=(
        *("TrialNo", "Direction", "Length", "Stimulus", "Response", "Score", "ResponseTime"),
        *("PassNo", "Typed"),
    ),
    formulas={
        "NFwdBlocks": _completed(FORWARD),
        "NRevBlocks": _completed(REVERSE),
        **_span_measures(lambda t: t.shared(_passes).span),
        "Accuracy": lambda t: t.mean(t["Score"] == 1),
    },
    derived=(ACCURACY,),
    has_full_summaries=True,
    revision=Revision(
        _span_measures(lambda t: t.shared(_passes).best),
        "a pass with no right answer counts as one digit less than its first length",
        ("0.1.0",),
    ),
    run_flags=(
        RunFlag(
            NO_RECALL,
            _has_failed_pass,
            "a pass had no right answer, and counts as one digit less than its first length.",
        ),
    ),
    silent=lambda t: t.mean(t.has("Response")) < 0.5,
    guessing=lambda t: t.measure("Accuracy") == 0,
    plots=(
        Curve("Recall forwards", "Accuracy", "Length", "Digits", _going(FORWARD)),
        Curve("Recall in reverse", "Accuracy", "Length", "Digits", _going(REVERSE)),
    ),
    codes={"Score": SCORES},
    last_classic="RelDS",
)
