"""Rain, evaporation, seepage faces and wetting fronts."""

import numpy as np
import pytest

from constitutive import Permeability, Retention, laws
from fem.analysis.simulation import Simulation
from fem.mesh import grids
from fem.model.problem import Initial, Material, Stage
from fem.model.time_functions import Ramp, Table
from tests.fem.problems import ELASTIC, at_once, block, condition, mould, problem, solved


def soil(alpha, n, k):
    retention = laws(Retention)["van_genuchten"](alpha=alpha, n=n, residual=0.1)
    mualem = laws(Permeability)["mualem"](m=1 - 1 / n)
    return Material(ELASTIC, retention, mualem, k, 55 * k, specific_gravity=2.65)


# Textural means of Carsel and Parrish (1988), with alpha in 1/kPa and k in m/s.
SAND, LOAM, CLAY = soil(1.48, 2.68, 8.25e-5), soil(0.367, 1.56, 2.9e-6), soil(0.082, 1.09, 5.6e-7)


def column(material, suction, duration, conditions, air=False, cells=25):
    stage = Stage("weather", duration, mould() + conditions)
    initial = Initial(void_ratio=0.7, suction=suction)
    return Simulation(problem(block((1, cells)), material, initial, stage, gravity=True, air=air))


def profile(simulation, name):
    points = simulation.problem.mesh.points
    on_side = np.flatnonzero((points[:, 0] == 0) & simulation.body.system.dofs.is_corner)
    return simulation.fields()[name].values[on_side[np.argsort(points[on_side, 1])]]


@pytest.mark.parametrize("intensity", [0.5, 5.0])
def test_heavy_rain_on_very_dry_sand_does_not_overshoot(intensity):
    rate = intensity * SAND.water_conductivity
    simulation = column(SAND, 1e4, 2000.0, at_once("top", rain=rate))
    for step in simulation.steps():
        saturation, history = profile(simulation, "saturation"), simulation.history()
        assert np.diff(saturation).min() > -1e-7
        assert profile(simulation, "pw").max() <= 1e-9
        fallen = history["top.water_volume"] + history["top.runoff_volume"]
        assert fallen == pytest.approx(rate * step.time, rel=1e-8)
    assert (history["top.runoff_volume"] > 0) == (intensity > 1)
    assert saturation[0] < 0.11 and saturation[-1] > 0.9
    assert simulation.balance()["water"] < 1e-8


@pytest.mark.parametrize("material", [LOAM, CLAY])
def test_ponded_rain_fills_a_fine_soil(material):
    k = material.water_conductivity
    simulation = column(material, 100.0, 1 / k, at_once("top", rain=10 * k), cells=10)
    list(simulation.steps())
    np.testing.assert_allclose(profile(simulation, "pw"), 9.81 * np.linspace(1, 0, 11), atol=1e-3)
    assert simulation.history()["top.runoff_flow"] == pytest.approx(10 * k)


def test_trapped_air_holds_back_the_front():
    taken = []
    for air in (False, True):
        simulation = column(SAND, 20.0, 1500.0, at_once("top", pw=0.0), air=air)
        for _ in simulation.steps():
            assert np.diff(profile(simulation, "saturation")).min() > -1e-4
        taken.append(simulation.history()["top.water_volume"])
        assert max(simulation.balance().values()) < 1e-8
    assert taken[1] < 0.2 * taken[0]
    # Boyle's law for the air that the water has compressed.
    voids = 0.7 / 1.7 * (0.9 + 0.02 * 0.1)
    boyle = 101.325 * taken[1] / (voids - taken[1])
    assert simulation.history()["mean.pa"] == pytest.approx(boyle, rel=0.15)


def test_evaporation_is_limited_by_what_the_soil_can_lift():
    k, alpha, limit = 1e-6, 0.1, 30.0
    retention = laws(Retention)["gardner"](alpha=alpha)
    material = Material(
        ELASTIC, retention, laws(Permeability)["gardner"](alpha=alpha), k, specific_gravity=2.65
    )
    # Gardner's steady flow from a water table one metre down to a surface at the limit.
    most = k * (1 - np.exp(alpha * (9.81 - limit))) / np.expm1(alpha * 9.81)
    for demand, expected in ((0.5 * most, 0.5 * most), (5 * most, most)):
        sun = condition("top", "evaporation", Ramp(demand, 0.0), limit)
        simulation = column(material, 5.0, 1e8, (sun, *at_once("bottom", pw=0.0)), cells=40)
        list(simulation.steps())
        assert -simulation.history()["top.water_flow"] == pytest.approx(expected, rel=0.01)


def test_soil_drier_than_the_limit_neither_evaporates_nor_takes_water():
    simulation = column(
        LOAM, 500.0, 1e5, (condition("top", "evaporation", Ramp(1e-7, 0.0), 100.0),)
    )
    list(simulation.steps())
    assert simulation.history()["top.water_volume"] == pytest.approx(0, abs=1e-12)


def test_a_stepwise_record_delivers_its_exact_depth_whatever_the_steps():
    record = Table((0.0, 100.0, 100.0, 250.0, 250.0), (1e-7, 1e-7, 4e-7, 4e-7, 0.0))
    stage = Stage("rain", 1000.0, (*mould(), condition("top", "rain", record)), steps=3)
    posed = problem(block((1, 5)), LOAM, Initial(void_ratio=0.7, suction=10.0), stage, air=False)
    assert solved(posed).history()["top.water_volume"] == pytest.approx(7e-5)


def test_a_seepage_face_passes_dupuits_discharge():
    """Charny showed that k H^2 / (2 L) is exact for a rectangular dam with a seepage face."""
    mesh = grids.rectangle(np.linspace(0, 10, 16), np.linspace(0, 10, 21))
    mesh = mesh.with_boundary("reservoir", "left", {1: (0.0, 8.0)})
    conditions = mould() + at_once("reservoir", head=8.0) + at_once("right", seepage=0.0)
    initial = Initial(void_ratio=0.7, water_table=((0.0, 8.0), (10.0, 2.0)))
    stage = Stage("seep", 1e7, conditions, steps=10)
    simulation = solved(problem(mesh, SAND, initial, stage, gravity=True, air=False))
    history = simulation.history()
    assert history["reservoir.water_flow"] == pytest.approx(8.25e-5 * 64 / 20, rel=0.06)
    assert history["right.water_flow"] == pytest.approx(-history["reservoir.water_flow"], rel=1e-3)
    face = simulation.fields()["pw"].values[mesh.points[:, 0] == 10]
    assert face.max() == 0 and 3 < np.sum(face == 0) < 25
