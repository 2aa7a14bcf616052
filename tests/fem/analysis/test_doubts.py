"""Results that would mislead are put right, or warned of by name; failures name their cause."""

import re

import numpy as np
import pytest
import yaml
from scipy.integrate import quad

import triphase

WALLS = {"bottom": {"ux": 0, "uy": 0}, "left": {"ux": 0}, "right": {"ux": 0}}
SAND = {"model": "mohr_coulomb", "young": 5e4, "poisson": 0.3, "cohesion": 0, "friction": 35}


def column(cells, height, soil, initial, top, duration, **more):
    grid = {"width": 1, "height": height, "divisions": [1, cells], "origin": [0, -height]}
    stage = {"name": "on", "duration": duration, "boundaries": WALLS | {"top": top}}
    case = {"mesh": {"rectangle": grid}, "materials": {"soil": soil}, "initial": initial}
    return case | {"stages": [stage]} | more


def said(result):
    return " ".join(result.summary["warnings"])


def soft_clay(law, **initial):
    law = {"lambda": 0.2, "kappa": 0.04, "poisson": 0.3} | law
    soil, state = {"unit_weight": 17, "mechanics": law}, {"void_ratio": 1.5, "water_table": 0}
    return column(40, 10, soil, state | initial, {"pressure": 20}, 1, fluids=[], gravity=True)


@pytest.mark.parametrize(
    "law",
    [
        {"model": "modified_camclay", "M": 0.8},
        {"model": "modified_camclay", "M": 1.3},
        {"model": "ec_camclay", "M": 1, "n_E": 1.4},
        {"model": "sekiguchi_ohta", "M": 0.9},
    ],
)
def test_normally_consolidated_ground_follows_its_compression_line(law):
    exact = quad(lambda z: 0.2 / 2.5 * np.log(1 + 20 / (7.19 * z)), 0, 10)[0]
    result = triphase.run(soft_clay(law))
    assert -result.history["top.uy"][-1] == pytest.approx(exact, rel=0.01)
    assert not said(result)


def test_a_k0_above_the_critical_state_is_warned_of():
    law = {"model": "modified_camclay", "M": 0.8}
    assert "above the critical state" in said(triphase.run(soft_clay(law, K0=0.43)))
    assert not said(triphase.run(soft_clay(law, K0=0.43, OCR=3)))


@pytest.mark.parametrize("driver", ["point", "elements"])
def test_water_beyond_cavitation_is_warned_of(driver):
    soil = {"mechanics": SAND | {"dilation": 10}, "permeability": {"water": 1e-5}}
    test = {"type": "triaxial", "drainage": "CU", "cell_pressure": 100, "driver": driver}
    case = {
        "materials": {"soil": soil},
        "initial": {"void_ratio": 0.6, "suction": 10},
        "test": test,
    }
    warnings = said(triphase.run(case))
    assert "beyond cavitation" in warnings and "understated" not in warnings
    assert "cavitation" not in said(
        triphase.run(case, None, {"materials.soil.mechanics.dilation": 0})
    )


def test_so_is_saturated_ground_far_above_its_water_table():
    def warnings(depth):
        soil, initial = {"unit_weight": 20, "mechanics": SAND}, {"water_table": -depth, "K0": 0.5}
        return said(triphase.run(column(4, 20, soil, initial, {}, 1, fluids=[], gravity=True)))

    assert "tension of 147 kPa" in warnings(15) and not warnings(5)


def advice(result):
    return {"mesh.grade": yaml.safe_load(re.search("`mesh.grade: (.*?)`", said(result))[1])}


def test_early_settlement_is_warned_of_and_the_advice_cures_it():
    soil = {"mechanics": {"model": "linear_elastic", "young": 1e3, "poisson": 0.2}}
    soil["permeability"] = {"water": 1e-11}
    top = {"water": "drained", "pressure": {"to": 100, "over": 0}}
    case = column(10, 10, soil, {"void_ratio": 1}, top, 8640, fluids=["water"])
    case["constants"] = {"water_bulk_modulus": "inf"}
    coarse = triphase.run(case)
    assert "layer that has consolidated near" in said(coarse)
    graded, modulus = triphase.run(case, None, advice(coarse)), 1e3 * 0.8 / 1.2 / 0.6
    exact = 2 * 100 / modulus * np.sqrt(1e-11 * modulus / 9.81 * 8640 / np.pi)
    assert -graded.history["top.uy"][-1] == pytest.approx(exact, rel=0.05) and not said(graded)
    assert not said(triphase.run(case, None, {"stages.on.duration": "1000 year"}))


