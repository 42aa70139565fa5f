"""The `taphole` command. Each subcommand lives in its own module and is imported only when it runs."""

import importlib
import keyword
import sys

import click

from taphole.model.errors import InputError, SchemaError, UnavailableError

COMMANDS = (
    *("demo", "init", "plan", "quote", "check", "sample", "simulate"),
    *("migrate", "load", "serve", "backup", "restore"),
    *("user", "export", "import", "delete"),
    *("rejected", "retry", "rebuild", "replay", "recompute", "schemas"),
)
FAULTS_SHOWN = 50


class Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        name = f"{cmd_name}_" if keyword.iskeyword(cmd_name) else cmd_name
        command: click.Command = getattr(importlib.import_module(f"taphole.cli.{name}"), name)
        return command


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="taphole")
def taphole() -> None:
    """Keep an iron foundry's schedule true all day.

    Exit codes: 0 done, 1 a check failed or a service is out of reach, 2 bad input or usage.
    """


def main() -> None:
    try:
        taphole(prog_name="taphole")
    except InputError as error:
        for fault in error.faults[:FAULTS_SHOWN]:
            click.echo(f"error: {fault}", err=True)
        if len(error.faults) > FAULTS_SHOWN:
            click.echo(f"error: and {len(error.faults) - FAULTS_SHOWN} more", err=True)
        sys.exit(2)
    except (UnavailableError, SchemaError) as error:
        click.echo(f"error: {error}", err=True)
        sys.exit(1)
