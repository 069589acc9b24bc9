"""The self-test's steps that need a person. Each is skipped if nobody responds."""

from collections.abc import Iterator
from pathlib import Path

from cogbat_core.backends.real.screen_size import MAX_SIDE_MM, MIN_SIDE_MM, write_specs
from cogbat_core.stage.events import ARROWS
from cogbat_core.stage.interface import Stage
from cogbat_core.stimuli.basic import Box, Text
from cogbat_core.stimuli.screen import Screen
from cogbat_core.toolkit.controls import SELECTED_COLOUR, heading, hint
from cogbat_dispatcher.selftest.report import Grade, ProbeResult

# A bank card has the size ID-1 of ISO/IEC 7810.
_CARD_WIDTH_MM = 85.60
_CARD_HEIGHT_MM = 53.98
_TIMEOUT_SECONDS = 15
_TIMEOUT_WHILE_MEASURING_SECONDS = 180
_SCALE_BY_KEY = {"right": 1.002, "left": 1 / 1.002, "up": 1.03, "down": 1 / 1.03}


def probe_buttons(stage: Stage) -> Iterator[ProbeResult]:
    """Show the keys that a button box or gamepad sends. Yield nothing if no device is open."""
    devices = stage.describe().get("devices", "")
    if not devices:
        return
    pressed: list[str] = []
    since = stage.now()
    while "buttons" in devices or "gamepad" in devices:
        title = heading("Press each button of the box or the gamepad", 45)
        keys = Text("   ".join(pressed), 8, fit=(190, 50))
        stage.redraw(Screen((title, keys, hint("Press Escape when you are done.", -55))))
        press = stage.wait(stage.now() + _TIMEOUT_SECONDS, since=since, timed=False)
        if press is None or press.key == "escape":
            break
        if press.key not in pressed:
            pressed.append(press.key)
    if problem := stage.end_run("selftest").notice:
        yield ProbeResult("Devices", Grade.BAD, problem)
        return
    text = f"Open: {devices.replace('+', ', ')}. Keys that arrived: {' '.join(pressed) or 'none'}."
    yield ProbeResult("Devices", Grade.GOOD, text)


def _card_screen(width: float) -> Screen:
    height = width * _CARD_HEIGHT_MM / _CARD_WIDTH_MM
    stimuli = (
        heading("Hold a bank card against the screen", 62),
        Box(width, height, SELECTED_COLOUR, rounding=width / 27),
        hint("Make the shape as wide as the card: ↑ ↓ in large steps, ← → in small ones.", -56),
        hint("Enter saves the screen's size. Escape skips this.", -65),
    )
    # When a screen has a pointer, a key that is held down repeats.
    return Screen(stimuli, pointer=True)


def _match_card(stage: Stage) -> float | None:
    """Return the width of the shape that the user fits to a card, or None if they skip this."""
    width = _CARD_WIDTH_MM
    timeout = _TIMEOUT_SECONDS
    stage.show(_card_screen(width))
    while True:
        press = stage.wait(stage.now() + timeout, keys=(*ARROWS, "enter", "escape"), timed=False)
        if press is None:
            return None
        if press.key not in ARROWS:
            return width if press.key == "enter" else None
        width = min(0.9 * stage.width, max(20, width * _SCALE_BY_KEY[press.key]))
        timeout = _TIMEOUT_WHILE_MEASURING_SECONDS
        stage.redraw(_card_screen(width))


def measure_screen(stage: Stage, folder: Path) -> ProbeResult | None:
    """Measure the screen with a bank card and save its size, unless skipped or implausible."""
    card_width = _match_card(stage)
    if card_width is None:
        return None
    facts = stage.describe()
    desktop_width, desktop_height = (int(side) for side in facts["screen"].split("x"))
    window_width = desktop_width
    if facts["window"] != "full":
        window_width = int(facts["window"].partition("x")[0])
    mm_per_pixel = _CARD_WIDTH_MM / (card_width / stage.width * window_width)
    size = (desktop_width * mm_per_pixel, desktop_height * mm_per_pixel)
    if not MIN_SIDE_MM <= min(size) <= max(size) <= MAX_SIDE_MM:
        return None
    path = write_specs(folder, size)
    text = f"It measures {size[0]:.0f} by {size[1]:.0f} mm, which is saved in {path}."
    return ProbeResult("Screen size", Grade.GOOD, text)
