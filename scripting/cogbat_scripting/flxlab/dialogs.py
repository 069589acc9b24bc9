"""Dialogs, on the stage. Those that ask for what the tags say are never shown."""

import re
from collections.abc import Mapping

from cogbat_core.controls import PLAIN, Button, hint
from cogbat_core.stage import Choice, Stage
from cogbat_core.stimuli import Box, Screen, Text
from cogbat_core.typed_input import ask_for_text
from cogbat_core.words import Words

_NUMBER = r"[ _-]*(id|no|nr|num|number|code|name|#)?"
_TAGS = {
    "subject": rf"(subject|subj|sub|participant|ppt?){_NUMBER}|id",
    "session": rf"(session|sess){_NUMBER}",
    "experiment": rf"(experiment|exp){_NUMBER}",
}


def from_tags(name: str, message: str, facts: Mapping[str, str]) -> str | None:
    for tag, sign in _TAGS.items():
        asks = re.search(rf"(?i)\b{tag}('s)? (id|number|code)\b", message)
        if re.fullmatch(sign, name, re.IGNORECASE) or asks:
            return facts[tag]
    return None


def _message(text: str) -> Text:
    return Text(text, 7, y=22, fit=(180, 70))


def ask(stage: Stage, words: Words, message: str, usual: str) -> str:
    def screen(text: str) -> Screen:
        typed = Text(text + "_", 7, y=-24, fit=(134, 13))
        box = Box(140, 15, PLAIN, y=-24, rounding=1.6)
        return Screen((_message(message), box, typed, hint(words("enter_to_go_on"), -44)))

    return ask_for_text(stage, screen, usual)[0]


def alert(stage: Stage, words: Words, message: str) -> None:
    button = Button(words("continue"), 0, -30)
    since = stage.show(Screen((_message(message), *button.drawn(lit=True)), pointer=True)) + 0.3
    while True:
        press = stage.await_press(
            keys=("enter", "space"), mouse=True, since=since, expect=Choice("enter", effort=2)
        )
        if press.key in ("enter", "space") or button.is_hit(press):
            return
