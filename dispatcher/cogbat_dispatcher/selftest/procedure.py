"""Running the self-test's steps in order."""

from collections.abc import Iterator
from pathlib import Path

from cogbat_core.backends.real.window import Monitor, open_stage
from cogbat_core.errors import Aborted, CogbatError
from cogbat_core.results.layout import RESULTS
from cogbat_dispatcher.selftest import interactive, probes
from cogbat_dispatcher.selftest.report import Grade, ProbeResult


def run_selftest(
    folder: Path, *, windowed: bool, unattended: bool, monitor: Monitor | None = None
) -> list[ProbeResult]:
    """Test this computer for the experiment in `folder`. `unattended` skips the manual steps."""
    results = [probes.probe_clock(), probes.probe_disk(folder / RESULTS)]
    try:
        results += _run_on_stage(folder, windowed=windowed, unattended=unattended, monitor=monitor)
    except Aborted as abort:
        raise KeyboardInterrupt from abort
    except CogbatError as error:
        results.append(ProbeResult("Screen and devices", Grade.BAD, str(error)))
    return results


def _run_on_stage(
    folder: Path, *, windowed: bool, unattended: bool, monitor: Monitor | None
) -> Iterator[ProbeResult]:
    with open_stage(folder, windowed=windowed, monitor=monitor) as stage:
        yield from probes.probe_screen(stage)
        yield probes.probe_sound()
        measured_size = None
        try:
            if not unattended:
                yield from interactive.probe_buttons(stage)
                measured_size = interactive.measure_screen(stage, folder)
        except Aborted:
            pass  # The results so far are worth keeping.
        yield measured_size or probes.probe_screen_size(stage.describe())
