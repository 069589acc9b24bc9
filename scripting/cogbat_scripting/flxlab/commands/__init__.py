"""The commands of the FLXLab language."""

from cogbat_scripting.flxlab.commands.control import CONTROL_COMMANDS
from cogbat_scripting.flxlab.commands.events import EVENT_COMMANDS
from cogbat_scripting.flxlab.commands.objects import OBJECT_COMMANDS
from cogbat_scripting.flxlab.commands.options import OPTION_COMMANDS
from cogbat_scripting.flxlab.commands.variables import VARIABLE_COMMANDS

COMMANDS = {
    command.name.lower(): command
    for group in (
        OBJECT_COMMANDS,
        EVENT_COMMANDS,
        VARIABLE_COMMANDS,
        OPTION_COMMANDS,
        CONTROL_COMMANDS,
    )
    for command in group.commands
}
"""Every command, by its name in lower case."""
