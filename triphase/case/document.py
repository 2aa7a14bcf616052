"""A case as plain data, with the file and line that each key came from."""

import difflib
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from triphase.common.errors import InputError

Keys = tuple[str, ...]
MAX_DEPTH = 20
MAX_VALUES = 100_000
MAX_CHARACTERS = 2_000_000  # in all keys and values, once aliases are expanded
LONGEST_WORD = 200


class SourceLocation(NamedTuple):
    """Where a key was written."""

    file: str | None = None
    line: int | None = None
    folder: str = ""  # what a path written here is relative to
    layer: int = 0  # higher for a file than for the one it extends, and highest for an override

    def error(self, keys: Keys, message: str) -> InputError:
        """An error about the value at `keys`."""
        return InputError(f"{'.'.join(keys)}: {message}" if keys else message, self.file, self.line)


@dataclass(frozen=True)
class Document:
    """Never changed in place, so documents may share their branches.

    `stages` is held as a map by name, which lets one kind of path address everything.
    """

    data: dict[str, Any]
    marks: dict[Keys, SourceLocation]

    def mark(self, keys: Keys) -> SourceLocation:
        """Where `keys` was written, or else its nearest parent."""
        while keys and keys not in self.marks:
            keys = keys[:-1]
        return self.marks.get(keys, SourceLocation())

    def error(self, keys: Keys, message: str) -> InputError:
        """An error about the value at `keys`, with its file and line."""
        return self.mark(keys).error(keys, message)


def value_at(data: Any, keys: Keys) -> Any:
    """The value at `keys`, or None."""
    for key in keys:
        if isinstance(data, list) and key.isdecimal() and int(key) < len(data):
            data = data[int(key)]
        elif isinstance(data, dict):
            data = data.get(key)
        else:
            return None
    return data


def adopt(value: Any, keys: Keys, mark: SourceLocation, marks: dict[Keys, SourceLocation]) -> Any:
    """A plain copy of a value given in Python, with each of its keys entered in `marks`."""
    if len(keys) > MAX_DEPTH or len(marks) > MAX_VALUES:
        raise mark.error(keys[:3], "is too large or too deeply nested; does it contain itself?")
    marks[keys] = mark
    if hasattr(value, "magnitude") and hasattr(value, "units"):  # a pint quantity
        return f"{value.magnitude} {value.units}"
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(k): adopt(v, (*keys, str(k)), mark, marks) for k, v in value.items()}
    if isinstance(value, list | tuple | range):
        return [adopt(v, (*keys, str(i)), mark, marks) for i, v in enumerate(value)]
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def suggest(word: object, valid: Iterable[str]) -> str:
    """The nearest valid word, if one is near, and then all of them."""
    valid = list(valid)
    folded = {name.lower(): name for name in valid}
    word = str(word).lower()[:LONGEST_WORD]
    near = difflib.get_close_matches(word, folded, n=1)
    near = near or [name for name in folded if len(word) > 2 and word in name]
    guess = f"Did you mean '{folded[near[0]]}'? " if near else ""
    return f"{guess}Choose from: {', '.join(valid)}."
