"""Repeated acquisition: learn a series of arrow keys by trial and error."""

import math
from random import Random

from cogbat_core.media.colours import BLACK, GREY, WHITE
from cogbat_core.stage.events import ARROWS
from cogbat_core.stage.expectations import Choice
from cogbat_core.stage.interface import Stage
from cogbat_core.stimuli.basic import Box, Text
from cogbat_core.stimuli.screen import Screen
from cogbat_core.task.analysis import Analysis, Curve
from cogbat_core.task.column import Column
from cogbat_core.task.definition import Row, Run, Task
from cogbat_core.task.params import Params, param
from cogbat_core.task.words import Words
from cogbat_core.toolkit.controls import SELECTED_COLOUR

RULES = """\
One series of arrow keys serves the whole run. In it no key comes more than once oftener than
another. A right key advances the bar, a wrong arrow flashes the screen for 100 ms, and other keys
are ignored. A full bar clears for the next trial. The task waits for the subject, and writes no
summary.
"""
FLASH_SECONDS = 0.1
BAR_WIDTH = 170.0
TEXTS = {
    "instructions": "# Learning a series of keys\n\n"
    "Find a hidden series of {steps} arrow keys: **← ↑ → ↓**.\n\n"
    "A right key moves the bar on. A wrong one makes the screen flash; then try another.\n\n"
    "When the bar is full, you begin again with the same series, {trials} times in all. "
    "Learn it with as few mistakes as you can.",
}


class RptAcqParams(Params):
    trials: int = param(15, "Trials", "How many times the series is completed.", range=(1, 10_000))
    steps: int = param(12, "Steps", "The keys in the series.", range=(1, 100))


COLUMNS = (
    Column("TrialNo", int, "The trial within the run."),
    Column("NSteps", int, "The keys in the series."),
    Column("NIncorrect", int, "Wrong arrow keys before the series was completed."),
    Column("TrialTime", float, "From the empty bar to the last right key.", "s"),
    Column("Sequence", str, "The series, as L, U, R and D."),
)


def sequence(p: RptAcqParams, rng: Random) -> list[str]:
    keys = [*ARROWS * (p.steps // 4), *rng.sample(ARROWS, p.steps % 4)]
    rng.shuffle(keys)
    return keys


def bar(done: int, p: RptAcqParams, *, flash: bool = False) -> Screen:
    pitch = BAR_WIDTH / p.steps
    blocks = (
        Box(
            pitch - min(1, pitch / 4),
            16,
            SELECTED_COLOUR if n < done else (40, 40, 44),
            (n + 0.5) * pitch - BAR_WIDTH / 2,
        )
        for n in range(p.steps)
    )
    frame = (Box(BAR_WIDTH + 4, 21, WHITE), Box(BAR_WIDTH + 2, 19, BLACK))
    return Screen(
        (Text("←  ↑  →  ↓", 9, GREY, y=-28), *frame, *blocks), (190,) * 3 if flash else BLACK
    )


def present(stage: Stage, p: RptAcqParams, run: Run) -> None:
    keys = sequence(p, run.rng)
    bars = [bar(done, p) for done in range(p.steps)]
    stage.prepare(*bars)
    for number in range(1, p.trials + 1):
        trial = _trial(stage, p, keys, bars, doubt=0.6 * 0.7 ** (number - 1))
        series = "".join(key[0].upper() for key in keys)
        run.write({"TrialNo": number, "NSteps": p.steps, **trial, "Sequence": series})


def _trial(stage: Stage, p: RptAcqParams, keys: list[str], bars: list[Screen], doubt: float) -> Row:
    since = onset = stage.show(bars[0])
    done, errors, flash_ends = 0, 0, math.inf
    while done < p.steps:
        expect = Choice(keys[done], tuple(k for k in ARROWS if k != keys[done]), 0.3, doubt)
        press = stage.wait(flash_ends, keys=ARROWS, since=since, expect=expect)
        since, flash_ends = press.time if press else since, math.inf
        if press and press.key != keys[done]:
            errors += 1
            flash_ends = stage.redraw(bar(done, p, flash=True)) + FLASH_SECONDS
        elif (done := done + bool(press)) < p.steps:
            stage.redraw(bars[done])
    return {"NIncorrect": errors, "TrialTime": since - onset}


def instructions(p: RptAcqParams, words: Words) -> str:
    return words.markdown("instructions", steps=p.steps, trials=p.trials)


ANALYSIS = Analysis(
    headlines={"MeanErrors": "Errors per trial", "MeanTrialTime": "Time per trial"},
    trial_columns=tuple(column.name for column in COLUMNS),
    formulas={
        "MeanErrors": lambda t: t.mean(t["NIncorrect"]),
        "MeanTrialTime": lambda t: t.mean(t["TrialTime"]),
    },
    derived=(
        Column("MeanErrors", float, "The mean of NIncorrect."),
        Column("MeanTrialTime", float, "The mean of TrialTime.", "s"),
    ),
    # Trying the four keys in turn, and learning nothing, makes 1.5 errors at each step.
    guessing=lambda t: (t.mean(t["NIncorrect"] / t["NSteps"]) >= 1.5) & (t.count() >= 5),
    sign_of_guessing="MeanErrors",
    plots=(
        Curve("Learning curve: errors", "MeanErrors", "TrialNo", "Trial"),
        Curve("Learning curve: time", "MeanTrialTime", "TrialNo", "Trial"),
    ),
    last_classic="TrialTime",
)

TASK = Task(
    id="RptAcq",
    title="Repeated acquisition",
    description="The subject finds a hidden series of arrow keys by trial and error, and goes "
    "through it again and again. It measures learning.",
    params=RptAcqParams,
    columns=COLUMNS,
    present=present,
    preview=lambda p, *_: bar(p.steps // 2, p),
    instructions=instructions,
    texts=TEXTS,
    rules=RULES,
    analysis=ANALYSIS,
)
