"""The component class for each XML tag that Cogbat supports."""

from cogbat_scripting.psychopy.components import (
    control,
    keyboard,
    media,
    mouse,
    ports,
    response,
    visual,
)
from cogbat_scripting.psychopy.components.base import Component

COMPONENT_CLASSES: dict[str, type[Component]] = {
    "ButtonComponent": response.ButtonComponent,
    "CodeComponent": control.CodeComponent,
    "CounterbalanceRoutine": control.CounterbalanceRoutine,
    "EnvGratingComponent": visual.EnvGratingComponent,
    "FormComponent": response.FormComponent,
    "GratingComponent": visual.GratingComponent,
    "ImageComponent": visual.ImageComponent,
    "KeyboardComponent": keyboard.KeyboardComponent,
    "MouseComponent": mouse.MouseComponent,
    "MovieComponent": media.MovieComponent,
    "NoiseStimComponent": visual.NoiseStimComponent,
    "ParallelOutComponent": ports.ParallelOutComponent,
    "PatchComponent": visual.GratingComponent,
    "PolygonComponent": visual.PolygonComponent,
    "ProgressComponent": visual.ProgressComponent,
    "RatingScaleComponent": response.RatingScaleComponent,
    "RoutineSettingsComponent": control.RoutineSettingsComponent,
    "SerialOutComponent": ports.SerialOutComponent,
    "SliderComponent": response.SliderComponent,
    "SoundComponent": media.SoundComponent,
    "StaticComponent": control.StaticComponent,
    "TextComponent": visual.TextComponent,
    "TextboxComponent": visual.TextboxComponent,
    "VariableComponent": control.VariableComponent,
}
