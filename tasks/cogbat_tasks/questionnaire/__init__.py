"""A questionnaire from a table: one item on each screen."""

import math
from collections.abc import Sequence
from typing import Annotated

from cogbat_core.media.colours import GREY, WHITE
from cogbat_core.stage.events import ARROWS, DIGITS, DRAG, TYPED
from cogbat_core.stage.expectations import Opinion
from cogbat_core.stage.interface import Stage
from cogbat_core.stimuli.basic import Text
from cogbat_core.stimuli.screen import Screen
from cogbat_core.task.analysis import Analysis
from cogbat_core.task.column import Column
from cogbat_core.task.definition import Row, Run, Task
from cogbat_core.task.materials import Materials
from cogbat_core.task.params import Params, Role, param
from cogbat_core.task.words import Words
from cogbat_core.toolkit import stats
from cogbat_core.toolkit.controls import Button
from cogbat_tasks.questionnaire.answers import WAYS, Answer
from cogbat_tasks.questionnaire.items import OPTIONAL, TEXT, Item, read_items

RULES = """\
Items come from a [table](../tables.md), one on each screen. Enter or Next goes on, and there is no
going back. The task waits for the subject. A `block` record for each subscale follows the items.

| Column | Holds |
|---|---|
| `type` | `scale` (or `likert`), `line` (or `vas`), `choice`, `number` or `text` |
| `text` | The question, of up to 600 characters |
| `id` | Its name in the data; Q1, Q2 and so on by default |
| `options` | Up to 24 labels with `\\|` between; for a line, or a scale with `max`, the ends |
| `min`, `max` | By default a scale counts from 1 and a line from 0 to 100. A number's limits |
| `subscale` | Items with the same name here are summed and averaged |
| `reversed` | With yes, the score is `min` + `max` - the value |
| `required` | With no, the item may be left blank |
| `text_de`, `options_de` | In place of `text` and `options` when the language is `de` |

A scale or a choice takes a click, its number or the arrow keys. A line is 100 mm long and has no
mark at first; it takes a click, a drag, or the arrow keys, which begin in the middle and move by
1%. A number is typed, or clicked on a pad. Free text is typed, up to 1,000 characters. Backspace
takes an answer back.

A minus sign and a decimal point or comma are typed as the subject's keyboard layout has them. A
typed number that is not on the scale clears the choice, but on a scale of single digits a second
digit is a change of mind. Give a number that cannot be negative a `min`, because the French key
for 6 is also the minus. If a number such as 1,500 has two readings
within the item's limits, the subject is shown both and types one of them.

Three forms come with Cogbat: `sleepiness`, `fatigue` and `workload`. They are in its own words, and
**are not validated instruments**. Their tables, in `tasks/cogbat_tasks/tables`, serve as examples.
"""
FORMS = ("sleepiness", "fatigue", "workload")
KEYS = {*ARROWS, *DIGITS, *".,-", DRAG, TYPED, "enter", "backspace", "delete"}
KEYS |= {"home", "end", "pageup", "pagedown"}
# The second click of a double click on Next must not skip an item.
_DEAF_SECONDS = 0.25
TEXTS = {
    "instructions": "# A few questions\n\n"
    "Questions will appear one at a time. Answer with the mouse or the keyboard, then click Next "
    "or press Enter.\n\n"
    "There are no right or wrong answers.",
    "next": "Next",
    "progress": "{number} of {total}",
    "how_scale": "Click an answer, or type its number.",
    "how_choice": "Click an answer, or type its number.",
    "how_line": "Click on the line, or use ← and →.",
    "how_text": "Type your answer.",
    "how_number": "Enter a number.",
    "how_number_min": "Enter a number, {min} or more.",
    "how_number_max": "Enter a number, {max} or less.",
    "how_number_min_max": "Enter a number from {min} to {max}.",
    "optional": "You may leave this blank.",
    "two_readings": "Do you mean {smaller} or {larger}? Please type one of these.",
}


class QuestionnaireParams(Params):
    file: Annotated[str, Role("table", own=FORMS)] = param(
        "sleepiness",
        "Item table",
        "A spreadsheet with a row for each item: its type (scale, line, choice, number or text), "
        f"its text and its options. Or one of {', '.join(FORMS)}.",
    )
    shuffle: bool = param(False, "Shuffle", "Show the items in random order.")


