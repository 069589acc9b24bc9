"""Screens that do not fit the window, which here is 400 by 300 pixels or 200 by 150 mm."""

from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import pytest
from PIL import Image as Pillow

from cogbat_core.backends.real.render.offscreen import OffscreenRenderer
from cogbat_core.errors import CogbatError
from cogbat_core.stage.events import CLICK, DRAG, Press
from cogbat_core.stimuli.basic import Box, Disc, Image, Text
from cogbat_core.stimuli.drawings import Movie, Patch, Photo, Pose, Prose, Shape, Span, rectangle
from cogbat_core.stimuli.screen import Screen
from support.harness import picture
from support.model import HardwareModel
from support.scripts import movie

RED, BLACK = (255, 0, 0), (0, 0, 0)
# This box is invisible, and so wide that a screen with it is shrunk to half its size.
HALVING = Box(388, 1, BLACK, y=70)


@dataclass(frozen=True)
class RedPattern:
    def pixels(self, width, height):
        return bytes((*RED, 255)) * (width * height)


STIMULI = {
    "Box": lambda: Box(60, 40, RED, 30, -20),
    "Image": lambda: Image(picture("p.png", RED, (120, 80))),
    "Shape": lambda: rectangle(60, 40).moved(30, -20).painted(RED, RED, 8),
    "Prose": lambda: Prose((Span("HHH HHH", 20, RED),), Pose(30, -20), width=60),
    "Photo": lambda: Photo(picture("p.png", RED, (9, 9)), 60, 40, Pose(30, -20, angle=30)),
    "Patch": lambda: Patch(RedPattern(), 60, 40, Pose(30, -20, anchor=(1, -1))),
    "Movie": lambda: Movie(movie("m.mp4"), 60, 40, Pose(30, -20), began=-0.3),
}


def visible_edges(screen):
    """Return the left, top, right and bottom of what is drawn, in pixels from the centre."""
    with closing(OffscreenRenderer((400, 300), 2)) as renderer:
        drawn = Pillow.frombytes("RGB", (400, 300), renderer.render(screen))
    left, top, right, bottom = drawn.getbbox()
    return [left - 200, top - 150, right - 200, bottom - 150]


def flags_after(screen):
    stage = HardwareModel().stage
    stage.show(screen)
    return stage.flags


@pytest.mark.parametrize("kind", STIMULI)
def test_every_kind_of_stimulus_shrinks_by_the_same_factor(kind):
    stimulus = STIMULI[kind]()
    full_size = visible_edges(Screen(stimulus, overflow="shrink"))
    assert full_size == visible_edges(Screen(stimulus, overflow="clip"))
    assert flags_after(Screen(stimulus, overflow="shrink")) == set()
    shrunk = visible_edges(Screen([stimulus, HALVING], overflow="shrink"))
    assert shrunk == pytest.approx([edge / 2 for edge in full_size], abs=2)


@pytest.mark.parametrize(
    "make",
    [
        lambda: rectangle(800, 400).painted(RED),
        lambda: rectangle(40, 40).moved(300, 0).painted(RED),
        lambda: Prose((Span("H" * 30, 20, RED),)),
        lambda: Photo(picture("p.png", RED, (9, 9)), 190, 40, Pose(angle=90)),
        lambda: Patch(RedPattern(), 150, 40, Pose(anchor=(-1, 0))),
        lambda: Movie(movie("m.mp4"), 320, 240, began=-0.3),
        lambda: Image(picture("p.png", RED, (800, 100))),
    ],
)
def test_an_oversized_drawing_or_image_is_shrunk_to_fit_only_on_request(make):
    stimulus = make()
    screen = Screen(stimulus, overflow="shrink")
    left, top, right, bottom = visible_edges(screen)
    assert 0.9 < max(-left / 200, right / 200, -top / 150, bottom / 150) < 1
    assert flags_after(screen) == {"shrunk"}
    assert flags_after(Screen(stimulus)) == set()


def test_a_clipped_screen_is_never_shrunk():
    assert flags_after(Screen(Text("W" * 60, 22), overflow="clip")) == set()


def test_a_drawing_that_exactly_fills_the_window_or_is_empty_fits():
    filling = rectangle(200, 150).painted(RED)
    assert flags_after(Screen([filling, Shape(()), Prose(())], overflow="shrink")) == set()


def test_a_shrunk_movie_keeps_playing():
    model = HardwareModel(60)
    onset = model.stage.show(Screen(Movie(movie("m.mp4"), 320, 240), overflow="shrink"))
    model.stage.wait(onset + 1)
    surfaces = [rendered.sprites[0][0] for _, rendered in model.flips]
    assert {round(surface.get_at((9, 9)).r / 60) for surface in surfaces} == set(range(5))
    assert len({surface.size for surface in surfaces}) == 1
    assert len(model.flips) < 10


@pytest.mark.parametrize("key", [CLICK, DRAG])
@pytest.mark.parametrize(
    ("button", "overflow"),
    [(Box(10, 10, RED, 150, -40), "auto"), (rectangle(10, 10).moved(150, -40, 5), "shrink")],
)
def test_a_click_on_a_shrunk_screen_hits_what_the_subject_sees(key, button, overflow):
    model = HardwareModel()
    onset = model.stage.show(Screen([button, HALVING], overflow=overflow))
    _, area = model.loaded.sprites[0]
    model.press(Press(key, 0, *area.move(200, 150).center), onset + 0.1)
    press = model.stage.wait(keys=[DRAG], mouse=True)
    assert button.holds(press.x, press.y)


def test_the_pointer_follows_the_scale_of_the_screen_that_is_showing():
    model = HardwareModel()
    model.stage.show(Screen(HALVING))
    model.stage.point_at((150, -40))
    assert model.pointer_pixel == pytest.approx((350, 190), abs=0.5)
    assert model.stage.pointer() == model.stage.gaze() == pytest.approx((150, -40))
    model.stage.redraw(Screen(Disc(10)))
    assert model.stage.pointer() == pytest.approx((75, -20), abs=0.5)


def test_a_click_keeps_the_scale_of_the_screen_on_which_it_was_made():
    model = HardwareModel()
    onset = model.stage.show(Screen(HALVING))
    model.press(Press(CLICK, 0, 350, 190), onset + 0.1)
    model.stage.redraw(Screen(), at=onset + 0.2)
    press = model.stage.wait(mouse=True)
    assert (press.x, press.y) == pytest.approx((150, -40), abs=0.5)


def test_a_missing_picture_is_reported_when_shrinking_too():
    with pytest.raises(CogbatError, match=r"gone\.png"):
        flags_after(Screen(Image(Path("gone.png")), overflow="shrink"))
