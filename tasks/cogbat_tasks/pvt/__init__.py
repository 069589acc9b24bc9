"""The psychomotor vigilance test: respond at once to a target that comes at random times."""

from collections.abc import Iterator, Sequence
from random import Random

from cogbat_core import toolkit as kit
from cogbat_core.toolkit import param, stock
from cogbat_tasks.pvt.scoring import ANALYSIS, COLUMNS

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


class PvtParams(kit.Params):
    blocks: int = stock.blocks(1, "Blocks divide the run for analysis, unseen by the subject.")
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
    foreground: kit.Grey = param(
        255, "Foreground", "The target's grey level: 0 is black, 255 white.", range=(0, 255)
    )
    background: kit.Grey = param(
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
        low, high, step = map(kit.format_value, (self.delay_from, self.delay_to, self.delay_step))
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


def fore_delays(p: PvtParams, rng: Random) -> Iterator[float]:
    """Yield fore delays without end, each of the N delays twice in every 2N trials."""
    steps = round((p.delay_to - p.delay_from) / p.delay_step)
    return kit.endless([p.delay_from + step * p.delay_step for step in range(steps + 1)] * 2, rng)


def target_screen(p: PvtParams, stopped_at: float | None = None) -> kit.Screen:
    """Return the target. A running counter can be shown stopped, at a time in seconds."""
    ink, paper, width = (p.foreground,) * 3, (p.background,) * 3, p.target_diameter
    if not p.counter:
        return kit.Screen(
            (kit.Disc(width, ink), kit.Disc(width * 2 / 3, paper), kit.Disc(width / 3, ink)), paper
        )
    counter = kit.Counter(width * 2 / 3, ink)
    return kit.Screen((counter if stopped_at is None else counter.reading(stopped_at),), paper)


class PvtRunner(kit.TrialRunner[PvtParams]):
    summaries_last = True

    def start(self) -> None:
        p = self.params
        self.empty = kit.Screen(background=(p.background,) * 3)
        self.target = target_screen(p)
        self.notices = {}
        for outcome, text, is_on in (
            ("P", "too_soon", p.anticipation_message),
            ("T", "too_slow", p.too_slow_message),
        ):
            if is_on:
                self.notices[outcome] = self.empty.plus(
                    kit.message(self.words(text), (p.foreground,) * 3)
                )
        self.stage.prepare(self.empty, self.target, *self.notices.values())
        self.delays = fore_delays(p, self.run.rng)
        self.first_start = self.fore_start = self.show(self.empty)
        self.shows_time = False

    def next_trial_time(self) -> float:
        return self.fore_start

    def trial_list(self) -> Iterator[float]:
        return self.for_duration(self.delays, self.params.block_duration)

    def response(
        self, until: float, expect: kit.Choice, *, timed: bool = False
    ) -> kit.Press | None:
        keys = None if self.params.keyboard else ()
        mouse, since = self.params.mouse, self.fore_start
        return self.stage.wait(
            until, keys=keys, mouse=mouse, since=since, timed=timed, expect=expect
        )

    def trial(self, delay: float) -> None:
        p, stage, start = self.params, self.stage, self.fore_start
        key = "space" if p.keyboard else kit.CLICK
        press = onset = None
        if self.shows_time:
            press = self.response(start + min(FEEDBACK_SECONDS, delay / 2), kit.Choice(None))
            stage.redraw(self.empty)
        press = press or self.response(start + delay - stage.lead, kit.Choice(None, (key,)))
        if press is None:
            onset = stage.show(self.target, at=start + delay)
            press = self.response(onset + p.max_response_time / 1000, kit.Choice(key), timed=True)
        self.fore_start = press.time if press else stage.now()
        row = score(press, onset)
        self.record({"Delay": delay, "ForeStart": start - self.first_start, **row})

        self.shows_time = p.counter and row["RecType"] == "V"
        if self.shows_time:
            self.change(target_screen(p, row["RespTime"]))
        elif notice := self.notices.get(row["RecType"]):
            self.change(notice, MESSAGE_SECONDS)
            self.fore_start = self.show(self.empty)
        else:
            self.change(self.empty)

    def summarise(
        self, rows: Sequence[kit.Row], record: kit.Record, values: kit.Row | None = None
    ) -> None:
        record_type = "BS" if record == "block" else "RS"
        super().summarise(rows, record, {"RecType": record_type, **(values or {})})


def score(press: kit.Press | None, onset: float | None) -> kit.Row:
    if press is None:
        return {"RecType": "T"}
    device = "M" if press.key == kit.CLICK else "K"
    # Under a microsecond would be stored as 0, which has no reciprocal.
    if onset is None or press.time - onset < 1e-6:
        return {"RecType": "P", "Device": device}
    return {"RecType": "V", "RespTime": press.time - onset, "Device": device}


def instructions(p: PvtParams, words: kit.Words) -> str:
    device = "keyboard" if p.keyboard else "mouse"
    return words.markdown(
        "instructions",
        target=words("counter" if p.counter else "bulls_eye"),
        respond=words("respond_both" if p.keyboard and p.mouse else f"respond_{device}"),
        length=words.duration(p.blocks * p.block_duration),
    )


TASK = kit.Task(
    id="PVT",
    title="Psychomotor vigilance test",
    description="The subject responds as fast as possible to a target that appears at random "
    "times. It measures sustained attention, and is sensitive to lack of sleep.",
    params=PvtParams,
    columns=COLUMNS,
    present=PvtRunner.present,
    preview=lambda p, *_: target_screen(p, stopped_at=0.284),
    instructions=instructions,
    texts=TEXTS,
    rules=RULES,
    analysis=ANALYSIS,
    presets={
        "standard": {},
        "brief": {"block_duration": 180, "delay_from": 1, "delay_to": 4, "lapse_threshold": 355},
    },
)
