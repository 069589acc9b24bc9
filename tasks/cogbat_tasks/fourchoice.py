"""Four-choice serial reaction: press the key of whichever box lights up."""

from collections.abc import Iterator

from cogbat_core.media.colours import BLACK, GREY, WHITE
from cogbat_core.stage.events import Press
from cogbat_core.stage.expectations import Choice
from cogbat_core.stage.interface import Stage
from cogbat_core.stimuli.basic import Box, Text
from cogbat_core.stimuli.screen import Screen
from cogbat_core.task.analysis import Curve
from cogbat_core.task.column import Column
from cogbat_core.task.definition import Row, Run, Task
from cogbat_core.task.params import Keys, Params, param
from cogbat_core.task.words import Words
from cogbat_core.toolkit.controls import heading, hint, message
from cogbat_tasks.tally import BAD_INPUT, CORRECT, INCORRECT, PREMATURE, TIMEOUT, Tally

RULES = """\
A first screen shows each box's key, until a key is pressed. Each trial lights one box, drawn at
random with replacement. After a response key the screen is blank for `inter_trial_time`. A timeout,
any other key, or a press during the blank brings a message, and the next target follows it at once.

A press during the blank gets a record of its own, with the number of the trial that was to come and
no `Target`. It uses up no trial, and is not in `NPresented`. Each block's summary follows its
trials.
"""
PLACES = (-66, -22, 22, 66)
INVALID = -1


class FourChoiceParams(Params):
    blocks: int = param(
        4, "Blocks", "Blocks divide the run for analysis, unseen by the subject.", range=(1, 1000)
    )
    trials: int = param(25, "Trials per block", "The targets in each block.", range=(1, 10_000))
    keys: Keys = param("dfjk", "Input keys", "Four keys, for the boxes from the left.")
    inter_trial_time: float = param(
        500.0, "Inter-trial time", "The blank after a response.", unit="ms", range=(0, 60_000)
    )
    timeout: float = param(
        3.0, "Timeout", "The most time allowed for a response.", unit="s", range=(0.01, 3600)
    )
    error_time: float = param(
        1.0, "Error display time", "How long each message stays.", unit="s", range=(0, 60)
    )

    def conflicts(self) -> Iterator[tuple[str, str]]:
        if len(self.keys) != len(PLACES) or len(set(self.keys)) != len(PLACES):
            yield "keys", f"keys cannot be {self.keys!r}; give four different keys, such as dfjk."


def outcome(trial: Row) -> str:
    if trial["Target"] is None:
        return PREMATURE
    special = {None: TIMEOUT, INVALID: BAD_INPUT, trial["Target"]: CORRECT}
    return special.get(trial["Response"], INCORRECT)


summary = Tally((PREMATURE, BAD_INPUT, CORRECT, INCORRECT, TIMEOUT), outcome)

COLUMNS = (
    Column("BlockNo", int, "The block within the run."),
    Column("TrialNo", int, "The trial within the block."),
    Column("Target", int, "The lit box, 1 to 4 from the left. Missing for a premature press."),
    Column("Response", int, "The key, 1 to 4, or -1 for any other. Missing after a timeout."),
    Column("ResponseTime", float, "From the target's onset to the press.", "s"),
    *summary.columns,
    Column("Key", str, "The key pressed."),
)
TEXTS = {
    "instructions": "# Four choices\n\n"
    "You will see four boxes. Each has a key; from left to right they are **{keys}**. "
    "Rest a finger on each key.\n\n"
    "When a box lights up, press its key.\n\n"
    "Be as fast as you can without making mistakes, and wait for the box to light up.",
    "keys": "When a box lights up, press its key",
    "invalid": "Use only the keys {keys}",
}


def boxes(lit: int | None) -> Screen:
    frames = (Box(34, 34, WHITE if n == lit else GREY, x) for n, x in enumerate(PLACES, 1))
    hollows = (Box(31, 31, BLACK, x) for n, x in enumerate(PLACES, 1) if n != lit)
    return Screen((*frames, *hollows))


