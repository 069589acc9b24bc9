"""What a lab's own task is written with. docs/plug-ins.md has an example."""

from cogbat_core import stats
from cogbat_core.column import Column
from cogbat_core.drawings import (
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
from cogbat_core.materials import Materials
from cogbat_core.measures import Analysis, Curve, Profile
from cogbat_core.params import Colour, Key, Params, param
from cogbat_core.sounds import Clip, Listening, Tone
from cogbat_core.stage import CLICK, VOICE, Choice, Press, Stage
from cogbat_core.stimuli import Box, Disc, Image, Screen, Text, rgb
from cogbat_core.task import Run, Task
from cogbat_core.typed_input import ask_for_text
from cogbat_core.words import Words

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
