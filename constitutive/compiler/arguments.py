"""The arguments of a kernel as its machine code needs them: their types, and a word for each."""

import ctypes
import enum
from typing import Any

import numpy as np

Kinds = tuple[Any, ...]
"""The types of some arguments. Two calls with equal kinds can use the same machine code."""

CONTIGUOUS, BY_COLUMNS, ALIGNED, WRITEABLE = 0x1, 0x2, 0x100, 0x400  # numpy's flags
_FLAGS = CONTIGUOUS | BY_COLUMNS | ALIGNED | WRITEABLE
_NUMBERS = {float: "d", np.float64: "d", int: "q", np.int64: "q", bool: "?", np.bool_: "?"}


class Variable(ctypes.c_double):
    """A float whose `value` may change after a call has been bound to it."""


class Addressed:
    """An argument that a kernel can call."""

    @property
    def words(self) -> tuple[int, int, int]:
        """The addresses of its entry, of its data and of the `Variable` that it is given."""
        raise NotImplementedError


class Unsupported(TypeError):
    """Only numba can pass this argument."""


def describe(arguments: tuple[Any, ...]) -> tuple[Kinds, list[Any]]:
    """The kinds of the arguments, and their words: a number itself, and otherwise an address."""
    kinds: list[Any] = []
    words: list[Any] = []
    _describe(arguments, kinds, words)
    return tuple(kinds), words


def _describe(values: tuple[Any, ...], kinds: list[Any], words: list[Any]) -> None:
    for value in values:
        kind = type(value)
        if kind is np.ndarray:
            flags = value.flags.num & _FLAGS
            layout = flags & ~BY_COLUMNS if flags & CONTIGUOUS else flags
            kinds.append((value.dtype, value.ndim, layout))
            words.append(id(value))
        elif kind in _NUMBERS:
            kinds.append(_NUMBERS[kind])
            words.append(value if _NUMBERS[kind] == "d" else int(value))
        elif isinstance(value, tuple):
            kinds.append((kind, getattr(kind, "_fields", None), len(value)))
            _describe(value, kinds, words)
        elif kind is Variable:
            kinds.append("variable")
            words.append(ctypes.addressof(value))
        elif isinstance(value, Addressed):
            kinds.append("routine")
            words.extend(value.words)
        elif isinstance(value, enum.IntEnum):
            kinds.append(kind)
            words.append(int(value))
        else:
            raise Unsupported(kind.__name__)
