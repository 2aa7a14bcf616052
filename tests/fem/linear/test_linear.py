"""Each linear solver against LAPACK's dense one, and threads against none."""

import numpy as np
import pytest

from fem.analysis.simulation import Simulation
from fem.linear.multifrontal import Multifrontal
from fem.model.problem import Settings, Stage
from tests.fem.problems import MOIST, SILT, at_once, block, mould, problem, solved


def footing(divisions, simplices=False, method="auto"):
    mesh = block(divisions, simplices=simplices, distortion=0.2)
    mesh = mesh.with_boundary("plate", "top", {0: (0.0, 0.5)})
    conditions = mould(mesh.dim) + at_once("plate", rigid=0.0, pressure=5.0)
    stage = Stage("load", 100.0, conditions + at_once("top", pa=0.0, rain=1e-4), steps=2)
    return problem(mesh, SILT, MOIST, stage, settings=Settings(linear=method))


@pytest.mark.parametrize(
    ("divisions", "simplices", "method", "name"),
    [
        ((2, 6), False, "auto", "BandedSolver"),
        ((8, 8), True, "direct", "DirectSolver"),
        ((12, 12), True, "auto", "SplitSolver"),
        ((4, 3, 3), False, "auto", "SplitSolver"),
        ((4, 3, 3), False, "direct", "DirectSolver"),
        ((4, 3, 3), False, "multigrid", "MultigridSolver"),
        ((8, 8), True, "multigrid", "MultigridSolver"),
    ],
)
def test_solver_against_a_dense_solve(divisions, simplices, method, name, monkeypatch):
    monkeypatch.setattr("fem.linear.iterative.GAIN", 1e-10)
    monkeypatch.setattr("fem.linear.direct.superlu", None)  # the fallback must not hide a fault
    simulation = Simulation(footing(divisions, simplices, method))
    system, loading = simulation.body.system, simulation.body.loadings[0]
    system.begin_step()
    system.residual(system.x, 10.0)
    matrix = system.jacobian()
    solver = loading.linear_solver()
    assert type(solver).__name__ == name
    condensation = solver.condensation
    held, scale = condensation.row[loading.active_set.dofs[:3]], condensation.restrict(system.scale)
    rhs = scale * np.random.default_rng(0).normal(size=condensation.size)
    rhs[held] = 0.0
    dense = np.linalg.solve(condensation.matrix(matrix, held).toarray(), rhs)
    found = solver.solve(matrix, rhs, held, 1e-10 * scale)
    kind = system.dofs.component[condensation.dof]
    for component in np.unique(kind):
        error = np.abs(found - dense)[kind == component].max()
        assert error < 1e-6 * np.abs(dense[kind == component]).max()


def test_superlu_takes_over_when_the_fronts_fail(monkeypatch):
    posed = footing((8, 8), method="direct")
    expected = solved(posed).history()
    monkeypatch.setattr(Multifrontal, "solve", lambda self, rhs: rhs * np.nan)
    assert solved(posed).history() == pytest.approx(expected, rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("method", ["direct", "auto"])
def test_the_answer_is_the_same_on_any_number_of_threads(monkeypatch, method):
    monkeypatch.setattr("fem.assembly.parallel.POINTS_PER_TASK", 40)
    monkeypatch.setattr("fem.linear.schedule.ENTRIES_PER_THREAD", 1000)
    monkeypatch.setattr("fem.linear.condensation.NONZEROS_PER_THREAD", 1000)
    posed = footing((10, 10), method=method)
    answers = []
    for threads in ("1", "2", "5"):
        monkeypatch.setenv("TRIPHASE_THREADS", threads)
        simulation = solved(posed)
        answers.append(simulation.body.system.x)
    assert max(map(len, simulation.body.system.regions["soil"].parts[0].colours)) > 2
    np.testing.assert_array_equal(answers[0], answers[1])
    np.testing.assert_array_equal(answers[0], answers[2])
