"""Components that the subject responds to on the screen: buttons, sliders, scales and forms."""

import ast
from typing import Any, ClassVar

from cogbat_core.stage.expectations import Moves
from cogbat_scripting.psychopy.components.base import same_names
from cogbat_scripting.psychopy.components.visual import (
    LAYOUT_PARAMS,
    TextboxComponent,
    VisualComponent,
)
from cogbat_scripting.psychopy.constants import FINISHED
from cogbat_scripting.psychopy.stimuli.base import Stimulus
from cogbat_scripting.psychopy.stimuli.forms import Form
from cogbat_scripting.psychopy.stimuli.rating_scale import RatingScale
from cogbat_scripting.psychopy.stimuli.sliders import STYLE_TWEAKS, STYLES, Slider
from cogbat_scripting.psychopy.stimuli.texts import ButtonStim
from cogbat_scripting.responses import click


class ResponseComponent(VisualComponent):
    """A visual component that always takes responses."""

    @property
    def takes_responses(self) -> bool:
        return True


class ButtonComponent(ResponseComponent):
    """Shows a button, runs its callback when it is clicked, and saves the times of the clicks."""

    api_class = ButtonStim
    attribute_params = TextboxComponent.attribute_params
    choice_params = {
        "save": ("first click", "last click", "every click", "none"),
        "timeRelativeTo": ("button onset", "routine", "experiment"),
    }
    code_params = ("callback",)
    other_params = ("forceEndRoutine", "oncePerClick")
    api_object: ButtonStim

    def begin_routine(self) -> str:
        self.api_object.reset()
        self._handled_clicks = 0
        return super().begin_routine()

    def on_first_flip(self, flip_time: float) -> None:
        self.api_object.buttonClock.origin = self.clock_origin(flip_time)

    @property
    def _is_repeating(self) -> bool:
        """Whether the button is held and its callback must run on every frame."""
        return self.api_object.is_down and not self.element.flag("oncePerClick", default=True)

    @property
    def needs_every_frame(self) -> bool:
        return super().needs_every_frame or self._is_repeating

    def on_frame(self) -> None:
        super().on_frame()
        button = self.api_object
        if button.numClicks > self._handled_clicks or self._is_repeating:
            self._handled_clicks = button.numClicks
            if self.element.flag("forceEndRoutine"):
                self.context.force_end_routine()
            self.run_code("callback")
        button.wasClicked = button.is_down

    def end_routine(self) -> str:
        button = self.api_object
        if self.element.text("save") != "none":
            self.save(
                numClicks=button.numClicks,
                timesOn=self._times_to_save(button.timesOn),
                timesOff=self._times_to_save(button.timesOff),
            )
        return super().end_routine()

    def _times_to_save(self, times: list[float]) -> float | list[float] | None:
        if not self.api_object.timesOn:
            return None
        match self.element.text("save"):
            case "first click":
                return times[0]
            case "last click":
                return times[-1]
        return times

    def question(self) -> object:
        return None if self._handled_clicks else True

    def moves(self) -> Moves:
        return Moves((click(*self.api_object.midpoint),))


class SliderComponent(ResponseComponent):
    """Shows a slider, and saves its rating, response time and history."""

    api_class: ClassVar[type[Stimulus]] = Slider
    attribute_params = {
        **LAYOUT_PARAMS,
        **same_names(
            "units color fillColor borderColor ticks labels granularity flip font readOnly"
        ),
        "letterHeight": "labelHeight",
        "initVal": "startValue",
    }
    literal_attribute_params = same_names("colorSpace")
    other_params: ClassVar[tuple[str, ...]] = (
        "forceEndRoutine",
        "storeRating",
        "storeRatingTime",
        "storeHistory",
        "styles",
        "styleTweaks",
    )
    api_object: Slider

    def initial_attributes(self) -> dict[str, Any]:
        text = f"{self.element.text('styles')} {self.element.text('styleTweaks')}"
        styles = [style for style in (*STYLES, *STYLE_TWEAKS) if style in text]
        return super().initial_attributes() | {"style": styles}

    def begin_routine(self) -> str:
        super().begin_routine()
        self.api_object.reset()
        return ""

    def on_first_flip(self, flip_time: float) -> None:
        self.api_object.responseClock.origin = flip_time

    def on_frame(self) -> None:
        super().on_frame()
        if self.api_object.rating is not None and self.element.flag("forceEndRoutine"):
            self.context.force_end_routine()

    def end_routine(self) -> str:
        slider = self.api_object
        for flag, column, value in (
            ("storeRating", "response", slider.getRating()),
            ("storeRatingTime", "rt", slider.getRT()),
            ("storeHistory", "history", slider.getHistory()),
        ):
            if self.element.flag(flag):
                self.save(**{column: value})
        return super().end_routine()

    def question(self) -> object:
        return True if self.api_object.rt is None and not self.api_object.readOnly else None

    def moves(self) -> Moves:
        return self.api_object.moves()


class RatingScaleComponent(SliderComponent):
    """Shows a rating scale, which finishes once the subject accepts a choice."""

    api_class = RatingScale
    attribute_params = {
        **same_names(
            "pos size low high labels markerStart singleClick showAccept disappear "
            "tickHeight marker"
        ),
        "scaleDescription": "scale",
        "categoryChoices": "choices",
    }
    expression_params = ("customize_everything",)
    other_params = (
        *SliderComponent.other_params,
        "visualAnalogScale",
        "choiceLabelsAboveLine",
        "lowAnchorText",
        "highAnchorText",
    )

    def initial_attributes(self) -> dict[str, Any]:
        if custom := self.evaluate("customize_everything"):
            return dict(custom)
        # This skips the slider's styles, which a rating scale does not have.
        stated = VisualComponent.initial_attributes(self)
        attributes = {name: value for name, value in stated.items() if value not in (None, "")}
        for name in ("labels", "choices"):
            text = attributes.get(name)
            if isinstance(text, str):
                separator = "," if "," in text else None
                attributes[name] = [label.strip() for label in text.split(separator)]
        for name in ("pos", "markerStart"):
            if isinstance(attributes.get(name), str):
                attributes[name] = ast.literal_eval(attributes[name])
        if self.element.flag("visualAnalogScale"):
            attributes |= {"low": 0, "high": 1, "precision": 100, "showValue": False}
        return attributes

    @property
    def will_finish(self) -> bool:
        return True

    def step(self) -> str:
        super().step()
        if self.status == FINISHED and self.element.flag("forceEndRoutine"):
            self.context.force_end_routine()
        return ""


class FormComponent(ResponseComponent):
    """Shows a form, and saves its items and responses as rows or as columns."""

    api_class = Form
    attribute_params = {
        **same_names(
            "pos size opacity contrast fillColor borderColor itemColor responseColor markerColor"
        ),
        "Items": "items",
        "Font": "font",
        "Randomize": "randomize",
        "Style": "style",
        "Text Height": "textHeight",
        "Item Padding": "itemPadding",
    }
    literal_attribute_params = same_names("colorSpace")
    choice_params = {"Data Format": ("rows", "columns")}
    file_params = {"Items": "form"}
    api_object: Form

    def on_first_flip(self, flip_time: float) -> None:
        self.api_object.start_clocks(flip_time)

    def end_routine(self) -> str:
        self.api_object.addDataToExp(self.context.exp, self.element.text("Data Format", "rows"))
        return super().end_routine()

    def question(self) -> object:
        return self.api_object.question()

    def moves(self) -> Moves:
        return self.api_object.moves()
