"""The window's events, reduced to key names, and the care of its focus."""

import contextlib
import time
from typing import Protocol

import pygame

from cogbat_core.real.keys import ABORT, key_name
from cogbat_core.stage import CLICK

# A key that is held while the focus arrives repeats, and its first repeat looks like a press.
_SETTLE_SECONDS = 0.1
_RETAKE_SECONDS = 0.25
_FIRST_FOCUS_SECONDS = 0.5
_BUTTONS = (pygame.BUTTON_LEFT, pygame.BUTTON_MIDDLE, pygame.BUTTON_RIGHT)
_EXPOSURES = (pygame.WINDOWEXPOSED, pygame.WINDOWSIZECHANGED)


class Inputs(Protocol):
    unfocused: bool
    """Whether the keyboard was elsewhere at any time since the poll before the last."""
    exposed: bool
    """Set when the window needs drawing afresh; the stage resets it."""

    def poll(self) -> list[str]:
        """The keys and clicks since the last poll. pygame leaves out a held key's repeats."""


class WindowInputs:
    def __init__(self, window: pygame.Window, *, keep_focus: bool) -> None:
        self._window, self._keep_focus = window, keep_focus
        self._focused = window.focused
        self._deaf_until = 0.0
        self._retake_at = time.perf_counter() + _RETAKE_SECONDS
        self.unfocused = False
        self.exposed = False
        # With text input on, a Korean or Japanese input method swallows the keys.
        pygame.key.stop_text_input()
        pygame.event.set_blocked((pygame.MOUSEMOTION, pygame.KEYUP, pygame.MOUSEBUTTONUP))

    def await_focus(self) -> None:
        """Give a new window time to get the keyboard. Events stay queued for `poll`."""
        deadline = time.perf_counter() + _FIRST_FOCUS_SECONDS
        while not self._window.focused and time.perf_counter() < deadline:
            time.sleep(0.002)
            pygame.event.pump()
        if not self._window.focused:
            self._take_focus()

    def _take_focus(self) -> None:
        self._window.focus()
        if pygame.display.get_driver() == "x11":
            # Raising a window is only a request, and there may be no window manager to grant it.
            with contextlib.suppress(pygame.error):
                self._window.focus(input_only=True)

    def poll(self) -> list[str]:
        names = []
        lost = False
        for event in pygame.event.get():
            if event.type == pygame.KEYDOWN:
                name = key_name(event.scancode, event.key, event.mod)
                if name == ABORT or (name and time.perf_counter() >= self._deaf_until):
                    names.append(name)
            elif event.type == pygame.MOUSEBUTTONDOWN and event.button in _BUTTONS:
                names.append(CLICK)
            elif event.type == pygame.WINDOWFOCUSLOST:
                self._focused, lost = False, True
            elif event.type == pygame.WINDOWFOCUSGAINED:
                self._focused = True
                self._deaf_until = time.perf_counter() + _SETTLE_SECONDS
            elif event.type in _EXPOSURES:
                self.exposed = True
        self.unfocused = lost or not self._focused
        if self._keep_focus and not self._focused and time.perf_counter() >= self._retake_at:
            self._retake_at = time.perf_counter() + _RETAKE_SECONDS
            self._take_focus()
        return names
