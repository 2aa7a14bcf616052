"""Which thread eliminates which fronts, and where their updates wait for the parent.

A front reads only its children's updates, always in the same order. So the schedule, which depends
on the thread count, changes no bit of the answer.
"""

import heapq
from typing import NamedTuple

import numpy as np

from constitutive.compiler.lanes import padded
from fem.linear.fronts import Fronts
from fem.mesh.elements import Indices

ENTRIES_PER_THREAD = 800_000  # a substitution streams fewer in the time that waking a thread takes
OPERATIONS_PER_ENTRY = 200  # what an entry costs in the solves that one factorisation serves
IMBALANCE = 1.04  # the busiest thread's work over the mean, at which splitting stops
SUBTREES_PER_THREAD = 8  # at most, since the fronts above them leave threads idle


class Schedule(NamedTuple):
    """Stages, which run in turn, of tasks, which run side by side. A task lists its fronts."""

    stages: list[list[Indices]]
    update_at: Indices  # where each front's update lies in the stack
    stack_size: int


def schedule(fronts: Fronts, threads: int) -> Schedule:
    """Whole subtrees first, shared out evenly, and then the fronts above them, level by level."""
    if not len(fronts.parent):
        return Schedule([], fronts.parent, 0)
    threads = min(threads, int(fronts.entries.sum()) // ENTRIES_PER_THREAD)
    stages = _stages(fronts, threads) if threads > 1 else [[np.arange(len(fronts.parent))]]
    return Schedule(stages, *_stack(fronts, stages))


def _stages(fronts: Fronts, threads: int) -> list[list[Indices]]:
    """Geist and Ng's mapping: split the heaviest subtree until the subtrees can be balanced."""
    parent = fronts.parent.tolist()
    own = (fronts.operations + OPERATIONS_PER_ENTRY * fronts.entries).tolist()
    work, lowest = own.copy(), list(range(len(parent)))
    for f, above in enumerate(parent):
        if above >= 0:
            work[above] += work[f]
            lowest[above] = min(lowest[above], lowest[f])

    roots, top = [f for f, above in enumerate(parent) if above < 0], []
    while True:
        shares = _share(roots, work, threads)
        loads = [sum(work[f] for f in share) for share in shares]
        heaviest = max(roots, key=work.__getitem__)
        children = _children(fronts, heaviest)
        is_even = max(loads) * threads <= IMBALANCE * sum(loads)
        if is_even or not children or len(roots) >= SUBTREES_PER_THREAD * threads:
            break
        roots.remove(heaviest)
        roots += children
        top.append(heaviest)

    stages = [[np.concatenate([np.arange(lowest[f], f + 1) for f in share]) for share in shares]]
    level: dict[int, int] = {}
    for f in sorted(top):
        level[f] = 1 + max(level.get(child, 0) for child in _children(fronts, f))
    for height in sorted(set(level.values())):
        side_by_side = [f for f in level if level[f] == height]
        stages.append([np.array(share) for share in _share(side_by_side, own, threads)])
    return stages


def _share(items: list[int], work: list[int], threads: int) -> list[list[int]]:
    """Give each item, the heaviest first, to the thread that has least."""
    shares: list[tuple[int, list[int]]] = [(0, []) for _ in range(threads)]
    for item in sorted(items, key=work.__getitem__, reverse=True):
        load, share = shares[0]
        heapq.heapreplace(shares, (load + work[item], [*share, item]))
    return [sorted(share) for _, share in shares if share]


def _children(fronts: Fronts, f: int) -> list[int]:
    return fronts.children[fronts.child_start[f] : fronts.child_start[f + 1]].tolist()


def _stack(fronts: Fronts, stages: list[list[Indices]]) -> tuple[Indices, int]:
    """Each task has a part of the stack to itself, clear of the updates of earlier stages."""
    size = fronts.borders * padded(fronts.borders)
    at, done, end = np.zeros_like(size), np.zeros(len(size), dtype=bool), 0
    for stage in stages:
        waiting = np.flatnonzero(done & ~done[fronts.parent])
        taken = [(at[f], at[f] + size[f]) for f in waiting]
        for task in stage:
            at[task] = _piled(task.tolist(), fronts.parent[task].tolist(), size[task].tolist())
            room = (at[task] + size[task]).max()
            start = _first_gap(taken, room)
            at[task] += start
            taken.append((start, start + room))
            done[task], end = True, max(end, start + room)
    return at, int(end)


def _piled(task: list[int], parents: list[int], sizes: list[int]) -> list[int]:
    """Where the updates of one task lie, if each overwrites those of its children."""
    places, top = [], 0
    first_child_at: dict[int, int] = {}
    for f, parent, size in zip(task, parents, sizes, strict=True):
        places.append(first_child_at.pop(f, top))
        first_child_at.setdefault(parent, places[-1])
        top = places[-1] + size
    return places


def _first_gap(taken: list[tuple[int, int]], room: int) -> int:
    start = 0
    for low, high in sorted(taken):
        if low - start >= room:
            break
        start = max(start, high)
    return start
