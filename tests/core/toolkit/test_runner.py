"""The trial and block runner, and responses, on the virtual stage and a model of the real one."""

from pathlib import Path

import pytest

from cogbat import plugin as kit
from cogbat.plugin import Response, Responses, Screen, Text, measures, stock
from cogbat.testing import PlannedSubject, Reply, correct, miss, run_task, silent_subject, wrong
from cogbat.testing.running import read_records, run_into_file, step_of
from support.harness import words
from support.model import HardwareModel

SIDES = (Response("left", "f"), Response("right", "J"))


class Settings(kit.Params):
    blocks: int = stock.blocks(1)


def task_of(trial, items=("left", "right"), responses=None, **methods):
    def start(self):
        self.responses = responses or Responses(*SIDES)
        self.lead_in()

    members = {"start": start, "trial": trial, "trial_list": lambda self: items, **methods}
    runner = type("Runner", (kit.TrialRunner,), members)
    columns = (*stock.TRIAL_COLUMNS, measures.accuracy())
    texts = {**stock.FEEDBACK_TEXTS, **stock.REST_TEXTS}
    return kit.Task("Tried", "", "", Settings, columns, runner.present, texts=texts)


def full_trial(self, item):
    self.fixation(0.5)
    answer = self.ask(Screen((Text(str(item)),)), item, timeout=2, duration=0.3)
    self.record({}, answer)
    self.feedback(answer, 0.6)
    self.blank(0.4)


def bare_trial(self, item):
    self.record({}, self.ask(Screen((Text(str(item)),)), item, timeout=2))


def story(run):
    return [(round(time, 6), " ".join(words(screen))) for time, screen in run.screens]


def column(run, name):
    return [trial[name] for trial in run.trials]


def test_each_screen_has_its_time():
    task = task_of(full_trial, ("left", "right", "left"))
    run = run_task(task, PlannedSubject([correct(0.2), wrong(0.7), miss()]))
    assert story(run) == [
        *[(0, ""), (1, "+"), (1.5, "left"), (1.7, "Correct"), (2.3, "")],
        *[(2.7, "+"), (3.2, "right"), (3.5, ""), (3.9, "Wrong"), (4.5, "")],
        *[(4.9, "+"), (5.4, "left"), (5.7, ""), (7.4, "Too slow"), (8, "")],
    ]
    assert column(run, "ResponseTime") == [0.2, 0.7, None]
    assert column(run, "Response") == ["left", "left", None]
    assert column(run, "Score") == [1, 0, None]


def test_the_real_stage_keeps_the_same_times_to_a_frame():
    model = HardwareModel(60, [(101.7, "f"), (103.9, "f")])
    task = task_of(full_trial)
    assert run_into_file(step_of(task, {}, "en", "."), model.stage, Path("a.dat")).status == 0
    first, second, *_ = read_records(task, Path("a.dat"))
    assert [first["ResponseTime"], second["ResponseTime"]] == pytest.approx([0.2, 0.7], abs=0.04)
    assert [first["Score"], second["Score"], first["Flags"], second["Flags"]] == [1, 0, None, None]


def test_feedback_is_translated_and_the_last_has_its_time():
    def trial(self, item):
        answer = self.ask(Screen(), item, timeout=2)
        self.record({}, answer)
        self.feedback(answer, 3)

    run = run_task(task_of(trial), PlannedSubject([correct(), wrong()]), language="de")
    assert (run.texts, run.seconds) == (["Richtig", "Falsch"], 1 + 2 * 3.5)


