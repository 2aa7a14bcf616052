"""Mohr-Coulomb soil that softens: the contracts of every law, and closed forms."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from constitutive import LawError
from constitutive.principal import principal_values
from constitutive.skeleton.mohr_coulomb import MohrCoulomb

from . import test_law_contracts as contracts
from .law_bench import isotropic, label, step

ELASTIC = {"young": 1e4, "poisson": 0.3}
SHEAR_MODULUS = 1e4 / 2.6
CLAY = ELASTIC | {"cohesion": 10, "friction": 25, "residual_friction": 12, "residual_strain": 0.05}
TRESCA = ELASTIC | {"cohesion": 30, "friction": 0, "residual_cohesion": 10, "residual_strain": 0.02}
SAMPLES = [
    MohrCoulomb(**given)
    for given in (
        CLAY,
        CLAY | {"dilation": 20, "residual_dilation": 4, "residual_cohesion": 2, "tension": 12},
        CLAY | {"dilation": 10, "residual_cohesion": 10, "residual_strain": 0.015},
        CLAY | {"residual_friction": 0, "residual_cohesion": 5, "residual_strain": 0.2},
        TRESCA,
    )
]
BRITTLE = MohrCoulomb(**CLAY | {"residual_strain": 1e-4, "dilation": 10})
softening = pytest.mark.parametrize("law", SAMPLES, ids=label)
brittle_too = pytest.mark.parametrize("law", [*SAMPLES, BRITTLE], ids=label)


@softening
@pytest.mark.parametrize("components", [4, 6])
@pytest.mark.parametrize("p", [100, 20, 0.1])
def test_tangents(law, components, p):
    contracts.test_skeleton_tangents(law, components, p, 1)


@brittle_too
def test_the_other_contracts(law):
    contracts.test_at_rest_nothing_moves_and_the_tangent_is_definite(law, 100)
    contracts.test_update_leaves_its_inputs_alone(law)
    contracts.test_a_point_that_cannot_be_integrated_is_named(law)
    contracts.test_rotating_the_strain_rotates_the_stress(law)
    for size in (1e-7, 1e-3, 3e-2):
        contracts.test_random_strain_paths(law, size)


@brittle_too
def test_a_step_ends_where_perfectly_plastic_soil_of_its_final_strength_would(law):
    rng, n = np.random.default_rng(1), 60
    old = isotropic(law, rng.choice([0, 10, 100], n), n=n, components=6)
    old.state[:, 0] = rng.uniform(0, 0.5, n) * law.residual_strain
    strain = rng.normal(0, 0.01, (n, 6))
    new, _ = step(law, old, strain)
    shares = np.minimum(new.state[:, 0] / law.residual_strain, 1)
    assert (new.state > old.state).mean() > 0.5
    for k, share in enumerate(shares):
        peak = np.array([law.cohesion, law.friction, law.dilation])
        c, phi, psi = (1 - share) * peak + share * np.array(law.residual)
        fixed = {"cohesion": c, "friction": phi, "dilation": psi, **ELASTIC}
        tension = min(MohrCoulomb(**fixed).apex, law.tension or law.apex, 1e30)
        same, _ = step(MohrCoulomb(**fixed, tension=tension), old, strain)
        assert_allclose(new.stress[k], same.stress[k], atol=1e-8)
        assert_allclose(new.state[k], same.state[k], atol=1e-12)


@pytest.mark.parametrize("steps", [1, 7])
@pytest.mark.parametrize("gamma", [0.005, 0.02, 0.035, 0.1])
def test_cohesion_falls_along_a_straight_line_in_simple_shear(gamma, steps):
    points = isotropic(law := MohrCoulomb(**TRESCA), 100)
    for _ in range(steps):
        points, _ = step(law, points, [0, 0, 0, gamma / steps / np.sqrt(2)])
    corners = [0, 30 / SHEAR_MODULUS, 10 / SHEAR_MODULUS + np.sqrt(3) * 0.02]
    assert points.stress[0, 3] / np.sqrt(2) == pytest.approx(np.interp(gamma, corners, [0, 30, 10]))


def test_the_residual_state_has_no_cohesion_and_does_not_dilate_unless_told():
    points = isotropic(law := MohrCoulomb(**CLAY, dilation=10), 100)
    softened, _ = step(law, points, [0.2, -0.2, 0, 0])
    further, _ = step(law, softened, [0.2, -0.2, 0, 0])
    major, _, minor = principal_values(further.stress)[0]
    assert (major - minor) / (major + minor) == pytest.approx(np.sin(np.radians(12)))
    assert_allclose(further.stress, softened.stress, atol=1e-9)


@pytest.mark.parametrize("ratio", [0.95, 1.05])
@pytest.mark.parametrize("given", [CLAY, TRESCA])
def test_the_warning_of_brittleness_comes_when_the_strength_jumps(given, ratio):
    limit = MohrCoulomb(**given).brittle_strain(100)
    points = isotropic(law := MohrCoulomb(**given | {"residual_strain": ratio * limit}), 100)
    angle = np.radians(law.friction)
    peak = law.cohesion * np.cos(angle) + 100 * np.sin(angle)
    past, _ = step(law, points, [0, 0, 0, (1 + 1e-6) * peak / SHEAR_MODULUS / np.sqrt(2)])
    jumped = past.stress[0, 3] / np.sqrt(2) < 0.99 * peak
    assert jumped == (ratio < 1) == ("`residual_strain`" in (law.start_warning(points) or ""))


def test_a_factor_of_safety_is_offered_the_residual_strength():
    law = MohrCoulomb(**CLAY, tension=8, residual_cohesion=1)
    points = isotropic(law, 100)
    assert law.strength(points)[:3] == pytest.approx((1, 12, 1 / np.tan(np.radians(12))))
    assert law.peak_strength(points)[:3] == (10, 25, 8)


@pytest.mark.parametrize(
    ("changes", "key", "words"),
    [
        ({"residual_strain": None}, "residual_friction", "needs `residual_strain`"),
        ({"residual_friction": None}, "residual_strain", "add `residual_friction`"),
        ({"residual_friction": 26}, "residual_friction", "at most `friction`"),
        ({"residual_cohesion": 11}, "residual_cohesion", "at most `cohesion`"),
        ({"residual_dilation": 1}, "residual_dilation", "at most `dilation`"),
        ({"dilation": 20, "residual_dilation": 15}, "residual_dilation", "residual friction"),
        ({"residual_friction": 0}, "residual_cohesion", "above zero"),
    ],
)
def test_contradictions_are_refused_by_name(changes, key, words):
    with pytest.raises(LawError, match=words) as refusal:
        MohrCoulomb(**CLAY | changes)
    assert refusal.value.key == key
