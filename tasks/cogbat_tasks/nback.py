"""N-back: press a key when a letter is the same as the one N letters before."""

from collections.abc import Iterator, Sequence
from operator import sub
from random import Random

from cogbat_core.media.colours import GREY
from cogbat_core.stage.events import Press
from cogbat_core.stage.expectations import Choice
from cogbat_core.stage.interface import Stage
from cogbat_core.stimuli.basic import Text
from cogbat_core.stimuli.screen import Screen
from cogbat_core.task.analysis import Analysis, Curve, Trials, Vector, at_chance
from cogbat_core.task.column import Column
from cogbat_core.task.definition import Row, Run, Task
from cogbat_core.task.params import Params, param
from cogbat_core.task.words import Words
from cogbat_core.toolkit import stats
from cogbat_core.toolkit.controls import heading

RULES = """\
Each run draws six of the letters X G H K P Q S W. The first N letters take no response and are not
recorded. Exactly `targets` trials match, and no other does. Any key is a response, until the next
letter. A press brings the next letter at once unless `fixed_pace` is on; if that is the same
letter, a 100 ms blank comes between. With no `inter_letter_time`, a letter that is about to come
again gives up its last 100 ms, or half its time, to such a blank.
"""
TEXTS = {
    "instructions": "# Letters, {n} back\n\n"
    "Letters will appear one at a time.\n\n"
    "Press any key when a letter is the same as {earlier}. Otherwise do nothing.\n\n"
    "For example, in **{example}** you would press at the second X.\n\n"
    "You can still answer after a letter has gone, until the next one appears.",
    "just_before": "the letter just before it",
    "n_before": "the one {n} letters earlier",
    "cue": "{n}-back",
}
LETTERS = "XGHKPQSW"
LETTERS_PER_RUN = 6
BLINK_SECONDS = 0.1
CORRECT, MISS, FALSE_POSITIVE = 1, 0, -1


class NBackParams(Params):
    level: int = param(2, "Level", "N: how many letters back to compare.", range=(1, 20))
    trials: int = param(
        60, "Trials", "The letters that are scored. N more come before them.", range=(1, 100_000)
    )
    targets: int = param(
        18, "Targets", "Exactly this many trials match the letter N back.", range=(0, 100_000)
    )
    letter_time: float = param(
        500.0, "Letter time", "How long each letter is shown.", unit="ms", range=(1, 60_000)
    )
    inter_letter_time: float = param(
        2000.0,
        "Inter-letter time",
        "The blank after each letter, during which a response still counts.",
        unit="ms",
        range=(0, 60_000),
    )
    fixed_pace: bool = param(
        False, "Fixed pace", "Letters keep their pace. Otherwise a key press brings the next one."
    )

    def conflicts(self) -> Iterator[tuple[str, str]]:
        if self.targets > self.trials:
            yield "targets", f"targets ({self.targets}) is above trials ({self.trials}); lower it."


COLUMNS = (
    Column("TrialNo", int, "The trial within the run."),
    Column("Stimulus", str, "The letter."),
    Column("TrialType", str, "target, or empty for a non-target."),
    Column("Response", int, "1 correct, 0 miss, -1 false positive."),
    Column("NBackN", int, "The level."),
    Column("NPresented", int, "All trials."),
    Column("NCorrect", int, "Targets with a press, and non-targets without."),
    Column("NFalsePositive", int, "Non-targets with a press."),
    Column("NMissed", int, "Targets without a press."),
    Column("ResponseTime", float, "From the letter's onset to the press.", "s"),
    Column("LetterNBack", str, "The letter shown N before."),
    Column("NHits", int, "Targets with a press."),
    Column("MeanHitRT", float, "The mean response time of the hits.", "s"),
    Column("DPrime", float, "Sensitivity, d′, with the log-linear correction."),
    Column("Criterion", float, "Bias, c, likewise. Above 0 is a reluctance to press."),
)


def sequence(p: NBackParams, rng: Random) -> list[str]:
    """The N opening letters and then the trials, among which only the targets match."""
    chosen = rng.sample(LETTERS, LETTERS_PER_RUN)
    targets = set(rng.sample(range(p.trials), p.targets))
    letters = rng.choices(chosen, k=p.level)
    for trial in range(p.trials):
        back = letters[trial]
        letters.append(back if trial in targets else rng.choice([c for c in chosen if c != back]))
    return letters


def present(stage: Stage, p: NBackParams, run: Run) -> None:
    cue = Screen((heading(run.words("cue", n=p.level), 48, GREY, 10),))
    screens = {letter: cue.plus(Text(letter, 36, bold=True)) for letter in LETTERS}
    stage.prepare(cue, *screens.values())
    letters = sequence(p, run.rng)
    duration, gap = p.letter_time / 1000, p.inter_letter_time / 1000
    trials = []
    due: float | None = stage.show(cue) + gap
    for place, letter in enumerate(letters):
        back = letters[place - p.level] if place >= p.level else None
        onset = stage.show(screens[letter], at=due)
        due = stage.on_schedule(onset if due is None else due, onset, gap) + duration + gap
        # The opening letters ask for no answer, so a press does not cut them short.
        keys = None if back else ()
        right, wrong = ("space", None) if letter == back else (None, "space")
        doubt = min(0.4, 0.04 * (p.level - 1))
        expect = Choice(right, (wrong,), 0.12 * p.level, doubt) if back else None

        # The same letter again, with nothing between, would pass unseen.
        comes_again = letters[place + 1 : place + 2] == [letter]
        shown = duration - min(BLINK_SECONDS, duration / 2) * (comes_again and not gap)
        press = stage.wait(onset + shown - stage.lead, keys=keys, expect=expect)
        cut_short = press is not None and not p.fixed_pace
        if not cut_short:
            if gap or comes_again:
                stage.redraw(cue, at=onset + shown)
            press = press or stage.wait(due - stage.lead, keys=keys, expect=expect)
        if back:
            trial = {"TrialNo": place - p.level + 1, "Stimulus": letter, "LetterNBack": back}
            trials.append(run.write({**trial, **score(letter == back, press, onset)}))
        if press and not p.fixed_pace:
            due = None
            if cut_short and comes_again:
                due = stage.redraw(cue) + BLINK_SECONDS
    if due is not None:
        stage.pause(due)
    run.write(summary(trials, p), "run")


