"""Stroop: give the colour of the ink, whatever the word says."""

import math
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from random import Random
from typing import NamedTuple

from cogbat_core.media.colours import Rgb, readable_on, rgb
from cogbat_core.stage.events import Press
from cogbat_core.stage.expectations import Choice
from cogbat_core.stage.interface import Stage
from cogbat_core.stimuli.basic import Box, Text
from cogbat_core.stimuli.screen import Screen, Stimulus
from cogbat_core.task.analysis import Analysis, Formula, Profile, Trials, Vector, at_chance
from cogbat_core.task.column import Column
from cogbat_core.task.definition import Row, Run, Task
from cogbat_core.task.params import Caption, Colour, Key, Params, param
from cogbat_core.task.words import Words
from cogbat_core.toolkit import stats
from cogbat_core.toolkit.controls import heading, hint
from cogbat_tasks.tally import ACCURACY, LEAD_IN_SECONDS

RULES = """\
A block holds each colour name in each ink, and the bar, the word and the symbol string in each ink.
No stimulus follows itself across blocks. A key of no colour scores `X`, and the stimulus then stays
until its time is up. The colour names and the neutral word are [texts](../languages.md); `Color`
stays in English.
"""
TEXTS = {
    "instructions": "# Naming colours\n\n"
    "Words and other items will appear in colour. Press the key for the colour that you see, "
    "whatever the word says:\n\n"
    "**{keys}**\n\n"
    "For example, if you see the word “{name}” and its colour is {ink}, press {key}.\n\n"
    "Be as fast as you can without making mistakes.",
    "key_for": "{key} = {colour}",
    "learn": "Learn the key for each colour",
    "red": "Red",
    "green": "Green",
    "yellow": "Yellow",
    "blue": "Blue",
    "neutral_word": "Chair",
}
INKS: dict[str, Rgb] = {
    "Red": (235, 30, 30),
    "Green": (0, 175, 60),
    "Yellow": (255, 220, 0),
    "Blue": (40, 100, 255),
}
_LEAST_CONTRAST = 60
_KEY_HELP = "The response key. Leave it empty to do without the colour."


class StroopParams(Params):
    blocks: int = param(
        3, "Blocks", "Each block shows every stimulus once, in random order.", range=(1, 1000)
    )
    max_response_time: float = param(
        3000.0,
        "Maximum response time",
        "A stimulus with no response for this long is a timeout.",
        unit="ms",
        range=(1, 600_000),
    )
    show_legend: bool = param(
        True, "Show legend", "Keep the colours' keys in view. Otherwise they are shown once, first."
    )
    red_key: Key = param("r", "Red key", _KEY_HELP)
    green_key: Key = param("g", "Green key", _KEY_HELP)
    yellow_key: Key = param("y", "Yellow key", _KEY_HELP)
    blue_key: Key = param("b", "Blue key", _KEY_HELP)
    background: Colour = param("#000000", "Background", "The screen's colour, as #rrggbb.")
    bar: bool = param(True, "Bar", "Include a plain bar in each colour.")
    word: bool = param(True, "Word", "Include the neutral word in each colour.")
    symbol: bool = param(True, "Symbol", "Include the symbol string in each colour.")
    word_text: Caption = param(
        "", "Neutral word", "Letters only. If empty, the language's own: Chair."
    )
    symbol_text: Caption = param("#####", "Symbol string", "Anything but letters.")
    inter_trial_time: float = param(
        0.0, "Inter-trial time", "A blank between two stimuli.", unit="ms", range=(0, 60_000)
    )

    @property
    def keys(self) -> dict[str, str]:
        """The response key of each colour in use."""
        keys = (self.red_key, self.green_key, self.yellow_key, self.blue_key)
        return {colour: key for colour, key in zip(INKS, keys, strict=True) if key}

    def unused(self) -> Iterator[str]:
        yield from ["word_text"] * (not self.word) + ["symbol_text"] * (not self.symbol)

    def conflicts(self) -> Iterator[tuple[str, str]]:
        if len(self.keys) < 2:
            yield "red_key", "Fewer than two colours have a key; give keys to at least two."
        owners: dict[str, str] = {}
        for colour, key in self.keys.items():
            name = f"{colour.lower()}_key"
            if owners.setdefault(key, name) != name:
                yield name, f"{name} and {owners[key]} are both {key!r}; give each its own key."
            if math.dist(INKS[colour], rgb(self.background)) < _LEAST_CONTRAST:
                yield "background", f"background hides the {colour.lower()} ink; choose another."
        if any(unicodedata.category(c)[0] not in "LM" for c in self.word_text):
            yield "word_text", f"word_text cannot be {self.word_text!r}; use letters only."
        if not self.symbol_text or any(map(str.isalpha, self.symbol_text)):
            yield (
                "symbol_text",
                f"symbol_text cannot be {self.symbol_text!r}; use signs and no letters.",
            )


