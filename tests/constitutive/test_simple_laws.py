"""Elasticity, retention and permeability against their formulas."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from constitutive import LawError
from constitutive.permeability.mualem import BLEND, Mualem
from constitutive.retention.logistic import Curve, Logistic
from constitutive.skeleton.linear_elastic import LinearElastic

from .law_bench import isotropic, mobility, step, wetness

SILT = Logistic(drying=Curve(A=-22, B=4.6), wetting=Curve(A=-5, B=1.7))


def drying(s):
    return 1 / (1 + np.exp(-22) * s**4.6)


def wetting(s):
    return 1 / (1 + np.exp(-5) * s**1.7)


def test_hooke_in_uniaxial_stress():
    law = LinearElastic(young=1e4, poisson=0.3)
    new, _ = step(law, isotropic(law, 0), [0.01, -0.003, -0.003, 0])
    assert_allclose(new.stress[0], [100, 0, 0, 0], atol=1e-12)


@pytest.mark.parametrize("start", [-20, 0])
def test_leaving_saturation_follows_the_main_drying_curve(start):
    s = np.geomspace(1e-3, 1e6, 30)
    assert_allclose(wetness(SILT, start, 1, s).se, drying(s))


@pytest.mark.parametrize("steps", [1, 50])
def test_a_scanning_loop_is_exact_for_any_step(steps):
    s, se = 100, drying(100)
    wet = 1 - (1 - se) * (1 - wetting(20)) / (1 - wetting(100))
    for turn, expected in [(20, wet), (150, wet * drying(150) / drying(20))]:
        for target in np.linspace(s, turn, steps + 1)[1:]:
            s, se = target, wetness(SILT, s, se, target).se
        assert_allclose(se, expected)


def test_crossing_curves_warn_only_where_they_are_inverted():
    assert SILT.warning(-10, 350) is None
    assert f"{np.exp(17 / 2.9):.1f} kPa" in SILT.warning(0, 353)
    low = Logistic(drying=Curve(A=-5, B=1.7), wetting=Curve(A=-22, B=4.6))
    assert low.warning(353, 1000) is None
    assert "below" in low.warning(300, 1000)


def test_swapped_curves_are_refused():
    with pytest.raises(LawError, match="swapped"):
        Logistic(drying=Curve(A=-5, B=2), wetting=Curve(A=-9, B=2))


@pytest.mark.parametrize("m", [0.15, 0.5, 0.8])
def test_mualem_is_exact_up_to_the_blend_and_smooth_across_it(m):
    se = np.linspace(0, 1 - BLEND, 40)
    water, air = mobility(Mualem(m=m), se)
    assert_allclose(water[:, 0], se**0.5 * (1 - (1 - se ** (1 / m)) ** m) ** 2, atol=1e-14)
    assert_allclose(air[:, 0], (1 - se) ** 0.5 * (1 - se ** (1 / m)) ** (2 * m))
    for phase in mobility(Mualem(m=m), [1 - BLEND - 1e-13, 1 - BLEND + 1e-13]):
        assert_allclose(phase[0], phase[1], rtol=1e-6)
