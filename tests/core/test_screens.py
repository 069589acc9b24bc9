"""Sizes in millimetres, screen.specs, and pages of instructions."""

import os
from pathlib import Path

import pygame
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cogbat_core.errors import CogbatError
from cogbat_core.instructions import Instructions, pages, read_instructions, show_instructions
from cogbat_core.real.paint import Painter
from cogbat_core.real.screen_size import ScreenSize, read_specs, reported_size, specified_size
from cogbat_core.stimuli import Box, Disc, Screen, Text
from cogbat_core.virtual.stage import Reply
from cogbat_core.virtual.subjects import ScriptedSubject
from support.harness import WatchedStage, silent, words, write


def painted(pixels, millimetres, *stimuli):
    pygame.font.init()
    painter = Painter(pixels, (pixels[0] / millimetres[0], pixels[1] / millimetres[1]))
    picture = painter.paint(Screen(stimuli))
    return picture, [
        sprite.get_bounding_rect(128).move(at.topleft) for sprite, at in picture.sprites
    ]


@pytest.mark.parametrize(
    ("pixels", "millimetres", "size"),
    [
        ((800, 600), (288, 216), (84, 84)),
        ((3840, 2160), (600, 337.5), (192, 192)),
        ((1024, 768), (512, 288), (60, 80)),
    ],
)
def test_a_30_mm_disc_is_30_mm_and_centred(pixels, millimetres, size):
    _, (area,) = painted(pixels, millimetres, Disc(30))
    assert (area.size, area.center) == (size, (0, 0))


def test_places_count_upwards_and_a_digit_is_centred():
    _, (box, digit) = painted((1000, 800), (250, 200), Box(10, 5, x=20, y=30), Text("8", 40))
    assert (box.center, box.size) == ((80, -120), (40, 20))
    assert digit.center == pytest.approx((0, 0), abs=2)


def test_what_would_be_clipped_is_reduced_and_says_so():
    picture, (area,) = painted((800, 600), (288, 216), Text("W" * 60, 22))
    assert picture.shrunk
    assert pygame.Rect(-400, -300, 800, 600).contains(area)


@pytest.mark.parametrize(
    "text",
    [
        "widthMM\t288\tScreen Display Width\r\nheightMM\t216,5\tScreen Display Height\r\n",
        "# measured\nHEIGHTMM = 216.5mm\n\n  widthmm: 288",
        "widthMM,288,Width\nheightMM,216.5,Height\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_screen_specs_as_people_write_them(text, encoding):
    assert read_specs(write("screen.specs", text.encode(encoding))) == (288, 216.5)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("widthMM 52\nheightMM 29", "line 1: widthMM cannot be '52'; give millimetres"),
        ("widthMM 520\nheightMM tall", "line 2: heightMM cannot be 'tall'"),
        ("widthMM 520", "has no heightMM"),
    ],
)
def test_bad_screen_specs(text, said):
    with pytest.raises(CogbatError, match=said):
        read_specs(write("screen.specs", text))


def test_the_experiments_specs_come_first_then_the_users_then_the_system():
    assert specified_size(Path()) is None
    user = Path(os.environ["XDG_CONFIG_HOME"], "Cogbat")
    write(user / "screen.specs", "widthMM 400\nheightMM 300")
    assert specified_size(Path()) == ScreenSize(400, 300, "user")
    write("screen.specs", "widthMM 520\nheightMM 290")
    assert specified_size(Path()) == ScreenSize(520, 290, "experiment")
    write("screen.specs", "widthMM 0\nheightMM 290")
    assert specified_size(Path()) is None
    assert reported_size((1920, 1080), (527, 296)).source == "system"
    assert reported_size((1920, 1080), (16, 9)) == ScreenSize(508, 285.75, "assumed")


@given(st.lists(st.text("abcé", min_size=1, max_size=30), min_size=1, max_size=300), st.randoms())
def test_pages_hold_every_word_in_order(text_words, rng):
    text = "".join(word + rng.choice([" ", " ", "\n", "\n\n"]) for word in text_words)
    assert " ".join(line for page in pages(text) for line in words(page)).split() == text_words


def test_headings_and_lists():
    (page,) = pages("# Title\nOne\ntwo.\n- first\n* second\n\n1. third")
    assert words(page) == ["Title", "One two.", "• first", "• second", "1. third"]
    assert [line.bold for line in page.stimuli] == [True, False, False, False, False]


def test_turning_pages_forward_and_back():
    early_then_proper = [Reply("space", 0.1), Reply("space", 1)]
    script = [early_then_proper, Reply("left", 1), Reply("enter", 1), Reply("click", 1)]
    stage = WatchedStage(ScriptedSubject(script))
    show_instructions(stage, Instructions("x", "Line.\n\n" * 10))
    assert [words(screen)[-1][:6] for _, screen in stage.seen] == ["Page 1", "Page 2"] * 2
    assert stage.now() == 4


def test_timed_instructions_need_no_press():
    stage = WatchedStage(silent)
    show_instructions(stage, Instructions("x", "Line.\n\n" * 10, seconds=7))
    assert (len(stage.seen), stage.now()) == (2, 7)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_instructions_in_any_encoding(encoding):
    text = "Drücken Sie „grün“ – größer."
    assert read_instructions(write("a.txt", text.encode(encoding))).text == text


def test_instructions_in_a_cyrillic_code_page():
    text = "Нажмите любую клавишу, как только увидите мишень на экране. Не спешите."
    assert read_instructions(write("a.txt", text.encode("cp1251"))).text == text


@pytest.mark.parametrize(
    ("name", "content", "said"),
    [
        ("a.txt", "Fine.\n红 is not.", "a.txt, line 2: .* cannot draw '红'"),
        ("a.txt", "أحمر", "line 1: .* cannot draw"),
        ("a.txt", " \n", "is empty"),
        ("a.txt", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "not text"),
        ("a.pdf", "%PDF", "not plain text"),
        ("a.txt", "x" * 1_000_001, "limit of 1 MB"),
    ],
    ids=range(6),
)
def test_instructions_that_cannot_be_shown(name, content, said):
    with pytest.raises(CogbatError, match=said):
        read_instructions(write(name, content))


def test_one_stray_byte_does_not_spoil_a_utf_8_file():
    data = "Schön, größer, früh, spät. ".encode() + "Zoë".encode("cp1252")
    assert read_instructions(write("a.txt", data)).text == "Schön, größer, früh, spät. Zoë"
