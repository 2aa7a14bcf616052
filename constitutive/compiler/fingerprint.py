"""A digest of the source that a kernel is compiled from, so that an edit compiles it again."""

import ast
import functools
import hashlib
import importlib.util
import re
import sys
from pathlib import Path

from constitutive.compiler.sources import PROJECT

IMPORT = re.compile(rb"(?m)^(?:from [\w.]+ )?import (?:\([^)]*\)|[\w., *]+)")  # at top level
EXTENSIONS: dict[str, str] = {}  # by module, the one that teaches numba its functions


def fingerprint(module: str) -> str | None:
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
            digests[name] += _extension_digest(name)
            pending.extend(imports)
    return hashlib.sha256(b"".join(digests[name] for name in sorted(digests))).hexdigest()


@functools.cache
def _extension_digest(module: str) -> bytes:
    """Of the source of a module's extension, which may not have been imported."""
    spec = importlib.util.find_spec(EXTENSIONS[module]) if module in EXTENSIONS else None
    return hashlib.sha256(Path(spec.origin).read_bytes()).digest() if spec and spec.origin else b""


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
