"""Carry users' laws to workers, with the modules that they import, as the parent loaded them.

A worker never reads these from its own disk, where they may be missing or have been edited. A Dask
worker outlives a sweep, so it also drops the laws of the sweep before.
"""

import os
import pickle
import sys
import threading
import typing
import uuid
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from constitutive.compiler.sources import Source
from constitutive.parameters import Parameters
from constitutive.registry import enrol, forget_user_laws, user_laws
from triphase.common.errors import InputError
from triphase.common.user_laws import LOADED, execute

_INTERPRETER = uuid.uuid4()


class Packed(NamedTuple):
    """Every user's law, in a form that can be sent."""

    sender: tuple[uuid.UUID, int]
    sources: dict[str, Source]
    homes: list[str]  # the modules that register the laws
    classes: bytes


def pack() -> Packed:
    """The laws that are registered here, for `unpack` to register in another process."""
    import cloudpickle

    sources, homes = dict(LOADED), list(LOADED)
    for law in user_laws():
        sources = law.origin.modules | sources
        if law.__module__ == "__main__" or not law.origin.file or "<locals>" in law.__qualname__:
            _resolve_annotations(law)
        else:
            homes.append(law.__module__)
    sources.pop("__main__", None)
    try:
        return Packed((_INTERPRETER, os.getpid()), sources, homes, cloudpickle.dumps(user_laws()))
    except Exception as error:
        raise InputError(
            f"Your laws cannot be sent to the sweep's workers ({error}). "
            "Move them to a file of their own and import it, or use one worker."
        ) from error


def unpack(packed: Packed) -> None:
    """Register the parent's laws in place of any others."""
    if packed.sender != (_INTERPRETER, os.getpid()):  # a Dask worker may be a thread of the parent
        _RECEIVER.receive(packed)


class _Receiver(MetaPathFinder, Loader):
    """Imports the modules that were sent, ahead of those on the disk."""

    def __init__(self) -> None:
        self._sources: dict[str, Source] = {}
        self._received: Packed | None = None
        self._lock = threading.Lock()

    def receive(self, packed: Packed) -> None:
        with self._lock:
            if packed == self._received:
                return
            self._received = None
            forget_user_laws()
            LOADED.clear()
            for name in (*self._sources, *packed.sources):
                sys.modules.pop(name, None)
            self._sources = packed.sources
            if self not in sys.meta_path:
                sys.meta_path.insert(0, self)
            for name in packed.homes:
                import_module(name)
            for law in pickle.loads(packed.classes):
                enrol(law)
            self._received = packed

    def find_spec(self, name: str, *_: Any, **__: Any) -> ModuleSpec | None:
        if source := self._sources.get(name):
            spec = ModuleSpec(name, self, origin=source.path, loader_state=source)
            if Path(source.path).name == "__init__.py":
                spec.submodule_search_locations = [str(Path(source.path).parent)]
            return spec
        for inner, source in self._sources.items():
            if inner.rpartition(".")[0] == name:  # a package with no __init__.py
                spec = ModuleSpec(name, None, is_package=True)
                spec.submodule_search_locations = [str(Path(source.path).parent)]
                return spec
        return None

    def exec_module(self, module: ModuleType) -> None:
        execute(module, self._sources[module.__name__])


_RECEIVER = _Receiver()


def _resolve_annotations(cls: type) -> None:
    """A class sent by value leaves behind the names that annotations in quotes refer to."""
    for base in cls.__mro__:
        if issubclass(base, Parameters) and not base.__module__.startswith("constitutive."):
            hints = typing.get_type_hints(base)
            base.__annotations__ = {name: hints[name] for name in base.__annotations__}
            for hint in base.__annotations__.values():
                for part in (hint, *typing.get_args(hint)):
                    if Parameters in getattr(part, "__mro__", ()):
                        _resolve_annotations(part)
