"""Digit span: type back ever longer strings of digits, forwards and then in reverse."""

import math
from collections.abc import Iterator, Sequence
from itertools import count, groupby
from random import Random

from cogbat_core.params import Params, param, spelled
from cogbat_core.stage import DIGITS, Recall, Stage
from cogbat_core.stimuli import GREY, Box, Screen, Text
from cogbat_core.task import Column, Row, Run, Task

FORWARD, REVERSE = "Forward", "Reverse"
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
                f"max_timeout ({spelled(self.max_timeout)}) is below min_timeout "
                f"({spelled(self.min_timeout)}); raise it, or set timeout_increment to 0.",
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
    Column("MaxFwd", int, "The longest string recalled forwards."),
    Column("MaxRev", int, "The longest string recalled in reverse."),
    Column("MaxDS", int, "The digit span score: MaxFwd + MaxRev."),
    Column("RelFwd", int, "The longest length reached in at least two forward passes."),
    Column("RelRev", int, "The longest length reached in at least two reverse passes."),
    Column("RelDS", int, "The reliable digit span score: RelFwd + RelRev."),
    Column("PassNo", int, "The pass within the run. Odd ones are forward."),
    Column("Typed", str, "The digits on the screen when the trial ended, also after a timeout."),
)

KEYS_SCREEN = Screen(
    (
        Text("Typing your answer", 9, y=36, bold=True),
        *(
            part
            for y, key, use in (
                (10, "Backspace", "removes the last digit"),
                (-8, "Delete", "clears the whole answer"),
                (-26, "Enter", "gives your answer"),
            )
            for part in (
                Box(44, 13, (60, 60, 60), x=-44, y=y),
                Text(key, 6, x=-44, y=y, bold=True),
                Text(use, 6, x=-15, y=y, left=True),
            )
        ),
    )
)


def caption(direction: str) -> Screen:
    return Screen((Text(direction, 10, GREY, y=48, bold=True),))


def digit_screen(direction: str, digit: str) -> Screen:
    return caption(direction).plus(Text(digit, 36, bold=True))


def prompt(direction: str, typed: str) -> Screen:
    order = "in the same order" if direction == FORWARD else "in reverse order"
    size = min(16.0, 240 / max(1, len(typed)))
    return caption(direction).plus(
        Text(f"Type the digits {order}, then press Enter", 6, y=24),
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
        stage.prepare(caption(direction), prompt(direction, ""))
        stage.prepare(*(digit_screen(direction, digit) for digit in "123456789"))
    stage.pause(stage.show(KEYS_SCREEN) + KEYS_SECONDS)
    time_up = stage.now() + p.min_duration
    trials: list[Row] = []
    for number in count(1):
        end = math.inf if number <= 2 * p.cycles else time_up
        if stage.now() >= end or not _pass(stage, p, run, number, trials, end):
            break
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
        answer = _trial(stage, p, direction, digits, rest, end)
        if answer is None:
            return False
        place = {"TrialNo": len(trials) + 1, "PassNo": number, "Direction": direction}
        trials.append(run.write({**place, "Length": length, "Stimulus": digits, **answer}))
    return True


def _trial(
    stage: Stage, p: DspanParams, direction: str, digits: str, rest: float, end: float
) -> Row | None:
    due = stage.show(caption(direction)) + rest
    for digit in digits:
        if due + p.digit_time / 1000 > end:
            stage.pause(end)
            return None
        onset = stage.show(digit_screen(direction, digit), at=due)
        if p.inter_digit_time:
            stage.show(caption(direction), at=onset + p.digit_time / 1000)
        due = stage.on_schedule(due, onset) + (p.digit_time + p.inter_digit_time) / 1000

    onset = stage.show(prompt(direction, ""), at=due)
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
        stage.redraw(prompt(direction, typed))
    return {"Typed": typed or None} if timeout <= end else None


def _best(trials: Sequence[Row]) -> int | None:
    return max((trial["Length"] for trial in trials if trial["Score"] == 1), default=None)


def summary(trials: Sequence[Row], p: DspanParams) -> Row:
    passes = [list(group) for _, group in groupby(trials, key=lambda trial: trial["PassNo"])]
    row: dict[str, int | None] = {}
    for direction, name in ((FORWARD, "Fwd"), (REVERSE, "Rev")):
        these = [each for each in passes if each[0]["Direction"] == direction]
        spans = sorted(filter(None, map(_best, these)), reverse=True)
        row[f"N{name}Blocks"] = sum(is_over(each, p) for each in these)
        row[f"Max{name}"] = spans[0] if spans else None
        row[f"Rel{name}"] = spans[1] if spans[1:] else None
    for score in ("Max", "Rel"):
        forward, reverse = row[f"{score}Fwd"], row[f"{score}Rev"]
        row[f"{score}DS"] = forward + reverse if forward and reverse else None
    return row


def instructions(p: DspanParams) -> str:
    return (
        "# Remembering digits\n\n"
        "Digits will appear one at a time. When they stop, type them and press Enter. "
        "The word at the top of the screen gives the order:\n\n"
        "- Forward: as you saw them. For 1 2 3, type 123.\n"
        "- Reverse: the last one first. For 1 2 3, type 321.\n\n"
        "After each right answer there is one digit more. Everyone makes mistakes in the end, "
        "so just do your best.\n"
    )


TASK = Task(
    id="DSPAN",
    title="Digit span",
    description="The subject sees digits one by one and types them back, forwards and then in "
    "reverse, with one more after each success. It measures short-term and working memory.",
    params=DspanParams,
    columns=COLUMNS,
    present=present,
    instructions=instructions,
)
