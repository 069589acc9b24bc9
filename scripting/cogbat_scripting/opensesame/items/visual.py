"""The items that show a canvas: sketchpad, feedback, text_display and fixation_dot."""

import textwrap
from functools import partial
from typing import Any, NamedTuple

from cogbat_core.errors import CogbatError
from cogbat_scripting.conditions import Conditions
from cogbat_scripting.opensesame.api import elements
from cogbat_scripting.opensesame.api.canvas import Canvas
from cogbat_scripting.opensesame.api.listener import KEYPRESS
from cogbat_scripting.opensesame.item_checker import ItemChecker
from cogbat_scripting.opensesame.items.backgrounds import image_backgrounds
from cogbat_scripting.opensesame.items.draw_commands import (
    ELEMENT_TYPES,
    DrawCommand,
    parse_draw_command,
)
from cogbat_scripting.opensesame.items.response import TimedItem
from cogbat_scripting.opensesame.reader import DefinitionReader
from cogbat_scripting.opensesame.syntax import ItemCommand, ItemDefinition
from cogbat_scripting.opensesame.values import to_bool, to_number
from cogbat_scripting.timeline import MAX_STIMULI

_CIRCLE_RADIUS_SINCE = (2, 9)
"""Before this version of OpenSesame, the `r` of a sketchpad's circle was its diameter."""


class CanvasItem(TimedItem):
    """An item that draws a canvas when it is prepared, and shows it when it is run."""

    default_settings = {"duration": KEYPRESS}
    canvas: Canvas

    def on_prepare(self) -> None:
        super().on_prepare()
        self.canvas = Canvas(self._runtime)
        self.canvas.apply_style_variables(self.var)
        self._draw(self.canvas)
        self.canvas.prepare()

    def _draw(self, canvas: Canvas) -> None:
        raise NotImplementedError

    def present(self) -> None:
        runtime = self._runtime
        self.canvas.show()
        self.record_onset(runtime.onset)
        if runtime.api < 2 and to_bool(self.var.get("start_response_interval", "no")):
            runtime.response_interval_start = runtime.onset


class _SketchpadElement(NamedTuple):
    element: elements.Element
    name: str | None
    z_index: float


class Sketchpad(CanvasItem):
    """Shows the elements of its `draw` lines. Those with a lower `z_index` are drawn on top."""

    def __init__(self, definition: ItemDefinition, reader: DefinitionReader) -> None:
        always_shown = [
            command
            for command in definition.commands
            if command.keywords.get("show_if", "").lower() in ("", "always", "true")
        ]
        if len(always_shown) > MAX_STIMULI:
            raise CogbatError(
                f"{definition.name} is over the limit of {MAX_STIMULI:,} stimuli on the screen; "
                "draw fewer."
            )
        self._draw_commands: list[DrawCommand] = []
        super().__init__(definition, reader)

    def read_command(self, command: ItemCommand, reader: DefinitionReader) -> None:
        match command.name, command.arguments:
            case "draw", [type_name, *_] if type_name in ELEMENT_TYPES:
                self._draw_commands.append(parse_draw_command(command, reader))
            case _:
                super().read_command(command, reader)

    def check(self, checker: ItemChecker, rows: Conditions) -> None:
        super().check(checker, rows)
        for draw in self._draw_commands:
            checker.check_settings(self, draw.attributes, checker.rows_where(draw.show_if, rows))
        if any(draw.element_type is elements.Image for draw in self._draw_commands):
            find_backgrounds = partial(image_backgrounds, checker, self, self._draw_commands, rows)
            checker.reader.pool.script_files.add_background_finder(find_backgrounds)

    def _draw(self, canvas: Canvas) -> None:
        workspace = self._runtime.workspace
        shown = [
            workspace.call_at(draw.location, self.name, partial(self._make_element, draw))
            for draw in self._draw_commands
            if self._is_true(draw.show_if)
        ]
        for element, name, _ in sorted(shown, key=lambda entry: -entry.z_index):
            canvas.add_element(element, name)

    def _make_element(self, draw: DrawCommand) -> _SketchpadElement:
        runtime, var = self._runtime, self.var
        decimals = int(to_number(var.get("round_decimals", 2), "round_decimals"))
        values: dict[str, Any] = {
            name: template.text(var, decimals) if name == "text" else template.value(var)
            for name, template in draw.attributes.items()
        }
        # A sketchpad measures from the centre, even where the canvas measures from the corner.
        if runtime.api >= 2.1 or var.get("coordinates", "relative") != "absolute":
            centre_x, centre_y = runtime.centre
            for name in values.keys() & {"x", "y", "sx", "sy", "ex", "ey"}:
                offset = centre_y if name.endswith("y") else centre_x
                values[name] = to_number(values[name], name) + offset
        if runtime.api < 2 and draw.element_type is elements.Arrow:
            values.setdefault("arrow_size", 20)
        if "r" in values and runtime.api < 2 and runtime.version < _CIRCLE_RADIUS_SINCE:
            values["r"] = to_number(values["r"], "r") / 2
        z_index = to_number(values.pop("z_index", 0), "z_index")
        element_name = str(values.pop("name", "")) or None
        return _SketchpadElement(draw.element_type(runtime, **values), element_name, z_index)


class Feedback(Sketchpad):
    """A sketchpad that is prepared only when it runs, so that it can show the latest response."""

    def prepare(self) -> None:
        pass

    def present(self) -> None:
        super().prepare()
        super().present()

    def on_run(self) -> None:
        super().on_run()
        if to_bool(self.var.get("reset_variables", "yes")):
            self._runtime.responses.reset_feedback()


class TextDisplay(CanvasItem):
    """Shows a text that is wrapped at `maxchar` characters."""

    default_settings = CanvasItem.default_settings | {
        "content": "",
        "maxchar": 50,
        "align": "center",
    }

    def _draw(self, canvas: Canvas) -> None:
        max_characters = max(1, int(self._number("maxchar")))
        direction = {"left": -1, "right": 1}.get(self.var.get("align"), 0)
        lines: list[str] = []
        for paragraph in self.templates["content"].text(self.var).split("\n"):
            lines += textwrap.wrap(paragraph, max_characters) or [""]
        widths = [canvas.text_size(line)[0] for line in lines]
        first_row = -len(lines) // 2
        for row, (line, width) in enumerate(zip(lines, widths, strict=True), first_row):
            # Each line is drawn centred, and shifted so that it lines up with the longest.
            x = canvas.xcenter() + direction * (max(widths) - width) / 2
            y = canvas.ycenter() + row * canvas.line_pitch
            canvas.text(line, center=True, x=x, y=y, max_width=self._runtime.width)


class FixationDot(CanvasItem):
    """Shows a fixation dot, circle or cross."""

    default_settings = {"duration": 1000, "style": "default", "x": 0, "y": 0, "penwidth": 3}

    def _draw(self, canvas: Canvas) -> None:
        x = self._number("x") + canvas.xcenter()
        y = self._number("y") + canvas.ycenter()
        style = str(self.var.get("style"))
        canvas.penwidth = self._number("penwidth")
        r = 5 if "small" in style else 10
        if style == "default":
            canvas.fixdot(x, y)
        elif "cross" in style:
            canvas.line(x - r, y, x + r, y)
            canvas.line(x, y - r, x, y + r)
        else:
            canvas.circle(x, y, r, fill="filled" in style)
