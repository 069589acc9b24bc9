"""A line that the subject types, through any input method."""

import math
from collections.abc import Callable
from dataclasses import replace

from cogbat_core.stage.events import TYPED, Press
from cogbat_core.stage.expectations import Opinion
from cogbat_core.stage.interface import Stage
from cogbat_core.stimuli.screen import Screen

KEYS = (TYPED, "backspace", "enter")
MAX_LENGTH = 2000


def edited(text: str, press: Press) -> str:
    if press.key == "backspace":
        return text[:-1]
    return (text + press.text)[:MAX_LENGTH]


def ask_for_text(
    stage: Stage, screen: Callable[[str], Screen], text: str = "", seconds: float = math.inf
) -> tuple[str, Press | None]:
    """What was typed, and the Enter that ended it in time. `screen` shows the text so far."""
    onset = stage.show(replace(screen(text), typing=True))
    expect = Opinion((("enter",) if text else (TYPED, "enter"),))
    while press := stage.wait(onset + seconds, keys=KEYS, timed=False, expect=expect):
        if press.key == "enter":
            break
        text = edited(text, press)
        stage.redraw(replace(screen(text), typing=True))
    return text, press
