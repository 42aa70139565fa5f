"""The published schemas as flat facts, so that renaming or moving a definition changes nothing."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from tests.release.commands import output_of

Facts = dict[str, dict[str, Any]]


def published(folder: Path) -> dict[str, dict[str, Facts]]:
    """What Taphole takes `in` and gives `out`, by route or message."""
    output_of([["schemas", folder]])
    taken, given = {}, {}
    for file in sorted(folder.glob("*.schema.json")):
        schema = json.loads(file.read_text())
        (taken if file.name.startswith("event.") else given)[file.name] = _facts(schema, schema)
    api = json.loads((folder / "openapi.json").read_text())
    for path, methods in api["paths"].items():
        for method, operation in methods.items():
            route, parameters = f"{method.upper()} {path}", operation.get("parameters", ())
            required = [each["name"] for each in parameters if each.get("required")]
            query = {"properties": {each["name"]: each["schema"] for each in parameters}, "required": required}
            taken[route] = _facts(query, api)
            for media, body in operation.get("requestBody", {}).get("content", {}).items():
                taken[f"{route} {media}"] = _facts(body.get("schema", {}), api)
            for status, answer in operation["responses"].items():
                for media, body in _resolved(answer, api).get("content", {}).items():
                    given[f"{route} {status} {media}"] = _facts(body.get("schema", {}), api)
    channels = json.loads((folder / "asyncapi.json").read_text())["channels"]
    return {"in": taken, "out": given | {f"topic {each['address']}": {} for each in channels.values()}}


def breaks(released: dict[str, Facts], now: dict[str, Facts], incoming: bool) -> Iterator[str]:
    for name, facts in released.items():
        if name not in now:
            yield f"{name} is gone"
            continue
        for path, old in facts.items():
            if (new := now[name].get(path)) is None:
                yield f"{name}: {path} is gone"
                continue
            # A sender must not be asked for more, nor a reader be given less.
            narrow, wide = (old, new) if incoming else (new, old)
            for field in sorted(set(wide["required"]) - set(narrow["required"])):
                yield f"{name}: {path}.{field} is {'now required' if incoming else 'no longer always sent'}"
            allowed = {*wide["types"], *["integer"] * ("number" in wide["types"])}
            if wide["types"] and not set(narrow["types"]) <= allowed:
                yield f"{name}: {path} was {old['types']}, and is {new['types']}"
            if new["words"] and (lost := set(old["words"]) - set(new["words"])):
                yield f"{name}: {path} can no longer be {sorted(lost)}"


def _resolved(schema: dict, document: dict) -> dict:
    while "$ref" in schema:
        steps, schema = schema["$ref"].split("/")[1:], document
        for step in steps:
            schema = schema[step]
    return schema


def _facts(root: dict, document: dict) -> Facts:
    found: dict[str, list[dict]] = {}

    def visit(schema: Any, path: str, within: tuple[int, ...]) -> None:
        if not isinstance(schema, dict) or id(schema := _resolved(schema, document)) in within:
            return
        within = (*within, id(schema))
        if choices := [each for key in ("anyOf", "oneOf", "allOf") for each in schema.get(key, ())]:
            for choice in choices:
                visit(choice, path, within)
            if "properties" not in schema:
                return
        properties = schema.get("properties", {})
        if kind := properties.get("type", {}).get("const"):
            path += f"<{kind}>"
        found.setdefault(path, []).append(schema)
        for name, each in properties.items():
            visit(each, f"{path}.{name}", within)
        visit(schema.get("items"), f"{path}[]", within)
        visit(schema.get("additionalProperties"), f"{path}.*", within)

    visit(root, "$", ())
    return {path: _merged(schemas) for path, schemas in found.items()}


def _merged(schemas: list[dict]) -> dict[str, Any]:
    types = [each["type"] for each in schemas if "type" in each]
    required = [set(each.get("required", ())) for each in schemas if "properties" in each]
    words = [word for each in schemas for word in (*each.get("enum", ()), each.get("const"))]
    return {
        "types": sorted({name for each in types for name in ([each] if isinstance(each, str) else each)}),
        "required": sorted(set.intersection(*required)) if required else [],
        "words": sorted({word for word in words if isinstance(word, str)}),
    }
