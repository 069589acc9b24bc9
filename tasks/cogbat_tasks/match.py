"""Match to sample: study a grid, and after a delay pick it from two."""

import math
from collections import Counter
from collections.abc import Iterator
from random import Random

from cogbat_core.media.colours import readable_on, rgb
from cogbat_core.stage.expectations import Choice
from cogbat_core.stage.interface import Stage
from cogbat_core.stimuli.basic import Grid, Text
from cogbat_core.stimuli.screen import Screen
from cogbat_core.task.analysis import Curve
from cogbat_core.task.column import Column
from cogbat_core.task.definition import Row, Run, Task
from cogbat_core.task.params import Colour, Params, param
from cogbat_core.task.words import Words
from cogbat_tasks import tally
from cogbat_tasks.tally import CORRECT, INCORRECT, TIMEOUT, Spread, Tally

RULES = """\
The grid has as many squares of one colour as of the other, or one more if their number is odd. It
stays until ↓ or `study_time`. After the delay it comes back beside a copy with `flips` squares
changed, and ← or → picks one; other keys are ignored. The next grid follows at once.

Each delay is used equally often, and none four times running unless it is the only one. The right
grid is on the left in half of the trials, in random order.
"""
MAX_DELAYS, MAX_RUNNING = 5, 3
SIDES = ("left", "right")
TEXTS = {
    "instructions": "# Remembering a pattern\n\n"
    "You will see a pattern of coloured squares. {study}\n\n"
    "After a pause, two patterns appear. One is the one that you saw. Press **←** if it is on the "
    "left, and **→** if it is on the right.\n\n"
    "Be as fast as you can without making mistakes.",
    "study_own_pace": "Learn it, and press ↓ as soon as you know it.",
    "study_fixed": "Learn it before it goes.",
}


class MatchParams(Params):
    colour_1: Colour = param("#d55e00", "First colour", "Of half the squares.")
    colour_2: Colour = param("#56b4e9", "Second colour", "Of the other half.")
    border: Colour = param("#ffffff", "Border", "Of the lines between the squares.")
    background: Colour = param("#000000", "Background", "Of the screen.")
    squares_per_row: int = param(6, "Squares per row", "The grid has as many rows.", range=(2, 20))
    grid_size: float = param(
        70.0, "Grid size", "The grid's width and height.", unit="mm", range=(10, 300)
    )
    trials: int = param(20, "Trials", "A multiple of the number of delays.", range=(1, 10_000))
    flips: int = param(2, "Flips", "The squares that differ in the other grid.", range=(1, 400))
    study_time: float = param(
        10.0, "Maximum study time", "The longest that the grid stays.", unit="s", range=(0.01, 3600)
    )
    fixed_study_time: bool = param(
        False, "Fixed study time", "The grid stays that long. Otherwise ↓ ends it sooner."
    )
    timeout: float = param(
        15.0, "Timeout", "The most time allowed for the choice.", unit="s", range=(0.01, 3600)
    )
    delays: tuple[float, ...] = param(
        (1.0, 8.0),
        "Delays",
        "Up to five blanks between the grid and the choice. A 0 is ignored.",
        unit="s",
        range=(0, 3600),
    )

    @property
    def used_delays(self) -> list[float]:
        return [delay for delay in self.delays if delay]

    @property
    def apart(self) -> float:
        """How far from the centre each of the two grids stands."""
        return self.grid_size / 2 + 9

    def conflicts(self) -> Iterator[tuple[str, str]]:
        count = len(self.used_delays)
        if not 1 <= count <= MAX_DELAYS or len(set(self.used_delays)) < count:
            yield "delays", f"delays needs from 1 to {MAX_DELAYS} different times above 0."
        elif self.trials % count:
            near = count * math.ceil(self.trials / count)
            yield (
                "trials",
                f"trials ({self.trials}) is no multiple of the {count} delays; try {near}.",
            )
        if self.flips > self.squares_per_row**2:
            yield "flips", f"flips ({self.flips}) is above the number of squares; lower it."
        if self.colour_1 == self.colour_2:
            yield "colour_2", "colour_1 and colour_2 are the same; change one."


summary = Tally(
    (CORRECT, INCORRECT, TIMEOUT),
    spreads=tuple(
        spread
        for outcome in (CORRECT, INCORRECT)
        for spread in (
            Spread(outcome, "TStudy", "study time", ("MeanDisplayTime", "VarianceDisplayTime")),
            Spread(outcome),
        )
    ),
)

COLUMNS = (
    Column("TrialNo", int, "The trial within the run."),
    Column("NSquares", int, "The squares in the grid."),
    Column("NFlips", int, "The squares that differ in the other grid."),
    Column("TStudy", float, "How long the grid was shown.", "s"),
    Column("Delay", float, "The blank between the grid and the choice.", "s"),
    *tally.SCORED,
    *summary.columns,
    Column("Side", str, "Where the studied grid was: left or right."),
    Column("Pattern", str, "The studied grid by rows: A for colour_1, B for colour_2."),
    Column("Foil", str, "The other grid, likewise."),
)


