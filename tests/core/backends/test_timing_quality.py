"""Dropped frames, flips that block, the photodiode's patch, and a run's timing statistics."""

import pytest

from cogbat_core.results.cells import read_pairs
from cogbat_core.stimuli.basic import Counter, Disc
from cogbat_core.stimuli.screen import Screen
from support.harness import run_on
from support.model import HardwareModel

RATES = [60, 120, 144]
BLANK, DISC = Screen(), Screen((Disc(10),))
PACED = {"level": 1, "trials": 9, "targets": 2, "fixed_pace": True}
PACED |= {"letter_time": 250, "inter_letter_time": 250}


def facts(result):
    return read_pairs(result.trials[0]["Provenance"])


@pytest.mark.parametrize("hertz", RATES)
def test_a_dropped_frame_is_flagged_counted_and_made_up_for_in_the_next_blank(hertz):
    model = HardwareModel(hertz)
    model.dropped = {7}
    result = run_on(model.stage, "NBack", **PACED)
    # Flip 0 is the cue, and each letter has two. Flip 7 shows the fourth letter, the third trial.
    assert [row["Flags"] for row in result.trials] == [".", ".", "late-onset", *["."] * 6]
    assert (facts(result)["late_onsets"], facts(result)["timed_onsets"]) == ("1", "20")
    assert float(facts(result)["max_onset_lag_ms"]) == pytest.approx(1000 / hertz, abs=0.5)
    times = [time for time, _ in model.flips[1:]]
    wanted = [times[0] + 0.25 * n + (1 / hertz if n in (6, 7) else 0) for n in range(20)]
    assert times == pytest.approx(wanted, abs=0.1 / hertz)


@pytest.mark.parametrize("hertz", RATES)
def test_a_key_pressed_while_the_onsets_flip_blocks_is_no_response(hertz):
    model = HardwareModel(hertz)
    due = model.stage.show(BLANK) + 60 / hertz
    model.press("a", due - 0.25 / hertz)
    model.press("b", due + 0.2)
    onset = model.stage.show(DISC, at=due)
    assert onset == pytest.approx(due)
    assert model.stage.wait(onset + 1).key == "b"


@pytest.mark.parametrize("hertz", RATES)
def test_a_key_pressed_while_a_later_flip_blocks_is_kept_and_dated_within_it(hertz):
    model = HardwareModel(hertz)
    onset = model.stage.show(DISC)
    pressed = onset + 29.9 / hertz
    model.press("a", pressed)
    model.stage.redraw(BLANK, at=onset + 30 / hertz)
    error = abs(model.stage.wait(onset + 1).time - pressed)
    assert error < 0.25 / hertz
    assert ("poll-gap" in model.stage.flags) == (hertz <= 120)


@pytest.mark.parametrize("hertz", RATES)
def test_a_counter_costs_under_a_millisecond_where_every_flip_blocks(hertz):
    model = HardwareModel(hertz)
    model.always_blocks = True
    errors = []
    for step in range(60):
        onset = model.stage.show(Screen((Counter(10),)))
        pressed = onset + 0.2 + step * 0.0007
        model.press("a", pressed)
        errors.append(abs(model.stage.wait(onset + 1).time - pressed))
    assert max(errors) < 0.0012
    assert len(model.flips) > 60 * 5


def test_each_run_has_its_own_longest_gap_between_polls():
    model = HardwareModel()
    model.stalls = {model.time + 0.35: 0.009}
    first, second = (run_on(model.stage, "NBack", **PACED) for _ in range(2))
    assert float(facts(first)["max_poll_gap_ms"]) == pytest.approx(9.2, abs=0.01)
    assert float(facts(second)["max_poll_gap_ms"]) < 1


def test_the_patch_has_an_edge_at_every_stimulus_and_is_dark_in_between():
    model = HardwareModel()
    model.painter.enable_photodiode_patch("bottom-right", 10)
    model.stage.show(BLANK)
    model.stage.show(DISC)
    model.stage.redraw(BLANK)
    for screen in (DISC, DISC, DISC, BLANK):
        model.stage.show(screen)
    patches = [picture.sprites[-1] for _, picture in model.flips]
    assert [surface.get_at((5, 5)).r for surface, _ in patches] == [0, 255, 0, 255, 0, 255, 0]
    assert tuple(patches[0][1]) == (180, 130, 20, 20)
    assert not model.stage.flags
