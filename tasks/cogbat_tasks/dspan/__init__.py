"""Digit span: type back ever longer strings of digits, forwards and then in reverse."""

import math
from collections.abc import Iterator
from itertools import count
from random import Random
from typing import NamedTuple

from cogbat_core import toolkit as kit
from cogbat_core.toolkit import param, stock
from cogbat_tasks.dspan.scoring import ANALYSIS, COLUMNS, FORWARD, REVERSE

RULES = """\
A screen about the keys stays for 5 s. Forward and reverse passes then alternate. A pass begins at
`initial_digits`; a correct answer adds a digit, and an error or a timeout keeps the length. It ends
at `error_limit` errors or at `max_digits`. Digits run from 1 to 9, and with no
`inter_digit_time` none comes twice in a row. A rest of 2 s precedes each pass, and 1 s each trial.

After the last cycle, passes go on until `min_duration` is up. The trial under way at that moment is
dropped. A completed pass with no correct answer counts as a span of `initial_digits` - 1, and the
run gets the flag `no-recall`. The reliable span is the longest length reached in at least two
passes. A direction with only one pass has no reliable span, and then neither has the sum.
"""
TEXTS = {
    "instructions": "# Remembering digits\n\n"
    "Digits will appear one at a time. When they stop, type them and press Enter. "
    "The word at the top of the screen gives the order:\n\n"
    "- **Forward**: as you saw them. For 1 2 3, type 123.\n"
    "- **Reverse**: the last one first. For 1 2 3, type 321.\n\n"
    "After each right answer there is one digit more. Everyone makes mistakes in the end, "
    "so just do your best.",
    "forward": "Forward",
    "reverse": "Reverse",
    "type_forward": "Type the digits in the same order, then press Enter",
    "type_reverse": "Type the digits in reverse order, then press Enter",
    "typing": "Typing your answer",
    "backspace": "Backspace",
    "backspace_does": "removes the last digit",
    "delete": "Delete",
    "delete_does": "clears the whole answer",
    "enter": "Enter",
    "enter_does": "gives your answer",
}
KEYS_SECONDS = 5.0
BEFORE_PASS_SECONDS = 2.0
BEFORE_TRIAL_SECONDS = 1.0
MAX_TYPED = 60
KEYS = kit.DIGITS | {"enter", "backspace", "delete"}


class DspanParams(kit.Params):
    cycles: int = param(
        2,
        "Cycles",
        "The least number of cycles, each a forward and a reverse pass. The reliable span needs 2.",
        range=(1, 100),
    )
    error_limit: int = param(
        2, "Error limit", "A pass ends at this many errors and timeouts.", range=(1, 100)
    )
    min_duration: float = param(
        0.0,
        "Minimum duration",
        "Passes go on until this time is up, even after the last cycle.",
        unit="s",
        range=(0, 86_400),
    )
    initial_digits: int = param(
        3, "Initial digits", "The length with which each pass begins.", range=(1, 50)
    )
    digit_time: float = stock.milliseconds(
        800, "Digit time", "How long each digit is shown.", minimum=1
    )
    inter_digit_time: float = stock.milliseconds(
        200, "Inter-digit time", "The blank after each digit."
    )
    min_timeout: float = param(
        10.0,
        "Minimum response timeout",
        "The time allowed for a string of the initial length.",
        unit="s",
        range=(0.1, 3600),
    )
    timeout_increment: float = param(
        1.0,
        "Response timeout increment",
        "The time added for each further digit. With 0, every string has the maximum.",
        unit="s",
        range=(0, 3600),
    )
    max_timeout: float = param(
        30.0,
        "Maximum response timeout",
        "The most time allowed for any string.",
        unit="s",
        range=(0.1, 3600),
    )
    max_digits: int = param(
        50, "Maximum digits", "A pass also ends once this length is recalled.", range=(1, 50)
    )

    def conflicts(self) -> Iterator[tuple[str, str]]:
        if self.timeout_increment and self.min_timeout > self.max_timeout:
            yield (
                "max_timeout",
                f"max_timeout ({kit.format_value(self.max_timeout)}) is below min_timeout "
                f"({kit.format_value(self.min_timeout)}); raise it, or set timeout_increment to 0.",
            )
        if self.max_digits < self.initial_digits:
            yield "max_digits", f"max_digits ({self.max_digits}) is below initial_digits; raise it."

    def timeout(self, length: int) -> float:
        if not self.timeout_increment:
            return self.max_timeout
        extra = (length - self.initial_digits) * self.timeout_increment
        return min(self.min_timeout + extra, self.max_timeout)


def keys_screen(words: kit.Words) -> kit.Screen:
    screen = kit.Screen((kit.heading(words("typing"), 36),))
    for y, key in ((10, "backspace"), (-8, "delete"), (-26, "enter")):
        use = kit.Text(words(f"{key}_does"), 6, x=-15, y=y, left=True, fit=(110, 16))
        screen = screen.plus(*kit.Button(words(key), -44, y, 46, 13).stimuli(), use)
    return screen


