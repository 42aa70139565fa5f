"""Lets kernels pass a named tuple of arrays as one pointer.

Numba passes a tuple by value, at seven words for each array. With dozens of arrays, a call costs more than its work.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba.core import cgutils, types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model

T = TypeVar("T")
# Numba's extension interface has no annotations.
_type: Any = types.Type
_template: Any = AttributeTemplate
_models: Any = models
_codegen: Any = cgutils
_hooks: Any = (register_model, infer_getattr, lower_getattr_generic, intrinsic)


class Reference(_type):  # type: ignore[misc]
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"Reference({target})")

    @property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        """The full name would put every field of every table into each symbol."""
        return f"Reference{self.target.instance_class.__name__}", ()


class _Pointer(_models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, reference: Reference) -> None:
        super().__init__(manager, reference, manager.lookup(reference.target).get_value_type().as_pointer())


class _Fields(_template):  # type: ignore[misc]
    key = Reference

    def generic_resolve(self, reference: Reference, name: str) -> Any:
        if name not in reference.target.fields:
            return None
        field = reference.target[reference.target.fields.index(name)]
        return Reference(field) if isinstance(field, types.BaseNamedTuple) else field


def _read_field(_context: Any, builder: Any, reference: Reference, pointer: Any, name: str) -> Any:
    index = reference.target.fields.index(name)
    field = _codegen.gep_inbounds(builder, pointer, 0, index)
    return field if isinstance(reference.target[index], types.BaseNamedTuple) else builder.load(field)


def _point_at(_typing: Any, target: Any) -> Any:
    def build(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return _codegen.alloca_once_value(builder, args[0])

    return Reference(target)(target), build


def _register() -> Any:
    model, typer, lowerer, compiled = _hooks
    model(Reference)(_Pointer)
    typer(_Fields)
    lowerer(Reference)(_read_field)
    return compiled(_point_at)


by_reference = cast(Callable[[T], T], _register())
"""Valid until the calling kernel returns."""
