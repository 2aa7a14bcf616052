"""The Matsuoka-Nakai section against the criterion in principal stresses, and closed forms."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import brentq

from constitutive import LawError, Skeleton, laws
from constitutive.principal import principal_values

from .law_bench import E0, MATSUOKA_NAKAI, SILT, isotropic, p_q, step

M, PLASTIC = SILT["M"], 1 - SILT["kappa"] / SILT["lambda_"]
SINE = 3 * M / (6 + M)
CRITERION = (9 - SINE**2) / (1 - SINE**2)  # I1 I2 / I3
PLANE_SINE = np.sqrt((CRITERION - 9) / (CRITERION - 3))  # with the middle stress at the mean
PATHS = {  # an undrained strain, and q / p' at the critical state
    "compression": ([-0.5, 1, -0.5, 0], M),
    "extension": ([0.5, -1, 0.5, 0], 6 * SINE / (3 + SINE)),
    "plane strain": ([-1, 1, 0, 0], np.sqrt(3) * PLANE_SINE),
    "simple shear": ([0, 0, 0, 1.5], np.sqrt(3) * PLANE_SINE),
}
NAMES = ["modified_camclay", "ec_camclay", "sekiguchi_ohta"]
names, paths = pytest.mark.parametrize("name", NAMES), pytest.mark.parametrize("path", PATHS)


def soil(name, **changes):
    kind, given = laws(Skeleton)[name], SILT | MATSUOKA_NAKAI
    return kind(**{key: given[key] for key in given if key in kind.declarations()} | changes)


def started(law, stress, **options):
    stress = np.atleast_2d(stress)
    points = isotropic(law, 100, n=len(stress), components=stress.shape[1])
    points.stress[:] = stress
    law.start(points, np.full(len(stress), E0), options)
    return points


def sheared(law, points, strain, steps=300, size=2e-3):
    for _ in range(steps):
        points, _ = step(law, points, size * np.array(strain))
    return points


def criterion(stress):
    a, b, c = principal_values(stress).T
    return (a + b + c) * (a * b + b * c + c * a) / (a * b * c)


def directions(n, components=6):
    strain = np.random.default_rng(1).normal(size=(n, components))
    strain[:, :3] -= strain[:, :3].mean(axis=1, keepdims=True)
    return strain / np.linalg.norm(strain, axis=1, keepdims=True)


@names
@paths
@pytest.mark.parametrize("ocr", [1, 4])
def test_undrained_strength(name, path, ocr):
    law, (strain, ratio) = soil(name), PATHS[path]
    spacing = 2 if name == "modified_camclay" else np.exp(1 / SILT["n_E"])
    p = 100 * (ocr / spacing) ** PLASTIC
    end = sheared(law, isotropic(law, 100, OCR=ocr), strain)
    assert_allclose(np.ravel(p_q(end.stress)), [p, ratio * p], rtol=1e-6)


@pytest.mark.parametrize(
    ("name", "more"),
    [
        ("modified_camclay", {"M": 0.6}),
        ("modified_camclay", {"M": 2.2}),
        ("ec_camclay", {"subloading": 10}),
        ("sekiguchi_ohta", {"n_E": 1, "K0": 0.5}),
        ("sekiguchi_ohta", {"n_E": 2, "K0": 0.6}),
        ("sekiguchi_ohta", {"n_E": 1, "K0": 1.3}),
    ],
)
def test_every_critical_state_lies_on_the_criterion(name, more):
    law = soil(name, **more)
    sine = 3 * law.M / (6 + law.M)
    points = started(law, np.tile([80.0, 80, 120, 0, 0, 0], (50, 1)), OCR=1.5)
    end = sheared(law, points, directions(50), size=5e-3)
    assert_allclose(criterion(end.stress), (9 - sine**2) / (1 - sine**2), rtol=1e-6)


def test_creeping_soil_nears_the_criterion_from_inside():
    """It goes on relaxing, at a rate that falls as 1 / t."""
    law = soil("sekiguchi_ohta", n_E=1, K0=0.6, C_alpha=0.005)
    points = started(law, np.tile([80.0, 80, 120, 0, 0, 0], (50, 1)), OCR=1.5)
    early = sheared(law, points, directions(50), 500, 5e-3)
    late = sheared(law, early, directions(50), 500, 5e-3)
    gaps = [CRITERION - criterion(end.stress) for end in (early, late)]
    assert (gaps[1] > 0).all()
    assert_allclose(gaps[0] / gaps[1], 2, rtol=0.05)


@pytest.mark.parametrize(
    ("name", "more"),
    [
        ("modified_camclay", {}),
        ("ec_camclay", {"subloading": 10}),
        ("sekiguchi_ohta", {"n_E": 1, "K0": 0.6, "C_alpha": 0.005}),
    ],
)
def test_triaxial_compression_is_that_of_the_circle(name, more):
    both = soil(name, **more), soil(name, **more, deviatoric="circle")
    ours, circle = (
        sheared(law, started(law, [60.0, 100, 60, 0], OCR=2), [-0.4, 1, -0.4, 0], 20)
        for law in both
    )
    assert_allclose(ours.stress, circle.stress, rtol=1e-10)
    assert both[0].normal_k0 == pytest.approx(both[1].normal_k0, rel=1e-9)


@names
def test_the_default_is_the_circle(name):
    both = soil(name, deviatoric=None), soil(name, deviatoric="circle")
    default, circle = (sheared(law, isotropic(law, 100), [-1, 1, 0, 0]) for law in both)
    assert_array_equal(default.stress, circle.stress)
    p, q = p_q(default.stress)
    assert q / p == pytest.approx(M)


def test_the_start_sizes_the_ellipse_by_the_lode_angle():
    law, mean = soil("modified_camclay"), np.array([100.0, 100, 100, 0, 0, 0])
    for s in np.sqrt(2 / 3) * directions(12):  # each has q = 1
        tensile = -100 / principal_values(s[None]).min()
        limit = brentq(
            lambda q, s=s: criterion((mean + q * s)[None])[0] - CRITERION, 1, 0.99 * tensile
        )
        size = started(law, mean + 60 * s).state[0, -1]
        assert size == pytest.approx(100 * (1 + (60 / limit) ** 2))


@pytest.mark.parametrize(
    ("name", "more"),
    [("modified_camclay", {}), ("ec_camclay", {"subloading": 5}), ("sekiguchi_ohta", {"K0": 0.6})],
)
def test_a_large_step_ends_on_the_surface_that_the_start_uses(name, more):
    law = soil(name, **more)
    old = started(law, [100.0, 100, 100, 0, 0, 0] + 30 * directions(200)[::-1], OCR=1.5)
    new, _ = step(law, old, 0.05 * directions(200))
    assert (new.state[:, 0] != old.state[:, 0]).all()
    r = new.state[:, 1] if "subloading" in more else 1.0
    assert_allclose(law.size_through(new), r * new.state[:, -1], rtol=1e-10)
    assert_allclose(law.nearness(new), r, rtol=1e-10)


@names
def test_the_tangent_beside_the_isotropic_axis(name):
    law, h = soil(name, poisson=0.2), 1e-11
    old = isotropic(law, 100, n=20, components=6)
    strain = 1e-5 * directions(20) + 1e-6 * np.array([1, 1, 1, 0, 0, 0])
    tangent = step(law, old, strain)[1].strain
    for j, unit in enumerate(h * np.eye(6)):
        change = step(law, old, strain + unit)[0].stress - step(law, old, strain - unit)[0].stress
        assert_allclose(tangent[:, :, j], change / (2 * h), atol=2e-6 * np.abs(tangent).max())


def test_a_start_beyond_the_critical_state_in_extension_is_warned_of():
    stress = [140.0, 40, 140, 0]  # q / p' = 0.94, between the two critical states
    law, circle = soil("ec_camclay"), soil("ec_camclay", deviatoric=None)
    assert "above the critical state M = 0.921" in law.start_warning(started(law, stress))
    assert circle.start_warning(started(circle, stress)) is None


def test_an_incline_beyond_the_critical_state_in_extension_is_refused():
    soil("sekiguchi_ohta", K0=4, deviatoric="circle")
    with pytest.raises(LawError, match=r"K0: .*extension.*0\.921.*nearer 1"):
        soil("sekiguchi_ohta", K0=4)


@names
def test_the_circle_is_warned_of_only_where_it_overstates_yielding_soil(name):
    circle, law = soil(name, deviatoric=None), soil(name)

    def warning(law, strain, ocr=1, steps=30):
        return law.section_warning(sheared(law, isotropic(law, 100, OCR=ocr), strain, steps))

    message = warning(circle, PATHS["plane strain"][0])
    assert "up to 50°, against 33°" in message
    assert "`deviatoric: matsuoka_nakai`" in message
    assert "up to 59°" in warning(circle, PATHS["extension"][0])
    assert warning(law, PATHS["plane strain"][0]) is None
    assert warning(circle, PATHS["compression"][0]) is None
    assert warning(circle, [1, 1, 0, 0], steps=1) is None  # yielding, but hardly in shear
    assert warning(circle, PATHS["plane strain"][0], ocr=20, steps=4) is None  # elastic
