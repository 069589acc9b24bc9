"""Cogbat: a cognitive task battery with a kiosk dispatcher."""

from cogbat_core import __version__

__all__ = ["__version__"]
