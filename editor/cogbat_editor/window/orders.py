"""The table that shows the order in which each subject gets the steps."""

from PySide6.QtWidgets import QWidget

from cogbat_core.protocol.counterbalancing import Crossing
from cogbat_core.protocol.step_order import crossing_of, sessions_with_changes, step_sequence
from cogbat_core.protocol.steps import is_fully_crossed
from cogbat_editor.draft import ScheduleDraft
from cogbat_ui.viewers import show_table

_MIN_SUBJECTS = 4
_MAX_SUBJECTS = 48
_MAX_SESSIONS = 3
_MAX_STEPS = 60


def _crossing_of(draft: ScheduleDraft) -> Crossing:
    orders = [step.order for step in draft.steps]
    return crossing_of(orders, is_full=is_fully_crossed(draft.top_level))


def subjects_for_all_orders(draft: ScheduleDraft) -> int:
    """Return how many subjects it takes for every counterbalanced order to occur."""
    groups = _crossing_of(draft)
    return groups.subjects_for_balance if groups.confound_warning() else groups.combinations


def show_order_table(parent: QWidget, draft: ScheduleDraft, experiment_id: str) -> None:
    """Show the orders of the first subjects, for the first sessions whose steps differ."""
    orders = [step.order for step in draft.steps]
    groups = _crossing_of(draft)
    balanced_count = subjects_for_all_orders(draft)
    subject_count = min(_MAX_SUBJECTS, max(_MIN_SUBJECTS, balanced_count))
    captions = [f"{row + 1} {step.table.get('task')}" for row, step in enumerate(draft.steps)]
    rows = []
    for session in sessions_with_changes(orders)[:_MAX_SESSIONS]:
        for number in range(1, subject_count + 1):
            subject = f"S{number:03}"
            shuffle_key = f"{experiment_id}\t{subject}"
            sequence = step_sequence(orders, session, number, shuffle_key, is_full=groups.is_full)
            rows.append([subject, str(session), *(captions[row] for row in sequence[:_MAX_STEPS])])
    header = ["Subject", "Session", "First", *["Then"] * _MAX_STEPS]
    column_count = max(map(len, rows))
    text = (
        "The steps that subjects get, by their numbers in the schedule. The number in a "
        f"subject’s ID picks the order. To be balanced, run a multiple of {balanced_count:,}. "
        + groups.confound_warning()
    )
    show_table(parent, "Orders", text, [header[:column_count], *rows])
