"""Newton's method, compiled and from Python, and its reuse of a Jacobian."""

from dataclasses import replace

import numpy as np
import pytest

from constitutive.compiler.jit import Steering
from fem.solvers import newton
from tests.fem.analysis.test_specimen import LOAD
from tests.fem.boundary.test_weather import LOAM, column
from tests.fem.problems import MOIST, SILT, at_once, block, problem, solved


@pytest.fixture
def from_python(monkeypatch):
    """The steering functions that Python has run."""
    calls, call = [], Steering.__call__
    monkeypatch.setattr(Steering, "__call__", lambda *given: calls.append(given[0]) or call(*given))
    return calls


def test_a_specimen_iterates_with_no_python_and_a_python_law_gives_the_same_bits(from_python):
    class InPython(type(SILT.skeleton)):
        def update(self, *given):
            return super().update(*given)

    compiled = solved(problem(block((1, 4), 0.05), SILT, MOIST, LOAD))
    assert not from_python
    law = InPython(lambda_=0.14, kappa=0.016, M=1.33, poisson=0.33, n_E=1.3, a=10, subloading=10)
    plain = solved(problem(block((1, 4), 0.05), replace(SILT, skeleton=law), MOIST, LOAD))
    assert newton.solve in from_python
    np.testing.assert_array_equal(plain.body.system.x, compiled.body.system.x)


def test_so_does_a_column_in_the_rain(from_python):
    assert list(column(LOAM, 20.0, 1e4, at_once("top", rain=1e-5)).steps())
    assert not from_python


def square_root(of, tolerance):
    """The root from a guess of 1, and how many Jacobians and updates it took."""
    at = {"trial": 1.0, "jacobians": 0}
    readings = np.zeros(newton.READINGS)

    def misfit():
        readings[newton.LARGEST_MISFIT] = abs(at["trial"] ** 2 - of) / tolerance
        return readings[newton.LARGEST_MISFIT]

    equations = newton.Equations(
        readings,
        evaluate=lambda: True,
        begin_iteration=lambda number: at.update(x=at["trial"]) or misfit(),
        misfit=misfit,
        linearise=lambda _: not at.update(slope=2 * at["x"], jacobians=at["jacobians"] + 1),
        solve_linear=lambda: not at.update(update=(of - at["x"] ** 2) / at["slope"]),
        move=lambda length: at.update(trial=at["x"] + length * at["update"]),
        shorten=None,
        work=None,
        has_hope=lambda: True,
    )
    assert newton.solve(equations, newton.Strategy.plain(20)) == newton.CONVERGED
    return at["trial"], at["jacobians"], readings[newton.SOLVES]


@pytest.mark.parametrize(("tolerance", "jacobians"), [(1e-9, 1), (1e-12, 2)])
def test_the_last_jacobian_is_used_again_only_if_it_will_finish(tolerance, jacobians):
    """The residuals are 1e-3 and 2.5e-7, and then 1e-10 with the old slope or 2e-14 with a new."""
    root, *effort = square_root(1.001, tolerance)
    assert abs(root**2 - 1.001) < tolerance and effort == [jacobians, 2]
