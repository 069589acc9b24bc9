"""Running a design: its blocks, their instructions and breaks, and each trial's record."""

from collections.abc import Mapping
from dataclasses import replace

from cogbat_core.documents.model import Document
from cogbat_core.media.colours import readable_on
from cogbat_core.stage.expectations import Choice
from cogbat_core.stage.interface import Stage
from cogbat_core.stimuli.screen import Screen
from cogbat_core.stimuli.sounds import Listening
from cogbat_core.task.definition import Row, Run
from cogbat_core.toolkit import stats
from cogbat_core.toolkit.controls import heading, hint
from cogbat_core.toolkit.instructions import show_instructions
from cogbat_scripting.limits import check_columns
from cogbat_scripting.recording import Recorder
from cogbat_scripting.timeline import Timeline
from cogbat_scripting.trialstring import scoring
from cogbat_scripting.trialstring.answers import Noticing
from cogbat_scripting.trialstring.design import Block, Design, Item
from cogbat_scripting.trialstring.measuring import Ruler
from cogbat_scripting.trialstring.plan import Plan
from cogbat_scripting.trialstring.staircase import Staircase
from cogbat_scripting.trialstring.trial import Lasting, Trial

_DECLARED = {column.name for column in scoring.COLUMNS}


class Session:
    def __init__(self, stage: Stage, run: Run, design: Design, recorder: Recorder) -> None:
        self._stage, self._run, self._design, self._recorder = stage, run, design, recorder
        self._line, self._began = Timeline(stage, (0, 0, 0)), stage.now()
        self._lasting = Lasting(mark=self._began)

    def conduct(self) -> None:
        self._stage.has_own_codes = self._design.sends_codes
        if any(block.settings.voice or block.settings.record for block in self._design.blocks):
            self._stage.listen(Listening())
        self._instruct(self._design.instructions)
        counted: list[Row] = []
        thresholds = []
        for number, block in enumerate(self._design.blocks, 1):
            self._instruct(block.instructions)
            about = {"BlockNo": number, "BlockName": block.settings.name or None}
            trials, threshold = self._block(block, about)
            if not block.settings.practice:
                counted += trials
                thresholds += [] if threshold is None else [round(threshold, 6)]
                self._run.write(about | scoring.summary(trials) | {"Threshold": threshold}, "block")
        self._line.finish()
        self._run.write(scoring.summary(counted) | {"Threshold": stats.mean(thresholds)}, "run")

    def _instruct(self, document: Document | None) -> None:
        if document:
            self._line.run_out()
            show_instructions(self._stage, document, self._run.words)
            self._line.aside()

    def _block(self, block: Block, about: Mapping[str, object]) -> tuple[list[Row], float | None]:
        s, stage = block.settings, self._stage
        ruler = Ruler((stage.width, stage.height), stage.pixel, 10 * s.viewing_distance)
        self._planner = block.planner(self._design.files, ruler, self._run.rng)
        stairs, noticing = Staircase(s), block.noticing(ruler)
        trials: list[Row] = []
        scores: list[bool] = []
        for number, item in enumerate(block.order(self._run.rng), 1):
            if s.break_every and number > 1 and (number - 1) % s.break_every == 0:
                self._break(s.break_seconds)
            own = {
                "block": str(about["BlockNo"]),
                "trial": str(number),
                "level": f"{stairs.level:g}",
            }
            values = {name: self._run.facts[name] for name in ("subject", "session")} | own
            row, is_right = self._trial(block, item, values | item.values, noticing)
            row |= {**about, "Practice": int(s.practice), "TrialNo": number}
            if block.has_staircase:
                row["StairLevel"] = stairs.level
                row[scoring.REVERSAL] = int(stairs.score(is_correct=is_right))
            check_columns(len(row.keys() - _DECLARED))
            trials.append(self._run.write(row))
            scores.append(is_right)
            self._feedback(block, trials[-1], values, item, scores)
            if block.has_staircase and stairs.is_done:
                break
        return trials, stairs.threshold if block.has_staircase else None

    def _blank(self) -> None:
        self._line.screen = Screen(background=self._planner.style.background)

    def _prepare(self, plan: Plan) -> None:
        self._stage.prepare(*(Screen((each,)) for each in dict.fromkeys(plan.drawings)))
        self._stage.load(*plan.sounds)

    def _trial(
        self, block: Block, item: Item, values: Mapping[str, str], noticing: Noticing
    ) -> tuple[dict[str, object], bool]:
        s, line = block.settings, self._line
        self._blank()
        if s.gap:
            line.pause(s.gap / 1000)
        plan = self._planner.plan(block.strings["trial"], values, responds=noticing.is_given)
        self._prepare(plan)
        line.rest()
        name = (
            self._recorder.start(next(iter(item.cells.values()), ""), Listening())
            if s.record
            else ""
        )
        expected = block.expected(values)
        trial = Trial(line, self._lasting, noticing, expected, self._planner.style.span(""))
        trial.run(plan.actions)
        row, is_right = scoring.scored(trial.responses, expected, self._planner.ruler)
        row |= {k + "_own" * (k in _DECLARED or k in row): cell for k, cell in item.cells.items()}
        row |= {f"Wait{n}": seconds for n, seconds in enumerate(plan.jitters, 1)} | trial.extras
        if name:
            line.pause(s.record_after / 1000)
            line.run_out()
            first = self._recorder.stop() or 0
            row |= {"Recording": name, "TimerInRecording": trial.timer and trial.timer - first}
        row["TimerStart"] = None if trial.timer is None else trial.timer - self._began
        return row | {"RowNo": item.number if item.cells else None}, is_right

    def _feedback(
        self, block: Block, row: Row, values: Mapping[str, str], item: Item, scores: list[bool]
    ) -> None:
        is_late = row["ResponseTime"] is None and row["Expected"] != "none"
        codes = block.strings["feedback_correct" if scores[-1] else "feedback_wrong"]
        if is_late:
            codes = block.strings["feedback_late"] or block.strings["feedback_wrong"]
        if not codes:
            return
        own = {
            "response": row["Response"] or "",
            "expected": row["Expected"] or "",
            "rt": f"{1000 * (row['ResponseTime'] or 0):.0f}",
            "accuracy": f"{100 * sum(scores) / len(scores):.0f}",
        }
        # Its colours and sizes are its own.
        planner = replace(self._planner, style=replace(self._planner.style))
        plan = planner.plan(codes, {**own, **values, **item.values})
        self._prepare(plan)
        Trial(self._line, self._lasting, Noticing({}, ()), None, planner.style.span("")).run(
            plan.actions
        )

    def _break(self, seconds: float) -> None:
        stage, words, paper = self._stage, self._run.words, self._planner.style.background
        self._line.run_out()
        screen = Screen((heading(words("take_a_break"), 10, readable_on(paper)),), paper)
        if seconds:
            stage.pause(stage.show(screen) + seconds)
        onset = stage.show(screen.plus(hint(words("space_to_go_on"), -12, readable_on(paper))))
        stage.await_press(keys=["space"], since=onset + 0.3, expect=Choice("space", effort=10))
        self._line.aside()
