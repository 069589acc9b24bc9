"""Measurements of Cogbat alone: durations, drift, gaps between steps, processor use and memory."""

import statistics
import subprocess
import time

from cogbat.examples import example_protocols
from cogbat_core.results.cells import read_pairs
from outside.contenders import COGBAT, pvt_command, read_records, task_command
from outside.rig import Rig, memory_mb, now, open_rig, processor_seconds

_LETTERS = 1000
_LETTER_SECONDS = 0.04
_BLANK_SECONDS = 0.06
_GREY = 77
_FIRST_STEP = f"""
[[step]]
task = "PVT"
parameters = {{block_duration = 0.1, delay_from = 1, delay_to = 1, background = {_GREY}}}
"""
_TASKS_WITHOUT_FILES = (
    "DSPAN FourChoice GramReason Match NBack POMS PVT Questionnaire RptAcq Stroop VisVig"
)
_NEXT_STEPS = {
    **{name: f'task = "{name}"' for name in _TASKS_WITHOUT_FILES.split()},
    "TwoChoice": f"task = 'TwoChoice'\nparameters.folder = '{example_protocols() / 'Shapes'}'",
    "instructions": 'task = "PVT"\ninstructions = "default"',
    "RTF": f"task = 'Instruct'\nparameters.file = '{example_protocols() / 'Exp123-test.rtf'}'",
}


def durations(size: tuple[int, int]) -> None:
    """Print how accurate the N-back's letter durations are, and how far its onsets drift."""
    with open_rig(size) as rig:
        pace = (
            "--letter-time",
            1000 * _LETTER_SECONDS,
            "--inter-letter-time",
            1000 * _BLANK_SECONDS,
        )
        flags = ("--level=1", "--trials", _LETTERS - 1, "--fixed-pace", *pace)
        out = rig.folder / "paced.dat"
        process = rig.start_measured(task_command("NBack", out, *flags))
        onsets_and_offsets = [(rig.until(rig.is_lit), rig.until_dark()) for _ in range(_LETTERS)]
        process.wait(30)
        provenance = read_pairs(read_records(out)[0]["Provenance"])
    errors = [abs(off - on - _LETTER_SECONDS) * 1000 for on, off in onsets_and_offsets]
    lags = [
        (on - onsets_and_offsets[0][0] - n * (_LETTER_SECONDS + _BLANK_SECONDS)) * 1000
        for n, (on, _) in enumerate(onsets_and_offsets)
    ]
    drift = statistics.median(lags[-50:]) - statistics.median(lags[:50])
    print(
        f"\n{_LETTERS:,} letters of {1000 * _LETTER_SECONDS:.0f} ms at {size[0]}x{size[1]}: "
        f"the duration is off by {statistics.median(errors):.3f} ms at the median, "
        f"{statistics.quantiles(errors, n=100)[-1]:.3f} at the 99th percentile (at most 1) and "
        f"{max(errors):.3f} at worst. The last 50 lag the first 50 by {drift:.3f} ms. "
        f"The run counted {provenance.get('late_onsets')} late onsets."
    )


def _measure_gap(rig: Rig, number: int, step: str) -> tuple[float, bool]:
    """Measure the time from the response that ends a grey step to the next step's first screen.

    Return the gap in milliseconds, and whether yet another colour appeared soon after it.
    """
    schedule = rig.folder / f"Gap{number}.sched"
    schedule.write_text(f"{_FIRST_STEP}[[step]]\n{step}")
    subprocess.run([*COGBAT, "pack", schedule], check=True, capture_output=True)

    def corner() -> int:
        return rig.green(3, rig.size[1] - 3)[0]

    process = rig.start_measured(
        [*COGBAT, "dispatch", schedule.with_suffix(".zip"), "--subject=R", "--start"]
    )
    rig.until(lambda: corner() == _GREY)
    pressed = rig.hold(rig.until(rig.is_lit) + 0.2)
    colours = set()

    def sample_colour() -> bool:
        """Record the current colour, and return whether it has been watched for long enough."""
        colours.add(corner())
        return now() > changed + 0.3

    changed = rig.until(lambda: corner() != _GREY)
    rig.release()
    rig.until(sample_colour)
    process.terminate()
    process.wait(30)
    time.sleep(0.5)
    return 1000 * (changed - pressed), len(colours) > 1


def gaps(size: tuple[int, int]) -> None:
    """Print the gap between the end of one step and the start of each kind of next step."""
    with open_rig(size) as rig:
        results = {
            name: _measure_gap(rig, n, step) for n, (name, step) in enumerate(_NEXT_STEPS.items())
        }
    listed = ", ".join(f"{name} {gap:.0f}" for name, (gap, _) in results.items())
    flashes = [name for name, (_, flashed) in results.items() if flashed]
    print(
        f"\nFrom a step's last response to the next step at {size[0]}x{size[1]}, "
        f"in ms (under 50): {listed}."
    )
    print(f"Anything else seen between them: {', '.join(flashes) or 'never'}.")


def waiting() -> None:
    """Print how much processor time Cogbat uses while it waits for a stimulus to be due."""
    with open_rig() as rig:
        process = rig.start_measured(pvt_command(rig.folder / "idle.dat", 15, 1))
        time.sleep(3)
        started = now()
        used = processor_seconds(process.pid)
        time.sleep(10)
        share = (processor_seconds(process.pid) - used) / (now() - started)
    print(f"\nDuring a fore delay Cogbat takes {100 * share:.1f}% of a core.")


def endurance(minutes: float = 60) -> None:
    """Print Cogbat's memory use over a long run of the PVT."""
    with open_rig(realtime=False) as rig:
        process = rig.start_measured(pvt_command(rig.folder / "long.dat", 3, 60 * minutes + 60))
        end = now() + 60 * minutes
        memory = []
        while now() < end:
            rig.until_dark()
            rig.press(rig.until(rig.is_lit) + 0.25)
            memory.append(memory_mb(process.pid, "VmRSS"))
    samples = ", ".join(f"{memory[len(memory) * n // 6]:.1f}" for n in range(6))
    print(
        f"\nMemory over {minutes:g} minutes and {len(memory):,} trials, "
        f"in MB: {samples}, {memory[-1]:.1f}."
    )
