"""The window's events, reduced to presses, and the care of its focus."""

import contextlib
import time
from collections.abc import Iterator, Sequence
from typing import Protocol

import pygame

from cogbat_core.backends.real.keys import ABORT, key_name, numeric_press, raw_name
from cogbat_core.stage.events import (
    ARROWS,
    CLICK,
    DRAG,
    RELEASE,
    TYPED,
    WHEEL_BACK,
    WHEEL_FORWARD,
    Press,
)
from cogbat_core.stimuli.screen import Screen

# A key that is held while the focus arrives repeats, and its first repeat looks like a press.
_SETTLE_SECONDS = 0.1
_RETAKE_SECONDS = 0.25
_FIRST_FOCUS_SECONDS = 0.5
_FIRST_REPEAT, _NEXT_REPEAT = 0.4, 0.04
_REPEATING = (*ARROWS, "backspace", "pageup", "pagedown")
_BUTTONS = (pygame.BUTTON_LEFT, pygame.BUTTON_MIDDLE, pygame.BUTTON_RIGHT)
_EXPOSURES = (pygame.WINDOWEXPOSED, pygame.WINDOWSIZECHANGED)


class Inputs(Protocol):
    unfocused: bool
    """Whether the keyboard was elsewhere at any time since the poll before the last."""
    exposed: bool
    """Set when the window needs drawing afresh; the stage resets it."""

    def poll(self) -> list[Press]:
        """What has happened since the last poll, undated and with its places in pixels."""

    def suit(self, screen: Screen) -> None:
        """Turn the pointer and text input on or off, as the screen asks."""

    def forget_held_key(self) -> None: ...

    def pointer(self) -> tuple[float, float]:
        """In pixels."""

    def point_at(self, x: float, y: float) -> None: ...

    def aside(self) -> contextlib.AbstractContextManager[None]:
        """Leave the screen and the keyboard to another program for a while."""


class WindowInputs:
    def __init__(self, window: pygame.Window, *, full_screen: bool) -> None:
        self._window, self._full_screen = window, full_screen
        self._keep_focus = full_screen
        self._focused = window.focused
        self._deaf_until = 0.0
        self._retake_at = time.perf_counter() + _RETAKE_SECONDS
        self._held: tuple[str, int, float] | None = None
        self._pointer = self._typing = self._raw = True
        self._down: dict[int, str] = {}
        self._numeric = False
        self._struck: tuple[str | None, bool] | None = None
        """The name of the key that has just gone down, and whether Shift was held."""
        self.unfocused = False
        self.exposed = False
        self.others: Sequence[int] | None = None
        """Events that a device takes for itself."""
        self.suit(Screen())

    def suit(self, screen: Screen) -> None:
        if (screen.pointer, screen.raw) != (self._pointer, self._raw):
            self._pointer, self._raw = screen.pointer, screen.raw
            pygame.mouse.set_visible(screen.pointer or not self._full_screen)
            allow = (pygame.event.set_blocked, pygame.event.set_allowed)
            allow[screen.pointer](pygame.MOUSEMOTION)
            allow[screen.pointer or screen.raw](pygame.KEYUP)
            allow[screen.raw](pygame.MOUSEBUTTONUP)
        if screen.numeric and not self._numeric:
            self._down.clear()  # Releases are not reported on every screen.
        self._numeric = screen.numeric
        if (takes_text := screen.typing or screen.numeric) != self._typing:
            self._typing = takes_text
            # With text input on, a Korean or Japanese input method swallows the keys.
            (pygame.key.start_text_input if takes_text else pygame.key.stop_text_input)()

    def forget_held_key(self) -> None:
        self._held = None

    def pointer(self) -> tuple[float, float]:
        return pygame.mouse.get_pos()

    def point_at(self, x: float, y: float) -> None:
        pygame.mouse.set_pos(round(x), round(y))

    @contextlib.contextmanager
    def aside(self) -> Iterator[None]:
        self._keep_focus = False
        self._window.hide()
        try:
            yield
        finally:
            self._keep_focus = self._full_screen
            self._window.show()
            self.await_focus()
            self.exposed = True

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

    def poll(self) -> list[Press]:
        presses: list[Press] = []
        lost = False
        self._struck = None
        for event in pygame.event.get(exclude=self.others):
            if event.type == pygame.WINDOWFOCUSLOST:
                self._focused, lost, self._held = False, True, None
            elif event.type == pygame.WINDOWFOCUSGAINED:
                self._focused = True
                self._deaf_until = time.perf_counter() + _SETTLE_SECONDS
            elif event.type in _EXPOSURES:
                self.exposed = True
            else:
                self._note(event, presses)
        if self._held and time.perf_counter() >= self._held[2]:
            self._held = (*self._held[:2], time.perf_counter() + _NEXT_REPEAT)
            presses.append(Press(self._held[0], 0))
        self.unfocused = lost or not self._focused
        if self._keep_focus and not self._focused and time.perf_counter() >= self._retake_at:
            self._retake_at = time.perf_counter() + _RETAKE_SECONDS
            self._take_focus()
        return presses

    def _note(self, event: pygame.Event, presses: list[Press]) -> None:
        match event.type:
            case pygame.KEYDOWN:
                # pygame leaves out a held key's repeats, so those that are wanted are made here.
                name = key_name(event.scancode, event.key, event.mod)
                if self._raw and not event.mod & pygame.KMOD_GUI:
                    name = raw_name(event.scancode) or name
                is_heard = time.perf_counter() >= self._deaf_until
                self._struck = (name, bool(event.mod & pygame.KMOD_SHIFT)) if is_heard else None
                if name and (name == ABORT or is_heard):
                    presses.append(Press(name, 0))
                    held = (name, event.scancode, time.perf_counter() + _FIRST_REPEAT)
                    repeats = self._pointer and (self._typing or not self._raw)
                    self._held = held if repeats and name in _REPEATING else None
                    self._down[event.scancode] = name
            case pygame.KEYUP:
                if self._held and self._held[1] == event.scancode:
                    self._held = None
                if (name := self._down.pop(event.scancode, None)) and self._raw:
                    presses.append(Press(RELEASE, 0, text=name))
            case pygame.MOUSEBUTTONUP if event.button in _BUTTONS:
                presses.append(Press(RELEASE, 0, event.pos[0], event.pos[1], event.button, CLICK))
            case pygame.MOUSEBUTTONDOWN if event.button in _BUTTONS:
                presses.append(Press(CLICK, 0, event.pos[0], event.pos[1], event.button))
            case pygame.MOUSEMOTION if event.buttons[0]:
                if presses and presses[-1].key == DRAG:
                    presses.pop()
                presses.append(Press(DRAG, 0, *event.pos))
            case pygame.MOUSEWHEEL:
                presses += [Press(WHEEL_FORWARD if event.y > 0 else WHEEL_BACK, 0)] * abs(event.y)
            case pygame.TEXTINPUT if self._numeric:
                self._note_numeric(event.text, presses)
            case pygame.TEXTINPUT:
                presses.append(Press(TYPED, 0, text=event.text))

    def _note_numeric(self, text: str, presses: list[Press]) -> None:
        """Put what a key typed in the place of its press.

        Text that follows no key is from an input method, unless a key is held and is repeating.
        """
        (name, is_shifted), was_struck = self._struck or (None, False), self._struck is not None
        self._struck = None
        if name and name != ABORT and presses and presses[-1].key == name:
            presses.pop()
        if was_struck or not self._down:
            presses += (numeric_press(name, each, is_shifted=is_shifted) for each in text)
