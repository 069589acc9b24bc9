"""The self-test's steps that need a person. Each is passed over if nobody is there."""

from collections.abc import Iterator
from pathlib import Path

from cogbat_core.backends.real.screen_size import LARGEST, SMALLEST, write_specs
from cogbat_core.stage.events import ARROWS
from cogbat_core.stage.interface import Stage
from cogbat_core.stimuli.basic import Box, Text
from cogbat_core.stimuli.screen import Screen
from cogbat_core.toolkit.controls import SELECTED_COLOUR, heading, hint
from cogbat_dispatcher.selftest.probes import Grade, Result

CARD = (85.60, 53.98)
"""Millimetres: the size ID-1 of ISO/IEC 7810."""
_ABSENT_SECONDS, _LEFT_SECONDS = 15, 180
_STEPS = {"right": 1.002, "left": 1 / 1.002, "up": 1.03, "down": 1 / 1.03}


def buttons(stage: Stage) -> Iterator[Result]:
    if not (devices := stage.describe().get("devices", "")):
        return
    pressed: dict[str, None] = {}
    since = stage.now()
    while "buttons" in devices or "gamepad" in devices:
        seen = Text("   ".join(pressed), 8, fit=(190, 50))
        title = heading("Press each button of the box or the gamepad", 45)
        stage.redraw(Screen((title, seen, hint("Press Escape when you are done.", -55))))
        press = stage.wait(stage.now() + _ABSENT_SECONDS, since=since, timed=False)
        if press is None or press.key == "escape":
            break
        pressed[press.key] = None
    lost = stage.end_run("selftest").notice
    text = f"Open: {devices.replace('+', ', ')}. Keys that arrived: {' '.join(pressed) or 'none'}."
    yield Result("Devices", Grade.BAD if lost else Grade.GOOD, lost or text)


def _card(width: float) -> Screen:
    return Screen(
        (
            heading("Hold a bank card against the screen", 62),
            Box(width, width * CARD[1] / CARD[0], SELECTED_COLOUR, rounding=width / 27),
            hint("Make the shape as wide as the card: ↑ ↓ in large steps, ← → in small ones.", -56),
            hint("Enter saves the screen's size. Escape skips this.", -65),
        )
    )


def measure_screen(stage: Stage, folder: Path) -> Result | None:
    width, patience = CARD[0], _ABSENT_SECONDS
    stage.show(Screen(_card(width).stimuli, pointer=True))
    keys = (*ARROWS, "enter", "escape")
    while (
        press := stage.wait(stage.now() + patience, keys=keys, timed=False)
    ) and press.key in ARROWS:
        width, patience = min(0.9 * stage.width, max(20, width * _STEPS[press.key])), _LEFT_SECONDS
        # With a pointer, a key that is held repeats.
        stage.redraw(Screen(_card(width).stimuli, pointer=True))
    if press is None or press.key != "enter":
        return None
    facts = stage.describe()
    desktop = [int(side) for side in facts["screen"].split("x")]
    window = desktop[0] if facts["window"] == "full" else int(facts["window"].partition("x")[0])
    per_pixel = CARD[0] / (width / stage.width * window)
    size = (desktop[0] * per_pixel, desktop[1] * per_pixel)
    if not SMALLEST <= min(size) <= max(size) <= LARGEST:
        return None
    path = write_specs(folder, size)
    text = f"It measures {size[0]:.0f} by {size[1]:.0f} mm, which is saved in {path}."
    return Result("Screen size", Grade.GOOD, text)
