"""What a lab's own task is written with. docs/plug-ins.md has an example."""

from cogbat_core import stats
from cogbat_core.column import Column
from cogbat_core.materials import Materials
from cogbat_core.measures import Analysis, Curve, Profile
from cogbat_core.params import Colour, Key, Params, param
from cogbat_core.stage import CLICK, Choice, Press, Stage
from cogbat_core.stimuli import Box, Disc, Image, Screen, Text, rgb
from cogbat_core.task import Run, Task
from cogbat_core.words import Words

__all__ = [
    "CLICK",
    "Analysis",
    "Box",
    "Choice",
    "Colour",
    "Column",
    "Curve",
    "Disc",
    "Image",
    "Key",
    "Materials",
    "Params",
    "Press",
    "Profile",
    "Run",
    "Screen",
    "Stage",
    "Task",
    "Text",
    "Words",
    "param",
    "rgb",
    "stats",
]
