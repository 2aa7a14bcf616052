"""Initial states under gravity, and stages that load, build and dig."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq

from constitutive import Skeleton, laws
from fem.analysis.simulation import Simulation
from fem.errors import ProblemError
from fem.mesh import Block, Mesh
from fem.model.problem import Initial, Material, Problem, Stage
from fem.model.time_functions import Ramp, Sine, Table
from tests.fem.problems import (
    ELASTIC,
    OEDOMETRIC,
    SILT,
    at_once,
    block,
    condition,
    mould,
    problem,
    solved,
)

HEAVY = Material(ELASTIC, unit_weight=20.0)
DRY = {"water": False, "air": False}
CAMCLAY = laws(Skeleton)["ec_camclay"](lambda_=0.15, kappa=0.02, M=1.2, poisson=0.3, n_E=2)


def layered():
    """A unit column whose upper half is the region `fill`, with `ground` between the two."""
    whole = block((2, 4))
    (cells,) = whole.blocks
    upper = whole.points[cells.cells, 1].mean(axis=1) > 0.5
    parts = [
        Block(n, cells.element, cells.cells[k]) for n, k in (("soil", ~upper), ("fill", upper))
    ]
    mesh = Mesh.of(whole.points, parts)
    for name, axis, at in [("left", 0, 0), ("right", 0, 1), ("bottom", 1, 0), ("top", 1, 1)]:
        mesh = mesh.with_boundary(name, None, {axis: (at, at)})
    return mesh.with_boundary("ground", None, {1: (0.5, 0.5)})


def two_layers(*stages, material=HEAVY, initial=None, **options):
    materials = dict.fromkeys(["soil", "fill"], material)
    states = dict.fromkeys(materials, initial or Initial())
    return Problem(layered(), materials, states, stages, gravity=True, **(options or DRY))


@pytest.mark.parametrize("divisions", [(3, 4), (2, 2, 3)])
@pytest.mark.parametrize("simplices", [False, True])
@pytest.mark.parametrize("k0", [0.6, None])
def test_geostatic_stress_on_a_distorted_mesh(divisions, simplices, k0):
    mesh = block(
        divisions, size=10.0, simplices=simplices, distortion=0.2 * (simplices or bool(k0))
    )
    initial = Initial(k0=k0, water_table=((0.0, 10.0),))
    stage = Stage("rest", 1.0, mould(mesh.dim))
    fields = Simulation(problem(mesh, HEAVY, initial, stage, gravity=True, **DRY)).fields()
    vertical = (20 - 9.81) * (10 - mesh.points[:, -1])
    np.testing.assert_allclose(
        fields["syy" if mesh.dim == 2 else "szz"].values, vertical, atol=1e-5
    )
    np.testing.assert_allclose(fields["sxx"].values, (k0 or 0.3 / 0.7) * vertical, atol=1e-5)
    assert not fields["displacement"].values.any()


@pytest.mark.parametrize(("water_table", "air"), [(10.0, False), (6.0, False), (6.0, True)])
@pytest.mark.parametrize("k0", [0.6, None])
def test_with_no_load_nothing_moves_in_cam_clay_ground(water_table, air, k0):
    initial = Initial(
        void_ratio=0.9,
        water_table=((0.0, water_table),),
        k0=k0,
        branch="drying",
        options={"OCR": 1.2},
    )
    mesh = block((3, 5), size=10.0)
    stage = Stage("rest", 1e8, mould() + at_once("top", pa=0.0)[: int(air)])
    simulation = solved(problem(mesh, SILT, initial, stage, gravity=True, air=air))
    fields = simulation.fields()
    assert np.abs(fields["displacement"].values).max() < 1e-8
    np.testing.assert_allclose(
        fields["pw"].values, 9.81 * (water_table - mesh.points[:, 1]), atol=1e-4
    )


def test_cam_clay_is_loaded_from_zero_stress_at_the_surface():
    material = Material(CAMCLAY, water_conductivity=1e-6, specific_gravity=2.7)
    # The model's own K0 is the stress ratio at which it strains in one dimension only.
    shear = 4.5 * (1 - 2 * 0.3) / (1 + 0.3)
    eta = brentq(lambda eta: 0.13 * eta / (1.2**2 - eta**2) + 0.02 * eta / shear - 0.1, 0, 1.19)
    k0 = (3 - eta) / (3 + 2 * eta)
    initial = Initial(void_ratio=1.5, water_table=((0.0, 10.0),), k0=k0, options={"OCR": 1.0})
    load = condition("top", "pressure", Ramp(50.0, 1e5))
    stage = Stage("load", 1e9, (*mould(), *at_once("top", pw=0.0), load))
    posed = problem(block((1, 40), size=10.0), material, initial, stage, gravity=True, air=False)
    # One-dimensional normal compression: the strain is lambda / (1 + e0) ln of the stress ratio.
    before = 1.7 / 2.5 * 9.81 * np.linspace(0, 10, 20001)[1::2]
    settlement = 10 * 0.15 / 2.5 * np.log(1 + 50 / before).mean()
    assert solved(posed).history()["top.uy"] == pytest.approx(-settlement, rel=0.01)


def test_a_start_outside_the_yield_surface_is_refused():
    initial = Initial(void_ratio=1.0, k0=0.5, options={"p_sat": 20.0})
    material, stage = Material(CAMCLAY, unit_weight=20.0), Stage("rest", 1.0, mould())
    with pytest.raises(ProblemError, match="outside the yield surface"):
        Simulation(problem(block((1, 4), size=10.0), material, initial, stage, gravity=True, **DRY))


def test_placing_a_layer_loads_the_ground_and_digging_it_out_unloads_it():
    place = Stage("place", 1.0, mould(), place=("fill",))
    simulation = Simulation(two_layers(place, Stage("dig", 1.0, excavate=("fill",))))
    assert simulation.history()["bottom.fy"] == pytest.approx(10)
    placed, dug = (simulation.history() for step in simulation.steps() if step.ends_stage)
    assert placed["bottom.fy"] == pytest.approx(20)
    assert placed["ground.uy"] == pytest.approx(-10 * 0.5 / OEDOMETRIC)
    assert (dug["bottom.fy"], dug["ground.uy"]) == pytest.approx((10, 0), abs=1e-9)


def test_excavation_draws_suction_and_keeps_the_water_balance():
    material = replace(HEAVY, water_conductivity=1e-12)
    initial = Initial(void_ratio=1.0, water_table=((0.0, 1.0),), k0=0.5)
    dig = Stage("dig", 1.0, mould(), excavate=("fill",))
    simulation = solved(two_layers(dig, material=material, initial=initial, air=False))
    assert simulation.history()["mean.pw"] == pytest.approx(0.75 * 9.81 - 10, abs=0.05)
    assert simulation.balance()["water"] < 1e-10


def test_a_load_carries_over_and_a_split_stage_gives_the_same_answer():
    def consolidation(*stages):
        material = Material(ELASTIC, water_conductivity=1e-3)
        return solved(problem(block((1, 5)), material, Initial(void_ratio=1.0), *stages, air=False))

    def push(to, over):
        return (condition("top", "pressure", Ramp(to, over)),)

    start = mould() + at_once("top", pw=0.0)
    whole = consolidation(Stage("all", 0.6, start + push(100.0, 0.4), steps=6))
    split = consolidation(
        Stage("one", 0.2, start + push(50.0, 0.2), steps=2),
        Stage("two", 0.2, push(100.0, 0.2), steps=2),
        Stage("three", 0.2, steps=2),
    )
    assert split.history() == pytest.approx(whole.history(), rel=1e-7, abs=1e-9)
    assert split.history()["top.fy"] == pytest.approx(-100)


def test_a_load_starts_from_the_stress_that_the_boundary_carries():
    squeeze = Stage("squeeze", 1.0, (*mould(), condition("top", "uy", Ramp(-0.01, 1.0))), steps=1)
    freed = condition("top", "uy", None), condition("top", "pressure", Sine(10.0, 1.0))
    cycle = Stage("cycle", 1.0, freed, steps=4)
    initial = Initial(effective_stress=(50.0, 50.0, 50.0))
    simulation = Simulation(
        problem(block((2, 2)), Material(ELASTIC), initial, squeeze, cycle, **DRY)
    )
    stresses = np.array([simulation.history()["mean.syy"] for _ in simulation.steps()])
    np.testing.assert_allclose(stresses - 50 - 0.01 * OEDOMETRIC, [0, 10, 0, -10, 0], atol=1e-8)


def test_steps_land_on_the_points_and_jumps_of_a_table():
    table = Table((0.0, 0.013, 0.5, 0.5, 1.0), (0.0, 70.0, 20.0, 90.0, 0.0))
    stage = Stage("load", 1.0, (*mould(), condition("top", "pressure", table)))
    simulation = Simulation(problem(block((1, 1)), Material(ELASTIC), Initial(), stage, **DRY))
    seen = np.array([simulation.history()["mean.syy"] for _ in simulation.steps()])
    assert all(np.abs(seen - value).min() < 1e-6 for value in table.values)


def test_a_rigid_plate_settles_evenly_under_its_force():
    mesh = block((4, 4)).with_boundary("plate", "top", {0: (0.0, 0.5)})
    stage = Stage("load", 1.0, mould() + at_once("plate", rigid=0.0, force=10.0), steps=1)
    simulation = solved(problem(mesh, Material(ELASTIC), Initial(), stage, **DRY))
    under = (mesh.points[:, 1] == 1) & (mesh.points[:, 0] <= 0.5)
    settlement = simulation.fields()["displacement"].values[under, 1]
    assert settlement.max() < 0 and np.ptp(settlement) < 1e-15
    assert simulation.history()["bottom.fy"] == pytest.approx(10)


@pytest.mark.parametrize(("top", "warned"), [({}, True), ({"pressure": 80.0}, False)])
def test_an_initial_stress_that_nothing_holds_is_reported(top, warned):
    stage = Stage("any", 1.0, mould() + at_once("top", **top))
    initial = Initial(effective_stress=(50.0, 50.0, 50.0))
    notes = Simulation(problem(block((2, 2)), Material(ELASTIC), initial, stage, **DRY)).warnings
    assert ["not balanced" in note for note in notes] == [True] * warned


def test_a_load_that_cannot_act_is_reported():
    held = Stage("held", 1.0, mould() + at_once("top", uy=0.0, pressure=5.0))
    buried = Stage("buried", 1.0, at_once("ground", pressure=5.0))
    first, second = Simulation(two_layers(held, buried)).warnings
    assert "is held" in first and "is buried" in second


@pytest.mark.parametrize("height", [0.51, 0.6, 0.7, 1.0])
def test_a_probe_in_fill_counts_from_its_placing(height):
    sunk = Stage("sink", 1.0, (*mould(), condition("bottom", "uy", Ramp(-0.05, 1.0))))
    posed = two_layers(sunk, Stage("place", 1.0, place=("fill",)))
    simulation = Simulation(replace(posed, probes={"in": (0.5, height)}))
    before, after = (
        simulation.history()["in.uy"] for step in simulation.steps() if step.ends_stage
    )
    own = 20 * (0.5**2 - (1 - height) ** 2) / 2
    assert (before, after) == pytest.approx((0, -(10 * 0.5 + own) / OEDOMETRIC))


@pytest.mark.parametrize(
    ("side", "given", "words"),
    [
        ("top", {"head": 2.0}, ["open water's weight"]),
        ("top", {"head": 2.0, "pressure": 9.81}, []),
        ("top", {"head": 0.5}, ["holds suction"]),
        ("top", {"head": 1.0}, []),
        ("left", {"head": 0.5}, []),
    ],
)
def test_a_head_is_not_taken_for_a_reservoir(side, given, words):
    stage = Stage("flood", 1.0, mould() + at_once(side, **given))
    posed = two_layers(stage, initial=Initial(void_ratio=1.0), air=False)
    notes = Simulation(posed).warnings
    assert len(notes) == len(words) and all(w in n for w, n in zip(words, notes, strict=True))
