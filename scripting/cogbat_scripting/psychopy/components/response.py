"""Components that take a response."""

import ast
import math
from typing import Any, ClassVar

from cogbat_core.stage.events import CLICK, Press
from cogbat_core.stage.expectations import Moves
from cogbat_scripting.api_shim import as_list
from cogbat_scripting.psychopy import devices, forms, sliders, texts
from cogbat_scripting.psychopy.component import Component
from cogbat_scripting.psychopy.components.visual import PLACED, Textbox, Visual, same
from cogbat_scripting.psychopy.keys import KeyPress, spellings, taken
from cogbat_scripting.psychopy.staircases import MultiStairHandler, StairHandler
from cogbat_scripting.psychopy.stimulus import Stimulus
from cogbat_scripting.psychopy.window import FINISHED, STARTED
from cogbat_scripting.responses import click, raw_key, stroke

_BUTTONS = ("leftButton", "midButton", "rightButton")


class Keyboard(Component):
    makes = devices.Keyboard
    reads = ("allowedKeys", "correctAns")
    options = "forceEndRoutine, storeCorrect, discard previous, storeResponseTime, deviceLabel"
    only = {
        "store": ("last key", "first key", "all keys", "nothing"),
        "registerOn": ("press", "release"),
    }
    is_listening = True

    def made(self) -> devices.Keyboard:
        return devices.Keyboard(self.win)

    def begin(self) -> str:
        self.thing.keys, self.thing.rt = [], []
        self._all: list[KeyPress] = []
        self._is_open = False
        return super().begin()

    def start(self) -> None:
        self._allowed = allowed_keys(self.get("allowedKeys"))

    def appear(self, moment: float) -> None:
        self.thing.clock.origin, self._is_open = moment, True
        if self.part.flag("discard previous", usual=True):
            self.win.keys[:] = [key for key in self.win.keys if key.moment >= moment]

    def go_on(self) -> None:
        thing, store = self.thing, self.part.word("store", "last key")
        released = self.part.word("registerOn") == "release"
        keys = taken(
            self.win.keys if self._is_open else [],
            self._allowed,
            thing.clock.origin,
            ignored=("escape",),
            released=released,
        )
        self.scene.space.names["theseKeys"] = keys
        self._all += keys
        if keys and store != "nothing":
            kept = self._all if store == "all keys" else [self._all[-(store == "last key")]]
            for name, attribute in (("keys", "name"), ("rt", "rt"), ("duration", "duration")):
                found = [getattr(key, attribute) for key in kept]
                setattr(thing, name, found if store == "all keys" else found[0])
            if self.part.flag("storeCorrect"):
                thing.corr = int(_is_answer(thing.keys, self.get("correctAns")))
        if keys and self.part.flag("forceEndRoutine"):
            self.scene.end_routine()

    def end(self) -> str:
        thing, is_scored = self.thing, self.part.flag("storeCorrect")
        if self.part.word("store") == "nothing":
            return ""
        if thing.keys in ("", [], None):
            thing.keys = None
            if is_scored:
                thing.corr = int(str(self.get("correctAns")).lower() == "none")
        loop = self.scene.exp.currentLoop
        if isinstance(loop, StairHandler | MultiStairHandler):
            if is_scored:
                loop.addResponse(thing.corr, self.scene.space.names["level"])
                self.save(rt=thing.rt if thing.keys else None)
            return ""
        self.save(keys=thing.keys, **{"corr": thing.corr} if is_scored else {})
        self.save(
            **{name: getattr(thing, name) if thing.keys else None for name in ("rt", "duration")}
        )
        return ""

    def question(self) -> object:
        return None if self._all else True

    def moves(self) -> Moves:
        answer = self.get("correctAns") if self.part.flag("storeCorrect") else ""
        right = raw_key(answer) if answer else None
        keys = [*spellings(self._allowed)] or [*filter(None, [right]), "space"]
        series = tuple(stroke(key) for key in keys if key != "escape" or len(keys) == 1)
        if str(answer).lower() == "none":
            return Moves(((), *series), 0)
        return Moves(
            series, series.index(stroke(right)) if right and stroke(right) in series else None
        )


def allowed_keys(given: Any) -> list[Any]:
    """A table's cell may hold a list as text."""
    if isinstance(given, str) and "," in given.strip(", "):
        return [each.strip(" '\"") for each in given.strip("[]() ").split(",")]
    return [given] if given == 0 else as_list(given)


def _is_answer(keys: Any, answer: Any) -> bool:
    return bool(keys == str(answer) or keys == answer)


