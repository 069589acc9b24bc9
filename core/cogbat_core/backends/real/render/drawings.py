"""Rendering drawings (shapes, prose, photos, patches and movies) as sprites."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

import pygame

from cogbat_core.backends.real.render.surfaces import Sprite, surface_from_bytes
from cogbat_core.backends.real.render.video import VideoDecoder
from cogbat_core.backends.real.render.viewport import Viewport
from cogbat_core.stimuli.drawings import (
    Bounds,
    Drawing,
    Movie,
    Patch,
    Photo,
    Point,
    Pose,
    Prose,
    Shape,
)

_MAX_SIDE_PIXELS = 8000
_MAX_OPEN_MOVIES = 4
_CACHED_UPRIGHT = 12


class DrawingRenderer:
    """Renders drawings. The `viewport` arguments give the scale, which is less when shrinking."""

    def __init__(self, viewport: Viewport) -> None:
        self._full_size = viewport
        self._decoders: dict[tuple[object, ...], VideoDecoder] = {}
        # Cached without a pose, so that a drawing that moves, rotates or fades is not decoded or
        # laid out again for each frame.
        self._upright = lru_cache(_CACHED_UPRIGHT)(_draw_upright)
        self._prose_size = lru_cache(_CACHED_UPRIGHT)(_prose_size)

    def close(self) -> None:
        """Close every movie file. The renderer can still be used afterwards."""
        while self._decoders:
            _, decoder = self._decoders.popitem()
            decoder.close()

    def extent(self, prose: Prose) -> Point:
        """Return a text's width and height in millimetres."""
        from cogbat_core.backends.real.render.qt.prose import extent

        return extent(prose, self._full_size.y_scale)

    def bounds(self, drawing: Drawing) -> Bounds:
        """Return the edges of a drawing in millimetres, including parts outside the window."""
        if isinstance(drawing, Shape):
            return drawing.bounds if drawing.points else (0, 0, 0, 0)
        if isinstance(drawing, Prose):
            size = self._prose_size(replace(drawing, pose=Pose()), self._full_size)
        else:
            size = (drawing.width, drawing.height)
        return drawing.pose.corners(*size).bounds

    def draw(self, drawing: Shape | Prose | Photo | Patch, viewport: Viewport) -> Sprite:
        if isinstance(drawing, Shape):
            from cogbat_core.backends.real.render.qt import outlines

            per_mm = (viewport.x_scale, viewport.y_scale)
            data, size, corner = outlines.draw(drawing, per_mm, viewport.pixels)
            return surface_from_bytes(data, size), pygame.Rect(corner, size)
        surface, margin = self._upright(replace(drawing, pose=Pose()), viewport)
        return _apply_pose(surface, drawing.pose, viewport, margin)

    def draw_movie(self, movie: Movie, seconds: float, viewport: Viewport) -> Sprite:
        """Draw the frame that is due `seconds` after the start of the movie."""
        surface = self._decoder(movie, viewport).frame(seconds)
        return _apply_pose(surface, movie.pose, viewport)

    def next_frame_times(
        self, movies: list[Movie], onset: float, viewport: Viewport
    ) -> Iterator[float]:
        """Yield the time on the stage's clock at which each movie's next frame is due."""
        for movie in movies:
            start = onset if movie.began is None else movie.began
            yield self._decoder(movie, viewport).next_frame_time + start

    def _decoder(self, movie: Movie, viewport: Viewport) -> VideoDecoder:
        """Return a movie's decoder, closing the least recently used one if too many are open."""
        size = _size_in_pixels(movie, viewport)
        key = (movie.path, size)
        decoder = self._decoders.pop(key, None)
        if decoder is None:
            if len(self._decoders) >= _MAX_OPEN_MOVIES:
                self._decoders.pop(next(iter(self._decoders))).close()
            decoder = VideoDecoder(movie.path, size)
        self._decoders[key] = decoder
        return decoder


def _draw_upright(drawing: Prose | Photo | Patch, viewport: Viewport) -> tuple[pygame.Surface, int]:
    """Draw without a pose. Also return the margin on each side that is not part of the width."""
    match drawing:
        case Prose():
            from cogbat_core.backends.real.render.qt import prose

            data, size, margin = prose.draw(drawing, viewport.y_scale)
            return surface_from_bytes(data, size), margin
        case Photo():
            from cogbat_core.media.pictures import scaled_pixels

            size = _size_in_pixels(drawing, viewport)
            data, has_alpha = scaled_pixels(drawing.path, size, drawing.ink)
            return surface_from_bytes(data, size, has_alpha=has_alpha), 0
        case Patch():
            size = _size_in_pixels(drawing, viewport)
            return surface_from_bytes(drawing.pattern.pixels(*size), size), 0


def _prose_size(prose: Prose, viewport: Viewport) -> Point:
    """Return the width and height in millimetres that a text has when it is drawn."""
    from cogbat_core.backends.real.render.qt.prose import fit

    _, width, height, _ = fit(prose, viewport.y_scale)
    return width / viewport.x_scale, height / viewport.y_scale


def _size_in_pixels(drawing: Photo | Patch | Movie, viewport: Viewport) -> tuple[int, int]:
    width = round(drawing.width * viewport.x_scale)
    height = round(drawing.height * viewport.y_scale)
    return max(1, min(_MAX_SIDE_PIXELS, width)), max(1, min(_MAX_SIDE_PIXELS, height))


def _apply_pose(surface: pygame.Surface, pose: Pose, viewport: Viewport, margin: int = 0) -> Sprite:
    """Mirror, rotate, fade and position an upright surface."""
    x, y = pose.middle(
        (surface.width - 2 * margin) / viewport.x_scale, surface.height / viewport.y_scale
    )
    if any(pose.mirrored):
        surface = pygame.transform.flip(surface, *pose.mirrored)
    if pose.angle % 90:
        surface = pygame.transform.rotozoom(_copy_with_alpha(surface), -pose.angle, 1)
    elif pose.angle % 360:
        surface = pygame.transform.rotate(surface, -pose.angle)
    if pose.opacity < 1:
        surface = _copy_with_alpha(surface)
        alpha = round(255 * max(0, pose.opacity))
        surface.fill((255, 255, 255, alpha), special_flags=pygame.BLEND_RGBA_MULT)
    left = _first_pixel(x * viewport.x_scale, surface.width)
    top = _first_pixel(-y * viewport.y_scale, surface.height)
    return surface, pygame.Rect((left, top), surface.size)


def _first_pixel(middle: float, length: int) -> int:
    """Return where a side begins, given its middle. Far-off positions are limited to fit a Rect."""
    return math.floor(max(-1e6, min(1e6, middle)) - length / 2 + 0.500001)


def _copy_with_alpha(surface: pygame.Surface) -> pygame.Surface:
    copy = pygame.Surface(surface.size, pygame.SRCALPHA, 32)
    copy.blit(surface)
    return copy
