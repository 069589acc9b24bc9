"""Telling the user which steps of a protocol run code that is not part of Cogbat."""

from collections.abc import Sequence

from cogbat_core.task.step import Step

PYTHON_CODE_IN = "the Python code in "
"""The prefix of a script's entry in `Step.programs`. Kiosks record consent as a hash of it."""


def has_python(step: Step) -> bool:
    """Return whether a step is a script that contains Python code, which runs inside Cogbat."""
    return bool(step.programs) and step.task.is_script


def code_notices(steps: Sequence[Step]) -> list[str]:
    """Return a sentence for each step that contains Python code or starts an outside program."""
    notices = []
    for position, step in enumerate(steps, 1):
        name = f"Step {step.number or position} ({step.tag})"
        for program in step.programs:
            if has_python(step):
                file = program.removeprefix(PYTHON_CODE_IN)
                notices.append(f"{name} contains Python code, in {file}.")
            else:
                notices.append(f"{name} runs an outside program: {program}.")
    return notices


def kinds_of_code(steps: Sequence[Step]) -> str:
    """Describe what these steps run: "Python code", "other programs", both, or nothing."""
    kinds = []
    if any(map(has_python, steps)):
        kinds.append("Python code")
    if any(step.programs and not has_python(step) for step in steps):
        kinds.append("other programs")
    return " and ".join(kinds)
