"""Reads a question that was put as named fields. A field that is not understood is refused, never passed over."""

from collections.abc import Mapping
from typing import TypeVar

from pydantic import BaseModel, ValidationError

from taphole.model.errors import InputError, complaint, shown, suggestion

Question = TypeVar("Question", bound=BaseModel)


def read_question(kind: type[Question], fields: object, dashes: str = "") -> Question:
    """`dashes` is `--` where the fields were a command's options."""
    if not isinstance(fields, Mapping):
        needed = " and ".join(f"`{name}`" for name, field in kind.model_fields.items() if field.is_required())
        raise InputError(f"the question is {shown(fields)}: give an object with {needed}")
    try:
        return kind.model_validate(dict(fields))
    except ValidationError as error:
        faults = []
        for fault in error.errors(include_url=False):
            name = str(fault["loc"][0])
            if fault["type"] == "extra_forbidden":
                faults.append(f"{shown(name)} has no meaning here; leave it out.{suggestion(name, kind.model_fields)}")
            else:
                faults.append(f"{dashes + name.replace('_', '-') if dashes else name} {complaint(fault)}")
        raise InputError(*faults) from None
