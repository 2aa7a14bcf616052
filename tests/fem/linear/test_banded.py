"""The band solver against LAPACK's dense one."""

from types import SimpleNamespace

import numpy as np
import pytest
import scipy.sparse

from fem.linear import Condensation, SingularError
from fem.linear.banded import BandedSolver

NONE = np.zeros(0, dtype=np.int64)


def solve(dense, pattern, rhs):
    csr, each = scipy.sparse.csr_array(pattern), np.arange(len(rhs))
    dofs = SimpleNamespace(size=len(rhs), indptr=csr.indptr.astype(np.int64), indices=csr.indices)
    solver = BandedSolver(Condensation(dofs, each, each), np.ones(len(rhs)))
    return solver.solve(dense[pattern], rhs, NONE, np.ones(len(rhs)))


@pytest.mark.parametrize(("size", "width"), [(1, 0), (2, 1), (6, 5), (40, 3), (90, 17)])
def test_a_matrix_that_needs_its_rows_exchanged(size, width):
    random, each = np.random.default_rng(size), np.arange(size)
    pattern = np.abs(each[:, None] - each) <= width
    dense, rhs = random.normal(size=(size, size)) * pattern, random.normal(size=size)
    dense[each[: size - 1 : 2], each[: size - 1 : 2]] = 0.0
    np.testing.assert_allclose(solve(dense, pattern, rhs), np.linalg.solve(dense, rhs), rtol=1e-8)


def test_a_singular_matrix_is_refused():
    with pytest.raises(SingularError):
        solve(np.array([[1.0, 2.0], [2.0, 4.0]]), np.ones((2, 2), dtype=bool), np.ones(2))
