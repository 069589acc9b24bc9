"""The items that show a form: form_base and the four ready-made forms."""

from dataclasses import dataclass
from typing import Any, ClassVar

from cogbat_core.errors import quoted
from cogbat_scripting.api_shim import Unsupported
from cogbat_scripting.conditions import Conditions
from cogbat_scripting.opensesame.api.canvas import Canvas
from cogbat_scripting.opensesame.api.forms import Form
from cogbat_scripting.opensesame.api.widgets import (
    WIDGET_TYPES,
    Button,
    Checkbox,
    ImageButton,
    Label,
    Widget,
)
from cogbat_scripting.opensesame.item_checker import ItemChecker
from cogbat_scripting.opensesame.items.base import BaseItem
from cogbat_scripting.opensesame.reader import DefinitionReader
from cogbat_scripting.opensesame.syntax import (
    TOOL,
    ItemCommand,
    ItemDefinition,
    parse_command,
)
from cogbat_scripting.opensesame.templates import TextTemplate
from cogbat_scripting.opensesame.values import to_bool, to_number

_DECLINE_MESSAGE_MS = 5000


@dataclass(frozen=True)
class _WidgetCommand:
    """One `widget` line."""

    widget_type: type[Widget]
    cell: list[TextTemplate]
    """The column, the row, the column span and the row span."""
    attributes: dict[str, TextTemplate]

    @property
    def may_end_form(self) -> bool:
        if issubclass(self.widget_type, Button | ImageButton):
            return True
        return "click_accepts" in self.attributes or "return_accepts" in self.attributes


class FormBase(BaseItem):
    """A form that is laid out by its `widget` lines."""

    default_settings = {
        "cols": "2;2",
        "rows": "2;2",
        "spacing": 10,
        "margins": "50;50;50;50",
        "_theme": "gray",
        "only_render": "no",
        "timeout": "infinite",
    }
    default_widgets: ClassVar[tuple[str, ...]] = ()
    """The `widget` lines to use if the definition has none."""

    def __init__(self, definition: ItemDefinition, reader: DefinitionReader) -> None:
        self._widget_commands: list[_WidgetCommand] = []
        super().__init__(definition, reader)
        if not definition.commands:
            for line in self.default_widgets:
                self.read_command(parse_command(f"widget {line}", self._location), reader)
        self._declare_variables()

    def _declare_variables(self) -> None:
        """Record the variables in which the form stores its answers."""
        self.defined_variables.add("form_response")
        names = [command.attributes.get("var") for command in self._widget_commands]
        names.append(self.templates.get("form_var"))
        for name in filter(None, names):
            if name.is_constant:
                self.defined_variables.add(name.outline())
            elif name.variables != {"form_var"}:
                self.sets_unknown_variables = True

    def read_command(self, command: ItemCommand, reader: DefinitionReader) -> None:
        match command.name, command.arguments:
            case "widget", [*cell, type_name] if len(cell) == 4 and type_name in WIDGET_TYPES:
                widget_type = WIDGET_TYPES[type_name]
                for name in command.keywords:
                    if not widget_type.has_attribute(name):
                        raise Unsupported(f"a {type_name} with {quoted(name)}", TOOL)
                attributes = {
                    name: reader.template(text, command.location)
                    for name, text in command.keywords.items()
                }
                position = [reader.template(text, command.location) for text in cell]
                self._widget_commands.append(_WidgetCommand(widget_type, position, attributes))
            case _:
                super().read_command(command, reader)

    def check(self, checker: ItemChecker, rows: Conditions) -> None:
        super().check(checker, rows)
        for command in self._widget_commands:
            checker.check_settings(self, command.attributes, rows)
        can_end = (
            any(command.may_end_form for command in self._widget_commands)
            or to_bool(self.settings["only_render"].text)
            or self.settings["timeout"].text != "infinite"
        )
        if not can_end:
            message = f"Nothing ends the form {self.name}; add a button."
            checker.problems.add(self._location, message)

    def _empty_form(self, cols: Any, rows: Any) -> Form:
        var = self.var
        return Form(
            self._runtime,
            cols,
            rows,
            spacing=var.get("spacing"),
            margins=str(var.get("margins")),
            theme=var.get("_theme"),
            item=self,
            timeout=var.get("timeout"),
        )

    def _build_form(self) -> tuple[Form, Widget | None]:
        """Return the form, and the widget that starts with the focus."""
        var = self.var
        form = self._empty_form(str(var.get("cols")), str(var.get("rows")))
        focused = None
        for command in self._widget_commands:
            values = {name: template.text(var) for name, template in command.attributes.items()}
            col, row, colspan, rowspan = (
                int(to_number(template.value(var), "A cell")) for template in command.cell
            )
            widget = command.widget_type(self._runtime, **values)
            form.set_widget(widget, (col, row), colspan, rowspan)
            if to_bool(widget.focus):
                focused = widget
        return form, focused

    def on_run(self) -> None:
        form, focused = self._build_form()
        if to_bool(self.var.get("only_render")):
            form.render()
        else:
            form._exec(focused)


