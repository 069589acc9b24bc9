"""Items that take a key or a click, and those whose duration may be one."""

from typing import TYPE_CHECKING, Any

from cogbat_core.errors import CogbatError, quoted
from cogbat_core.stage.events import Press
from cogbat_scripting.conditions import Conditions
from cogbat_scripting.opensesame.devices import Listener, seconds
from cogbat_scripting.opensesame.item import Item, Reader
from cogbat_scripting.opensesame.syntax import Written
from cogbat_scripting.opensesame.texts import flag
from cogbat_scripting.opensesame.variables import OF_RESPONSES, UNDEFINED

if TYPE_CHECKING:
    from cogbat_scripting.opensesame.checking import Checker

KEYPRESS, MOUSECLICK = "keypress", "mouseclick"
_CURSOR = ("cursor_x", "cursor_y", "cursor_roi")


def names_in(setting: object) -> list[str]:
    text = "" if setting is None else str(setting)
    return [text] if text == ";" else [each.strip() for each in text.split(";") if each.strip()]


class Responding(Item):
    """With a number for its duration, it only lets that pass."""

    counts = False
    """Whether its responses count for the feedback."""
    listener: Listener | None

    def read(self, reader: Reader) -> None:
        awaits = self.settings["duration"].text
        if awaits in (KEYPRESS, MOUSECLICK):
            own = (name for name in OF_RESPONSES if self.counts or name != "correct")
            self.gives |= {spelling for name in own for spelling in (name, f"{name}_{self.name}")}
            self.gives |= {*_CURSOR} if awaits == MOUSECLICK else set()

    def check(self, checker: "Checker", rows: Conditions) -> None:
        super().check(checker, rows)
        if self.settings["duration"].text in (KEYPRESS, MOUSECLICK):
            checker.responses(self, rows, is_mouse=self.settings["duration"].text == MOUSECLICK)

    def on_prepare(self) -> None:
        var, self.listener = self.var, None
        self.duration = var.get("duration")
        if self.duration in (KEYPRESS, MOUSECLICK):
            self.listener = Listener(
                self.world,
                names_in(var.get("allowed_responses", "")),
                is_mouse=self.duration == MOUSECLICK,
                is_release=str(var.get("event_type", "")).endswith("release"),
            )
            self._timeout = seconds(var.get("timeout", None))
            self._right = names_in(str(var.get("correct_response", "")))
            self.listener.right = [
                c for name in self._right for c in self._code(self.listener, name)
            ]
        elif self.duration != "sound" and self.number("duration") < 0:
            raise CogbatError(f"The duration cannot be {quoted(self.duration)}; give 0 or more.")

    @staticmethod
    def _code(listener: Listener, name: str) -> list[Any]:
        """A right answer that is no key can never be given."""
        try:
            return listener.codes(name)
        except CogbatError:
            return []

    def present(self) -> None:
        """Show or play whatever it has."""

    def open(self) -> None:
        """Begin to wait for the response."""
        world, listener = self.world, self.listener
        assert listener
        self._since, world.interval = world.interval or world.moment, None
        if flag(self.var.get("flush", "yes")):
            listener.flush()
        world.line.is_timing = True
        if listener.is_mouse:
            world.set_pointer(shows=flag(self.var.get("show_cursor", "yes")))

    def on_run(self) -> None:
        world = self.world
        self.present()
        if self.listener is None:
            world.pause(0 if self.duration == "sound" else self.duration)
            return
        until = world.moment + self._timeout
        self.open()
        world.line.gather(world.line.due)
        world.guide.begin(())
        press = world.awaited(self.listener.find, until, self.listener)
        world.guide.begin(())
        world.line.resume(world.stage.now())
        self.close(press, min(until, world.stage.now()))

    def close(self, press: Press | None, moment: float) -> None:
        """`moment` is when it gave up, if there was no press."""
        world, listener = self.world, self.listener
        assert listener
        world.line.is_timing = False
        if listener.is_mouse:
            world.set_pointer(shows=False)
            self._note_cursor(press)
        code, name = self.answer(press, listener)
        correct = code in listener.right if self._right else None
        time = round(1000 * ((press.time if press else moment) - self._since), 3)
        world.responses.add(name, correct, time, self.name, self.counts)

    def answer(self, press: Press | None, listener: Listener) -> tuple[Any, Any]:
        """As it is scored, and as it is logged."""
        return listener.code_of(press), listener.name_of(press)

    def _note_cursor(self, press: Press | None) -> None:
        world, linked = self.world, self.var.get("linked_sketchpad", "")
        place = world.place(press.x, press.y) if press else (None, None)
        names = world.items[linked].canvas.elements_at(*place) if press and linked else [UNDEFINED]
        for name, value in zip(_CURSOR, (*place, ";".join(names)), strict=True):
            world.var.set(name, value)


class KeyboardResponse(Responding):
    counts, awaits = True, KEYPRESS
    usual = {"flush": "yes", "timeout": "infinite"}

    def read(self, reader: Reader) -> None:
        self.written["duration"] = reader.template(self.awaits, self.place)
        self.settings["duration"] = Written(self.awaits, self.place)
        super().read(reader)


class MouseResponse(KeyboardResponse):
    awaits = MOUSECLICK


class TouchResponse(MouseResponse):
    """Its response is a cell of a grid, counted from 1 in reading order."""

    usual = MouseResponse.usual | {"_ncol": 2, "_nrow": 1}

    def on_prepare(self) -> None:
        super().on_prepare()
        world, listener = self.world, self.listener
        assert listener
        self._grid = cols, rows = [
            max(1, min(100, int(self.number(n)))) for n in ("_ncol", "_nrow")
        ]
        listener.spots = [
            (
                world.left + (x + 0.5) * world.width / cols,
                world.top + (y + 0.5) * world.height / rows,
            )
            for y in range(rows)
            for x in range(cols)
        ]
        cells = [cell for cell in listener.right if cell and 0 < cell <= cols * rows]
        self._cells, listener.right, listener.allowed = listener.right, [1] * bool(cells), []
        listener.spots = [*(listener.spots[cell - 1] for cell in cells), *listener.spots]

    def answer(self, press: Press | None, listener: Listener) -> tuple[Any, Any]:
        listener.right, world, (cols, rows) = self._cells, self.world, self._grid
        if press is None:
            return None, None
        x, y = world.place(press.x, press.y)
        col = max(0, min(cols - 1, int((x - world.left) * cols / world.width)))
        row = max(0, min(rows - 1, int((y - world.top) * rows / world.height)))
        return (row * cols + col + 1,) * 2
