"""`taphole user`: who may use the page and the HTTP routes."""

from typing import get_args

import click

from taphole.cli.options import data_option
from taphole.model import limits
from taphole.model.errors import InputError, shown
from taphole.model.people import TOKEN_HOLDER, Role


@click.group()
def user() -> None:
    """Add, list and remove users. A running daemon follows at once."""


@user.command()
@click.argument("name")
@click.option(
    "--role",
    type=click.Choice(get_args(Role)),
    required=True,
    help="A viewer reads. A reporter also reports from the floor. A planner may do everything.",
)
@data_option
def add(name: str, role: str) -> None:
    """Add a user, and print their token. It is not kept, so it cannot be shown again."""
    from taphole.cli.stored import open_database
    from taphole.store import users

    name = _checked(name)
    with open_database().transaction() as connection:
        is_first = not users.has_had_users(connection)
        token = users.add_user(connection, name, role)
    if token is None:
        raise InputError(f"there is a user {shown(name)} already; for a new role or token, remove and add them again")
    click.echo(f"Added {name} as a {role}. This token is shown only once:", err=True)
    click.echo(token)
    if is_first:
        click.echo("From now on, every screen and program needs a user's token, or TAPHOLE_TOKEN.", err=True)


@user.command("list")
@data_option
def list_() -> None:
    """List the users and their roles."""
    from taphole.cli.stored import open_database
    from taphole.store import users

    with open_database().snapshot() as connection:
        rows = users.list_users(connection)
    width = max((len(row.name) for row in rows), default=0)
    lines = [f"{row.name:{width}}  {row.role:8}  added {row.added_at:%Y-%m-%d}" for row in rows]
    click.echo("\n".join(lines) or "No users.")


@user.command()
@click.argument("name")
@data_option
def remove(name: str) -> None:
    """End a user's token and their sessions. What they sent keeps their name."""
    from taphole.cli.stored import open_database
    from taphole.store import users

    name = _checked(name)
    with open_database().transaction() as connection:
        if not users.remove_user(connection, name):
            raise InputError(f"there is no user {shown(name)}; `taphole user list` names them")
        left = users.list_users(connection)
    click.echo(f"Removed {name}.")
    if not left:
        click.echo("No user is left, and a token is still needed. Add one, or run `taphole user reset`.", err=True)


@user.command()
@click.confirmation_option(prompt="Remove every user? A daemon without TAPHOLE_TOKEN then asks nobody for a token.")
@data_option
def reset() -> None:
    """Go back to having no users."""
    from taphole.cli.stored import open_database
    from taphole.store import users

    with open_database().transaction() as connection:
        users.forget_users(connection)
    click.echo("There are no users.")


def _checked(name: str) -> str:
    name = name.strip()
    if not (0 < len(name) <= limits.NAME_CHARS and name.isprintable()):
        raise InputError(f"the name is {shown(name)}: use 1 to {limits.NAME_CHARS} printable characters")
    if name.upper() == TOKEN_HOLDER.name:
        raise InputError(f"the name {shown(name)} stands for whoever holds that token; choose another")
    return name