def _of_type(name: str) -> Callable[[Row], bool]:
    return lambda trial: bool(trial["TrialType"] == name)


GROUPS: dict[str, tuple[str, Callable[[Row], bool]]] = {
    "Bar": ("bars", _of_type("Bar")),
    "Symbol": ("symbol strings", _of_type("Symbol")),
    "Word": ("neutral words", _of_type("Word")),
    "Name": ("colour names", _of_type("Name")),
    "NameCong": (
        "names in their own colour",
        lambda trial: trial["Congruent"] == 1,
    ),
    "NameInCong": (
        "names in another colour",
        lambda trial: trial["Congruent"] == 0,
    ),
}

COLUMNS = (
    Column("BlockNo", int, "The block within the run."),
    Column("TrialNo", int, "The trial within the block."),
    Column("TrialType", str, "Name, Word, Symbol or Bar."),
    Column("Text", str, "The text shown, or a bar's colour."),
    Column("Color", str, "The colour of the ink."),
    Column("Score", str, "1 correct, 0 another colour's key, X any other key. Missing on timeout."),
    Column("ResponseTime", float, "From onset to a colour's key.", "s"),
    *(
        column
        for group, (what, _) in GROUPS.items()
        for column in (
            Column(f"nPres{group}", int, f"Trials with {what}."),
            Column(f"nCor{group}", int, "Of those, correct."),
            Column(f"nInc{group}", int, "Of those, with another colour's key."),
            Column(f"nTo{group}", int, "Of those, timeouts."),
            Column(f"nBad{group}", int, "Of those, with a key of no colour."),
            Column(f"MeanCor{group}", float, "The mean response time of the correct.", "s"),
            Column(f"MeanInc{group}", float, "The mean response time of the incorrect.", "s"),
        )
    ),
    Column("Congruent", int, "For a name: 1 if it is in its own colour, 0 if not."),
    Column("Key", str, "The key pressed."),
    Column("StroopEffect", float, "MeanCorNameInCong - MeanCorNameCong.", "s"),
)


class Item(NamedTuple):
    kind: str
    text: str
    colour: str
    congruent: int | None = None


def items(p: StroopParams, words: Words) -> list[Item]:
    """One block's stimuli."""
    found = [
        Item("Name", words(name.lower()), colour, int(name == colour))
        for name in p.keys
        for colour in p.keys
    ]
    for colour in p.keys:
        found += [Item("Bar", colour, colour)] * p.bar
        found += [Item("Word", p.word_text or words("neutral_word"), colour)] * p.word
        found += [Item("Symbol", p.symbol_text, colour)] * p.symbol
    return found


def shuffled_blocks(p: StroopParams, words: Words, rng: Random) -> Iterator[list[Item]]:
    block, last = items(p, words), None
    for _ in range(p.blocks):
        block = rng.sample(block, len(block))
        # A stimulus that followed itself would look like a key press that had failed.
        while block[0] == last:
            rng.shuffle(block)
        last = block[-1]
        yield block


def legend(p: StroopParams, y: float) -> Iterator[Stimulus]:
    for place, (colour, key) in enumerate(p.keys.items()):
        x = (place - (len(p.keys) - 1) / 2) * 34
        yield Box(26, 14, INKS[colour], x, y)
        yield Text(key.upper(), 8, readable_on(INKS[colour]), x, y, bold=True)


