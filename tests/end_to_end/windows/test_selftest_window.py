"""The self-test and the hardware dialog from the dispatcher, and the patch, on a real screen."""

import time
from pathlib import Path

import pytest

from cogbat_core.backends.real.hardware import Hardware, read_hardware, save_hardware
from cogbat_core.backends.real.screen_size import specified_size
from support.desktop import until
from support.study import pack_protocol


def test_the_dispatchers_button_tests_and_measures_the_screen_by_a_card(desktop):
    def card():
        """Return the width of the card shape in pixels."""
        return sum(blue > red + 50 for red, _, blue in desktop.middle())

    pack_protocol()
    desktop.cogbat("dispatch", "Exp.zip", SDL_AUDIODRIVER="dummy")
    desktop.await_window("Cogbat dispatcher")
    desktop.key("alt+l")
    desktop.await_window("Cogbat task")
    first = until(lambda: card() > 300 and card(), "the card")
    time.sleep(0.2)
    until(lambda: desktop.key("Up") or card() > 1.15 * first, "it grow")
    time.sleep(0.5)
    width = card()
    desktop.key("Return")
    [saved] = until(lambda: list(Path("Exp/Results").glob("Selftest_*.txt")), "the verdict")
    desktop.await_window("Self-test")
    size = specified_size(Path("Exp"))
    per_pixel = 85.6 / width
    expected = (desktop.width * per_pixel, desktop.height * per_pixel)
    assert (size.width, size.height) == pytest.approx(expected, rel=0.01)
    for words in ("Caution: Refresh", "Good: Screen size", "Caution: Sound", "Onsets", "Polling"):
        assert words in saved.read_text("utf-8")


def test_the_hardware_dialog(desktop):
    pack_protocol()
    desktop.cogbat("dispatch", "Exp.zip")
    desktop.await_window("Cogbat dispatcher")
    desktop.key("alt+h")
    desktop.await_window("hardware")
    desktop.key("ctrl+a", "x", "Return", "ctrl+a", "1", "8", "comma", "5", "Tab", "Down", "Return")
    desktop.await_window("Cogbat dispatcher")
    assert read_hardware() == Hardware(latency=18.5, patch="top-left")


def test_the_patch_is_white_while_the_target_is_there(desktop):
    save_hardware(Hardware(patch="top-left", patch_size=10))
    desktop.task("PVT", "--delay-from 1 --delay-to 1 --background 90")
    assert [desktop.row(3)[x] for x in (0, 100)] == [(0,) * 3, (90,) * 3]
    until(lambda: (255,) * 3 in desktop.middle(), "the target")
    # Ten millimetres at 100 pixels to the inch.
    assert desktop.row(3).count((255,) * 3) == 39
    desktop.key("space")
    until(lambda: desktop.row(3)[0] == (0,) * 3, "the patch go dark")
