"""Digit span: type back ever longer strings of digits, forwards and then in reverse."""

import math
from collections.abc import Iterator, Sequence
from itertools import count, groupby
from random import Random

from cogbat_core.io.values import format_value
from cogbat_core.media.colours import GREY
from cogbat_core.stage.events import DIGITS
from cogbat_core.stage.expectations import Recall
from cogbat_core.stage.interface import Stage
from cogbat_core.stimuli.basic import Box, Text
from cogbat_core.stimuli.screen import Screen
from cogbat_core.task.column import Column
from cogbat_core.task.definition import Row, Run, Task
from cogbat_core.task.params import Params, param
from cogbat_core.task.words import Words
from cogbat_core.toolkit.controls import Button, heading
from cogbat_tasks.dspan.analysis import ANALYSIS, FORWARD, NO_RECALL, REVERSE

RULES = """\
A screen about the keys stays for 5 s. Forward and reverse passes then alternate. A pass begins at
`initial_digits`; a right answer adds a digit, and an error or a timeout keeps the length. It ends
at `error_limit` errors or at `max_digits`. Digits run from 1 to 9, and with no
`inter_digit_time` none comes twice running. A pass follows a rest of 2 s, a trial one of 1 s.

After the last cycle, passes go on until `min_duration` is up. The trial under way at that moment is
dropped. A completed pass with no right answer counts as a span of `initial_digits` - 1, and the run
gets the flag `no-recall`. The reliable span is the longest length reached in at least two passes. A
direction with only one pass has no reliable span, and then neither has the sum.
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
KEYS = DIGITS | {"enter", "backspace", "delete"}


class DspanParams(Params):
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
    digit_time: float = param(
        800.0, "Digit time", "How long each digit is shown.", unit="ms", range=(1, 60_000)
    )
    inter_digit_time: float = param(
        200.0, "Inter-digit time", "The blank after each digit.", unit="ms", range=(0, 60_000)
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
                f"max_timeout ({format_value(self.max_timeout)}) is below min_timeout "
                f"({format_value(self.min_timeout)}); raise it, or set timeout_increment to 0.",
            )
        if self.max_digits < self.initial_digits:
            yield "max_digits", f"max_digits ({self.max_digits}) is below initial_digits; raise it."

    def timeout(self, length: int) -> float:
        if not self.timeout_increment:
            return self.max_timeout
        extra = (length - self.initial_digits) * self.timeout_increment
        return min(self.min_timeout + extra, self.max_timeout)


COLUMNS = (
    Column("TrialNo", int, "The trial within the run."),
    Column("Direction", str, "Forward or Reverse."),
    Column("Length", int, "The number of digits shown."),
    Column("Stimulus", str, "The digits in the order shown."),
    Column("Response", str, "The digits entered. Missing after a timeout, or if there were none."),
    Column("Score", int, "1 correct, 0 wrong. Missing after a timeout."),
    Column("ResponseTime", float, "From the prompt to Enter.", "s"),
    Column("NFwdBlocks", int, "Completed forward passes."),
    Column("NRevBlocks", int, "Completed reverse passes."),
    Column("MaxFwd", int, "The longest span of the forward passes."),
    Column("MaxRev", int, "The longest span of the reverse passes."),
    Column("MaxDS", int, "The digit span score: MaxFwd + MaxRev."),
    Column("RelFwd", int, "The longest length reached in at least two forward passes."),
    Column("RelRev", int, "The longest length reached in at least two reverse passes."),
    Column("RelDS", int, "The reliable digit span score: RelFwd + RelRev."),
    Column("PassNo", int, "The pass within the run. Odd ones are forward."),
    Column("Typed", str, "The digits on the screen when the trial ended, also after a timeout."),
)


def keys_screen(words: Words) -> Screen:
    screen = Screen((heading(words("typing"), 36),))
    for y, key in ((10, "backspace"), (-8, "delete"), (-26, "enter")):
        use = Text(words(f"{key}_does"), 6, x=-15, y=y, left=True, fit=(110, 16))
        screen = screen.plus(*Button(words(key), -44, y, 46, 13).drawn(lit=False), use)
    return screen


def caption(direction: str, words: Words) -> Screen:
    return Screen((heading(words(direction.lower()), 48, GREY, 10),))


def digit_screen(direction: str, digit: str, words: Words) -> Screen:
    return caption(direction, words).plus(Text(digit, 36, bold=True))


def prompt(direction: str, typed: str, words: Words) -> Screen:
    size = min(16.0, 240 / max(1, len(typed)))
    return caption(direction, words).plus(
        Text(words(f"type_{direction.lower()}"), 6, y=24, fit=(190, 18)),
        Text(typed, size, bold=True),
        Box(170, 0.6, GREY, y=-11),
    )


def digit_string(length: int, p: DspanParams, rng: Random) -> str:
    digits = ""
    while len(digits) < length:
        digit = str(rng.randint(1, 9))
        # With no blank between them, two equal digits would look like one.
        if p.inter_digit_time or not digits.endswith(digit):
            digits += digit
    return digits


def is_over(trials: Sequence[Row], p: DspanParams) -> bool:
    """Whether these trials make a completed pass."""
    errors = sum(trial["Score"] != 1 for trial in trials)
    return errors >= p.error_limit or (_best(trials) or 0) >= p.max_digits


def present(stage: Stage, p: DspanParams, run: Run) -> None:
    for direction in (FORWARD, REVERSE):
        stage.prepare(caption(direction, run.words), prompt(direction, "", run.words))
        stage.prepare(*(digit_screen(direction, digit, run.words) for digit in "123456789"))
    stage.pause(stage.show(keys_screen(run.words)) + KEYS_SECONDS)
    time_up = stage.now() + p.min_duration
    trials: list[Row] = []
    for number in count(1):
        end = math.inf if number <= 2 * p.cycles else time_up
        if stage.now() >= end or not _pass(stage, p, run, number, trials, end):
            break
    if any(_span(each, p) == p.initial_digits - 1 for each in _passes(trials)):
        run.flag(NO_RECALL)
    run.write(summary(trials, p), "run")


def _pass(
    stage: Stage, p: DspanParams, run: Run, number: int, trials: list[Row], end: float
) -> bool:
    """Add one pass to the trials. Returns False if the task's time ran out first."""
    direction = FORWARD if number % 2 else REVERSE
    first = len(trials)
    while not is_over(trials[first:], p):
        length = (_best(trials[first:]) or p.initial_digits - 1) + 1
        digits = digit_string(length, p, run.rng)
        rest = BEFORE_TRIAL_SECONDS if trials[first:] else BEFORE_PASS_SECONDS
        answer = _trial(stage, p, run.words, direction, digits, rest, end)
        if answer is None:
            return False
        place = {"TrialNo": len(trials) + 1, "PassNo": number, "Direction": direction}
        trials.append(run.write({**place, "Length": length, "Stimulus": digits, **answer}))
    return True


