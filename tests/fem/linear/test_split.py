"""The split of the skeleton from the pores, against the factorisation of the whole."""

from dataclasses import replace

import numpy as np
import pytest

from fem.analysis.simulation import Simulation
from fem.linear.multifrontal import Multifrontal
from fem.model.problem import Initial, Settings, Stage
from fem.model.time_functions import Table
from tests.fem.boundary.test_weather import LOAM
from tests.fem.problems import at_once, block, condition, mould, problem, solved


def ground(wet, air=False, method="auto"):
    """Rain on moist loam, or else a footing on loam that is saturated and cannot drain in time."""
    mesh = block((12, 12), distortion=0.2).with_boundary("plate", "top", {0: (0.0, 0.25)})
    if wet:
        initial, duration = Initial(void_ratio=0.7, pw=200.0), 1e-3
        jolts = Table(tuple(np.linspace(0, duration, 9)), (0.0, 50.0) * 4 + (0.0,))
        loads = (condition("plate", "pressure", jolts),)
    else:
        initial, duration = Initial(void_ratio=0.7, suction=5.0), 2e4
        loads = at_once("top", rain=4e-6)
    stage = Stage("s", duration, mould() + loads + at_once("top", pa=0.0) * air, steps=8)
    posed = problem(mesh, LOAM, initial, stage, air=air)
    return replace(posed, settings=Settings(linear=method))


@pytest.fixture
def factorised(monkeypatch):
    """The size of each matrix that is factorised."""
    sizes, factorise = [], Multifrontal.factorise

    def noting(self, *given):
        sizes.append(self.condensation.size)
        return factorise(self, *given)

    monkeypatch.setattr(Multifrontal, "factorise", noting)
    return sizes


@pytest.fixture
def impatient(monkeypatch):
    """Undrained soil needs about seven iterations of the split. This makes them count as many."""
    monkeypatch.setattr("fem.linear.split.BREAK_EVEN", 3)


def free(simulation, unknowns):
    return np.count_nonzero(simulation.body.loadings[0].equation[unknowns] >= 0)


@pytest.mark.parametrize("air", [False, True])
def test_rain_factorises_the_skeleton_once_and_gives_the_same_answer(factorised, air):
    split = solved(ground(False, air))
    skeleton, pores = (
        free(split, each) for each in (split.body.system.mechanical, split.body.system.pressures)
    )
    assert set(factorised) == {skeleton, pores} and factorised.count(skeleton) == 1
    whole = solved(ground(False, air, "direct"))
    assert split.history() == pytest.approx(whole.history(), rel=1e-6, abs=1e-6)
    assert split.history()["top.runoff_volume"] > 0


def test_undrained_soil_is_handed_to_the_factorisation_of_the_whole(factorised, impatient):
    split = solved(ground(True))
    assert factorised[0] < factorised[-1] == free(split, slice(None))
    whole = solved(ground(True, method="direct"))
    assert split.history() == pytest.approx(whole.history(), rel=1e-5, abs=1e-5)


@pytest.mark.parametrize("wet", [False, True])
def test_it_resumes_exactly_from_every_step(wet, impatient):
    whole = Simulation(ground(wet))
    for snapshot in [whole.snapshot() for _ in whole.steps()]:
        resumed = Simulation(ground(wet))
        resumed.restore(snapshot)
        list(resumed.steps())
        np.testing.assert_array_equal(resumed.body.system.x, whole.body.system.x)