def present(stage: Stage, p: FourChoiceParams, run: Run) -> None:
    words, blank = run.words, Screen()
    targets = {number: boxes(number) for number in range(1, 5)}
    messages = {
        PREMATURE: blank.plus(message(words("too_soon"))),
        TIMEOUT: blank.plus(message(words("too_slow"))),
        BAD_INPUT: blank.plus(message(words("invalid", keys="\xa0".join(p.keys.upper())))),
    }
    stage.prepare(*targets.values(), *messages.values())
    labels = (Text(key.upper(), 14, x=x, bold=True) for key, x in zip(p.keys, PLACES, strict=True))
    stage.show(boxes(None).plus(heading(words("keys"), 42), *labels, hint(words("any_key"), -40)))
    stage.await_press(expect=Choice("space", effort=3.0))
    due = stage.show(blank) + max(1.0, p.inter_trial_time / 1000)

    trials: list[Row] = []
    responded: float | None = None

    def record(place: Row, target: int | None, press: Press | None, onset: float) -> float:
        """Returns when the next target is due."""
        nonlocal responded
        trials.append(run.write({**place, **score(target, press, onset, p)}))
        if error := messages.get(outcome(trials[-1])):
            responded = None
            return stage.redraw(error) + p.error_time
        responded = stage.redraw(blank)
        return responded + p.inter_trial_time / 1000

    for block in range(1, p.blocks + 1):
        first = len(trials)
        for number in range(1, p.trials + 1):
            place, target = {"BlockNo": block, "TrialNo": number}, run.rng.randint(1, 4)
            if responded is not None and (
                early := stage.wait(due - stage.lead, since=responded, timed=False)
            ):
                due = record(place, None, early, due)
            onset = stage.show(targets[target], at=due)
            right = p.keys[target - 1]
            expect = Choice(right, tuple(p.keys.replace(right, "")), effort=0.18)
            due = record(place, target, stage.wait(onset + p.timeout, expect=expect), onset)
        run.write({"BlockNo": block, **summary(trials[first:])}, "block")
    if responded is None:
        stage.pause(due)
    run.write(summary(trials), "run")


def score(target: int | None, press: Press | None, onset: float, p: FourChoiceParams) -> Row:
    if press is None:
        return {"Target": target}
    response = {key: number for number, key in enumerate(p.keys, 1)}.get(press.key, INVALID)
    seconds = None if target is None else press.time - onset
    return {"Target": target, "Response": response, "ResponseTime": seconds, "Key": press.key}


def instructions(p: FourChoiceParams, words: Words) -> str:
    return words.markdown("instructions", keys=" ".join(p.keys.upper()))


ANALYSIS = summary.analysis(
    len(PLACES),
    {
        PREMATURE: lambda t: ~(t["Target"] > 0),
        BAD_INPUT: lambda t: (t["Target"] > 0) & (t["Response"] == INVALID),
        CORRECT: lambda t: t["Response"] == t["Target"],
        INCORRECT: lambda t: (
            (t["Target"] > 0) & (t["Response"] > 0) & (t["Response"] != t["Target"])
        ),
        TIMEOUT: lambda t: (t["Target"] > 0) & ~(t["Response"] >= INVALID),
    },
    trial_columns=("BlockNo", "TrialNo", "Target", "Response", "ResponseTime", "Key"),
    plots=(Curve("Response time by block", "MeanTimeCorrect", "BlockNo", "Block"),),
    codes={"Response": {INVALID: "another key"}},
    last_classic="VarianceIncorrect",
)

TASK = Task(
    id="FourChoice",
    title="Four-choice serial reaction",
    description="One of four boxes lights up, and the subject presses its key. It measures the "
    "speed and accuracy of a simple decision.",
    params=FourChoiceParams,
    columns=COLUMNS,
    present=present,
    preview=2,
    instructions=instructions,
    texts=TEXTS,
    rules=RULES,
    analysis=ANALYSIS,
)
