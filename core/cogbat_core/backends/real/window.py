"""Opening the one window in which a subject sees everything."""

import contextlib
import gc
import os
import signal
import sys
import threading
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import pygame

from cogbat_core.backends.real import sdl
from cogbat_core.backends.real.devices.opening import open_devices
from cogbat_core.backends.real.display import DirectDisplay, Display, SyncedDisplay
from cogbat_core.backends.real.hardware import read_hardware
from cogbat_core.backends.real.inputs import WindowInputs
from cogbat_core.backends.real.priority import Priority
from cogbat_core.backends.real.refresh import frame_period
from cogbat_core.backends.real.render.painter import Painter, Picture
from cogbat_core.backends.real.screen_size import reported_size, specified_size
from cogbat_core.backends.real.stage import RealStage
from cogbat_core.errors import Aborted, CogbatError
from cogbat_core.io.values import format_value
from cogbat_core.media.colours import BLACK
from cogbat_core.stimuli.screen import Screen
from cogbat_core.toolkit.controls import hint

TITLE = "Cogbat task"
_WINDOWED = (1024, 720)
_BLANK = Picture(BLACK, (), shrunk=False)


class Monitor(NamedTuple):
    """A screen, as another toolkit has described it."""

    corner: tuple[int, int]
    millimetres: tuple[float, float]


@contextlib.contextmanager
def open_stage(
    experiment: Path, *, windowed: bool = False, monitor: Monitor | None = None
) -> Iterator[RealStage]:
    """The real stage. `experiment` is the folder in which to look for `screen.specs`."""
    specified, hardware = specified_size(experiment), read_hardware()
    sdl.start()
    with contextlib.ExitStack() as cleanup:
        cleanup.callback(pygame.quit)
        number = sdl.display_at(monitor.corner) if monitor else 0
        desktop = pygame.display.get_desktop_sizes()[number]
        reported = monitor.millimetres if monitor and number else sdl.system_millimetres(desktop)
        size = specified or reported_size(desktop, reported)
        try:
            window, display = _open(desktop, number, windowed=windowed)
        except pygame.error as error:
            raise CogbatError(f"The window cannot be opened ({error}); try --windowed.") from error
        cleanup.callback(window.destroy)
        pygame.display.set_allow_screensaver(False)
        inputs = WindowInputs(window, full_screen=not windowed)
        inputs.await_focus()
        painter = Painter(window.size, (desktop[0] / size.width, desktop[1] / size.height))
        cleanup.callback(painter.close)
        rate = 1 / display.period if display.period else _reported_rate(number)
        description = {
            "screen": "{}x{}".format(*desktop),
            "window": "{}x{}".format(*window.size) if windowed else "full",
            "screen_mm": f"{size.width:.0f}x{size.height:.0f}",
            "screen_mm_from": size.source,
            "scale": f"{painter.scale:.3g}",
            "refresh_hz": f"{rate:.1f}" if rate else "unknown",
            "sync": "yes" if display.period else "no",
        }
        stage = RealStage(display, inputs, painter, description)
        cleanup.callback(stage.senses.close)
        stage.frame = 1 / (rate or 60)
        cleanup.enter_context(_signals_abort(stage))
        if hardware.patch != "none":
            painter.add_patch(hardware.patch, hardware.patch_size)
            description["patch"] = hardware.patch
        if hardware.latency:
            description["latency_ms"] = format_value(hardware.latency)
        try:
            stage.devices = open_devices(hardware, cleanup, partial(_idle, stage))
        except Aborted as stop:
            raise CogbatError("Stopped while waiting for a device.") from stop
        inputs.others = [event for device in stage.devices for event in device.events] or None
        if stage.devices:
            description["devices"] = "+".join(device.kind for device in stage.devices)
        priority = cleanup.enter_context(contextlib.closing(Priority()))
        stage.as_usual, description["priority"] = (
            priority.lowered,
            "high" if priority.is_high else "usual",
        )
        cleanup.enter_context(_collector_off())
        yield stage


def _idle(stage: RealStage, awaited: str) -> None:
    stage.pause(stage.redraw(Screen((hint(f"Waiting for {awaited}", 0),))) + 0.05)


def _open(
    desktop: tuple[int, int], number: int, *, windowed: bool
) -> tuple[pygame.Window, Display]:
    def new_window() -> pygame.Window:
        size = [min(wanted, side) for wanted, side in zip(_WINDOWED, desktop, strict=True)]
        centre = (pygame.WINDOWPOS_CENTERED | number,) * 2
        return pygame.Window(
            TITLE, size if windowed else desktop, centre, fullscreen_desktop=not windowed
        )

    if _may_sync():
        window = new_window()
        if synced := _synced_display(window):
            return window, synced
        # A window that has had a renderer cannot be given a plain surface.
        window.destroy()
    window = new_window()
    direct = DirectDisplay(window)
    direct.load(_BLANK)
    direct.flip()
    return window, direct


def _may_sync() -> bool:
    """Whether to try. Without a graphics card, trying would cost half a second for nothing."""
    choice = os.environ.get("COGBAT_SYNC")
    if choice in ("on", "off"):
        return choice == "on"
    return sys.platform != "linux" or any(map(Path.exists, map(Path, ("/dev/dri", "/dev/nvidia0"))))


def _synced_display(window: pygame.Window) -> SyncedDisplay | None:
    def flip() -> None:
        pygame.event.pump()
        display.load(_BLANK)
        display.flip()

    try:
        display = SyncedDisplay(window)
        # A window that is still being mapped, or faded in, can spoil the first measurement.
        display.period = frame_period(flip) or frame_period(flip)
    except RuntimeError:
        return None
    return display if display.period else None


def _reported_rate(number: int) -> int:
    return next(iter(pygame.display.get_desktop_refresh_rates()[number:]), 0)


@contextlib.contextmanager
def _collector_off() -> Iterator[None]:
    """Leave garbage to the stage's chores, which then have only new objects to look through."""
    was_on = gc.isenabled()
    gc.disable()
    gc.freeze()
    try:
        yield
    finally:
        gc.unfreeze()
        if was_on:
            gc.enable()


@contextlib.contextmanager
def _signals_abort(stage: RealStage) -> Iterator[None]:
    """Have Ctrl+C and a shutdown end the run between two records, never within a commit."""
    with contextlib.ExitStack() as cleanup:
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGINT, signal.SIGTERM):
                before = signal.signal(number, lambda *_: stage.abort("Stopped from outside."))
                cleanup.callback(signal.signal, number, before)
        yield
