"""Short vectors, in single or double precision, which a kernel holds in the processor's registers.

The compiler vectorises a long loop well, but the rows of a front, a band or a cell's matrix are
short, and it keeps no tile of sums in registers. So the dense kernels are written in these few
operations. The Python here defines them, and `lane_instructions` gives each as LLVM's instructions,
the same for every processor. Compiled, they check no bounds, and the entries of a row must be next
to each other.
"""

from typing import Any

import numpy as np

from constitutive.compiler.jit import extend_numba, steering
from constitutive.law import Array

LANES = 8  # in single precision they fill one register of AVX, or two of NEON

extend_numba("constitutive.compiler.lane_instructions")


@steering
def padded(count: Any) -> Any:
    """A count, or an array of them, rounded up to whole vectors."""
    return (count + LANES - 1) // LANES * LANES


def block(numbers: Array, start: int, rows: int, columns: int) -> Array:
    """A matrix that lies in `numbers`. Compiled, it does not keep them alive."""
    return numbers[start : start + rows * columns].reshape(rows, columns)


def load(matrix: Array, row: int, column: int) -> Array:
    """The entries of a row from `column` on."""
    return matrix[row, column : column + LANES].copy()


def load_some(matrix: Array, row: int, column: int, count: int) -> Array:
    """`count` entries of a row, and then zeros. There must be memory behind all the lanes."""
    return np.pad(matrix[row, column : column + count], (0, LANES - count))


def store(matrix: Array, row: int, column: int, vector: Array) -> None:
    """Write the entries of a row from `column` on."""
    matrix[row, column : column + LANES] = vector


def spread(value: Any) -> Array:
    """The same value in every lane, in single precision."""
    return np.full(LANES, value, dtype=np.float32)


def spread_double(value: Any) -> Array:
    """Likewise, in double precision."""
    return np.full(LANES, value, dtype=np.float64)


def spread_entry(matrix: Array, row: int, column: int) -> Array:
    """One entry in every lane."""
    return np.full(LANES, matrix[row, column])


def multiply_add(a: Array, b: Array, c: Array) -> Array:
    """a b + c, lane by lane."""
    return a * b + c


def total(vector: Array) -> float:
    """The sum of the lanes."""
    return vector.sum()
