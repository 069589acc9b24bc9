"""Shapes, wrapped text, pictures, movies and sounds, as they reach the screen and the speaker."""

import time
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from cogbat.plugin import (
    Clip,
    Movie,
    Photo,
    Pose,
    Prose,
    Screen,
    Span,
    Tone,
    curve,
    ellipse,
    polygon,
    rectangle,
)
from cogbat_core.backends.real.audio.speaker import Speaker
from cogbat_core.backends.real.render.offscreen import OffscreenRenderer
from cogbat_core.errors import CogbatError
from cogbat_core.media import movies
from cogbat_core.media.audio import duration
from cogbat_core.stimuli.sounds import render_sound
from support.harness import write
from support.model import HardwareModel
from support.scripts import movie, sound

RED = (255, 0, 0)


def render(*stimuli):
    with closing(OffscreenRenderer((400, 300), 2)) as renderer:
        return Image.frombytes("RGB", (400, 300), renderer.render(Screen(stimuli)))


def area(picture):
    return np.asarray(picture)[..., 0].sum() / 255 / 4


@pytest.mark.parametrize(
    ("shape", "square_mm"),
    [
        (rectangle(30, 10).moved(5, 5, 33).painted(RED), 300),
        (ellipse(40, 20).painted(RED), np.pi * 200),
        (polygon([(0, 0), (30, 0), (0, 40)]).painted(RED), 600),
        (rectangle(30, 10).painted(None, RED, 2), 32 * 12 - 28 * 8),
        # Under y = 3t(1 - t) * 20 with x = 30t lie 300 square millimetres.
        (curve([(0, 0), (10, 20), (20, 20), (30, 0)]).painted(RED), 300),
    ],
)
def test_a_shape_covers_its_area(shape, square_mm):
    assert area(render(shape)) == pytest.approx(square_mm, rel=0.01)


def test_a_shape_is_a_click_area():
    corner = polygon([(0, 0), (20, 0), (20, 5), (5, 5), (5, 20), (0, 20)])
    assert [corner.holds(*at) for at in ((2, 15), (15, 2), (15, 15), (-1, 2))] == [
        True,
        True,
        False,
        False,
    ]


def test_a_drawing_that_passes_the_edge_is_clipped_by_default():
    assert render(rectangle(1e6, 10).painted(RED)).getbbox() == (0, 140, 400, 160)


def test_text_wraps_keeps_its_colours_and_hangs_from_its_anchor():
    spans = (Span("red words " * 4, 8, RED), Span("שלום 红 blue", 8, (0, 0, 255)))
    picture = render(Prose(spans, Pose(-90, 70, (-1, 1)), 60, align="left"))
    left, top, right, bottom = picture.getbbox()
    assert (20 <= left < 24, 10 <= top < 16, right <= 140, bottom > 60) == (True,) * 4
    assert {RED, (0, 0, 255)} <= {colour for _, colour in picture.getcolors(10**6)}
    boxed = render(Prose(spans, Pose(), 40, 20)).getbbox()
    assert boxed[0] >= 160 <= 400 - boxed[2]
    assert boxed[1] >= 130 <= 300 - boxed[3]


def test_a_picture_is_sized_turned_and_faded():
    half = Image.new("RGB", (20, 10), "black")
    half.paste(RED, (0, 0, 10, 10))
    half.save("p.tga")
    turned = render(Photo(Path("p.tga"), 10, 5, Pose(10, 0, angle=90, opacity=0.5)))
    assert turned.getbbox() == (215, 140, 225, 150)
    assert turned.getpixel((220, 145))[0] in (127, 128)


def test_a_movie_runs_on_while_a_response_is_awaited_and_screens_change():
    model = HardwareModel(60)
    stage, clip = model.stage, Movie(movie("m.mp4"), 32, 24, began=100.1)
    stage.show(Screen((clip,)), 100.1)
    stage.wait(100.25)
    stage.show(Screen((clip, rectangle(1, 1).painted(RED))))
    stage.wait(101)
    greys = [
        (time - 100.1, picture.sprites[0][0].get_at((9, 9))[0]) for time, picture in model.flips
    ]
    firsts = {round(grey / 60): time for time, grey in reversed(greys)}
    assert [firsts[n] for n in range(5)] == pytest.approx([0, 0.1, 0.2, 0.3, 0.4], abs=1 / 60)


def test_a_movies_sound_is_a_clip_and_a_playlist_is_no_movie():
    samples, rate = render_sound(Clip(movie("m.mp4", with_sound=True)))
    assert np.abs(np.fft.rfft(samples[:, 0], rate)).argmax() == 500
    write("list.mp4", "ffconcat version 1.0\nfile m.mp4\n")
    with pytest.raises(CogbatError, match="no movie"):
        movies.read_movie_info(Path("list.mp4"))
    with pytest.raises(CogbatError, match="no sound"):
        duration(Path("list.mp4"))


def test_the_speaker_is_given_the_right_samples(monkeypatch):
    monkeypatch.setenv("SDL_AUDIODRIVER", "disk")
    monkeypatch.setenv("SDL_DISKAUDIOFILE", "out.raw")
    with closing(Speaker()) as speaker:
        speaker.play(Tone(1000, 0.1, pan=-1))
        speaker.play(Clip(sound("s.wav", 0.2, 300), pan=1))
        while Path("out.raw").stat().st_size < 4 * 24_000:
            time.sleep(0.01)
    left, right = np.fromfile("out.raw", "<i2").reshape(-1, 2).T
    for side, hertz, seconds in ((left, 1000, 0.1), (right, 300, 0.2)):
        assert np.abs(np.fft.rfft(side, 48_000)).argmax() == hertz
        assert np.ptp(np.flatnonzero(np.abs(side) > 200)) / 48_000 == pytest.approx(
            seconds, abs=0.002
        )
