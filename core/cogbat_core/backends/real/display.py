"""Two ways to bring a picture to the screen: tied to the refresh, or as fast as can be."""

import time
from collections import deque
from itertools import takewhile
from operator import eq
from statistics import median_low
from typing import Protocol
from weakref import WeakKeyDictionary

import pygame
from pygame._sdl2.video import Renderer, Texture

from cogbat_core.backends.real import sdl
from cogbat_core.backends.real.render.drawings import Sprite
from cogbat_core.backends.real.render.painter import Picture

# Below this many pixels, a flip's time is mostly overhead and tells nothing of a large one's.
_LARGE = 200_000
_REMEMBERED = 9


class Display(Protocol):
    period: float | None
    """Seconds per frame, where `flip` has been seen to wait for the refresh."""
    copying: float
    """About what it will take to bring the loaded picture into sight, in seconds."""

    def prepare(self, picture: Picture) -> None: ...

    def load(self, picture: Picture, *, whole: bool = False) -> None:
        """Draw the picture out of sight. `whole` when what is on the screen cannot be trusted."""

    def flip(self, *, wait: bool = True) -> None:
        """Bring the loaded picture into sight and, with `wait`, return when it is there."""


class DirectDisplay:
    """Copies only what changed, and waits for no refresh."""

    period: float | None = None
    copying = 0.0

    def __init__(self, window: pygame.Window) -> None:
        self._window = window
        self._seconds_per_pixel = 0.0
        self._overheads = deque([0.0], _REMEMBERED)
        self._state: object = None
        self._sprites: tuple[Sprite, ...] = ()
        self._changed: list[pygame.Rect] = []

    def prepare(self, picture: Picture) -> None:
        """Sprites are ready as they are."""

    def load(self, picture: Picture, *, whole: bool = False) -> None:
        surface = self._window.get_surface()
        bounds = surface.get_rect()
        state = (bounds.size, picture.background)
        kept = sum(takewhile(bool, map(eq, self._sprites, picture.sprites)))
        differing = (*self._sprites[kept:], *picture.sprites[kept:])
        stale = [area.move(bounds.center).clip(bounds) for _, area in differing]
        if whole or state != self._state:
            stale = [bounds]
        self._state, self._sprites = state, picture.sprites
        if stale:
            # One rectangle, so that no refresh can fall between the parts of a stimulus.
            self._changed.append(stale[0].unionall(stale))
            surface.set_clip(self._changed[-1])
            surface.fill(picture.background)
            surface.fblits([(sprite, at.move(bounds.center)) for sprite, at in picture.sprites])
            pixels = self._changed[-1].w * self._changed[-1].h
            self.copying = self._seconds_per_pixel * pixels + median_low(self._overheads)

    def flip(self, *, wait: bool = True) -> None:
        if self._changed:
            area, start = self._changed[0].unionall(self._changed), time.perf_counter()
            sdl.update_areas(self._window, [area])
            taken, pixels = time.perf_counter() - start, area.w * area.h
            if pixels >= _LARGE:
                self._seconds_per_pixel = min(taken / pixels, self._seconds_per_pixel or 1)
            else:
                self._overheads.append(max(0, taken - self._seconds_per_pixel * pixels))
            self._changed, self.copying = [], 0.0


class SyncedDisplay:
    """Draws through the graphics card, which swaps pictures between two refreshes."""

    period: float | None = None
    copying = 0.0

    def __init__(self, window: pygame.Window) -> None:
        self._renderer = Renderer(window, accelerated=1, vsync=True)
        self._textures: WeakKeyDictionary[pygame.Surface, Texture] = WeakKeyDictionary()

    def prepare(self, picture: Picture) -> None:
        for sprite, _ in picture.sprites:
            if sprite not in self._textures:
                self._textures[sprite] = Texture.from_surface(self._renderer, sprite)

    def load(self, picture: Picture, *, whole: bool = False) -> None:
        self.prepare(picture)
        self._renderer.draw_color = pygame.Color(picture.background)
        self._renderer.clear()
        centre = self._renderer.get_viewport().center
        for sprite, area in picture.sprites:
            self._textures[sprite].draw(dstrect=area.move(centre))

    def flip(self, *, wait: bool = True) -> None:
        self._renderer.present()
        if wait:
            # Drivers only queue a swap. Reading a pixel of the next frame has to wait for it.
            self._renderer.clear()
            self._renderer.to_surface(area=pygame.Rect(0, 0, 1, 1))
