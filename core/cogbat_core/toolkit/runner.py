"""The trial and block loop that tasks share."""

import math
from abc import ABC, abstractmethod
from collections.abc import Container, Iterable, Iterator, Sequence
from dataclasses import replace
from random import Random
from typing import Any, ClassVar, Generic, TypeVar

from cogbat_core.media.colours import BLACK, Rgb, readable_on
from cogbat_core.stage.events import CLICK, Press
from cogbat_core.stage.expectations import Choice, Expectation
from cogbat_core.stage.interface import Stage
from cogbat_core.stimuli.basic import Text
from cogbat_core.stimuli.screen import Screen
from cogbat_core.task.definition import Record, Row, Run
from cogbat_core.task.params import Params
from cogbat_core.task.source_location import DeclarationError, declaration_site
from cogbat_core.toolkit.controls import hint, message
from cogbat_core.toolkit.responses import Answer, Name, Responses
from cogbat_core.toolkit.runner_checks import check_method_names, check_seconds, location_of
from cogbat_core.toolkit.summaries import has_summaries, write_summary

P = TypeVar("P", bound=Params)
T = TypeVar("T")

_MAX_BRIEF_SECONDS = 60
_MAX_REST_SECONDS = 3600
_MAX_UNUSED_DURATION = 10
_GREEN: Rgb = (0, 175, 60)
_RED: Rgb = (235, 30, 30)


def _check_is_screen(screen: object) -> None:
    if not isinstance(screen, Screen):
        kind = type(screen).__name__
        raise TypeError(f"A Screen is needed here, not a {kind}; write self.empty.plus(...).")


