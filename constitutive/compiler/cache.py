"""A disk cache for compiled kernels that is safe to share between many processes.

numba's own cache watches one source file and keeps an index that cold workers race to rewrite.
Here each compiled signature is one file, named by a digest of everything it depends on and
renamed into place when complete. A damaged file or a full disk costs a compilation, no more.
"""

import contextlib
import hashlib
import inspect
import os
import pickle
import sys
import tempfile
import uuid
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from constitutive.compiler.sources import PROJECT


class KernelCache(NullCache):
    """The cache of one function, under the digest that `key()` gives. None turns it off."""

    def __init__(self, function: Callable[..., Any], key: Callable[[], str | None]) -> None:
        self._source = Path(inspect.getfile(function)).resolve()
        self._name = f"{function.__module__}.{function.__name__}"
        self._key, self._fingerprint = key, ""
        self._line = function.__code__.co_firstlineno
        self._is_closure = bool(
            function.__closure__
        )  # many share one name, and would evict each other

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """The compiled function from the first folder that holds it intact, or None."""
        if self._name.partition(".")[0] in PROJECT:
            # Loading needs numba's runtime alone. Its library of functions takes 0.2 s to set up.
            rtsys.initialize(target_context)
        else:
            target_context.refresh()
        # numba asks before every compilation, so this digest also labels what is then saved.
        self._fingerprint = (self._key() or "")[:16]
        if not self._fingerprint:
            return None
        name = self._file_name(sig, target_context.codegen())
        for folder in self._folders(create=False):
            with contextlib.suppress(Exception):
                content = (folder / name).read_bytes()
                if hashlib.sha256(content[32:]).digest() == content[:32]:
                    return CompileResult._rebuild(target_context, *pickle.loads(content[32:]))
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        """Store the compiled function in the first folder that takes it."""
        if not self._fingerprint or self._is_closure or cres.library.has_dynamic_globals:
            return
        name = self._file_name(sig, cres.codegen)
        content = dumps(cres._reduce())
        for folder in self._folders(create=True):
            partial = folder / f"{uuid.uuid4().hex}.partial"
            try:
                folder.mkdir(parents=True, exist_ok=True)
                partial.write_bytes(hashlib.sha256(content).digest() + content)
                partial.replace(folder / name)
            except OSError:
                with contextlib.suppress(OSError):
                    partial.unlink()
                continue
            for other in folder.glob(f"{self._name}-*.kernel"):
                if self._fingerprint not in other.name:
                    with contextlib.suppress(OSError):
                        other.unlink()
            return

    def _file_name(self, sig: Any, codegen: Any) -> str:
        arguments = [_describe(argument) for argument in getattr(sig, "args", sig)]
        versions = numba.__version__, np.__version__, sys.version
        checks = getattr(numba.config, "BOUNDSCHECK", None)
        key = repr((self._line, arguments, codegen.magic_tuple(), versions, checks))
        return f"{self._name}-{self._fingerprint}-{_digest(key)}.kernel"

    def _folders(self, create: bool) -> Iterator[Path]:
        """NUMBA_CACHE_DIR or beside the source; then the user's cache; then a private one."""
        install = _digest(str(self._source.parent))
        if chosen := os.environ.get("NUMBA_CACHE_DIR"):
            yield Path(chosen, "triphase", install)
        else:
            yield self._source.parent / "__pycache__"
        home = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
        if home.is_absolute():
            yield home / "triphase" / install
        if private := _private_folder(create):
            yield private / install


def _private_folder(create: bool) -> Path | None:
    """A temporary folder that only this user can write to: cached files are executed."""
    if not hasattr(os, "getuid"):
        return None
    try:
        folder = Path(tempfile.gettempdir(), f"triphase-kernels-{os.getuid()}")
        if create:
            folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
    except OSError:
        return None
    return folder if status.st_uid == os.getuid() and not status.st_mode & 0o077 else None


def _describe(argument: Any) -> object:
    """A numba type in words. Compiled code finds a named tuple's fields by position."""
    if isinstance(argument, numba.types.BaseTuple):
        return str(argument), getattr(argument, "fields", ()), [_describe(t) for t in argument]
    return str(argument)


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="surrogatepass")).hexdigest()[:16]
