"""The commands that set options for the whole script."""

import re

from cogbat_core.errors import quoted, suggestion
from cogbat_scripting.files import UNKNOWN
from cogbat_scripting.flxlab.commands.base import CommandGroup, CommandHost
from cogbat_scripting.flxlab.state import MICROSECOND, MILLISECOND
from cogbat_scripting.flxlab.tokens import Token

OPTION_COMMANDS = CommandGroup()

_STANDARD_MODULES = re.compile(
    r"(mod_)?(core|graphics|display|text|fonts?|images?|sound|audio|voice_?key|keyboard|mouse"
    r"|joystick|input|gui|dialogs?|launcher)(\.dll|\.so)?"
)
_MESSAGE_TYPES = ("ERROR", "DATA", "INFO", "EVENT", "SCRIPT", "HOOK", "DEBUG", "DDEBUG", "DDDEBUG")
_FONT_SUFFIXES = (".ttf", ".otf", ".ttc", ".pfb")
_ABSOLUTE_PATH = re.compile(r"[\\/~]|\w:")


@OPTION_COMMANDS.command("AddSearchDirectory", "path")
def _add_search_directory(host: CommandHost, path: Token) -> None:
    files = host.state.files
    folder = files.find_folder(host.state.variables.text(path))
    if folder and folder not in files.extra_folders:
        files.extra_folders.append(folder)


@OPTION_COMMANDS.command("AddFontDirectory", "path")
def _add_font_directory(host: CommandHost, path: Token) -> None:
    state = host.state
    folder = state.variables.text(path)
    if _ABSOLUTE_PATH.match(folder):
        return  # These are the system's fonts, which are available anyway and must not be packed.
    font_files = state.files.find_matching(f"{folder}/{UNKNOWN}", _FONT_SUFFIXES)
    state.font_files = tuple(dict.fromkeys((*state.font_files, *font_files)))


@OPTION_COMMANDS.command("UseMicroseconds")
def _use_microseconds(host: CommandHost) -> None:
    host.state.time_unit = MICROSECOND


@OPTION_COMMANDS.command("UseMilliseconds")
def _use_milliseconds(host: CommandHost) -> None:
    host.state.time_unit = MILLISECOND


@OPTION_COMMANDS.command("UseModule", "module")
def _use_module(_host: CommandHost, module: Token) -> None:
    if not _STANDARD_MODULES.fullmatch(module.text.lower()):
        raise module.location.error(
            f"Cogbat cannot load the module {quoted(module.text)}; take out what needs it, or "
            "start FLXLab itself in an External step."
        )


@OPTION_COMMANDS.command("UseDataFile", "file")
def _use_data_file(host: CommandHost, file: Token) -> None:
    host.state.data_files.append(host.state.variables.text(file))


@OPTION_COMMANDS.command("AppendData", "[setting]")
@OPTION_COMMANDS.command("BufferData", "[setting]")
@OPTION_COMMANDS.command("DataTimeStamp", "[setting]")
def _ignore_data_option(host: CommandHost, *setting: Token) -> None:
    """Only check the setting. Rows are always appended, journalled at once and given a RunTime."""
    host.state.variables.flag(setting)


@OPTION_COMMANDS.command("RecordToFile", "type [setting]")
def _record_to_file(host: CommandHost, message_type: Token, *setting: Token) -> None:
    name = message_type.text.upper()
    if name not in _MESSAGE_TYPES:
        hint = suggestion(name, _MESSAGE_TYPES)
        raise message_type.location.error(f"There is no type {quoted(name)}; {hint}")
    if host.state.variables.flag(setting):
        host.state.logged_types.add(name)
    else:
        host.state.logged_types.discard(name)


@OPTION_COMMANDS.command("RefreshRate", "rate")
def _refresh_rate(host: CommandHost, rate: Token) -> None:
    host.check_refresh_rate(host.state.variables.number(rate, 1, 1000))