class TrialRunner(ABC, Generic[P]):
    """Runs a task's blocks and trials, and writes its summaries.

    Write a subclass with `trial_list` and `trial`, and give its `present` to `Task`. A trial is a
    series of calls, such as `fixation`, `ask`, `record`, `feedback` and `blank`. Each screen
    appears when the one before it has had its time.

    If the parameters have one named `blocks`, that many blocks are run. A task with `Measure`s
    gets a `run` summary, and if it has a BlockNo column, a summary of each block.

    Args:
        stage: The stage to run on.
        params: The task's parameters.
        run: The run to write to.

    Attributes:
        words: The task's texts. Call it with the name of one.
        rng: The random number generator of the current block. With a fixed seed, its numbers do
            not depend on what happened in earlier blocks.
        responses: The task's `Responses`. Set it in `start`, if you use `ask`.
        empty: The screen between trials. Set it in `start` for another background.
        labels: Values to add to every record, by column name.
        block: The number of the current block, from 1.
        trial_number: The number of the current trial within its block, from 1.
        records: The trials that have been recorded, as the file holds them.
        due: When the next screen should appear, in seconds on the stage's clock, or None for as
            soon as possible.

    Example:
        class Runner(TrialRunner[MyParams]):
            def start(self):
                self.responses = Responses(Response("left", "f"), Response("right", "j"))
                self.lead_in()

            def trial_list(self):
                return shuffled(factorial(10, Side=("left", "right")), self.rng)

            def trial(self, item):
                self.fixation(0.5)
                answer = self.ask(Screen((Text(item["Side"]),)), item["Side"], timeout=2)
                self.record(item, answer)
                self.blank(0.5)
    """

    summaries_last: ClassVar[bool] = False
    """Whether the blocks' summaries follow all the trials, so that none delays a trial."""

    responses: Responses
    _declared_at: ClassVar[str]

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        cls._declared_at = declaration_site()
        check_method_names(cls)

    def __init__(self, stage: Stage, params: P, run: Run) -> None:
        self.stage = stage
        self.params = params
        self.run = run
        self.words = run.words
        self.rng = Random(f"{params.seed} start")
        self.empty = Screen()
        self.labels: Row = {}
        self.block = 0
        self.trial_number = 0
        self.records: list[Row] = []
        self.due: float | None = None
        self._columns = {column.name for column in run.task.columns}
        self._started = 0.0
        self._is_blank = True
        self._last_answer: Answer | None = None

    @classmethod
    def present(cls, stage: Stage, params: P, run: Run) -> None:
        """Run the whole task with `params` on `stage`, and write it to `run`."""
        if missing := " and ".join(sorted(cls.__abstractmethods__)):
            raise DeclarationError(f"{cls.__name__} must define {missing}.", cls._declared_at)
        cls(stage, params, run)._run_blocks()

    def _run_blocks(self) -> None:
        self.start()
        self._started = self.next_trial_time()
        waiting: dict[int, list[Row]] = {}
        for block in range(1, self.block_count() + 1):
            if block > 1:
                self.between_blocks()
            self.block = block
            self.rng = Random(f"{self.params.seed} block {block}")
            first = len(self.records)
            items = self.trial_list()
            if not isinstance(items, Iterable):
                problem = "trial_list must return the trials, such as a list."
                raise DeclarationError(problem, location_of(self.trial_list))
            for number, item in enumerate(items, 1):
                self.trial_number = number
                self.trial(item)
            if self.summaries_last:
                waiting[block] = self.records[first:]
            else:
                self._summarise_block(block, self.records[first:])
        self.finish()
        if self.trial_number and not self.records:
            problem = "No trial was recorded; call self.record(...) in each one."
            raise DeclarationError(problem, location_of(self.trial))
        for block, rows in waiting.items():
            self._summarise_block(block, rows)
        self.summarise(self.records, "run")

    def _summarise_block(self, block: int, rows: Sequence[Row]) -> None:
        if "BlockNo" in self._columns:
            self.summarise(rows, "block", {"BlockNo": block})

    # A task overrides these.

    def start(self) -> None:
        """Set up before the first trial. By default, show the empty screen for a second."""
        self.lead_in()

    def block_count(self) -> int:
        """Return the number of blocks. By default, the parameter `blocks`, or else 1."""
        return getattr(self.params, "blocks", 1)

    @abstractmethod
    def trial_list(self) -> Iterable[Any]:
        """Return the items of the current block, one for each trial.

        A generator may decide each item from the trials so far, as an adaptive task does.
        """

    @abstractmethod
    def trial(self, item: Any) -> None:
        """Run and record the trial for one `item` of the trial list."""

    def between_blocks(self) -> None:
        """Run before every block but the first. Override it to call `rest`, for example."""

    def finish(self) -> None:
        """Run after the last trial. By default, let a last message have its full time."""
        if self.due is not None and not self._is_blank:
            self.stage.pause(self.due)

    def summarise(self, rows: Sequence[Row], record: Record, values: Row | None = None) -> None:
        """Write a summary, if the task has measures.

        Args:
            rows: The trials to summarise.
            record: "block" or "run".
            values: Other values for the summary, by column name.
        """
        if has_summaries(self.run.task):
            write_summary(self.run, self.params, rows, record, {**self.labels, **(values or {})})

    # Time-limited blocks.

    def next_trial_time(self) -> float:
        """Return when the next trial begins, in seconds on the stage's clock."""
        return max(self.stage.now(), self.due or 0.0)

    def for_duration(self, items: Iterator[T], seconds: float) -> Iterator[T]:
        """Yield items until the current block's time is up. A trial always runs to its end.

        Block n ends n times `seconds` after the first one began, so overruns do not add up.

        Args:
            items: An endless supply, such as `endless` returns.
            seconds: The length of each block.
        """
        while round((self.next_trial_time() - self._started) / seconds, 9) < self.block:
            yield next(items)

    # The parts of a trial.

    @property
    def ink(self) -> Rgb:
        """Black or white, whichever stands out on the empty screen."""
        return readable_on(self.empty.background)

    @property
    def _takes_clicks(self) -> bool:
        return hasattr(self, "responses") and self.responses.takes_clicks

    def _finished(self, screen: Screen) -> Screen:
        """Apply the rule for stimuli that do not fit, and add any buttons and the pointer."""
        _check_is_screen(screen)
        if screen.overflow == "auto" and screen.is_clipped:
            screen = replace(screen, overflow="shrink")
        if self._takes_clicks:
            # Buttons stay on every screen, so that they do not appear together with a stimulus.
            screen = replace(self.responses.with_buttons(screen), pointer=True)
        return screen

    def _schedule(self, screen: Screen, onset: float, seconds: float | None) -> float:
        self._is_blank = screen == self.empty
        self.due = onset + seconds if seconds else None
        return onset

    def show(self, screen: Screen, seconds: float | None = None) -> float:
        """Show a screen when it is due. Only presses after its onset count as responses.

        Args:
            screen: What to show.
            seconds: How long it stays. By default, until the next screen is shown.

        Returns:
            The onset, in seconds on the stage's clock.
        """
        return self._schedule(screen, self.stage.show(self._finished(screen), at=self.due), seconds)

    def change(self, screen: Screen, seconds: float | None = None) -> float:
        """Replace the screen when it is due, without marking the onset of a new stimulus.

        Args:
            screen: What to show.
            seconds: How long it stays. By default, until the next screen is shown.

        Returns:
            When it appeared, in seconds on the stage's clock.
        """
        if self.due is not None:
            # Waiting here, and not within `redraw`, lets the stage save the last trial to disk.
            self.stage.pause(self.due - self.stage.lead)
        shown = self.stage.redraw(self._finished(screen), at=self.due)
        return self._schedule(screen, shown, seconds)

    def early_press(
        self,
        since: float | None = None,
        *,
        keys: Container[str] | None = None,
        timed: bool = False,
        expect: Expectation | None = None,
    ) -> Press | None:
        """Wait until the next screen is due, and return a press that comes before then.

        After such a press, the next screen is due at once.

        Args:
            since: Ignore presses before this time. By default, the onset of the last `show`.
            keys: The keys to notice. By default, all.
            timed: Whether the press's time must be exact, and not only to a few milliseconds.
            expect: What a simulated subject should do. By default, nothing.
        """
        until = self.next_trial_time() - self.stage.lead
        press = self.stage.wait(until, keys=keys, since=since, timed=timed, expect=expect)
        if press:
            self.due = None
        return press

    def lead_in(self, seconds: float = 1.0) -> None:
        """Show the empty screen for `seconds` before the first trial."""
        check_seconds(seconds, _MAX_BRIEF_SECONDS, "lead_in")
        self.show(self.empty, seconds)

    def countdown(self, seconds: int = 3) -> None:
        """Count down from `seconds` to 1, one number each second."""
        check_seconds(seconds, _MAX_BRIEF_SECONDS, "countdown")
        for number in range(seconds, 0, -1):
            self.show(self.empty.plus(Text(str(number), 24, self.ink, bold=True)), 1.0)

    def wait_for_key(self, screen: Screen) -> None:
        """Show `screen` until any key is pressed, or until a click if responses take clicks."""
        self.show(screen)
        self.stage.await_press(mouse=self._takes_clicks, expect=Choice("space", effort=3.0))

    def rest(self, seconds: float = 10.0) -> None:
        """Give a rest of at least `seconds`, which a key then ends. It needs `stock.REST_TEXTS`."""
        check_seconds(seconds, _MAX_REST_SECONDS, "rest")
        screen = self.empty.plus(message(self.words("rest"), self.ink))
        self.show(screen, seconds)
        self.wait_for_key(screen.plus(hint(self.words("any_key"), -40, self.ink)))
        self.lead_in()

    def fixation(self, seconds: float) -> None:
        """Show a fixation cross for `seconds`. With 0, show none."""
        check_seconds(seconds, _MAX_BRIEF_SECONDS, "fixation")
        if seconds:
            self.show(self.empty.plus(Text("+", 12, self.ink)), seconds)

    def ask(
        self,
        screen: Screen,
        correct: Name | None,
        *,
        timeout: float,
        duration: float = math.inf,
        effort: float = 0.25,
        doubt: float = 0.0,
    ) -> Answer:
        """Show a stimulus, and wait for one of `responses`.

        Args:
            screen: The stimulus.
            correct: The name of the correct response, or None if it is correct not to respond.
            timeout: The longest wait, in seconds from the onset.
            duration: The seconds after which the empty screen replaces the stimulus, while the
                wait goes on. By default, it stays.
            effort: For a simulated subject, the seconds that this decision adds to a simple
                reaction. Make it larger on harder trials, so that a dry run shows the effect.
            doubt: For a simulated subject, a further probability of an error, from 0 to 1.
        """
        if not hasattr(self, "responses"):
            raise TypeError("Set self.responses = Responses(...) in start(), before calling ask.")
        if duration != math.inf:
            check_seconds(duration, max(timeout, _MAX_UNUSED_DURATION), "duration")
        expect = self.responses.expectation(correct, effort, doubt)
        onset = self.show(screen)
        press = None
        if duration < timeout:
            press = self._next_response(onset + duration - self.stage.lead, expect)
            if press is None:
                self.stage.redraw(self._finished(self.empty), at=onset + duration)
        press = press or self._next_response(onset + timeout, expect)
        if press is None:
            return Answer(correct, None, None, onset, None)
        return Answer(correct, self.responses.name_of(press), press.key, onset, press.time - onset)

    def _next_response(self, until: float, expect: Expectation) -> Press | None:
        responses = self.responses
        while True:
            press = self.stage.wait(
                until, keys=responses.keys, mouse=responses.takes_clicks, expect=expect
            )
            missed_targets = press and press.key == CLICK and responses.name_of(press) is None
            if not missed_targets:
                return press

    def record(self, values: Row, answer: Answer | None = None) -> Row:
        """Write a trial. Call it before any feedback, so that an abort cannot lose the trial.

        Those of these columns that the task declares are filled in, unless `values` has them:
        BlockNo and TrialNo, and from the answer Response, Key, Score and ResponseTime.

        Args:
            values: The trial's own values, by column name.
            answer: What `ask` returned.

        Returns:
            The row as the file holds it.
        """
        automatic: dict[str, object] = {"BlockNo": self.block, "TrialNo": self.trial_number}
        if answer:
            if answer is self._last_answer:
                raise ValueError("This answer was already recorded; call record once for each.")
            self._last_answer = answer
            automatic["Response"] = answer.response
            automatic["Key"] = answer.key
            automatic["Score"] = answer.score
            automatic["ResponseTime"] = answer.time
        declared = {name: value for name, value in automatic.items() if name in self._columns}
        row = self.run.write({**declared, **self.labels, **values})
        self.records.append(row)
        return row

    def message(self, text: str, seconds: float, colour: Rgb | None = None) -> None:
        """Show a few words of `text` for `seconds`, in `colour` or else in `ink`."""
        check_seconds(seconds, _MAX_BRIEF_SECONDS, "A message")
        self.change(self.empty.plus(message(text, colour or self.ink)), seconds)

    def feedback(self, answer: Answer, seconds: float) -> None:
        """Say whether the `answer` was correct, wrong or too slow, for `seconds`.

        With 0 seconds, show nothing. It needs `stock.FEEDBACK_TEXTS` among the task's texts.
        """
        if not seconds:
            return
        # Coloured text is hard to read on other backgrounds.
        is_on_black = self.empty.background == BLACK
        if answer.is_correct:
            self.message(self.words("correct"), seconds, _GREEN if is_on_black else None)
        elif answer.timed_out:
            self.message(self.words("too_slow"), seconds)
        else:
            self.message(self.words("wrong"), seconds, _RED if is_on_black else None)

    def blank(self, seconds: float) -> float:
        """Show the empty screen for up to 60 `seconds`, and return when it appeared.

        For a longer delay, call `change` with `empty`.
        """
        check_seconds(seconds, _MAX_BRIEF_SECONDS, "blank")
        return self.change(self.empty, seconds)
