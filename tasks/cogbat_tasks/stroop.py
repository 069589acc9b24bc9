"""Stroop: give the colour of the ink, whatever the word says."""

import math
import unicodedata
from collections.abc import Iterator
from itertools import cycle, product
from random import Random
from typing import NamedTuple

from cogbat_core import toolkit as kit
from cogbat_core.toolkit import Column, measures, outcomes, param, stock

RULES = """\
A block holds each colour name in each ink, and the bar, the word and the symbol string in each ink.
No stimulus follows itself across blocks. Any other key scores `X`, and the stimulus then stays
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
INKS: dict[str, kit.Rgb] = {
    "Red": (235, 30, 30),
    "Green": (0, 175, 60),
    "Yellow": (255, 220, 0),
    "Blue": (40, 100, 255),
}
MIN_CONTRAST = 60
EFFORT = {None: 0.38, 1: 0.38 - 0.03, 0: 0.38 + 0.1}
"""The simulated subject's decision time in seconds, by the trial's value of Congruent."""
KEY_HELP = "The response key. Leave it empty to do without the colour."


class StroopParams(kit.Params):
    blocks: int = stock.blocks(3, "Each block shows every stimulus once, in random order.")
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
    red_key: kit.Key = param("r", "Red key", KEY_HELP)
    green_key: kit.Key = param("g", "Green key", KEY_HELP)
    yellow_key: kit.Key = param("y", "Yellow key", KEY_HELP)
    blue_key: kit.Key = param("b", "Blue key", KEY_HELP)
    background: kit.Colour = stock.background()
    bar: bool = param(True, "Bar", "Include a plain bar in each colour.")
    word: bool = param(True, "Word", "Include the neutral word in each colour.")
    symbol: bool = param(True, "Symbol", "Include the symbol string in each colour.")
    word_text: kit.Caption = param(
        "", "Neutral word", "Letters only. If empty, the language's own: Chair."
    )
    symbol_text: kit.Caption = param("#####", "Symbol string", "Anything but letters.")
    inter_trial_time: float = stock.inter_trial_time(0, "A blank between two stimuli.")

    @property
    def keys(self) -> dict[str, str]:
        """The response key of each colour in use."""
        keys = (self.red_key, self.green_key, self.yellow_key, self.blue_key)
        return {colour: key for colour, key in zip(INKS, keys, strict=True) if key}

    def unused(self) -> Iterator[str]:
        if not self.word:
            yield "word_text"
        if not self.symbol:
            yield "symbol_text"

    def conflicts(self) -> Iterator[tuple[str, str]]:
        if len(self.keys) < 2:
            yield "red_key", "Fewer than two colours have a key; give keys to at least two."
        yield from stock.key_conflicts(self, *(f"{colour.lower()}_key" for colour in self.keys))
        for colour in self.keys:
            if math.dist(INKS[colour], kit.rgb(self.background)) < MIN_CONTRAST:
                yield "background", f"background hides the {colour.lower()} ink; choose another."
        if any(unicodedata.category(c)[0] not in "LM" for c in self.word_text):
            yield "word_text", f"word_text cannot be {self.word_text!r}; use letters only."
        if not self.symbol_text or any(map(str.isalpha, self.symbol_text)):
            problem = f"symbol_text cannot be {self.symbol_text!r}; use signs and no letters."
            yield "symbol_text", problem


class StroopItem(NamedTuple):
    kind: str
    text: str
    colour: str
    congruent: int | None = None


def items(p: StroopParams, words: kit.Words) -> list[StroopItem]:
    """Return one block's stimuli, in a fixed order."""
    pairs = product(p.keys, p.keys)
    found = [StroopItem("Name", words(name.lower()), ink, int(name == ink)) for name, ink in pairs]
    for ink in p.keys:
        if p.bar:
            found.append(StroopItem("Bar", ink, ink))
        if p.word:
            found.append(StroopItem("Word", p.word_text or words("neutral_word"), ink))
        if p.symbol:
            found.append(StroopItem("Symbol", p.symbol_text, ink))
    return found


def shuffled_blocks(p: StroopParams, words: kit.Words, rng: Random) -> Iterator[list[StroopItem]]:
    block, last = items(p, words), None
    for _ in range(p.blocks):
        block = kit.shuffled(block, rng)
        # A stimulus that followed itself would look like a key press that had failed.
        while block[0] == last:
            rng.shuffle(block)
        last = block[-1]
        yield block


def legend(p: StroopParams, y: float) -> Iterator[kit.Stimulus]:
    for index, (colour, key) in enumerate(p.keys.items()):
        x = (index - (len(p.keys) - 1) / 2) * 34
        yield kit.Box(26, 14, INKS[colour], x, y)
        yield kit.Text(key.upper(), 8, kit.readable_on(INKS[colour]), x, y, bold=True)


def stimulus(item: StroopItem, y: float = 0.0) -> kit.Stimulus:
    ink = INKS[item.colour]
    return (
        kit.Box(70, 18, ink, y=y)
        if item.kind == "Bar"
        else kit.Text(item.text, 22, ink, y=y, bold=True)
    )


def background(p: StroopParams) -> kit.Screen:
    return kit.Screen(tuple(legend(p, -52)) if p.show_legend else (), kit.rgb(p.background))


