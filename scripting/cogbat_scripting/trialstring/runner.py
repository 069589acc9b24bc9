"""Running a design: its instructions, blocks, breaks and feedback, and writing its results."""

from collections.abc import Mapping

from cogbat_core.documents.model import Document
from cogbat_core.media.colours import BLACK, Rgb, readable_on
from cogbat_core.stage.expectations import Choice
from cogbat_core.stage.interface import Stage
from cogbat_core.stimuli.screen import Screen
from cogbat_core.stimuli.sounds import Listening
from cogbat_core.task.definition import Row, Run
from cogbat_core.toolkit import stats
from cogbat_core.toolkit.controls import heading, hint
from cogbat_core.toolkit.instructions import show_instructions
from cogbat_core.toolkit.staircase import Staircase
from cogbat_scripting.limits import check_columns
from cogbat_scripting.recording import Recorder
from cogbat_scripting.timeline import Timeline
from cogbat_scripting.trialstring.answers import NO_RESPONSE, ResponseRules
from cogbat_scripting.trialstring.design import Design, DesignBlock
from cogbat_scripting.trialstring.planner import TrialPlan, TrialPlanner
from cogbat_scripting.trialstring.scoring import (
    COLUMNS,
    REVERSAL_COLUMN,
    THRESHOLD_REVERSALS,
    score_trial,
    summarise,
)
from cogbat_scripting.trialstring.settings import BlockSettings
from cogbat_scripting.trialstring.table import DesignRow
from cogbat_scripting.trialstring.trial import CrossTrialState, RunningTrial
from cogbat_scripting.trialstring.units import UnitConverter

_DECLARED_COLUMNS = {column.name for column in COLUMNS}
_LEVEL_DECIMALS = 9


