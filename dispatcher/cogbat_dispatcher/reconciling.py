"""Bringing a roster that was lost, damaged or restored up to date with the results."""

import itertools
from collections.abc import Collection, Sequence
from dataclasses import replace

from cogbat_core.errors import CogbatError, counted
from cogbat_core.ids import fold_name, subject_id
from cogbat_core.io.files import move, write_error
from cogbat_core.io.text import is_wiped, read_bytes
from cogbat_dispatcher import roster
from cogbat_dispatcher.experiment import Experiment
from cogbat_dispatcher.history import Completed, History, read_history, result_files
from cogbat_dispatcher.member import Member, Position
from cogbat_dispatcher.times import parsed_time

_MOST_NAMED = 10


def set_wiped_roster_aside(experiment: Experiment) -> list[str]:
    """A roster with nothing left in it cannot be repaired by hand, so it is made again."""
    path = experiment.roster.path
    if not path.is_file() or not is_wiped(read_bytes(path, roster.MAX_BYTES)):
        return []
    names = (path.with_name(f"{path.name}-damaged-{number}") for number in itertools.count(1))
    try:
        move(path, next(name for name in names if not name.exists()))
    except OSError as error:
        raise write_error(path, error) from error
    return [
        f"{path.name} had lost its contents, as a file may in a power cut, and was rebuilt from "
        "the results. Add again any subject who has not yet completed a task."
    ]


def restore_subjects(experiment: Experiment, *, was_lost: bool) -> list[str]:
    """Put back the subjects who have results, are not on the roster, and were never deleted."""
    name, strangers = experiment.protocol.experiment, None
    known = set(map(fold_name, experiment.roster.members()))
    if not was_lost:
        named = {subject for _, subject in result_files(experiment.folder, name) if subject}
        strangers = [s for s in named if fold_name(s) not in known and not experiment.roster.had(s)]
    history = read_history(experiment.folder, name, strangers)
    new = [
        runs[0].subject
        for key, runs in history.items()
        if key not in known and any(run.is_dispatched for run in runs) and _is_id(runs[0].subject)
    ]
    if not new:
        return []
    experiment.roster.add_all(new)
    catch_up(experiment, new, history)
    named_ones = ", ".join(new[:_MOST_NAMED]) + (", …" if len(new) > _MOST_NAMED else "")
    return [
        f"The roster lacked {counted(len(new), 'subject')} whose results are here ({named_ones}). "
        "They were put back, each after their last completed task; check their run numbers."
    ]


def _is_id(text: str) -> bool:
    try:
        return subject_id(text) == text
    except CogbatError:
        return False


def catch_up(
    experiment: Experiment, subjects: Collection[str], history: History | None = None
) -> list[str]:
    """Move subjects past what they have completed without the roster's knowledge.

    Returns a sentence for each subject who was moved.
    """
    if history is None:
        history = read_history(experiment.folder, experiment.protocol.experiment, subjects)
    members, moved, notices = experiment.roster.members(), [], []
    for member in (members[subject] for subject in subjects):
        ahead = _after_its_runs(experiment, member, history.get(fold_name(member.id), []))
        if ahead.position > member.position:
            moved.append(experiment.with_later_clock(ahead))
            run, step = ahead.position.run, ahead.position.step
            where = f"step {step + 1} of run {run}" if step else f"run {run}"
            notices.append(
                f"The results show that {member.id} has done more than the roster knew, so "
                f"{member.id} is now due for {where}."
            )
    if moved:
        experiment.roster.put(*moved)
    return notices


def _after_its_runs(experiment: Experiment, member: Member, runs: Sequence[Completed]) -> Member:
    """An RA may take a subject back on purpose, so only runs since the last visit count."""
    last_visit = parsed_time(member.last_visit)

    def is_unknown(run: Completed) -> bool:
        start = parsed_time(run.start)
        is_later = last_visit is None or (start is not None and start > last_visit)
        return run.is_dispatched and is_later and run.session not in member.finished

    unknown = [run for run in runs if is_unknown(run)]
    if not unknown:
        return member
    order = next((run.order for run in unknown if run.order is not None), member.order)
    sessions = {run.session for run in unknown}
    position = _next_position(experiment, replace(member, order=order), max(sessions), unknown)
    starts = [time for run in unknown if (time := parsed_time(run.start))]
    return replace(
        member,
        order=order,
        position=position,
        finished=tuple(sorted({*member.finished, *(n for n in sessions if n < position.run)})),
        last_visit=max(starts).isoformat(timespec="milliseconds") if starts else member.last_visit,
    )


def _next_position(
    experiment: Experiment, member: Member, session: int, runs: Sequence[Completed]
) -> Position:
    protocol = experiment.protocol.arranged(session, member.order, member.id)
    done = {(fold_name(run.task), run.sess_block) for run in runs if run.session == session}
    steps = list(enumerate(protocol.steps))
    held = [n for n, step in steps if (fold_name(step.tag), protocol.sess_block(n)) in done]
    if held and any(step.task.has_results for _, step in steps[held[-1] + 1 :]):
        return Position(session, held[-1] + 1)
    return Position(session + 1)
