"""Answers an import of any old path in `moved.MOVED`."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType

from taphole.moved import MOVED

_ROOT = "taphole."
_OLD_PACKAGES = ("files", "service", "service.mes", "stream")
_REPLACED: dict[tuple[str, str], list[object]] = {}


def _home(old: str, name: str) -> tuple[ModuleType, str]:
    module, _, new_name = (MOVED.get(f"{old}:{name}") or MOVED[old]).partition(":")
    return import_module(_ROOT + module), new_name or name


def _names_that_left(old: str) -> list[str]:
    return [key.removeprefix(f"{old}:") for key in MOVED if key.startswith(f"{old}:")]


class _Forwarder(ModuleType):
    """Stands for a module whose names have changed. It holds none itself, so a patch reaches the real one."""

    def __getattr__(self, name: str) -> object:
        if name == "__all__":
            return [each for each in dir(self) if not each.startswith("_")]
        return getattr(*_home(self._old, name))

    def __setattr__(self, name: str, value: object) -> None:
        if name.startswith("__"):
            super().__setattr__(name, value)
        else:
            module, new_name = _home(self._old, name)
            if hasattr(module, new_name):
                _REPLACED.setdefault((self._old, name), []).append(getattr(module, new_name))
            setattr(module, new_name, value)

    def __delattr__(self, name: str) -> None:
        # Patching tools take the name for an inherited one, and so end a patch by deleting it.
        if replaced := _REPLACED.get((self._old, name)):
            setattr(*_home(self._old, name), replaced.pop())
        else:
            delattr(*_home(self._old, name))

    def __dir__(self) -> list[str]:
        return sorted({*dir(import_module(_ROOT + MOVED[self._old])), *_names_that_left(self._old)})

    @property
    def _old(self) -> str:
        return self.__name__.removeprefix(_ROOT)


class _StayingLoader(SourceFileLoader):
    """Loads a module that is where it was, though some of its names have left."""

    def exec_module(self, module: ModuleType) -> None:
        old = self.name.removeprefix(_ROOT)

        def follow(name: str) -> object:
            if f"{old}:{name}" not in MOVED:
                raise AttributeError(f"module {self.name!r} has no attribute {name!r}")
            return getattr(*_home(old, name))

        vars(module)["__getattr__"] = follow
        super().exec_module(module)


class _Finder:
    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        old = name.removeprefix(_ROOT)
        if old == name:
            return None
        if old in MOVED or old in _OLD_PACKAGES:
            return ModuleSpec(name, self, is_package=old in _OLD_PACKAGES)  # type: ignore[arg-type]
        if _names_that_left(old) and (spec := PathFinder.find_spec(name, path)) and spec.origin:
            spec.loader = _StayingLoader(name, spec.origin)
            return spec
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        old = module.__name__.removeprefix(_ROOT)
        if old not in MOVED:
            return
        new = import_module(_ROOT + MOVED[old])
        if _names_that_left(old):
            module.__class__ = _Forwarder
        else:
            # The import gives whatever is here once this returns.
            sys.modules[module.__name__] = new


def install() -> None:
    # First, since the folder of an old package may linger with nothing but its byte code.
    sys.meta_path.insert(0, _Finder())
