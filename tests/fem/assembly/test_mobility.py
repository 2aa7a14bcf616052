"""The mean of k_rw along an edge, against steady flows that are known by quadrature."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq

import triphase
from fem.assembly import mobility

WALLS = {"bottom": {"ux": 0, "uy": 0, "pw": 0}, "left": {"ux": 0}, "right": {"ux": 0}}
LOAM, M = {"model": "van_genuchten", "alpha": 0.36697, "n": 1.56}, 1 - 1 / 1.56
KS = 24.96 / 100 / 86400


def loam(suction):
    se = (1 + (LOAM["alpha"] * suction) ** LOAM["n"]) ** -M
    return np.sqrt(se) * (1 - (1 - se ** (1 / M)) ** M) ** 2


def column(cells, retention, relative, top, duration="300 day"):
    soil = {"unit_weight": 18, "retention": retention}
    soil["mechanics"] = {"model": "linear_elastic", "young": 1e9, "poisson": 0.3}
    soil["permeability"] = {"water": KS, "relative": relative}
    case = {
        "fluids": ["water"],
        "gravity": True,
        "mesh": {"rectangle": {"width": 1, "height": 1, "divisions": [1, cells]}},
        "materials": {"soil": soil},
        "initial": {"void_ratio": 0.75, "water_table": 0},
        "stages": [{"name": "on", "duration": duration, "boundaries": WALLS | {"top": top}}],
    }
    return triphase.run(case)


@pytest.mark.parametrize(("cells", "within"), [(4, 0.05), (10, 0.005)])
def test_evaporation_from_a_water_table_is_right_on_coarse_cells(cells, within):
    def height(rate):
        rise = quad(lambda t: np.exp(t) / 9.81 / (1 + rate / KS / loam(np.exp(t))), -12, 9.21)
        return rise[0]

    exact = brentq(lambda rate: height(rate) - 1, 1e-10, 1e-7, xtol=1e-15)
    top = {"evaporation": {"rate": "5 mm/day", "suction_limit": 1e4}}
    result = column(cells, LOAM, {"model": "mualem", "m": M}, top)
    assert exact == pytest.approx(6.30e-9, rel=2e-3)
    assert -result.history["top.water_flow"][-1] == pytest.approx(exact, rel=within)


@pytest.mark.parametrize("suction", [1, 9, 40])
def test_a_gardner_soil_is_exact_on_two_cells(suction):
    law, top = {"model": "gardner", "alpha": 0.5}, {"pw": {"to": -suction, "over": 0}}
    dry = np.exp(-0.5 * 9.81)
    exact = KS * (np.exp(-0.5 * suction) - dry) / (1 - dry)
    flow = column(2, law, law, top, "3000 day").history["top.water_flow"][-1]
    assert flow == pytest.approx(exact, rel=1e-6)


@pytest.mark.parametrize("n", [1.1, 2.7, 8])
def test_a_front_does_not_overshoot_on_cells_far_thicker_than_it(n):
    retention, relative = LOAM | {"alpha": 1.5, "n": n}, {"model": "mualem", "m": 1 - 1 / n}
    result = column(5, retention, relative, {"rain": 0.1 * KS}, "20 day")
    pw = np.array([result.field("pw", k) for k in range(len(result.frames))])
    assert (np.diff(pw, axis=0) > -1e-4).all()


def test_the_weight_has_these_derivatives_and_stays_between_the_ends():
    knots = np.append(0, np.geomspace(1e-3, 1e6, 451))
    curve, rng = mobility.curve_through(knots, loam(knots)), np.random.default_rng(0)

    def weight(top, low, drive):
        mobility.place_on(curve, np.array([top, low]), on := np.zeros((2, 5)))
        return mobility.lower_weight(curve.potential, on, 0, 1, low - top, drive)

    for at in np.exp(rng.uniform(-4, 6, (300, 3))) * np.sign(rng.uniform([-1, -1, 0], 5, (300, 3))):
        theta, *slopes = weight(*at)
        assert 0 <= theta <= 1
        for step, slope in zip(np.diag(1e-6 * np.abs(at)), slopes, strict=True):
            change = (weight(*(at + step))[0] - weight(*(at - step))[0]) / 2
            assert change == pytest.approx(slope * step.sum(), rel=1e-4, abs=1e-11)


@pytest.mark.parametrize("fluids", [["water"], ["water", "air"]])
def test_the_skewed_cells_of_a_graded_slope_give_the_flow_of_square_ones(fluids):
    def under_the_face(**grade):
        ground = {"surface": [[0, 10], [6, 10], [16, 0], [22, 0]], "base": -6, "size": 2}
        soil = {
            "unit_weight": 20,
            "mechanics": {"model": "linear_elastic", "young": 1e8, "poisson": 0.3},
            "retention": {"model": "fredlund_xing", "a": 10, "n": 1, "m": 1},
            "permeability": {"water": 1e-4, "relative": {"model": "power", "water": 4}},
        }
        top = {"rain": "9 mm/h"}
        if "air" in fluids:
            soil["permeability"]["air"], top["air"] = 5e-3, "vented"
        case = {
            "fluids": fluids,
            "gravity": True,
            "mesh": {"slope": ground, **grade},
            "materials": {"soil": soil},
            "initial": {"void_ratio": 0.8, "water_table": -5, "max_suction": 75},
            "stages": [{"name": "on", "duration": "1 day", "boundaries": WALLS | {"top": top}}],
            "probes": {"face": [12, 2]},
        }
        return triphase.run(case).history["face.pw"][-1]

    graded = under_the_face(grade={"top": {"size": 0.25, "depth": 2}})
    assert graded == pytest.approx(under_the_face(), abs=1.5)
