"""Components that draw a stimulus."""

from typing import Any, ClassVar

from cogbat_core.stage.events import TYPED, Press
from cogbat_core.stage.expectations import Moves
from cogbat_core.stimuli.screen import Screen
from cogbat_scripting.psychopy.components.base import Component, same_names
from cogbat_scripting.psychopy.stimuli import images, noise, shapes, texts
from cogbat_scripting.psychopy.stimuli.base import Stimulus
from cogbat_scripting.psychopy.values import DURING_STATIC, EACH_FRAME
from cogbat_scripting.responses import click
from cogbat_scripting.textures import Layer

LAYOUT_PARAMS = same_names("pos size ori opacity contrast draggable flipHoriz flipVert")
_REGULAR_POLYGON = "regular polygon..."
_CUSTOM_POLYGON = "custom polygon..."
_SHAPES_BY_VERTEX_COUNT = {2: "line", 3: "triangle", 4: "rectangle"}


class VisualComponent(Component):
    """A component whose stimulus is drawn on every frame between its start and its stop."""

    attribute_params = LAYOUT_PARAMS | same_names("color units anchor")
    literal_attribute_params = same_names("colorSpace interpolate")

    def create_api_object(self) -> Any:
        stimulus_class: Any = self.api_class
        return stimulus_class(self.win, **self.initial_attributes())

    def begin_experiment(self) -> None:
        super().begin_experiment()
        self.api_object.depth = -len(self.context.components)

    def preload(self) -> None:
        if not self._updated[EACH_FRAME] and not self._updated[DURING_STATIC]:
            self.prerender()

    def prerender(self) -> None:
        """Have the stage prepare the stimulus as it is now, so that it can be shown quickly."""
        drawings = tuple(
            drawing.patch() if isinstance(drawing, Layer) else drawing
            for drawing in self.api_object.drawings()
        )
        self.win.stage.prepare(Screen(drawings))

    def on_start(self) -> None:
        self.api_object.autoDraw = True

    def on_frame(self) -> None:
        # Building the drawings here means that a bad value is reported with the component's name.
        self.api_object.drawings()

    def on_stop(self) -> None:
        self.api_object.autoDraw = False

    def end_routine(self) -> str:
        self.api_object.autoDraw = False
        return ""


class TextComponent(VisualComponent):
    api_class: ClassVar[type[Stimulus]] = texts.TextStim
    attribute_params = VisualComponent.attribute_params | same_names(
        "text font letterHeight wrapWidth flip"
    )
    other_params = ("languageStyle",)


class TextboxComponent(VisualComponent):
    """Shows a box of text. If the box is editable, it saves what the subject types."""

    api_class: ClassVar[type[Stimulus]] = texts.TextBox2
    attribute_params = VisualComponent.attribute_params | same_names(
        "text font letterHeight bold italic fillColor borderColor borderWidth padding alignment "
        "lineSpacing placeholder editable"
    )
    literal_attribute_params = same_names("colorSpace overflow formattingSyntax")
    choice_params = {"speechPoint": ("", "None")}
    other_params = ("languageStyle", "autoLog")

    def initial_attributes(self) -> dict[str, Any]:
        return {"alignment": "center", "padding": 0} | super().initial_attributes()

    @property
    def takes_responses(self) -> bool:
        return bool(self.api_object.editable)

    def begin_routine(self) -> str:
        if self.api_object.editable:
            self.api_object.reset()
        return super().begin_routine()

    def on_start(self) -> None:
        is_first_editable = not any(stimulus.needs_typing for stimulus in self.win.auto_drawn)
        self.api_object.hasFocus = is_first_editable
        super().on_start()

    def end_routine(self) -> str:
        if self.api_object.editable:
            self.save(text=self.api_object.text)
        return super().end_routine()

    def question(self) -> object:
        return True if self.api_object.editable and not self.api_object.display_text else None

    def moves(self) -> Moves:
        return Moves(((*click(*self.api_object.midpoint), Press(TYPED, 0, text="1")),))


class PolygonComponent(VisualComponent):
    api_class = shapes.ShapeStim
    attribute_params = VisualComponent.attribute_params | same_names(
        "fillColor lineColor lineWidth nVertices vertices shape"
    )
    literal_attribute_params = same_names("colorSpace fillColorSpace")
    other_params = ("lineColorSpace", "interpolate")

    def initial_attributes(self) -> dict[str, Any]:
        """Combine the shape, nVertices and vertices parameters into the one `vertices`."""
        attributes = super().initial_attributes()
        vertex_count = attributes.pop("nVertices", None) or 4
        custom_vertices = attributes.pop("vertices", None)
        # Old files have no shape parameter, only the number of vertices.
        implied_shape = _SHAPES_BY_VERTEX_COUNT.get(vertex_count, _REGULAR_POLYGON)
        shape = attributes.pop("shape", None) or implied_shape
        if shape == _REGULAR_POLYGON:
            attributes["vertices"] = vertex_count
        elif shape == _CUSTOM_POLYGON:
            attributes["vertices"] = () if custom_vertices is None else custom_vertices
        else:
            attributes["vertices"] = shape
        return attributes


class ProgressComponent(VisualComponent):
    api_class = shapes.Progress
    attribute_params = {
        **VisualComponent.attribute_params,
        **same_names("progress fillColor borderColor lineWidth"),
        "color": "barColor",
    }


class ImageComponent(VisualComponent):
    api_class: ClassVar[type[Stimulus]] = images.ImageStim
    attribute_params = VisualComponent.attribute_params | same_names("image mask")
    other_params = ("texture resolution",)
    file_params = {"image": "picture", "mask": "picture"}


class GratingComponent(VisualComponent):
    api_class: ClassVar[type[Stimulus]] = images.GratingStim
    attribute_params = {
        **VisualComponent.attribute_params,
        **same_names("tex mask sf phase blendmode"),
        "texture resolution": "texRes",
    }
    file_params = {"tex": "picture", "mask": "picture"}


class EnvGratingComponent(GratingComponent):
    api_class = noise.EnvelopeGrating
    attribute_params = GratingComponent.attribute_params | same_names(
        "carrier envelope envsf envori envphase moddepth power beat"
    )
    file_params = {"carrier": "picture", "envelope": "picture", "mask": "picture"}


class NoiseStimComponent(GratingComponent):
    api_class = noise.NoiseStim
    attribute_params = GratingComponent.attribute_params | same_names(
        "noiseType noiseImage noiseElementSize noiseBaseSf noiseBW noiseBWO noiseOri noiseClip "
        "noiseFractalPower noiseFilterLower noiseFilterUpper noiseFilterOrder"
    )
    choice_params = {
        "noiseNewSample": ("None", "Repeat"),
        "filter": ("None",),
        "imageComponent": ("Phase",),
    }
    other_params = ("noiseNewSampleWhen",)
    file_params = {"noiseImage": "picture", "mask": "picture"}

    def begin_experiment(self) -> None:
        super().begin_experiment()
        self.api_object.buildNoise()

    def begin_routine(self) -> str:
        if self.element.text("noiseNewSample") == "Repeat":
            self.api_object.buildNoise()
        return super().begin_routine()
