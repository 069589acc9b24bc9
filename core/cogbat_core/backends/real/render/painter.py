"""Turning screens, given in millimetres, into sprites that are quick to show."""

from collections import OrderedDict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import TYPE_CHECKING

import pygame

from cogbat_core.backends.real.render import shapes
from cogbat_core.backends.real.render.drawings import DrawingRenderer, Sprite
from cogbat_core.backends.real.render.text import Lettering
from cogbat_core.documents.model import Document
from cogbat_core.media.colours import Rgb
from cogbat_core.stage.interface import CACHED_PAGES
from cogbat_core.stimuli.basic import Box, Counter, Disc, Grid, Image, Sheet, Text
from cogbat_core.stimuli.drawings import Movie, Patch, Photo, Prose, Shape
from cogbat_core.stimuli.screen import SAFE_HEIGHT, SAFE_WIDTH, Screen, Stimulus

if TYPE_CHECKING:
    from cogbat_core.backends.real.render.image_cache import ImageCache
    from cogbat_core.typeset.pages import Page

Still = Text | Box | Disc | Grid | Image | Sheet | Shape | Prose | Photo | Patch

# Up to so many pixels, one more or less changes how well a vigilance target is seen.
_TINY = 20
_KEPT_PIXELS = 40_000_000
_KEPT_SPRITES = 5000


@dataclass(frozen=True, eq=False)
class Picture:
    background: Rgb
    sprites: tuple[Sprite, ...]
    shrunk: bool


def _page(document: Document) -> "Page":
    from cogbat_core.typeset.pages import Page

    return Page(document)


