"""The command line. Each command imports only what it needs, so that a task starts quickly."""

import io
import keyword
import logging
import sys
from collections.abc import Sequence
from importlib import import_module

import click

from cogbat import __version__
from cogbat_core.errors import CogbatError, Status, reason

_MODULES = {
    "demo": "demo",
    "tasks": "tasks",
    "texts": "texts",
    "run": "run",
    "instruct": "instruct",
    "edit": "windows",
    "try": "trying",
    "check": "protocols",
    "pack": "protocols",
    "simulate": "study",
    "dispatch": "study",
    "sync": "syncing",
    "merge": "results",
    "report": "results",
    "selftest": "computer",
    "hardware": "computer",
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_MODULES)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _MODULES:
            return None
        module = import_module(f"cogbat.cli.{_MODULES[cmd_name]}")
        command: click.Command = getattr(module, cmd_name + "_" * keyword.iskeyword(cmd_name))
        return command


@click.group(
    "cogbat",
    cls=_Commands,
    invoke_without_command=True,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, message="Cogbat %(version)s")
@click.pass_context
def cogbat(ctx: click.Context) -> None:
    """A cognitive task battery. With no command, it opens the start window."""
    if ctx.invoked_subcommand is None:
        from cogbat_core.real.sdl import has_display

        if has_display():
            from cogbat.cli.windows import show_start_window

            ctx.exit(show_start_window())
        click.echo(ctx.get_help())


class _Warnings(logging.Handler):
    """Prints each warning once."""

    def __init__(self) -> None:
        super().__init__()
        self._said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (text := record.getMessage()) not in self._said:
            self._said.add(text)
            click.echo(f"Warning: {text}", err=True)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command. Returns its exit status: 0, 1 for problems found, or a negative `Status`."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and stream.errors == "strict":
            # A console that cannot show a name must not end the command.
            stream.reconfigure(errors="backslashreplace")
    logging.getLogger("cogbat").handlers = [_Warnings()]
    try:
        return int(cogbat.main(arguments, prog_name="cogbat", standalone_mode=False) or 0)
    except click.Abort:
        problem, status = "Stopped.", Status.ABORTED
    except click.UsageError as error:
        command = error.ctx.command_path if error.ctx else "cogbat"
        problem, status = f"{error.format_message()} See `{command} --help`.", Status.NOT_STARTED
    except CogbatError as error:
        problem, status = str(error), Status.NOT_STARTED
    except OSError as error:
        problem = f"Cannot use {error.filename or 'a file'} ({reason(error)}); check the path."
        status = Status.NOT_STARTED
    click.echo(problem, err=True)
    return int(status)
