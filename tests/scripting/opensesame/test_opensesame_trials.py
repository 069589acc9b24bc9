"""Whole trials in OpenSesame experiments: the order of items, their timing and the log."""

import pytest

from cogbat_core.stimuli.sounds import Clip, Tone, render_sound
from support.harness import cells
from support.imported import osexp
from support.opensesame import LOGGER, TRIAL_SCRIPT, logged_values, run_osexp
from support.scripts import TimedStage, run_script, sound


@pytest.mark.parametrize(
    ("api", "word", "wrong", "score", "pi", "half"),
    [
        (3, "{word}", '"correct == 0"', "{acc}% {avg_rt}", "3.14159", "50% 350"),
        (2.1, "[word]", '"[correct] = 0"', "[acc]% [avg_rt]", "3.14", "50% 350"),
        (1, "[word]", '"correct = 0"', "[acc]% [avg_rt]", "3.14", "50% 350"),
    ],
)
def test_trials_are_timed_scored_and_logged_in_each_dialect(api, word, wrong, score, pi, half):
    text = TRIAL_SCRIPT.format(word=word, wrong=wrong, score=score)
    result = run_osexp(text, (0.2, "z"), (0.7, "x"), (0.8, "z"), (1.7, "z"), api=api)
    assert result.stage.story[:7] == [
        *((0, "+"), (500, "cat"), (800, "+"), (1300, "two words")),
        *((1700, half), (1900, "+"), (2400, pi)),
    ]
    assert logged_values(
        result, "word response response_time correct total_correct count_trial"
    ) == [
        "cat z 300 1 1 0",
        "two words z 400 0 1 1",
        "3.14159 . 1000 0 1 2",
    ]
    assert result.trials[2]["acc"] == ("33" if api == 3 else "33.333333")
    assert cells(result.trials[1], "time_target response_key live_row") == ["1300", "z", "1"]


def test_a_sketchpad_is_prepared_before_its_sequence_runs_and_feedback_is_not():
    result = run_osexp(
        """
        set response none_yet
        define sequence main
          run key
          run early
          run late
        define keyboard_response key
        define sketchpad early
          set duration 100
          draw textline 0 0 "early {response}"
        define feedback late
          set duration 100
          draw textline 0 0 "late {response}"
        """,
        (1, "enter"),
    )
    assert result.stage.story == [(1000, "early none_yet"), (1100, "late return")]


def test_on_a_synced_display_a_screen_waits_for_the_next_refresh():
    stage = TimedStage()
    stage.is_synced, stage.frame = True, 0.02
    pads = "".join(
        f"define sketchpad p{n}\n  set duration {ms}\n  draw textline 0 0 {n}\n"
        for n, ms in enumerate((495, 5, 100, 1))
    )
    text = pads + "define sequence main\n" + "".join(f"  run p{n}\n" for n in range(4))
    run_script("own.osexp", osexp(text), stage)
    assert stage.story == [(0, "0"), (500, "1"), (520, "2"), (620, "3")]


def test_sounds_and_delays():
    sound("__pool__/beep.wav", 0.25)
    result = run_osexp(
        """
        define sequence main
          run beep
          run wait
          run tone
          run log
        define sampler beep
          set sample beep.wav
          set pan -20
          set stop_after 200
          set fade_in 100
        define advanced_delay wait
          set duration 300
        define synth tone
          set freq a2
          set osc square
          set length 50
        """,
        extra_script=LOGGER,
    )
    [(first, clip), (second, tone)] = result.stage.played
    assert (first, second, result.stage.now()) == (0, 0.5, pytest.approx(0.55))
    assert (type(clip), type(tone), tone.hertz, tone.wave) == (Clip, Tone, 880, "square")
    samples, rate = render_sound(clip)
    assert (len(samples) / rate, abs(samples[:, 1]).max()) == (0.2, 0)
    assert abs(samples[:400]).max() == pytest.approx(abs(samples).max() / 2, rel=0.05)
    assert result.trials[0]["delay_wait"] == "300"


@pytest.mark.parametrize(
    ("presses", "story", "logged"),
    [
        ([(0.1, "a")], [(0, "go")], "a 100"),
        ([(0.4, "a")], [(0, "go"), (250, "stop")], "a 400"),
        ([], [(0, "go"), (250, "stop")], ". 900"),
    ],
)
def test_coroutines_start_items_on_time_and_end_after_the_response(presses, story, logged):
    result = run_osexp(
        """
        set late 250
        define sequence main
          run both
          run log
        define coroutines both
          set duration 2000
          set end_after_item key
          run go start=0 end=0 runif=True
          run key start=0 end=900 runif=True
          run stop start="{late}" end="{late}" runif="late > 0"
        define sketchpad go
          draw textline 0 0 go
        define sketchpad stop
          draw textline 0 0 stop
        define keyboard_response key
        """,
        *presses,
        extra_script=LOGGER,
    )
    assert (result.stage.story, logged_values(result, "response response_time")) == (
        story,
        [logged],
    )
    assert result.stage.now() == pytest.approx(float(logged.split()[1]) / 1000)
