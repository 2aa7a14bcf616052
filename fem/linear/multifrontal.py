"""A multifrontal LU factorisation in single precision, with its subtrees on several threads.

The factors only precondition, so single precision will do, which halves the memory that a solve
must stream.
"""

import numpy as np

from constitutive.compiler.lanes import LANES, padded
from constitutive.law import Array
from fem.assembly import parallel
from fem.assembly.dofs import Dofs
from fem.linear.condensation import Condensation, SingularError
from fem.linear.elimination import Factors, Pattern, Workspace, backward, eliminate, forward
from fem.linear.fronts import analyse, starts
from fem.linear.ordering import dissect
from fem.linear.schedule import schedule
from fem.mesh.elements import Indices

CACHE_LINE = 64  # bytes: a vector that straddles two costs two loads


class Multifrontal:
    """The factors of one pattern's matrices, scaled to a unit diagonal.

    Args:
        dofs, equation: as for `Condensation`.
        pairs: the unknowns that are tied.

    Attributes:
        condensation: the free equations, in their order of elimination.
        entries, operations: the numbers stored, and the work of one factorisation.
    """

    def __init__(self, dofs: Dofs, equation: Indices, pairs: Indices) -> None:
        vertex, tree = dissect(dofs, equation, pairs)
        fronts, place = analyse(tree)
        self._fronts = fronts
        self.condensation = Condensation(dofs, equation, np.append(place, -1)[vertex])
        self._schedule = schedule(fronts, parallel.thread_count())
        self.entries, self.operations = int(fronts.entries.sum()), float(fronts.operations.sum())

        row, size = self.condensation.row, self.condensation.size
        unknowns = np.argsort(row, kind="stable")
        self._pattern = Pattern(
            dofs.indptr,
            dofs.node,
            np.append(dofs.first, dofs.size),
            dofs.graph.start,
            dofs.graph.neighbour.astype(np.uint32),
            dofs.mirrored_offsets(),
            row,
            np.searchsorted(row[unknowns], np.arange(size + 1)),
            unknowns,
        )
        self._longest_row = np.diff(dofs.indptr).max()
        self._diagonal, self._scale = dofs.diagonal(np.arange(dofs.size)), np.ones(size)

        self._wide, long = padded(fronts.widths), padded(fronts.borders)
        self._side = self._wide + long  # of each front's matrix
        lower, upper = fronts.widths * self._side, fronts.widths * long
        upper_at = self.entries - np.cumsum(upper)  # back substitution takes the last front first
        self._factors = Factors(_zeros(self.entries), starts(lower), upper_at)
        self._passed = _zeros(len(fronts.border))
        self._sweeps = [
            [(task, _zeros(2 * self._side[task].max()).reshape(2, -1)) for task in stage]
            for stage in self._schedule.stages
        ]

    def factorise(self, matrix: Array, held: Indices) -> None:
        """Take new CSR values, rounded to single precision, with identity rows for `held`."""
        matrix = np.ascontiguousarray(matrix, dtype=float)  # the kernel's types go unchecked
        with np.errstate(over="ignore"):
            diagonal = self.condensation.restrict(np.abs(matrix[self._diagonal]).astype(np.float32))
        if not np.isfinite(diagonal).all():
            raise SingularError
        self._scale = 1.0 / np.sqrt(np.where(diagonal > 0.0, diagonal, 1.0))
        self._scale[held] = 0.0
        given = self._fronts, self._pattern, matrix, self._scale, self._factors
        stack = _zeros(self._schedule.stack_size + LANES), self._schedule.update_at

        def run(job: tuple[Indices, Workspace]) -> bool:
            return eliminate.call_unchecked(job[0], *given, *stack, job[1])

        for stage in self._schedule.stages:
            # Allocated here, since the heap of each thread would keep what that thread had freed.
            if not all(parallel.each(run, [(task, self._workspace(task)) for task in stage])):
                raise SingularError

    def solve(self, rhs: Array) -> Array:
        """The matrix's inverse times `rhs`, and zero in the held equations."""
        scaled = rhs * self._scale
        size = np.abs(scaled).max() or 1.0
        x = (scaled / size).astype(np.float32)
        given = self._fronts, self._factors, x

        def up(sweep: tuple[Indices, Array]) -> None:
            forward.call_unchecked(sweep[0], *given, self._passed, sweep[1])

        def down(sweep: tuple[Indices, Array]) -> None:
            backward.call_unchecked(sweep[0], *given, sweep[1])

        for stage in self._sweeps:
            parallel.each(up, stage)
        for stage in reversed(self._sweeps):
            parallel.each(down, stage)
        return x * (size * self._scale)

    def _workspace(self, task: Indices) -> Workspace:
        side, wide = self._side[task].max(), self._wide[task].max()
        return Workspace(
            _zeros(side * (side + LANES)),
            np.empty(self.condensation.size, dtype=np.uint32),
            np.empty((self._longest_row, 3), dtype=np.uint64),
            _zeros((wide + 1) * LANES).reshape(-1, LANES),
            _zeros(2 * LANES * wide).reshape(2 * LANES, -1),
            np.empty(wide, dtype=np.int64),
        )


def _zeros(count: int) -> np.ndarray:
    """Single precision numbers that begin on a cache line."""
    room = np.zeros(count + CACHE_LINE, dtype=np.float32)
    skip = -room.ctypes.data % CACHE_LINE // room.itemsize
    return room[skip : skip + count]
