"""A digest of the source that a kernel is compiled from, so that an edit compiles it again."""

import ast
import functools
import hashlib
import re
import sys
from pathlib import Path

from constitutive.compiler.sources import PROJECT

IMPORT = re.compile(rb"(?m)^(?:from [\w.]+ )?import (?:\([^)]*\)|[\w., *]+)")  # at top level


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
            pending.extend(imports)
    sources = b"".join(digests[name] for name in sorted(digests))
    return hashlib.sha256(_compiler_digest() + sources).hexdigest()


@functools.cache
def _compiler_digest() -> bytes:
    """Of this whole folder, which shapes all machine code, though much of it is imported late."""
    files = sorted(Path(__file__).parent.glob("*.py"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).digest()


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
