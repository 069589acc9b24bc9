"""The commands that define variables and stimulus lists.

Several of them store a placeholder before they check their arguments. If the command then fails,
the dry run can still check the rest of the script without reporting false errors.
"""

import re

from cogbat_core.errors import CogbatError
from cogbat_scripting.files import UNKNOWN
from cogbat_scripting.flxlab.commands.base import CommandGroup, CommandHost
from cogbat_scripting.flxlab.stimulus_list import ListRow, StimulusList, read_list_rows
from cogbat_scripting.flxlab.tokens import Token, check_length
from cogbat_scripting.flxlab.variables import DerivedText, ListColumn

VARIABLE_COMMANDS = CommandGroup()

_MAX_LIST_COLUMNS = 1000


@VARIABLE_COMMANDS.command("Counter", "name [value]")
def _counter(host: CommandHost, name: Token, value: Token | None = None) -> None:
    variables = host.state.variables
    counter = name.text.removeprefix("$")
    variables.defined[counter] = 0
    if value:
        variables.defined[counter] = round(variables.number(value))


@VARIABLE_COMMANDS.command("Increment", "variable value")
def _increment(host: CommandHost, name: Token, value: Token) -> None:
    variables = host.state.variables
    counter = name.text.removeprefix("$")
    variables.require(counter)
    count = variables.defined.get(counter)
    if not isinstance(count, int):
        raise name.location.error(f"{counter} is not a counter; define it with Counter.")
    variables.defined[counter] = count + round(variables.number(value))


@VARIABLE_COMMANDS.command("JoinStrings", "name strings [separator]")
def _join_strings(
    host: CommandHost, name: Token, strings: Token, separator: Token | None = None
) -> None:
    variables = host.state.variables
    parts = strings.split()

    def join() -> str:
        between = variables.text(separator) if separator else ""
        texts = []
        length = -len(between)
        for part in parts:
            text = variables.text(part)
            length += len(between) + len(text)
            check_length(length, name)
            texts.append(text)
        return between.join(texts)

    variables.defined[name.text] = DerivedText(join)


@VARIABLE_COMMANDS.command("LoadTextFromFile", "variable file")
def _load_text_from_file(host: CommandHost, name: Token, file: Token) -> None:
    state = host.state

    def load() -> str:
        return "\n".join(
            state.files.read_file(path) for path in state.find_files(file, "text file")
        )

    state.variables.defined[name.text] = DerivedText(load)
    if not file.variable:
        load()  # The file is checked and packed even if the variable is never read.


@VARIABLE_COMMANDS.command("StimulusList", "name file")
def _stimulus_list(host: CommandHost, _name: Token, file: Token) -> None:
    state = host.state
    state.stimulus_list = StimulusList([ListRow("", [UNKNOWN] * _MAX_LIST_COLUMNS)])
    paths = state.find_files(file, "stimulus list")
    state.stimulus_list.rows = [row for path in paths for row in read_list_rows(path, state.files)]


@VARIABLE_COMMANDS.command("LabelListColumn", "column label")
def _label_list_column(host: CommandHost, column: Token, label: Token) -> None:
    state = host.state
    state.variables.defined[label.text] = UNKNOWN
    if state.stimulus_list is None:
        raise CogbatError("There is no stimulus list yet; put StimulusList above this line.")
    number = round(state.variables.number(column, 1, _MAX_LIST_COLUMNS))
    for row in state.stimulus_list.rows:
        if len(row.cells) < number:
            if re.search("[,;]", row.cells[0]):
                hint = "put spaces or tabs between them, or give the file the ending .csv"
            else:
                hint = 'fill it in, and write "" for an empty one'
            raise column.location.error(f"{row.origin} has only {len(row.cells)} columns; {hint}.")
    state.variables.defined[label.text] = ListColumn(state.stimulus_list, number - 1)


@VARIABLE_COMMANDS.command("EditDialog", "variable message [default]")
def _edit_dialog(
    host: CommandHost, name: Token, message: Token, default: Token | None = None
) -> None:
    variables = host.state.variables
    variables.defined[name.text] = UNKNOWN
    message_text = variables.text(message)
    default_text = variables.text(default) if default else ""
    variables.defined[name.text] = host.ask(name.text, message_text, default_text)
