"""Two-choice image: sort each of a folder's pictures with one of two keys."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, Literal

from cogbat_core.errors import CogbatError
from cogbat_core.ids import label_id
from cogbat_core.media.colours import readable_on, rgb
from cogbat_core.stage.expectations import Choice
from cogbat_core.stage.interface import Stage
from cogbat_core.stimuli.basic import Box, Disc, Image
from cogbat_core.stimuli.screen import Screen
from cogbat_core.task.analysis import Curve, Variants
from cogbat_core.task.column import Column
from cogbat_core.task.definition import Row, Run, Task
from cogbat_core.task.materials import Materials
from cogbat_core.task.params import Colour, Key, Params, Role, param
from cogbat_core.task.words import Words
from cogbat_core.toolkit.controls import hint, message
from cogbat_tasks import tally
from cogbat_tasks.tally import BAD_INPUT, CORRECT, INCORRECT, TIMEOUT, Tally

RULES = """\
A picture's name has three parts: its name, its condition, and T or F for the right key, as in
`01_animal_t.jpg` or `Horse_mammal_F.png`. Other files in the folder are left out, and `check` names
them. Packing copies the pictures to `TaskData/TwoChoice/<image_tag>`, and refuses one tag with two
folders. Give the step instructions that say what the two keys mean.

