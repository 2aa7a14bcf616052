"""Running the compiled passes, on several threads if the mesh is large.

Cells are cut into chunks, and the chunks into colours that share no node. That split depends on the
mesh alone, so every sum is taken in the same order, and gives the same bits, on any thread count.
"""

import functools
import os
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, TypeVar

import numpy as np

from constitutive.compiler.jit import Kernel
from constitutive.compiler.routine import Call, Routine, Step
from constitutive.law import Array
from fem.assembly.processors import count_in, processors
from fem.mesh.elements import Indices

T = TypeVar("T")
MOST_THREADS = 8  # unless the user asks for more
MOST_CHUNKS = 32
POINTS_PER_TASK = 1500  # fewer are not worth handing to a thread


def thread_count() -> int:
    """TRIPHASE_THREADS, or else OMP_NUM_THREADS, or else the cores this process may use."""
    asked = count_in("TRIPHASE_THREADS") or count_in("OMP_NUM_THREADS")
    return asked or min(processors(), MOST_THREADS)


def each(work: Callable[[Any], T], tasks: Sequence[Any]) -> list[T]:
    """`work` of each task, side by side.

    The calling thread works too, and takes whatever the others have not begun. Waking a thread can
    take as long as a task, so it must never wait for one to start.
    """
    if len(tasks) == 1 or (threads := thread_count()) == 1:
        return [work(task) for task in tasks]
    waiting, results = deque(enumerate(tasks)), {}

    def drain() -> None:
        while waiting:
            try:
                k, task = waiting.popleft()
            except IndexError:  # another thread has just taken the last
                return
            results[k] = work(task)

    pool = _pool(threads - 1, os.getpid())
    helpers = [pool.submit(drain) for _ in range(min(threads, len(tasks)) - 1)]
    try:
        drain()
    finally:
        waiting.clear()
        wait(begun := [helper for helper in helpers if not helper.cancel()])
    for helper in begun:
        helper.result()
    return [results[k] for k in range(len(tasks))]


@functools.cache
def _pool(threads: int, process: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(threads)


def slices(rows: int) -> list[slice]:
    """Runs of independent rows, each worth a task. One thread takes them as one."""
    if rows < 2 * POINTS_PER_TASK or thread_count() == 1:
        return [slice(0, rows)]
    ends = np.linspace(0, rows, min(rows // POINTS_PER_TASK, MOST_CHUNKS) + 1).astype(int)
    return [slice(*pair) for pair in zip(ends[:-1].tolist(), ends[1:].tolist(), strict=True)]


def first_failure(calls: list[Call], rows: list[slice]) -> int:
    """Make calls side by side. Each returns -1, or else which of its own `rows` has failed."""
    found = zip(each(Call.result, calls), rows, strict=True)
    return next((own.start + int(failed) for failed, own in found if failed >= 0), -1)


def colours(points: Array, cells: Indices, points_per_cell: int) -> list[list[Indices]]:
    """Sets of chunks of cells, such that no two chunks of a set touch."""
    count = min(len(cells) * points_per_cell // POINTS_PER_TASK, MOST_CHUNKS)
    if count < 4:
        return [[np.arange(len(cells))]]
    centres = points[cells].mean(axis=1)
    order = np.argsort(centres[:, np.ptp(centres, axis=0).argmax()], kind="stable")
    found: list[tuple[list[Indices], np.ndarray]] = []
    for chunk in np.array_split(order, count):
        colour = next((colour for colour in found if not colour[1][cells[chunk]].any()), None)
        if colour is None:
            found.append(colour := ([], np.zeros(len(points), dtype=bool)))
        colour[0].append(np.sort(chunk))
        colour[1][cells[chunk]] = True
    return [chunks for chunks, _ in found]


def over(colours: list[list[Indices]], kernel: Kernel, *args: Any) -> Step:
    """The step that calls `kernel` on every chunk of cells."""
    chunks = [chunk for colour in colours for chunk in colour]
    if len(chunks) == 1 or thread_count() == 1:
        return Call(kernel, np.concatenate(chunks), *args)
    tasks = ([Call(kernel, chunk, *args) for chunk in colour] for colour in colours)
    return Routine(*(Call(each, Call.result, calls) for calls in tasks))
