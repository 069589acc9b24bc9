"""Time edits of a 1,000-step protocol, up to the moment its problems and lengths are drawn.

xvfb-run python benchmarks/editor_speed.py
"""

import os
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from PySide6.QtWidgets import QApplication

from cogbat.examples import example_protocols
from cogbat_editor import edits
from cogbat_editor.window.main_window import EditorWindow
from cogbat_ui import theme

STEPS = 1000
REPEATS = 15
GOAL_MILLISECONDS = 100
TASKS = ("PVT", "FourChoice", "NBack", "Stroop", "Match", "DSPAN", "GramReason", "RptAcq")
# The seeds make every step different, so that the validation cache cannot reuse results.
STEP = '[[step]]\ntask = "{}"\ninstructions = "default"\nparameters = {{seed = {}}}\n'


def main() -> int:
    with tempfile.TemporaryDirectory() as scratch:
        os.environ.update(XDG_DATA_HOME=scratch, XDG_CONFIG_HOME=scratch)
        path = Path(scratch, "Long.sched")
        path.write_text("".join(STEP.format(TASKS[n % 8], n + 1) for n in range(STEPS)))
        qt = theme.ensure_application(QApplication)
        window = EditorWindow(Path(scratch), example_protocols())
        window.show()
        document = window.document

        def timed(action: Callable[[], object], *, wait_for_validation: bool = True) -> float:
            """Return how many milliseconds the action and the repaint take."""
            start = time.perf_counter()
            action()
            while wait_for_validation and not document.is_validated:
                qt.processEvents()
            qt.processEvents()
            window.repaint()
            return 1000 * (time.perf_counter() - start)

        def change() -> None:
            values = {"parameters": {"seed": time.perf_counter_ns()}}
            steps = document.draft.steps
            edit = edits.update(steps, document.selection, lambda step: step.with_values(values))
            document.apply_edit("Edit", edit)

        opening = timed(lambda: window.files.open(path), wait_for_validation=False)
        print(f"Open: {opening:.0f} ms")
        print(f"Every length known after a further {timed(lambda: None):.0f} ms")
        names = ("Move Down", "Duplicate", "Delete", "Undo", "Copy", "Paste at End", "Save")
        actions = {"Change a parameter": change, **{n: window.commands[n].trigger for n in names}}
        worst = 0.0
        for name, action in actions.items():
            times = []
            for repeat in range(REPEATS):
                window.grid.select([500 + repeat])
                times.append(timed(action))
            if name != "Save":
                worst = max(worst, *times)
            print(f"{name}: median {statistics.median(times):.0f} ms, max {max(times):.0f} ms")
        document.close()
    return 0 if worst < GOAL_MILLISECONDS else 1


if __name__ == "__main__":
    sys.exit(main())
