"""Link a kernel's machine code into this process without importing numba.

Importing numba and starting its compiler costs more time and memory than a small run. Compiled code
needs neither: it needs only LLVM's linker, and the helpers in three of numba's C extensions. Code
that needs anything else is left to numba, as is all code on a system other than Linux.
"""

import functools
import importlib.machinery
import importlib.util
import os
import sys
from collections.abc import Callable
from ctypes import c_void_p
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

IS_LINKABLE = sys.platform == "linux"
ENTRY = "triphase_entry"  # how the name of an entry begins
EXTENSIONS = ("_helperlib", "_dynfunc", "core.runtime._nrt_python")


class MachineCode(NamedTuple):
    """A kernel, compiled for some kinds of argument."""

    call: Callable[..., Any]  # from Python, with no check of the types, if it was made for that
    function: int  # its address
    entry: int  # that of `double entry(words)`, which calls it; zero if there is none


class Image(NamedTuple):
    """The same, as it is cached."""

    objects: tuple[bytes, ...]
    needs: tuple[str, ...]  # the symbols that they do not define
    wrapper: str  # this and the rest are symbols that they do, or empty
    environment: str
    function: str
    entry: str


@functools.cache
def target() -> tuple[object, ...]:
    """All that machine code depends on, besides its source and the kinds of its arguments."""
    import llvmlite.binding as llvm

    processor = llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
    settings = sorted(
        (name, value)
        for name, value in os.environ.items()
        if name.startswith("NUMBA_") and name not in ("NUMBA_CACHE_DIR", "NUMBA_NUM_THREADS")
    )
    versions = (_numba_folder() / "_version.py").read_bytes(), np.__version__, sys.version
    return llvm.get_process_triple(), processor, llvm.llvm_version_info, settings, versions


def link(image: Image, source: Callable[..., Any]) -> MachineCode | None:
    """The code of the kernel whose Python is `source`, or None if a symbol is not to be had."""
    import llvmlite.binding as llvm

    functions = _runtime()
    machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(jit=True)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
    if not all(map(llvm.address_of_symbol, image.needs)):  # LLVM would end the process
        return None
    for code in image.objects:
        engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    names = image.wrapper, image.environment, image.function, image.entry
    found = {name: engine.get_global_value_address(name) for name in names if name}
    if not all(found.values()):
        return None
    module, call = sys.modules[source.__module__], source
    environment = functions.Environment(vars(module))
    c_void_p.from_address(found[image.environment]).value = id(environment)
    if wrapper := found.get(image.wrapper):
        call = functions.make_function(module, source.__name__, "", wrapper, environment, (engine,))
    _ENGINES.append((engine, environment))
    return MachineCode(call, found[image.function], found.get(image.entry, 0))


_ENGINES: list[object] = []  # the code lives as long as its engine


@functools.cache
def _runtime() -> ModuleType:
    """Tell the linker of numba's helpers, by numba's names. Returns its maker of functions."""
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    helpers, functions, memory = map(_extension, EXTENSIONS)
    memory.memsys_use_cpython_allocator()
    for name, address in (helpers.c_helpers | functions.c_helpers).items():
        llvm.add_symbol(f"numba_{name}", address)
    for name, address in memory.c_helpers.items():
        llvm.add_symbol(name if name.startswith("_") else f"NRT_{name}", address)
    for error in (MemoryError, RuntimeError, StopIteration, SystemError, TypeError, ValueError):
        llvm.add_symbol(f"PyExc_{error.__name__}", id(error))
    return functions


def _extension(path: str) -> ModuleType:
    """One of numba's C extensions. numba gets the same one, should it be imported later."""
    if (name := f"numba.{path}") in sys.modules:
        return sys.modules[name]
    folder = _numba_folder().joinpath(*path.split(".")[:-1])
    spec = importlib.machinery.PathFinder.find_spec(name, [str(folder)])
    if spec is None or spec.loader is None:
        raise ImportError(name)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    sys.modules.pop(name, None)  # so that numba's own import binds it to its package
    return module


@functools.cache
def _numba_folder() -> Path:
    spec = importlib.util.find_spec("numba")
    if spec is None or spec.origin is None:
        raise ImportError("numba")
    return Path(spec.origin).parent
