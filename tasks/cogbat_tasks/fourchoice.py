"""Four-choice serial reaction: press the key of whichever box lights up."""

from collections.abc import Iterator

from cogbat_core import toolkit as kit
from cogbat_core.toolkit import Column, measures, outcomes, param, stock

RULES = """\
A first screen shows each box's key, until a key is pressed. Each trial lights one box, drawn at
random with replacement. After a response key the screen is blank for `inter_trial_time`. A timeout,
any other key, or a press during the blank brings a message, and the next target follows it at once.

A press during the blank gets a record of its own, with the number of the trial that was to come and
no `Target`. It uses up no trial, and is not in `NPresented`. Each block's summary follows its
trials.
"""
TEXTS = {
    "instructions": "# Four choices\n\n"
    "You will see four boxes. Each has a key; from left to right they are **{keys}**. "
    "Rest a finger on each key.\n\n"
    "When a box lights up, press its key.\n\n"
    "Be as fast as you can without making mistakes, and wait for the box to light up.",
    "keys": "When a box lights up, press its key",
    "invalid": "Use only the keys {keys}",
}
BOX_X = {1: -66, 2: -22, 3: 22, 4: 66}
OTHER_KEY = -1
OUTCOMES: dict[str, measures.Where] = {
    "Premature": {"Target": None},
    "BadInput": lambda t: t.has("Target") & (t["Response"] == OTHER_KEY),
    "Correct": lambda t: t["Response"] == t["Target"],
    "Incorrect": lambda t: t.has("Target") & (t["Response"] > 0) & (t["Response"] != t["Target"]),
    "Timeout": lambda t: t.has("Target") & ~t.has("Response"),
}


class FourChoiceParams(kit.Params):
    blocks: int = stock.blocks(4, "Blocks divide the run for analysis, unseen by the subject.")
    trials: int = param(25, "Trials per block", "The targets in each block.", range=(1, 10_000))
    keys: kit.Keys = param("dfjk", "Input keys", "Four keys, for the boxes from the left.")
    inter_trial_time: float = stock.inter_trial_time(500)
    timeout: float = stock.timeout(3)
    error_time: float = stock.seconds(1, "Error display time", "How long each message stays.")

    def conflicts(self) -> Iterator[tuple[str, str]]:
        if len(self.keys) != len(BOX_X) or len(set(self.keys)) != len(BOX_X):
            yield "keys", f"keys cannot be {self.keys!r}; give four different keys, such as dfjk."


def boxes(lit: int | None) -> kit.Screen:
    frames = (kit.Box(34, 34, kit.WHITE if n == lit else kit.GREY, x) for n, x in BOX_X.items())
    hollows = (kit.Box(31, 31, kit.BLACK, x) for n, x in BOX_X.items() if n != lit)
    return kit.Screen((*frames, *hollows))


class FourChoiceRunner(kit.TrialRunner[FourChoiceParams]):
    blank_since: float | None = None

    def start(self) -> None:
        keys = dict(enumerate(self.params.keys, 1))
        self.responses = kit.Responses(*map(kit.Response, keys, keys.values()), other_keys="end")
        self.stage.prepare(*map(boxes, BOX_X))
        labels = (kit.Text(key.upper(), 14, x=BOX_X[n], bold=True) for n, key in keys.items())
        title, advice = kit.heading(self.words("keys"), 42), kit.hint(self.words("any_key"), -40)
        self.wait_for_key(boxes(None).plus(title, *labels, advice))
        self.lead_in(max(1.0, self.params.inter_trial_time / 1000))

    def trial_list(self) -> list[int]:
        return [self.run.rng.randint(1, 4) for _ in range(self.params.trials)]

    def trial(self, target: int) -> None:
        p = self.params
        if self.blank_since is not None and (early := self.early_press(self.blank_since)):
            self.record({"Response": self.responses.name_of(early) or OTHER_KEY, "Key": early.key})
            self.message(self.words("too_soon"), p.error_time)
        self.blank_since = None
        answer = self.ask(boxes(target), target, timeout=p.timeout, effort=0.18)
        response = OTHER_KEY if answer.is_other_key else answer.response
        self.record({"Target": target, "Response": response}, answer)
        if answer.timed_out:
            self.message(self.words("too_slow"), p.error_time)
        elif answer.is_other_key:
            self.message(self.words("invalid", keys=self.responses.key_list("\xa0")), p.error_time)
        else:
            self.blank_since = self.blank(p.inter_trial_time / 1000)


TASK = kit.Task(
    id="FourChoice",
    title="Four-choice serial reaction",
    description="One of four boxes lights up, and the subject presses its key. It measures the "
    "speed and accuracy of a simple decision.",
    params=FourChoiceParams,
    columns=(
        stock.BLOCK_NO,
        stock.TRIAL_NO,
        Column("Target", int, "The lit box, 1 to 4 from the left. Missing for a premature press."),
        Column("Response", int, "The key, 1 to 4, or -1 for any other. Missing after a timeout."),
        stock.RESPONSE_TIME,
        *outcomes.counts(*OUTCOMES, outcomes=OUTCOMES),
        *outcomes.times("Correct", "Incorrect", outcomes=OUTCOMES),
        stock.KEY,
    ),
    present=FourChoiceRunner.present,
    preview=2,
    instructions=lambda p, words: words.markdown("instructions", keys=" ".join(p.keys.upper())),
    texts=TEXTS,
    rules=RULES,
    analysis=outcomes.choice_analysis(
        len(BOX_X),
        OUTCOMES,
        plots=(kit.Curve("Response time by block", "MeanTimeCorrect", "BlockNo", "Block"),),
        codes={"Response": {OTHER_KEY: "another key"}},
        last_classic="VarianceIncorrect",
    ),
)