Each picture is shown once, in random order, upright by its EXIF tag and pixel for pixel. A key that
is neither of the two ends the trial, and brings a reminder for two seconds. All pictures are
decoded before the first trial, into a temporary file of up to 3 bytes for each pixel of the screen
and picture.
"""
NAME = re.compile(r"([^_]*)_([^_]*)_([tf])\.(?:jpe?g|png)", re.IGNORECASE)
REMINDER_SECONDS = 2.0
TEXTS = {
    "instructions": "# Pictures\n\n"
    "Pictures will appear one at a time. For each, press **{true_key}** for yes, or "
    "**{false_key}** for no.\n\n"
    "Be as fast as you can without making mistakes.",
    "invalid": "Use only the keys {true_key} and {false_key}",
}


class TwoChoiceParams(Params):
    folder: Annotated[str, Role("pictures", conforms=NAME.fullmatch)] = param(
        "",
        "Source image folder",
        "Pictures named like horse_animal_T.jpg: a name, a condition, and T or F for the right "
        "key. If empty, TaskData/TwoChoice/<image_tag>.",
    )
    image_tag: str = param(
        "Images", "Image group tag", "Names the group in the data and the package."
    )
    background: Colour = param("#000000", "Background", "The screen's colour, as #rrggbb.")
    run_type: Literal["practice", "test"] = param("test", "Run type", "Written to the data.")
    true_key: Key = param("t", "True key", "The right key for pictures named T.")
    false_key: Key = param("f", "False key", "The right key for pictures named F.")
    inter_trial_time: float = param(
        500.0, "Inter-trial time", "The blank between two pictures.", unit="ms", range=(0, 60_000)
    )
    timeout: float = param(
        5.0, "Timeout", "The most time allowed for a response.", unit="s", range=(0.01, 3600)
    )
    shrink_to_fit: bool = param(
        False,
        "Shrink to fit",
        "Reduce a picture that is larger than the screen. Otherwise it is cropped.",
    )

    def conflicts(self) -> Iterator[tuple[str, str]]:
        yield from tally.key_conflicts(self.true_key, self.false_key)
        try:
            label_id(self.image_tag, "image_tag")
        except CogbatError as error:
            yield "image_tag", str(error)


summary = Tally((BAD_INPUT, CORRECT, INCORRECT, TIMEOUT))

COLUMNS = (
    Column("RunType", str, "P practice, T test."),
    Column("TrialNo", int, "The trial within the run."),
    Column("ImageTag", str, "The image group tag."),
    Column("ImageName", str, "The first part of the file's name."),
    Column("Condition", str, "The second part."),
    Column("CorrectResponse", str, "The key for the third part."),
    *tally.SCORED,
    *summary.columns,
    Column("Key", str, "The key pressed."),
)


def load(p: TwoChoiceParams, materials: Materials) -> list[Image]:
    rule = "named like name_condition_T.jpg or name_condition_F.png"
    found = materials.pictures("folder", p.folder, p.image_tag.strip(), NAME.fullmatch, rule)
    background = rgb(p.background)
    materials.check_visibility(found[0].path.parent, [(each.path, background) for each in found])
    return [replace(image, shrink=p.shrink_to_fit) for image in found]


def _keys(p: TwoChoiceParams) -> dict[str, str]:
    return {"true_key": p.true_key.upper(), "false_key": p.false_key.upper()}


def preview(p: TwoChoiceParams, words: Words, images: list[Image] | None) -> Screen:
    """The first picture, or a drawing of one."""
    blank = Screen(background=rgb(p.background))
    if images:
        return blank.plus(replace(images[0], shrink=True))
    sky, sun, grass = (86, 180, 233), (255, 220, 0), (0, 158, 115)
    return blank.plus(Box(100, 70, sky), Disc(20, sun, 26, 15), Box(100, 24, grass, y=-23))


def present(stage: Stage, p: TwoChoiceParams, run: Run) -> None:
    images: list[Image] = run.rng.sample(run.materials, len(run.materials))
    blank = Screen(background=rgb(p.background))
    ink = readable_on(blank.background)
    reminder = blank.plus(message(run.words("invalid", **_keys(p)), ink))
    stage.show(blank.plus(hint(run.words("one_moment"), 0, ink)))
    stage.prepare(*(blank.plus(image) for image in reversed(images)), reminder)

    trials: list[Row] = []
    due: float | None = stage.show(blank) + tally.LEAD_IN_SECONDS
    for number, image in enumerate(images, 1):
        name, condition, truth = image.path.stem.split("_")
        keys = (p.true_key, p.false_key)
        right, wrong = keys if truth.lower() == "t" else keys[::-1]
        stage.prepare(blank.plus(image))
        onset = stage.show(blank.plus(image), at=due)
        press = stage.wait(onset + p.timeout, expect=Choice(right, (wrong,), effort=0.4))
        place = {"RunType": p.run_type[0].upper(), "TrialNo": number, "ImageTag": p.image_tag}
        shown = {"ImageName": name, "Condition": condition, "CorrectResponse": right}
        response = {**tally.scored(press, onset, right, wrong), "Key": press and press.key}
        trials.append(run.write({**place, **shown, **response}))
        if tally.by_score(trials[-1]) == BAD_INPUT:
            stage.pause(stage.redraw(reminder) + REMINDER_SECONDS)
        cleared = stage.redraw(blank)
        due = cleared + p.inter_trial_time / 1000 if p.inter_trial_time else None
    run.write(summary(trials), "run")


def instructions(p: TwoChoiceParams, words: Words) -> str:
    return words.markdown("instructions", **_keys(p))


ANALYSIS = summary.analysis(
    2,
    trial_columns=(*(column.name for column in COLUMNS[:8]), "Key"),
    plots=(
        Curve("Response time by condition", "MeanTimeCorrect", "Condition", "Condition"),
        Curve("Accuracy by condition", "Accuracy", "Condition", "Condition"),
    ),
    codes={"RunType": {"P": "practice", "T": "test"}, "Score": tally.SCORES},
    variants=Variants("RunType", {"P": "Practice"}),
    item_columns=("ImageName", "Condition"),
    last_classic="VarianceIncorrect",
)

TASK = Task(
    id="TwoChoice",
    title="Two-choice image",
    description="The subject sorts your own pictures with two keys, such as living or not. It "
    "measures the speed and accuracy of whatever decision they call for.",
    params=TwoChoiceParams,
    columns=COLUMNS,
    present=present,
    preview=preview,
    instructions=instructions,
    texts=TEXTS,
    rules=RULES,
    analysis=ANALYSIS,
    load=load,
)
