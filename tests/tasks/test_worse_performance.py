"""In every task, a worse performance never gives a better headline score in Sessions."""

from itertools import count, pairwise
from pathlib import Path

import pandas as pd
import pytest

from cogbat import read_results
from cogbat_core.backends.virtual.stage import Reply, VirtualStage
from cogbat_core.stage.expectations import Choice, Faint, Moves, Recall
from cogbat_core.task.registry import find_task, task_ids
from support.harness import ROOT, present_to, write

HIGHER = {"Accuracy", "DPrime", "HitRate", "MaxFwd", "MaxRev", "MeanSpeed", "RelDS"}
LOWER = {"MeanErrors", "NFalseStarts", "NLapses", "nFalse+", "Threshold"}
TIMES = {"MeanCorNameInCong", "MeanHitRT", "MeanHitTime", "MeanRT", "MeanTimeCorrect"}
TIMES |= {"MeanTrialTime", "OrdinaryMedianRT"}
# A bias and a difference between conditions are not better or worse as performance is.
NEUTRAL = {"Criterion", "StroopEffect"}
RATINGS = {"POMS", "Questionnaire"}
TASKS = [name for name in task_ids() if find_task(name).analysis.headlines and name not in RATINGS]
SETTINGS = {
    "TrialString": {"file": "Words.toml"},
    "TwoChoice": {"folder": str(ROOT / "protocols" / "Shapes")},
}
KEYS = {"FourChoice": "d", "GramReason": "t", "Match": "left", "Stroop": "r", "TwoChoice": "t"}
KEYS |= {"DSPAN": "enter", "TrialString": "f"}


class Graded:
    """Fails `failing` of every eight trials, by an error or by silence.

    A subject with a higher number fails the same trials and more.
    """

    def __init__(self, delay=0.3, failing=0, way="error"):
        self._delay, self._failing, self._way = delay, failing, way
        self._trials = count()

    def __call__(self, situation):
        expected = situation.expect
        if expected is None or (isinstance(expected, Choice) and expected == Choice(None)):
            return []
        is_ready = isinstance(expected, Choice) and not expected.wrong and expected.effort >= 3
        is_waiting = isinstance(expected, Choice) and expected.right is None
        fails = not is_ready and (3 * next(self._trials)) % 8 < self._failing
        if is_waiting and self._way == "silence":
            next(self._trials)
            return []
        if fails and self._way == "silence" and 0.2 < situation.seconds < 10**6:
            return []
        keys = self._keys(expected, is_wrong=fails and self._way == "error")
        return [Reply(key, self._delay * n) for n, key in enumerate(keys, 1) if key]

    def _keys(self, expected, *, is_wrong):
        match expected:
            case Recall():
                return [*expected.answer[: 0 if is_wrong else 7], "enter"]
            case Faint():
                return [] if is_wrong else ["space"]
            case Moves():
                right = expected.series[expected.right]
                wrong = next(each for each in expected.series if each != right)
                return [press.key for press in (wrong if is_wrong else right)]
        return [expected.wrong[0] if is_wrong and expected.wrong else expected.right]


def always(task):
    """Presses one key every quarter of a second, whatever is on the screen."""
    key = KEYS.get(task, "space")
    return lambda situation: [Reply(key, 0.25 * n) for n in range(1, 200)]


def scores(task, *subjects):
    """Each subject's row of Sessions."""
    rows = "word,kind\n" + "cat,living\nstone,other\n" * 16
    write("Words.toml", f'trial = "?word !t(2000)"\ncorrect = "?kind"\nrows = """{rows}"""\n'
          'keys = { f = "living", j = "other" }\n')  # fmt: skip
    found = []
    for number, subject in enumerate(subjects):
        dat = Path(f"{number}.dat")
        outcome = present_to(VirtualStage(subject), dat, task, **SETTINGS.get(task, {}))
        assert outcome.status == 0, outcome.message
        row = read_results(dat).sessions.iloc[0]
        found.append(row.rename(lambda name: name.removeprefix(f"{task}_")))
    return found


def better_in(task, worse, usual):
    """The headline measures in which the worse subject scored better, or vanished from the data."""
    found = []
    for name in find_task(task).analysis.headlines.keys() - NEUTRAL:
        sign = 1 if name in HIGHER else -1
        if pd.isna(worse[name]):
            # A response time needs a response.
            if name not in TIMES and not pd.isna(usual[name]):
                found.append(name)
        elif sign * (worse[name] - usual[name]) > 1e-5:
            found.append(name)
    return sorted(found)


def test_every_headline_has_a_direction():
    names = {name for task in TASKS for name in find_task(task).analysis.headlines}
    assert names == HIGHER | LOWER | TIMES | NEUTRAL


@pytest.mark.parametrize("task", TASKS)
def test_a_slower_subject(task):
    quick, slow = scores(task, Graded(0.3), Graded(0.6))
    assert better_in(task, slow, quick) == []
    assert task == "DSPAN" or better_in(task, quick, slow)


@pytest.mark.parametrize("task", TASKS)
def test_a_subject_who_makes_more_errors(task):
    # Repeated acquisition goes on until the series is right, and a PVT needs one response.
    most = 7 if task in ("RptAcq", "PVT") else 8
    rows = scores(task, *(Graded(failing=failing) for failing in (0, 2, 5, most)))
    for usual, worse in pairwise(rows):
        assert better_in(task, worse, usual) == []
    assert better_in(task, rows[0], rows[-1])


@pytest.mark.parametrize("task", [name for name in TASKS if name != "RptAcq"])
def test_a_subject_who_misses_more_until_never_responding(task):
    rows = scores(task, *(Graded(failing=failing, way="silence") for failing in (0, 2, 5, 8)))
    for usual, worse in pairwise(rows):
        assert better_in(task, worse, usual) == []
    assert better_in(task, rows[0], rows[-1])
    assert "no-response" in rows[-1]["Doubts"]


@pytest.mark.parametrize("task", [name for name in TASKS if name != "RptAcq"])
def test_a_subject_who_always_responds_gains_only_speed_and_is_marked(task):
    usual, blind = scores(task, Graded(0.4), always(task))
    gains = set(better_in(task, blind, usual))
    # With nothing but false starts, a PVT has no speed.
    assert gains <= TIMES | ({"MeanSpeed"} if pd.isna(blind.get("MeanSpeed")) else set())
    assert better_in(task, usual, blind)
    # A script does not say how many answers there are to guess from.
    assert task == "TrialString" or {"chance", "no-response"} & set(blind["Doubts"].split(","))


def test_a_subject_who_tries_every_key_in_turn_learns_nothing():
    def trying(situation):
        return [Reply(("left", "up", "right", "down")[next(turns) % 4], 0.3)]

    turns = count()
    usual, blind = scores("RptAcq", Graded(), trying)
    assert better_in("RptAcq", blind, usual) == []
    assert better_in("RptAcq", usual, blind) == ["MeanErrors", "MeanTrialTime"]