class FormTextDisplay(FormBase):
    """A title, a message and an OK button."""

    default_settings = FormBase.default_settings | {
        "cols": "1;1;1",
        "rows": "1;4;1",
        "form_title": "Title",
        "form_text": "Your message",
        "ok_text": "Ok",
    }
    default_widgets = (
        "0 0 3 1 label text=[form_title]",
        "0 1 3 1 label text=[form_text] center=no",
        "1 2 1 1 button text=[ok_text]",
    )


class FormTextInput(FormBase):
    """A question with a typed answer, which Enter submits."""

    default_settings = FormBase.default_settings | {
        "cols": 1,
        "rows": "1;1;6",
        "form_title": "Title",
        "form_question": "Your question",
        "form_var": "response",
    }
    default_widgets = (
        "0 0 1 1 label text=[form_title]",
        "0 1 1 1 label text=[form_question] center=no",
        "0 2 1 1 text_input var=[form_var] stub='' focus=yes return_accepts=yes",
    )


class FormConsent(FormBase):
    """A consent form, which is shown again until the subject agrees."""

    default_settings = FormBase.default_settings | {
        "rows": "1;4;1;1",
        "form_title": "Consent form",
        "form_text": "",
        "checkbox_text": "I agree",
        "accept_text": "Take part",
        "decline_text": "Decline",
        "decline_message": "You can take part only if you agree.",
    }
    default_widgets = (
        "0 0 2 1 label text=[form_title]",
        "0 1 2 1 label text=[form_text] center=no",
        "0 2 2 1 checkbox text=[checkbox_text] var=checkbox_status",
        "0 3 1 1 button text=[accept_text] var=accept_status",
        "1 3 1 1 button text=[decline_text]",
    )

    def on_run(self) -> None:
        var = self._runtime.var
        while True:
            super().on_run()
            if var.get("checkbox_status", "") != "no" and var.get("accept_status", "") != "no":
                return
            canvas = Canvas(self._runtime)
            canvas.apply_style_variables(self.var)
            canvas.text(self.var.get("decline_message"))
            canvas.show()
            self._runtime.pause(_DECLINE_MESSAGE_MS)


class FormMultipleChoice(FormBase):
    """A question with a checkbox for each line of its `options`."""

    default_settings = FormBase.default_settings | {
        "form_title": "Form title",
        "question": "",
        "options": "",
        "form_var": "response",
        "button_text": "Ok",
        "allow_multiple": "yes",
        "advance_immediately": "yes",
    }

    def check(self, checker: ItemChecker, rows: Conditions) -> None:
        BaseItem.check(self, checker, rows)  # This form has no `widget` lines to check.
        if not self.settings["options"].text.strip():
            checker.reader.pool.script_files.warn(f"{self._location}: {self.name} has no options.")

    def _build_form(self) -> tuple[Form, Widget | None]:
        runtime, var = self._runtime, self.var
        options = [line for line in str(var.get("options")).split("\n") if line]
        is_single = not to_bool(var.get("allow_multiple"))
        ends_on_click = is_single and bool(options) and to_bool(var.get("advance_immediately"))
        group = "options" if is_single else None
        variable = var.get("form_var")
        widgets: list[Widget] = [
            Label(runtime, var.get("form_title")),
            Label(runtime, var.get("question")),
        ]
        widgets += [
            Checkbox(runtime, option, click_accepts=ends_on_click, group=group, var=variable)
            for option in options
        ]
        button = Button(runtime, var.get("button_text"))
        if not ends_on_click:
            widgets.append(button)
        form = self._empty_form(1, len(widgets))
        for row, widget in enumerate(widgets):
            form.set_widget(widget, (0, row))
        return form, None
