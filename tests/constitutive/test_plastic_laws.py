"""Mohr-Coulomb, Modified Cam-Clay and the Barcelona model against their closed forms."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from constitutive import LawError, Skeleton, laws

from .law_bench import BARCELONA, E0, isotropic, p_q, step

COULOMB = {"young": 1e4, "poisson": 0.3, "cohesion": 10, "friction": 30}


def principal(stress):
    xy, yz, zx = (stress[:, 3:] / np.sqrt(2)).T
    xx, yy, zz = stress[:, :3].T
    return np.linalg.eigvalsh(np.array([[xx, xy, zx], [xy, yy, yz], [zx, yz, zz]]).T).T


@pytest.mark.parametrize("dilation", [0, 10, 30])
@pytest.mark.parametrize("tension", [None, 0, 5])
def test_mohr_coulomb_ends_on_its_surface_and_never_outside(dilation, tension):
    law = laws(Skeleton)["mohr_coulomb"](**COULOMB, dilation=dilation, tension=tension)
    strain = np.random.default_rng(1).normal(0, 0.01, (3000, 6))
    new, _ = step(law, isotropic(law, 50, n=3000, components=6), strain)
    minor, _, major = principal(new.stress)
    shear = major - minor - (major + minor) / 2 - 10 * np.sqrt(3)
    excess = np.maximum(shear, -minor - (10 * np.sqrt(3) if tension is None else tension))
    yielded = new.state[:, 0] > 0
    assert 0.5 < yielded.mean() < 1
    assert excess.max() < 1e-9
    assert_allclose(excess[yielded], 0, atol=1e-9)


def test_mohr_coulomb_dilates_at_its_angle():
    law = laws(Skeleton)["mohr_coulomb"](**COULOMB, dilation=12)
    sine = np.sin(np.radians(12))
    plastic = np.array([1 - sine, -1 - sine, 0, 0])
    failed, _ = step(law, isotropic(law, 100), 0.05 * np.array([1, -1, 0, 0]))
    further, _ = step(law, failed, 0.01 * plastic)
    assert_allclose(further.stress, failed.stress, atol=1e-9)
    gained = 0.01 * np.sqrt(2 / 3) * np.linalg.norm(plastic[:3] - plastic[:3].mean())
    assert further.state[0, 0] - failed.state[0, 0] == pytest.approx(gained)


def test_mohr_coulomb_refuses_a_start_outside():
    law = laws(Skeleton)["mohr_coulomb"](**COULOMB)
    with pytest.raises(LawError, match="outside"):
        isotropic(law, -20)


@pytest.mark.parametrize("ocr", [1, 4])
@pytest.mark.parametrize("name", ["modified_camclay", "barcelona"])
def test_undrained_strength_of_the_ellipse(name, ocr):
    given = BARCELONA | {"k": 0, "kappa_s": 0, "r": 1, "poisson": 0.3}
    kind = laws(Skeleton)[name]
    law = kind(**{key: given[key] for key in kind.declarations() if key in given})
    points = isotropic(law, 1000, OCR=ocr)
    for _ in range(400):
        points, _ = step(law, points, 2e-3 * np.array([-0.5, 1, -0.5, 0]))
    assert_allclose(np.ravel(p_q(points.stress)), 1000 * (ocr / 2) ** 0.9, rtol=3e-4)


def test_barcelona_cohesion_grows_with_suction():
    law = laws(Skeleton)["barcelona"](**BARCELONA)
    points = isotropic(law, 100, OCR=2)
    for _ in range(300):
        points, _ = step(law, points, 2e-3 * np.array([-0.5, 1, -0.5, 0]))
    p, q = p_q(points.stress)
    assert q == pytest.approx(p + 0.6 * 50, rel=1e-4)


def test_barcelona_swells_on_wetting():
    law = laws(Skeleton)["barcelona"](**BARCELONA)
    swell = 0.008 / (1 + E0) * np.log(150 / 110)
    new, _ = step(law, isotropic(law, 20, OCR=9), -swell / 3 * np.array([1, 1, 1, 0]), suction=10)
    assert_allclose(new.stress[0], [20, 20, 20, 0], atol=1e-9)


def inclined(**more):
    law = laws(Skeleton)["sekiguchi_ohta"](
        lambda_=0.2, kappa=0.04, M=1.1, poisson=1 / 3, K0=0.5, **more
    )
    points = isotropic(law, 100)
    points.stress[0, :3] = 75, 150, 75
    law.start(points, np.full(1, E0), {})
    return law, points


@pytest.mark.parametrize("sign", [1, -1])
def test_sekiguchi_ohta_is_stronger_in_compression_than_in_extension(sign):
    law, points = inclined()
    for _ in range(500):
        points, _ = step(law, points, sign * 1e-3 * np.array([-0.5, 1, -0.5, 0]))
    p = 100 * np.exp(-0.8 * (1 - sign * 0.75 / 1.1))
    assert_allclose(np.ravel(p_q(points.stress)), [p, 1.1 * p], rtol=1e-4)


def test_sekiguchi_ohta_creeps_along_its_flow_surface():
    """At constant stress, eps_v = alpha ln(1 + t / t0), and each step here is a second."""
    law, start = inclined(C_alpha=0.01, reference_time=2)
    points, alpha = start, 0.01 / np.log(10) / (1 + E0)
    for t in range(1, 20):
        points, _ = step(law, points, [0, alpha * np.log((2 + t) / (1 + t)), 0, 0])
        assert_allclose(points.stress, start.stress, atol=1e-3)
