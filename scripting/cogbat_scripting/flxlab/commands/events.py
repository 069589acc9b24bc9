"""The commands that define events, set their properties and combine them."""

from functools import partial

from cogbat_core.errors import CogbatError
from cogbat_scripting.flxlab.commands.base import CommandGroup, CommandHost, inner_statement
from cogbat_scripting.flxlab.conditions import Condition, parse_condition
from cogbat_scripting.flxlab.definitions import (
    COMPOUND_KINDS,
    EVENTS_TOO_DEEP,
    MAX_DEPTH,
    MICROPHONE_KINDS,
    Event,
)
from cogbat_scripting.flxlab.state import ScriptState
from cogbat_scripting.flxlab.tokens import Token
from cogbat_scripting.limits import LimitError

EVENT_COMMANDS = CommandGroup()

_SIMPLE_EVENT_SIGNATURES = {
    "ClearScreen": "name",
    "Data": "name",
    "Delay": "name duration",
    "Update": "name object",
    "PlaySound": "name file",
    "RecordSound": "name file",
    "VoiceKey": "name [file]",
}
_FLAG = "[setting]"
# Each property's signature, and the kinds of event that have the property.
_PROPERTIES = {
    "RecordBits": ("value", MICROPHONE_KINDS),
    "RecordChannels": ("value", MICROPHONE_KINDS),
    "RecordRate": ("value", MICROPHONE_KINDS),
    "RecordBufferSize": ("value", MICROPHONE_KINDS),
    "VoiceKeySensitivity": ("value", MICROPHONE_KINDS),
    "WaitForRefresh": (_FLAG, ("Display",)),
    "WaitUntilFinished": (_FLAG, ("PlaySound",)),
}


def define_event(kind: str, host: CommandHost, name: Token, *arguments: Token) -> Event:
    """Define an event with the current default properties, and select it."""
    state = host.state
    defaults = {key: values for key, values in state.defaults.items() if key in _PROPERTIES}
    event = Event(
        kind, state.variables.text(name), name.location, list(arguments), properties=defaults
    )
    state.events[event.name] = event
    state.selected_event = event
    return event


def _define_compound_event(
    kind: str, host: CommandHost, name: Token, condition: Token | None = None
) -> None:
    event = define_event(kind, host, name)
    event.condition = parse_condition(condition or Token("repeat 1", name.location))


def _set_property(name: str, host: CommandHost, *values: Token) -> None:
    """Set a property on the selected event or, if that has no such property, as the default."""
    state = host.state
    signature, kinds = _PROPERTIES[name]
    if signature == _FLAG:
        state.variables.flag(values)  # Reject a bad value here, and not when the event runs.
    if state.selected_event and state.selected_event.kind in kinds:
        state.selected_event.properties[name] = list(values)
    else:
        state.defaults[name] = list(values)


def _require_selected(state: ScriptState, description: str, kinds: tuple[str, ...] = ()) -> Event:
    """Return the selected event, which must be of one of the `kinds` if any are given."""
    event = state.selected_event
    if event is None or (kinds and event.kind not in kinds):
        selection = f"the selected one is {event.name}" if event else "none is selected"
        raise CogbatError(
            f"This needs {description}, and {selection}; put it under one, or use SelectEvent."
        )
    return event


def _add_similar_commands() -> None:
    for kind, signature in _SIMPLE_EVENT_SIGNATURES.items():
        EVENT_COMMANDS.add(f"{kind}Event", signature, partial(define_event, kind))
    compound = "name [condition]"
    for kind in COMPOUND_KINDS:
        EVENT_COMMANDS.add(f"{kind}Event", compound, partial(_define_compound_event, kind))
    EVENT_COMMANDS.add("ExperimentEvent", compound, partial(_define_compound_event, "Grouping"))
    for name, (signature, _) in _PROPERTIES.items():
        EVENT_COMMANDS.add(name, signature, partial(_set_property, name))


_add_similar_commands()


@EVENT_COMMANDS.command("WaitEvent", "name condition")
def _wait_event(host: CommandHost, name: Token, condition: Token) -> None:
    event = define_event("Wait", host, name)
    parsed = parse_condition(condition)
    # "key any" means the same as "until key any".
    event.condition = parsed if parsed.kind == "until" else Condition("until", children=(parsed,))


@EVENT_COMMANDS.command("CommandEvent", "name [command]…")
def _command_event(host: CommandHost, name: Token, *command: Token) -> None:
    # If no command is given, the event's name is the command.
    define_event("Command", host, name, *inner_statement(command or (name,)))


@EVENT_COMMANDS.command("AddEvent", "event [condition]")
def _add_event(host: CommandHost, name: Token, condition: Token | None = None) -> None:
    member = host.state.find_event(name)
    parent = _require_selected(
        host.state, "a trial, block, grouping or experiment event", COMPOUND_KINDS
    )
    if parent in member.walk():
        raise name.location.error(
            f"{name.text} would contain itself and never end; add another event."
        )
    if member.members and member.is_deeper_than(MAX_DEPTH - 1):
        raise LimitError(EVENTS_TOO_DEEP)
    default = Token("repeat" if parent.kind == "Block" else "repeat 1", name.location)
    parent.members.append((member, parse_condition(condition or default)))


@EVENT_COMMANDS.command("SelectEvent", "event")
def _select_event(host: CommandHost, name: Token) -> None:
    host.state.selected_event = host.state.find_event(name)


@EVENT_COMMANDS.command("DataColumn", "value")
def _data_column(host: CommandHost, value: Token) -> None:
    _require_selected(host.state, "a DataEvent", ("Data",)).arguments.append(value)


@EVENT_COMMANDS.command("ResetDataTime")
@EVENT_COMMANDS.command("MarkStartTime")
def _reset_data_time(host: CommandHost) -> None:
    _require_selected(host.state, "an event").properties["ResetDataTime"] = []


@EVENT_COMMANDS.command("ResetEventTime")
def _reset_event_time(host: CommandHost) -> None:
    _require_selected(host.state, "an event").properties["ResetEventTime"] = []
