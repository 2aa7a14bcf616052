import math

import pytest

from triphase.case.units import COMMON, convert, pint_factor


@pytest.mark.parametrize(
    ("text", "unit", "expected"),
    [
        ("8 tf/m2", "kPa", 78.4532),
        ("1 kN/m²", "kPa", 1),
        ("2 N / mm^2", "kPa", 2000),
        ("1 psi", "kPa", 6.894757293),
        ("22%", "", 0.22),
        ("6e-4 m/min", "m/s", 1e-5),
        ("3.6 mm h-1", "m/s", 1e-6),
        ("1.0d-7", "m/s", 1e-7),
        ("2d", "s", 172800),
        ("\u22125 cm", "m", -0.05),
        ("0.05 1/kPa", "1/kPa", 0.05),
        ("50 /MPa", "1/kPa", 0.05),
        ("50 MPa^-1", "1/kPa", 0.05),
        ("1650 kg/m3", "t/m3", 1.65),
        ("981 cm/s2", "m/s2", 9.81),
        ("30°", "deg", 30),
        (".inf", "kPa", math.inf),
    ],
)
def test_conversion(text, unit, expected):
    assert convert(text, unit) == pytest.approx(expected, rel=1e-9)


def test_the_table_of_common_units_agrees_with_pint():
    spelled = {"psf": "lbf/ft2", "ksf": "kip/ft2", "tsf": "short_ton_force/ft2"}
    for unit, factors in COMMON.items():
        for name, factor in factors.items():
            expected = pint_factor(spelled.get(name, name), unit)
            assert factor == pytest.approx(expected, rel=1e-12), name


@pytest.mark.parametrize(
    ("text", "unit", "cause"),
    [
        ("5 m", "kPa", "wrong unit"),
        ("22 deg", "", "wrong unit"),
        ("22 %", "deg", "wrong unit"),
        ("22 %", "m", "wrong unit"),
        ("5 kpa", "kPa", "Did you mean 'kPa'"),
        ("1 kg/cm2", "kPa", "Did you mean 'kgf/cm2'"),
        ("10 mPa", "kPa", "milli"),
        ("2 ton/m3", "t/m3", "ambiguous"),
        ("0,14", "", "decimal comma"),
        ("1 000 kPa", "kPa", "cannot read"),
        ("1 m**9**9**9", "m", "cannot read"),
        (True, "m", "must be a number"),
    ],
)
def test_refusal(text, unit, cause):
    with pytest.raises(ValueError, match=cause):
        convert(text, unit)
