"""Stages, restarts and refusals, on a compacted specimen."""

from dataclasses import replace

import numpy as np
import pytest

from constitutive.fluids import Fluids
from fem.analysis.simulation import Simulation
from fem.errors import ProblemError, SolutionError
from fem.model.problem import Initial, Material, Settings, Stage
from fem.model.time_functions import Ramp
from tests.fem.problems import (
    ELASTIC,
    MOIST,
    SILT,
    at_once,
    block,
    condition,
    mould,
    problem,
    solved,
)

MESH = block((1, 4), size=0.05)
LOAD = Stage(
    "load",
    3000.0,
    (*mould(), *at_once("top", pa=0.0), condition("top", "pressure", Ramp(600.0, 3000.0))),
)
REST = Stage("rest", 1e5)


def test_a_restart_equals_the_unbroken_run():
    posed = problem(MESH, SILT, MOIST, LOAD, REST)
    whole = Simulation(posed)
    snapshots = [whole.snapshot(), *(whole.snapshot() for _ in whole.steps())]
    for snapshot in snapshots[:: len(snapshots) // 3]:
        again = Simulation(posed)
        again.restore(snapshot)
        list(again.steps())
        np.testing.assert_array_equal(again.row(), whole.row())


@pytest.mark.parametrize("henry", [0.02, 0.0])
def test_a_specimen_saturates_and_dries_back(henry):
    soak = Stage("soak", 1e5, (condition("bottom", "pw", Ramp(400.0, 1e4)),))
    dry = Stage("dry", 1e6, (condition("bottom", "pw", Ramp(-150.0, 1e5)),))
    simulation = Simulation(problem(MESH, SILT, MOIST, LOAD, soak, dry, fluids=Fluids(henry=henry)))
    ends = [simulation.history()["mean.saturation"] for s in simulation.steps() if s.ends_stage]
    # The last air is trapped. It dissolves if it can, and is otherwise only compressed.
    assert ends[1] == pytest.approx(1, abs=1e-12) if henry else 0.99 < ends[1] < 1
    drying_curve = 1 / (1 + np.exp(-22 + 4.6 * np.log(150)))
    assert ends[2] == pytest.approx(0.15 + 0.85 * drying_curve, abs=0.005)
    assert max(simulation.balance().values()) < 1e-8


@pytest.mark.parametrize("henry", [0.02, 0.0])
def test_a_specimen_that_starts_saturated_dries_along_the_main_curve(henry):
    initial = replace(MOIST, water_content=None, saturation=1.0, net_stress=(20.0,) * 3)
    suction = condition("bottom", "pw", Ramp(-150.0, 1e5))
    dry = Stage("dry", 1e7, (*mould(), *at_once("top", pa=0.0, pressure=20.0), suction))
    simulation = solved(problem(MESH, SILT, initial, dry, fluids=Fluids(henry=henry)))
    se = simulation.history()["mean.effective_saturation"]
    assert se == pytest.approx(1 / (1 + np.exp(-22 + 4.6 * np.log(150))), abs=0.002)


def test_a_body_free_to_drift_is_refused():
    stage = Stage("load", 1.0, at_once("bottom", uy=0.0))
    with pytest.raises(ProblemError, match="sliding along x"):
        Simulation(problem(MESH, SILT, MOIST, stage))


def test_a_failure_names_stage_time_place_and_equation():
    crush = Stage("crush", 10.0, (*mould(), condition("top", "pressure", Ramp(2e4, 10.0))))
    posed = problem(MESH, Material(ELASTIC), Initial(void_ratio=0.5), crush, water=False, air=False)
    with pytest.raises(SolutionError, match="void ratio falls to zero") as caught:
        solved(posed)
    assert (caught.value.stage, caught.value.equation) == ("crush", "stress")
    assert caught.value.time == pytest.approx(10 * (1e4 * 0.7 / 0.52 / 3) / 2e4, rel=1e-3)
    with pytest.raises(SolutionError, match="max_steps"):
        solved(replace(posed, settings=Settings(max_steps=2)))
