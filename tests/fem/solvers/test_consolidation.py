"""The solver against Terzaghi's series."""

from dataclasses import replace

import numpy as np
import pytest

from fem.analysis.simulation import Simulation
from tests.fem.problems import OEDOMETRIC, at_once, block, mould, solved, terzaghi

ROOTS = np.pi * (np.arange(400) + 0.5)


def series(depth, time):
    return 100 * np.sin(np.outer(depth, ROOTS)) @ (2 / ROOTS * np.exp(-(ROOTS**2) * time))


def error(simulation, time):
    corners = simulation.body.system.dofs.is_corner
    depth = 1 - simulation.problem.mesh.points[corners, 1]
    return np.abs(simulation.fields()["pw"].values[corners] - series(depth, time)).max()


def test_default_steps_follow_the_series_within_one_percent():
    simulation = Simulation(terzaghi(20, 1.0))
    worst = max(error(simulation, step.time) for step in simulation.steps() if step.time > 0.02)
    assert worst < 1.0
    degree = 1 - np.sum(2 / ROOTS**2 * np.exp(-(ROOTS**2)))
    history = simulation.history()
    assert history["top.uy"] == pytest.approx(-degree * 100 / OEDOMETRIC, rel=0.01)
    assert history["top.water_volume"] == pytest.approx(history["top.uy"], rel=1e-8)
    assert history["bottom.fy"] == pytest.approx(100) == -history["top.fy"]


def test_first_order_in_time():
    errors = [error(solved(terzaghi(80, 0.2, steps)), 0.2) for steps in (10, 20, 40)]
    assert np.log2(np.array(errors[:-1]) / errors[1:]) == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("duration", [1e-12, 1e-5, 3e-4])
def test_no_oscillation_after_a_tiny_first_step(duration):
    pw = solved(terzaghi(20, duration, steps=1)).fields()["pw"].values
    assert pw.max() == pytest.approx(100, abs=1e-6)
    assert pw.min() >= 0


def test_sparse_solver_agrees_with_the_banded_one(monkeypatch):
    banded = solved(terzaghi(20, 0.2)).history()
    monkeypatch.setattr("fem.linear.BANDED_WORK", 0)
    assert solved(terzaghi(20, 0.2)).history() == pytest.approx(banded, rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("divisions", [(2, 10), (2, 2, 6)])
def test_a_step_too_short_to_cross_a_cell_does_not_overshoot_on_simplices(divisions):
    posed = terzaghi(1, 1e-7)
    conditions = mould(len(divisions)) + at_once("top", pressure=100.0, pw=0.0)
    stages = (replace(posed.stages[0], conditions=conditions),)
    pw = solved(replace(posed, mesh=block(divisions, simplices=True), stages=stages)).fields()["pw"]
    assert pw.values.max() == pytest.approx(100, abs=0.01)
