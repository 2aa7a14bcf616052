"""The names of the output files, and how any of them is written safely."""

import io
import json
import os
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from itertools import chain
from pathlib import Path
from typing import Any

from triphase.common.errors import InputError
from triphase.common.text import SURROGATES, has_surrogates, readable
from triphase.common.version import VERSION

FORMAT = 2  # of every store; raise it when an older release could misread a new file
RUN_STORE = "results.h5"
SWEEP_STORE = "sweep.json"
FIT_STORE = "fit.json"
STORES = {"run": RUN_STORE, "sweep": SWEEP_STORE, "fit": FIT_STORE}
RUNS, JOURNAL, EARLIER, FIGURES = "runs", "journal", "earlier", "figures"
FIGURE_LIST = ".saved"  # in FIGURES, a line for each file there that is ours
KEY_LENGTH = 16  # of the digest that names a sweep's run
OUTPUTS = (
    *(RUN_STORE, "fields.xdmf", "history.csv", "summary.json", "report.html"),
    *(SWEEP_STORE, "sweep.csv", "sensitivity.csv", "convergence.csv"),
    *(FIT_STORE, "fitted.yaml", "residuals.csv"),
)


class WriteError(InputError):
    """The output folder is at fault, not the case."""


class AccessError(InputError):
    """The system will not let stored results be read. They may well be sound."""


@contextmanager
def accessing(path: object) -> Iterator[None]:
    """Turn the system's refusal to read into a message with a cure, unless nothing is there."""
    try:
        yield
    except (FileNotFoundError, NotADirectoryError, IsADirectoryError):
        raise
    except OSError as error:
        cure = "Try again when the system can read it."
        if isinstance(error, PermissionError):
            cure = "Ask its owner for permission to read it, or close any program that locks it."
        raise AccessError(f"Cannot read {path}: {error.strerror}. {cure}") from error


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path that becomes `path` in one step, so none is ever seen half written."""
    scratch = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.part")
    try:
        with writing(path):
            yield scratch
            os.replace(scratch, path)
    finally:
        scratch.unlink(missing_ok=True)


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn the system's refusal to write into a message with a cure."""
    try:
        yield
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else str(error)
        raise WriteError(
            f"Cannot write {path}: {cause}. What was stored before is unharmed. Free some space, "
            "close any program that has the file open, or choose another output folder."
        ) from error


def saved_figures(folder: Path) -> list[Path]:
    """The files that `report --figures` has put in a folder of figures."""
    try:
        names = {FIGURE_LIST, *(folder / FIGURE_LIST).read_text("ascii", "replace").split()}
        return [path for path in folder.iterdir() if path.name in names]
    except OSError:
        return []


class PatientFile(io.FileIO):
    """A new file that reports a failed write only on `finish`, since HDF5 crashes on one."""

    def __init__(self, path: Path) -> None:
        super().__init__(path, "w+")
        self._error: OSError | None = None

    def write(self, data: Any) -> int:
        rest = memoryview(data).cast("B")
        size = len(rest)
        try:
            while rest and self._error is None:
                rest = rest[super().write(rest) :]
        except OSError as error:
            self._error = error
        return size

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self._error = self._error or error
            return 0

    def finish(self) -> None:
        """Wait until all is on the disk, where a network file system may yet refuse it."""
        if self._error:
            raise self._error
        os.fsync(self.fileno())


def write_text(path: Path, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(readable(text).encode())


def to_json(value: Any, **layout: Any) -> str:
    """Strict JSON: a NaN is an error here rather than a surprise for the reader.

    A file name that is not UTF-8 is escaped, so that it reads back as the same name.
    """
    text = json.dumps(value, allow_nan=False, ensure_ascii=False, **layout)
    if not has_surrogates(text):
        return text
    return SURROGATES.sub(lambda found: json.dumps(found[0])[1:-1], text)


def indented_json(value: Any, margin: str = "\n") -> str:
    """`to_json` with an indent of one. With an indent of its own, `json` is five times slower."""
    inner = margin + " "
    if not (isinstance(value, dict) and value):
        return to_json(value, indent=1 if isinstance(value, list | tuple) else None).replace(
            "\n", margin
        )
    if all(type(each) is float for each in value.values()):
        content = to_json(value, separators=("," + inner, ": "))[1:-1]
    else:
        each = (f"{to_json(str(key))}: {indented_json(own, inner)}" for key, own in value.items())
        content = ("," + inner).join(each)
    return "{" + inner + content + margin + "}"


def csv_text(text: str) -> str:
    """Text as one CSV cell, with an apostrophe first if a spreadsheet would run it as a formula."""
    if text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r")):
        text = "'" + text
    if any(mark in text for mark in ',;"\t\r\n'):
        text = '"' + text.replace('"', '""') + '"'
    return readable(text)


def write_csv(path: Path, header: Iterable[str], rows: Iterable[Iterable[Any]]) -> None:
    """Write rows as they come. None is an empty cell."""
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as stream:
        stream.writelines(",".join(map(_cell, row)) + "\n" for row in chain([header], rows))


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return f"{value + 0.0:.12g}"
    if isinstance(value, int):
        return str(value)
    if value is None:
        return ""
    return csv_text(value if isinstance(value, str) else to_json(value))


def read_json(path: Path) -> dict[str, Any]:
    try:
        with accessing(path):
            stored: dict[str, Any] = json.loads(path.read_bytes())
        require_known_format(stored, path)
    except (OSError, json.JSONDecodeError, UnicodeError, KeyError, TypeError) as error:
        raise InputError(
            f"Cannot read {path}: it is missing, damaged or not from triphase ({error}). "
            "Copy it again, or repeat its command."
        ) from error
    return stored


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

    libraries = {name: version(name) for name in ("numpy", "scipy", "numba", "h5py")}
    return {"triphase": VERSION, "python": platform.python_version(), **libraries}
