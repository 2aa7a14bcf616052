"""Block elimination, front by front, on dense BLAS.

    | A  B |      A is inverted, with pivoting inside it; B becomes A^-1 B;
    | C  D |      D - C A^-1 B is passed up to the parent front.

The factors only precondition, so single precision will do, which halves the memory that a solve
must stream. SciPy's SuperLU takes two to four times as long to factorise and to solve. It is the
fallback, for a matrix that needs more digits, or pivots from another front.
"""

import numpy as np

from constitutive.compiler.jit import kernel, summing_kernel
from constitutive.law import Array
from fem.linear.condensation import Condensation, SingularError
from fem.linear.fronts import Fronts, Pattern, analyse
from fem.mesh.elements import Indices


class Multifrontal:
    """The factors of one pattern's matrices, scaled to a unit diagonal."""

    def __init__(self, condensation: Condensation) -> None:
        self._pattern, self._fronts = Pattern.of(condensation), analyse(condensation)
        self._blocks = np.empty(self._fronts.offset[-1], dtype=np.float32)
        self._scale = np.ones(condensation.size)
        w, r = np.diff(self._fronts.first) * 1.0, np.diff(self._fronts.border_start)
        self.operations = float(2 * np.sum(w * (w * w + w * r + r * r)))
        self.entries = len(self._blocks)

    def factorise(self, matrix: Array, held: Indices) -> None:
        """Take new CSR values, with the `held` equations made the identity."""
        self._blocks.fill(0.0)
        _scatter(self._pattern, self._fronts, matrix, held, self._scale, self._blocks)
        try:
            _eliminate(self._fronts, self._blocks, np.empty(len(self._scale), dtype=np.int64))
        except np.linalg.LinAlgError:
            raise SingularError from None

    def solve(self, rhs: Array) -> Array:
        """The matrix's inverse times `rhs`."""
        scaled = rhs * self._scale
        size = np.abs(scaled).max() or 1.0
        x = (scaled / size).astype(np.float32)
        _substitute(self._fronts, self._blocks, x, np.empty_like(x))
        return x * (size * self._scale)


@kernel
def _scatter(
    pattern: Pattern, fronts: Fronts, matrix: Array, held: Indices, scale: Array, blocks: Array
) -> None:
    scale[:] = 0.0
    for dof in pattern.free:
        for entry in range(pattern.indptr[dof], pattern.indptr[dof + 1]):
            if pattern.indices[entry] == dof:
                scale[pattern.row[dof]] += abs(matrix[entry])
    for i in range(len(scale)):
        scale[i] = 1.0 / np.sqrt(scale[i]) if scale[i] > 0.0 else 1.0
    for i in held:
        scale[i], blocks[fronts.diagonal[i]] = 0.0, 1.0
    for dof in pattern.free:
        own = scale[pattern.row[dof]]
        for entry in range(pattern.indptr[dof], pattern.indptr[dof + 1]):
            if fronts.place[entry] >= 0:
                other = scale[pattern.row[pattern.indices[entry]]]
                blocks[fronts.place[entry]] += own * matrix[entry] * other


@kernel
def _parts(fronts: Fronts, blocks: Array, f: int) -> tuple[Indices, Array, Array, Array]:
    """A front's border, A, B and C."""
    border = fronts.border[fronts.border_start[f] : fronts.border_start[f + 1]]
    w, r, a = fronts.first[f + 1] - fronts.first[f], len(border), fronts.offset[f]
    b, c, end = a + w * w, a + w * (w + r), fronts.offset[f + 1]
    return border, blocks[a:b].reshape(w, w), blocks[b:c].reshape(w, r), blocks[c:end].reshape(r, w)


@kernel
def _eliminate(fronts: Fronts, blocks: Array, position: Indices) -> None:
    waiting = [(0, np.zeros((0, 0), dtype=np.float32))][
        :0
    ]  # fronts whose parent is to come, with their -D
    for f in range(len(fronts.parent)):
        border, A, B, C = _parts(fronts, blocks, f)
        first, w, r = fronts.first[f], len(A), len(border)
        for k in range(r):
            position[border[k]] = k
        children = len(waiting)
        while children > 0 and fronts.parent[waiting[children - 1][0]] == f:
            children -= 1
        for k in range(children, len(waiting)):
            child, update = waiting[k]
            rows = fronts.border[fronts.border_start[child] : fronts.border_start[child + 1]]
            inner = 0
            while inner < len(rows) and rows[inner] < first + w:
                inner += 1
            for i in range(len(rows)):
                target = A[rows[i] - first] if i < inner else C[position[rows[i]]]
                for j in range(inner):
                    target[rows[j] - first] -= update[i, j]
                if i < inner:
                    for j in range(inner, len(rows)):
                        B[rows[i] - first, position[rows[j]]] -= update[i, j]

        inverse = np.linalg.inv(A)
        for i in range(w):
            for j in range(w):
                A[i, j] = inverse[i, j]
        solved = np.dot(A, B)
        for i in range(w):
            for j in range(r):
                B[i, j] = solved[i, j]
        passed = np.dot(C, B)

        while len(waiting) > children:
            child, update = waiting.pop()
            rows = fronts.border[fronts.border_start[child] : fronts.border_start[child + 1]]
            for i in range(len(rows)):
                if rows[i] >= first + w:
                    target = passed[position[rows[i]]]
                    for j in range(len(rows) - 1, -1, -1):
                        if rows[j] < first + w:
                            break
                        target[np.uint64(position[np.uint64(rows[j])])] += update[i, j]
        waiting.append((f, passed))


@summing_kernel
def _substitute(fronts: Fronts, blocks: Array, x: Array, work: Array) -> None:
    """Plain loops, since most blocks are too small to repay a call to BLAS."""
    first, start, border, offset = fronts.first, fronts.border_start, fronts.border, fronts.offset
    for f in range(len(first) - 1):
        w, r = first[f + 1] - first[f], start[f + 1] - start[f]
        for i in range(w):
            work[i] = _dot(blocks, offset[f] + i * w, x, first[f], w)
        for i in range(w):
            x[first[f] + i] = work[i]
        for i in range(r):
            x[border[start[f] + i]] -= _dot(blocks, offset[f] + (w + r + i) * w, work, 0, w)
    for f in range(len(first) - 2, -1, -1):
        w, r = first[f + 1] - first[f], start[f + 1] - start[f]
        for i in range(r):
            work[i] = x[border[start[f] + i]]
        for i in range(w):
            x[first[f] + i] -= _dot(blocks, offset[f] + w * w + i * r, work, 0, r)


@summing_kernel
def _dot(a: Array, a_start: int, b: Array, b_start: int, length: int) -> np.float32:
    total = np.float32(0)
    for k in range(np.uint64(length)):
        total += a[np.uint64(a_start) + k] * b[np.uint64(b_start) + k]
    return total
