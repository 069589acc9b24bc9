"""What a lab's own task is written with. docs/plug-ins.md has an example."""

from cogbat_core.media.colours import rgb
from cogbat_core.stage.events import CLICK, VOICE, Press
from cogbat_core.stage.expectations import Choice
from cogbat_core.stage.interface import Stage
from cogbat_core.stimuli.basic import Box, Disc, Image, Text
from cogbat_core.stimuli.drawings import (
    Movie,
    Photo,
    Pose,
    Prose,
    Shape,
    Span,
    curve,
    ellipse,
    line,
    polygon,
    rectangle,
)
from cogbat_core.stimuli.screen import Screen
from cogbat_core.stimuli.sounds import Clip, Listening, Tone
from cogbat_core.task.analysis import Analysis, Curve, Profile
from cogbat_core.task.column import Column
from cogbat_core.task.definition import Run, Task
from cogbat_core.task.materials import Materials
from cogbat_core.task.params import Colour, Key, Params, param
from cogbat_core.task.words import Words
from cogbat_core.toolkit import stats
from cogbat_core.toolkit.typed_input import ask_for_text

__all__ = [
    "CLICK",
    "VOICE",
    "Analysis",
    "Box",
    "Choice",
    "Clip",
    "Colour",
    "Column",
    "Curve",
    "Disc",
    "Image",
    "Key",
    "Listening",
    "Materials",
    "Movie",
    "Params",
    "Photo",
    "Pose",
    "Press",
    "Profile",
    "Prose",
    "Run",
    "Screen",
    "Shape",
    "Span",
    "Stage",
    "Task",
    "Text",
    "Tone",
    "Words",
    "ask_for_text",
    "curve",
    "ellipse",
    "line",
    "param",
    "polygon",
    "rectangle",
    "rgb",
    "stats",
]
