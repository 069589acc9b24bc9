"""Drawings as sprites."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

import pygame

from cogbat_core.backends.real.render.video import VideoDecoder
from cogbat_core.stimuli.drawings import Movie, Patch, Photo, Pose, Prose, Shape

Sprite = tuple[pygame.Surface, pygame.Rect]
"""The place is in pixels from the window's centre."""
_LARGEST = 8000
_MOST_MOVIES, _KEPT_UPRIGHT = 4, 12


class DrawingRenderer:
    def __init__(self, window: tuple[int, int], per_mm: tuple[float, float]) -> None:
        self._window, self._per_mm = window, per_mm
        self._projectors: dict[tuple[object, ...], VideoDecoder] = {}
        # What moves, turns or fades is not decoded or set again for each frame.
        self._upright = lru_cache(_KEPT_UPRIGHT)(self._drawn)

    def close(self) -> None:
        while self._projectors:
            self._projectors.popitem()[1].close()

    def extent(self, prose: Prose) -> tuple[float, float]:
        from cogbat_core.backends.real.render.qt.prose import extent

        return extent(prose, self._per_mm[1])

    def still(self, drawing: Shape | Prose | Photo | Patch) -> Sprite:
        if isinstance(drawing, Shape):
            from cogbat_core.backends.real.render.qt import outlines

            data, size, corner = outlines.draw(drawing, self._per_mm, self._window)
            return _surface(data, size), pygame.Rect(corner, size)
        surface, margin = self._upright(replace(drawing, pose=Pose()))
        return self._posed(surface, drawing.pose, margin)

    def _drawn(self, drawing: Prose | Photo | Patch) -> tuple[pygame.Surface, int]:
        """With the margin on each side that does not count as its width."""
        match drawing:
            case Prose():
                from cogbat_core.backends.real.render.qt import prose

                data, size, margin = prose.draw(drawing, self._per_mm[1])
                return _surface(data, size), margin
            case Photo():
                from cogbat_core.media.pictures import sized

                size = self._pixels(drawing)
                data, is_clear = sized(drawing.path, size, drawing.ink)
                return _surface(data, size, is_clear=is_clear), 0
            case Patch():
                size = self._pixels(drawing)
                return _surface(drawing.pattern.pixels(*size), size), 0

    def frame(self, movie: Movie, seconds: float) -> Sprite:
        surface = self._projector(movie).frame(seconds)
        return self._posed(surface, movie.pose)

    def changes(self, movies: list[Movie], onset: float) -> Iterator[float]:
        """When each has its next frame."""
        for movie in movies:
            yield self._projector(movie).next + (onset if movie.began is None else movie.began)

    def _projector(self, movie: Movie) -> VideoDecoder:
        key = (movie.path, size := self._pixels(movie))
        if key not in self._projectors:
            if len(self._projectors) >= _MOST_MOVIES:
                self._projectors.pop(next(iter(self._projectors))).close()
            self._projectors[key] = VideoDecoder(movie.path, size)
        self._projectors[key] = self._projectors.pop(key)
        return self._projectors[key]

    def _pixels(self, drawing: Photo | Patch | Movie) -> tuple[int, int]:
        sides = zip((drawing.width, drawing.height), self._per_mm, strict=True)
        width, height = (max(1, min(_LARGEST, round(mm * n))) for mm, n in sides)
        return width, height

    def _posed(self, surface: pygame.Surface, pose: Pose, margin: int = 0) -> Sprite:
        across, down = self._per_mm
        x, y = pose.middle((surface.width - 2 * margin) / across, surface.height / down)
        if any(pose.mirrored):
            surface = pygame.transform.flip(surface, *pose.mirrored)
        if pose.angle % 90:
            surface = pygame.transform.rotozoom(_with_alpha(surface), -pose.angle, 1)
        elif pose.angle % 360:
            surface = pygame.transform.rotate(surface, -pose.angle)
        if pose.opacity < 1:
            surface = _with_alpha(surface)
            level = round(255 * max(0, pose.opacity))
            surface.fill((255, 255, 255, level), special_flags=pygame.BLEND_RGBA_MULT)
        middle = zip((x * across, -y * down), surface.size, strict=True)
        corner = [math.floor(max(-1e6, min(1e6, at)) - side / 2 + 0.500001) for at, side in middle]
        return surface, pygame.Rect(corner, surface.size)


def _with_alpha(surface: pygame.Surface) -> pygame.Surface:
    clear = pygame.Surface(surface.size, pygame.SRCALPHA, 32)
    clear.blit(surface)
    return clear


def _surface(data: bytes, size: tuple[int, int], *, is_clear: bool = True) -> pygame.Surface:
    """In the window's own order of bytes, it is copied and not converted at its onset."""
    raw = pygame.image.frombuffer(data, size, "RGBA" if is_clear else "RGB")
    return raw.convert(pygame.Surface((1, 1), pygame.SRCALPHA * is_clear, 32))
