"""Cogbat alone: durations, drift, the gaps between steps, and what it takes of the computer."""

import statistics
import subprocess
import time

from cogbat.examples import example_protocols
from cogbat_core.results.cells import read_pairs
from outside.contenders import COGBAT, pvt, records, task
from outside.rig import Rig, megabytes, now, open_rig, processor_seconds

_LETTERS, _SHOWN, _BLANK = 1000, 0.04, 0.06
_GREY = 77
_FIRST_STEP = f"""
[[step]]
task = "PVT"
parameters = {{block_duration = 0.1, delay_from = 1, delay_to = 1, background = {_GREY}}}
"""
_PLAIN = "DSPAN FourChoice GramReason Match NBack POMS PVT Questionnaire RptAcq Stroop VisVig"
_NEXT_STEPS = {
    **{name: f'task = "{name}"' for name in _PLAIN.split()},
    "TwoChoice": f"task = 'TwoChoice'\nparameters.folder = '{example_protocols() / 'Shapes'}'",
    "instructions": 'task = "PVT"\ninstructions = "default"',
    "RTF": f"task = 'Instruct'\nparameters.file = '{example_protocols() / 'Exp123-test.rtf'}'",
}


def durations(size: tuple[int, int]) -> None:
    with open_rig(size) as rig:
        pace = ("--letter-time", 1000 * _SHOWN, "--inter-letter-time", 1000 * _BLANK)
        flags = ("--level=1", "--trials", _LETTERS - 1, "--fixed-pace", *pace)
        process = rig.enter(task("NBack", out := rig.folder / "paced.dat", *flags))
        seen = [(rig.until(rig.is_lit), rig.until_dark()) for _ in range(_LETTERS)]
        process.wait(30)
        own = read_pairs(records(out)[0]["Provenance"])
    errors = [abs(off - on - _SHOWN) * 1000 for on, off in seen]
    lags = [(on - seen[0][0] - n * (_SHOWN + _BLANK)) * 1000 for n, (on, _) in enumerate(seen)]
    drift = statistics.median(lags[-50:]) - statistics.median(lags[:50])
    print(
        f"\n{_LETTERS:,} letters of {1000 * _SHOWN:.0f} ms at {size[0]}x{size[1]}: the duration "
        f"is off by {statistics.median(errors):.3f} ms at the median, "
        f"{statistics.quantiles(errors, n=100)[-1]:.3f} at the 99th percentile (at most 1) and "
        f"{max(errors):.3f} at worst. The last 50 lag the first 50 by {drift:.3f} ms. "
        f"The run counted {own.get('late_onsets')} late onsets."
    )


def _gap(rig: Rig, number: int, step: str) -> tuple[float, bool]:
    """From the response that ends a grey step to another colour, and whether a third followed."""
    (schedule := rig.folder / f"Gap{number}.sched").write_text(f"{_FIRST_STEP}[[step]]\n{step}")
    subprocess.run([*COGBAT, "pack", schedule], check=True, capture_output=True)

    def corner() -> int:
        return rig.green(3, rig.size[1] - 3)[0]

    process = rig.enter(
        [*COGBAT, "dispatch", schedule.with_suffix(".zip"), "--subject=R", "--start"]
    )
    rig.until(lambda: corner() == _GREY)
    pressed = rig.hold(rig.until(rig.is_lit) + 0.2)
    colours = set()
    changed = rig.until(lambda: corner() != _GREY)
    rig.release()
    rig.until(lambda: colours.add(corner()) or now() > changed + 0.3)  # type: ignore[func-returns-value]
    process.terminate()
    process.wait(30)
    time.sleep(0.5)
    return 1000 * (changed - pressed), len(colours) > 1


def gaps(size: tuple[int, int]) -> None:
    with open_rig(size) as rig:
        found = {name: _gap(rig, n, step) for n, (name, step) in enumerate(_NEXT_STEPS.items())}
    each = ", ".join(f"{name} {gap:.0f}" for name, (gap, _) in found.items())
    flashes = [name for name, (_, flashed) in found.items() if flashed]
    print(
        f"\nFrom a step's last response to the next step at {size[0]}x{size[1]}, "
        f"in ms (under 50): {each}."
    )
    print(f"Anything else seen between them: {', '.join(flashes) or 'never'}.")


def waiting() -> None:
    with open_rig() as rig:
        process = rig.enter(pvt(rig.folder / "idle.dat", 15, 1))
        time.sleep(3)
        begun, used = now(), processor_seconds(process.pid)
        time.sleep(10)
        share = (processor_seconds(process.pid) - used) / (now() - begun)
    print(f"\nDuring a fore delay Cogbat takes {100 * share:.1f}% of a core.")


def endurance(minutes: float = 60) -> None:
    with open_rig(calm=False) as rig:
        process = rig.enter(pvt(rig.folder / "long.dat", 3, 60 * minutes + 60))
        end, held = now() + 60 * minutes, []
        while now() < end:
            rig.until_dark()
            rig.press(rig.until(rig.is_lit) + 0.25)
            held.append(megabytes(process.pid, "VmRSS"))
    tenths = ", ".join(f"{held[len(held) * n // 6]:.1f}" for n in range(6))
    print(
        f"\nMemory over {minutes:g} minutes and {len(held):,} trials, "
        f"in MB: {tenths}, {held[-1]:.1f}."
    )