def caption(direction: str, words: kit.Words) -> kit.Screen:
    return kit.Screen((kit.heading(words(direction.lower()), 48, kit.GREY, 10),))


def digit_screen(direction: str, digit: str, words: kit.Words) -> kit.Screen:
    return caption(direction, words).plus(kit.Text(digit, 36, bold=True))


def prompt(direction: str, typed: str, words: kit.Words) -> kit.Screen:
    size = min(16.0, 240 / max(1, len(typed)))
    return caption(direction, words).plus(
        kit.Text(words(f"type_{direction.lower()}"), 6, y=24, fit=(190, 18)),
        kit.Text(typed, size, bold=True),
        kit.Box(170, 0.6, kit.GREY, y=-11),
    )


def digit_string(length: int, p: DspanParams, rng: Random) -> str:
    digits = ""
    while len(digits) < length:
        digit = str(rng.randint(1, 9))
        # With no blank between them, two equal digits would look like one.
        if p.inter_digit_time or not digits.endswith(digit):
            digits += digit
    return digits


class DigitTrial(NamedTuple):
    pass_number: int
    direction: str
    digits: str
    rest: float
    """The seconds before the first digit."""
    deadline: float
    """When the task's time is up, on the stage's clock."""


class DspanRunner(kit.TrialRunner[DspanParams]):
    def start(self) -> None:
        for direction in (FORWARD, REVERSE):
            digits = (digit_screen(direction, digit, self.words) for digit in "123456789")
            self.stage.prepare(
                caption(direction, self.words), prompt(direction, "", self.words), *digits
            )
        self.stage.pause(self.show(keys_screen(self.words)) + KEYS_SECONDS)

    def trial_list(self) -> Iterator[DigitTrial]:
        """Yield each trial once the one before it has been scored."""
        p = self.params
        time_up = self.stage.now() + p.min_duration
        for number in count(1):
            deadline = math.inf if number <= 2 * p.cycles else time_up
            if self.stage.now() >= deadline:
                return
            direction = FORWARD if number % 2 else REVERSE
            length, errors, rest = p.initial_digits, 0, BEFORE_PASS_SECONDS
            while errors < p.error_limit and length <= p.max_digits:
                recorded = len(self.records)
                yield DigitTrial(
                    number, direction, digit_string(length, p, self.run.rng), rest, deadline
                )
                if len(self.records) == recorded:
                    return  # The time ran out during the trial.
                if self.records[-1]["Score"] == 1:
                    length += 1
                else:
                    errors += 1
                rest = BEFORE_TRIAL_SECONDS

    def trial(self, item: DigitTrial) -> None:
        if self.show_digits(item) and (answer := self.recall(item)):
            digits = {"Length": len(item.digits), "Stimulus": item.digits}
            self.record(
                {"PassNo": item.pass_number, "Direction": item.direction, **digits, **answer}
            )

    def show_digits(self, item: DigitTrial) -> bool:
        """Show the digits one at a time. Return False if the task's time runs out first."""
        stage, between = self.stage, caption(item.direction, self.words)
        duration, gap = self.params.digit_time / 1000, self.params.inter_digit_time / 1000
        due = stage.show(between) + item.rest
        for digit in item.digits:
            if due + duration > item.deadline:
                stage.pause(item.deadline)
                return False
            onset = stage.show(digit_screen(item.direction, digit, self.words), at=due)
            if gap:
                stage.show(between, at=onset + duration)
            due = stage.on_schedule(due, onset, gap) + duration + gap
        self.due = due
        return True

    def recall(self, item: DigitTrial) -> kit.Row | None:
        """Take the typed answer. Return None if the task's time runs out first."""
        onset = self.show(prompt(item.direction, "", self.words))
        timeout = onset + self.params.timeout(len(item.digits))
        backwards = item.direction == REVERSE
        correct = kit.Recall(item.digits[::-1] if backwards else item.digits, backwards)
        typed = ""
        while press := self.stage.wait(min(timeout, item.deadline), keys=KEYS, expect=correct):
            if press.key == "enter":
                scored = {"Score": int(typed == correct.answer), "ResponseTime": press.time - onset}
                return {"Response": typed or None, "Typed": typed or None, **scored}
            edits = {"backspace": typed[:-1], "delete": ""}
            typed = edits.get(press.key, typed + press.key)[:MAX_TYPED]
            self.change(prompt(item.direction, typed, self.words))
        return {"Typed": typed or None} if timeout <= item.deadline else None


TASK = kit.Task(
    id="DSPAN",
    title="Digit span",
    description="The subject sees digits one by one and types them back, forwards and then in "
    "reverse, with one more after each success. It measures short-term and working memory.",
    params=DspanParams,
    columns=COLUMNS,
    present=DspanRunner.present,
    preview=10,
    instructions=lambda p, words: words.markdown("instructions"),
    texts=TEXTS,
    rules=RULES,
    analysis=ANALYSIS,
)
