"""Visual vigilance: report faint targets that come seldom, anywhere in a round field."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import count

from cogbat_core.stage.expectations import Faint
from cogbat_core.stage.interface import Stage
from cogbat_core.stimuli.basic import Box, Disc
from cogbat_core.stimuli.screen import Screen
from cogbat_core.task.analysis import Analysis, Curve, Formula, Variants
from cogbat_core.task.column import Column
from cogbat_core.task.definition import Row, Run, Task
from cogbat_core.task.diagnostics import Severity
from cogbat_core.task.materials import Materials
from cogbat_core.task.words import Words
from cogbat_tasks.tally import CORRECT, PREMATURE, TIMEOUT, Spread, Tally
from cogbat_tasks.visvig import plan
from cogbat_tasks.visvig.calibration import Calibration, Target
from cogbat_tasks.visvig.params import LEAST_BLANK, VisVigParams, calibrated
from cogbat_tasks.visvig.staircase import Staircase

RULES = """\
Any key reports a target. Each press between targets gets a `P` record, with the number of the trial
that was to come. The summaries follow all the trials.

**Times.** The mean interval μ is `block_duration` over `stimuli`. Intervals, from onset to onset,
are drawn in seconds from a Poisson distribution with λ = μ and clipped to between μ/3 and 3.6μ;
none is shorter than `timeout` and 0.1 s. They are then stretched or squeezed, within those limits,
so that the last target's time is up 0.1 s before the block's.

**Places.** Three rings of equal width and four quadrants make twelve areas. A block draws its areas
without replacement from as many sets of twelve as it needs. A target never overhangs the field.

**Calibration** moves each target's brightness by one level whenever the share seen at that level is
over 10 points from `percent_correct`. It ends at 8 hits with no move (`in-range`) or at 25
reversals (`reversals`), and takes the faintest of the levels shown most. It also ends after 8 tries
running to go beyond the faintest or the strongest level (`bound`), or at `calibration_limit`
(`limit`); the log then says that it did not settle. Choose a short mean interval, for it takes
about 60 presentations.

**The calibration header** stands above the file's own. Calibration begins a new file with it, and
moves the old one to `Results/Superseded`. So calibrate a subject once: give that step
`sessions = 1`. `check` warns if it comes in every session.
A pre-test or test takes the field and the targets from the
header, whatever its parameters say, and `Parameters` has the values really used. With no file yet,
it writes a header from its parameters. A damaged header stops the run before it begins. `merge`
adds the header's values to every record, as columns that begin with `Cal`.

