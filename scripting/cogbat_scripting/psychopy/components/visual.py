"""Components that put something on the screen or play it."""

import math
from typing import Any, ClassVar

from cogbat_core.stage.events import TYPED, Press
from cogbat_core.stage.expectations import Moves
from cogbat_core.stimuli.screen import Screen
from cogbat_scripting.psychopy import images, noise, shapes, texts
from cogbat_scripting.psychopy.component import DURATION, SECONDS, Component
from cogbat_scripting.psychopy.sounds import Sound
from cogbat_scripting.psychopy.stimulus import Stimulus
from cogbat_scripting.psychopy.values import DURING, EACH_FRAME, EACH_REPEAT
from cogbat_scripting.psychopy.window import FINISHED, STARTED
from cogbat_scripting.responses import click
from cogbat_scripting.textures import Layer


def same(names: str, **more: str) -> dict[str, str]:
    return {name: name for name in names.split()} | more


PLACED = same("pos size ori opacity contrast draggable flipHoriz flipVert")


class Visual(Component):
    sets = PLACED | same("color units anchor")
    picks = same("colorSpace interpolate")

    def made(self) -> Any:
        make: Any = self.makes
        return make(self.win, **self.first_values())

    def make(self) -> None:
        super().make()
        self.thing.depth = -len(self.scene.components)

    def prepare(self) -> None:
        if not self._changing[EACH_FRAME] and not self._changing[DURING]:
            self.draw_ahead()

    def draw_ahead(self) -> None:
        drawn = (each.patch() if isinstance(each, Layer) else each for each in self.thing.drawn())
        self.win.stage.prepare(Screen(tuple(drawn)))

    def start(self) -> None:
        self.thing.autoDraw = True

    def go_on(self) -> None:
        self.thing.drawn()  # So that a fault in its values is told with its name.

    def stop(self) -> None:
        self.thing.autoDraw = False

    def end(self) -> str:
        self.thing.autoDraw = False
        return ""


class Text(Visual):
    makes: ClassVar[type[Stimulus]] = texts.TextStim
    sets = Visual.sets | same("text font letterHeight wrapWidth flip")
    options = "languageStyle"


class Textbox(Visual):
    makes: ClassVar[type[Stimulus]] = texts.TextBox2
    sets = Visual.sets | same(
        "text font letterHeight bold italic fillColor borderColor borderWidth padding alignment "
        "lineSpacing placeholder editable"
    )
    picks = same("colorSpace overflow formattingSyntax")
    options = "languageStyle, autoLog"
    only = {"speechPoint": ("", "None")}

    def first_values(self) -> dict[str, Any]:
        return {"alignment": "center", "padding": 0} | super().first_values()

    @property
    def is_listening(self) -> bool:  # type: ignore[override]
        return bool(self.thing.editable)

    def begin(self) -> str:
        if self.thing.editable:
            self.thing.reset()
        return super().begin()

    def start(self) -> None:
        self.thing.hasFocus = not any(each.is_typed_in for each in self.win.lasting)
        super().start()

    def end(self) -> str:
        if self.thing.editable:
            self.save(text=self.thing.text)
        return super().end()

    def question(self) -> object:
        return True if self.thing.editable and not self.thing.words else None

    def moves(self) -> Moves:
        return Moves(((*click(*self.thing.middle), Press(TYPED, 0, text="1")),))


class Polygon(Visual):
    makes = shapes.ShapeStim
    sets = Visual.sets | same("fillColor lineColor lineWidth nVertices vertices shape")
    picks = same("colorSpace fillColorSpace")
    options = "lineColorSpace, interpolate"

    def first_values(self) -> dict[str, Any]:
        values = super().first_values()
        corners, vertices = values.pop("nVertices", None) or 4, values.pop("vertices", None)
        old = {2: "line", 3: "triangle", 4: "rectangle"}.get(corners, shapes.REGULAR)
        shape = values.pop("shape", None) or old
        own = {shapes.REGULAR: corners, shapes.CUSTOM: () if vertices is None else vertices}
        return values | {"vertices": own.get(shape, shape) if isinstance(shape, str) else shape}


class Progress(Visual):
    makes = shapes.Progress
    sets = Visual.sets | same("progress fillColor borderColor lineWidth", color="barColor")


