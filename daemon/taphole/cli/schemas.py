"""`taphole schemas`: write the documents that describe the messages and the routes."""

import json
from pathlib import Path

import click


@click.command()
@click.argument("folder", metavar="DIR", type=click.Path(file_okay=False, path_type=Path))
def schemas(folder: Path) -> None:
    """Write JSON Schemas, OpenAPI and AsyncAPI into a folder."""
    from taphole.disk import make_folder, write_atomically
    from taphole.messages.asyncapi import asyncapi
    from taphole.messages.schemas import json_schemas
    from taphole.web.openapi import openapi

    make_folder(folder)
    for name, document in (json_schemas() | {"openapi.json": openapi(), "asyncapi.json": asyncapi()}).items():
        write_atomically((json.dumps(document, indent=1) + "\n").encode(), folder / name)
        click.echo(folder / name)
