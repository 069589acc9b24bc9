"""The Keyboard component."""

from typing import Any

from cogbat_core.stage.expectations import Moves
from cogbat_scripting.api_shim import as_list
from cogbat_scripting.psychopy.components.base import Component
from cogbat_scripting.psychopy.devices import Keyboard
from cogbat_scripting.psychopy.keys import KeyPress, names_by_stage_key, take_keys
from cogbat_scripting.psychopy.staircases import MultiStairHandler, StairHandler
from cogbat_scripting.responses import keystroke, raw_key


class KeyboardComponent(Component):
    """Collects key presses, scores them, and saves the first, the last or all of them."""

    api_class = Keyboard
    expression_params = ("allowedKeys", "correctAns")
    choice_params = {
        "store": ("last key", "first key", "all keys", "nothing"),
        "registerOn": ("press", "release"),
    }
    other_params = (
        "forceEndRoutine",
        "storeCorrect",
        "discard previous",
        "storeResponseTime",
        "deviceLabel",
    )
    api_object: Keyboard

    @property
    def takes_responses(self) -> bool:
        return True

    def create_api_object(self) -> Keyboard:
        return Keyboard(self.win)

    def begin_routine(self) -> str:
        self.api_object.keys = []
        self.api_object.rt = []
        self._presses: list[KeyPress] = []
        self._has_flipped = False
        return super().begin_routine()

    def on_start(self) -> None:
        self._allowed_keys = parse_allowed_keys(self.evaluate("allowedKeys"))

    def on_first_flip(self, flip_time: float) -> None:
        self.api_object.clock.origin = flip_time
        self._has_flipped = True
        if self.element.flag("discard previous", default=True):
            buffer = self.win.keyboard_buffer
            buffer[:] = [key for key in buffer if key.stage_time >= flip_time]

    def on_frame(self) -> None:
        keys = take_keys(
            self.win.keyboard_buffer if self._has_flipped else [],
            self._allowed_keys,
            self.api_object.clock.origin,
            ignored=("escape",),
            wait_for_release=self.element.text("registerOn") == "release",
        )
        self.context.workspace.names["theseKeys"] = keys
        if keys:
            self._presses += keys
            self._store_response()
            if self.element.flag("forceEndRoutine"):
                self.context.force_end_routine()

    def _store_response(self) -> None:
        keyboard = self.api_object
        store = self.element.text("store", "last key")
        if store == "nothing":
            return
        if store == "all keys":
            keyboard.keys = [key.name for key in self._presses]
            keyboard.rt = [key.rt for key in self._presses]
            keyboard.duration = [key.duration for key in self._presses]
        else:
            key = self._presses[-1] if store == "last key" else self._presses[0]
            keyboard.keys = key.name
            keyboard.rt = key.rt
            keyboard.duration = key.duration
        if self.element.flag("storeCorrect"):
            answer = self.evaluate("correctAns")
            keyboard.corr = int(bool(keyboard.keys == str(answer) or keyboard.keys == answer))

    def end_routine(self) -> str:
        if self.element.text("store") == "nothing":
            return ""
        keyboard = self.api_object
        is_scored = self.element.flag("storeCorrect")
        if keyboard.keys in ("", [], None):
            keyboard.keys = None
            if is_scored:
                keyboard.corr = int(_means_no_key(self.evaluate("correctAns")))
        rt = keyboard.rt if keyboard.keys else None
        loop = self.context.exp.currentLoop
        if isinstance(loop, StairHandler | MultiStairHandler):
            if is_scored:
                loop.addResponse(keyboard.corr, self.context.workspace.names["level"])
                self.save(rt=rt)
            return ""
        self.save(keys=keyboard.keys)
        if is_scored:
            self.save(corr=keyboard.corr)
        self.save(rt=rt, duration=keyboard.duration if keyboard.keys else None)
        return ""

    def question(self) -> object:
        return None if self._presses else True

    def moves(self) -> Moves:
        answer = self.evaluate("correctAns") if self.element.flag("storeCorrect") else ""
        correct_key = raw_key(answer) if answer else None
        keys = list(names_by_stage_key(self._allowed_keys))
        if not keys:
            keys = [correct_key, "space"] if correct_key else ["space"]
        if len(keys) > 1:
            keys = [key for key in keys if key != "escape"]
        strokes = tuple(keystroke(key) for key in keys)
        if _means_no_key(answer):
            return Moves(((), *strokes), 0)
        if correct_key and correct_key in keys:
            return Moves(strokes, keys.index(correct_key))
        return Moves(strokes, None)


def parse_allowed_keys(value: Any) -> list[Any]:
    """Return the allowed keys as a list. A table's cell may give them as comma-separated text."""
    if isinstance(value, str) and "," in value.strip(", "):
        return [key.strip(" '\"") for key in value.strip("[]() ").split(",")]
    return [value] if value == 0 else as_list(value)


def _means_no_key(answer: Any) -> bool:
    return str(answer).lower() == "none"