def test_blocks_have_summaries_a_countdown_and_rests():
    def start(self):
        self.responses = Responses(*SIDES)
        self.countdown(2)

    task = task_of(bare_trial, start=start, between_blocks=lambda self: self.rest(20))
    run = run_task(task, PlannedSubject([correct()] * 3 + [wrong()]), {"blocks": 2})
    assert story(run) == [
        *[(0, "2"), (1, "1"), (2, "left"), (2.5, "right"), (3, "Take a short rest")],
        *[
            (23, "Take a short rest Press any key to begin"),
            (24, ""),
            (25, "left"),
            (25.5, "right"),
        ],
    ]
    assert list(zip(column(run, "BlockNo"), column(run, "TrialNo"), strict=True)) == [
        (1, 1),
        (1, 2),
        (2, 1),
        (2, 2),
    ]
    assert [row["Accuracy"] for row in (*run.blocks, run.summary)] == [1, 0.5, 0.75]


def test_a_timed_block_keeps_to_the_clock_and_its_stimuli_ignore_earlier_blocks():
    def trial_list(self):
        return self.for_duration(kit.endless(["left", "right"] * 4, self.rng), 10)

    def second_block(seconds):
        task = task_of(bare_trial, trial_list=trial_list)
        run = run_task(task, PlannedSubject([correct(seconds)]), {"blocks": 2})
        return run, [trial["Response"] for trial in run.trials if trial["BlockNo"] == 2]

    (quick, of_quick), (slow, of_slow) = second_block(0.5), second_block(1.5)
    assert (len(quick.trials), quick.seconds) == (40, 21)
    assert (column(slow, "BlockNo"), slow.seconds) == ([1] * 7 + [2] * 7, 22)
    assert of_slow == of_quick[:7] != column(slow, "Response")[:7]


@pytest.mark.parametrize(("rule", "key", "score"), [("ignore", "f", 1), ("end", "x", None)])
def test_another_key_is_ignored_or_ends_the_trial(rule, key, score):
    task = task_of(bare_trial, ["left"], Responses(*SIDES, other_keys=rule))
    [trial] = run_task(task, lambda situation: [Reply("x", 0.2), Reply("f", 0.4)]).trials
    assert (trial["Key"], trial["Score"]) == (key, score)


def test_withholding_can_be_the_correct_response():
    task = task_of(bare_trial, ["go", None], Responses(Response("go", "space")))
    assert column(run_task(task, PlannedSubject([correct()])), "Score") == [1, 1]
    assert column(run_task(task, PlannedSubject([wrong()])), "Score") == [None, 0]
    assert column(run_task(task, silent_subject), "Score") == [None, 1]


def test_buttons_take_a_click_and_ignore_one_beside_them():
    def subject(situation):
        [label] = [
            each for each in situation.screen.stimuli[1:] if getattr(each, "text", "") == "right"
        ]
        assert situation.screen.pointer
        return [Reply("click", 0.2, 0, 40), Reply("click", 0.5, label.x, label.y)]

    run = run_task(task_of(bare_trial, responses=Responses(*SIDES, buttons=True)), subject)
    assert (column(run, "Score"), column(run, "ResponseTime")) == ([0, 1], [0.5, 0.5])
    assert story(run)[0] == (0, "left right")


def test_simulated_subjects_click_targets_that_have_no_key():
    hollow = kit.polygon([(0, 0), (30, 0), (30, 30), (25, 30), (25, 5), (5, 5), (5, 30), (0, 30)])
    targets = Responses(
        Response("left", target=kit.Box(9, 9, x=-40)), Response("right", target=hollow)
    )
    task = task_of(bare_trial, ("left", "right") * 20, targets)
    assert column(run_task(task, PlannedSubject([correct(), correct(), wrong()])), "Score")[:3] == [
        1,
        1,
        0,
    ]
    assert 0.6 < run_task(task).summary["Accuracy"] <= 1


def test_the_reminder_follows_from_the_responses():
    responses = Responses(Response(1, "left", "old"), Response(2, "space"), Response(3, "q"))
    assert responses.reminder().text.split() == ["←", "=", "old", "Space", "=", "2", "Q", "=", "3"]
    with pytest.raises(ValueError, match="same name or key"):
        Responses(Response(1, "f"), Response(2, "F"))
