"""Laws with a kink or an infinite slope at saturation, in a column under a pond."""

import pytest

import triphase

FX = {"model": "fredlund_xing", "a": 20, "n": 0.7, "m": 1}
BC = {"model": "brooks_corey", "lambda": 0.6}


@pytest.mark.parametrize(
    ("retention", "relative"),
    [
        ({"model": "van_genuchten", "alpha": 0.08, "n": 1.1}, {"model": "mualem", "m": 1 / 11}),
        (BC | {"air_entry": 2}, BC),
        (FX, FX | {"p": 4}),
    ],
    ids=lambda law: law["model"],
)
def test_the_column_fills_to_a_hydrostatic_pressure(retention, relative):
    soil = {
        "specific_gravity": 2.7,
        "mechanics": {"model": "linear_elastic", "young": 1e5, "poisson": 0.3},
        "retention": retention,
        "permeability": {"water": 1e-6, "relative": relative},
    }
    boundaries = {
        "bottom": {"ux": 0, "uy": 0},
        "left": {"ux": 0},
        "right": {"ux": 0},
        "top": {"pw": {"to": 0, "over": 60}},
    }
    case = {
        "format": 1,
        "geometry": "plane_strain",
        "fluids": ["water"],
        "gravity": True,
        "mesh": {"rectangle": {"width": 0.1, "height": 1, "divisions": [1, 10]}},
        "materials": {"soil": soil},
        "initial": {"void_ratio": 0.7, "suction": 40},
        "stages": [{"name": "pond", "duration": "10 day", "boundaries": boundaries}],
    }
    end = triphase.run(case).summary["stages"]["pond"]["end"]
    assert end["mean.saturation"] == pytest.approx(1)
    assert end["mean.pw"] == pytest.approx(9.81 / 2, rel=1e-4)
