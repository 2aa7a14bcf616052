"""Dense kernels for the fronts, in single precision, on rows that are padded to whole `LANES`.

Most fronts are too small to repay a call to BLAS or LAPACK, whose threads would also reorder sums.
"""

import numpy as np

from constitutive.compiler.jit import kernel
from constitutive.compiler.lanes import LANES, load, multiply_add, spread, spread_entry, store
from constitutive.law import Array
from fem.mesh.elements import Indices

DEPTH, BREADTH = 128, 256  # of the block of a product's second factor that stays in the cache
PIVOT_THRESHOLD = 0.25  # the diagonal is the pivot if it is this much of its column's largest


@kernel
def add_product(C: Array, A: Array, B: Array) -> None:
    """C += A^T B, in tiles of four rows by two vectors, whose sums stay in registers."""
    rows, columns = C.shape
    one = spread(1.0)
    for top in range(0, len(A), DEPTH):
        bottom = min(top + DEPTH, len(A))
        for edge in range(0, columns, BREADTH):
            for i in range(0, rows, 4):
                for left in range(edge, min(edge + BREADTH, columns), 2 * LANES):
                    right = min(left + LANES, columns - LANES)
                    l0 = l1 = l2 = l3 = r0 = r1 = r2 = r3 = spread(0.0)
                    for k in range(top, bottom):
                        b, c = load(B, k, left), load(B, k, right)
                        a = spread_entry(A, k, i)
                        l0, r0 = multiply_add(a, b, l0), multiply_add(a, c, r0)
                        a = spread_entry(A, k, i + 1)
                        l1, r1 = multiply_add(a, b, l1), multiply_add(a, c, r1)
                        a = spread_entry(A, k, i + 2)
                        l2, r2 = multiply_add(a, b, l2), multiply_add(a, c, r2)
                        a = spread_entry(A, k, i + 3)
                        l3, r3 = multiply_add(a, b, l3), multiply_add(a, c, r3)
                    tile = (l0, r0), (l1, r1), (l2, r2), (l3, r3)
                    for n in range(4):
                        if i + n < rows:  # both are read first, since `right` may be `left`
                            b, c = load(C, i + n, left), load(C, i + n, right)
                            store(C, i + n, left, multiply_add(one, tile[n][0], b))
                            store(C, i + n, right, multiply_add(one, tile[n][1], c))


@kernel
def invert(A: Array, panel: Array, strips: Array, swaps: Indices) -> bool:
    """Invert in place by blocked Gauss-Jordan elimination, with threshold partial pivoting.

    Args:
        A: (w, w padded).
        panel, strips, swaps: room for (w + 1, LANES), (2 LANES, w padded) and w numbers.

    Returns:
        Whether every pivot was other than zero.
    """
    w, padded = A.shape
    zero = spread(0.0)
    for first in range(0, w, LANES):
        count = min(LANES, w - first)
        pivot_rows, multipliers = strips[:count, :padded], strips[LANES : LANES + count, :padded]
        for i in range(w):
            store(panel, i, 0, load(A, i, first))
            store(A, i, first, zero)

        for lane in range(count):
            k = best = first + lane
            largest = abs(panel[k, lane]) / PIVOT_THRESHOLD
            for i in range(k + 1, w):
                if abs(panel[i, lane]) > largest:
                    best, largest = i, abs(panel[i, lane])
            if not largest > 0.0:
                return False
            swaps[k] = best
            reciprocal = 1.0 / panel[best, lane]
            panel[best, lane] = 1.0
            pivot_row = multiply_add(spread(reciprocal), load(panel, best, 0), zero)
            store(panel, best, 0, load(panel, k, 0))
            for j in range(0, padded, LANES):
                store(pivot_rows, lane, j, load(A, best, j))
                store(A, best, j, load(A, k, j))
                store(A, k, j, zero)

            # The pivot's column gives way to a column of the inverse.
            store(panel, w, 0, spread(1.0))
            panel[w, lane] = 0.0
            others, negated = load(panel, w, 0), multiply_add(spread(-1.0), pivot_row, zero)
            for i in range(w):
                kept = multiply_add(others, load(panel, i, 0), zero)
                store(panel, i, 0, multiply_add(spread_entry(panel, i, lane), negated, kept))
            store(panel, k, 0, pivot_row)

        for i in range(np.uint64(w)):
            for lane in range(np.uint64(count)):
                multipliers[lane, i] = panel[i, lane]
        add_product(A, multipliers, pivot_rows)
        for i in range(w):
            store(A, i, first, load(panel, i, 0))

    for k in range(w - 1, -1, -1):
        if swaps[k] != k:
            for i in range(w):
                A[i, k], A[i, swaps[k]] = A[i, swaps[k]], A[i, k]
    return True
