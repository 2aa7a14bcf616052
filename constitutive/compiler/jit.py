"""The project's one numba decorator. numba itself is imported only if a kernel needs it."""

import functools
import hashlib
import importlib
import pickle
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from constitutive.compiler import machine_code
from constitutive.compiler.arguments import Kinds, Unsupported, describe
from constitutive.compiler.cache import Cache
from constitutive.compiler.fingerprint import fingerprint
from constitutive.compiler.machine_code import Image, MachineCode
from constitutive.compiler.sources import PROJECT
from constitutive.compiler.usage import kernel_digest

_EXTENSIONS: list[str] = []  # the modules that teach numba our functions
_LISTENERS: list[Callable[[], object]] = []  # that wait for the next compilation


class Kernel:
    """A function compiled on first use, callable from Python and from other kernels."""

    is_shared = False  # whether one compilation serves both; see `shared`

    def __init__(self, function: Callable[..., Any], fastmath: tuple[str, ...] = ()) -> None:
        functools.update_wrapper(self, function)
        self.py_func, self._fastmath = function, set(fastmath)
        self._is_ours = function.__module__.partition(".")[0] in PROJECT
        self._code: Callable[..., Any] | None = None
        self._codes: dict[tuple[Kinds, bool], MachineCode] = {}
        # Taken at import, so that a later edit cannot label old code as new.
        self._fingerprint = fingerprint(function.__module__)
        self.compiled_from: set[str] = set()  # the `kernel_digest` at each compilation or loading

    def __getstate__(self) -> dict[str, Any]:
        """Machine code stays behind: the receiver loads its own from the cache."""
        state = {k: v for k, v in vars(self).items() if k not in ("dispatcher", "_inner")}
        return state | {"_code": None, "_codes": {}, "compiled_from": set()}

    def _cache_key(self) -> str | None:
        """A digest of all that would be compiled now, or None if it is not safe to cache.

        The project's kernels depend on its sources alone. A user's may use anything.
        """
        if self._is_ours:
            return self._fingerprint
        used = kernel_digest(self.py_func)
        self.compiled_from.add(used or "unknown")
        if used is None or self._fingerprint is None:
            return None
        return hashlib.sha256((self._fingerprint + used).encode()).hexdigest()

    @functools.cached_property
    def dispatcher(self) -> Any:
        """numba's compiled function, or the Python one if compilation is switched off."""
        return self._dispatcher(for_python=True)

    @functools.cached_property
    def _inner(self) -> Any:
        """The same, for other compiled code to call. Python's way in takes long to compile."""
        is_apart = self._is_ours and not self.is_shared
        return self._dispatcher(for_python=False) if is_apart else self.dispatcher

    def _dispatcher(self, for_python: bool) -> Any:
        from constitutive.compiler import backend

        for extension in _EXTENSIONS:
            importlib.import_module(extension)
        cache = backend.KernelCache(self.py_func, self._cache_key, _announce, for_python)
        return backend.dispatcher_of(self.py_func, self._fastmath, cache)

    @property
    def _numba_type_(self) -> Any:
        return self._inner._numba_type_

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        if kwargs or not self._is_ours or "dispatcher" in vars(self):
            return self.dispatcher(*args, **kwargs)
        return self.pinned(*args)(*args)

    def call_unchecked(self, *args: Any) -> Any:
        """Call a kernel that is always given the same types of argument; see `pinned`."""
        if self._code is None:
            self._code = self.pinned(*args)
        return self._code(*args)

    def pinned(self, *args: Any) -> Callable[..., Any]:
        """The machine code for arguments like `args`, to be called only with the same types.

        It skips the look at the types, which on a small mesh costs more than the work.
        """
        try:
            return self.machine_code(describe(args)[0], args, for_python=True).call
        except Unsupported:
            return self.dispatcher

    def machine_code(self, kinds: Kinds, args: tuple[Any, ...], for_python: bool) -> MachineCode:
        """That for `args`, which are of these `kinds`: with a way in for Python, or an entry."""
        key = kinds, for_python
        if (code := self._codes.get(key)) is None:
            code = self._codes[key] = self._linked(key) or self._compiled(key, args)
        return code

    def _linked(self, key: tuple[Kinds, bool]) -> MachineCode | None:
        if self._fingerprint and self._is_ours and machine_code.IS_LINKABLE:
            with suppress(Exception):  # whatever is amiss, numba can still load or compile it
                cache = Cache(self.py_func)
                for content in cache.read(self._fingerprint, (key, machine_code.target())):
                    return machine_code.link(Image(*pickle.loads(content)), self.py_func)
        return None

    def _compiled(self, key: tuple[Kinds, bool], args: tuple[Any, ...]) -> MachineCode:
        from constitutive.compiler import backend

        dispatcher = self.dispatcher if (for_python := key[1]) else self._inner
        if dispatcher is self.py_func or len(args) != self.py_func.__code__.co_argcount:
            return MachineCode(self.dispatcher, 0, 0)
        code, image = backend.specialise(dispatcher, args, for_python)
        if image and self._fingerprint and self._is_ours and machine_code.IS_LINKABLE:
            with suppress(Exception):
                content = pickle.dumps(tuple(image))
                Cache(self.py_func).write(self._fingerprint, (key, machine_code.target()), content)
        return code


class Steering(Kernel):
    """A kernel that steers `Routine`s, or does a trifle. Called from Python, it stays Python."""

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        return self.py_func(*args, **kwargs)


def kernel(function: Callable[..., Any]) -> Kernel:
    """Decorator that compiles a function with numba on first use, and caches it on disk.

    Args:
        function: a function of numbers, arrays and tuples of them. It may call other kernels.
    """
    return Kernel(function)


def summing_kernel(function: Callable[..., Any]) -> Kernel:
    """A `kernel` whose sums the compiler may reorder, to use the processor's vector units."""
    return Kernel(function, ("reassoc", "contract"))


def shared(compiled: Kernel) -> Kernel:
    """Decorator for a large kernel that both Python and other kernels call, to compile it once."""
    compiled.is_shared = True
    return compiled


def steering(function: Callable[..., Any]) -> Kernel:
    """Decorator for control flow that is compiled if all that it calls is, and is Python if not."""
    return Steering(function)


def extend_numba(extension: str) -> None:
    """Have a module that teaches numba some functions imported when numba is."""
    _EXTENSIONS.append(extension)


@contextmanager
def on_compile(callback: Callable[[], object]) -> Iterator[None]:
    """Call `callback()` once, when the first kernel in the block misses the cache."""
    _LISTENERS.append(callback)
    try:
        yield
    finally:
        with suppress(ValueError):
            _LISTENERS.remove(callback)


def _announce() -> None:
    while _LISTENERS:
        _LISTENERS.pop()()


extend_numba("constitutive.compiler.entries")
