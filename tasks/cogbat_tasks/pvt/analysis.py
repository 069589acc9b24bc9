"""The PVT's measures as merge works them out from the trials."""

from typing import NamedTuple

from cogbat_core.task.analysis import Analysis, Curve, Formula, Revision, RunFlag, Trials, Vector

FALSE_START_SECONDS = 0.1


def _valid(t: Trials) -> Vector:
    return t.choose(t.has("RecType", "V"), t["RespTime"])


def _genuine(t: Trials) -> Vector:
    """The times of the responses that are no false start."""
    return t.choose(t.shared(_valid) >= FALSE_START_SECONDS, t["RespTime"])


def _with_timeouts(t: Trials) -> Vector:
    limit = t.parameter("max_response_time") / 1000
    return t.choose(t.has("RecType", "T"), limit, t.shared(_genuine))


def _tenth(t: Trials, times: Vector) -> Vector:
    """For each trial, a tenth of the number of times in its group, rounded up."""
    return t.each((t.count(times >= 0) + 9) // 10)


def _among_slowest(t: Trials, times: Vector, ranks: Vector) -> Vector:
    return ranks >= t.each(t.count(times >= 0)) - _tenth(t, times)


def _valid_ranks(t: Trials) -> Vector:
    return t.rank(t.shared(_valid))


def _sample_sd(t: Trials, times: Vector) -> Vector:
    count = t.count(times >= 0)
    return (t.variance(times) * count / (count - 1)) ** 0.5


def _speed_measures(times: Formula) -> dict[str, Formula]:
    def slowest(t: Trials) -> Vector:
        own = t.shared(times)
        return t.mean(1 / own, _among_slowest(t, own, t.rank(own)))

    return {
        "MeanSpeed": lambda t: t.mean(1 / t.shared(times)),
        "Slowest10Speed": slowest,
        "OrdinaryMedianRT": lambda t: t.median(t.shared(times)),
        "SampleSDRT": lambda t: _sample_sd(t, t.shared(times)),
    }


def _lapses(t: Trials) -> Vector:
    slow = (t["RespTime"] * 1000).round(3) >= t.parameter("lapse_threshold")
    return t.count(slow | t.has("RecType", "T"))


def _minute(t: Trials) -> Vector:
    """The classic battery has no ForeStart, and wrote each trial as it ended."""
    start = t["RunTime"] - t["Delay"] - t.choose(t["RespTime"] > 0, t["RespTime"], 0)
    return t.choose(t["ForeStart"] >= 0, t["ForeStart"], start.clip(0)) // 60 + 1


class _Line(NamedTuple):
    slope: Vector
    intercept: Vector
    r: Vector


def _line(t: Trials) -> _Line:
    """The least-squares line through each minute's mean response time."""
    minute = _minute(t)
    minutes = t.stretches(minute)
    y = t.choose(minutes.is_first(), minutes.each(minutes.mean(t.shared(_valid))))
    x = t.choose(y >= 0, minute)
    covariance = t.mean((x - t.each(t.mean(x))) * (y - t.each(t.mean(y))))
    slope = covariance / t.variance(x)
    is_level = t.most(y) + t.most(-y) <= 1e-12 * t.most(y)
    r = t.choose(~is_level, covariance / (t.variance(x) * t.variance(y)) ** 0.5)
    return _Line(slope, t.mean(y) - slope * t.mean(x), r)


ANALYSIS = Analysis(
    headlines={
        "MeanSpeed": "Response speed",
        "NLapses": "Lapses",
        "OrdinaryMedianRT": "Median response time",
        "NFalseStarts": "False starts",
    },
    trial_columns=("BlockNo", "TrialNo", "RecType", "Delay", "RespTime", "Device", "ForeStart"),
    formulas={
        "NPremature": lambda t: t.count(t.has("RecType", "P")),
        "NTimeout": lambda t: t.count(t.has("RecType", "T")),
        "NValid": lambda t: t.count(t.has("RecType", "V")),
        "NPresented": lambda t: t.count(),
        "MeanRT": lambda t: t.mean(t.shared(_valid)),
        "VarianceRT": lambda t: t.variance(t.shared(_valid)),
        "MedianRT": lambda t: t.median(t.shared(_valid), low=True),
        "MeanRRT": lambda t: t.mean(1 / t.shared(_valid)),
        "VarianceRRT": lambda t: t.variance(1 / t.shared(_valid)),
        "MedianRRT": lambda t: t.median(1 / t.shared(_valid), low=True),
        "Slope": lambda t: t.shared(_line).slope,
        "YIntercept": lambda t: t.shared(_line).intercept,
        "RValue": lambda t: t.shared(_line).r,
        "NLapses": _lapses,
        "NFalseStarts": lambda t: (
            t.measure("NPremature") + t.count(t["RespTime"] < FALSE_START_SECONDS)
        ),
        **_speed_measures(_with_timeouts),
    },
    further={
        "RSH": lambda t: _among_slowest(t, t.shared(_valid), t.shared(_valid_ranks)),
        "RSL": lambda t: t.shared(_valid_ranks) < _tenth(t, t.shared(_valid)),
    },
    has_full_summaries=True,
    revision=Revision(
        _speed_measures(_genuine), "a timeout counts as a response at max_response_time", ("0.1.0",)
    ),
    run_flags=(
        RunFlag(
            "timeout-assumed",
            lambda t: t.count(t.has("RecType", "T") & ~t.states("max_response_time")) > 0,
            "its file does not record max_response_time, so each timeout counts as 30 s.",
        ),
    ),
    response_times=_genuine,
    silent=lambda t: 2 * t.measure("NTimeout") > t.count(),
    guessing=lambda t: 2 * t.measure("NFalseStarts") > t.count(),
    sign_of_guessing="NFalseStarts",
    plots=(
        Curve("Speed by time on task", "MeanSpeed", _minute, "Minute"),
        Curve("Lapses by time on task", "NLapses", _minute, "Minute"),
    ),
    codes={
        "RecType": {
            "V": "valid",
            "P": "premature",
            "T": "timeout",
            "BS": "block summary",
            "RS": "run summary",
            "RSH": "slowest 10%",
            "RSL": "fastest 10%",
        },
        "Device": {"K": "keyboard", "M": "mouse"},
    },
    run_key="RecType",
    last_classic="RValue",
)
