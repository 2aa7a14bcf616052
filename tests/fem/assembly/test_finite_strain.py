"""`kinematics: finite`. The verification suite has the closed forms and Fox and Pu's layer."""

import math
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse
import scipy.spatial

import triphase
from benchmarks.verification.finite_strain import POISSON, YOUNG, elastic
from constitutive.compiler.routine import run
from fem.analysis.simulation import Simulation
from fem.model.formula import BACKWARD_EULER
from fem.model.problem import Initial, Material, Stage
from tests.fem.assembly.test_shear_bands import compacted_and_sheared
from tests.fem.problems import ELASTIC, at_once, block, mould, problem

CASES = Path(__file__).parents[3] / "cases"
WALLS = {"bottom": {"ux": 0, "uy": 0}, "left": {"ux": 0}, "right": {"ux": 0}}
CLAY = {"model": "modified_camclay", "lambda": 0.3, "kappa": 0.05, "M": 1.2, "poisson": 0.3}


def soft_layer(**more):
    soil = {"specific_gravity": 2.7, "mechanics": CLAY, "permeability": {"water": 1e-7}}
    top = {"pressure": 300, "water": "drained"}
    return {
        "kinematics": "finite",
        "fluids": ["water"],
        "gravity": True,
        "mesh": {"rectangle": {"width": 1, "height": 4, "divisions": [1, 20]}},
        "materials": {"soil": soil},
        "initial": {"void_ratio": 2, "void_ratio_at": 20, "surcharge": 20, "water_table": 4},
        "stages": [
            {"name": "rest", "duration": 1e7, "boundaries": WALLS},
            {"name": "load", "duration": 1e8, "boundaries": {"top": top}},
            {"name": "wait", "duration": 1e10},
        ],
    } | more


@pytest.mark.parametrize("cells", ["hexahedron", "tetrahedron"])
def test_a_cube_under_a_pressure_that_follows_its_faces(cells):
    box = {"width": 1, "depth": 1, "height": 1, "divisions": [1, 1, 2], "cells": cells}
    held = {"bottom": {"uz": 0}, "left": {"ux": 0}, "front": {"uy": 0}}
    loads = {"top": {"pressure": 600}, "right": {"pressure": 200}}
    history = triphase.run(elastic(held | loads, geometry="3d", mesh={"box": box})).history
    stress = np.array([200, 0, 600])
    stretch = np.exp(-((1 + POISSON) * stress - POISSON * stress.sum()) / YOUNG)
    found = [1 + history[name][-1] for name in ("right.ux", "back.uy", "top.uz")]
    assert found == pytest.approx(stretch, rel=1e-3)
    assert history["top.fz"][-1] == pytest.approx(-600 * stretch[0] * stretch[1], rel=1e-3)


@pytest.mark.parametrize(
    ("divisions", "ring"), [((2, 2), False), ((2, 2), True), ((1, 1, 1), False)]
)
def test_the_jacobian_of_a_follower_pressure(divisions, ring):
    mesh = block(divisions)
    loads = (
        mould(mesh.dim)[: mesh.dim] + at_once("top", pressure=5e3) + at_once("right", pressure=2e3)
    )
    options = {"water": False, "air": False, "finite": True, "axisymmetric": ring}
    body = Simulation(
        problem(mesh, Material(ELASTIC), Initial(), Stage("s", 1.0, loads), **options)
    ).body
    body.begin_stage(0)
    dofs, trial, loading = body.system.dofs, body.system.trial, body.loadings[0]
    loading.begin_step(0.0, 1.0, BACKWARD_EULER)
    x = 0.1 * np.random.default_rng(0).uniform(-1, 1, dofs.size)

    def forces(at):
        trial.x[:], trial.residual[:] = at, 0.0
        run(loading.residual_terms())
        return trial.residual.copy()

    differences = np.column_stack([forces(x + h) - forces(x - h) for h in 1e-6 * np.eye(len(x))])
    forces(x)
    run(loading.jacobian_terms())
    exact = scipy.sparse.csr_array((body.system.matrix, dofs.indices, dofs.indptr)).toarray()
    assert np.abs(exact).max() > 100
    assert exact == pytest.approx(differences / 2e-6, abs=1e-4)


def test_a_rigid_turn_in_three_dimensions_only_turns_the_stress():
    initial = Initial(effective_stress=(10.0, 20.0, 40.0))
    options = {"water": False, "air": False, "finite": True}
    posed = problem(
        block((1, 1, 1)), Material(ELASTIC), initial, Stage("s", 1.0, mould(3)), **options
    )
    system = Simulation(posed).body.system
    turn = scipy.spatial.transform.Rotation.from_rotvec([0.9, -1.1, 0.6]).as_matrix()
    system.begin_step()
    system.residual((posed.mesh.points @ (turn - np.eye(3)).T).ravel(), 1.0)
    exact = turn @ np.diag(initial.effective_stress) @ turn.T
    mandel = [*exact.diagonal(), *math.sqrt(2) * exact[[0, 1, 2], [1, 2, 0]]]
    assert system.active[0].new.points.stress == pytest.approx(np.tile(mandel, (27, 1)), abs=1e-9)


def test_an_inclined_yield_surface_turns_with_the_soil():
    law = CLAY | {"model": "sekiguchi_ohta", "K0": 0.5}
    turn = {side: {"rotation": 60} for side in ("left", "right", "bottom", "top")}
    initial = {"void_ratio": 1, "effective_stress": [50, 100, 50]}
    history = triphase.run(
        elastic(turn, initial=initial, materials={"soil": {"mechanics": law}})
    ).history
    assert history["mean.q"] == pytest.approx(50, rel=1e-6)
    assert history["mean.sxx"][-1] == pytest.approx(87.5, rel=1e-6)


