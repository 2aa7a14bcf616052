"""The factors alone, with no Krylov method to hide a fault, and the rules for keeping them."""

import numpy as np
import pytest

from fem.assembly.dofs import Dofs
from fem.linear import SingularError
from fem.linear.direct import DirectSolver
from fem.linear.multifrontal import Multifrontal
from tests.fem.problems import block

NONE = np.zeros(0, dtype=np.int64)
UNTIED = NONE.reshape(2, 0)


def system(divisions=(9, 7), seed=0):
    """An unsymmetric matrix on the pattern of a mesh with two fluids, whose diagonal dominates."""
    dofs = Dofs(block(divisions), n_fluids=2)
    values = np.random.default_rng(seed).uniform(-1, 1, len(dofs.indices))
    values[dofs.diagonal(np.arange(dofs.size))] = np.diff(dofs.indptr) / 4
    return dofs, values


def numbered(labels):
    """Equations from labels that are alike where unknowns are tied, and -1 where prescribed."""
    return np.unique(np.append(labels, -1), return_inverse=True)[1][:-1] - 1


def supports(dofs, kind):
    labels, pairs = np.arange(dofs.size), UNTIED
    x = dofs.displacement[:, 0]
    if kind == "tied":
        pairs = np.array([[x[0], x[0], x[3]], [x[-1], x[20], x[3] + 1]])
        labels[5:40:7] = -1
        labels[pairs[0]], labels[pairs[1]] = pairs[0], pairs[0]
    elif kind == "scattered":  # the free nodes fall into many separate groups
        labels[np.random.default_rng(1).random(len(x))[dofs.node] < 0.85] = -1
    elif kind == "one node":
        labels[dofs.node > 0] = -1
    return numbered(labels), pairs


def count_calls(monkeypatch, name):
    calls, method = [], getattr(Multifrontal, name)
    monkeypatch.setattr(Multifrontal, name, lambda *given: (calls.append(1), method(*given))[1])
    return calls


def solve(solver, values, held=NONE):
    rhs = np.random.default_rng(2).normal(size=solver.condensation.size)
    rhs[held] = 0.0
    return solver.solve(values, rhs, held, np.full(len(rhs), 1e-12))


@pytest.mark.parametrize("kind", ["free", "tied", "scattered", "one node"])
@pytest.mark.parametrize("divisions", [(9, 7), (3, 3, 2)])
def test_factors_match_a_dense_solve_on_any_number_of_threads(divisions, kind, monkeypatch):
    monkeypatch.setattr("fem.linear.schedule.ENTRIES_PER_THREAD", 10)
    dofs, values = system(divisions)
    answers, held = [], np.array([1])
    for threads in (1, 2, 3, 8):
        monkeypatch.setenv("TRIPHASE_THREADS", str(threads))
        factors = Multifrontal(dofs, *supports(dofs, kind))
        rhs = np.cos(np.arange(factors.condensation.size))
        rhs[held] = 0.0
        factors.factorise(values, held)
        answers.append(factors.solve(rhs))
        if kind == "free":
            assert len(factors._schedule.stages[0]) >= min(threads, 2)
    dense = np.linalg.solve(factors.condensation.matrix(values, held).toarray(), rhs)
    np.testing.assert_allclose(answers[0], dense, atol=1e-5 * np.abs(dense).max())
    for answer in answers[1:]:
        np.testing.assert_array_equal(answer, answers[0])


def test_a_small_system_stays_on_one_thread(monkeypatch):
    monkeypatch.setenv("TRIPHASE_THREADS", "8")
    monkeypatch.setattr("fem.assembly.parallel._pool", None)
    dofs, values = system((20, 20))
    assert solve(DirectSolver(dofs, np.arange(dofs.size), UNTIED), values).any()


def test_nothing_is_left_to_solve_for():
    dofs, values = system()
    assert solve(DirectSolver(dofs, np.full(dofs.size, -1), UNTIED), values).size == 0


def test_a_singular_matrix_is_refused_and_spoils_no_later_one():
    dofs, values = system()
    solver = DirectSolver(dofs, np.arange(dofs.size), UNTIED)
    expected = solve(solver, values)
    for fault in (0.0, np.nan):
        solver.forget()
        with pytest.raises(SingularError):
            solve(solver, np.where(dofs.indices == 30, fault, values))
        np.testing.assert_array_equal(solve(solver, values), expected)


@pytest.mark.parametrize("size", [1e-60, 1e60])
def test_entries_beyond_single_precision_go_to_superlu(size):
    dofs, values = system()
    solver = DirectSolver(dofs, np.arange(dofs.size), UNTIED)
    expected = solve(solver, values)
    solver.forget()
    np.testing.assert_allclose(size * solve(solver, size * values), expected, atol=1e-9)


def test_a_restored_solver_repeats_every_bit():
    dofs, values = system()
    first, second = (DirectSolver(dofs, np.arange(dofs.size), UNTIED) for _ in range(2))
    solve(first, values)
    assert first.snapshot()["matrix"].dtype == np.float32
    second.restore(first.snapshot())
    later = values + 0.1 * system(seed=1)[1]
    np.testing.assert_array_equal(solve(second, later), solve(first, later))


def test_old_factors_serve_unchanged_when_some_pressure_columns_grow(monkeypatch):
    dofs, values = system()
    solver = DirectSolver(dofs, np.arange(dofs.size), UNTIED)
    solve(solver, values)
    growth = np.ones(dofs.size)
    growth[dofs.water[:30]] = np.geomspace(2, 100, 30)
    factorised, solves = count_calls(monkeypatch, "factorise"), count_calls(monkeypatch, "solve")
    solve(solver, values * growth[dofs.indices])
    assert not factorised and len(solves) <= 3


def test_useless_factors_are_soon_replaced(monkeypatch):
    dofs, values = system()
    solver = DirectSolver(dofs, np.arange(dofs.size), UNTIED)
    solve(solver, values)
    signs = np.random.default_rng(3).choice([-1, 1], dofs.size) * np.geomspace(1, 1e3, dofs.size)
    factorised, solves = count_calls(monkeypatch, "factorise"), count_calls(monkeypatch, "solve")
    solve(solver, values * signs[dofs.indices])
    assert len(factorised) == 1 and len(solves) < 10


def test_releasing_a_held_equation_wastes_no_iteration(monkeypatch):
    dofs, values = system()
    solver = DirectSolver(dofs, np.arange(dofs.size), UNTIED)
    solves = count_calls(monkeypatch, "solve")
    expected, afresh = solve(solver, values), len(solves)
    solver.forget()
    solve(solver, values, held=np.array([4]))
    solves.clear()
    np.testing.assert_array_equal(solve(solver, values), expected)
    assert len(solves) == afresh