class Image(Visual):
    makes: ClassVar[type[Stimulus]] = images.ImageStim
    sets = Visual.sets | same("image mask")
    options = "texture resolution"
    files = {"image": "picture", "mask": "picture"}


class Grating(Visual):
    makes: ClassVar[type[Stimulus]] = images.GratingStim
    sets = Visual.sets | same("tex mask sf phase blendmode")
    sets |= {"texture resolution": "texRes"}
    files = {"tex": "picture", "mask": "picture"}


class EnvGrating(Grating):
    makes = noise.EnvelopeGrating
    sets = Grating.sets | same("carrier envelope envsf envori envphase moddepth power beat")
    files = {"carrier": "picture", "envelope": "picture", "mask": "picture"}


class Noise(Grating):
    makes = noise.NoiseStim
    sets = Grating.sets | same(
        "noiseType noiseImage noiseElementSize noiseBaseSf noiseBW noiseBWO noiseOri noiseClip "
        "noiseFractalPower noiseFilterLower noiseFilterUpper noiseFilterOrder"
    )
    options = "noiseNewSampleWhen"
    only = {
        "noiseNewSample": ("None", "Repeat"),
        "filter": ("None",),
        "imageComponent": ("Phase",),
    }
    files = {"noiseImage": "picture", "mask": "picture"}

    def make(self) -> None:
        super().make()
        self.thing.buildNoise()

    def begin(self) -> str:
        if self.part.word("noiseNewSample") == "Repeat":
            self.thing.buildNoise()
        return super().begin()


class Movie(Visual):
    makes = images.MovieStim
    sets = Visual.sets | same("movie volume loop") | {"No audio": "noAudio"}
    options = "backend, forceEndRoutine, stopWithRoutine, deviceLabel"
    files = {"movie": "movie"}

    def prepare(self) -> None:
        if clip := self.thing.clip:
            self.win.stage.load(clip)

    def start(self) -> None:
        super().start()
        self.thing.play()

    @property
    def deadline(self) -> float:
        ends = self.thing.ends - self.scene.origin if self.status == STARTED else math.inf
        return min(super().deadline, ends)

    @property
    def will_finish(self) -> bool:
        return super().will_finish or not self.thing.loop

    def go_on(self) -> None:
        if self.thing.loop and self.win.line.due >= self.thing.ends - 0.001:
            self.thing.play()

    def stop(self) -> None:
        super().stop()
        self._silence()
        if self.part.flag("forceEndRoutine"):
            self.scene.end_routine()

    def _silence(self) -> None:
        if self.thing.began is not None and (clip := self.thing.clip):
            self.win.on_flip(lambda _: self.win.stage.stop_sound(clip))
        self.thing.began = None

    def end(self) -> str:
        self._silence()
        return super().end()


class Playing(Component):
    makes = Sound
    sets = same("sound volume hamming")
    options = "stopWithRoutine, forceEndRoutine, deviceLabel, speakerIndex, resample, latencyClass"
    files = {"sound": "sound"}

    def made(self) -> Sound:
        values = self.first_values()
        return Sound(self.win, values.pop("sound", "A"), **values)

    def begin(self) -> str:
        super().begin()
        self.update(EACH_FRAME)
        seconds = self.get("stopVal", -1) if self._stop_kind in (DURATION, SECONDS) else -1
        self.thing.setSound(self.thing.sound, seconds, hamming=self.thing.hamming)
        return ""

    def prepare(self) -> None:
        if not self._changing[DURING] or self._changing[EACH_REPEAT]:
            self.win.stage.load(self.thing.made())

    def start(self) -> None:
        self.thing.play(when=self.win)

    @property
    def deadline(self) -> float:
        is_on = self.status == STARTED
        return min(super().deadline, self.began + self.thing.getDuration() if is_on else math.inf)

    @property
    def will_finish(self) -> bool:
        return True

    def stop(self) -> None:
        self._silence()
        if self.part.flag("forceEndRoutine"):
            self.scene.end_routine()

    def _silence(self) -> None:
        made, stage = self.thing.made(), self.win.stage
        self.win.on_flip(lambda _: stage.stop_sound(made))
        self.thing.status = FINISHED

    def end(self) -> str:
        if self.status == STARTED and self.part.flag("stopWithRoutine", usual=True):
            self._silence()
        return ""