```
fieldDia  bgBrightness  tgt % Correct  RunID
130       64            60             r5d0…
width  height  brightness  nStim  nHits  % Correct  width  height  …
2      2       73          15     9      60         .      .       …
```
"""
TEXTS = {
    "instructions": "# Watching for a faint spot\n\n"
    "You will see a large grey disc. Now and then a small, faint spot will appear "
    "somewhere on it.\n\n"
    "Press any key as soon as you see a spot, and only then.\n\n"
    "Spots are rare and hard to see, so keep watching the whole disc.",
}
_OUTCOMES = {"H": CORRECT, "P": PREMATURE, "T": TIMEOUT}
_FIRST = Tally(
    (CORRECT, TIMEOUT),
    lambda trial: _OUTCOMES[trial["Response"]],
    (Spread(CORRECT, "ElapsedTime"),),
)
_TALLIES = (replace(_FIRST, remark=" Target 1."), replace(_FIRST, suffix="2", remark=" Target 2."))

COLUMNS = (
    Column("TestType", str, "Calibration, Pre-test or Test."),
    Column("BlockNo", int, "The block within the run."),
    Column("TrialNo", int, "The trial within the block."),
    Column("TgtID", int, "The target, 1 or 2."),
    Column(
        "R", float, "The target's distance from the centre, as a fraction of the field's radius."
    ),
    Column("Theta", float, "Its angle, anticlockwise from the right.", "rad"),
    Column("Band", int, "Its ring, 0 to 2 from the centre."),
    Column("Segment", int, "Its quadrant, 0 to 3 anticlockwise from the upper right."),
    Column("Response", str, "H hit, P premature, T timeout."),
    Column("ElapsedTime", float, "From onset to a hit.", "s"),
    Column("nFalse+", int, "Premature responses."),
    *(column for tally in _TALLIES for column in tally.columns),
    Column("Brightness", int, "The target's grey level."),
    Column("Onset", float, "When the target appeared, from the start of its block.", "s"),
    Column("CalibrationEnd", str, "Why each target's calibration ended."),
)


class _Watch:
    def __init__(self, stage: Stage, p: VisVigParams, run: Run) -> None:
        self._stage, self._p, self._run = stage, p, run
        self._field = Screen((Disc(p.field_diameter, (p.field_brightness,) * 3),))
        stage.prepare(self._field)
        self.start = self._since = stage.show(self._field)
        """Of the block."""
        self.records: list[Row] = []

    def trial(
        self, block: int, number: int, kind: int, target: Target, area: int, due: float
    ) -> bool:
        """Returns whether the target was seen."""
        stage, p = self._stage, self._p
        place = plan.place(area, target, p, self._run.rng)
        x, y = (place.radius * p.field_diameter / 2 * f(place.angle) for f in (math.cos, math.sin))
        screen = self._field.plus(Box(target.width, target.height, (target.brightness,) * 3, x, y))
        stage.prepare(screen)
        tags = {"TestType": p.mode.capitalize(), "BlockNo": block, "TrialNo": number}
        while stage.wait(due - stage.lead, since=self._since, timed=False):
            self.records.append(self._run.write({**tags, "Response": "P"}))
        onset = stage.show(screen, at=due)
        press = stage.wait(onset + p.timeout, expect=Faint(target.brightness - p.field_brightness))
        self._since = press.time if press else onset + p.timeout
        where = dict(zip(("R", "Theta", "Band", "Segment"), place, strict=True))
        shown = {"TgtID": kind, "Brightness": target.brightness, "Onset": onset - self.start}
        response = (
            {"Response": "H", "ElapsedTime": press.time - onset} if press else {"Response": "T"}
        )
        self.records.append(self._run.write({**tags, **where, **shown, **response}))
        stage.redraw(self._field)
        return press is not None


def load(p: VisVigParams, materials: Materials) -> None:
    if p.mode == "calibration":
        materials.warn(
            "VisVig calibrates in every session, and each calibration sets the subject's earlier "
            "runs aside; limit the step to session 1.",
            Severity.REPEATS,
        )


def preview(p: VisVigParams, words: Words, _: None) -> Screen:
    """The field with each target, which a subject sees one at a time."""
    apart = p.field_diameter / 6
    targets = (
        Box(each.width, each.height, (each.brightness,) * 3, side * apart, -side * apart / 2)
        for side, each in zip((-1, 1), p.shapes, strict=False)
    )
    return Screen((Disc(p.field_diameter, (p.field_brightness,) * 3), *targets))


def present(stage: Stage, p: VisVigParams, run: Run) -> None:
    watch = _Watch(stage, p, run)
    ending = None
    if p.mode == "calibration":
        ending = _calibrate(stage, watch, p, run)
    else:
        if run.state is None:
            run.begin_file(p.header(p.shapes))
        _test(watch, p, run)
    kind = {"TestType": p.mode.capitalize()}
    for block in range(1, watch.records[-1]["BlockNo"] + 1):
        within = [record for record in watch.records if record["BlockNo"] == block]
        run.write({**kind, "BlockNo": block, **summary(within, p)}, "block")
    run.write({**kind, **summary(watch.records, p), "CalibrationEnd": ending}, "run")


def _test(watch: _Watch, p: VisVigParams, run: Run) -> None:
    for block in range(1, p.blocks + 1):
        due = watch.start
        trials = (
            plan.intervals(p, run.rng),
            plan.kinds(p, run.rng),
            plan.areas(p.stimuli, run.rng),
        )
        for number, (interval, kind, area) in enumerate(zip(*trials, strict=True), 1):
            due += interval
            watch.trial(block, number, kind, p.shapes[kind - 1], area, due)
        watch.start += p.block_duration


def _calibrate(stage: Stage, watch: _Watch, p: VisVigParams, run: Run) -> str:
    stairs = {kind: Staircase(target, p) for kind, target in enumerate(p.shapes, 1)}
    series, due = plan.intervals(p, run.rng), watch.start
    intervals: list[float] = []
    areas: list[int] = []
    for number in count(1):
        if not (going := [kind for kind, stair in stairs.items() if not stair.ending]):
            break
        intervals = intervals or run.rng.sample(series, len(series))
        areas = areas or plan.areas(plan.AREAS, run.rng)
        kind = run.rng.choice(going)
        due = max(due + intervals.pop(), stage.now() + LEAST_BLANK)
        target = p.shapes[kind - 1]._replace(brightness=stairs[kind].level)
        stairs[kind].take(seen=watch.trial(1, number, kind, target, areas.pop(), due))
    run.begin_file(p.header(tuple(stair.result() for stair in stairs.values())))
    for kind, stair in stairs.items():
        if stair.ending in ("bound", "limit"):
            run.note(f"The calibration of target {kind} did not settle ({stair.ending}).")
    return ",".join(str(stair.ending) for stair in stairs.values())


def summary(records: Sequence[Row], p: VisVigParams) -> Row:
    row = {"nFalse+": sum(record["Response"] == "P" for record in records)}
    for kind, tally in enumerate(_TALLIES[: p.targets], 1):
        row |= tally([record for record in records if record["TgtID"] == kind])
    return row


def _formulas(kind: int) -> dict[str, Formula]:
    outcomes: dict[str, Formula] = {
        CORRECT: lambda t: t.has("Response", "H") & (t["TgtID"] == kind),
        TIMEOUT: lambda t: t.has("Response", "T") & (t["TgtID"] == kind),
    }

    def if_shown(formula: Formula) -> Formula:
        return lambda t: t.choose(t.count(t["TgtID"] == kind) > 0, formula(t))

    return {name: if_shown(each) for name, each in _TALLIES[kind - 1].formulas(outcomes).items()}


ANALYSIS = Analysis(
    headlines={"HitRate": "Hit rate", "MeanHitTime": "Mean hit time", "nFalse+": "False alarms"},
    trial_columns=(*(column.name for column in COLUMNS[:10]), "Brightness", "Onset"),
    formulas={
        "nFalse+": lambda t: t.count(t.has("Response", "P")),
        **_formulas(1),
        **_formulas(2),
        "HitRate": lambda t: t.mean(t.has("Response", "H"), t.has("Response", "H", "T")),
        "MeanHitTime": lambda t: t.mean(t["ElapsedTime"]),
    },
    derived=(
        Column("HitRate", float, "The share of all targets that were seen."),
        Column("MeanHitTime", float, "The mean time of the hits on both targets.", "s"),
    ),
    has_full_summaries=True,
    variants=Variants("TestType", {"Calibration": "Calibration", "Pre-test": "Pretest"}),
    response_times=lambda t: t["ElapsedTime"],
    response_time="ElapsedTime",
    silent=lambda t: t.count(t.has("Response", "H", "P")) == 0,
    guessing=lambda t: t.mean(t.has("Response", "P")) > 2 / 3,
    sign_of_guessing="nFalse+",
    plots=(
        Curve("Vigilance decrement: hits", "HitRate", "BlockNo", "Block"),
        Curve("Vigilance decrement: time", "MeanHitTime", "BlockNo", "Block"),
    ),
    codes={"Response": {"H": "hit", "P": "premature", "T": "timeout"}},
    personal=("brightness_1", "brightness_2"),
    last_classic="VarianceCorrect2",
)

TASK = Task(
    id="VisVig",
    title="Visual vigilance",
    description="The subject watches a grey field for faint targets, at a brightness calibrated "
    "to that subject. It measures how detection holds up over a long watch.",
    params=VisVigParams,
    columns=COLUMNS,
    present=present,
    preview=preview,
    instructions=lambda p, words: words.markdown("instructions"),
    texts=TEXTS,
    rules=RULES,
    analysis=ANALYSIS,
    load=load,
    state=Calibration,
    calibrated=calibrated,
    presets={"calibration": {"mode": "calibration", "block_duration": 96, "stimuli": 24}},
)