def test_thin_cells_do_not_fold_in_an_oedometer():
    small, finite = (
        triphase.run(CASES / "lab_oedometer.yaml", overrides={"kinematics": kinematics})
        for kinematics in ("small", "finite")
    )
    assert finite.test["Cc"] == pytest.approx(small.test["Cc"], rel=1e-3)
    assert np.abs(finite.field("sxy")).max() < 1e-3


def test_ground_starts_at_rest_on_its_compression_line_and_stays_on_it():
    result = triphase.run(soft_layer(probes={"deep": [0.5, 0.9]}))
    rest, end = (result.summary["stages"][name]["end"] for name in ("rest", "wait"))
    assert abs(rest["top.uy"]) < 1e-5
    for state in (rest, end):
        line = 2 - 0.3 * math.log(state["deep.syy"] / 20)
        assert state["deep.void_ratio"] == pytest.approx(line, abs=2e-3)
    assert rest["deep.syy"] > 35
    # The solids above a point keep their buoyant weight, and the water lost is the volume lost.
    assert end["deep.syy"] - rest["deep.syy"] == pytest.approx(280, abs=0.05)
    assert end["top.water_volume"] == pytest.approx(end["top.uy"], rel=1e-3)
    assert result.summary["balance"]["water"] < 1e-8
    assert not result.summary["warnings"]


def test_small_strain_says_when_it_will_not_do():
    warnings = triphase.run(soft_layer(kinematics="small")).summary["warnings"]
    assert "set `kinematics: finite`" in " ".join(warnings)


def test_three_phases_balance_and_resume_exactly(tmp_path):
    case = compacted_and_sheared(4, band_width=0.03) | {"kinematics": "finite"}
    with pytest.raises(triphase.SolveError, match="max_steps"):
        triphase.run(case, tmp_path, {"solver.max_steps": 40}, report=False)
    resumed = triphase.run(case, tmp_path, resume=True, report=False)
    assert resumed.summary["stages"] == triphase.run(case).summary["stages"]
    assert max(resumed.summary["balance"].values()) < 1e-8


@pytest.mark.parametrize("driver", ["elements", "point"])
def test_a_cell_that_is_pushed_through_itself_is_a_clear_failure(driver):
    mesh = {"rectangle": {"width": 1, "height": 1, "divisions": [1, 1]}}
    case = elastic(WALLS | {"top": {"uy": -1.2}}, mesh=mesh, solver={"driver": driver})
    with pytest.raises(triphase.SolveError, match="inside out") as stopped:
        triphase.run(case)
    assert -1 < stopped.value.result.history["top.uy"][-1] < -0.9


@pytest.mark.parametrize("driver", ["elements", "point"])
def test_a_triaxial_test_is_read_on_its_present_area(driver):
    law = {"model": "mohr_coulomb", "young": 2e4, "poisson": 0.3, "cohesion": 0, "friction": 30}
    test = {"type": "triaxial", "drainage": "CD", "cell_pressure": 100, "driver": driver}
    soil = {"mechanics": law | {"dilation": 10}, "permeability": {"water": 1e-4}}
    case = {"materials": {"soil": soil}, "initial": {"void_ratio": 0.7}, "test": test}
    found = triphase.run(case | {"kinematics": "finite"}).summary["test"]
    assert found["q_peak"]["value"] == pytest.approx(200, rel=1e-3)


def test_a_factor_of_safety_is_that_of_the_deformed_ground():
    """A slope that has been tilted back stands as one that was built so."""
    law = {"model": "mohr_coulomb", "young": 2e4, "poisson": 0.3, "cohesion": 60, "friction": 0}
    ground = {"surface": [[0, 10], [15, 10], [20, 0], [30, 0]], "base": -1, "size": 1.5}
    safety = {"method": ["strength_reduction", "limit_equilibrium"]}
    case = {
        "kinematics": "finite",
        "fluids": [],
        "gravity": True,
        "mesh": {"slope": ground},
        "materials": {"soil": {"unit_weight": 20, "mechanics": law}},
        "stages": [{"name": "before", "boundaries": WALLS, "safety": safety}],
    }
    tilt = {side: {"rotation": 5} for side in WALLS}
    case["stages"] += [{"name": "tilt", "boundaries": tilt}, {"name": "after", "safety": safety}]
    before, after = (check["factors"] for check in triphase.run(case).safety)
    angle = math.radians(5)
    turn = np.array([[math.cos(angle), math.sin(angle)], [-math.sin(angle), math.cos(angle)]])
    flatter = ground | {"surface": (ground["surface"] @ turn).tolist(), "base": 0}
    built = triphase.run(case | {"mesh": {"slope": flatter}, "stages": case["stages"][:1]})
    for method in ("strength_reduction", "bishop"):
        assert after[method] == pytest.approx(built.safety[0]["factors"][method], rel=0.03)
        assert after[method] > 1.04 * before[method]


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"gravity": False, "initial": {"void_ratio": 2, "surcharge": 5}}, "needs `gravity`"),
        ({"initial": {"void_ratio": 0.2, "void_ratio_at": 1}}, "compression line reaches"),
        ({"initial": {"void_ratio": 2, "void_ratio_at": 9, "water_content": 0.3}}, "uniform"),
    ],
)
def test_contradictions_are_refused(changes, said):
    with pytest.raises(triphase.InputError, match=said):
        triphase.run(soft_layer(**changes))
