"""How an entry is called; see `entries`."""

import ctypes
import functools
import sys
from collections.abc import Callable

RAISED = -sys.float_info.max  # what an entry returns if its kernel has raised an exception
_PROTOTYPE = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_void_p)


@functools.cache
def entry_at(address: int) -> Callable[[int], float]:
    """An entry, as a function of the address of its words. It releases the interpreter's lock."""
    return _PROTOTYPE(address)


def enter(entry: int, data: int) -> float:
    """Call the entry at one address with the words at another. A kernel may do so too."""
    return entry_at(entry)(data)
