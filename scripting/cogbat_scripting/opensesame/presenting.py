"""Items that show a canvas or play a sound."""

import textwrap
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

from cogbat_core.errors import CogbatError, quoted
from cogbat_core.stimuli.sounds import check_tone
from cogbat_scripting.api_shim import Unsupported
from cogbat_scripting.conditions import Conditions
from cogbat_scripting.expressions import Expression
from cogbat_scripting.opensesame import elements, sounds
from cogbat_scripting.opensesame.backgrounds import image_backgrounds
from cogbat_scripting.opensesame.canvas import Canvas
from cogbat_scripting.opensesame.item import Reader
from cogbat_scripting.opensesame.responding import KEYPRESS, Responding
from cogbat_scripting.opensesame.syntax import TOOL, Command, Definition
from cogbat_scripting.opensesame.texts import Template, flag, number
from cogbat_scripting.timeline import MAX_STIMULI

if TYPE_CHECKING:
    from cogbat_scripting.opensesame.checking import Checker

# With the keywords that older files leave out, in order.
_ELEMENTS: dict[str, tuple[type[elements.Element], str]] = {
    "line": (elements.Line, "x1 y1 x2 y2"),
    "arrow": (elements.Arrow, "x1 y1 x2 y2"),
    "rect": (elements.Rect, "x y w h"),
    "rectangle": (elements.Rect, "x y w h"),
    "ellipse": (elements.Ellipse, "x y w h"),
    "circle": (elements.Circle, "x y r"),
    "fixdot": (elements.FixDot, "x y"),
    "textline": (elements.Text, "x y text"),
    "image": (elements.Image, "x y file"),
    "gabor": (elements.Gabor, "x y"),
    "noise": (elements.NoisePatch, "x y"),
}
_ATTRIBUTES = {"x1": "sx", "y1": "sy", "x2": "ex", "y2": "ey", "file": "fname"}
_ATTRIBUTES |= {"color1": "col1", "color2": "col2"}
_ATTRIBUTES |= {f"arrow_{name}": name for name in ("body_length", "body_width", "head_width")}
_RADIUS_SINCE = (2, 9)


@dataclass(frozen=True)
class Draw:
    kind: type[elements.Element]
    values: dict[str, Template]
    condition: Expression


class Shown(Responding):
    usual = {"duration": KEYPRESS}
    canvas: Canvas

    def on_prepare(self) -> None:
        super().on_prepare()
        self.canvas = Canvas(self.world).style_as(self.var)
        self.draw(self.canvas)
        self.canvas.prepare()

    def draw(self, canvas: Canvas) -> None:
        raise NotImplementedError

    def present(self) -> None:
        self.canvas.show()
        self.note_onset(self.world.onset)
        if self.world.api < 2 and flag(self.var.get("start_response_interval", "no")):
            self.world.interval = self.world.onset


class Sketchpad(Shown):
    def __init__(self, definition: Definition, reader: Reader) -> None:
        conditions = (each.keywords.get("show_if", "") for each in definition.commands)
        if sum(each.lower() in ("", "always", "true") for each in conditions) > MAX_STIMULI:
            raise CogbatError(
                f"{definition.name} is over the limit of {MAX_STIMULI:,} things on the screen; "
                "draw fewer."
            )
        super().__init__(definition, reader)

    def read(self, reader: Reader) -> None:
        super().read(reader)
        self._draws: list[Draw] = []

    def take(self, command: Command, reader: Reader) -> None:
        word, *given = command.arguments or [""]
        if command.word != "draw" or word not in _ELEMENTS:
            return super().take(command, reader)
        kind, leading = _ELEMENTS[word]
        if len(given) > len(leading.split()):
            raise command.place.error(f"{word} takes {leading}; put quotes around a text.")
        texts = dict(zip(leading.split(), given, strict=False)) | command.keywords
        if absent := [name for name in leading.split() if name not in (*texts, "x", "y")]:
            raise command.place.error(f"This {word} lacks its {absent[0]}; add that.")
        condition = reader.condition(texts.pop("show_if", ""), command.place)
        values = {
            _ATTRIBUTES.get(k, k): reader.template(v, command.place) for k, v in texts.items()
        }
        if odd := [
            name for name in values if not kind.offers(name) and name not in ("z_index", "name")
        ]:
            raise Unsupported(f"a {word} with {quoted(odd[0])}", TOOL)
        return self._draws.append(Draw(kind, values, condition))

    def check(self, checker: "Checker", rows: Conditions) -> None:
        super().check(checker, rows)
        for draw in self._draws:
            checker.values(self, draw.values, checker.where(draw.condition, rows))
        if any(each.kind is elements.Image for each in self._draws):
            find = partial(image_backgrounds, checker, self, self._draws, rows)
            checker.reader.pool.beside.note_backgrounds(find)

    def draw(self, canvas: Canvas) -> None:
        world, shown = self.world, (each for each in self._draws if self.holds_true(each.condition))
        made = [
            world.space.blaming(each.condition.place, self.name, lambda: self._element(each))  # noqa: B023
            for each in shown
        ]
        for _, name, element in sorted(made, key=lambda each: -each[0]):
            canvas.add_element(element, name)

    def _element(self, draw: Draw) -> tuple[float, str | None, elements.Element]:
        world, var = self.world, self.var
        decimals = int(number(var.get("round_decimals", 2), "round_decimals"))
        values: dict[str, Any] = {
            name: each.text(var, decimals) if name == "text" else each.value(var)
            for name, each in draw.values.items()
        }
        if world.api >= 2.1 or var.get("coordinates", "relative") != "absolute":
            for name in values.keys() & {"x", "y", "sx", "sy", "ex", "ey"}:
                values[name] = number(values[name], name) + world.centre[name[-1] == "y"]
        if world.api < 2 and draw.kind is elements.Arrow:
            values.setdefault("arrow_size", 20)
        if "r" in values and world.api < 2 and world.version < _RADIUS_SINCE:
            values["r"] = number(values["r"], "r") / 2
        depth, name = number(values.pop("z_index", 0), "z_index"), values.pop("name", "")
        return depth, str(name) or None, draw.kind(world, **values)


