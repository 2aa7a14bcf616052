"""Every law by kind and name. A module dropped into a sub-package is found without being listed."""

import dataclasses
import functools
import hashlib
import importlib
import inspect
import marshal
import pkgutil
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from constitutive.compiler.usage import law_usage
from constitutive.law import Law, Origin, Permeability, Retention, Skeleton

L = TypeVar("L", bound=type[Law])

_REGISTERED: dict[type, dict[str, Any]] = {Skeleton: {}, Retention: {}, Permeability: {}}


def register(name: str) -> Callable[[L], L]:
    """Make a law available to case files. Use it as a class decorator, `@register("my_law")`.

    The class must derive from one of `Skeleton`, `Retention` and `Permeability`, and declare each
    of its fields with `parameter`. It becomes a frozen dataclass.

    Args:
        name: what a case writes after `model:`.

    Returns:
        The decorator, which returns the class that it is given.

    Raises:
        ValueError: another law of the same kind has this name.
        TypeError: the name is not text, or the class has the wrong base, lacks a required method,
            or has a field that `parameter` did not declare.
    """
    if not isinstance(name, str):
        raise TypeError('give the law a name, as in @register("my_law")')

    def decorate(law: L) -> L:
        kind, built_in = kind_of(law), law.__module__.startswith("constitutive.")
        other = (_REGISTERED[kind] if built_in else laws(kind)).get(name, law)
        if (other.__module__, other.__qualname__) != (law.__module__, law.__qualname__):
            owner = other.origin.file or "another class" if other.origin else "a built-in law"
            raise ValueError(f"the name {name!r} is taken by {owner}; choose another")
        if "__dataclass_fields__" not in vars(law):
            dataclasses.dataclass(frozen=True, kw_only=True)(law)
        for field in dataclasses.fields(law):
            if "parameter" not in field.metadata:
                raise TypeError(f'declare it as `{field.name}: float = parameter("what it is")`')
        if missing := sorted(law.__abstractmethods__):
            raise TypeError(f"{law.__name__} must define {', '.join(missing)}")
        law.name, law.origin = name, None if built_in else _origin(law)
        enrol(law)
        return law

    return decorate


def enrol(law: type[Law]) -> None:
    """Enter a law that `register` has checked, in this process or another."""
    _REGISTERED[kind_of(law)][law.name] = law


def kind_of(law: type) -> type:
    """`Skeleton`, `Retention` or `Permeability`."""
    kinds = [kind for kind in _REGISTERED if issubclass(law, kind)]
    if len(kinds) != 1:
        raise TypeError(f"{law.__name__} must be a Skeleton, a Retention or a Permeability")
    return kinds[0]


def laws(kind: type) -> dict[str, Any]:
    """The classes of one kind (`Skeleton`, `Retention` or `Permeability`), sorted by name."""
    _discover(f"constitutive.{kind.__name__.lower()}")
    return dict(sorted(_REGISTERED[kind].items()))


def user_laws() -> list[Any]:
    """The registered classes that are not built in."""
    return [law for known in _REGISTERED.values() for law in known.values() if law.origin]


def forget_user_laws() -> None:
    """Leave only the built-in laws registered."""
    for law in user_laws():
        del _REGISTERED[kind_of(law)][law.name]


def _origin(law: type) -> Origin:
    """The law's file as it is now. A law typed into a notebook has only its methods to hash."""
    module = sys.modules.get(law.__module__)
    path = Path(getattr(module, "__file__", None) or "")
    if hasattr(module, "__source__") or path.is_file():
        source = getattr(module, "__source__", None) or path.read_bytes()
        return Origin(path.name, hashlib.sha256(source).hexdigest(), *law_usage(law))
    code = [method.__code__ for method in vars(law).values() if inspect.isfunction(method)]
    return Origin(None, hashlib.sha256(marshal.dumps(code)).hexdigest(), *law_usage(law))


@functools.cache
def _discover(package: str) -> None:
    for module in pkgutil.iter_modules(importlib.import_module(package).__path__):
        importlib.import_module(f"{package}.{module.name}")
