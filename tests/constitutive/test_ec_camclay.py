"""The EC model against its closed forms, and against its rate equations integrated by SciPy."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from scipy.special import exp1

from constitutive import LawError
from constitutive.skeleton.ec_camclay import ECCamClay

from .law_bench import E0, SILT, isotropic, p_q, step

LAMBDA, KAPPA, M = SILT["lambda_"], SILT["kappa"], SILT["M"]
MD = (LAMBDA - KAPPA) / (1 + E0)
VOLUME, SHEAR = np.array([1, 1, 1, 0]) / 3, np.array([-0.5, 1, -0.5, 0])
shapes = pytest.mark.parametrize("n_E", [1, 1.3, 2])


def soil(**changes):
    return ECCamClay(**SILT | changes)


def follow(law, points, strain, steps):
    for _ in range(steps):
        points, _ = step(law, points, strain / steps)
    return points


@shapes
@pytest.mark.parametrize("subloading", [None, 10])
def test_undrained_path_from_the_p_axis(n_E, subloading):
    law = soil(n_E=n_E, subloading=subloading)
    points = isotropic(law, 200)
    for increment in np.geomspace(1e-6, 0.1, 60):
        points, _ = step(law, points, increment * SHEAR)
        p, q = p_q(points.stress)
        expected = -(1 - KAPPA / LAMBDA) / n_E * (q / (M * p)) ** n_E
        assert_allclose(np.log(p / 200), expected, atol=5e-7)  # the rounded tip: TIP / 2 at most
    assert_allclose(q / p, M, rtol=1e-6)


@shapes
@pytest.mark.parametrize("steps", [1, 7])
def test_normal_compression_and_swelling_are_exact(n_E, steps):
    law = soil(n_E=n_E)
    loaded = follow(law, isotropic(law, 10), LAMBDA * np.log(50) / (1 + E0) * VOLUME, steps)
    assert_allclose(loaded.stress[0], [500, 500, 500, 0], atol=1e-8)
    unloaded = follow(law, loaded, -KAPPA * np.log(100) / (1 + E0) * VOLUME, steps)
    assert_allclose(unloaded.stress[0], [5, 5, 5, 0], atol=1e-9)
    assert_allclose(unloaded.state[0], [500, 1, 500])


@shapes
def test_the_tangent_on_the_p_axis_is_consistent_and_regular(n_E):
    law = soil(n_E=n_E)
    old = isotropic(law, 100)
    new, tangents = step(law, old, 1e-3 * VOLUME)
    sheared, _ = step(law, old, 1e-3 * VOLUME + [0, 0, 0, 1e-10])
    assert_allclose(tangents.strain[0, 3, 3], sheared.stress[0, 3] / 1e-10, rtol=1e-6)
    assert_allclose(VOLUME @ tangents.strain[0] @ VOLUME, (1 + E0) * new.stress[0, 0] / LAMBDA)
    assert np.linalg.cond(tangents.strain[0]) < 1e7


@pytest.mark.parametrize("b", [0.5, 1, 2])
def test_collapse_on_wetting(b):
    law = soil(b=b)
    old, log_zeta = isotropic(law, 300, se=0.4), 0.6**b * np.log(10)
    held, _ = step(law, old, 0.0, se=1)
    assert_allclose(p_q(held.stress)[0], 300 * np.exp(-(1 - KAPPA / LAMBDA) * log_zeta))
    collapsed, _ = step(law, old, MD * log_zeta * VOLUME, se=1)
    assert_allclose(p_q(collapsed.stress)[0], 300)


def test_subloading_converges_to_the_exponential_integral():
    """On the p' axis, E1(-ln R) grows by (m / D) eps_v^p / sqrt(3)."""
    law, strain = soil(subloading=10), 0.02

    def plastic(r):
        return (exp1(-np.log(r)) - exp1(np.log(5))) * np.sqrt(3) * MD / (10 * M)

    def total(r):
        return plastic(r) + KAPPA / (1 + E0) * (np.log(5 * r) + plastic(r) / MD)

    exact = brentq(lambda r: total(r) - strain, 0.2, 1 - 1e-12)
    ends = [follow(law, isotropic(law, 50, OCR=5), strain * VOLUME, n) for n in (200, 400)]
    coarse, fine = (end.state[0, 1] - exact for end in ends)
    assert abs(fine) < 1e-3
    assert coarse / fine == pytest.approx(2, abs=0.05)


