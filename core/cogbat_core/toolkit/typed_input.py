"""Asking the subject to type a line of text, with any keyboard layout or input method."""

import math
from collections.abc import Callable
from dataclasses import replace

from cogbat_core.stage.events import TYPED, Press
from cogbat_core.stage.expectations import Opinion
from cogbat_core.stage.interface import Stage
from cogbat_core.stimuli.screen import Screen

KEYS = (TYPED, "backspace", "enter")
MAX_LENGTH = 2000


def apply_key(text: str, press: Press) -> str:
    """Return `text` after a typed character or a Backspace."""
    if press.key == "backspace":
        return text[:-1]
    return (text + press.text)[:MAX_LENGTH]


def ask_for_text(
    stage: Stage, screen: Callable[[str], Screen], text: str = "", seconds: float = math.inf
) -> tuple[str, Press | None]:
    """Let the subject type a line of up to 2,000 characters, and finish it with Enter.

    Args:
        stage: The stage to show it on.
        screen: A function that takes the text so far and returns the screen to show.
        text: The text to start with.
        seconds: The time limit, in seconds from the first screen's onset. By default there is none.

    Returns:
        The text, and the press of Enter. The press is None if the time ran out.

    Example:
        word, enter = ask_for_text(stage, lambda text: Screen(Text(text + "_")), seconds=30)
    """
    onset = stage.show(replace(screen(text), typing=True))
    simulated_keys = ("enter",) if text else (TYPED, "enter")
    expect = Opinion((simulated_keys,))
    while press := stage.wait(onset + seconds, keys=KEYS, timed=False, expect=expect):
        if press.key == "enter":
            break
        text = apply_key(text, press)
        stage.redraw(replace(screen(text), typing=True))
    return text, press
