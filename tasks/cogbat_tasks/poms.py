"""The Profile of Mood States: rate how well each adjective fits one's mood."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Annotated, NamedTuple

from cogbat_core.io.tables import TableRow, read_each
from cogbat_core.stage.events import ARROWS, CLICK, WHEEL_BACK, WHEEL_FORWARD, Press
from cogbat_core.stage.expectations import Choice, Opinion
from cogbat_core.stage.interface import Stage
from cogbat_core.stimuli.basic import Box, Text
from cogbat_core.stimuli.screen import Screen
from cogbat_core.task.analysis import Analysis, Formula, Profile, Variants
from cogbat_core.task.column import Column
from cogbat_core.task.definition import Row, Run, Task
from cogbat_core.task.materials import Materials
from cogbat_core.task.params import Params, Role, param
from cogbat_core.task.words import Words
from cogbat_core.toolkit.controls import Button, heading, hint

RULES = """\
The 65 adjectives are sold under licence, so Cogbat has none of them. A licensed lab fills in
`protocols/POMS-template.csv`, a [table](../tables.md) with the columns `adjective`, `factor` (T, D,
A, V, F, C or FRND, or the factor's name) and `reversed`. `check` warns if its counts differ from
the published ones: T 9, D 15, A 12, V 8, F 7, C 7, FRND 7. The `practice` list is Cogbat's own,
measures nothing, and says so on the screen and in `Instrument`. In `Sessions` its scores have
columns of their own, such as `POMS_Practice_Vigor04`.

Adjectives come in the table's order. The first arrow key or turn of the wheel lights a choice at
random. Then →, ↓ or the wheel forwards moves to the next, and ←, ↑ or the wheel backwards to the
one before, round and round. Enter takes it, and so does the left button while the pointer is away
from the choices. A click on a choice takes that choice, and counts as a move in `Passed`. The task
waits for the subject.

The classic columns score 1 to 5, negative for a reversed adjective. Those that end in 04 have the
usual scoring of 0 to 4, which a reversed adjective has from the other end. Friendliness is in no
sum. If the table lacks one of the other six factors, the totals are missing.
"""
PRACTICE = "practice"
PRACTICE_INSTRUMENT = "practice list, not the POMS"
MAX_ITEMS = 1000
# The second click of a double click must not answer the next adjective.
DOUBLE_CLICK_SECONDS = 0.3
AROUND_CHOICES = Box(205, 30, y=-8)
"""A click here that hits no choice is a near miss."""
RESTING_PLACE = (0.0, -53.0)
"""Where the pointer is put while the wheel or the keys are in use."""


class Factor(NamedTuple):
    name: str
    second_name: str
    published: int
    sign: int


FACTORS = {
    "T": Factor("Tension", "anxiety", 9, 1),
    "D": Factor("Depression", "dejection", 15, 1),
    "A": Factor("Anger", "hostility", 12, 1),
    "V": Factor("Vigor", "activity", 8, -1),
    "F": Factor("Fatigue", "inertia", 7, 1),
    "C": Factor("Confusion", "bewilderment", 7, 1),
    "FRND": Factor("Friendliness", "", 7, 0),
}
SUMMED = {code: factor for code, factor in FACTORS.items() if factor.sign}
_SPELLINGS = {
    spelling.lower(): code
    for code, (name, second, *_) in FACTORS.items()
    for first in (name, name.replace("Vigor", "Vigour"))
    for spelling in (code, first, f"{first}_{second}")
}
SCALE = ("not_at_all", "a_little", "moderately", "quite_a_bit", "extremely")
TEXTS = {
    "instructions": "# How you feel\n\n"
    "You will see words that describe feelings, one at a time. For each, choose the answer that "
    "best describes how you feel right now.\n\n"
    "There are no right or wrong answers.",
    "opening": "How do you feel right now?",
    "begin": "Press any key or mouse button to begin",
    "question": "Do you feel:",
    "not_at_all": "Not at all",
    "a_little": "A little",
    "moderately": "Moderately",
    "quite_a_bit": "Quite a bit",
    "extremely": "Extremely",
    "move_keyboard": "Choose with the arrow keys.",
    "move_mouse": "Choose with the mouse wheel.",
    "move_both": "Choose with the arrow keys or the mouse wheel.",
    "take_keyboard": "Then press Enter.",
    "take_mouse": "Then click the left mouse button.",
    "take_both": "Then press Enter, or click the left mouse button.",
    "practice": "Practice words. This is not the POMS.",
}


class PomsParams(Params):
    file: Annotated[str, Role("table", own=(PRACTICE,))] = param(
        PRACTICE, "Item table", "Your licensed adjectives, or practice for Cogbat's own."
    )
    keyboard: bool = param(True, "Keyboard", "The arrow keys and Enter may be used.")
    mouse: bool = param(True, "Mouse", "The pointer, the wheel and the left button may be used.")
    wheel_ticks: int = param(
        1,
        "Wheel ticks",
        "The ticks that move by one choice. Raise it for a fine wheel.",
        range=(1, 100),
    )

    @property
    def is_practice(self) -> bool:
        return self.file.lower() == PRACTICE

    def unused(self) -> Iterator[str]:
        yield from ["wheel_ticks"] * (not self.mouse)

    def conflicts(self) -> Iterator[tuple[str, str]]:
        if not self.keyboard and not self.mouse:
            yield "keyboard", "keyboard and mouse are both off; turn one on."


COLUMNS = (
    Column("No.", int, "The adjective's number within the run."),
    Column("Adjective", str, "The adjective as shown."),
    Column("Score", int, "1 to 5, or -1 to -5 for a reversed adjective."),
    Column("Factor", str, "T, D, A, V, F, C or FRND."),
    Column(
        "Passed", int, "Moves after the first choice was lit. With 0, the random one was taken."
    ),
    Column("Skipped", int, "Adjectives with a Passed of 0."),
    Column("Total MD", int, "Total mood disturbance: the other five factors, less Vigor."),
    *(
        Column(factor.name, int, f"The sum of the scores of {code}.")
        for code, factor in SUMMED.items()
    ),
    Column("Score04", int, "0 to 4, or 4 to 0 for a reversed adjective."),
    Column("ResponseTime", float, "From the adjective's onset to its answer.", "s"),
    Column("TotalMD04", int, "Total MD, from Score04."),
    *(
        Column(f"{factor.name}04", int, f"{factor.name}, from Score04.")
        for factor in SUMMED.values()
    ),
    Column("Instrument", str, "Whether the adjectives were a supplied table or the practice list."),
)


class Item(NamedTuple):
    adjective: str
    factor: str
    is_reversed: bool


def load(p: PomsParams, materials: Materials) -> list[Item]:
    def item(row: TableRow) -> Item:
        if not row["adjective"] or len(rows) > MAX_ITEMS:
            raise row.problem(f"give an adjective in each row, and at most {MAX_ITEMS} rows.")
        adjective = materials.shown(row, "adjective", 60)
        return Item(adjective, row.choice("factor", _SPELLINGS), row.flag("reversed"))

    rows = materials.table("file", p.file, ("adjective", "factor"), (PRACTICE,), ("reversed",))
    with materials.blaming("file", p.file):
        items = read_each(rows, item)
    counts = Counter(item.factor for item in items)
    odd = [
        f"{factor.name} has {counts[code]} in place of {factor.published}"
        for code, factor in FACTORS.items()
        if counts[code] != factor.published
    ]
    odd += ["no adjective is reversed"] * (not odd and not any(i.is_reversed for i in items))
    if odd and not p.is_practice:
        materials.warn(f"{p.file} differs from the published POMS: {', '.join(odd)}.")
    return items


def choices(words: Words) -> list[Button]:
    return [Button(words(name), (n - 2) * 39, -8, 37, 18, 5.2) for n, name in enumerate(SCALE)]


def screen(adjective: str, lit: int | None, p: PomsParams, words: Words) -> Screen:
    way = "both" if p.keyboard and p.mouse else "keyboard" if p.keyboard else "mouse"
    buttons = choices(words)
    # On a raw screen, a held arrow key does not repeat although the pointer shows.
    return replace(_marked(p, words), pointer=p.mouse, raw=p.mouse).plus(
        Text(words("question"), 7, y=44, fit=(190, 14)),
        heading(adjective, 24, size=12),
        *(part for n, button in enumerate(buttons) for part in button.drawn(lit=n == lit)),
        hint(words(f"move_{way}"), -32),
        hint("" if lit is None else words(f"take_{way}"), -42),
    )


def _marked(p: PomsParams, words: Words) -> Screen:
    return Screen((hint(words("practice"), -62, (230, 180, 60)),) * p.is_practice)


def present(stage: Stage, p: PomsParams, run: Run) -> None:
    words = run.words
    stage.show(_marked(p, words).plus(heading(words("opening"), 14), hint(words("begin"), -16)))
    stage.await_press(mouse=True, expect=Choice("space", effort=2.0))
    if p.mouse:
        stage.point_at(RESTING_PLACE)
    kind = {"Instrument": PRACTICE_INSTRUMENT if p.is_practice else "supplied table"}
    items: list[Item] = run.materials
    trials = []
    for number, item in enumerate(items, 1):
        rating, answer = _rate(stage, p, words, item.adjective, run.rng.randrange(len(SCALE)))
        scores = {
            "Score": -(rating + 1) if item.is_reversed else rating + 1,
            "Score04": 4 - rating if item.is_reversed else rating,
        }
        shown = {"No.": number, "Adjective": item.adjective, "Factor": item.factor}
        trials.append(run.write({**shown, **scores, **answer, **kind}))
    run.write({**summary(trials), **kind}, "run")


def _rate(stage: Stage, p: PomsParams, words: Words, adjective: str, first: int) -> tuple[int, Row]:
    """The choice from 0 to 4, and how it was made."""
    keys = (*ARROWS, "enter") * p.keyboard + (WHEEL_FORWARD, WHEEL_BACK) * p.mouse
    move, take = (["right"], "enter") if p.keyboard else ([WHEEL_FORWARD] * p.wheel_ticks, CLICK)
    expect = Opinion(tuple((*move * moves, take) for moves in range(1, 6)))
    lit, passed, ticks = None, 0, 0
    left_behind: tuple[float, float] | None = None
    onset = stage.show(screen(adjective, lit, p, words))
    while True:
        press = stage.await_press(keys=keys, mouse=p.mouse, expect=expect)
        clicked = _clicked(press, words) if press.time > onset + DOUBLE_CLICK_SECONDS else None
        if clicked is not None:
            # Some systems do not let the pointer be moved. Then a click where it lay may be meant
            # for the lit choice or for the one beneath, so it only lights the one beneath.
            is_unmoved = left_behind and math.dist(left_behind, (press.x, press.y)) < 3
            if clicked == lit or not is_unmoved:
                return clicked, {"Passed": passed + 1, "ResponseTime": press.time - onset}
            lit, left_behind = clicked, None
        elif press.key in ("enter", CLICK):
            is_near_miss = press.key == CLICK and AROUND_CHOICES.holds(press.x, press.y)
            if lit is not None and press.button == 1 and not is_near_miss:
                return lit, {"Passed": passed, "ResponseTime": press.time - onset}
            continue
        else:
            step = 1 if press.key in ("right", "down", WHEEL_FORWARD) else -1
            if press.key in ARROWS:
                ticks = step * p.wheel_ticks
            else:
                ticks = ticks + step if ticks * step > 0 else step
            if lit is None:
                lit, ticks = first, 0
            elif abs(ticks) == p.wheel_ticks:
                lit, passed, ticks = (lit + step) % len(SCALE), passed + 1, 0
            left_behind = None
            if p.mouse and AROUND_CHOICES.holds(*(pointer := stage.pointer())):
                stage.point_at(RESTING_PLACE)
                left_behind = None if press.key in ARROWS else pointer
        stage.redraw(screen(adjective, lit, p, words))


def _clicked(press: Press, words: Words) -> int | None:
    return next((n for n, choice in enumerate(choices(words)) if choice.is_hit(press)), None)


def summary(trials: Sequence[Row]) -> Row:
    row = {"Skipped": sum(trial["Passed"] == 0 for trial in trials)}
    for total, suffix in (("Total MD", ""), ("TotalMD04", "04")):
        for code, factor in SUMMED.items():
            if scores := [t[f"Score{suffix}"] for t in trials if t["Factor"] == code]:
                row[factor.name + suffix] = sum(scores)
        if all(factor.name in row for factor in SUMMED.values()):
            row[total] = sum(factor.sign * row[factor.name + suffix] for factor in SUMMED.values())
    return row


def _formulas(total: str, suffix: str, scores: Formula) -> dict[str, Formula]:
    def of_factor(code: str) -> Formula:
        return lambda t: t.total(scores(t), t.has("Factor", code))

    return {
        **{factor.name + suffix: of_factor(code) for code, factor in SUMMED.items()},
        total: lambda t: sum(each.sign * t.measure(each.name + suffix) for each in SUMMED.values()),
    }


ANALYSIS = Analysis(
    headlines={
        "TotalMD04": "Total mood disturbance",
        **{f"{factor.name}04": factor.name for factor in SUMMED.values()},
    },
    trial_columns=(*(c.name for c in COLUMNS[:5]), "Score04", "ResponseTime", "Instrument"),
    formulas={
        "Skipped": lambda t: t.count(t["Passed"] == 0),
        **_formulas("Total MD", "", lambda t: t["Score"]),
        **_formulas("TotalMD04", "04", lambda t: t["Score"] + t.choose(t["Score"] > 0, -1, 5)),
    },
    has_full_summaries=True,
    variants=Variants("Instrument", {PRACTICE_INSTRUMENT: "Practice"}, always_apart=True),
    item_columns=("Adjective", "Factor"),
    # One first choice in five is the wanted one by luck.
    guessing=lambda t: (t.mean(t["Passed"] == 0) > 0.75) & (t.count() >= 8),
    plots=(
        Profile(
            "Mood profile",
            {factor.name: f"{factor.name}04" for factor in SUMMED.values()},
            "Sum of scores, each 0 to 4",
        ),
    ),
    codes={"Factor": {code: factor.name for code, factor in FACTORS.items()}},
    last_classic="Confusion",
)

TASK = Task(
    id="POMS",
    title="Profile of Mood States",
    description="The subject rates how well each of a list of adjectives describes their mood. It "
    "needs the adjectives from a licensed copy of the POMS.",
    params=PomsParams,
    columns=COLUMNS,
    present=present,
    preview=2,
    instructions=lambda p, words: words.markdown("instructions"),
    texts=TEXTS,
    rules=RULES,
    analysis=ANALYSIS,
    load=load,
)
