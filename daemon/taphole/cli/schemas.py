"""`taphole schemas`: write the documents that describe the messages and the routes."""

import json
from pathlib import Path

import click

from taphole.model.errors import InputError


@click.command()
@click.argument("folder", metavar="DIR", type=click.Path(file_okay=False, path_type=Path))
def schemas(folder: Path) -> None:
    """Write JSON Schemas, OpenAPI and AsyncAPI into a folder."""
    from taphole.files.disk import write_atomically
    from taphole.service.asyncapi import asyncapi
    from taphole.service.schemas import json_schemas
    from taphole.web.openapi import openapi

    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be made ({error.strerror}); name another folder") from None
    for name, document in (json_schemas() | {"openapi.json": openapi(), "asyncapi.json": asyncapi()}).items():
        write_atomically((json.dumps(document, indent=1) + "\n").encode(), folder / name)
        click.echo(folder / name)
