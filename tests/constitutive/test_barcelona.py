"""The Barcelona model's suction-increase surface, Poisson's ratio and deviatoric section."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from constitutive import LawError
from constitutive.law import MaterialState
from constitutive.skeleton.barcelona import Barcelona
from constitutive.skeleton.modified_camclay import ModifiedCamClay

from . import test_law_contracts as contracts
from .law_bench import BARCELONA, E0, MATSUOKA_NAKAI, isotropic, label, p_q, step

DRYING = {"lambda_s": 0.08}
POISSON = {"shear_modulus": None, "poisson_": 0.3}
SOFT = BARCELONA | {"shear_modulus": 1e3}
WITHOUT_S0 = [SOFT | POISSON, SOFT | MATSUOKA_NAKAI, SOFT | POISSON | MATSUOKA_NAKAI]
WITH_S0 = [given | DRYING for given in (BARCELONA, SOFT | POISSON | MATSUOKA_NAKAI | {"flow": 1})]
VOLUME = np.array([1, 1, 1, 0]) / 3
SINE = 3 / 7  # of the friction angle, for M = 1
CRITERION = (9 - SINE**2) / (1 - SINE**2)  # Matsuoka and Nakai's I1 I2 / I3


def each(samples):
    return pytest.mark.parametrize("law", [Barcelona(**given) for given in samples], ids=label)


@each(WITHOUT_S0)
@pytest.mark.parametrize("components", [4, 6])
@pytest.mark.parametrize(("p", "ocr"), [(100, 1), (100, 8), (0.1, 2)])
def test_tangents(law, components, p, ocr):
    contracts.test_skeleton_tangents(law, components, p, ocr)


@each([*WITHOUT_S0, SOFT | DRYING, WITH_S0[1]])
def test_the_other_contracts(law):
    for p in (0, 1e-3, 100):
        contracts.test_at_rest_nothing_moves_and_the_tangent_is_definite(law, p)
    contracts.test_update_leaves_its_inputs_alone(law)
    contracts.test_a_point_that_cannot_be_integrated_is_named(law)
    contracts.test_rotating_the_strain_rotates_the_stress(law)
    for size in (1e-7, 1e-3, 3e-2):
        contracts.test_random_strain_paths(law, size)


def dried_at_random(law, components=6, n=600):
    """No strain is so small as to end at the tip, where no difference follows the Lode angle."""
    rng = np.random.default_rng(1)
    old = isotropic(law, rng.choice([20, 100, 190], n), 1, n, components, p_sat=200, s0=60)
    strain = rng.normal(0, 0.02, (n, components)) * rng.uniform(0.1, 1, (n, 1))
    strain[:, :3] = strain[:, :3] - 0.8 * strain[:, :3].mean(axis=1, keepdims=True) + 0.002
    return old, strain, rng.uniform(30, 110, n)


@each(WITH_S0)
@pytest.mark.parametrize("components", [4, 6])
def test_tangents_while_drying(law, components):
    (old, strain, suction), h = dried_at_random(law, components), 1e-8
    _, tangents = step(law, old, strain, suction=suction)
    scale = np.abs(tangents.strain).max(axis=(1, 2))[:, None]

    def slope(d_strain=0.0, d_suction=0.0):
        ahead, behind = (
            step(law, old, strain + d * d_strain, suction=suction + d * d_suction)[0]
            for d in (h, -h)
        )
        return (ahead.stress - behind.stress) / (2 * h * scale)

    for j, unit in enumerate(np.eye(components)):
        assert_allclose(tangents.strain[:, :, j] / scale, slope(unit), atol=2e-6)
    assert_allclose(1e4 * tangents.suction / scale, slope(d_suction=1e4), atol=2e-6)


@each(WITH_S0)
def test_a_step_ends_inside_both_surfaces_and_hardens_them_together(law):
    old, strain, suction = dried_at_random(law)
    new, _ = step(law, old, strain, suction=suction)
    (p_sat, s0, p_yield), (p, _) = new.state.T, p_q(new.stress)
    elastic = 0.02 * np.log(p / p_q(old.stress)[0]) + 0.008 * np.log((suction + 100) / 150)
    plastic = (1 + E0) * strain[:, :3].sum(axis=1) - elastic
    assert_allclose(0.18 * np.log(p_sat / 200), plastic, atol=1e-12)
    assert_allclose(s0, np.maximum(160 * np.exp(plastic / 0.072) - 100, suction))
    nearness = law.size_through(new) / p_yield
    assert nearness.max() < 1 + 1e-9
    on_ellipse, beyond = nearness > 1 - 1e-9, plastic - 0.072 * np.log((suction + 100) / 160)
    just = np.abs(beyond) < 1e-12
    assert (just | on_ellipse)[suction > 60].all()
    for way in (just & ~on_ellipse, just & on_ellipse, beyond > 1e-9, beyond < -1e-9):
        assert (way & (suction > 60)).sum() > 5  # so the test of the tangents meets every return


@each(WITH_S0)
def test_random_paths_of_strain_and_suction(law):
    rng, n = np.random.default_rng(5), 400
    points = isotropic(law, rng.choice([0, 1, 300], n), n=n, components=6, OCR=1.5)
    for _ in range(25):
        strain = rng.normal(0, 0.02, (n, 6)) * rng.random((n, 1)) ** 3
        strain[:40] = strain[:40, :1] * [1, 1, 1, 0, 0, 0]
        suction = np.maximum(points.suction + rng.normal(0, 100, n), -20)
        points, tangents = step(law, points, strain, suction=suction)
        assert all(np.isfinite(array).all() for array in (*points, *tangents))
        assert (points.state[:, 1] >= np.maximum(suction, 0)).all()


@pytest.mark.parametrize(("options", "s0"), [({"s0": 120}, 120), ({}, 50)])
def test_drying_past_s0_shrinks_the_soil_for_good(options, s0):
    law = Barcelona(**BARCELONA | DRYING)
    plastic = 0.072 * np.log(500 / (s0 + 100))
    elastic = 0.008 * np.log(500 / 150)
    start = isotropic(law, 20, p_sat=200, **options)
    dry, _ = step(law, start, (elastic + plastic) / (1 + E0) * VOLUME, suction=400)
    wet, _ = step(law, dry, -elastic / (1 + E0) * VOLUME, suction=50)
    for points in (dry, wet):
        assert_allclose(points.stress, start.stress, atol=1e-9)
        assert_allclose(points.state[0, :2], [200 * np.exp(plastic / 0.18), 400])


def test_soil_at_s0_dilates_and_softens_as_it_would_without_the_surface():
    ends = []
    for law in (Barcelona(**BARCELONA), Barcelona(**BARCELONA | DRYING)):
        points = isotropic(law, 20, p_sat=400)
        for _ in range(20):
            points, _ = step(law, points, [-0.005, 0.007, -0.005, 0])
        ends.append(points)
    assert ends[0].state[0, 0] < 350
    assert_array_equal(ends[0].stress, ends[1].stress)


def test_only_a_soil_with_lambda_s_stores_s0():
    assert list(Barcelona(**BARCELONA).state_columns()) == ["p_sat", "p_yield"]
    assert list(Barcelona(**BARCELONA | DRYING).state_columns()) == ["p_sat", "s0", "p_yield"]


def test_elastic_soil_keeps_the_k0_of_its_poisson_s_ratio():
    law, k0 = Barcelona(**BARCELONA | POISSON), 0.3 / 0.7
    points = isotropic(law, 10, p_sat=1000)
    new, _ = step(law, points, [0, 0.01, 0, 0])
    gain = new.stress[0] - points.stress[0]
    assert gain[0] / gain[1] == pytest.approx(k0)
    assert law.earth_pressure_at_rest({"p_sat": 1000}) == pytest.approx(k0)


@pytest.mark.parametrize("section", [{}, MATSUOKA_NAKAI])
@pytest.mark.parametrize("ocr", [1, 5])
def test_saturated_and_associated_it_is_modified_cam_clay(section, ocr):
    """That law has a return of its own. The stress is high, to make the least k s negligible."""
    ours = Barcelona(**BARCELONA | POISSON | section, flow=1)
    theirs = ModifiedCamClay(lambda_=0.2, kappa=0.02, M=1, poisson=0.3, **section)
    strains, ends = np.random.default_rng(2).normal(0, 0.005, (5, 50, 6)), []
    for law in (ours, theirs):
        points = MaterialState(*isotropic(law, 1e7, 1, 50, 6)[:2], np.zeros(50), np.ones(50))
        law.start(points, np.full(50, E0), {"OCR": ocr})
        for strain in strains:
            points, _ = step(law, points, strain)
        ends.append(points.stress / 1e7)
    assert_allclose(*ends, atol=1e-6)


@pytest.mark.parametrize("elasticity", [{}, POISSON])
@pytest.mark.parametrize(
    ("strain", "ratio"),
    [
        ([-0.5, 1, -0.5, 0], 1),
        ([0.5, -1, 0.5, 0], 6 * SINE / (3 + SINE)),
        ([-1, 1, 0, 0], np.sqrt(3 * (CRITERION - 9) / (CRITERION - 3))),
    ],
    ids=["compression", "extension", "plane strain"],
)
def test_the_critical_state_is_matsuoka_and_nakai_s(elasticity, strain, ratio):
    law = Barcelona(**BARCELONA | MATSUOKA_NAKAI | elasticity)
    points = isotropic(law, 100, OCR=2)
    for _ in range(300):
        points, _ = step(law, points, 4e-3 * np.array(strain))
    p, q = p_q(points.stress)
    assert q / (p + 0.6 * 50) == pytest.approx(ratio, rel=1e-6)


def test_a_start_in_extension_lies_on_the_section():
    law = Barcelona(**BARCELONA | MATSUOKA_NAKAI)
    points = isotropic(law, 100)
    points.stress[0, :3] = 120, 60, 120
    law.start(points, np.full(1, E0), {})
    assert points.state[0, -1] == pytest.approx(100 + (60 / 0.75) ** 2 / 130)


@pytest.mark.parametrize(
    ("changes", "options", "key", "words"),
    [
        ({"poisson_": 0.3}, {}, "poisson", "only one"),
        ({"shear_modulus": None}, {}, "shear_modulus", "or `poisson`"),
        ({"lambda_s": 0.008}, {}, "lambda_s", "above kappa_s"),
        ({}, {"s0": 300}, "s0", "`lambda_s`"),
        (DRYING, {"s0": 40}, "s0", "at least 50"),
    ],
)
def test_contradictions_are_refused_by_name(changes, options, key, words):
    with pytest.raises(LawError, match=words) as refusal:
        isotropic(Barcelona(**BARCELONA | changes), 100, **options)
    assert refusal.value.key == key