COLUMNS = (
    Column("Form", str, "The table's name."),
    Column("ItemNo", int, "The item's place in the run."),
    Column("ItemID", str, "The item's id."),
    Column("ItemType", str, "scale, line, choice, number or text."),
    Column("Question", str, "The question as shown."),
    Column("Response", str, "The label chosen, or what was typed. Missing if left blank."),
    Column("Value", float, "The answer as a number."),
    Column(
        "Score", float, "The value, turned round if reversed. A choice has one only in a subscale."
    ),
    Column("ResponseTime", float, "From the question's onset to going on.", "s"),
    Column("Subscale", str, "The item's subscale, or the one that is summed."),
    Column("NItems", int, "The items in the subscale or the run."),
    Column("NAnswered", int, "Of those, not left blank."),
    Column("Sum", float, "Of the subscale's scores. Missing if any item was left blank."),
    Column("Mean", float, "Of the subscale's scores that were given."),
)


def load(p: QuestionnaireParams, materials: Materials) -> list[Item]:
    rows = materials.table("file", p.file, ("type", "text"), FORMS, OPTIONAL)
    with materials.blaming("file", p.file):
        return read_items(rows, materials)


def present(stage: Stage, p: QuestionnaireParams, run: Run) -> None:
    items: list[Item] = run.materials
    name = p.file.replace("\\", "/").rpartition("/")[2]
    form = {"Form": name.rpartition(".")[0] or name.lower()}
    trials = []
    for number, item in enumerate(run.rng.sample(items, len(items)) if p.shuffle else items, 1):
        answer = WAYS[item.kind](item)
        progress = run.words("progress", number=number, total=len(items)) * (len(items) > 1)
        seconds = _ask(stage, answer, run.words, progress)
        asked = {
            "ItemNo": number,
            "ItemID": item.id,
            "ItemType": item.kind,
            "Question": item.question,
        }
        given = {
            "Response": answer.response or None,
            "Value": answer.value,
            "ResponseTime": seconds,
        }
        scored = {"Score": item.score(answer.value), "Subscale": item.subscale or None}
        trials.append(run.write({**form, **asked, **given, **scored}))
    for subscale in dict.fromkeys(item.subscale for item in items if item.subscale):
        members = [trial for trial in trials if trial["Subscale"] == subscale]
        scores = [trial["Score"] for trial in members if trial["Score"] is not None]
        total = math.fsum(scores) if len(scores) == len(members) else None
        sums = {"Subscale": subscale, "Sum": total, "Mean": stats.mean(scores)}
        run.write({**form, **_counts(members), **sums}, "block")
    run.write({**form, **_counts(trials)}, "run")


def _counts(trials: Sequence[Row]) -> Row:
    return {"NItems": len(trials), "NAnswered": sum(t["Response"] is not None for t in trials)}


def _ask(stage: Stage, answer: Answer, words: Words, progress: str) -> float:
    """Returns the seconds that it took."""
    item, button = answer.item, Button(words("next"), 74, -62, 42, 11)

    def screen(*, urging: bool = False) -> Screen:
        advice = answer.advice(words)
        if not item.is_required:
            advice += f" {words('optional')}"
        parts = (
            Text(item.question, 7, y=51, fit=(190, 28)),
            Text(progress, 4, GREY, y=67.5),
            *answer.drawn(),
            Text(
                advice, 4.6, (255, 200, 70) if urging else GREY, -95, -62, left=True, fit=(142, 13)
            ),
            *button.drawn(lit=answer.is_acceptable, ink=WHITE if answer.is_acceptable else GREY),
        )
        return Screen(parts, pointer=True, typing=item.kind == TEXT, numeric=answer.takes_signs)

    expect = Opinion(tuple((*keys, "enter") for keys in answer.examples()))
    onset = stage.show(screen())
    while True:
        press = stage.await_press(keys=KEYS, mouse=True, since=onset + _DEAF_SECONDS, expect=expect)
        goes_on = press.key == "enter" or button.is_hit(press)
        if goes_on and answer.is_acceptable:
            return press.time - onset
        if not goes_on:
            answer.take(press)
        stage.redraw(screen(urging=goes_on))


ANALYSIS = Analysis(
    headlines={"Mean": "Mean score"},
    trial_columns=tuple(column.name for column in COLUMNS[:10]),
    formulas={
        "NItems": lambda t: t.count(),
        "NAnswered": lambda t: t.count(t.has("Response")),
        "Sum": lambda t: t.choose(t.count(~t.has("Response")) == 0, t.total(t["Score"])),
        "Mean": lambda t: t.mean(t["Score"]),
    },
    block_key="Subscale",
    block_only=("Sum", "Mean"),
    has_full_summaries=True,
    item_columns=("ItemID", "ItemType", "Question", "Subscale"),
)

TASK = Task(
    id="Questionnaire",
    title="Questionnaire",
    description="The subject answers your own items: labelled scales, visual analogue lines, "
    "choices, numbers and free text. Subscales are summed.",
    params=QuestionnaireParams,
    columns=COLUMNS,
    present=present,
    preview=0,
    instructions=lambda p, words: words.markdown("instructions"),
    texts=TEXTS,
    rules=RULES,
    analysis=ANALYSIS,
    load=load,
)