class TrialStringRunner:
    """One run of a design."""

    def __init__(self, stage: Stage, run: Run, design: Design, recorder: Recorder) -> None:
        self._stage = stage
        self._run = run
        self._design = design
        self._recorder = recorder
        self._timeline = Timeline(stage, BLACK)
        self._start_time = stage.now()
        self._shared = CrossTrialState(marked_time=self._start_time)

    def run(self) -> None:
        """Run every block, and write a summary of each that is not practice and of the whole."""
        design = self._design
        self._stage.task_sends_codes = design.writes_to_marker_port
        if any(block.settings.voice or block.settings.record for block in design.blocks):
            self._stage.listen(Listening())
        self._show_instructions(design.instructions)
        counted_trials: list[Row] = []
        thresholds = []
        for number, block in enumerate(design.blocks, 1):
            self._show_instructions(block.instructions)
            block_cells = {"BlockNo": number, "BlockName": block.settings.name or None}
            trials, threshold = self._run_block(block, block_cells)
            if block.settings.practice:
                continue
            counted_trials += trials
            if threshold is not None:
                thresholds.append(round(threshold, 6))
            self._run.write(block_cells | summarise(trials) | {"Threshold": threshold}, "block")
        self._timeline.finish()
        self._run.write(summarise(counted_trials) | {"Threshold": stats.mean(thresholds)}, "run")

    def _show_instructions(self, document: Document | None) -> None:
        if document:
            self._timeline.wait_until_due()
            show_instructions(self._stage, document, self._run.words)
            self._timeline.resume_after_interruption()

    def _run_block(
        self, block: DesignBlock, block_cells: Mapping[str, object]
    ) -> tuple[list[Row], float | None]:
        """Run a block. Return the rows of its trials, and its threshold if it has one."""
        settings = block.settings
        stage = self._stage
        distance_mm = 10 * settings.viewing_distance
        units = UnitConverter((stage.width, stage.height), stage.pixel, distance_mm)
        planner = block.make_planner(self._design.files, units, self._run.rng)
        rules = block.response_rules(units)
        staircase = _make_staircase(settings)
        has_staircase = block.has_staircase
        trials: list[Row] = []
        scores: list[bool] = []
        for number, table_row in enumerate(block.trial_order(self._run.rng), 1):
            if settings.break_every and number > 1 and (number - 1) % settings.break_every == 0:
                self._take_break(settings.break_seconds, planner.style.background)
            values = {
                "subject": self._run.facts["subject"],
                "session": self._run.facts["session"],
                "block": str(block_cells["BlockNo"]),
                "trial": str(number),
                "level": f"{staircase.level:g}",
                **table_row.wildcard_values,
            }
            row, is_correct = self._run_trial(block, planner, rules, table_row, values)
            row |= {**block_cells, "Practice": int(settings.practice), "TrialNo": number}
            if has_staircase:
                row["StairLevel"] = staircase.level
                row[REVERSAL_COLUMN] = int(staircase.update(is_correct=is_correct))
            check_columns(len(row.keys() - _DECLARED_COLUMNS))
            trials.append(self._run.write(row))
            scores.append(is_correct)
            self._show_feedback(block, planner, trials[-1], values, scores)
            if settings.reversals and len(staircase.reversals) >= settings.reversals:
                break
        return trials, staircase.threshold(THRESHOLD_REVERSALS)

    def _run_trial(
        self,
        block: DesignBlock,
        planner: TrialPlanner,
        rules: ResponseRules,
        table_row: DesignRow,
        values: Mapping[str, str],
    ) -> tuple[dict[str, object], bool]:
        """Run one trial. Return its cells, and whether all of its responses were correct."""
        settings = block.settings
        timeline = self._timeline
        timeline.screen = Screen(background=planner.style.background)
        if settings.gap:
            timeline.pause(settings.gap / 1000)
        plan = planner.plan(block.codes["trial"], values, needs_timer=rules.is_specified)
        self._preload(plan)
        timeline.prepare_for_trial()
        recording = ""
        if settings.record:
            first_cell = next(iter(table_row.cells.values()), "")
            recording = self._recorder.start(first_cell, Listening())
        expected = block.expected_answers(values)
        trial = RunningTrial(timeline, self._shared, rules, expected, planner.style.span(""))
        trial.run(plan.actions)

        row, is_correct = score_trial(trial.responses, expected, planner.units)
        used_names = _DECLARED_COLUMNS | row.keys()
        for name, cell in table_row.cells.items():
            row[f"{name}_own" if name in used_names else name] = cell
        for number, seconds in enumerate(plan.random_waits, 1):
            row[f"Wait{number}"] = seconds
        row |= trial.extra_cells
        if recording:
            timeline.pause(settings.record_after / 1000)
            timeline.wait_until_due()
            recording_start = self._recorder.stop() or 0
            row["Recording"] = recording
            row["TimerInRecording"] = _seconds_after(recording_start, trial.first_timer_start)
        row["TimerStart"] = _seconds_after(self._start_time, trial.first_timer_start)
        row["RowNo"] = table_row.number if table_row.cells else None
        return row, is_correct

    def _show_feedback(
        self,
        block: DesignBlock,
        planner: TrialPlanner,
        row: Row,
        values: Mapping[str, str],
        scores: list[bool],
    ) -> None:
        """Show any feedback on the trial in `row`. `scores` are those of the block so far."""
        if row["ResponseTime"] is None and row["Expected"] != NO_RESPONSE:
            codes = block.codes["feedback_late"] or block.codes["feedback_wrong"]
        elif scores[-1]:
            codes = block.codes["feedback_correct"]
        else:
            codes = block.codes["feedback_wrong"]
        if not codes:
            return
        feedback_values = {
            "response": row["Response"] or "",
            "expected": row["Expected"] or "",
            "rt": f"{1000 * (row['ResponseTime'] or 0):.0f}",
            "accuracy": f"{100 * scores.count(True) / len(scores):.0f}",
        }
        planner = planner.for_feedback()
        plan = planner.plan(codes, {**feedback_values, **values})
        self._preload(plan)
        echo_style = planner.style.span("")
        feedback = RunningTrial(self._timeline, self._shared, ResponseRules(), None, echo_style)
        feedback.run(plan.actions)

    def _preload(self, plan: TrialPlan) -> None:
        self._stage.prepare(*(Screen((drawing,)) for drawing in dict.fromkeys(plan.drawings)))
        self._stage.load(*plan.sounds)

    def _take_break(self, min_seconds: float, background: Rgb) -> None:
        stage = self._stage
        words = self._run.words
        colour = readable_on(background)
        self._timeline.wait_until_due()
        screen = Screen((heading(words("take_a_break"), 10, colour),), background)
        if min_seconds:
            stage.pause(stage.show(screen) + min_seconds)
        onset = stage.show(screen.plus(hint(words("space_to_go_on"), -12, colour)))
        stage.await_press(keys=["space"], since=onset + 0.3, expect=Choice("space", effort=10))
        self._timeline.resume_after_interruption()


def _make_staircase(settings: BlockSettings) -> Staircase:
    """Return a block's staircase. Its limits are rounded, as the levels between them are."""
    return Staircase(
        settings.level_start,
        settings.level_steps,
        down_after=settings.level_down,
        up_after=settings.level_up,
        minimum=round(settings.level_min, _LEVEL_DECIMALS),
        maximum=round(settings.level_max, _LEVEL_DECIMALS),
    )


def _seconds_after(start: float, time: float | None) -> float | None:
    return None if time is None else time - start