class Mouse(Component):
    makes = devices.Mouse
    reads = ("clickable", "correctAns")
    options = "newClicksOnly, saveParamsClickable, storeCorrect"
    only = {
        "saveMouseState": ("final", "on click", "on valid click", "every frame", "never"),
        "forceEndRoutineOnPress": (
            *("never", "any click", "valid click", "correct click", "True", "False"),
        ),
        "timeRelativeTo": ("mouse onset", "routine", "experiment"),
    }
    is_synced, is_listening = False, True

    def made(self) -> devices.Mouse:
        ends = self.part.word("forceEndRoutineOnPress", "any click")
        self._ends_on = {"True": "any click", "False": "never"}.get(ends, ends)
        self._saves = self.part.word("saveMouseState", "final")
        written = self.part.word("saveParamsClickable", "name").strip("[]()").replace(",", " ")
        self._noted = [each.strip("'\"") for each in written.split()] * self.cue.has("clickable")
        self._columns = ["x", "y", *_BUTTONS, "time", *["corr"] * self.part.flag("storeCorrect")]
        self._columns += (f"clicked_{each}" for each in self._noted)
        return devices.Mouse(self.win)

    def begin(self) -> str:
        vars(self.thing).update({column: [] for column in self._columns})
        self._clicks, self._since = 0, math.inf
        return super().begin()

    def _stimuli(self, name: str) -> list[Stimulus]:
        names, found = self.scene.space.names, list[Any]()
        for each in as_list(self.get(name)):
            is_text = isinstance(each, str)
            found += (
                (names.get(n.strip(" '\"[]")) for n in each.split(","))
                if is_text
                else as_list(each)
            )
        return [each for each in found if isinstance(each, Stimulus)]

    def start(self) -> None:
        self.win.shows_pointer = True

    def appear(self, moment: float) -> None:
        origins = {"routine": self.scene.origin, "experiment": self.win.began}
        self._since = moment
        self.thing.mouseClock.origin = origins.get(self.part.word("timeRelativeTo"), moment)
        if not self.part.flag("newClicksOnly", usual=True):
            held = (n for n in devices.BUTTONS if n in self.win.line.held)
            self.win.line.presses.extend(
                Press(CLICK, moment, *self.win.stage.pointer(), n) for n in held
            )

    @property
    def is_lively(self) -> bool:
        return super().is_lively or (self.status == STARTED and self._saves == "every frame")

    @property
    def can_end_routine(self) -> bool:
        return self.status != FINISHED and self._ends_on != "never"

    def go_on(self) -> None:
        for press in self.win.fresh:
            if press.key == CLICK and press.time >= self._since:
                self._click(press)
        if self._saves == "every frame" and self._since < math.inf:
            self._sample(Press("", self.win.stage.now(), *self.win.stage.pointer(), 0))

    def _click(self, press: Press) -> None:
        hit = [each for each in self._stimuli("clickable") if each.area.holds(press.x, press.y)]
        is_right = any(each.area.holds(press.x, press.y) for each in self._stimuli("correctAns"))
        self._clicks += 1
        for name in self._noted if hit or self._saves == "on click" else ():
            found = [getattr(each, name, None) for each in hit] or [None]
            getattr(self.thing, f"clicked_{name}").extend(found)
        if "corr" in self._columns and (hit or not self.cue.has("clickable")):
            self.thing.corr.append(int(is_right))
        if self._saves == "on click" or (self._saves == "on valid click" and hit):
            self._sample(press)
        if {"any click": True, "valid click": hit, "correct click": is_right}.get(self._ends_on):
            self.scene.end_routine()

    def _sample(self, press: Press) -> None:
        thing, held = self.thing, {*self.win.line.held, *(tap.button for tap in self.win.taps)}
        x, y = self.win.in_units(press.x, press.y).tolist()
        values = (
            x,
            y,
            *(int(n in held) for n in devices.BUTTONS),
            press.time - thing.mouseClock.origin,
        )
        for column, value in zip(self._columns, values, strict=False):
            getattr(thing, column).append(value)

    def stop(self) -> None:
        self.win.shows_pointer = False

    def end(self) -> str:
        self.stop()
        if self._saves == "final":
            self._sample(Press("", self.win.stage.now(), *self.win.stage.pointer()))
            own = (name for name in self._columns if name != "time")
            self.save(**{name: next(reversed(getattr(self.thing, name)), None) for name in own})
        elif self._saves != "never":
            self.save(**{name: getattr(self.thing, name) for name in self._columns})
        return ""

    def question(self) -> object:
        return None if self._clicks else True

    def moves(self) -> Moves:
        right = self._stimuli("correctAns")[:1]
        series = tuple(click(*each.middle) for each in (*right, *self._stimuli("clickable")))
        return Moves(series or (click(0, 0),), 0 if right else None)


