"""Each command of the language: its arguments, and what it does to the world."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

from cogbat_core.errors import CogbatError, quoted, suggestion
from cogbat_scripting.files import UNKNOWN
from cogbat_scripting.flxlab import conditions
from cogbat_scripting.flxlab.things import (
    BOXES_TOO_DEEP,
    COMPOUNDS,
    EVENTS_TOO_DEEP,
    MAX_BOX_DEPTH,
    MAX_DEPTH,
    Event,
    Graphic,
)
from cogbat_scripting.flxlab.variables import Derived, Label, StimulusList, read_list
from cogbat_scripting.flxlab.words import Word, check_length
from cogbat_scripting.limits import LimitError

if TYPE_CHECKING:
    from cogbat_scripting.flxlab.interpreter import Interpreter

_OWN_MODULES = re.compile(
    r"(mod_)?(core|graphics|display|text|fonts?|images?|sound|audio|voice_?key|keyboard|mouse"
    r"|joystick|input|gui|dialogs?|launcher)(\.dll|\.so)?"
)
_MESSAGES = ("ERROR", "DATA", "INFO", "EVENT", "SCRIPT", "HOOK", "DEBUG", "DDEBUG", "DDDEBUG")
_OF_GRAPHICS = {
    **dict.fromkeys(("Color", "BoxColor", "TextColor"), "color"),
    **dict.fromkeys(("Filled", "Antialiased"), "[setting]"),
    "Font": "typeface size",
    "Size": "x y",
    "LineWidth": "width",
    "Justification": "value",
}
# With the kinds of event that have the property. Given for any other, it sets the default.
_RECORDERS = ("RecordSound", "VoiceKey")
_OF_EVENTS = {
    **{
        f"Record{name}": ("value", _RECORDERS)
        for name in ("Bits", "Channels", "Rate", "BufferSize")
    },
    "VoiceKeySensitivity": ("value", _RECORDERS),
    "WaitForRefresh": ("[setting]", ("Display",)),
    "WaitUntilFinished": ("[setting]", ("PlaySound",)),
}
_GRAPHICS = {
    "Rectangle": "",
    "Ellipse": "",
    "Line": "start end",
    "Vector": "angle length",
    "Text": "text",
    "TextBox": "text",
    "Image": "file",
    "ImagePattern": "file",
}
_SIMPLE_EVENTS = {
    "ClearScreen": "",
    "Data": "",
    "Delay": "duration",
    "Update": "object",
    "PlaySound": "file",
    "RecordSound": "file",
    "VoiceKey": "[file]",
}


@dataclass(frozen=True)
class Command:
    name: str
    arguments: str
    """As the manual writes them. A last one that ends in … takes all the rest."""
    act: Callable[..., object]

    def accepted(self, words: list[Word]) -> list[Word]:
        name, *given = words
        wanted = self.arguments.split()
        usage = f"write {self.name} {self.arguments}".strip().replace("…", "")
        if "…" not in self.arguments and (extra := given[len(wanted) :]):
            given = given[: len(wanted)]
            if extra[0].is_quoted or not extra[0].text.startswith("#"):
                raise extra[0].place.error(
                    f"{quoted(extra[0].text)} is one argument too many; {usage}, with quotes "
                    "around any argument that has spaces."
                )
        if len(given) < sum("[" not in each for each in wanted):
            raise name.place.error(
                f"{self.name} lacks its {wanted[len(given)].strip('…')}; {usage}."
            )
        return given


COMMANDS: dict[str, Command] = {}


def _command(names: str, arguments: str = "") -> Callable[[Callable[..., object]], None]:
    def register(act: Callable[..., object]) -> None:
        COMMANDS.update({name.lower(): Command(name, arguments, act) for name in names.split()})

    return register


def _new_event(i: "Interpreter", kind: str, name: Word, *arguments: Word) -> Event:
    world = i.world
    usual = {n: words for n, words in world.defaults.items() if n in _OF_EVENTS}
    event = Event(kind, world.variables.text(name), name.place, [*arguments], properties=usual)
    world.event = world.events[event.name] = event
    return event


def _new_graphic(i: "Interpreter", kind: str, name: Word, *arguments: Word) -> Graphic:
    world = i.world
    world.graphic = Graphic(kind, [*arguments], dict(world.defaults))
    world.objects[world.variables.text(name)] = world.graphic
    return world.graphic


def _display_of(kind: str, i: "Interpreter", name: Word, content: Word) -> None:
    box = _new_event(i, "Display", name).box = Graphic("Box", [], {})
    graphic = _new_graphic(i, kind, name, content)
    graphic.holder = box
    box.members.append((graphic, []))


def _compound(kind: str, i: "Interpreter", name: Word, condition: Word | None = None) -> None:
    event = _new_event(i, kind, name)
    event.condition = conditions.parse(condition or Word("repeat 1", name.place))


def _set_on_graphic(name: str, i: "Interpreter", *values: Word) -> None:
    (i.world.graphic.own if i.world.graphic else i.world.defaults)[name] = [*values]


def _set_on_event(name: str, i: "Interpreter", *values: Word) -> None:
    event, (arguments, kinds) = i.world.event, _OF_EVENTS[name]
    if "setting" in arguments:
        i.world.variables.flag(next(iter(values), None))
    (event.properties if event and event.kind in kinds else i.world.defaults)[name] = [*values]


def _selected(i: "Interpreter", kinds: tuple[str, ...], wanted: str) -> Event:
    event = i.world.event
    if event is None or (kinds and event.kind not in kinds):
        now = f"the selected one is {event.name}" if event else "none is selected"
        raise CogbatError(f"This needs {wanted}, and {now}; put it under one, or use SelectEvent.")
    return event


def _reset(timer: str, i: "Interpreter") -> None:
    _selected(i, (), "an event").properties[timer] = []


def _register_families() -> None:
    for kind, more in _GRAPHICS.items():
        _command(f"{kind}Object", f"name {more}")(
            lambda i, *w, kind=kind: _new_graphic(i, kind, *w)
        )
        if more in ("text", "file"):
            _command(f"{kind}Event", f"name {more}")(partial(_display_of, kind))
    for kind, more in _SIMPLE_EVENTS.items():
        _command(f"{kind}Event", f"name {more}")(lambda i, *w, kind=kind: _new_event(i, kind, *w))
    for name, kind in {**{each: each for each in COMPOUNDS}, "Experiment": "Grouping"}.items():
        _command(f"{name}Event", "name [condition]")(partial(_compound, kind))
    for name, arguments in _OF_GRAPHICS.items():
        _command(name, arguments)(partial(_set_on_graphic, name))
    for name, (arguments, _) in _OF_EVENTS.items():
        _command(name, arguments)(partial(_set_on_event, name))
    _command("ResetDataTime MarkStartTime")(partial(_reset, "ResetDataTime"))
    _command("ResetEventTime")(partial(_reset, "ResetEventTime"))


_register_families()


@_command("ObjectBox", "name [position] [alignment]")
def _object_box(i: "Interpreter", *words: Word) -> None:
    _new_graphic(i, "Box", *words)


@_command("DisplayEvent", "name [position] [alignment]")
def _display_event(i: "Interpreter", name: Word, *where: Word) -> None:
    _new_event(i, "Display", name).box = _new_graphic(i, "Box", name, *where)


@_command("WaitEvent", "name condition")
def _wait_event(i: "Interpreter", name: Word, condition: Word) -> None:
    event = _new_event(i, "Wait", name)
    own = conditions.parse(condition)
    # "until key any" and "key any" wait for the same.
    event.condition = own if own.kind == "until" else conditions.Condition("until", parts=(own,))


@_command("CommandEvent", "name [command]…")
def _command_event(i: "Interpreter", name: Word, *command: Word) -> None:
    _new_event(i, "Command", name, *(command if command[1:] else (command or [name])[0].inner()))


@_command("AddObject", "object [position] [alignment]")
def _add_object(i: "Interpreter", name: Word, *where: Word) -> None:
    world = i.world
    member = world.named(name, world.objects, "object")
    box = world.graphic and (world.graphic.holder or world.graphic)
    if box is None or box.kind != "Box":
        raise CogbatError("AddObject needs a DisplayEvent or an ObjectBox; put it under one.")
    if member.holds(box):
        raise name.place.error(f"{name.text} would hold itself; add another object.")
    if member.members and member.is_deeper_than(MAX_BOX_DEPTH - 1):
        raise LimitError(BOXES_TOO_DEEP)
    box.members.append((member, [*where]))


@_command("AddEvent", "event [condition]")
def _add_event(i: "Interpreter", name: Word, condition: Word | None = None) -> None:
    member = i.world.named(name, i.world.events, "event")
    holder = _selected(i, COMPOUNDS, "a trial, block, grouping or experiment event")
    if holder in member.within():
        raise name.place.error(f"{name.text} would hold itself and never end; add another event.")
    if member.members and member.is_deeper_than(MAX_DEPTH - 1):
        raise LimitError(EVENTS_TOO_DEEP)
    usual = Word("repeat" if holder.kind == "Block" else "repeat 1", name.place)
    holder.members.append((member, conditions.parse(condition or usual)))


@_command("DataColumn", "value")
def _data_column(i: "Interpreter", value: Word) -> None:
    _selected(i, ("Data",), "a DataEvent").arguments.append(value)


@_command("SelectEvent", "event")
def _select_event(i: "Interpreter", name: Word) -> None:
    i.world.event = i.world.named(name, i.world.events, "event")


@_command("SelectObject", "object")
def _select_object(i: "Interpreter", name: Word) -> None:
    i.world.graphic = i.world.named(name, i.world.objects, "object")


@_command("DefineColor", "name red green blue")
def _define_color(i: "Interpreter", name: Word, *levels: Word) -> None:
    i.world.colours[name.text] = [*levels]
    for level in (level for level in levels if not level.variable):
        i.world.variables.number(level, 0, 255)


@_command("DefinePosition", "name x y")
def _define_position(i: "Interpreter", name: Word, *place: Word) -> None:
    i.world.positions[name.text] = [*place]


@_command("Counter", "name [value]")
def _counter(i: "Interpreter", name: Word, value: Word | None = None) -> None:
    variables = i.world.variables
    variables.known[name.text.removeprefix("$")] = 0
    variables.known[name.text.removeprefix("$")] = round(variables.number(value)) if value else 0


@_command("Increment", "variable value")
def _increment(i: "Interpreter", name: Word, value: Word) -> None:
    variables, own = i.world.variables, name.text.removeprefix("$")
    variables.require(own)
    if not isinstance(count := variables.known.get(own), int):
        raise name.place.error(f"{own} is no counter; make it with Counter.")
    variables.known[own] = count + round(variables.number(value))


@_command("JoinStrings", "name strings [separator]")
def _join_strings(i: "Interpreter", name: Word, strings: Word, between: Word | None = None) -> None:
    text, parts = i.world.variables.text, strings.inner()

    def joined() -> str:
        separator = text(between) if between else ""
        texts, length = [], -len(separator)
        for part in parts:
            texts.append(text(part))
            length += len(separator) + len(texts[-1])
            check_length(length, name)
        return separator.join(texts)

    i.world.variables.known[name.text] = Derived(joined)


@_command("LoadTextFromFile", "variable file")
def _load_text(i: "Interpreter", name: Word, file: Word) -> None:
    def loaded() -> str:
        return "\n".join(map(i.world.files.text, i.world.paths(file, "text file")))

    i.world.variables.known[name.text] = Derived(loaded)
    if not file.variable:
        loaded()


@_command("StimulusList", "name file")
def _stimulus_list(i: "Interpreter", _: Word, file: Word) -> None:
    # If the file will not do, what rests on it is still checked.
    stimuli = i.world.stimuli = StimulusList([("", [UNKNOWN] * 1000)])
    paths = i.world.paths(file, "stimulus list")
    stimuli.lines = [line for path in paths for line in read_list(path, i.world.files)]


@_command("LabelListColumn", "column label")
def _label_column(i: "Interpreter", column: Word, label: Word) -> None:
    world = i.world
    world.variables.known[label.text] = UNKNOWN
    if world.stimuli is None:
        raise CogbatError("There is no stimulus list yet; put StimulusList above this line.")
    number = round(world.variables.number(column, 1, 1000))
    for place, cells in (line for line in world.stimuli.lines if len(line[1]) < number):
        cure = 'fill it in, and write "" for an empty one'
        if re.search("[,;]", cells[0]):
            cure = "put spaces or tabs between them, or give the file the ending .csv"
        raise column.place.error(f"{place} has only {len(cells)} columns; {cure}.")
    world.variables.known[label.text] = Label(world.stimuli, number - 1)


@_command("AddSearchDirectory", "path")
def _add_search_directory(i: "Interpreter", path: Word) -> None:
    files = i.world.files
    if (folder := files.find_folder(i.world.variables.text(path))) and folder not in files.also:
        files.also.append(folder)


@_command("AddFontDirectory", "path")
def _add_font_directory(i: "Interpreter", path: Word) -> None:
    """The system's fonts are there already, and are not ours to pack."""
    name = i.world.variables.text(path)
    if not re.match(r"[\\/~]|\w:", name):
        fonts = i.world.files.matching(f"{name}/{UNKNOWN}", (".ttf", ".otf", ".ttc", ".pfb"))
        i.world.fonts = tuple(dict.fromkeys((*i.world.fonts, *fonts)))


