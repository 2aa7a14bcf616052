"""Every law by name. A module dropped into a sub-package is found without being listed."""

import functools
import importlib
import pkgutil
from collections.abc import Callable
from typing import Any, TypeVar

from constitutive.law import Law, Permeability, Retention, Skeleton

L = TypeVar("L", bound=type[Law])

_REGISTERED: dict[type, dict[str, Any]] = {Skeleton: {}, Retention: {}, Permeability: {}}


def register(name: str) -> Callable[[L], L]:
    """Class decorator: offer a law to users as `model: name`."""

    def enrol(law: L) -> L:
        kinds = [kind for kind in _REGISTERED if issubclass(law, kind)]
        if len(kinds) != 1:
            raise TypeError(f"{law.__name__} must be a Skeleton, a Retention or a Permeability")
        known = _REGISTERED[kinds[0]]
        other = known.get(name, law)
        if (other.__module__, other.__qualname__) != (law.__module__, law.__qualname__):
            raise ValueError(f"the name {name!r} is taken by {other.__module__}; choose another")
        law.name = name
        known[name] = law
        return law

    return enrol


def laws(kind: type) -> dict[str, Any]:
    """The classes of one kind (`Skeleton`, `Retention` or `Permeability`), sorted by name."""
    _discover(f"constitutive.{kind.__name__.lower()}")
    return dict(sorted(_REGISTERED[kind].items()))


@functools.cache
def _discover(package: str) -> None:
    for module in pkgutil.iter_modules(importlib.import_module(package).__path__):
        importlib.import_module(f"{package}.{module.name}")
