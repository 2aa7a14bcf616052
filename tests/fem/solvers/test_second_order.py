"""BDF2: its order, its balances, and the places where it gives way to backward Euler."""

from dataclasses import replace

import numpy as np
import pytest

from fem.analysis.simulation import Simulation
from fem.model.formula import Formula
from fem.model.problem import Settings
from fem.model.time_functions import Sine, Table
from fem.solvers import step_control
from tests.fem.analysis.test_specimen import LOAD
from tests.fem.boundary.test_weather import LOAM, column
from tests.fem.problems import MOIST, SILT, at_once, block, condition, problem, solved, terzaghi
from tests.fem.solvers.test_consolidation import error

K = LOAM.water_conductivity
# A ramp, a jump, a level stretch with a point in it, and a dry spell.
STORM = Table((0, 2e3, 2e3, 4e3, 6e3, 6e3), (0, 4 * K, 3 * K, 3 * K, 3 * K, 0))


def stormy(air):
    return column(
        LOAM, 30.0, 2e4, (condition("top", "rain", STORM), *at_once("top", pa=0.0)[:air]), air
    )


@pytest.fixture
def second_order_steps(monkeypatch):
    """The start and the end of each accepted step by BDF2."""
    taken, accepts = [], step_control.StepController.accepts

    def noting(self, end, formula):
        start, accepted = self.clock.time, accepts(self, end, formula)
        if accepted and formula.weight:
            taken.append((start, end))
        return accepted

    monkeypatch.setattr(step_control.StepController, "accepts", noting)
    return taken


@pytest.mark.parametrize("ratio", [0.2, 1.0, 2.0])
def test_the_formula_is_exact_for_a_parabola(ratio):
    weight, share, _ = Formula.second_order(ratio, 1.0)
    mass = np.polynomial.Polynomial([3.0, -2.0, 5.0])
    gain = mass(ratio) - mass(0) - weight * (mass(0) - mass(-1))
    assert gain == pytest.approx(share * ratio * mass.deriv()(ratio))


def test_halving_the_steps_quarters_the_error():
    posed = [terzaghi(200, 0.2, settings=Settings(step_scale=s)) for s in (1.0, 0.5, 0.25)]
    errors = np.array([error(solved(each), 0.2) for each in posed])
    assert np.log2(errors[:-1] / errors[1:]) == pytest.approx(2, abs=0.3)


def test_it_is_more_accurate_than_backward_euler_in_fewer_steps(monkeypatch):
    def effort():
        simulation = Simulation(terzaghi(80, 0.5))
        errors = [error(simulation, s.time) if s.time > 0.02 else 0 for s in simulation.steps()]
        return len(errors), max(errors)

    steps, worst = effort()
    monkeypatch.setattr(step_control, "allows_second_order", lambda problem: False)
    first_order = effort()
    assert steps < first_order[0] and worst < first_order[1] / 2


@pytest.mark.parametrize("duration", [3.0, 30.0, 1e4])
def test_a_pressure_that_dies_away_does_not_overshoot(duration):
    simulation = Simulation(terzaghi(20, duration))
    pw = np.array([simulation.history()["mean.pw"] for _ in simulation.steps()])
    assert pw.min() > -1e-6 and np.diff(pw).max() < 1e-6


@pytest.mark.parametrize("air", [False, True])
def test_all_rain_is_accounted_for_at_every_step(air, second_order_steps):
    simulation, steps = stormy(air), 0
    for step in simulation.steps():
        history, time, steps = simulation.history(), step.time, steps + 1
        fallen = K * (min(time, 2e3) ** 2 / 1e3 + 3 * np.clip(time - 2e3, 0, 4e3))
        rate = K * (time / 500 if time <= 2e3 else 3 * (time <= 6e3))
        assert history["top.water_volume"] + history["top.runoff_volume"] == pytest.approx(fallen)
        assert max(simulation.balance().values()) < 1e-8
        if second_order_steps and second_order_steps[-1][1] == time:
            flows = history["top.water_flow"] + history["top.runoff_flow"]
            assert flows == pytest.approx(rate, abs=1e-9 * K)
    assert history["top.runoff_volume"] > 0 and len(second_order_steps) > steps / 2


def test_it_restarts_at_corners_and_crosses_other_points(second_order_steps):
    list(stormy(False).steps())
    starts = {start for start, _ in second_order_steps}
    assert starts & {2e3, 4e3, 6e3} == {4e3}


def test_forced_steps_and_critical_state_soil_keep_backward_euler(second_order_steps):
    solved(terzaghi(10, 0.2, steps=10))
    solved(problem(block((1, 4), size=0.05), SILT, MOIST, LOAD))
    assert not second_order_steps


def test_a_restart_between_two_steps_equals_the_unbroken_run():
    whole = stormy(True)
    snapshots = [whole.snapshot() for _ in whole.steps()]
    carried = [snapshot for snapshot in snapshots if snapshot["clock/long_dt"] > 0]
    for snapshot in carried[:: len(carried) // 3]:
        again = stormy(True)
        again.restore(snapshot)
        list(again.steps())
        np.testing.assert_array_equal(again.row(), whole.row())


def test_runoff_stops_when_the_surface_no_longer_ponds():
    shower = Table((0, 2e4, 4e4), (0, 2.5 * K, 0))
    simulation = column(LOAM, 30.0, 4e4, (condition("top", "rain", shower),))
    rows = [simulation.history() for _ in simulation.steps()]
    flow, volume = (np.array([r[f"top.runoff_{of}"] for r in rows]) for of in ("flow", "volume"))
    assert volume[-1] > 0 and flow[-1] == 0
    assert np.abs(np.diff(volume)[flow[1:] == 0]).max() < 1e-9 * volume[-1]


def test_rain_that_falls_to_zero_never_draws_water():
    showers = Sine(0.2 * K, 1e4, 0.2 * K, 10.0)
    simulation = column(LOAM, 30.0, 3e4, (condition("top", "rain", showers),))
    assert min(simulation.history()["top.water_flow"] for _ in simulation.steps()) >= 0


def test_refining_also_halves_the_steps_that_a_sine_sets():
    def steps(scale):
        posed = terzaghi(10, 0.5, settings=Settings(step_scale=scale))
        tide = (*posed.stages[0].conditions[:-1], condition("top", "pw", Sine(0.5, 0.05, 0.0)))
        stages = (replace(posed.stages[0], conditions=tide),)
        return sum(step.time > 0.25 for step in Simulation(replace(posed, stages=stages)).steps())

    assert [steps(scale) for scale in (1.0, 0.5, 0.25)] == pytest.approx([200, 400, 800], abs=2)