def preview(p: StroopParams, words: kit.Words, _: None) -> kit.Screen:
    """Show one stimulus of each kind, although a subject sees them one at a time."""
    examples = {
        (item.kind, item.colour): item for item in items(p, words)[::-1] if not item.congruent
    }
    kinds = list(dict.fromkeys(item.kind for item in items(p, words)))
    screen = background(p)
    for index, (kind, ink) in enumerate(zip(kinds, cycle(p.keys))):
        y = 12 + 25 * ((len(kinds) - 1) / 2 - index)
        screen = screen.plus(stimulus(examples[kind, ink], y))
    return screen


class StroopRunner(kit.TrialRunner[StroopParams]):
    def start(self) -> None:
        p = self.params
        self.responses = kit.Responses(
            *map(kit.Response, p.keys, p.keys.values()), other_keys="end"
        )
        self.empty = background(p)
        self.blocks = shuffled_blocks(p, self.words, self.run.rng)
        self.stage.prepare(*(self.empty.plus(stimulus(item)) for item in items(p, self.words)))
        if not p.show_legend:
            title = kit.heading(self.words("learn"), 30, self.ink)
            advice = kit.hint(self.words("any_key"), -30, self.ink)
            self.wait_for_key(self.empty.plus(title, *legend(p, 0), advice))
        self.lead_in()

    def trial_list(self) -> list[StroopItem]:
        return next(self.blocks)

    def trial(self, item: StroopItem) -> None:
        timeout = self.params.max_response_time / 1000
        screen = self.empty.plus(stimulus(item))
        answer = self.ask(screen, item.colour, timeout=timeout, effort=EFFORT[item.congruent])
        values = dict(zip(("TrialType", "Text", "Color", "Congruent"), item, strict=True))
        if answer.is_other_key:
            self.record({**values, "Score": "X", "ResponseTime": None}, answer)
            self.stage.pause(answer.onset + timeout)
        else:
            self.record(
                {**values, "Score": None if answer.timed_out else str(answer.score)}, answer
            )
        if self.params.inter_trial_time:
            self.blank(self.params.inter_trial_time / 1000)


def instructions(p: StroopParams, words: kit.Words) -> str:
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


def is_congruent(t: kit.Trials) -> kit.Vector:
    """Classic files lack the column Congruent, but their colour names are always in English."""
    same_name = sum(t.has("Text", colour) & t.has("Color", colour) for colour in INKS) > 0
    return t.choose(t.has("Congruent"), t["Congruent"] == 1, same_name) == 1


def summary(suffix: str, label: str, where: measures.Where) -> tuple[kit.Measure, ...]:
    correct, wrong = {"Score": "1"}, {"Score": "0"}
    return measures.for_condition(
        suffix,
        where,
        measures.count("nPres", meaning="Trials presented."),
        measures.count("nCor", correct, meaning="Correct responses."),
        measures.count("nInc", wrong, meaning="Responses with another colour's key."),
        measures.count("nTo", {"Score": None}, meaning="Timeouts."),
        measures.count("nBad", {"Score": "X"}, meaning="Responses with any other key."),
        measures.mean("MeanCor", "ResponseTime", correct, meaning="The mean correct time."),
        measures.mean("MeanInc", "ResponseTime", wrong, meaning="The mean time of errors."),
        label=label,
    )


def guessing(t: kit.Trials) -> kit.Vector:
    colours = sum(t.count(t.has("Color", colour)) > 0 for colour in INKS)
    answered = t.count(t.has("Score", "0", "1"))
    return outcomes.at_chance(t.count(t.has("Score", "1")), answered, 1 / colours)


TASK = kit.Task(
    id="Stroop",
    title="Stroop colour naming",
    description="The subject presses the key for the colour in which a colour name, a neutral "
    "word, a symbol string or a bar is shown. It measures how well a habitual response is held "
    "back.",
    params=StroopParams,
    columns=(
        stock.BLOCK_NO,
        stock.TRIAL_NO,
        Column("TrialType", str, "Name, Word, Symbol or Bar."),
        Column("Text", str, "The text shown, or a bar's colour."),
        Column("Color", str, "The colour of the ink."),
        Column("Score", str, "1 correct, 0 wrong colour, X any other key. Missing on timeout."),
        Column("ResponseTime", float, "From onset to a colour's key.", "s"),
        *summary("Bar", "bar", {"TrialType": "Bar"}),
        *summary("Symbol", "symbol", {"TrialType": "Symbol"}),
        *summary("Word", "neutral word", {"TrialType": "Word"}),
        *summary("Name", "colour name", {"TrialType": "Name"}),
        *summary("NameCong", "congruent", lambda t: t.has("TrialType", "Name") & is_congruent(t)),
        *summary(
            "NameInCong", "incongruent", lambda t: t.has("TrialType", "Name") & ~is_congruent(t)
        ),
        Column("Congruent", int, "For a name: 1 if it is in its own colour, 0 if not."),
        stock.KEY,
        measures.difference("StroopEffect", "MeanCorNameInCong", "MeanCorNameCong"),
    ),
    present=StroopRunner.present,
    preview=preview,
    instructions=instructions,
    texts=TEXTS,
    rules=RULES,
    analysis=kit.Analysis(
        headlines={
            "StroopEffect": "Stroop effect",
            "MeanCorNameInCong": "Incongruent response time",
            "Accuracy": "Accuracy",
        },
        derived=(measures.share("Accuracy", {"Score": "1"}, meaning=measures.accuracy().meaning),),
        response_times=lambda t: t.choose(t.has("Score", "1"), t["ResponseTime"]),
        silent=lambda t: t.mean(t.has("Score", "0", "1")) < 0.5,
        guessing=guessing,
        plots=(
            kit.Profile(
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
    ),
)
