"""JMESPath, with a short cut for what nearly every mapping has: plain paths, constants and comparisons with a text."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import jmespath

Search = Callable[[Any], Any]


@lru_cache(maxsize=4096)
def compiled(path: str) -> Search:
    expression = jmespath.compile(path)
    return _plain(expression.parsed) or expression.search


def _plain(node: Any) -> Search | None:
    match node:
        case {"type": "field", "value": name}:
            return lambda value: value.get(name) if isinstance(value, dict) else None
        case {"type": "index", "value": index}:
            return lambda value: value[index] if isinstance(value, list) and -len(value) <= index < len(value) else None
        case {"type": "literal", "value": str(text)}:
            return lambda _: text
        case {"type": "subexpression" | "index_expression", "children": children}:
            steps = [step for child in children if (step := _plain(child))]
            return _chain(steps) if len(steps) == len(children) else None
        case {"type": "comparator", "value": "eq", "children": [left, {"type": "literal", "value": str(text)}]}:
            found = _plain(left)
            return found and (lambda value: found(value) == text)
    return None


def _chain(steps: list[Search]) -> Search:
    def search(value: Any) -> Any:
        for step in steps:
            value = step(value)
        return value

    return search