class Feedback(Sketchpad):
    """It is prepared as it runs, to show what has only just happened."""

    def prepare(self) -> None:
        pass

    def present(self) -> None:
        super().prepare()
        super().present()

    def on_run(self) -> None:
        super().on_run()
        if flag(self.var.get("reset_variables", "yes")):
            self.world.responses.reset_feedback()


class TextDisplay(Shown):
    usual = Shown.usual | {"content": "", "maxchar": 50, "align": "center"}

    def draw(self, canvas: Canvas) -> None:
        width, align = max(1, int(self.number("maxchar"))), self.var.get("align")
        paragraphs = self.written["content"].text(self.var).split("\n")
        lines = [line for each in paragraphs for line in textwrap.wrap(each, width) or [""]]
        widths = [canvas.text_size(line)[0] for line in lines]
        for n, (line, own) in enumerate(zip(lines, widths, strict=True), -len(lines) // 2):
            shift = {"left": -1, "right": 1}.get(align, 0) * (max(widths) - own) / 2
            place = canvas.xcenter() + shift, canvas.ycenter() + n * canvas.line_pitch
            canvas.text(line, True, *place, self.world.width)


class FixationDot(Shown):
    usual = {"duration": 1000, "style": "default", "x": 0, "y": 0, "penwidth": 3}

    def draw(self, canvas: Canvas) -> None:
        x, y = self.number("x") + canvas.xcenter(), self.number("y") + canvas.ycenter()
        style, canvas.penwidth = str(self.var.get("style")), self.number("penwidth")
        r = 5 if "small" in style else 10
        if style == "default":
            canvas.fixdot(x, y)
        elif "cross" in style:
            canvas.line(x - r, y, x + r, y)
            canvas.line(x, y - r, x, y + r)
        else:
            canvas.circle(x, y, r, fill="filled" in style)


class Sampler(Responding):
    usual = {"duration": "sound", "sample": "", "volume": 1, "pitch": 1, "pan": 0}
    usual |= {"fade_in": 0, "stop_after": 0}
    sampler: sounds.Sampler

    def on_prepare(self) -> None:
        super().on_prepare()
        playback = {name: self.var.get(name) for name in ("volume", "pitch", "pan", "fade_in")}
        self.sampler = self.made(duration=self.var.get("stop_after"), **playback)

    def made(self, **playback: Any) -> sounds.Sampler:
        return sounds.Sampler(self.world, self.var.get("sample"), **playback)

    def present(self) -> None:
        self._length = self.sampler.start()

    def on_run(self) -> None:
        super().on_run()
        if self.duration == "sound":
            self.world.pause(self._length)


class Synth(Sampler):
    _OWN = {"osc": "sine", "freq": 440, "length": 100, "attack": 0, "decay": 5}
    usual = {k: v for k, v in Sampler.usual.items() if k != "sample"} | _OWN

    def read(self, reader: Reader) -> None:
        super().read(reader)
        reader.pool.beside.materials.needs.speaker = True

    def check(self, checker: "Checker", rows: Conditions) -> None:
        super().check(checker, rows)
        template = self.written.get("length")
        for length in checker.possible(self, template, rows) if template else ():
            if isinstance(length, int | float):
                with checker.problems.at(self.settings["length"].place):
                    check_tone(length / 1000)

    def made(self, **playback: Any) -> sounds.Sampler:
        return sounds.Synth(self.world, *map(self.var.get, self._OWN), **playback)
