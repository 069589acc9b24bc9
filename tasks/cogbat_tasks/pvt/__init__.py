"""The psychomotor vigilance test: respond at once to a target that comes at random times."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from random import Random
from statistics import fmean
from typing import NamedTuple

from cogbat_core.io.values import format_value
from cogbat_core.stage.events import CLICK, Press
from cogbat_core.stage.expectations import Choice
from cogbat_core.stage.interface import Stage
from cogbat_core.stimuli.basic import Counter, Disc
from cogbat_core.stimuli.screen import Screen
from cogbat_core.task.column import Column
from cogbat_core.task.definition import Row, Run, Task
from cogbat_core.task.params import Grey, Params, param
from cogbat_core.task.words import Words
from cogbat_core.toolkit import stats
from cogbat_core.toolkit.controls import message
from cogbat_tasks.pvt.analysis import ANALYSIS, FALSE_START_SECONDS

RULES = """\
Each of the N fore delays comes twice in every 2N trials. A fore delay runs from the last response,
or from the end of a message. A trial belongs to the block and the minute in which its fore delay
began, and the last one always runs to its end. The summaries follow all the trials: a `BS` for each
block, then `RS`, `RSH` and `RSL`. A tenth is rounded up.

The classic columns take every response to a target as valid. The further ones leave out responses
under 100 ms as false starts. They count a timeout as a lapse, and as a response at
`max_response_time`, so that falling asleep cannot improve a score. The classic columns leave
timeouts out.
"""
TEXTS = {
    "instructions": "# Reaction time\n\n"
    "Watch the middle of the screen. Every few seconds, {target} will appear there.\n\n"
    "As soon as you see it, {respond}.\n\n"
    "Be as fast as you can, but do not respond before it appears. The task takes about {length}.",
    "bulls_eye": "a round target",
    "counter": "a running counter",
    "respond_keyboard": "press any key",
    "respond_mouse": "click a mouse button",
    "respond_both": "press any key or click a mouse button",
}
MESSAGE_SECONDS = 1.0
FEEDBACK_SECONDS = 1.0
MAX_DELAYS = 10_000


class PvtParams(Params):
    blocks: int = param(
        1, "Blocks", "Blocks divide the run for analysis, unseen by the subject.", range=(1, 1000)
    )
    block_duration: float = param(
        600.0, "Block duration", "The length of each block.", unit="s", range=(0.1, 86_400)
    )
    delay_from: float = param(
        2.0,
        "Shortest fore delay",
        "The fore delay runs from a response to the next target.",
        unit="s",
        range=(0, 3600),
    )
    delay_to: float = param(
        10.0, "Longest fore delay", "The last of the fore delays.", unit="s", range=(0, 3600)
    )
    delay_step: float = param(
        1.0,
        "Fore delay step",
        "Fore delays go from the shortest to the longest in whole steps of this size.",
        unit="s",
        range=(0.001, 3600),
    )
    max_response_time: float = param(
        30_000.0,
        "Maximum response time",
        "A target with no response for this long is a timeout.",
        unit="ms",
        range=(1, 600_000),
    )
    anticipation_message: bool = param(
        True, "Anticipation message", "Say “Too soon” for a second after a premature response."
    )
    too_slow_message: bool = param(
        True, "Too slow message", "Say “Too slow” for a second after a timeout."
    )
    target_diameter: float = param(
        30.0, "Target diameter", "The width of the bull's-eye.", unit="mm", range=(1, 500)
    )
    foreground: Grey = param(
        255, "Foreground", "The target's grey level: 0 is black, 255 white.", range=(0, 255)
    )
    background: Grey = param(
        0, "Background", "The grey level of the screen and the target's ring.", range=(0, 255)
    )
    keyboard: bool = param(True, "Keyboard", "Any key is a response.")
    mouse: bool = param(True, "Mouse", "Any mouse button is a response.")
    lapse_threshold: float = param(
        500.0,
        "Lapse threshold",
        "NLapses counts responses this slow or slower, and timeouts.",
        unit="ms",
        range=(100, 600_000),
    )
    counter: bool = param(
        False,
        "Running counter",
        "The target is a millisecond counter, which stops briefly at the response time.",
    )

    def conflicts(self) -> Iterator[tuple[str, str]]:
        low, high, step = map(format_value, (self.delay_from, self.delay_to, self.delay_step))
        steps = (self.delay_to - self.delay_from) / self.delay_step
        if steps < 0:
            yield "delay_to", f"delay_to ({high}) is below delay_from ({low}); raise it."
        elif abs(steps - round(steps)) > 1e-6:
            yield (
                "delay_step",
                f"delay_step ({step}) does not lead from delay_from ({low}) to delay_to ({high}) "
                "in whole steps; change one of the three.",
            )
        elif steps > MAX_DELAYS:
            yield "delay_step", f"delay_step ({step}) makes over {MAX_DELAYS} delays; raise it."
        if not self.keyboard and not self.mouse:
            yield "keyboard", "keyboard and mouse are both off; turn one on."
        if self.foreground == self.background:
            yield "foreground", "foreground equals background, which hides the target; change one."


COLUMNS = (
    Column("BlockNo", int, "The block in which the fore delay began."),
    Column("TrialNo", int, "The trial within the block."),
    Column(
        "RecType",
        str,
        "V valid, P premature, T timeout; BS block summary, RS run summary, "
        "RSH its slowest 10%, RSL its fastest 10%.",
    ),
    Column("Delay", float, "The fore delay.", "s"),
    Column("RespTime", float, "The response time of a valid trial.", "s"),
    Column("Device", str, "K keyboard, M mouse."),
    Column("NPremature", int, "Responses before the target."),
    Column("NTimeout", int, "Targets with no response."),
    Column("NValid", int, "Responses to a target."),
    Column("NPresented", int, "All trials."),
    Column("MeanRT", float, "The mean of the valid response times.", "s"),
    Column("VarianceRT", float, "Their population variance.", "s²", decimals=9),
    Column("MedianRT", float, "Their middle value, or the lower of the two.", "s"),
    Column("MeanRRT", float, "The mean of their reciprocals.", "1/s"),
    Column("VarianceRRT", float, "The reciprocals' population variance.", "1/s²", decimals=9),
    Column("MedianRRT", float, "The reciprocals' middle value, or the lower of the two.", "1/s"),
    Column("Slope", float, "Of each minute's mean response time on its number.", "s/min", 9),
    Column("YIntercept", float, "That line at minute 0. The run's first minute is 1.", "s"),
    Column("RValue", float, "That line's Pearson correlation."),
    Column("ForeStart", float, "When the fore delay began, from the start of the first.", "s"),
    Column("NLapses", int, "Responses at or over lapse_threshold, and timeouts."),
    Column("NFalseStarts", int, "Responses before the target, or within 100 ms of it."),
    Column(
        "MeanSpeed",
        float,
        "The mean of 1/RT over timeouts and all responses but false starts.",
        "1/s",
    ),
    Column("Slowest10Speed", float, "The mean of 1/RT over the slowest 10% of those.", "1/s"),
    Column("OrdinaryMedianRT", float, "Their median, midway between two middle values.", "s"),
    Column("SampleSDRT", float, "Their sample standard deviation.", "s"),
)


def fore_delays(p: PvtParams, rng: Random) -> Iterator[float]:
    """Each of the N delays twice in every 2N trials."""
    count = round((p.delay_to - p.delay_from) / p.delay_step) + 1
    bag = [p.delay_from + step * p.delay_step for step in range(count)] * 2
    while True:
        rng.shuffle(bag)
        yield from bag


class Screens(NamedTuple):
    blank: Screen
    target: Screen
    too_soon: Screen
    too_slow: Screen


def screens(p: PvtParams, words: Words) -> Screens:
    ink, paper = (p.foreground,) * 3, (p.background,) * 3
    blank, width = Screen(background=paper), p.target_diameter
    bulls_eye = blank.plus(Disc(width, ink), Disc(width * 2 / 3, paper), Disc(width / 3, ink))
    return Screens(
        blank,
        blank.plus(Counter(width * 2 / 3, ink)) if p.counter else bulls_eye,
        blank.plus(message(words("too_soon"), ink)),
        blank.plus(message(words("too_slow"), ink)),
    )


def present(stage: Stage, p: PvtParams, run: Run) -> None:
    shown = screens(p, run.words)
    stage.prepare(*shown)
    delays = fore_delays(p, run.rng)
    key = "space" if p.keyboard else CLICK
    trials: list[Row] = []
    first = start = stage.show(shown.blank)
    feedback = False

    def respond(until: float, expect: Choice, *, timed: bool) -> Press | None:
        keys = None if p.keyboard else ()
        return stage.wait(until, keys=keys, mouse=p.mouse, since=start, timed=timed, expect=expect)

    while (block := int(round((start - first) / p.block_duration, 9)) + 1) <= p.blocks:
        delay = next(delays)
        press = onset = None
        if feedback:
            press = respond(start + min(FEEDBACK_SECONDS, delay / 2), Choice(None), timed=False)
            stage.redraw(shown.blank)
        press = press or respond(start + delay - stage.lead, Choice(None, (key,)), timed=False)
        if press is None:
            onset = stage.show(shown.target, at=start + delay)
            press = respond(onset + p.max_response_time / 1000, Choice(key), timed=True)
        ended = press.time if press else stage.now()
        row = score(press, onset)

        notice = None
        if row["RecType"] == "P" and p.anticipation_message:
            notice = shown.too_soon
        elif row["RecType"] == "T" and p.too_slow_message:
            notice = shown.too_slow
        feedback = p.counter and row["RecType"] == "V"
        number = trials[-1]["TrialNo"] + 1 if trials and trials[-1]["BlockNo"] == block else 1
        place = {"BlockNo": block, "TrialNo": number, "Delay": delay, "ForeStart": start - first}
        trials.append(run.write({**place, **row}))
        after = _stopped(shown.target, row["RespTime"]) if feedback else notice or shown.blank
        cleared = stage.redraw(after)
        start = stage.show(shown.blank, at=cleared + MESSAGE_SECONDS) if notice else ended

    for block in range(1, p.blocks + 1):
        within = [trial for trial in trials if trial["BlockNo"] == block]
        run.write({"BlockNo": block, "RecType": "BS", **summary(within, p)}, "block")
    valid = sorted((t for t in trials if t["RecType"] == "V"), key=lambda t: t["RespTime"])
    tenth = stats.tenth(len(valid))
    for name, sample in (("RS", trials), ("RSH", valid[::-1][:tenth]), ("RSL", valid[:tenth])):
        run.write({"RecType": name, **summary(sample, p)}, "run")


def preview(p: PvtParams, words: Words, _: None) -> Screen:
    target = screens(p, words).target
    return _stopped(target, 0.284) if p.counter else target


def _stopped(target: Screen, seconds: float) -> Screen:
    readings = (each.reading(seconds) for each in target.stimuli if isinstance(each, Counter))
    return Screen(tuple(readings), target.background)


def score(press: Press | None, onset: float | None) -> Row:
    if press is None:
        return {"RecType": "T"}
    device = "M" if press.key == CLICK else "K"
    # Under a microsecond would be stored as 0, which has no reciprocal.
    if onset is None or press.time - onset < 1e-6:
        return {"RecType": "P", "Device": device}
    return {"RecType": "V", "RespTime": press.time - onset, "Device": device}


def summary(trials: Sequence[Row], p: PvtParams) -> Row:
    valid = [trial for trial in trials if trial["RecType"] == "V"]
    premature = sum(trial["RecType"] == "P" for trial in trials)
    timeouts = len(trials) - len(valid) - premature
    times = [trial["RespTime"] for trial in valid]
    reciprocals = [1 / time for time in times]
    by_minute = defaultdict(list)
    for trial in valid:
        by_minute[int(trial["ForeStart"] // 60) + 1].append(trial["RespTime"])
    line = stats.regression({minute: fmean(rts) for minute, rts in by_minute.items()})
    genuine = [time for time in times if time >= FALSE_START_SECONDS]
    counted = genuine + [p.max_response_time / 1000] * timeouts
    speeds = sorted(1 / time for time in counted)
    return {
        "NPremature": premature,
        "NTimeout": timeouts,
        "NValid": len(valid),
        "NPresented": len(trials),
        "MeanRT": stats.mean(times),
        "VarianceRT": stats.population_variance(times),
        "MedianRT": stats.low_median(times),
        "MeanRRT": stats.mean(reciprocals),
        "VarianceRRT": stats.population_variance(reciprocals),
        "MedianRRT": stats.low_median(reciprocals),
        "Slope": line.slope,
        "YIntercept": line.intercept,
        "RValue": line.r,
        "NLapses": timeouts + sum(round(time * 1000, 3) >= p.lapse_threshold for time in times),
        "NFalseStarts": premature + len(times) - len(genuine),
        "MeanSpeed": stats.mean(speeds),
        "Slowest10Speed": stats.mean(speeds[: stats.tenth(len(speeds))]),
        "OrdinaryMedianRT": stats.median(counted),
        "SampleSDRT": stats.sample_sd(counted),
    }


def instructions(p: PvtParams, words: Words) -> str:
    way = "both" if p.keyboard and p.mouse else "keyboard" if p.keyboard else "mouse"
    return words.markdown(
        "instructions",
        target=words("counter" if p.counter else "bulls_eye"),
        respond=words(f"respond_{way}"),
        length=words.lasting(p.blocks * p.block_duration),
    )


TASK = Task(
    id="PVT",
    title="Psychomotor vigilance test",
    description="The subject responds as fast as possible to a target that appears at random "
    "times. It measures sustained attention, and is sensitive to lack of sleep.",
    params=PvtParams,
    columns=COLUMNS,
    present=present,
    preview=preview,
    instructions=instructions,
    texts=TEXTS,
    rules=RULES,
    analysis=ANALYSIS,
    presets={
        "standard": {},
        "brief": {"block_duration": 180, "delay_from": 1, "delay_to": 4, "lapse_threshold": 355},
    },
)
