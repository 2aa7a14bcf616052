"""3 x 3 matrices as tuples of nine numbers, row by row, which kernels keep in registers."""

import math

from constitutive.compiler.jit import kernel
from constitutive.law import Array

Matrix = tuple[float, float, float, float, float, float, float, float, float]
IDENTITY: Matrix = (1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0)
ROOT_2 = math.sqrt(2)


@kernel
def load(a: Array, p: int) -> Matrix:
    """Row `p` of an array of nine columns."""
    return a[p, 0], a[p, 1], a[p, 2], a[p, 3], a[p, 4], a[p, 5], a[p, 6], a[p, 7], a[p, 8]


@kernel
def store(a: Matrix, out: Array, p: int) -> None:
    for k in range(9):
        out[p, k] = a[k]


@kernel
def from_mandel(a: Array, p: int) -> Matrix:
    """The symmetric tensor in row `p` of an array of four or six columns."""
    xy = a[p, 3] / ROOT_2
    yz, zx = (a[p, 4] / ROOT_2, a[p, 5] / ROOT_2) if a.shape[1] > 4 else (0.0, 0.0)
    return a[p, 0], xy, zx, xy, a[p, 1], yz, zx, yz, a[p, 2]


@kernel
def mandel(a: Matrix) -> tuple[float, float, float, float, float, float]:
    """The Mandel form of the symmetric part."""
    xy, yz, zx = a[1] + a[3], a[5] + a[7], a[2] + a[6]
    return a[0], a[4], a[8], xy / ROOT_2, yz / ROOT_2, zx / ROOT_2


@kernel
def product(a: Matrix, b: Matrix) -> Matrix:
    return (
        a[0] * b[0] + a[1] * b[3] + a[2] * b[6],
        a[0] * b[1] + a[1] * b[4] + a[2] * b[7],
        a[0] * b[2] + a[1] * b[5] + a[2] * b[8],
        a[3] * b[0] + a[4] * b[3] + a[5] * b[6],
        a[3] * b[1] + a[4] * b[4] + a[5] * b[7],
        a[3] * b[2] + a[4] * b[5] + a[5] * b[8],
        a[6] * b[0] + a[7] * b[3] + a[8] * b[6],
        a[6] * b[1] + a[7] * b[4] + a[8] * b[7],
        a[6] * b[2] + a[7] * b[5] + a[8] * b[8],
    )


@kernel
def transposed(a: Matrix) -> Matrix:
    return a[0], a[3], a[6], a[1], a[4], a[7], a[2], a[5], a[8]


@kernel
def turned(r: Matrix, a: Matrix) -> Matrix:
    """r a r^T."""
    return product(product(r, a), transposed(r))


@kernel
def blend(s: float, a: Matrix, t: float, b: Matrix) -> Matrix:
    """s a + t b."""
    return (
        s * a[0] + t * b[0], s * a[1] + t * b[1], s * a[2] + t * b[2],
        s * a[3] + t * b[3], s * a[4] + t * b[4], s * a[5] + t * b[5],
        s * a[6] + t * b[6], s * a[7] + t * b[7], s * a[8] + t * b[8],
    )  # fmt: skip


@kernel
def trace(a: Matrix) -> float:
    return a[0] + a[4] + a[8]


@kernel
def determinant(a: Matrix) -> float:
    return (
        a[0] * (a[4] * a[8] - a[5] * a[7])
        + a[1] * (a[5] * a[6] - a[3] * a[8])
        + a[2] * (a[3] * a[7] - a[4] * a[6])
    )


@kernel
def inverse(a: Matrix) -> Matrix:
    d = 1.0 / determinant(a)
    return (
        d * (a[4] * a[8] - a[5] * a[7]),
        d * (a[2] * a[7] - a[1] * a[8]),
        d * (a[1] * a[5] - a[2] * a[4]),
        d * (a[5] * a[6] - a[3] * a[8]),
        d * (a[0] * a[8] - a[2] * a[6]),
        d * (a[2] * a[3] - a[0] * a[5]),
        d * (a[3] * a[7] - a[4] * a[6]),
        d * (a[1] * a[6] - a[0] * a[7]),
        d * (a[0] * a[4] - a[1] * a[3]),
    )
