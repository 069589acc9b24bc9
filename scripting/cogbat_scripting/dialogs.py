"""A script's dialogs, drawn on the stage.

A dialog that asks for the subject, session or experiment is answered from the run's tags instead.
"""

import re
import zlib
from collections.abc import Mapping, Sequence

from cogbat_core.stage.expectations import Choice
from cogbat_core.stage.interface import Stage
from cogbat_core.stimuli.basic import Box, Text
from cogbat_core.stimuli.screen import Screen, Stimulus
from cogbat_core.task.definition import Run
from cogbat_core.task.words import Words
from cogbat_core.toolkit.controls import BUTTON_COLOUR, Button, hint
from cogbat_core.toolkit.typed_input import ask_for_text

_ID_SUFFIX = r"[ _-]*(id|no|nr|num|number|code|name|#)?"
_TAG_PATTERNS = {
    "subject": rf"(subject|subj|sub|participante?|ppt?){_ID_SUFFIX}|id",
    "session": rf"(session|sess){_ID_SUFFIX}",
    "experiment": rf"(experiment|exp){_ID_SUFFIX}",
}


def answer_from_tags(name: str, message: str, facts: Mapping[str, str]) -> str | None:
    """Return the subject, session or experiment ID if a field's name or message asks for it."""
    for tag, pattern in _TAG_PATTERNS.items():
        message_asks = re.search(rf"(?i)\b{tag}('s)? (id|number|code)\b", message)
        if re.fullmatch(pattern, name, re.IGNORECASE) or message_asks:
            return facts[tag]
    return None


def subject_number(run: Run) -> int:
    """Return a number for tools that need one: the last number in the ID, or else a hash of it."""
    subject = run.facts["subject"]
    if numbers := re.findall(r"[0-9]{1,15}", subject):
        return int(numbers[-1])
    number = zlib.crc32(subject.casefold().encode()) % 10_000
    run.note(f"The ID holds no number, so the script's subject number is {number}.")
    return number


def _message_text(text: str) -> Text:
    return Text(text, 7, y=22, fit=(180, 70))


def ask(stage: Stage, words: Words, message: str, default: str) -> str:
    """Ask for a line of text, and return what was typed."""

    def screen(text: str) -> Screen:
        typed = Text(text + "_", 7, y=-24, fit=(134, 13))
        box = Box(140, 15, BUTTON_COLOUR, y=-24, rounding=1.6)
        return Screen((_message_text(message), box, typed, hint(words("enter_to_go_on"), -44)))

    return ask_for_text(stage, screen, default)[0]


def choose(stage: Stage, message: str, options: Sequence[str]) -> int:
    """Return the index of the option that is chosen by a click, or by the arrow keys and Enter."""
    spacing = min(14, 90 / len(options))
    buttons = [
        Button(text, 0, 28 - spacing * index, 140, 0.86 * spacing, min(5.6, spacing / 2))
        for index, text in enumerate(options)
    ]
    selected = 0
    while True:
        stimuli: list[Stimulus] = [Text(message, 7, y=52, fit=(180, 28))]
        for index, button in enumerate(buttons):
            stimuli += button.stimuli(selected=index == selected)
        stage.show(Screen(tuple(stimuli), pointer=True))
        press = stage.await_press(
            keys=("up", "down", "enter"), mouse=True, expect=Choice("enter", effort=2)
        )
        for index, button in enumerate(buttons):
            if button.is_hit(press):
                return index
        if press.key == "enter":
            return selected
        if press.key == "down":
            selected = (selected + 1) % len(options)
        elif press.key == "up":
            selected = (selected - 1) % len(options)


def alert(stage: Stage, words: Words, message: str) -> None:
    """Show a message until the subject confirms it."""
    button = Button(words("continue"), 0, -30)
    onset = stage.show(
        Screen((_message_text(message), *button.stimuli(selected=True)), pointer=True)
    )
    since = onset + 0.3
    while True:
        press = stage.await_press(
            keys=("enter", "space"), mouse=True, since=since, expect=Choice("enter", effort=2)
        )
        if press.key in ("enter", "space") or button.is_hit(press):
            return
