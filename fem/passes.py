"""Running the compiled passes, on several threads if the mesh is large.

Cells are cut into slabs, and the slabs into waves that share no node. That split depends on the
mesh alone, so every sum is taken in the same order, and gives the same bits, on any thread count.
"""

import functools
import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import numpy as np

from constitutive.jit import Kernel
from constitutive.law import Array
from fem.elements import Indices

T = TypeVar("T")
MOST_THREADS = 8  # unless the user asks for more
MOST_SLABS = 32
POINTS_PER_TASK = 1500  # fewer are not worth handing to a thread

_CODE: dict[tuple[Kernel, str | None], Callable[..., Any]] = {}


def thread_count() -> int:
    """TRIPHASE_THREADS, or else OMP_NUM_THREADS, or else the cores this process may use."""
    for name in ("TRIPHASE_THREADS", "OMP_NUM_THREADS"):
        if (asked := os.environ.get(name, "")).isdecimal() and int(asked) > 0:
            return int(asked)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, MOST_THREADS)


def each(work: Callable[[Any], T], tasks: Sequence[Any]) -> list[T]:
    """`work` of each task, side by side."""
    if len(tasks) == 1 or (threads := thread_count()) == 1:
        return [work(task) for task in tasks]
    return list(_pool(threads, os.getpid()).map(work, tasks))


@functools.cache
def _pool(threads: int, process: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(threads)


def slices(rows: int) -> list[slice]:
    """Runs of independent rows, each worth a task."""
    ends = np.linspace(0, rows, min(max(rows // POINTS_PER_TASK, 1), MOST_SLABS) + 1).astype(int)
    return [slice(*pair) for pair in zip(ends[:-1].tolist(), ends[1:].tolist(), strict=True)]


def waves(points: Array, cells: Indices, points_per_cell: int) -> list[list[Indices]]:
    """Sets of slabs of cells, such that no two slabs of a set touch."""
    count = min(len(cells) * points_per_cell // POINTS_PER_TASK, MOST_SLABS)
    if count < 4:
        return [[np.arange(len(cells))]]
    centres = points[cells].mean(axis=1)
    order = np.argsort(centres[:, np.ptp(centres, axis=0).argmax()], kind="stable")
    found: list[tuple[list[Indices], np.ndarray]] = []
    for slab in np.array_split(order, count):
        wave = next((wave for wave in found if not wave[1][cells[slab]].any()), None)
        if wave is None:
            found.append(wave := ([], np.zeros(len(points), dtype=bool)))
        wave[0].append(np.sort(slab))
        wave[1][cells[slab]] = True
    return [slabs for slabs, _ in found]


def run(kernel: Kernel, *args: Any) -> None:
    """Call a kernel that is always given the same types of argument."""
    _pinned(kernel, None, args)(*args)


def over(waves: list[list[Indices]], kernel: Kernel, shape: str, *args: Any) -> None:
    """Call `kernel` on every slab of cells. Its argument types depend on their `shape` alone."""
    code = _pinned(kernel, shape, (waves[0][0], *args))
    if len(waves) == len(waves[0]) == 1:
        code(waves[0][0], *args)
        return
    for slabs in waves:
        each(lambda slab: code(slab, *args), slabs)


def _pinned(kernel: Kernel, shape: str | None, args: tuple[Any, ...]) -> Callable[..., Any]:
    if (code := _CODE.get((kernel, shape))) is None:
        code = _CODE[kernel, shape] = kernel.pinned(*args)
    return code
