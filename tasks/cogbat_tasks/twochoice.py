"""Two-choice image: sort each of a folder's pictures with one of two keys."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, Literal

from cogbat_core import toolkit as kit
from cogbat_core.toolkit import Column, outcomes, param, stock

RULES = """\
A picture's name has three parts: its name, its condition, and T or F for the correct key, as in
`01_animal_t.jpg` or `Horse_mammal_F.png`. Other files in the folder are left out, and `check` names
them. Packing copies the pictures to `TaskData/TwoChoice/<image_tag>`, and refuses one tag with two
folders. Give the step instructions that say what the two keys mean.

Each picture is shown once, in random order, upright by its EXIF tag and pixel for pixel. A key that
is not one of the two ends the trial, and brings a reminder for two seconds. All pictures are
decoded before the first trial, into a temporary file of up to 3 bytes for each pixel of the screen
and picture.
"""
TEXTS = {
    "instructions": "# Pictures\n\n"
    "Pictures will appear one at a time. For each, press **{true_key}** for yes, or "
    "**{false_key}** for no.\n\n"
    "Be as fast as you can without making mistakes.",
    "invalid": "Use only the keys {true_key} and {false_key}",
}
NAME = re.compile(r"([^_]*)_([^_]*)_([tf])\.(?:jpe?g|png)", re.IGNORECASE)
REMINDER_SECONDS = 2.0


class TwoChoiceParams(kit.Params):
    folder: Annotated[str, kit.Role("pictures", accepts=NAME.fullmatch)] = param(
        "",
        "Source image folder",
        "Pictures named like horse_animal_T.jpg: a name, a condition, and T or F for the right "
        "key. If empty, TaskData/TwoChoice/<image_tag>.",
    )
    image_tag: str = param(
        "Images", "Image group tag", "Names the group in the data and the package."
    )
    background: kit.Colour = stock.background()
    run_type: Literal["practice", "test"] = param("test", "Run type", "Written to the data.")
    true_key: kit.Key = param("t", "True key", "The right key for pictures named T.")
    false_key: kit.Key = param("f", "False key", "The right key for pictures named F.")
    inter_trial_time: float = stock.inter_trial_time(500, "The blank between two pictures.")
    timeout: float = stock.timeout(5)
    shrink_to_fit: bool = param(
        False, "Shrink to fit", "Reduce a picture that is larger than the screen, not crop it."
    )

    def conflicts(self) -> Iterator[tuple[str, str]]:
        yield from stock.key_conflicts(self, "true_key", "false_key")
        try:
            kit.label_id(self.image_tag, "image_tag")
        except kit.CogbatError as error:
            yield "image_tag", str(error)

    @property
    def key_names(self) -> dict[str, str]:
        return {"true_key": self.true_key.upper(), "false_key": self.false_key.upper()}


def load(p: TwoChoiceParams, materials: kit.Materials) -> list[kit.Image]:
    rule = "named like name_condition_T.jpg or name_condition_F.png"
    found = materials.pictures("folder", p.folder, p.image_tag.strip(), NAME.fullmatch, rule)
    background = kit.rgb(p.background)
    materials.check_visibility(found[0].path.parent, [(each.path, background) for each in found])
    return [replace(image, shrink=p.shrink_to_fit) for image in found]


def preview(p: TwoChoiceParams, words: kit.Words, images: list[kit.Image] | None) -> kit.Screen:
    """Show the first picture, or a drawing if there is none yet."""
    blank = kit.Screen(background=kit.rgb(p.background))
    if images:
        return blank.plus(replace(images[0], shrink=True))
    sky, sun, grass = (86, 180, 233), (255, 220, 0), (0, 158, 115)
    return blank.plus(
        kit.Box(100, 70, sky), kit.Disc(20, sun, 26, 15), kit.Box(100, 24, grass, y=-23)
    )


class TwoChoiceRunner(kit.TrialRunner[TwoChoiceParams]):
    def start(self) -> None:
        p = self.params
        true, false = kit.Response("t", p.true_key), kit.Response("f", p.false_key)
        self.responses = kit.Responses(true, false, other_keys="end")
        self.empty = kit.Screen(background=kit.rgb(p.background))
        self.images: list[kit.Image] = kit.shuffled(self.run.materials, self.run.rng)
        self.show(self.empty.plus(kit.hint(self.words("one_moment"), 0, self.ink)))
        # The first pictures are prepared last, so that they are still in the cache.
        self.stage.prepare(*(self.empty.plus(image) for image in reversed(self.images)))
        self.lead_in()

    def trial_list(self) -> list[kit.Image]:
        return self.images

    def trial(self, image: kit.Image) -> None:
        p = self.params
        name, condition, truth = image.path.stem.split("_")
        self.stage.prepare(self.empty.plus(image))
        answer = self.ask(self.empty.plus(image), truth.lower(), timeout=p.timeout, effort=0.4)
        values = {
            "RunType": p.run_type[0].upper(),
            "ImageTag": p.image_tag,
            "ImageName": name,
            "Condition": condition,
            "CorrectResponse": p.true_key if answer.expected == "t" else p.false_key,
        }
        self.record(values, answer)
        if answer.is_other_key:
            self.message(self.words("invalid", **p.key_names), REMINDER_SECONDS)
        self.blank(p.inter_trial_time / 1000)


TASK = kit.Task(
    id="TwoChoice",
    title="Two-choice image",
    description="The subject sorts your own pictures with two keys, such as living or not. It "
    "measures the speed and accuracy of whatever decision they call for.",
    params=TwoChoiceParams,
    columns=(
        Column("RunType", str, "P practice, T test."),
        stock.TRIAL_NO,
        Column("ImageTag", str, "The image group tag."),
        Column("ImageName", str, "The first part of the file's name."),
        Column("Condition", str, "The second part of the file's name."),
        Column("CorrectResponse", str, "The key for the third part of the file's name."),
        stock.SCORE,
        stock.RESPONSE_TIME,
        *outcomes.counts("BadInput", "Correct", "Incorrect", "Timeout"),
        *outcomes.times("Correct", "Incorrect"),
        stock.KEY,
    ),
    present=TwoChoiceRunner.present,
    preview=preview,
    instructions=lambda p, words: words.markdown("instructions", **p.key_names),
    texts=TEXTS,
    rules=RULES,
    load=load,
    analysis=outcomes.choice_analysis(
        2,
        plots=(
            kit.Curve("Response time by condition", "MeanTimeCorrect", "Condition", "Condition"),
            kit.Curve("Accuracy by condition", "Accuracy", "Condition", "Condition"),
        ),
        codes={"RunType": {"P": "practice", "T": "test"}},
        variants=kit.Variants("RunType", {"P": "Practice"}),
        item_columns=("ImageName", "Condition"),
        last_classic="VarianceIncorrect",
    ),
)
