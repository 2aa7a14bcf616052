"""A disk cache for compiled kernels that is safe to share between many processes.

numba's own cache watches one source file and keeps an index that cold workers race to rewrite.
Here each compiled signature is one file, named by a digest of everything it depends on and
renamed into place when complete. A damaged file or a full disk costs a compilation, no more.
"""

import contextlib
import hashlib
import os
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

CHECKSUM = hashlib.sha256().digest_size  # bytes, with which each file begins


class Cache:
    """The files of one function. Each is known by its source's `fingerprint` and by a `key`."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._source = Path(function.__code__.co_filename).resolve()
        self._name = f"{function.__module__}.{function.__name__}"
        self._line = function.__code__.co_firstlineno

    def read(self, fingerprint: str, key: object) -> Iterator[bytes]:
        """The content of the file, from each folder that holds it intact."""
        name = self._file_name(fingerprint, key)
        for folder in self._folders(create=False):
            with contextlib.suppress(OSError):
                content = (folder / name).read_bytes()
                if hashlib.sha256(content[CHECKSUM:]).digest() == content[:CHECKSUM]:
                    yield content[CHECKSUM:]

    def write(self, fingerprint: str, key: object, content: bytes) -> None:
        """Store a file in the first folder that takes it, and remove those of other sources."""
        name = self._file_name(fingerprint, key)
        for folder in self._folders(create=True):
            partial = folder / f"{os.urandom(16).hex()}.partial"
            try:
                folder.mkdir(parents=True, exist_ok=True)
                partial.write_bytes(hashlib.sha256(content).digest() + content)
                partial.replace(folder / name)
            except OSError:
                with contextlib.suppress(OSError):
                    partial.unlink()
                continue
            for other in folder.glob(f"{self._name}-*.kernel"):
                if fingerprint[:16] not in other.name:
                    with contextlib.suppress(OSError):
                        other.unlink()
            return

    def _file_name(self, fingerprint: str, key: object) -> str:
        return f"{self._name}-{fingerprint[:16]}-{_digest(repr((self._line, key)))}.kernel"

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


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="surrogatepass")).hexdigest()[:16]