@_command("UseMicroseconds")
def _use_microseconds(i: "Interpreter") -> None:
    i.world.unit = 1e-6


@_command("UseMilliseconds")
def _use_milliseconds(i: "Interpreter") -> None:
    i.world.unit = 1e-3


@_command("UseModule", "module")
def _use_module(i: "Interpreter", module: Word) -> None:
    if not _OWN_MODULES.fullmatch(module.text.lower()):
        raise module.place.error(
            f"Cogbat cannot load the module {quoted(module.text)}; take out what needs it, or "
            "start FLXLab itself in an External step."
        )


@_command("UseDataFile", "file")
def _use_data_file(i: "Interpreter", file: Word) -> None:
    i.world.data_files.append(i.world.variables.text(file))


@_command("AppendData BufferData DataTimeStamp", "[setting]")
def _always_so(i: "Interpreter", setting: Word | None = None) -> None:
    """Rows are always added, journalled at once and given a RunTime."""
    i.world.variables.flag(setting)


@_command("RecordToFile", "type [setting]")
def _record_to_file(i: "Interpreter", kind: Word, setting: Word | None = None) -> None:
    if (name := kind.text.upper()) not in _MESSAGES:
        raise kind.place.error(f"There is no type {quoted(name)}; {suggestion(name, _MESSAGES)}")
    (i.world.logged.add if i.world.variables.flag(setting) else i.world.logged.discard)(name)


