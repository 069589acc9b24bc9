"""A newcomer's likely slips are forgiven or refused as soon as the stimulus is created."""

from pathlib import Path

import pytest

from cogbat_core.backends.virtual.stage import VirtualStage
from cogbat_core.backends.virtual.subjects import ScriptedSubject
from cogbat_core.stimuli.basic import Box, Counter, Disc, Grid, Text
from cogbat_core.stimuli.drawings import Photo, Prose, Span, rectangle
from cogbat_core.stimuli.screen import Screen
from cogbat_core.stimuli.sounds import Listening, Tone
from support.model import HardwareModel

RED = (255, 0, 0)
CROSS, DISC = Text("+"), Disc(10)
# These accept pygame's colour names, as they did in release 0.1.0.
DRAWN_BY_PYGAME = [
    lambda colour: Screen(Text("a", colour=colour)),
    lambda colour: Screen(Box(9, 9, colour, rounding=1)),
    lambda colour: Screen(Counter(9, colour)),
    lambda colour: Screen(Grid(((colour,),), 9, RED)),
    lambda colour: Screen(Grid(((RED,),), 9, colour)),
    lambda colour: Screen(background=colour),
]
NUMBERS_ONLY = [
    lambda colour: Screen(Disc(9, colour)),
    lambda colour: Screen(Prose((Span("a", colour=colour),))),
    lambda colour: Screen(rectangle(9, 9).painted(colour)),
    lambda colour: Screen(rectangle(9, 9).painted(line=colour)),
]


def test_a_screen_takes_one_stimulus_or_any_collection():
    assert Screen(CROSS) == Screen((CROSS,))
    assert Screen([CROSS, DISC]) == Screen(iter([CROSS, DISC])) == Screen((CROSS, DISC))
    assert Screen([CROSS]).plus(DISC).stimuli == Screen(CROSS).plus(DISC).stimuli == (CROSS, DISC)
    assert hash(Screen([CROSS])) == hash(Screen((CROSS,)))


def test_a_subclass_of_a_stimulus_is_a_stimulus():
    class Fixation(Text):
        pass

    assert Screen((Fixation("+"),)).stimuli[0].text == "+"


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Screen("Hello"), r"'Hello' is not one; to show text, write Text"),
        (lambda: Screen((CROSS, None)), r"None is not one; use a stimulus such as Text"),
        (lambda: Screen([Tone(440, 1)]), r"Tone.* is not one"),
        (lambda: Screen(CROSS).plus([DISC]), r"unpack it with \*"),
        (lambda: Screen(CROSS, DISC), r"Screen\(\[first, second\]\)"),
        (lambda: Text(7), r"must be a string, not 7; .*Text\(str\(value\)\)"),
        (lambda: Span(None), r"must be a string, not None"),
        (lambda: Photo(Path(), 9, 9, ink=(1, 2)), r"The ink of a Photo must be three numbers"),
    ],
)
def test_a_slip_is_refused_with_what_to_write(make, message):
    with pytest.raises(TypeError, match=message):
        make()


def test_a_misspelt_overflow_is_refused():
    with pytest.raises(ValueError, match="not 'shrunk'"):
        Screen(overflow="shrunk")


@pytest.mark.parametrize("make", DRAWN_BY_PYGAME + NUMBERS_ONLY)
def test_what_is_not_a_colour_is_refused(make):
    for colour in ("reddish", "ff0000", (255, 0), ("255", "0", "0"), 0.5):
        with pytest.raises(TypeError, match=r"must be three numbers .*rgb\("):
            make(colour)


@pytest.mark.parametrize("colour", ["red", "#ff0000"])
def test_a_colour_name_is_accepted_only_where_it_always_worked(colour):
    for make in DRAWN_BY_PYGAME:
        assert make(colour) == make(RED)
    for make in NUMBERS_ONLY:
        with pytest.raises(TypeError, match=r"rgb\("):
            make(colour)


@pytest.mark.parametrize("make", DRAWN_BY_PYGAME + NUMBERS_ONLY)
def test_a_list_floats_and_alpha_can_be_drawn(make):
    assert make([255, 0, 0]) == make(RED)
    stage = HardwareModel().stage
    for colour in ([255, 0, 0], (127.5, 0, 0), (*RED, 255)):
        stage.show(make(colour))


def test_record_and_take_are_aliases():
    stage = VirtualStage(ScriptedSubject([]))
    stage.listen(Listening(8000))
    stage.pause(2)
    stage.record()
    stage.pause(3)
    recording = stage.take()
    assert (recording.began, recording.rate) == (2, 8000)