def test_a_thin_wetting_front_is_warned_of_and_the_advice_cures_it():
    soil = {
        "unit_weight": 18,
        "mechanics": {"model": "linear_elastic", "young": 5e4, "poisson": 0.3},
    }
    soil["retention"] = {"model": "van_genuchten", "alpha": 0.1937, "n": 1.31, "residual": 0.23}
    soil["permeability"] = {
        "water": 7e-7,
        "air": 4e-5,
        "relative": {"model": "mualem", "m": 0.2366},
    }
    top, initial = {"water": "drained", "air": "vented"}, {"suction": 30, "void_ratio": 0.7}
    case = column(20, 2, soil, initial, top, 24000, gravity=True)
    coarse = triphase.run(case)
    assert "wetting front near" in said(coarse)
    graded, fine = (triphase.run(case, None, o) for o in (advice(coarse), FINE))
    taken = [run.history["top.water_volume"][-1] for run in (coarse, graded, fine)]
    assert taken[0] > 1.3 * taken[2] and taken[1] == pytest.approx(taken[2], rel=0.03)
    assert not said(graded) and not said(fine)


FINE = {"mesh.grade": {"top": {"size": 0.001, "depth": 0.25}}}


def barcelona(**changes):
    law = {"model": "barcelona", "lambda": 0.12, "kappa": 0.011, "M": 1, "shear_modulus": 4000}
    law |= {"r": 0.78, "p_c": 10, "beta": 0.02, "k": 0.5} | changes
    flow = {"water": 2e-9, "air": 1e-9, "relative": {"model": "brooks_corey", "lambda": 0.4}}
    curve = {"model": "brooks_corey", "air_entry": 65, "lambda": 0.4}
    return {"mechanics": law, "retention": curve, "permeability": flow}


@pytest.mark.parametrize("driver", ["point", "elements"])
def test_barcelona_soil_compresses_until_its_pores_are_full(driver):
    initial = {"void_ratio": 1.1, "saturation": 0.9, "net_stress": 5, "p_sat": 50}
    case = column(1, 1, barcelona(), initial, {"pressure": 500, "air": "vented"}, 600)
    case["stages"][0]["boundaries"]["bottom"] = WALLS["bottom"] | {"air": "vented"}
    history = triphase.run(case, None, {"solver.driver": driver}).history
    assert history["mean.void_ratio"][-1] == pytest.approx(0.9 * 1.1, rel=1e-3)
    assert history["mean.pw"][-1] + history["mean.syy"][-1] == pytest.approx(500)
    assert history["mean.pw"][-1] > 250


def test_rupture_by_trapped_air_is_called_that():
    initial = {"void_ratio": 0.97, "suction": 300, "net_stress": 5, "p_sat": 42}
    case = {"materials": {"soil": barcelona(k=0.05)}, "initial": initial}
    case["materials"]["soil"]["permeability"]["air"] = 1e-10
    with pytest.raises(triphase.SolveError, match="ruptures, since trapped air") as caught:
        triphase.run(case | {"test": {"type": "free_swell", "driver": "elements"}})
    assert caught.value.result.summary["failure"]["cause"] == "rupture"


