"""Cogbat: a cognitive task battery with a kiosk dispatcher."""

from typing import TYPE_CHECKING

from cogbat_core import __version__
from cogbat_core.errors import CogbatError

if TYPE_CHECKING:
    from cogbat_analysis.frames import Results, TaskResults, read_results

__all__ = ["CogbatError", "Results", "TaskResults", "__version__", "read_results"]


def __getattr__(name: str) -> object:
    """Import the analysis API on first use. pandas is slow to load, and tasks do not need it."""
    if name not in __all__:
        raise AttributeError(f"module 'cogbat' has no attribute {name!r}")
    from cogbat_analysis import frames

    return getattr(frames, name)


def __dir__() -> list[str]:
    return __all__
