"""The names of the output files, and how any of them is written safely."""

import json
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

from triphase.errors import InputError

FORMAT = 1  # of both stores; raise it when an older release could misread a new file
RUN_STORE = "results.h5"
SWEEP_STORE = "sweep.json"
RUNS = "runs"
OUTPUTS = (
    *(RUN_STORE, "fields.xdmf", "history.csv", "summary.json", "report.html"),
    *(SWEEP_STORE, "sweep.csv"),
)


class WriteError(InputError):
    """The output folder is at fault, not the case."""


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path that becomes `path` in one step, so none is ever seen half written."""
    scratch = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.part")
    try:
        yield scratch
        os.replace(scratch, path)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else str(error)
        raise WriteError(
            f"Cannot write {path}: {cause}. Free some space, close any program that has the file "
            "open, or choose another output folder."
        ) from error
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(text.encode())


def to_json(value: Any, indent: int | None = None) -> str:
    """Strict JSON: a NaN is an error here rather than a surprise for the reader."""
    return json.dumps(value, indent=indent, allow_nan=False, ensure_ascii=False)


def csv_text(text: str) -> str:
    """Text as one CSV cell, with an apostrophe first if a spreadsheet would run it as a formula."""
    if text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r")):
        text = "'" + text
    if any(mark in text for mark in ',;"\t\r\n'):
        text = '"' + text.replace('"', '""') + '"'
    return text


def require_known_format(header: dict[str, Any], path: object) -> None:
    if header["format"] > FORMAT:
        raise InputError(
            f"{path} has format {header['format']}, from triphase "
            f"{header['versions']['triphase']}; this release reads up to format {FORMAT}. "
            "Upgrade triphase to open it."
        )


@cache
def versions() -> dict[str, str]:
    """The releases that a result depends on."""
    import platform
    from importlib.metadata import version

    from triphase import __version__

    libraries = {name: version(name) for name in ("numpy", "scipy", "numba", "h5py")}
    return {"triphase": __version__, "python": platform.python_version(), **libraries}
