"""The superloading surface against its closed forms, and its rate equations integrated by SciPy."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from constitutive import LawError, Skeleton, laws

from .law_bench import E0, MATSUOKA_NAKAI, SILT, isotropic, p_q, step

LAMBDA, KAPPA, M = SILT["lambda_"], SILT["kappa"], SILT["M"]
MD, EXTENSION = (LAMBDA - KAPPA) / (1 + E0), 3 * M / (3 + M)
VOLUME, SHEAR = np.array([1, 1, 1, 0]) / 3, np.array([-0.5, 1, -0.5, 0])
STRUCTURE, DECAY = 5.0, 0.8
names = pytest.mark.parametrize("name", ["modified_camclay", "ec_camclay"])


def soil(name, **changes):
    kind, given = laws(Skeleton)[name], SILT | {"structure_decay": DECAY}
    return kind(**{key: given[key] for key in given if key in kind.declarations()} | changes)


def follow(law, points, strain, steps):
    for _ in range(steps):
        points, _ = step(law, points, strain / steps)
    return points


def left_after(plastic_volume):
    """The structure after isotropic compression, where |d eps^p| = d eps_v^p / sqrt(3)."""
    return 1 + (STRUCTURE - 1) * np.exp(-DECAY * M / MD * plastic_volume / np.sqrt(3))


@names
@pytest.mark.parametrize("steps", [1, 7])
@pytest.mark.parametrize("plastic", [0.01, 0.1, 0.6])
def test_the_compression_curve_falls_onto_the_remoulded_line(name, steps, plastic):
    law, structure = soil(name), left_after(plastic)
    p = 200 / STRUCTURE * np.exp(plastic / MD) * structure
    strain = plastic + KAPPA / (1 + E0) * np.log(p / 50)
    end = follow(law, isotropic(law, 50, p_sat=200, structure=STRUCTURE), strain * VOLUME, steps)
    assert_allclose(end.stress[0, :3], p, rtol=1e-10)
    assert_allclose(end.state[0], [p, 1, structure, p], rtol=1e-10)


@names
@pytest.mark.parametrize("subloading", [None, 10])
@pytest.mark.parametrize(("sign", "ratio"), [(1, M), (-1, EXTENSION)])
def test_undrained_shear_ends_at_the_remoulded_strength(name, subloading, sign, ratio):
    law = soil(name, subloading=subloading, **MATSUOKA_NAKAI)
    spacing = 2 if name == "modified_camclay" else np.exp(1 / SILT["n_E"])
    p = 100 * (1.5 / (STRUCTURE * spacing)) ** (1 - KAPPA / LAMBDA)
    peak = follow(law, isotropic(law, 100, OCR=1.5, structure=STRUCTURE), sign * 0.01 * SHEAR, 10)
    end = follow(law, peak, sign * SHEAR, 300)
    assert_allclose(np.ravel(p_q(end.stress)), [p, ratio * p], rtol=1e-6)
    assert p_q(peak.stress)[1] > 2 * ratio * p


@names
def test_collapse_on_wetting_destroys_structure(name):
    law, gain = soil(name), 10**0.6
    plastic = brentq(lambda v: left_after(v) * np.exp(v / MD) - gain * STRUCTURE, 0, 1, xtol=1e-15)
    old = isotropic(law, 300, se=0.4, structure=STRUCTURE)
    new, _ = step(law, old, plastic * VOLUME, se=1)
    assert_allclose(new.stress[0, :3], 300, rtol=1e-10)
    assert new.state[0, 2] == pytest.approx(left_after(plastic))


@pytest.mark.parametrize(("sign", "ratio"), [(1, M), (-1, EXTENSION)])
@pytest.mark.parametrize(("ocr", "dv"), [(1.5, 0.0), (1.5, 1.0), (8, 0.0)])
def test_triaxial_paths_converge_to_the_rate_equations(sign, ratio, ocr, dv):
    law, n = soil("ec_camclay", subloading=10, **MATSUOKA_NAKAI), SILT["n_E"]

    def rates(_, state):
        p, q, r, r_star = state
        y, bulk = max(q, 0) / (ratio * p), (1 + E0) * p / KAPPA
        stiffness = bulk * np.array([1, 4.5 * (1 - 2 * 0.33) / 1.33])
        normal = MD / p * np.array([1 - y**n, y ** (n - 1) / ratio])
        length = M / MD * np.sqrt(normal**2 @ [1 / 3, 1.5])
        growth, decay = -10 * np.log(r) * length, DECAY * r_star * (1 - r_star) * length
        resistance = normal @ (stiffness * normal) + normal[0] + MD * (growth / r - decay / r_star)
        multiplier = normal @ (stiffness * [dv, 1]) / resistance
        stress = stiffness * ([dv, 1] - multiplier * normal)
        return [*stress, multiplier * growth, multiplier * decay]

    first = [100, 0, 1 / ocr, 1 / STRUCTURE]
    exact = solve_ivp(rates, (0, 0.03), first, rtol=1e-10, atol=1e-10).y[:2, -1]
    start = isotropic(law, 100, OCR=ocr, structure=STRUCTURE)
    strain = 0.03 * (sign * SHEAR + dv * VOLUME)
    coarse, fine = (
        np.abs(np.ravel(p_q(follow(law, start, strain, steps).stress)) / exact - 1).max()
        for steps in (400, 800)
    )
    assert fine < 1e-3
    assert coarse / fine == pytest.approx(2, abs=0.15)


@names
def test_remoulded_soil_is_the_law_without_structure(name):
    law, plain = soil(name), soil(name, structure_decay=None)
    strain = np.array([0.01, -0.03, 0.005, 0.02])
    ours = follow(law, isotropic(law, 100, structure=1), strain, 5)
    assert_array_equal(ours.stress, follow(plain, isotropic(plain, 100), strain, 5).stress)
    assert law.normal_k0 == plain.normal_k0
    assert list(plain.state_columns()) == ["p_sat", "R", "p_yield"]
    assert list(law.state_columns()) == ["p_sat", "R", "structure", "p_yield"]


def test_elastic_strain_leaves_the_structure():
    law = soil("modified_camclay")
    old = isotropic(law, 100, OCR=4, structure=STRUCTURE)
    assert_allclose(step(law, old, 1e-3 * SHEAR)[0].state, old.state, rtol=1e-14)


@names
def test_the_stress_has_no_jump_up_to_the_fastest_decay_that_is_accepted(name):
    with pytest.raises(LawError, match=r"structure: .*jump; lower structure_decay") as refusal:
        isotropic(soil(name, structure_decay=50), 100, structure=STRUCTURE)
    limit = float(re.findall(r"below ([\d.]+)", str(refusal.value))[0])

    def stress_after_a_tiny_strain(law):
        p, q = (values[::5] for values in law.yield_curve(100))
        p, q = (values[(q < M * p) & (q > 0)] for values in (p, q))
        old = isotropic(law, p, n=len(p), structure=1)
        old.stress[:, 3] = q * np.sqrt(2 / 3)
        old.state[:] = 100, 1, STRUCTURE, 100
        new, _ = step(law, old, [1e-9, 1e-9, 1e-9, 1e-8])
        return np.abs(new.stress - old.stress).max()

    assert stress_after_a_tiny_strain(soil(name, structure_decay=0.97 * limit)) < 0.01
    assert stress_after_a_tiny_strain(soil(name, structure_decay=1.05 * limit)) > 1


@pytest.mark.parametrize(
    ("decay", "options", "words"),
    [
        (None, {"structure": 3}, "structure: would have no effect without structure_decay"),
        (1, {}, "structure: is needed.*or remove structure_decay"),
        (1, {"structure": 0.5}, "structure: must be at least 1"),
    ],
)
def test_bad_starts_are_refused(decay, options, words):
    law = soil("modified_camclay", structure_decay=decay)
    with pytest.raises(LawError, match=words):
        law.start(isotropic(law, 100), np.full(1, E0), options)
