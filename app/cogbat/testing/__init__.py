"""Testing a task without a screen: scripted subjects, and the contract that every task must meet.

It works with pytest, but does not import it. docs/plug-ins.md has an example.
"""

from cogbat.testing.contract import TaskContract
from cogbat.testing.running import TaskRun, run_task
from cogbat.testing.subjects import (
    Act,
    PlannedSubject,
    correct,
    key_masher,
    miss,
    silent_subject,
    simulated_subject,
    wrong,
)
from cogbat_core.backends.virtual.stage import Reply, Situation
from cogbat_core.backends.virtual.subjects import ScriptedSubject

__all__ = [
    "Act",
    "PlannedSubject",
    "Reply",
    "ScriptedSubject",
    "Situation",
    "TaskContract",
    "TaskRun",
    "correct",
    "key_masher",
    "miss",
    "run_task",
    "silent_subject",
    "simulated_subject",
    "wrong",
]
