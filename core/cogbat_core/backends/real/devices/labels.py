"""Describing a screen in the text of an event marker."""

from cogbat_core.stimuli.basic import Image, Text
from cogbat_core.stimuli.drawings import Movie, Photo, Prose
from cogbat_core.stimuli.screen import Screen

_MAX_LENGTH = 200


def screen_label(screen: Screen) -> str:
    """List a screen's texts and file names or, if it has none, the kinds of its stimuli."""
    stimuli = screen.stimuli
    parts = [item.text for item in stimuli if isinstance(item, Text | Prose)]
    parts += [item.path.name for item in stimuli if isinstance(item, Image | Photo | Movie)]
    if not parts:
        parts = list(dict.fromkeys(type(item).__name__.lower() for item in stimuli))
    one_line = " ".join(" | ".join(parts).split())
    return one_line[:_MAX_LENGTH] or "blank"
