"""Sprites, and surfaces in the window's pixel format."""

import pygame

Sprite = tuple[pygame.Surface, pygame.Rect]
"""A drawn stimulus, and the area that it covers in pixels from the window's centre."""


def surface_from_bytes(
    data: bytes, size: tuple[int, int], *, has_alpha: bool = True
) -> pygame.Surface:
    """Turn RGBA or RGB bytes into a surface.

    The surface has the window's byte order, so that showing it needs a copy but no conversion.
    """
    raw = pygame.image.frombuffer(data, size, "RGBA" if has_alpha else "RGB")
    return raw.convert(pygame.Surface((1, 1), pygame.SRCALPHA if has_alpha else 0, 32))
