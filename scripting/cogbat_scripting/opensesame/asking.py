"""Items that show a form."""

from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar

from cogbat_core.errors import quoted
from cogbat_scripting.api_shim import Unsupported
from cogbat_scripting.conditions import Conditions
from cogbat_scripting.opensesame.canvas import Canvas
from cogbat_scripting.opensesame.forms import Form
from cogbat_scripting.opensesame.item import Item, Reader
from cogbat_scripting.opensesame.syntax import TOOL, Command, Definition, command
from cogbat_scripting.opensesame.texts import Template, flag, number
from cogbat_scripting.opensesame.widgets import (
    WIDGETS,
    Button,
    Checkbox,
    ImageButton,
    Label,
    Widget,
)

if TYPE_CHECKING:
    from cogbat_scripting.opensesame.checking import Checker

_DECLINED_MS = 5000


@dataclass(frozen=True)
class _Placing:
    kind: type[Widget]
    cell: list[Template]
    values: dict[str, Template]


class FormBase(Item):
    usual = {"cols": "2;2", "rows": "2;2", "spacing": 10, "margins": "50;50;50;50"}
    usual |= {"_theme": "gray", "only_render": "no", "timeout": "infinite"}
    own_widgets: ClassVar[tuple[str, ...]] = ()
    """Where the file has none."""

    def __init__(self, definition: Definition, reader: Reader) -> None:
        self._placings: list[_Placing] = []
        super().__init__(definition, reader)
        for line in () if definition.commands else self.own_widgets:
            self.take(command(f"widget {line}", self.place), reader)
        named = [each.values["var"] for each in self._placings if "var" in each.values]
        named += [self.written["form_var"]] if "form_var" in self.written else []
        self.gives |= {each.outline() for each in named if each.is_fixed} | {"form_response"}
        self.names_freely = any(
            not each.is_fixed and each.variables != {"form_var"} for each in named
        )

    def take(self, command: Command, reader: Reader) -> None:
        *cell, word = command.arguments or [""]
        if command.word != "widget" or len(cell) != 4 or word not in WIDGETS:
            return super().take(command, reader)
        if odd := [name for name in command.keywords if not WIDGETS[word].offers(name)]:
            raise Unsupported(f"a {word} with {quoted(odd[0])}", TOOL)
        template = partial(reader.template, place=command.place)
        values = {name: template(text) for name, text in command.keywords.items()}
        return self._placings.append(_Placing(WIDGETS[word], [*map(template, cell)], values))

    def check(self, checker: "Checker", rows: Conditions) -> None:
        super().check(checker, rows)
        for placing in self._placings:
            checker.values(self, placing.values, rows)
        can_end = any(
            issubclass(each.kind, Button | ImageButton)
            or each.values.keys() & {"click_accepts", "return_accepts"}
            for each in self._placings
        )
        is_passing = flag(self.settings["only_render"].text)
        if not (can_end or is_passing or self.settings["timeout"].text != "infinite"):
            checker.problems.add(self.place, f"Nothing ends the form {self.name}; add a button.")

    def blank(self, cols: Any, rows: Any) -> Form:
        spacing, margins, theme, timeout = map(
            self.var.get, ("spacing", "margins", "_theme", "timeout")
        )
        return Form(self.world, cols, rows, spacing, str(margins), theme, self, timeout)

    def built(self) -> tuple[Form, Widget | None]:
        """With the widget that has the focus."""
        var, focused = self.var, None
        form = self.blank(str(var.get("cols")), str(var.get("rows")))
        for placing in self._placings:
            values = {name: each.text(var) for name, each in placing.values.items()}
            col, row, *spans = (int(number(each.value(var), "A cell")) for each in placing.cell)
            form.set_widget(widget := placing.kind(self.world, **values), (col, row), *spans)
            focused = widget if flag(widget.focus) else focused
        return form, focused

    def on_run(self) -> None:
        form, focused = self.built()
        if flag(self.var.get("only_render")):
            form.render()
        else:
            form._exec(focused)


class FormTextDisplay(FormBase):
    usual = FormBase.usual | {"cols": "1;1;1", "rows": "1;4;1"}
    usual |= {"form_title": "Title", "form_text": "Your message", "ok_text": "Ok"}
    own_widgets = (
        "0 0 3 1 label text=[form_title]",
        "0 1 3 1 label text=[form_text] center=no",
        "1 2 1 1 button text=[ok_text]",
    )


class FormTextInput(FormBase):
    usual = FormBase.usual | {"cols": 1, "rows": "1;1;6"}
    usual |= {"form_title": "Title", "form_question": "Your question", "form_var": "response"}
    own_widgets = (
        "0 0 1 1 label text=[form_title]",
        "0 1 1 1 label text=[form_question] center=no",
        "0 2 1 1 text_input var=[form_var] stub='' focus=yes return_accepts=yes",
    )


class FormConsent(FormBase):
    """It comes again until the subject agrees."""

    usual = FormBase.usual | {"rows": "1;4;1;1", "form_title": "Consent form", "form_text": ""}
    usual |= {"checkbox_text": "I agree", "accept_text": "Take part", "decline_text": "Decline"}
    usual |= {"decline_message": "You can take part only if you agree."}
    own_widgets = (
        "0 0 2 1 label text=[form_title]",
        "0 1 2 1 label text=[form_text] center=no",
        "0 2 2 1 checkbox text=[checkbox_text] var=checkbox_status",
        "0 3 1 1 button text=[accept_text] var=accept_status",
        "1 3 1 1 button text=[decline_text]",
    )

    def on_run(self) -> None:
        var = self.world.var
        while True:
            super().on_run()
            if var.get("checkbox_status", "") != "no" and var.get("accept_status", "") != "no":
                return
            canvas = Canvas(self.world).style_as(self.var)
            canvas.text(self.var.get("decline_message"))
            canvas.show()
            self.world.pause(_DECLINED_MS)


class FormMultipleChoice(FormBase):
    usual = FormBase.usual | {"form_title": "Form title", "question": "", "options": ""}
    usual |= {"form_var": "response", "button_text": "Ok"}
    usual |= {"allow_multiple": "yes", "advance_immediately": "yes"}

    def check(self, checker: "Checker", rows: Conditions) -> None:
        Item.check(self, checker, rows)
        if not self.settings["options"].text.strip():
            checker.reader.pool.beside.warn(f"{self.place}: {self.name} has no options.")

    def built(self) -> tuple[Form, Widget | None]:
        world, var = self.world, self.var
        options = [each for each in str(var.get("options")).split("\n") if each]
        is_single = not flag(var.get("allow_multiple"))
        is_prompt = is_single and bool(options) and flag(var.get("advance_immediately"))
        box = {"group": "options" if is_single else None, "var": var.get("form_var")}
        widgets: list[Widget] = [Label(world, var.get(name)) for name in ("form_title", "question")]
        widgets += (Checkbox(world, each, click_accepts=is_prompt, **box) for each in options)
        widgets += [Button(world, var.get("button_text"))] * (not is_prompt)
        form = self.blank(1, len(widgets))
        for row, widget in enumerate(widgets):
            form.set_widget(widget, (0, row))
        return form, None