def stimulus(item: Item, y: float = 0.0) -> Stimulus:
    ink = INKS[item.colour]
    return Box(70, 18, ink, y=y) if item.kind == "Bar" else Text(item.text, 22, ink, y=y, bold=True)


def preview(p: StroopParams, words: Words, _: None) -> Screen:
    """One stimulus of each kind, which a subject sees one at a time."""
    every = [item for item in items(p, words) if not item.congruent]
    kinds = list(dict.fromkeys(item.kind for item in every))
    shown: list[Stimulus] = [*legend(p, -52)] * p.show_legend
    for place, kind in enumerate(kinds):
        ink = list(p.keys)[place % len(p.keys)]
        item = next(each for each in every if (each.kind, each.colour) == (kind, ink))
        shown.append(stimulus(item, 12 + 25 * ((len(kinds) - 1) / 2 - place)))
    return Screen(tuple(shown), rgb(p.background))


def present(stage: Stage, p: StroopParams, run: Run) -> None:
    empty = Screen(background=rgb(p.background))
    blank = empty.plus(*legend(p, -52)) if p.show_legend else empty
    screens = {item: blank.plus(stimulus(item)) for item in items(p, run.words)}
    stage.prepare(blank, *screens.values())
    if not p.show_legend:
        ink = readable_on(empty.background)
        above, below = heading(run.words("learn"), 30, ink), hint(run.words("any_key"), -30, ink)
        stage.show(empty.plus(above, *legend(p, 0), below))
        stage.await_press(expect=Choice("space", effort=3.0))

    trials: list[Row] = []
    due: float | None = stage.show(blank) + LEAD_IN_SECONDS
    for block_no, block in enumerate(shuffled_blocks(p, run.words, run.rng), 1):
        first = len(trials)
        for trial_no, item in enumerate(block, 1):
            onset = stage.show(screens[item], at=due)
            timeout = onset + p.max_response_time / 1000
            press = stage.wait(timeout, expect=_expected(item, p))
            place = {"BlockNo": block_no, "TrialNo": trial_no}
            trials.append(run.write({**place, **score(item, press, onset, p)}))
            if trials[-1]["Score"] == "X":
                stage.pause(timeout)
            due = stage.redraw(blank) + p.inter_trial_time / 1000 if p.inter_trial_time else None
        run.write({"BlockNo": block_no, **summary(trials[first:])}, "block")
    run.write(summary(trials), "run")


def _expected(item: Item, p: StroopParams) -> Choice:
    effort = 0.38
    if item.kind == "Name":
        effort += -0.03 if item.congruent else 0.1
    others = tuple(key for colour, key in p.keys.items() if colour != item.colour)
    return Choice(p.keys[item.colour], others, effort)


def score(item: Item, press: Press | None, onset: float, p: StroopParams) -> Row:
    row = {
        "TrialType": item.kind,
        "Text": item.text,
        "Color": item.colour,
        "Congruent": item.congruent,
    }
    if press is None:
        return row
    if press.key not in p.keys.values():
        return {**row, "Score": "X", "Key": press.key}
    mark = "1" if press.key == p.keys[item.colour] else "0"
    return {**row, "Score": mark, "ResponseTime": press.time - onset, "Key": press.key}


def summary(trials: Sequence[Row]) -> Row:
    row: dict[str, float | None] = {}
    for group, (_, belongs) in GROUPS.items():
        if members := list(filter(belongs, trials)):
            row[f"nPres{group}"] = len(members)
            for prefix, mark in (("Cor", "1"), ("Inc", "0"), ("To", None), ("Bad", "X")):
                times = [trial["ResponseTime"] for trial in members if trial["Score"] == mark]
                row[f"n{prefix}{group}"] = len(times)
                if mark in ("1", "0"):
                    row[f"Mean{prefix}{group}"] = stats.mean(times)
    slow, fast = row.get("MeanCorNameInCong"), row.get("MeanCorNameCong")
    row["StroopEffect"] = None if slow is None or fast is None else slow - fast
    return row


