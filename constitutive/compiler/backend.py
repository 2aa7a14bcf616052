"""All that calls on numba to compile a kernel, or to load one that only numba can link."""

import contextlib
import pickle
import sys
from collections.abc import Callable
from functools import partial
from typing import Any

import numba
import numpy as np
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from constitutive.compiler import entries
from constitutive.compiler.cache import Cache
from constitutive.compiler.machine_code import Image, MachineCode
from constitutive.compiler.sources import PROJECT


class KernelCache(NullCache):
    """numba's view of one function's `Cache`.

    Args:
        function: the kernel's Python.
        key: gives the digest of its source. None turns the cache off.
        on_miss: called before each compilation.
        for_python: whether the code has a wrapper through which Python can call it.

    Attributes:
        objects: the object code for each tuple of types that has been loaded or saved.
    """

    def __init__(
        self,
        function: Callable[..., Any],
        key: Callable[[], str | None],
        on_miss: Callable[[], None],
        for_python: bool,
    ) -> None:
        self._files, self._key, self._on_miss, self._fingerprint = Cache(function), key, on_miss, ""
        self.for_python = for_python
        self._is_ours = function.__module__.partition(".")[0] in PROJECT
        self._is_closure = bool(function.__closure__)  # many share a name, and would evict others
        self.objects: dict[tuple[Any, ...], bytes] = {}

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """The compiled function from the first folder that holds it intact, or None."""
        if self._is_ours:
            # Loading needs numba's runtime alone. Its library of functions takes 0.2 s to set up.
            rtsys.initialize(target_context)
        else:
            target_context.refresh()
        # numba asks before every compilation, so this digest also labels what is then saved.
        self._fingerprint = self._key() or ""
        key = _key_of(sig, target_context.codegen()), self.for_python
        for content in self._files.read(self._fingerprint, key) if self._fingerprint else ():
            with contextlib.suppress(Exception):
                parts = pickle.loads(content)
                return self._noted(CompileResult._rebuild(target_context, *parts), parts)
        self._on_miss()
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        """Store the compiled function."""
        if self._fingerprint and not (self._is_closure or cres.library.has_dynamic_globals):
            self._noted(cres, parts := cres._reduce())
            key = _key_of(sig, cres.codegen), self.for_python
            self._files.write(self._fingerprint, key, dumps(parts))

    def _noted(self, compiled: Any, parts: tuple[Any, ...]) -> Any:
        _, _, (self.objects[compiled.signature.args], _) = parts[0]
        return compiled


def dispatcher_of(function: Callable[..., Any], fastmath: set[str], cache: KernelCache) -> Any:
    """numba's compiled function. Arithmetic raises no exceptions, and keeps its NaNs."""
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    options["no_cpython_wrapper"] = not cache.for_python
    compiled: Any = numba.njit(fastmath=fastmath or False, **options)(function)
    if compiled is not function:
        compiled._cache = cache
        if not cache.for_python:
            compiled.get_call_template = partial(_without_literals, compiled.get_call_template)
    return compiled


def _without_literals(get_call_template: Callable[..., Any], arguments: Any, keywords: Any) -> Any:
    """numba would compile a kernel afresh for each constant that another kernel passes to it."""
    return get_call_template(tuple(map(numba.types.unliteral, arguments)), keywords)


def specialise(
    dispatcher: Any, arguments: tuple[Any, ...], for_python: bool
) -> tuple[MachineCode, Image | None]:
    """The code for arguments like these, and its image if it can be linked without numba."""
    types = tuple(map(entries.type_of, arguments))
    call, compiled = dispatcher.compile(types), dispatcher.overloads[types]
    about, library = compiled.fndesc, compiled.library
    function = library.get_pointer_to_function(about.llvm_func_name)
    with global_compiler_lock:
        entry = None if for_python else entries.build(compiled, arguments)
    code = MachineCode(call, function, entry.address if entry else 0)
    own = dispatcher._cache.objects.get(types)
    if (
        not own
        or not entries.is_plain(compiled.signature.return_type)
        or compiled.environment.consts
    ):
        return code, None
    module = library._get_module_for_linking()
    declared = (s.name for s in (*module.functions, *module.global_variables) if s.is_declaration)
    needs = tuple(name for name in declared if not name.startswith("llvm."))
    wrapper = about.llvm_cpython_wrapper_name if for_python else ""
    names = wrapper, about.env_name, about.llvm_func_name
    objects = (own, entry.code) if entry else (own,)
    return code, Image(objects, needs, *names, entry.name if entry else "")


def _key_of(sig: Any, codegen: Any) -> object:
    arguments = [_describe(argument) for argument in getattr(sig, "args", sig)]
    versions = numba.__version__, np.__version__, sys.version
    return arguments, codegen.magic_tuple(), versions, getattr(numba.config, "BOUNDSCHECK", None)


def _describe(argument: Any) -> object:
    """A numba type in words. Compiled code finds a named tuple's fields by position."""
    if isinstance(argument, numba.types.BaseTuple):
        return str(argument), getattr(argument, "fields", ()), [_describe(t) for t in argument]
    return str(argument)
