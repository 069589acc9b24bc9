"""Tests that a worse performance never gives a better headline score in Sessions."""

from itertools import count, pairwise
from pathlib import Path

import pandas as pd

from cogbat import read_results
from cogbat_core.backends.virtual.stage import Reply, VirtualStage
from cogbat_core.stage.expectations import Choice, Faint, Moves, Recall
from support.harness import present_to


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


class WorsePerformance:
    """A task's test class inherits this, and sorts the task's headlines into the four groups."""

    params = {}
    higher = ()
    lower = ()
    times = ()
    # A bias and a difference between conditions are not better or worse as performance is.
    neutral = ()
    max_errors_in_eight = 8

    def scores(self, *subjects):
        """Return each subject's row of Sessions."""
        rows = []
        for number, subject in enumerate(subjects):
            dat = Path(f"{number}.dat")
            outcome = present_to(VirtualStage(subject), dat, self.task.id, **self.params)
            assert outcome.status == 0, outcome.message
            row = read_results(dat).sessions.iloc[0]
            rows.append(row.rename(lambda name: name.removeprefix(f"{self.task.id}_")))
        return rows

    def better_in(self, first, second):
        """Return the headlines in which the first subject did better, or vanished from the data."""
        found = []
        for name in (*self.higher, *self.lower, *self.times):
            sign = 1 if name in self.higher else -1
            if pd.isna(first[name]):
                # A response time needs a response.
                if name not in self.times and not pd.isna(second[name]):
                    found.append(name)
            elif sign * (first[name] - second[name]) > 1e-5:
                found.append(name)
        return sorted(found)

    def assert_ever_worse(self, rows):
        for better, worse in pairwise(rows):
            assert self.better_in(worse, better) == []
        assert self.better_in(rows[0], rows[-1])

    def test_every_headline_has_a_direction(self):
        directed = {*self.higher, *self.lower, *self.times, *self.neutral}
        assert directed == set(self.task.analysis.headlines)

    def test_a_slower_subject(self):
        quick, slow = self.scores(Graded(0.3), Graded(0.6))
        assert self.better_in(slow, quick) == []
        assert not self.times or self.better_in(quick, slow)

    def test_a_subject_who_makes_more_errors(self):
        counts = (0, 2, 5, self.max_errors_in_eight)
        self.assert_ever_worse(self.scores(*(Graded(failing=failing) for failing in counts)))


class WorsePerformanceWithTimeouts(WorsePerformance):
    """For a task that goes on without a response. `any_key` is one of its response keys."""

    any_key = "space"
    detects_guessing = True

    def test_a_subject_who_misses_more_until_never_responding(self):
        rows = self.scores(*(Graded(failing=failing, way="silence") for failing in (0, 2, 5, 8)))
        self.assert_ever_worse(rows)
        assert "no-response" in rows[-1]["Doubts"]

    def test_a_subject_who_always_responds_gains_only_speed_and_is_marked(self):
        def always(situation):
            return [Reply(self.any_key, 0.25 * n) for n in range(1, 200)]

        careful, blind = self.scores(Graded(0.4), always)
        # With nothing but false starts, a PVT has no speed.
        vanished = {"MeanSpeed"} if pd.isna(blind.get("MeanSpeed")) else set()
        assert set(self.better_in(blind, careful)) <= {*self.times, *vanished}
        assert self.better_in(careful, blind)
        if self.detects_guessing:
            assert {"chance", "no-response"} & set(blind["Doubts"].split(","))
