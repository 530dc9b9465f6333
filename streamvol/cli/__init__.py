"""The `streamvol` command. Each subcommand is the `command` of the module that has its name."""

import io
import logging
import sys
from importlib import import_module

import click

from streamvol.errors import InputError, StreamvolError, unknown

COMMANDS = ("demo", "monitor", "replay", "publish", "inspect", "simulate", "backtest")


class _Commands(click.Group):
    """Imports only the command that runs, which keeps start-up short."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        if cmd_name not in COMMANDS:
            raise unknown("command", cmd_name, COMMANDS)
        command: click.Command = import_module(f"{__name__}.{cmd_name}").command
        return command


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="streamvol")
def _streamvol() -> None:
    """Intraday jump alarms and integrated variance, live or replayed."""


def main() -> None:
    logging.basicConfig(format="%(message)s")
    for package in ("streamvol", "replay"):
        logging.getLogger(package).setLevel(logging.INFO)
    if isinstance(sys.stdout, io.TextIOWrapper):  # a symbol may be beyond the terminal's encoding
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        _streamvol(prog_name="streamvol", max_content_width=100)
    except (StreamvolError, OSError) as error:
        click.echo(f"Error: {_explained(error)}", err=True)
        bad_path = FileNotFoundError | IsADirectoryError | NotADirectoryError | PermissionError
        sys.exit(2 if isinstance(error, InputError | bad_path) else 1)


def _explained(error: Exception) -> str:
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return str(error)