def _trial(
    stage: Stage, p: DspanParams, words: Words, direction: str, digits: str, rest: float, end: float
) -> Row | None:
    due = stage.show(caption(direction, words)) + rest
    for digit in digits:
        if due + p.digit_time / 1000 > end:
            stage.pause(end)
            return None
        onset = stage.show(digit_screen(direction, digit, words), at=due)
        if p.inter_digit_time:
            stage.show(caption(direction, words), at=onset + p.digit_time / 1000)
        blank = p.inter_digit_time / 1000
        due = stage.on_schedule(due, onset, blank) + p.digit_time / 1000 + blank

    onset = stage.show(prompt(direction, "", words), at=due)
    timeout = onset + p.timeout(len(digits))
    backwards = direction == REVERSE
    right = Recall(digits[::-1] if backwards else digits, backwards)
    typed = ""
    while press := stage.wait(min(timeout, end), keys=KEYS, expect=right):
        if press.key == "enter":
            return {
                "Response": typed or None,
                "Score": int(typed == right.answer),
                "ResponseTime": press.time - onset,
                "Typed": typed or None,
            }
        edits = {"backspace": typed[:-1], "delete": ""}
        typed = edits.get(press.key, typed + press.key)[:MAX_TYPED]
        stage.redraw(prompt(direction, typed, words))
    return {"Typed": typed or None} if timeout <= end else None


def _best(trials: Sequence[Row]) -> int | None:
    return max((trial["Length"] for trial in trials if trial["Score"] == 1), default=None)


def _passes(trials: Sequence[Row]) -> list[list[Row]]:
    return [list(group) for _, group in groupby(trials, key=lambda trial: trial["PassNo"])]


def _span(trials: Sequence[Row], p: DspanParams) -> int | None:
    """One pass's span. It has none if the time ran out before its first right answer."""
    best = _best(trials)
    return p.initial_digits - 1 if best is None and is_over(trials, p) else best


def summary(trials: Sequence[Row], p: DspanParams) -> Row:
    passes = _passes(trials)
    row: dict[str, int | None] = {}
    for direction, name in ((FORWARD, "Fwd"), (REVERSE, "Rev")):
        these = [each for each in passes if each[0]["Direction"] == direction]
        spans = sorted((s for each in these if (s := _span(each, p)) is not None), reverse=True)
        row[f"N{name}Blocks"] = sum(is_over(each, p) for each in these)
        row[f"Max{name}"] = spans[0] if spans else None
        row[f"Rel{name}"] = spans[1] if spans[1:] else None
    for score in ("Max", "Rel"):
        forward, reverse = row[f"{score}Fwd"], row[f"{score}Rev"]
        row[f"{score}DS"] = None if forward is None or reverse is None else forward + reverse
    return row


TASK = Task(
    id="DSPAN",
    title="Digit span",
    description="The subject sees digits one by one and types them back, forwards and then in "
    "reverse, with one more after each success. It measures short-term and working memory.",
    params=DspanParams,
    columns=COLUMNS,
    present=present,
    preview=10,
    instructions=lambda p, words: words.markdown("instructions"),
    texts=TEXTS,
    rules=RULES,
    analysis=ANALYSIS,
)
