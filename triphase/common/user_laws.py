"""Users' own laws: load their files, record where they came from, and carry them to workers.

Only `--laws` and a user's own `import` execute code. Reading a case or a result never does.
"""

import functools
import hashlib
import importlib
import json
import logging
import os
import pickle
import sys
import traceback
import types
import typing
from pathlib import Path
from typing import Any

from constitutive.parameters import Parameters
from constitutive.registry import enrol, kind_of, laws, user_laws
from triphase.common.errors import InputError

log = logging.getLogger("triphase")
_LOADED: dict[str, tuple[str, bytes]] = {}  # by module name: the path, and the source as it was run


def load_laws(file: str | os.PathLike[str]) -> None:
    """Run a Python file that registers laws. Any fault in it is an `InputError`."""
    path = Path(file).expanduser().resolve()
    try:
        source = path.read_bytes()
    except OSError as error:
        raise InputError(f"{error.strerror}. Give --laws a Python file.", file) from None
    name = f"triphase_laws_{hashlib.sha256(os.fsencode(path)).hexdigest()[:12]}"
    if _LOADED.get(name) == (str(path), source):
        return
    before = user_laws()
    try:
        _execute(name, str(path), source)
    except (Exception, SystemExit) as error:
        line, message = _line_in(error, str(path)), str(error)
        if isinstance(error, SyntaxError) and error.filename in (None, str(path)):
            line, message = error.lineno, error.msg
        message = f"cannot load these laws. {type(error).__name__}: {message}"
        raise InputError(message, file, line) from error
    if user_laws() == before:
        raise InputError('registers no law. Put @triphase.register("NAME") above each class.', file)


def blame(error: BaseException) -> InputError | None:
    """The error as a fault in a user's file, if it arose there."""
    for path, _ in _LOADED.values():
        if line := _line_in(error, path):
            return InputError(f"the law failed. {type(error).__name__}: {error}", path, line)
    return None


def provenance(*inputs: Any) -> list[dict[str, Any]]:
    """The kind, name, file and hash of each user's law that is named in `inputs`."""
    text = json.dumps(inputs, default=str)
    return [_record(law) for law in user_laws() if json.dumps(law.name) in text]


def is_available(kind: type, model: str, recorded: list[dict[str, Any]]) -> bool:
    """Whether a stored result's law is registered here, and is the one that was run."""
    law = laws(kind).get(model)
    if law is None:
        return False
    for record in recorded:
        if (record["kind"], record["model"]) == (kind.__name__.lower(), model):
            if law.origin and law.origin.sha256 == record["sha256"]:
                return True
            _warn_changed(model)
            return False
    return True


def pack() -> bytes:
    """Every user's law, in a form from which `unpack` registers it in another process."""
    import cloudpickle

    modules = dict(_LOADED)
    for law in user_laws():
        file = getattr(sys.modules.get(law.__module__), "__file__", None)
        if law.__module__ == "__main__" or file is None or "<locals>" in law.__qualname__:
            _resolve_annotations(law)
        elif law.__module__ not in modules and file.endswith(".py"):
            modules[law.__module__] = file, law.origin.source
    try:
        return pickle.dumps((modules, cloudpickle.dumps(user_laws())))
    except Exception as error:
        raise InputError(
            f"Your laws cannot be sent to the sweep's workers ({error}). "
            "Move them to a file of their own and import it, or use one worker."
        ) from error


@functools.cache
def unpack(packed: bytes) -> None:
    """Register the parent's laws, as they were when it loaded them."""
    modules, classes = pickle.loads(packed)
    for name, (path, source) in modules.items():
        if package := name.rpartition(".")[0]:
            importlib.import_module(package)
        if name not in sys.modules:
            _execute(name, path, source)
    for law in pickle.loads(classes):
        enrol(law)


def _execute(name: str, path: str, source: bytes) -> None:
    module = types.ModuleType(name)
    module.__file__ = path
    if Path(path).name == "__init__.py":
        module.__path__ = [str(Path(path).parent)]
    vars(module)["__source__"] = source  # the registry hashes what ran, whatever the disk now holds
    sys.modules[name] = module
    exec(compile(source, path, "exec"), vars(module))
    _LOADED[name] = path, source


def _resolve_annotations(cls: type) -> None:
    """A class sent by value leaves behind the names that annotations in quotes refer to."""
    for base in cls.__mro__:
        if issubclass(base, Parameters) and not base.__module__.startswith("constitutive."):
            hints = typing.get_type_hints(base)
            base.__annotations__ = {name: hints[name] for name in base.__annotations__}
            for hint in base.__annotations__.values():
                for part in (hint, *typing.get_args(hint)):
                    if Parameters in getattr(part, "__mro__", ()):
                        _resolve_annotations(part)


def _record(law: Any) -> dict[str, Any]:
    kind = kind_of(law).__name__.lower()
    return {"kind": kind, "model": law.name, "file": law.origin.file, "sha256": law.origin.sha256}


def _line_in(error: BaseException, path: str) -> int | None:
    frames = traceback.extract_tb(error.__traceback__)
    return next((frame.lineno for frame in reversed(frames) if frame.filename == path), None)


@functools.cache
def _warn_changed(model: str) -> None:
    log.warning("The law '%s' has changed since the run; the report leaves out its curves.", model)
