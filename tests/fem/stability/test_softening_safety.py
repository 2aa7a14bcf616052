"""Soil that can soften is judged by its residual strength, but carries loads up to its peak."""

import pytest

import triphase

SOIL = {"model": "mohr_coulomb", "young": 2e4, "poisson": 0.3, "cohesion": 15, "friction": 25}
HELD = {"left": {"ux": 0}, "right": {"ux": 0}, "bottom": {"ux": 0, "uy": 0}}


def footing(mechanics, **more):
    grid = {"width": 4, "height": 3, "divisions": [8, 6]}
    stage = {"name": "load", "boundaries": HELD | {"foot": {"pressure": 100}}, **more}
    case = {
        "fluids": [],
        "materials": {"soil": {"mechanics": SOIL | mechanics}},
        "mesh": {"rectangle": grid, "boundaries": {"foot": {"side": "top", "x": [0, 1]}}},
        "stages": [stage],
    }
    return triphase.run(case).summary


def test_the_factor_of_safety_is_the_residual_one_and_says_so():
    safety = {"method": "strength_reduction"}
    residual = {"residual_cohesion": 12, "residual_friction": 18, "residual_strain": 0.2}
    softening = footing(residual, safety=safety)
    weak = footing({"cohesion": 12, "friction": 18}, safety=safety)
    ours, theirs = (run["stages"]["load"]["factor_of_safety"] for run in (softening, weak))
    assert ours == pytest.approx(theirs)
    assert "residual strength" in " ".join(softening["warnings"])


def test_intact_soil_in_tension_is_not_said_to_be_pulled_apart():
    assert not footing({"residual_friction": 12, "residual_strain": 0.2})["warnings"]
