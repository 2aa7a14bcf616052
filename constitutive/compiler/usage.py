"""A digest of all that a user's function or class uses, found by following the live objects.

numba freezes globals, closures and the attributes of modules into machine code. Their values may
come from any module, a data file or the environment, so no source file can vouch for them.
"""

import dis
import enum
import hashlib
import inspect
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property, partial
from types import CodeType, FunctionType, ModuleType, SimpleNamespace
from typing import Any

import numpy as np

from constitutive.compiler.sources import PROJECT, Source, is_own, own_sources

LIBRARIES = {*PROJECT, *sys.stdlib_module_names, "numba", "numpy", "scipy"} - {"__main__"}
PLAIN = (bool, int, float, complex, str, bytes, slice, np.dtype, type(None), type(...))


class Usage:
    """Describes values in words that are the same in every process.

    Args:
        follows: whether to look into a module's content, or else to go by names alone.
        portable: leave out what depends on the machine: paths, and bytecode that has a file.

    Attributes:
        modules: the names of those that were looked into.
        complete: false if some value could be described by its type alone.
    """

    def __init__(self, follows: Callable[[str], bool], portable: bool = False) -> None:
        self._follows, self._portable = follows, portable
        self._known: dict[tuple[int, tuple[str, ...]], tuple[object, str]] = {}
        self.modules: set[str] = set()
        self.complete = True

    def digest(self, value: Any, attributes: tuple[str, ...] = ()) -> str:
        """The digest of a value. Of a module, only the named `attributes` count."""
        key = id(value), attributes if isinstance(value, ModuleType) else ()
        if key not in self._known:
            self._known[key] = value, "itself"  # which ends a recursion, and keeps the id taken
            words = repr(self._describe(value, attributes)).encode()
            self._known[key] = value, hashlib.sha256(words).hexdigest()
        return self._known[key][1]

    def _describe(self, value: Any, attributes: tuple[str, ...]) -> object:
        if isinstance(value, enum.Enum):
            return value.name, self.digest(value.value)
        if isinstance(value, np.ndarray | np.generic) and not value.dtype.hasobject:
            return str(value.dtype), value.shape, hashlib.sha256(value.tobytes()).hexdigest()
        if isinstance(value, PLAIN):
            is_path = isinstance(value, str) and os.path.isabs(value)
            return "a path" if is_path and self._portable else value
        if isinstance(value, tuple | list):
            return getattr(value, "_fields", ()), [self.digest(v, attributes) for v in value]
        if isinstance(value, set | frozenset):
            return sorted(map(self.digest, value))
        if isinstance(value, dict):
            return sorted(map(self.digest, value.items()))
        if isinstance(value, CodeType):
            names = value.co_names, value.co_varnames, value.co_freevars
            return value.co_code, names, self.digest(value.co_consts)
        if isinstance(value, ModuleType):
            if not self._enters(value.__name__):
                return value.__name__
            used = [name for name in attributes if name in vars(value)]
            return [(name, self.digest(vars(value)[name], attributes)) for name in used]
        if isinstance(value, type):
            return self._class(value)
        if isinstance(value, FunctionType) and self._enters(value.__module__):
            return self._function(value)
        return self._other(value)

    def _enters(self, module: str | None) -> bool:
        if follows := self._follows(module or "__main__"):
            self.modules.add(module or "__main__")
        return follows

    def _function(self, function: FunctionType) -> object:
        codes, scope = list(_nested(function.__code__)), function.__globals__
        attributes = tuple(sorted({name for code in codes for name in code.co_names}))
        steps = (step for code in codes for step in dis.get_instructions(code))
        loaded = {step.argval for step in steps if step.opname == "LOAD_GLOBAL"}
        values = {name: scope[name] for name in loaded if name in scope}
        for name, cell in zip(codes[0].co_freevars, function.__closure__ or (), strict=True):
            with suppress(ValueError):  # the cell is still empty
                values[name] = cell.cell_contents
        used = [(name, self.digest(values[name], attributes)) for name in sorted(values)]
        code = None if self._portable and "__file__" in scope else function.__code__
        overloads = [] if self._portable else _overloads(function)
        return used, self.digest((code, function.__defaults__, function.__kwdefaults__, overloads))

    def _class(self, cls: type) -> object:
        if issubclass(cls, tuple):
            return getattr(cls, "_fields", ()), self.digest(getattr(cls, "_field_defaults", None))
        if issubclass(cls, enum.Enum):
            return self.digest(list(cls))
        if not self._enters(cls.__module__):
            return cls.__qualname__
        self.complete = False  # compiled classes keep their methods elsewhere
        members = {
            name: member
            for name, member in vars(cls).items()
            if name in ("__call__", "__post_init__") or not name.startswith(("__", "_abc_"))
            if name not in ("name", "origin")  # which `register` sets
        }
        return self.digest((members, cls.__bases__))

    def _other(self, value: Any) -> object:
        """A compiled or decorated function, a library's function, or an instance."""
        if isinstance(value, property):
            return self.digest(value.fget)
        if isinstance(value, cached_property | partial):
            return self.digest([getattr(value, n, None) for n in ("func", "args", "keywords")])
        if isinstance(value, staticmethod | classmethod):
            return self.digest(value.__func__)
        held = getattr(value, "__dict__", {})
        if inspect.isfunction(function := held.get("py_func")):
            return self._compiled(function, held)
        if inspect.isfunction(function := held.get("__wrapped__")):
            return self.digest(function)
        if inspect.isroutine(value) or isinstance(value, np.ufunc):
            return self.digest(getattr(value, "__func__", None) or getattr(value, "__name__", ""))
        if type(value).__module__.startswith("numba.core.types"):
            return str(value)
        self.complete = False
        is_record = isinstance(value, SimpleNamespace) or self._enters(type(value).__module__)
        return self.digest((type(value), dict(held) if is_record else None))

    def _compiled(self, function: FunctionType, held: dict[str, Any]) -> object:
        """A `Kernel`, or one of numba's own dispatchers."""
        now = self.digest(function)
        if self._portable:
            return now
        # Callers link to the code as it was compiled, though a global may have changed since.
        earlier = sorted(held.get("compiled_from", set()) - {now})
        options = [held.get(name) for name in ("_fingerprint", "_fastmath", "targetoptions")]
        return now, earlier, self.digest(options)


def kernel_digest(function: Callable[..., Any]) -> str | None:
    """Of all that numba would compile into a function, or None if that cannot be told."""
    usage = Usage(lambda module: module.partition(".")[0] not in LIBRARIES)
    digest = usage.digest(function)
    return digest if usage.complete else None


def law_usage(law: type) -> tuple[str, dict[str, Source]]:
    """A digest of the user's code and values that a class uses, and the modules that hold them."""
    home = law.__module__
    usage = Usage(lambda module: is_own(module, home), portable=True)
    values = usage.digest(law)
    sources = own_sources({home, *usage.modules} - ({"__main__"} - {home}), home)
    texts = sorted(source.text for name, source in sources.items() if name != home)
    return usage.digest((values, texts)), sources


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


def _overloads(function: FunctionType) -> list[Any]:
    """What `numba.extending.overload` compiles in place of a function."""
    from numba.core.typing.templates import builtin_registry

    kinds = [kind for target, kind in builtin_registry.globals if target is function]
    return [getattr(each, "_overload_func", None) for kind in kinds for each in kind.templates]
