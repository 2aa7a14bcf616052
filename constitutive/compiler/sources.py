"""The source files that a user's module imports, directly or through one another."""

import ast
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from contextlib import suppress
from importlib.machinery import ModuleSpec
from importlib.util import find_spec, resolve_name
from pathlib import Path
from typing import NamedTuple

PROJECT = ("constitutive", "fem", "triphase")
INSTALLED = {"site-packages", "dist-packages"}  # the folders that installers fill


class Source(NamedTuple):
    """A module's file, and its text when it was first seen after being loaded."""

    path: str
    text: bytes


def is_own(module: str, home: str) -> bool:
    """Whether a module is the user's own: in the same package as `home`, or not installed."""
    package = module.partition(".")[0]
    if package in (home.partition(".")[0], "__main__"):
        return True
    if package in PROJECT or (spec := _spec(package)) is None:
        return False
    place = Path(spec.origin or next(iter(spec.submodule_search_locations or ()), ""))
    standard = not place.is_absolute() or place.is_relative_to(sysconfig.get_path("stdlib"))
    return not (standard or INSTALLED.intersection(place.parts))


def own_sources(modules: Iterable[str], home: str) -> dict[str, Source]:
    """Those of `modules`, and of all that they import, that `is_own`. None is executed."""
    found: dict[str, Source] = {}
    pending, seen = list(modules), {""}
    while pending:
        if (name := pending.pop()) in seen:
            continue
        seen.add(name)
        pending.append(name.rpartition(".")[0])
        if is_own(name, home) and (source := _source(name)):
            found[name] = source
            pending.extend(_imports(name, source))
    return dict(sorted(found.items()))


def _spec(name: str) -> ModuleSpec | None:
    """Where a module is, or would be found. Unlike `find_spec`, this imports no parent."""
    parent = name.rpartition(".")[0]
    with suppress(ImportError, ValueError, KeyError):
        if name in sys.modules or not parent:
            return find_spec(name)
        if (package := _spec(parent)) and package.submodule_search_locations:
            folders = list(package.submodule_search_locations)
            return next(filter(None, (f.find_spec(name, folders) for f in sys.meta_path)), None)
    return None


def _source(name: str) -> Source | None:
    module, spec = sys.modules.get(name), _spec(name)
    path = getattr(module, "__file__", None) or getattr(spec, "origin", None) or ""
    if (text := getattr(module, "__source__", None)) is not None:
        return Source(path, text)
    if spec and isinstance(spec.loader_state, Source):  # it was sent to this worker
        return spec.loader_state
    if not path.endswith(".py"):
        return None
    try:
        text = Path(path).read_bytes()
    except OSError:
        return None
    # An edit takes effect only with a reload, which makes a new spec.
    return Source(path, vars(spec).setdefault("_text", text) if spec else text)


def _imports(name: str, source: Source) -> Iterator[str]:
    """Every name that an import may refer to, including the imports inside functions."""
    package = name if Path(source.path).name == "__init__.py" else name.rpartition(".")[0]
    try:
        tree = ast.parse(source.text)
    except (SyntaxError, ValueError):
        return
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            with suppress(ImportError):
                base = resolve_name("." * node.level + (node.module or ""), package)
                yield from (base, *(f"{base}.{alias.name}" for alias in node.names))
