"""Dialogs, on the stage. Those that ask for what the tags say are never shown."""

import re
import zlib
from collections.abc import Mapping, Sequence

from cogbat_core.stage.expectations import Choice
from cogbat_core.stage.interface import Stage
from cogbat_core.stimuli.basic import Box, Text
from cogbat_core.stimuli.screen import Screen
from cogbat_core.task.definition import Run
from cogbat_core.task.words import Words
from cogbat_core.toolkit.controls import BUTTON_COLOUR, Button, hint
from cogbat_core.toolkit.typed_input import ask_for_text

_NUMBER = r"[ _-]*(id|no|nr|num|number|code|name|#)?"
_TAGS = {
    "subject": rf"(subject|subj|sub|participante?|ppt?){_NUMBER}|id",
    "session": rf"(session|sess){_NUMBER}",
    "experiment": rf"(experiment|exp){_NUMBER}",
}


def from_tags(name: str, message: str, facts: Mapping[str, str]) -> str | None:
    for tag, sign in _TAGS.items():
        asks = re.search(rf"(?i)\b{tag}('s)? (id|number|code)\b", message)
        if re.fullmatch(sign, name, re.IGNORECASE) or asks:
            return facts[tag]
    return None


def subject_number(run: Run) -> int:
    """For tools that count their subjects: the last number in the ID."""
    subject = run.facts["subject"]
    if numbers := re.findall(r"[0-9]{1,15}", subject):
        return int(numbers[-1])
    number = zlib.crc32(subject.casefold().encode()) % 10_000
    run.note(f"The ID holds no number, so the script's subject number is {number}.")
    return number


def _message(text: str) -> Text:
    return Text(text, 7, y=22, fit=(180, 70))


def ask(stage: Stage, words: Words, message: str, usual: str) -> str:
    def screen(text: str) -> Screen:
        typed = Text(text + "_", 7, y=-24, fit=(134, 13))
        box = Box(140, 15, BUTTON_COLOUR, y=-24, rounding=1.6)
        return Screen((_message(message), box, typed, hint(words("enter_to_go_on"), -44)))

    return ask_for_text(stage, screen, usual)[0]


def choose(stage: Stage, message: str, options: Sequence[str]) -> int:
    """By a click, or by the arrow keys and Enter."""
    pitch, chosen = min(14, 90 / len(options)), 0
    buttons = [
        Button(text, 0, 28 - pitch * n, 140, 0.86 * pitch, min(5.6, pitch / 2))
        for n, text in enumerate(options)
    ]
    while True:
        drawn = (each for n, one in enumerate(buttons) for each in one.drawn(lit=n == chosen))
        stage.show(Screen((Text(message, 7, y=52, fit=(180, 28)), *drawn), pointer=True))
        press = stage.await_press(
            keys=("up", "down", "enter"), mouse=True, expect=Choice("enter", effort=2)
        )
        if hit := [n for n, button in enumerate(buttons) if button.is_hit(press)]:
            return hit[0]
        if press.key == "enter":
            return chosen
        chosen = (chosen + (press.key == "down") - (press.key == "up")) % len(options)


def alert(stage: Stage, words: Words, message: str) -> None:
    button = Button(words("continue"), 0, -30)
    since = stage.show(Screen((_message(message), *button.drawn(lit=True)), pointer=True)) + 0.3
    while True:
        press = stage.await_press(
            keys=("enter", "space"), mouse=True, since=since, expect=Choice("enter", effort=2)
        )
        if press.key in ("enter", "space") or button.is_hit(press):
            return