class Painter:
    """Keeps the sprites that were last used, so a screen that was prepared is soon painted."""

    def __init__(self, pixels: tuple[int, int], per_mm: tuple[float, float]) -> None:
        self.pixels = pixels
        self.scale = min(1, pixels[0] / per_mm[0] / SAFE_WIDTH, pixels[1] / per_mm[1] / SAFE_HEIGHT)
        """Below 1 where the window is too small for the safe area, and everything is reduced."""
        self._across, self._down = (each * self.scale for each in per_mm)
        self.millimetres = (pixels[0] / self._across, pixels[1] / self._down)
        self.page = lru_cache(CACHED_PAGES)(_page)
        self._lettering = Lettering()
        self.poser = DrawingRenderer(pixels, (self._across, self._down))
        self._album: ImageCache | None = None
        self._kept: OrderedDict[tuple[Still, float], Sprite] = OrderedDict()
        self._kept_pixels = 0
        self._patches: tuple[Sprite, ...] = ()

    def close(self) -> None:
        self.poser.close()
        if self._album:
            self._album.close()

    def add_patch(self, corner: str, millimetres: float) -> None:
        """From now on every picture has a photodiode's patch, in a corner such as top-left."""
        area = pygame.Rect(
            0, 0, *(round(millimetres * n / self.scale) for n in (self._across, self._down))
        )
        window = pygame.Rect((0, 0), self.pixels)
        window.center = (0, 0)
        setattr(area, name := corner.replace("-", ""), getattr(window, name))
        self._patches = tuple((shapes.box(area.size, (level,) * 3, 0), area) for level in (0, 255))

    def with_patch(self, picture: Picture, *, lit: bool) -> Picture:
        if not self._patches:
            return picture
        return replace(picture, sprites=(*picture.sprites, self._patches[lit]))

    def place(self, x: float, y: float) -> tuple[float, float]:
        """A pixel of the window, in the millimetres of a screen."""
        return (x - self.pixels[0] / 2) / self._across, (self.pixels[1] / 2 - y) / self._down

    def pixel_at(self, x: float, y: float) -> tuple[float, float]:
        return x * self._across + self.pixels[0] / 2, self.pixels[1] / 2 - y * self._down

    def stock(self, images: Sequence[Image]) -> Iterator[None]:
        """Decode pictures ahead. It yields after each."""
        return self._the_album().stock(images) if images else iter(())

    def _the_album(self) -> "ImageCache":
        from cogbat_core.backends.real.render.image_cache import ImageCache

        self._album = self._album or ImageCache(self.pixels)
        return self._album

    def paint(self, screen: Screen, seconds: float = 0.0, onset: float = 0.0) -> Picture:
        """The screen as it looks so long after its onset, reduced if it would not fit."""

        def sprite(each: Stimulus, zoom: float) -> Sprite:
            if isinstance(each, Counter):
                return self._draw(each.reading(seconds), zoom)
            if isinstance(each, Movie):
                earlier = 0 if each.began is None else onset - each.began
                return self.poser.frame(each, seconds + earlier)
            return self._sprite(each, zoom)

        def sprites(zoom: float) -> tuple[Sprite, ...]:
            return tuple(
                sprite(each, zoom)
                for each in screen.stimuli
                if not isinstance(each, Text | Prose) or each.text.strip()
            )

        drawn = sprites(1)
        is_cropped = screen.is_clipped
        overflow = max((self._overflow(area) for _, area in drawn if not is_cropped), default=0)
        if overflow > 1:
            drawn = sprites(0.97 / overflow)
        return Picture(screen.background, drawn, shrunk=overflow > 1)

    def _overflow(self, area: pygame.Rect) -> float:
        across, down = max(-area.left, area.right), max(-area.top, area.bottom)
        return max((2 * across - 1) / self.pixels[0], (2 * down - 1) / self.pixels[1])

    def _sprite(self, stimulus: Still, zoom: float) -> Sprite:
        key = (stimulus, zoom)
        if key in self._kept:
            self._kept.move_to_end(key)
            return self._kept[key]
        sprite = self._kept[key] = self._draw(stimulus, zoom)
        self._kept_pixels += sprite[1].w * sprite[1].h
        while self._kept_pixels > _KEPT_PIXELS or len(self._kept) > _KEPT_SPRITES:
            _, (_, area) = self._kept.popitem(last=False)
            self._kept_pixels -= area.w * area.h
        return sprite

    def _draw(self, stimulus: Still, zoom: float) -> Sprite:
        if isinstance(stimulus, Shape | Prose | Photo | Patch):
            return self.poser.still(stimulus)
        across, down = self._across * zoom, self._down * zoom

        def even(width: float, height: float) -> tuple[int, int]:
            """Even sizes keep concentric shapes concentric."""
            return 2 * max(1, round(width * across / 2)), 2 * max(1, round(height * down / 2))

        x = 0.0 if isinstance(stimulus, Image | Sheet) else stimulus.x * across
        y = 0.0 if isinstance(stimulus, Image) else -stimulus.y * down
        match stimulus:
            case Text():
                box = even(*stimulus.fit) if stimulus.fit else None
                surface, drop = self._lettering.draw(stimulus, stimulus.size * down, box)
                x += stimulus.left * surface.width / 2
                y += surface.height / 2 if stimulus.top else drop
            case Box(width, height, colour):
                wide, high = even(width, height)
                if max(wide, high) <= _TINY:
                    wide, high = max(1, round(width * across)), max(1, round(height * down))
                surface = shapes.box((wide, high), colour, stimulus.rounding * down)
            case Disc(diameter, colour):
                surface = shapes.disc(even(diameter, diameter), colour)
            case Grid(rows, size, lines):
                surface = shapes.grid(even(size, size), rows, lines, max(1, round(down / 2)))
            case Image():
                surface = self._the_album().surface(stimulus)
            case Sheet(document, width, height, scrolled):
                wide, high = even(width, height)
                pixels = self.page(document).draw(wide, scrolled / width * wide, high)
                surface = pygame.image.frombytes(pixels, (wide, high), "RGBX")
        corner = round(x - surface.width / 2), round(y - surface.height / 2)
        return surface, surface.get_rect(topleft=corner)