def delay_order(p: MatchParams, rng: Random) -> list[float]:
    left = Counter(dict.fromkeys(p.used_delays, p.trials // len(p.used_delays)))
    order: list[float] = []

    def can_come_next(delay: float) -> bool:
        """Whether it makes no run of four, and leaves a rest that need make none."""
        running = 1
        while running <= MAX_RUNNING and order[-running:] == [delay] * running:
            running += 1
        rest = left - Counter([delay])
        return running <= MAX_RUNNING and all(
            count + running * (each == delay) <= MAX_RUNNING * (rest.total() - count + 1)
            for each, count in rest.items()
        )

    while left := +left:
        allowed = [delay for delay in left if len(p.used_delays) == 1 or can_come_next(delay)]
        order += rng.choices(allowed, [left[delay] for delay in allowed])
        left[order[-1]] -= 1
    return order


def patterns(p: MatchParams, rng: Random) -> tuple[str, str]:
    """The grid to study, and the other."""
    count = p.squares_per_row**2
    squares = list("AB" * (count // 2) + rng.choice("AB") * (count % 2))
    rng.shuffle(squares)
    flipped = set(rng.sample(range(count), p.flips))
    foil = ("AB"[(square == "A") == (place in flipped)] for place, square in enumerate(squares))
    return "".join(squares), "".join(foil)


def grid(pattern: str, p: MatchParams, x: float) -> Grid:
    colours, side = {"A": rgb(p.colour_1), "B": rgb(p.colour_2)}, p.squares_per_row
    rows = (pattern[start : start + side] for start in range(0, len(pattern), side))
    return Grid(
        tuple(tuple(map(colours.__getitem__, row)) for row in rows), p.grid_size, rgb(p.border), x
    )


def preview(p: MatchParams, words: Words, _: None) -> Screen:
    pattern, foil = patterns(p, Random(1))
    return Screen((grid(pattern, p, -p.apart), grid(foil, p, p.apart)), rgb(p.background))


def present(stage: Stage, p: MatchParams, run: Run) -> None:
    blank, apart = Screen(background=rgb(p.background)), p.apart

    def arrow(sign: str, x: float) -> Text:
        return Text(sign, 12, readable_on(blank.background), x, -p.grid_size / 2 - 12)

    sides = [*SIDES * (p.trials // 2), run.rng.choice(SIDES)][: p.trials]
    run.rng.shuffle(sides)
    trials: list[Row] = []
    stage.pause(stage.show(blank) + tally.LEAD_IN_SECONDS)
    for number, (delay, side) in enumerate(zip(delay_order(p, run.rng), sides, strict=True), 1):
        pattern, foil = patterns(p, run.rng)
        left, right = (pattern, foil) if side == "left" else (foil, pattern)
        study = blank.plus(grid(pattern, p, 0), *[arrow("↓", 0)] * (not p.fixed_study_time))
        test = blank.plus(
            grid(left, p, -apart), grid(right, p, apart), arrow("←", -apart), arrow("→", apart)
        )
        stage.prepare(study, test)

        shown = stage.show(study)
        keys = () if p.fixed_study_time else ("down",)
        learnt = stage.wait(
            shown + p.study_time - stage.lead, keys=keys, expect=Choice("down", effort=4)
        )
        cleared = stage.redraw(blank, at=None if learnt else shown + p.study_time)
        onset = stage.show(test, at=cleared + delay)
        other = SIDES[side == "left"]
        expect = Choice(side, (other,), effort=1.5, doubt=0.3 * delay / (delay + 12))
        press = stage.wait(onset + p.timeout, keys=SIDES, expect=expect)
        made = {"TrialNo": number, "NSquares": len(pattern), "NFlips": p.flips, "Side": side}
        times = {
            "TStudy": cleared - shown,
            "Delay": delay,
            **tally.scored(press, onset, side, other),
        }
        trials.append(run.write({**made, **times, "Pattern": pattern, "Foil": foil}))
    run.write(summary(trials), "run")


def instructions(p: MatchParams, words: Words) -> str:
    study = words("study_fixed" if p.fixed_study_time else "study_own_pace")
    return words.markdown("instructions", study=study)


ANALYSIS = summary.analysis(
    len(SIDES),
    trial_columns=(*(column.name for column in COLUMNS[:7]), "Side", "Pattern", "Foil"),
    plots=(Curve("Accuracy by delay", "Accuracy", "Delay", "Delay (s)"),),
    codes={"Score": tally.SCORES},
    last_classic="VarianceIncorrect",
)

TASK = Task(
    id="Match",
    title="Match to sample",
    description="The subject studies a grid of coloured squares and, after a delay, picks it from "
    "two. It measures short-term memory for patterns.",
    params=MatchParams,
    columns=COLUMNS,
    present=present,
    preview=preview,
    instructions=instructions,
    texts=TEXTS,
    rules=RULES,
    analysis=ANALYSIS,
)