class Button(Visual):
    makes = texts.ButtonStim
    sets = Textbox.sets
    options = "forceEndRoutine, oncePerClick"
    only = {
        "save": ("first click", "last click", "every click", "none"),
        "timeRelativeTo": ("button onset", "routine", "experiment"),
    }
    runs = ("callback",)
    is_listening = True

    def begin(self) -> str:
        self.thing.reset()
        self._clicks = 0
        return super().begin()

    def appear(self, moment: float) -> None:
        origins = {"routine": self.scene.origin, "experiment": self.win.began}
        self.thing.buttonClock.origin = origins.get(self.part.word("timeRelativeTo"), moment)

    @property
    def _repeats(self) -> bool:
        return self.thing.is_down and not self.part.flag("oncePerClick", usual=True)

    @property
    def is_lively(self) -> bool:
        return super().is_lively or self._repeats

    def go_on(self) -> None:
        super().go_on()
        if self.thing.numClicks > self._clicks or self._repeats:
            self._clicks = self.thing.numClicks
            if self.part.flag("forceEndRoutine"):
                self.scene.end_routine()
            self.act("callback")
        self.thing.wasClicked = self.thing.is_down

    def end(self) -> str:
        thing, saves = self.thing, self.part.word("save", "every click")
        if saves != "none":
            index: Any = {"first click": 0, "last click": -1}.get(saves, slice(None))
            times = {
                n: getattr(thing, n)[index] if thing.timesOn else None
                for n in ("timesOn", "timesOff")
            }
            self.save(numClicks=thing.numClicks, **times)
        return super().end()

    def question(self) -> object:
        return None if self._clicks else True

    def moves(self) -> Moves:
        return Moves((click(*self.thing.middle),))


class Slider(Visual):
    makes: ClassVar[type[Stimulus]] = sliders.Slider
    sets = PLACED | same(
        "units color fillColor borderColor ticks labels granularity flip font readOnly",
        letterHeight="labelHeight",
        initVal="startValue",
    )
    picks = same("colorSpace")
    options = "forceEndRoutine, storeRating, storeRatingTime, storeHistory, styles, styleTweaks"
    is_listening = True

    def first_values(self) -> dict[str, Any]:
        looks = f"{self.part.word('styles')} {self.part.word('styleTweaks')}"
        style = [each for each in (*sliders.STYLES, *sliders.TWEAKS) if each in looks]
        return super().first_values() | {"style": style}

    def begin(self) -> str:
        super().begin()
        self.thing.reset()
        return ""

    def appear(self, moment: float) -> None:
        self.thing.responseClock.origin = moment

    def go_on(self) -> None:
        super().go_on()
        if self.thing.rating is not None and self.part.flag("forceEndRoutine"):
            self.scene.end_routine()

    def end(self) -> str:
        thing = self.thing
        for flag, column, value in (
            ("storeRating", "response", thing.getRating()),
            ("storeRatingTime", "rt", thing.getRT()),
            ("storeHistory", "history", thing.getHistory()),
        ):
            if self.part.flag(flag):
                self.save(**{column: value})
        return super().end()

    def question(self) -> object:
        return True if self.thing.rt is None and not self.thing.readOnly else None

    def moves(self) -> Moves:
        moves: Moves = self.thing.moves()
        return moves


class RatingScale(Slider):
    makes = sliders.RatingScale
    sets = same(
        "pos size low high labels markerStart singleClick showAccept disappear tickHeight marker",
        scaleDescription="scale",
        categoryChoices="choices",
    )
    reads = ("customize_everything",)
    options = (
        Slider.options + ", visualAnalogScale, choiceLabelsAboveLine, lowAnchorText, highAnchorText"
    )

    def first_values(self) -> dict[str, Any]:
        if custom := self.get("customize_everything"):
            return dict(custom)
        values = {k: v for k, v in Visual.first_values(self).items() if v not in (None, "")}
        for name in ("labels", "choices"):
            if isinstance(text := values.get(name), str):
                values[name] = [each.strip() for each in text.split("," if "," in text else None)]
        for name in {"pos", "markerStart"} & {*values}:
            values[name] = (
                ast.literal_eval(values[name]) if isinstance(values[name], str) else values[name]
            )
        if self.part.flag("visualAnalogScale"):
            values |= {"low": 0, "high": 1, "precision": 100, "showValue": False}
        return values

    @property
    def will_finish(self) -> bool:
        return True

    def step(self) -> str:
        super().step()
        if self.status == FINISHED and self.part.flag("forceEndRoutine"):
            self.scene.end_routine()
        return ""


class Form(Visual):
    makes = forms.Form
    sets = same(
        "pos size opacity contrast fillColor borderColor itemColor responseColor markerColor",
        Items="items",
        Font="font",
        Randomize="randomize",
        Style="style",
    ) | {"Text Height": "textHeight", "Item Padding": "itemPadding"}
    picks = same("colorSpace")
    only = {"Data Format": ("rows", "columns")}
    files = {"Items": "form"}
    is_listening = True

    def appear(self, moment: float) -> None:
        self.thing.begin(moment)

    def end(self) -> str:
        self.thing.addDataToExp(self.scene.exp, self.part.word("Data Format", "rows"))
        return super().end()

    def question(self) -> object:
        return self.thing.question()

    def moves(self) -> Moves:
        moves: Moves = self.thing.moves()
        return moves