@pytest.mark.parametrize(("ocr", "dv"), [(1.5, 1.5), (8, 0.0), (8, -0.1)])
def test_triaxial_paths_converge_to_the_rate_equations(ocr, dv):
    """Oedometric loading on the wet side; undrained and dilating shear on the dry side."""
    law, n = soil(subloading=10), SILT["n_E"]

    def rates(_, state):
        p, q, r = state
        y, bulk = max(q, 0) / (M * p), (1 + E0) * p / KAPPA
        stiffness = bulk * np.array([1, 4.5 * (1 - 2 * 0.33) / 1.33])
        normal = MD / p * np.array([1 - y**n, y ** (n - 1) / M])
        growth = -10 * M / MD * np.log(r) * np.sqrt(normal**2 @ [1 / 3, 1.5])
        resistance = normal @ (stiffness * normal) + normal[0] + MD * growth / r
        multiplier = normal @ (stiffness * [dv, 1]) / resistance
        return [*(stiffness * ([dv, 1] - multiplier * normal)), multiplier * growth]

    exact = solve_ivp(rates, (0, 0.03), [100, 0, 1 / ocr], rtol=1e-10, atol=1e-10).y[:2, -1]
    start, strain = isotropic(law, 100, OCR=ocr), 0.03 * (SHEAR + dv * VOLUME)
    coarse, fine = (
        np.abs(np.ravel(p_q(follow(law, start, strain, steps).stress)) / exact - 1).max()
        for steps in (400, 800)
    )
    assert fine < 1e-3
    assert coarse / fine == pytest.approx(2, abs=0.15)


@shapes
@pytest.mark.parametrize("subloading", [None, 10])
@pytest.mark.parametrize("ocr", [1, 10])
def test_the_update_has_no_jumps(n_E, subloading, ocr):
    law, n, rng = soil(n_E=n_E, subloading=subloading), 2000, np.random.default_rng(7)
    old = isotropic(law, 100, n=n, OCR=ocr)
    for _ in range(10):
        strain = np.linspace(*rng.normal(0, 0.01, (2, 4)), n)
        new, tangents = step(law, old, strain)
        slope = np.linalg.norm(tangents.strain, axis=(1, 2))
        bound = np.maximum(slope[1:], slope[:-1]) * np.linalg.norm(strain[1] - strain[0])
        assert (np.linalg.norm(np.diff(new.stress, axis=0), axis=1) < 1.5 * bound).all()


def test_loading_from_zero_stress_joins_a_normal_compression_line():
    law = soil()
    first = follow(law, isotropic(law, 0), 0.3 * VOLUME, 3)
    second = follow(law, first, 0.1 * VOLUME, 1)
    assert_allclose(second.stress[0, 0] / first.stress[0, 0], np.exp(0.1 * (1 + E0) / LAMBDA))


def test_start_and_the_drawn_yield_curve_agree():
    law = soil(subloading=10)
    p, q = (values[20:] for values in law.yield_curve(250))
    points = isotropic(law, p, se=0.5, n=len(p))
    points.stress[:, 3] = q * np.sqrt(2 / 3)
    law.start(points, np.full(len(p), E0), {"OCR": 2})
    assert_allclose(points.state, np.tile([500 / np.sqrt(10), 0.5, 500], (len(p), 1)))


@pytest.mark.parametrize(
    ("p", "options", "words"),
    [
        (100, {"p_sat": 80}, "p_sat: .*outside the yield surface.*at least 100"),
        (0, {"p_sat": -1}, "p_sat"),
        (100, {"OCR": 0.9}, "OCR: .*outside the yield surface"),
        (100, {"OCR": 2, "p_sat": 200}, "only one"),
        (-5, {}, "tensile"),
    ],
)
def test_bad_starts_are_refused(p, options, words):
    with pytest.raises(LawError, match=words):
        isotropic(soil(), p, **options)


def test_kappa_must_be_below_lambda():
    with pytest.raises(LawError, match="kappa: must be below lambda"):
        soil(kappa=0.14)