@_command("RefreshRate", "rate")
def _refresh_rate(i: "Interpreter", rate: Word) -> None:
    i.expect_rate(i.world.variables.number(rate, 1, 1000))


@_command("Start", "event")
def _start(i: "Interpreter", name: Word) -> None:
    i.start(i.world.named(name, i.world.events, "event"))


@_command("WriteData", "text…")
def _write_data(i: "Interpreter", *values: Word) -> None:
    i.start(Event("Data", "WriteData", values[0].place, [*values]))


@_command("If", "condition command…")
def _if(i: "Interpreter", condition: Word, *command: Word) -> None:
    i.perhaps(conditions.parse(condition), [*command] if command[1:] else command[0].inner())


@_command("ReadScriptFile", "file")
def _read_script(i: "Interpreter", file: Word) -> None:
    for path in i.world.paths(file, "script"):
        with i.nested(str(path.resolve()), file):
            i.read(i.world.files.text(path), path)


@_command("AlertDialog", "message")
def _alert_dialog(i: "Interpreter", message: Word) -> None:
    i.alert(i.world.variables.text(message))


@_command("EditDialog", "variable message [default]")
def _edit_dialog(i: "Interpreter", name: Word, message: Word, usual: Word | None = None) -> None:
    variables = i.world.variables
    variables.known[name.text] = UNKNOWN
    texts = (variables.text(message), variables.text(usual) if usual else "")
    variables.known[name.text] = i.ask(name.text, *texts)
