"""The project's one numba decorator. numba itself is imported when a kernel is first called."""

import ast
import functools
import hashlib
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from constitutive.compiler.sources import PROJECT
from constitutive.compiler.usage import kernel_digest

IMPORT = re.compile(rb"(?m)^(?:from [\w.]+ )?import (?:\([^)]*\)|[\w., *]+)")  # at top level


class Kernel:
    """A function compiled on first use, callable from Python and from other kernels."""

    def __init__(self, function: Callable[..., Any], fastmath: tuple[str, ...] = ()) -> None:
        functools.update_wrapper(self, function)
        self.py_func, self._fastmath = function, set(fastmath) or False
        self._code: Callable[..., Any] | None = None
        # Taken at import, so that a later edit cannot label old code as new.
        self._fingerprint = _fingerprint(function.__module__)
        self.compiled_from: set[str] = set()  # the `kernel_digest` at each compilation or loading

    def __getstate__(self) -> dict[str, Any]:
        """Machine code stays behind: the receiver loads its own from the cache."""
        state = {name: value for name, value in vars(self).items() if name != "dispatcher"}
        return state | {"_code": None, "compiled_from": set()}

    def _cache_key(self) -> str | None:
        """A digest of all that would be compiled now, or None if it is not safe to cache.

        The project's kernels depend on its sources alone. A user's may use anything.
        """
        if self.py_func.__module__.partition(".")[0] in PROJECT:
            return self._fingerprint
        used = kernel_digest(self.py_func)
        self.compiled_from.add(used or "unknown")
        if used is None or self._fingerprint is None:
            return None
        return hashlib.sha256((self._fingerprint + used).encode()).hexdigest()

    @functools.cached_property
    def dispatcher(self) -> Any:
        """numba's compiled function. Arithmetic raises no exceptions, and keeps its NaNs."""
        import numba

        from constitutive.compiler.cache import KernelCache

        compiler = numba.njit(nogil=True, error_model="numpy", fastmath=self._fastmath)
        compiled: Any = compiler(self.py_func)
        if compiled is not self.py_func:
            compiled._cache = KernelCache(self.py_func, self._cache_key)
        return compiled

    @property
    def _numba_type_(self) -> Any:
        return self.dispatcher._numba_type_

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        return self.dispatcher(*args, **kwargs)

    def call_unchecked(self, *args: Any) -> Any:
        """Call a kernel that is always given the same types of argument; see `pinned`."""
        if self._code is None:
            self._code = self.pinned(*args)
        return self._code(*args)

    def pinned(self, *args: Any) -> Callable[..., Any]:
        """The machine code for arguments like `args`, to be called only with the same types.

        It skips numba's look at the types, which on a small mesh costs more than the work.
        """
        import numba

        if self.dispatcher is self.py_func:  # compilation is switched off
            return self.py_func
        return self.dispatcher.compile(tuple(numba.typeof(arg) for arg in args))


def kernel(function: Callable[..., Any]) -> Kernel:
    """Decorator that compiles a function with numba on first use, and caches it on disk.

    Args:
        function: a function of numbers, arrays and tuples of them. It may call other kernels.
    """
    return Kernel(function)


def summing_kernel(function: Callable[..., Any]) -> Kernel:
    """A `kernel` whose sums the compiler may reorder, to use the processor's vector units."""
    return Kernel(function, ("reassoc", "contract"))


@contextmanager
def on_compile(callback: Callable[[], object]) -> Iterator[None]:
    """Call `callback()` once, when the first kernel in the block misses the cache."""
    from numba.core import event

    class Listener(event.Listener):
        told = False

        def on_start(self, _: object) -> None:
            if not self.told:
                self.told = True
                callback()

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield


def _fingerprint(module: str) -> str | None:
    """A digest of a module's source and of all it imports from its own package or this one."""
    if _source(module) is None:
        return None
    loading = _loading(sys.modules[module])
    if loading and module.partition(".")[0] in PROJECT:
        return _digest_once(module, loading)
    return _digest(module)


@functools.cache
def _digest_once(module: str, loading: object) -> str:
    """For all the kernels of one `_loading` of a module, whose imports stand above them."""
    return _digest(module)


def _digest(module: str) -> str:
    packages = {module.partition(".")[0], "constitutive"}
    digests: dict[str, bytes] = {}
    pending = [module]
    while pending:
        name = pending.pop()
        if name not in digests and name.partition(".")[0] in packages:
            digests[name], imports = _source(name) or (b"", ())
            pending.extend(imports)
    return hashlib.sha256(b"".join(digests[name] for name in sorted(digests))).hexdigest()


def _source(module: str) -> tuple[bytes, tuple[str, ...]] | None:
    loaded = sys.modules.get(module)
    file = getattr(loaded, "__file__", None)
    if not file:
        return None
    package = getattr(loaded, "__package__", None) or ""
    own_text = getattr(loaded, "__source__", None)  # which a file of users' laws keeps
    return _read(file, package, _loading(loaded), own_text)


def _loading(module: object) -> object | None:
    """A token for this loading of a module. A reload makes a new spec, and so a new token."""
    spec = getattr(module, "__spec__", None)
    return vars(spec).setdefault("_loading", object()) if spec else None


@functools.cache
def _read(
    file: str, package: str, loading: object, text: bytes | None
) -> tuple[bytes, tuple[str, ...]] | None:
    """The digest of a source file, and the names its top-level imports may refer to."""
    try:
        text = text or Path(file).read_bytes()
        statements = ast.parse(b"\n".join(IMPORT.findall(text))).body
    except (OSError, SyntaxError, ValueError):
        return None
    imports: list[str] = []
    for node in statements:
        if isinstance(node, ast.Import):
            imports += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            parent = package.rsplit(".", node.level - 1)[0] if node.level else None
            base = ".".join(filter(None, (parent, node.module)))
            imports += [base, *(f"{base}.{alias.name}" for alias in node.names)]
    return hashlib.sha256(text).digest(), tuple(imports)
