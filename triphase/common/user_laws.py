"""Users' own laws: load their files, and record where they came from.

Only `--laws` and a user's own `import` execute code. Reading a case or a result never does.
"""

import functools
import hashlib
import json
import logging
import os
import sys
import traceback
import types
from pathlib import Path
from typing import Any

from constitutive.compiler.sources import Source
from constitutive.registry import kind_of, laws, user_laws
from triphase.common.errors import InputError

log = logging.getLogger("triphase")
LOADED: dict[str, Source] = {}  # by module name


def load_laws(file: str | os.PathLike[str]) -> None:
    """Run a Python file that registers laws. Any fault in it is an `InputError`."""
    path = Path(file).expanduser().resolve()
    try:
        source = path.read_bytes()
    except OSError as error:
        raise InputError(f"{error.strerror}. Give --laws a Python file.", file) from None
    name = f"triphase_laws_{hashlib.sha256(os.fsencode(path)).hexdigest()[:12]}"
    if LOADED.get(name) == (str(path), source):
        return
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))  # so that it may import the files beside it
    before = user_laws()
    try:
        execute(types.ModuleType(name), Source(str(path), source))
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
    for path, _ in LOADED.values():
        if line := _line_in(error, path):
            return InputError(f"the law failed. {type(error).__name__}: {error}", path, line)
    return None


def provenance(*inputs: Any) -> list[dict[str, Any]]:
    """The kind, name, file and hashes of each user's law that is named in `inputs`."""
    text = json.dumps(inputs, default=str)
    return [_record(law) for law in user_laws() if json.dumps(law.name) in text]


def is_available(kind: type, model: str, recorded: list[dict[str, Any]]) -> bool:
    """Whether a stored result's law is registered here, and is the one that was run."""
    law = laws(kind).get(model)
    if law is None:
        return False
    for record in recorded:
        if (record["kind"], record["model"]) == (kind.__name__.lower(), model):
            if law.origin and same_laws([record | {"file": law.origin.file}], [_record(law)]):
                return True
            _warn_changed(model)
            return False
    return True


def same_laws(recorded: list[dict[str, Any]], present: list[dict[str, Any]]) -> bool:
    """Whether two lists from `provenance` agree, in all that the older one has recorded."""
    return len(recorded) == len(present) and all(
        old.items() <= new.items() for old, new in zip(recorded, present, strict=True)
    )


def execute(module: types.ModuleType, source: Source) -> None:
    """Run a user's source as the content of `module`."""
    module.__file__ = source.path
    vars(module)["__source__"] = source.text  # what ran is hashed, whatever the disk now holds
    sys.modules[module.__name__] = module
    exec(compile(source.text, source.path, "exec"), vars(module))
    LOADED[module.__name__] = source


def _record(law: Any) -> dict[str, Any]:
    named = {"kind": kind_of(law).__name__.lower(), "model": law.name}
    return named | {"file": law.origin.file, "sha256": law.origin.sha256, "uses": law.origin.uses}


def _line_in(error: BaseException, path: str) -> int | None:
    frames = traceback.extract_tb(error.__traceback__)
    return next((frame.lineno for frame in reversed(frames) if frame.filename == path), None)


@functools.cache
def _warn_changed(model: str) -> None:
    log.warning("The law '%s' has changed since the run; the report leaves out its curves.", model)
