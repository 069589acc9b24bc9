"""A subject's visit: presenting the protocol's steps in order, on a real or a virtual stage."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from random import Random

from cogbat_core.documents.model import Document
from cogbat_core.errors import CogbatError, Status
from cogbat_core.io.values import Setting
from cogbat_core.protocol.step_order import COUNTERBALANCE
from cogbat_core.results.cells import format_pairs
from cogbat_core.results.layout import Tags
from cogbat_core.results.writer import timestamp
from cogbat_core.runtime.presentation import (
    RunOutcome,
    new_run_id,
    outcome_of,
    prepare_step,
    run_step,
)
from cogbat_core.stage.interface import CACHED_PAGES, Stage
from cogbat_core.task.instructions import TASK_ID as INSTRUCT_TASK_ID
from cogbat_core.task.step import Step
from cogbat_core.task.words import Words
from cogbat_core.toolkit.instructions import prepare_instructions, show_instructions
from cogbat_dispatcher.checkpoint import Checkpoint, record_outcome, save_checkpoint
from cogbat_dispatcher.experiment import Experiment


@dataclass(frozen=True)
class Visit:
    """One sitting of a subject, from a given step to the end of a run."""

    subject: str
    run: int
    first_step: int = 0
    """An index into the steps as they are arranged for this subject and run."""


def run_visit(
    experiment: Experiment, visit: Visit, stage: Stage, seeds: Random | None = None
) -> RunOutcome:
    """Present the steps until the protocol ends or one of them does not complete."""
    messages = []
    arranged = experiment.for_run(visit.subject, visit.run)
    # The outcome is ignored, since whatever stops this also stops the step, where it is logged.
    outcome_of(lambda: _prepare_pages(stage, arranged.protocol.steps[visit.first_step :]))
    for checkpoint, present in _presentations(arranged, visit, stage, seeds):
        try:
            save_checkpoint(experiment, checkpoint)
            start = stage.now()
            outcome = present()
            messages.append(outcome.message)
            record_outcome(experiment, checkpoint, outcome, stage.now() - start)
        except CogbatError as error:
            outcome = RunOutcome(Status.FAILED)
            messages.append(str(error))
        if outcome.status is not Status.COMPLETED:
            break
    distinct = dict.fromkeys(message for message in messages if message)
    return RunOutcome(outcome.status, "\n\n".join(distinct))


def _prepare_pages(stage: Stage, steps: Sequence[Step]) -> None:
    """Typeset the instruction pages in advance, as that is too slow to do between two steps."""
    if stage.simulated:
        return
    pages: list[tuple[Document, Words, bool]] = []
    for step in steps:
        if instructions := step.instructions:
            pages.append((instructions.document, step.words, instructions.seconds is not None))
        if isinstance(step.materials, Document):
            pages.append((step.materials, step.words, bool(getattr(step.params, "seconds", 0))))
    for document, words, timed in pages[:CACHED_PAGES]:
        prepare_instructions(stage, document, words, timed=timed)


def _presentations(
    experiment: Experiment, visit: Visit, stage: Stage, seeds: Random | None
) -> Iterator[tuple[Checkpoint, Callable[[], RunOutcome]]]:
    """Yield a checkpoint and a function that presents it, for every instruction page and task."""
    protocol = experiment.protocol
    record = experiment.roster.records().get(visit.subject)
    provenance: dict[str, str | int] = {"protocol": experiment.version}
    if record and any(step.order.method == COUNTERBALANCE for step in protocol.steps):
        provenance["order"] = record.order
    for index in range(visit.first_step, len(protocol.steps)):
        step: Step = replace(protocol.steps[index], provenance=provenance)
        tags = experiment.tags(visit.subject, visit.run, index)
        if instructions := step.instructions:
            block = protocol.instruct_block(index)
            instruction_tags = replace(tags, task=INSTRUCT_TASK_ID, sess_block=block)
            settings: dict[str, Setting] = {
                "file": instructions.name,
                "seconds": instructions.seconds or 0,
            }
            present = partial(_show, stage, instructions.document, step.words, instructions.seconds)
            yield _new_checkpoint(instruction_tags, index, settings), present
        dat = tags.file_in(experiment.results)
        run_id = new_run_id()
        try:
            step = prepare_step(step, dat, seeds)
            present = partial(run_step, step, tags, stage, dat, run_id)
        except CogbatError as error:
            present = partial(RunOutcome, Status.NOT_STARTED, str(error))
        yield _new_checkpoint(tags, index, step.params.settings(), run_id), present


def _show(stage: Stage, document: Document, words: Words, seconds: float | None) -> RunOutcome:
    return outcome_of(lambda: show_instructions(stage, document, words, seconds))


def _new_checkpoint(
    tags: Tags, step: int, settings: dict[str, Setting], run_id: str = ""
) -> Checkpoint:
    return Checkpoint(
        tags=tags, step=step, started=timestamp(), parameters=format_pairs(settings), run_id=run_id
    )