@pytest.mark.parametrize("later", [False, True])
def test_a_load_that_brings_the_ground_down_ends_promptly_with_its_factor(later, tmp_path):
    clay = SAND | {"cohesion": 10, "friction": 0}
    grid = {"x": [0, 0.5, 0.8, 1, 1.2, 1.5, 2, 3, 5], "y": [-3, -2, -1.4, -1, -0.6, -0.3, -0.1, 0]}
    mesh = {"rectangle": grid, "boundaries": {"strip": {"side": "top", "x": [0, 1]}}}
    load = {"name": "load", "boundaries": WALLS | {"strip": {"pressure": 80}}}
    safety = {"safety": "strength_reduction"}
    stages = [load, {"name": "check"} | safety] if later else [load | safety | {"duration": 1}]
    case = {
        "fluids": [],
        "mesh": mesh,
        "materials": {"soil": {"mechanics": clay}},
        "stages": stages,
    }
    with pytest.raises(triphase.SolveError, match="collapses.*factor of safety is 0.6") as caught:
        triphase.run(case, tmp_path)
    summary = caught.value.result.summary
    assert summary["stages"]["load"]["factor_of_safety"] == pytest.approx(5.14 * 10 / 80, rel=0.03)
    assert summary["failure"]["time"] == pytest.approx(5.14 * 10 / 80, rel=0.05)
    assert summary["stages"]["load"]["iterations"] < 1000  # a regression check
    assert "Least factor of safety" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_creep_at_the_tip_of_the_yield_surface_takes_few_iterations():
    law = {"model": "sekiguchi_ohta", "lambda": 0.046, "kappa": 0.005, "M": 1.33, "poisson": 0.26}
    soil = {"mechanics": law | {"C_alpha": 0.0032}, "permeability": {"water": 6e-6}}
    initial = {"void_ratio": 0.79, "effective_stress": 23, "OCR": 1.05}
    test = {"type": "rowe", "loads": [50, 100], "drainage": "outward"}
    stages = triphase.run({"materials": {"soil": soil}, "initial": initial, "test": test}).summary[
        "stages"
    ]
    assert sum(stage["iterations"] for stage in stages.values()) < 2000  # a regression check


def test_a_wide_cell_at_a_well_is_warned_of_and_the_advice_gives_thiems_flow():
    soil = {"mechanics": {"model": "linear_elastic", "young": 5e4, "poisson": 0.3}}
    sides = {"bottom": {"uy": 0}, "right": {"ux": 0, "water": "drained"}}
    sides["left"] = {"ux": 0, "pw": {"to": -19.62, "over": 0}}
    ring = {"width": 49.9, "height": 5, "origin": [0.1, 0], "divisions": [10, 1]}
    case = {"geometry": "axisymmetric", "fluids": ["water"], "mesh": {"rectangle": ring}}
    case["materials"] = {"soil": soil | {"permeability": {"water": 1e-4}}}
    case["initial"] = {"void_ratio": 0.7}
    case["stages"] = [{"name": "pump", "duration": "1 day", "boundaries": sides}]
    thiem = 2 * np.pi * 1e-4 * 5 * 2 / np.log(500)
    coarse = triphase.run(case)
    excess = -100 * coarse.history["left.water_flow"][-1] / thiem - 100
    assert float(re.search(r"about (\d+) % too much", said(coarse))[1]) == pytest.approx(
        excess, abs=2
    )
    graded = triphase.run(case, None, advice(coarse))
    assert -graded.history["left.water_flow"][-1] == pytest.approx(thiem, rel=0.01)
    assert not said(graded)


@pytest.mark.parametrize("pressure", [103.94, 150])
def test_a_footing_past_collapse_stops_before_it_runs_away(pressure):
    clay = {"model": "mohr_coulomb", "young": 2e4, "poisson": 0.3, "cohesion": 20, "friction": 0}
    mesh = {"rectangle": {"width": 5, "height": 3, "divisions": [10, 6]}}
    mesh["boundaries"] = {"strip": {"side": "top", "x": [0, 1]}}
    case = {"fluids": [], "mesh": mesh, "materials": {"soil": {"mechanics": clay}}}
    case["stages"] = [{"name": "load", "boundaries": WALLS | {"strip": {"pressure": pressure}}}]
    with pytest.raises(triphase.SolveError, match="collapses") as failure:
        triphase.run(case)
    history = failure.value.result.history
    assert -history["strip.fy"][-1] == pytest.approx(20 * (2 + np.pi), rel=0.02)
    assert -history["strip.uy"][-1] < 12


def test_elastic_soil_in_tension_is_not_said_to_be_pulled_apart():
    law = {"model": "elastic_with_strength", "young": 5e4, "poisson": 0.3, "cohesion": 0}
    soil = {"mechanics": law | {"friction": 33}}
    assert not said(triphase.run(column(2, 1, soil, {}, {"pressure": -20}, 1, fluids=[])))
