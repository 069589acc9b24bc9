"""Grammatical reasoning: say whether a sentence describes the order of two letters."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

from cogbat_core.stage.expectations import Choice
from cogbat_core.stage.interface import Stage
from cogbat_core.stimuli.basic import Text
from cogbat_core.stimuli.screen import Screen
from cogbat_core.task.analysis import Curve
from cogbat_core.task.column import Column
from cogbat_core.task.definition import Row, Run, Task
from cogbat_core.task.params import Key, Params, param
from cogbat_core.task.words import Words
from cogbat_core.toolkit.controls import hint
from cogbat_tasks import tally
from cogbat_tasks.tally import CORRECT, INCORRECT, TIMEOUT, Tally

RULES = """\
Each block holds all 32 items in random order: eight relations, with A or B named first, over the
pair A B or B A. Other keys than the two are ignored. After a response the screen is blank for
`inter_trial_time`; after a timeout the next item comes at once. Each block's summary follows its
trials.
"""
# The even ones say that the letter which they name first comes first.
RELATIONS = {
    "precedes": "{x} precedes {y}",
    "is_preceded": "{x} is preceded by {y}",
    "is_not_preceded": "{x} is not preceded by {y}",
    "does_not_precede": "{x} does not precede {y}",
    "is_followed": "{x} is followed by {y}",
    "follows": "{x} follows {y}",
    "does_not_follow": "{x} does not follow {y}",
    "is_not_followed": "{x} is not followed by {y}",
}
TEXTS = {
    "instructions": "# True or false\n\n"
    "You will see a sentence about two letters, and under it the two letters. Decide whether the "
    "sentence describes their order.\n\n"
    "- “{example}” over **{a} {b}** is true: press **{true_key}**.\n"
    "- “{example}” over **{b} {a}** is false: press **{false_key}**.\n\n"
    "Be as fast as you can without making mistakes.",
    "keys": "{true_key} = true          {false_key} = false",
    "a": "A",
    "b": "B",
    **RELATIONS,
}


class GramReasonParams(Params):
    blocks: int = param(1, "Blocks", "How many times all 32 items are shown.", range=(1, 1000))
    true_key: Key = param("t", "True key", "The key for a true sentence.")
    false_key: Key = param("f", "False key", "The key for a false sentence.")
    inter_trial_time: float = param(
        500.0, "Inter-trial time", "The blank after a response.", unit="ms", range=(0, 60_000)
    )
    timeout: float = param(
        15.0, "Timeout", "The most time allowed for a response.", unit="s", range=(0.01, 3600)
    )

    def conflicts(self) -> Iterator[tuple[str, str]]:
        return tally.key_conflicts(self.true_key, self.false_key)


summary = Tally((CORRECT, INCORRECT, TIMEOUT))

COLUMNS = (
    Column("BlockNo", int, "The block within the run."),
    Column("TrialNo", int, "The trial within the block."),
    Column(
        "Proposition",
        int,
        ", ".join(f"{n} {text[4:-4]}" for n, text in enumerate(RELATIONS.values())) + ".",
    ),
    Column("FlipProp", int, "0 if the sentence names A first, 1 if B."),
    Column("FlipStmt", int, "0 if the pair is A B, 1 if B A."),
    *tally.SCORED,
    *summary.columns,
    Column("IsTrue", int, "1 if the sentence describes the pair, 0 if not."),
)


class Item(NamedTuple):
    proposition: int
    flip_sentence: int
    flip_pair: int

    @property
    def is_true(self) -> bool:
        return sum(self) % 2 == 0


ITEMS = [Item(*each) for each in product(range(len(RELATIONS)), (0, 1), (0, 1))]


def sentence(item: Item, words: Words) -> str:
    x, y = "ba" if item.flip_sentence else "ab"
    return words(list(RELATIONS)[item.proposition], x=words(x), y=words(y))


def screen(item: Item, p: GramReasonParams, words: Words) -> Screen:
    pair = " ".join(map(words, "ba" if item.flip_pair else "ab"))
    return Screen(
        (
            Text(sentence(item, words), 11, y=22, fit=(190, 30)),
            Text(pair, 20, y=-10, bold=True),
            hint(words("keys", true_key=p.true_key.upper(), false_key=p.false_key.upper()), -52),
        )
    )


def present(stage: Stage, p: GramReasonParams, run: Run) -> None:
    screens = {item: screen(item, p, run.words) for item in ITEMS}
    stage.prepare(*screens.values())
    keys = (p.true_key, p.false_key)
    trials: list[Row] = []
    due: float | None = stage.show(Screen()) + tally.LEAD_IN_SECONDS
    for block in range(1, p.blocks + 1):
        for number, item in enumerate(run.rng.sample(ITEMS, len(ITEMS)), 1):
            right, wrong = keys if item.is_true else keys[::-1]
            onset = stage.show(screens[item], at=due)
            effort = 1.8 + 0.7 * ("not" in list(RELATIONS)[item.proposition])
            press = stage.wait(onset + p.timeout, keys=keys, expect=Choice(right, (wrong,), effort))
            shown = dict(zip(("Proposition", "FlipProp", "FlipStmt"), item, strict=True))
            place = {"BlockNo": block, "TrialNo": number, "IsTrue": int(item.is_true)}
            trials.append(run.write({**place, **shown, **tally.scored(press, onset, right, wrong)}))
            due = stage.redraw(Screen()) + p.inter_trial_time / 1000 if press else None
        run.write({"BlockNo": block, **summary(trials[-len(ITEMS) :])}, "block")
    run.write(summary(trials), "run")


def instructions(p: GramReasonParams, words: Words) -> str:
    return words.markdown(
        "instructions",
        example=sentence(Item(0, 0, 0), words),
        a=words("a"),
        b=words("b"),
        true_key=p.true_key.upper(),
        false_key=p.false_key.upper(),
    )


ANALYSIS = summary.analysis(
    2,
    trial_columns=(*(column.name for column in COLUMNS[:7]), "IsTrue"),
    plots=(Curve("Response time by relation", "MeanTimeCorrect", "Proposition", "A … B"),),
    codes={
        "Proposition": {number: text[4:-4] for number, text in enumerate(RELATIONS.values())},
        "Score": tally.SCORES,
    },
    last_classic="VarianceIncorrect",
)

TASK = Task(
    id="GramReason",
    title="Grammatical reasoning",
    description="The subject says whether a sentence such as “A is not followed by B” is true of "
    "a pair of letters. It measures verbal reasoning.",
    params=GramReasonParams,
    columns=COLUMNS,
    present=present,
    instructions=instructions,
    texts=TEXTS,
    rules=RULES,
    analysis=ANALYSIS,
)
