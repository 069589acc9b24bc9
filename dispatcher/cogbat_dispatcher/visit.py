"""A subject's visit: the protocol's steps in order, on one stage, real or virtual."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from random import Random

from cogbat_core.documents.model import Document
from cogbat_core.errors import CogbatError, Status
from cogbat_core.io.values import Setting
from cogbat_core.protocol.step_order import COUNTERBALANCE
from cogbat_core.results.cells import format_pairs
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
from cogbat_core.toolkit import instructions
from cogbat_dispatcher.experiment import Experiment
from cogbat_dispatcher.marker import Marker, conclude, set_marker


@dataclass(frozen=True)
class Visit:
    subject: str
    run: int
    first_step: int = 0
    """An index into the steps as they are arranged for this subject and run."""


def conduct(
    experiment: Experiment, visit: Visit, stage: Stage, seeds: Random | None = None
) -> RunOutcome:
    """Present the steps until the protocol ends or one of them does not complete."""
    notices: dict[str, None] = {}
    arranged = experiment.arranged(visit.subject, visit.run)
    # Whatever stops this will stop the step too, where it is logged.
    outcome_of(partial(_prepare, stage, arranged.protocol.steps[visit.first_step :]))
    for marker, presentation in _presentations(arranged, visit, stage, seeds):
        try:
            set_marker(experiment, marker)
            start = stage.now()
            outcome = presentation()
            notices[outcome.message] = None
            conclude(experiment, marker, outcome, stage.now() - start)
        except CogbatError as error:
            outcome = RunOutcome(Status.FAILED)
            notices[str(error)] = None
        if outcome.status is not Status.COMPLETED:
            break
    return RunOutcome(outcome.status, "\n\n".join(filter(None, notices)))


def _prepare(stage: Stage, steps: Sequence[Step]) -> None:
    """Setting a page takes too long to be done between two steps."""
    pages: list[tuple[Document, Words, bool]] = []
    for step in steps if not stage.simulated else ():
        if text := step.instructions:
            pages.append((text.document, step.words, text.seconds is not None))
        if isinstance(step.materials, Document):
            pages.append((step.materials, step.words, bool(getattr(step.params, "seconds", 0))))
    for document, words, timed in pages[:CACHED_PAGES]:
        instructions.prepare_instructions(stage, document, words, timed=timed)


def _presentations(
    experiment: Experiment, visit: Visit, stage: Stage, seeds: Random | None
) -> Iterator[tuple[Marker, Callable[[], RunOutcome]]]:
    protocol, member = experiment.protocol, experiment.roster.members().get(visit.subject)
    provenance: dict[str, str | int] = {"protocol": experiment.version}
    if member and any(step.order.method == COUNTERBALANCE for step in protocol.steps):
        provenance["order"] = member.order
    for index in range(visit.first_step, len(protocol.steps)):
        step = replace(protocol.steps[index], provenance=provenance)
        tags = experiment.tags(visit.subject, visit.run, index)
        if text := step.instructions:
            own = replace(tags, task=INSTRUCT_TASK_ID, sess_block=protocol.instruct_block(index))
            settings: dict[str, Setting] = {"file": text.name, "seconds": text.seconds or 0}
            yield (
                Marker(own, index, timestamp(), format_pairs(settings)),
                partial(
                    outcome_of,
                    partial(
                        instructions.show_instructions,
                        stage,
                        text.document,
                        step.words,
                        text.seconds,
                    ),
                ),
            )
        dat, run_id = tags.file_in(experiment.results), new_run_id()
        prepared: Step = step
        try:
            prepared = prepare_step(step, dat, seeds)
            presentation = partial(run_step, prepared, tags, stage, dat, run_id)
        except CogbatError as error:
            presentation = partial(RunOutcome, Status.NOT_STARTED, str(error))
        yield (
            Marker(tags, index, timestamp(), format_pairs(prepared.params.settings()), run_id),
            presentation,
        )
