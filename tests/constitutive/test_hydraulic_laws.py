"""Retention and permeability laws against their published formulas, written out plainly."""

import numpy as np
import pytest
from numpy import e, exp, log
from numpy.testing import assert_allclose
from scipy.integrate import quad

from constitutive import LawError, Permeability, Retention, laws
from constitutive.law import Saturation
from constitutive.retention.van_genuchten import VanGenuchten

from .law_bench import mobility, wetness

S, SE = np.geomspace(0.05, 500, 25), np.linspace(0.02, 0.98, 25)
COREY = (1 - SE) ** 2 * (1 - SE**2)
FX = {"a": 20, "n": 1.8, "m": 0.9}
FX_CURVE = log(e + (S / 20) ** 1.8) ** -0.9


@pytest.mark.parametrize(
    ("name", "given", "expected"),
    [
        ("van_genuchten", {"alpha": 0.2, "n": 1.25}, (1 + (0.2 * S) ** 1.25) ** -0.2),
        ("van_genuchten", {"alpha": 0.2, "n": 3, "m": 1}, 1 / (1 + (0.2 * S) ** 3)),
        ("brooks_corey", {"air_entry": 3, "lambda_": 0.7}, np.where(S > 3, (3 / S) ** 0.7, 1)),
        ("gardner", {"alpha": 0.04}, exp(-0.04 * S)),
        ("fredlund_xing", FX, FX_CURVE),
        (
            "fredlund_xing",
            FX | {"residual_suction": 1500},
            (1 - log(1 + S / 1500) / log(1 + 1e6 / 1500)) * FX_CURVE,
        ),
        (
            "gallipoli",
            {"phi": 0.027, "psi": 8.4, "n": 3.7, "m": 0.036},
            (1 / (1 + (0.027 * 1.2**8.4 * S) ** 3.7)) ** 0.036,
        ),
    ],
)
def test_retention_formula(name, given, expected):
    assert_allclose(wetness(laws(Retention)[name](**given), 0, 1, S, 1.2).se, expected, rtol=1e-12)


@pytest.mark.parametrize(
    ("name", "given", "water", "air"),
    [
        ("brooks_corey", {"lambda_": 0.5}, SE**7, (1 - SE) ** 2 * (1 - SE**5)),
        ("gardner", {"alpha": 0.04}, exp(-0.04 * S), COREY),
        ("fredlund_xing", FX | {"p": 4}, FX_CURVE**4, COREY),
        ("haverkamp", {"half": 2.99e6**0.2, "n": 5}, 2.99e6 / (2.99e6 + S**5), COREY),
        ("power", {"water": 3, "air": 0.5}, SE**3, (1 - SE) ** 0.5),
        ("power", {"water": 2}, SE**2, (1 - SE) ** 2),
        ("table", {"effective_saturation": (0, 1), "water": (0, 1), "air": (1, 0)}, SE, 1 - SE),
    ],
)
def test_permeability_formula(name, given, water, air):
    out = mobility(laws(Permeability)[name](**given), SE, S)
    assert_allclose([out.water[:, 0], out.air[:, 0]], [water, air], rtol=1e-12)


def test_an_exponent_of_zero_is_a_constant_to_both_ends():
    out = mobility(laws(Permeability)["power"](water=0, air=0), [0, 0.5, 1])
    assert (np.array(out) == [1, 0, 0]).all()


@pytest.mark.parametrize("tortuosity", [-1.5, 0.5, 2])
def test_mualem_is_his_integral_over_van_genuchtens_curve(tortuosity):
    def conductance(se):
        return quad(lambda x: (x ** (-1 / 0.6) - 1) ** -0.4, 0, se)[0]

    expected = [se**tortuosity * (conductance(se) / conductance(1)) ** 2 for se in SE]
    law = laws(Permeability)["mualem"](m=0.6, tortuosity=tortuosity)
    assert_allclose(mobility(law, SE).water[:, 0], expected, rtol=1e-5)


def test_a_table_passes_through_its_points_and_recovers_the_curve_between():
    def sr(s):
        return 0.1 + 0.9 / np.sqrt(1 + (s / 10) ** 2)

    law = laws(Retention)["table"](suction=tuple(S), saturation=tuple(sr(S)), residual=0.1)
    assert_allclose(0.1 + 0.9 * wetness(law, 0, 1, S).se, sr(S), rtol=1e-12)
    between = np.geomspace(1e-3, 1e5, 300)
    assert_allclose(0.1 + 0.9 * wetness(law, 0, 1, between).se, sr(between), atol=1e-3)
    before, after = (wetness(law, 0, 1, S * (1 + d)).d_suction for d in (-1e-9, 1e-9))
    assert_allclose(before, after, rtol=1e-6)
    assert law.warning(0, 500) is None
    assert "extrapolated" in law.warning(0, 600)


def test_a_saturation_that_no_suction_reaches():
    law = laws(Retention)["table"](suction=(1, 10, 100), saturation=(0.9, 0.4, 0.4))
    assert law.suction_at(0.3, 0.7, "drying") == np.inf


@pytest.mark.parametrize(
    ("kind", "name", "given", "key"),
    [
        (Retention, "van_genuchten", {"alpha": 1, "n": 1}, "n"),
        (Retention, "table", {"suction": (1,), "saturation": (0.5,)}, "suction"),
        (Retention, "table", {"suction": (2, 2), "saturation": (1, 0.5)}, "suction"),
        (Retention, "table", {"suction": (1, 2), "saturation": (1, 0.5, 0.4)}, "saturation"),
        (Retention, "table", {"suction": (1, 2), "saturation": (0.5, 0.6)}, "saturation"),
        (Retention, "table", {"suction": (0, 2), "saturation": (0.4, 0.1)}, "saturation"),
        (
            Retention,
            "table",
            {"suction": (0, 2), "saturation": (1, 0), "residual": 0.1},
            "residual",
        ),
        (Permeability, "table", {"effective_saturation": (0, 1), "water": (0, 1e-6)}, "water"),
        (Permeability, "mualem", {"m": 0.5, "tortuosity": -4}, "tortuosity"),
    ],
)
def test_unusable_parameters_are_refused(kind, name, given, key):
    with pytest.raises(LawError) as refusal:
        laws(kind)[name](**given)
    assert refusal.value.key == key


def test_a_subclass_of_a_compiled_curve_is_solved_with_its_own_curve():
    class Halved(VanGenuchten):
        def se(self, suction, void_ratio):
            return super().se(suction / 2, void_ratio)

        def slope(self, suction, void_ratio, se):
            return super().slope(suction / 2, void_ratio, se) / 2

    suction, found = np.array([-1.0, 3.0, 40.0, 900.0]), []
    for law in (Halved(alpha=0.05, n=1.6), VanGenuchten(alpha=0.025, n=1.6)):
        for update in (law.update, law.fast_update()):
            found.append(out := Saturation(*np.zeros((2, 4))))
            update(suction, np.ones(4), suction, np.ones(4), out)
    for each in found:
        assert_allclose(each, found[-1], rtol=1e-12)