def instructions(p: StroopParams, words: Words) -> str:
    names = {colour: words(colour.lower()) for colour in p.keys}
    keys = (words("key_for", key=key.upper(), colour=names[c]) for c, key in p.keys.items())
    ink, name = list(p.keys)[:2]
    return words.markdown(
        "instructions",
        keys=",  ".join(keys),
        name=names[name],
        ink=names[ink],
        key=p.keys[ink].upper(),
    )


def _congruent(t: Trials) -> Vector:
    """The classic battery has no Congruent, and its names are English."""
    named = sum(t.has("Text", colour) & t.has("Color", colour) for colour in INKS) > 0
    return t.choose(t["Congruent"] >= 0, t["Congruent"] == 1, named) == 1


def _formulas(group: str) -> dict[str, Formula]:
    def members(t: Trials) -> Vector:
        if group in ("NameCong", "NameInCong"):
            return t.has("TrialType", "Name") & (_congruent(t) == (group == "NameCong"))
        return t.has("TrialType", group)

    def scoring(t: Trials, mark: str) -> Vector:
        return t.shared(members) & t.has("Score", mark)

    def count(t: Trials, where: Vector) -> Vector:
        """A kind of stimulus that was not used has no counts."""
        return t.choose(t.count(t.shared(members)) > 0, t.count(where))

    return {
        f"nPres{group}": lambda t: count(t, t.shared(members)),
        f"nCor{group}": lambda t: count(t, scoring(t, "1")),
        f"nInc{group}": lambda t: count(t, scoring(t, "0")),
        f"nTo{group}": lambda t: count(t, t.shared(members) & ~t.has("Score")),
        f"nBad{group}": lambda t: count(t, scoring(t, "X")),
        f"MeanCor{group}": lambda t: t.mean(t["ResponseTime"], scoring(t, "1")),
        f"MeanInc{group}": lambda t: t.mean(t["ResponseTime"], scoring(t, "0")),
    }


def _guessing(t: Trials) -> Vector:
    colours = sum(t.count(t.has("Color", colour)) > 0 for colour in INKS)
    return at_chance(t.count(t.has("Score", "1")), t.count(t.has("Score", "0", "1")), 1 / colours)


ANALYSIS = Analysis(
    headlines={
        "StroopEffect": "Stroop effect",
        "MeanCorNameInCong": "Incongruent response time",
        "Accuracy": "Accuracy",
    },
    trial_columns=(*(column.name for column in COLUMNS[:7]), "Congruent", "Key"),
    formulas={
        **{name: formula for group in GROUPS for name, formula in _formulas(group).items()},
        "StroopEffect": lambda t: t.measure("MeanCorNameInCong") - t.measure("MeanCorNameCong"),
        "Accuracy": lambda t: t.mean(t.has("Score", "1")),
    },
    derived=(ACCURACY,),
    has_full_summaries=True,
    response_times=lambda t: t.choose(t.has("Score", "1"), t["ResponseTime"]),
    silent=lambda t: t.mean(t.has("Score", "0", "1")) < 0.5,
    guessing=_guessing,
    plots=(
        Profile(
            "Response time by condition",
            {
                "Congruent": "MeanCorNameCong",
                **{kind: f"MeanCor{kind}" for kind in ("Bar", "Symbol", "Word")},
                "Incongruent": "MeanCorNameInCong",
            },
            "Mean correct response time",
        ),
    ),
    codes={"Score": {"1": "correct", "0": "another colour's key", "X": "another key"}},
    last_classic="MeanIncNameInCong",
)

TASK = Task(
    id="Stroop",
    title="Stroop colour naming",
    description="The subject presses the key for the colour in which a colour name, a neutral "
    "word, a symbol string or a bar is shown. It measures how well a habitual response is held "
    "back.",
    params=StroopParams,
    columns=COLUMNS,
    present=present,
    preview=preview,
    instructions=instructions,
    texts=TEXTS,
    rules=RULES,
    analysis=ANALYSIS,
)
