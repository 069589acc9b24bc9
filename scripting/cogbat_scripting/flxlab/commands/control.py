"""The commands that make something happen at once, or run other commands."""

from cogbat_scripting.flxlab.commands.base import CommandGroup, CommandHost, inner_statement
from cogbat_scripting.flxlab.conditions import parse_condition
from cogbat_scripting.flxlab.definitions import Event
from cogbat_scripting.flxlab.tokens import Token

CONTROL_COMMANDS = CommandGroup()


@CONTROL_COMMANDS.command("Start", "event")
def _start(host: CommandHost, name: Token) -> None:
    host.start(host.state.find_event(name))


@CONTROL_COMMANDS.command("WriteData", "text…")
def _write_data(host: CommandHost, *values: Token) -> None:
    host.start(Event("Data", "WriteData", values[0].location, list(values)))


@CONTROL_COMMANDS.command("If", "condition command…")
def _if(host: CommandHost, condition: Token, *command: Token) -> None:
    host.execute_if(parse_condition(condition), inner_statement(command))


@CONTROL_COMMANDS.command("ReadScriptFile", "file")
def _read_script_file(host: CommandHost, file: Token) -> None:
    for path in host.state.find_files(file, "script"):
        with host.nested(str(path.resolve()), file):
            host.execute_file(host.state.files.read_file(path), path)


@CONTROL_COMMANDS.command("AlertDialog", "message")
def _alert_dialog(host: CommandHost, message: Token) -> None:
    host.alert(host.state.variables.text(message))