def score(is_target: bool, press: Press | None, onset: float) -> Row:
    error = MISS if is_target else FALSE_POSITIVE
    return {
        "TrialType": "target" if is_target else "empty",
        "Response": CORRECT if is_target == (press is not None) else error,
        "ResponseTime": press.time - onset if press else None,
    }


def summary(trials: Sequence[Row], p: NBackParams) -> Row:
    responses = [trial["Response"] for trial in trials]
    targets = [trial for trial in trials if trial["TrialType"] == "target"]
    hits = [trial["ResponseTime"] for trial in targets if trial["Response"] == CORRECT]
    false_positives = responses.count(FALSE_POSITIVE)
    found = stats.detection(len(hits), len(targets), false_positives, len(trials) - len(targets))
    return {
        "NBackN": p.level,
        "NPresented": len(trials),
        "NCorrect": responses.count(CORRECT),
        "NFalsePositive": false_positives,
        "NMissed": responses.count(MISS),
        "NHits": len(hits),
        "MeanHitRT": stats.mean(hits),
        "DPrime": found.d_prime,
        "Criterion": found.criterion,
    }


def instructions(p: NBackParams, words: Words) -> str:
    between = [LETTERS[1 + place % 7] for place in range(p.level - 1)]
    earlier = words("just_before") if p.level == 1 else words("n_before", n=p.level)
    example = " ".join(["X", *between, "X"])
    return words.markdown("instructions", n=p.level, earlier=earlier, example=example)


def _hit(t: Trials) -> Vector:
    return t.has("TrialType", "target") & (t["Response"] == CORRECT)


def _deviates(t: Trials) -> tuple[Vector, Vector]:
    """Of the rates of hits and of false positives."""
    targets = t.measure("NHits") + t.measure("NMissed")
    hits, false = (
        t.choose(trials > 0, t.z((t.measure(name) + 0.5) / (trials + 1)))
        for name, trials in (("NHits", targets), ("NFalsePositive", t.count() - targets))
    )
    return hits, false


def _pressed(t: Trials) -> Vector:
    return t.mean(_hit(t) | (t["Response"] == FALSE_POSITIVE))


def _guessing(t: Trials) -> Vector:
    """A guesser presses as often as the subject did, but at random."""
    targets, pressed = t.mean(t.has("TrialType", "target")), _pressed(t)
    chance = targets * pressed + (1 - targets) * (1 - pressed)
    return at_chance(t.measure("NCorrect"), t.count(), chance)


ANALYSIS = Analysis(
    headlines={"DPrime": "Sensitivity, d′", "Criterion": "Bias, c", "MeanHitRT": "Mean hit time"},
    trial_columns=("TrialNo", "Stimulus", "TrialType", "Response", "ResponseTime", "LetterNBack"),
    formulas={
        "NBackN": lambda t: t.most(t.parameter("level"), t.states("level")),
        "NPresented": lambda t: t.count(),
        "NCorrect": lambda t: t.count(t["Response"] == CORRECT),
        "NFalsePositive": lambda t: t.count(t["Response"] == FALSE_POSITIVE),
        "NMissed": lambda t: t.count(t["Response"] == MISS),
        "NHits": lambda t: t.count(_hit(t)),
        "MeanHitRT": lambda t: t.mean(t["ResponseTime"], _hit(t)),
        "DPrime": lambda t: sub(*_deviates(t)),
        "Criterion": lambda t: -sum(_deviates(t)) / 2,
    },
    checkable={"NBackN": lambda t: t.count(t.states("level")) > 0},
    has_full_summaries=True,
    response_times=lambda t: t.choose(_hit(t), t["ResponseTime"]),
    silent=lambda t: (_pressed(t) == 0) & (t.measure("NMissed") > 0),
    guessing=_guessing,
    sign_of_guessing="DPrime",
    plots=(Curve("Sensitivity by load", "DPrime", "NBackN", "Letters back"),),
    codes={"Response": {CORRECT: "correct", MISS: "miss", FALSE_POSITIVE: "false positive"}},
    last_classic="NMissed",
)

TASK = Task(
    id="NBack",
    title="N-back",
    description="The subject watches a stream of letters and presses a key whenever one matches "
    "the letter N places before. It measures working memory.",
    params=NBackParams,
    columns=COLUMNS,
    present=present,
    instructions=instructions,
    texts=TEXTS,
    rules=RULES,
    analysis=ANALYSIS,
)
