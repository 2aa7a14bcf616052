"""The dense kernels against NumPy, compiled and as the Python that defines them."""

import numpy as np
import pytest

from constitutive.compiler import lane_instructions, lanes  # noqa: F401 (which teaches numba)
from constitutive.compiler.lanes import LANES, padded
from fem.linear import dense


def random(rows, columns, seed=0):
    matrix = np.zeros((rows, padded(columns)), dtype=np.float32)
    matrix[:, :columns] = np.random.default_rng(seed).normal(size=(rows, columns))
    return matrix


def invert(A):
    w, wide = A.shape
    return dense.invert(A, random(w + 1, LANES), random(2 * LANES, wide), np.zeros(w, np.int64))


@pytest.mark.parametrize(("rows", "columns", "depth"), [(1, 8, 1), (7, 24, 3), (13, 280, 131)])
@pytest.mark.parametrize("add_product", [dense.add_product, dense.add_product.py_func])
def test_product(add_product, rows, columns, depth):
    C, A, B = random(rows + 1, columns), random(depth, rows, 1), random(depth, columns, 2)
    expected = C.astype(float)
    expected[:rows] += A[:, :rows].T.astype(float) @ B
    add_product(C[:rows], A, B)
    np.testing.assert_allclose(C, expected, atol=1e-4)


@pytest.mark.parametrize("w", [2, 8, 9, 45])
def test_inverse_of_a_matrix_that_needs_pivoting(w):
    A = random(w, w)
    np.fill_diagonal(A, 0.0)
    expected = np.linalg.inv(A[:, :w].astype(float))
    assert invert(A)
    np.testing.assert_allclose(A[:, :w], expected, atol=1e-4 * np.abs(expected).max())
    assert not A[:, w:].any()


@pytest.mark.parametrize("fault", [0.0, np.nan])
def test_a_column_without_a_pivot_is_reported(fault):
    A = random(12, 12)
    A[:, 10] = fault
    assert not invert(A)


def test_part_of_a_vector_ignores_what_lies_beyond():
    import numba

    def sum_of_three(matrix):
        return lanes.total(lanes.load_some(matrix, 1, 2, 3))

    matrix = np.full((2, 16), np.nan, dtype=np.float32)
    matrix[1, 2:5] = 1, 2, 4
    assert numba.njit(sum_of_three)(matrix) == sum_of_three(matrix) == 7
