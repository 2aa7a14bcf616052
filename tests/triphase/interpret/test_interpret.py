"""Readings of data with known answers, at the sparse times that a laboratory takes them."""

from pathlib import Path

import numpy as np
import pytest

from triphase import InputError, interpret

PYSIGMAP = Path(__file__).parents[3] / "shared/data/pysigmap_testData.csv"
TIMES = 60 * np.array([0.1, 0.25, 0.5, 1, 2, 4, 8, 15, 30, 60, 120, 240, 480, 1440])


def terzaghi(cv):
    modes = np.pi * (np.arange(300) + 0.5)
    return 1 - np.exp(-np.outer(cv * TIMES / 0.01**2, modes**2)) @ (2 / modes**2)


@pytest.mark.parametrize("method", [interpret.root_time, interpret.log_time])
@pytest.mark.parametrize("sign", [1, -1])
def test_cv_despite_an_immediate_settlement(method, sign):
    found = method(TIMES, sign * (0.2 + terzaghi(3e-8)), 0.01)
    assert found["cv"] == pytest.approx(3e-8, rel=0.04)
    assert (found["d0"], found["d100"]) == pytest.approx((sign * 0.2, sign * 1.2), abs=0.01)


@pytest.mark.parametrize("method", [interpret.root_time, interpret.log_time])
def test_unfinished_consolidation_gives_no_cv(method):
    with pytest.raises(InputError, match="Hold the load"):
        method(TIMES, terzaghi(2e-10), 0.01)


def test_a_bilinear_curve():
    stress = np.array([10, 20, 40, 80, 160, 320, 640, 160, 40, 160, 640, 1280])
    e = (
        1
        - 0.01 * np.log10(stress / 10)
        - 0.29 * np.log10(np.maximum.accumulate(stress).clip(80) / 80)
    )
    found = interpret.compression(stress, e)
    assert [found[name] for name in ("Cc", "Cs", "Cr")] == pytest.approx([0.3, 0.01, 0.01])
    assert found["preconsolidation"] == pytest.approx(80, rel=0.01)


@pytest.mark.skipif(not PYSIGMAP.exists(), reason="pysigmap's data are not distributed")
def test_pysigmap_in_line_with_its_authors():
    stress, _, e = np.loadtxt(PYSIGMAP, delimiter=",", skiprows=1).T
    found = interpret.compression(stress, e)
    assert found["Cc"] == pytest.approx(0.238, rel=0.02)
    assert found["Cs"] == pytest.approx(0.049, rel=0.02)  # their Cr is the unloading chord
    assert found["Cr"] == pytest.approx(0.049, rel=0.1)
    assert found["preconsolidation"] == pytest.approx(331, rel=0.05)


def test_envelopes():
    minor = np.array([50, 100, 200])
    found = interpret.envelope(minor, 3 * minor + 20 * np.sqrt(3))
    assert (found["cohesion"], found["friction"]) == pytest.approx((10, 30))
    assert np.tan(np.radians(found["friction_45"])) == pytest.approx((3 - 1) / (3 + 1))


def test_cbr_moves_the_zero_of_a_concave_start():
    depth = np.linspace(0, 0.008, 17)
    pressure = 6894.757 / 0.00254 * np.maximum(depth - 0.001, 0.1 * depth)
    assert interpret.cbr(depth, pressure)["cbr_2_5mm"] == pytest.approx(100)


def test_optimum_lies_between_specimens():
    water = np.array([0.2, 0.1, 0.13, 0.16])
    found = interpret.optimum(water, 1.9 - 30 * (water - 0.14) ** 2)
    assert list(found.values()) == pytest.approx([0.14, 1.9])
    with pytest.raises(InputError, match="wetter"):
        interpret.optimum(water, water)


def test_common_slips_are_refused():
    for function, x, y in (
        (interpret.unconfined, [0, 1, 2], [0, 40, 70]),
        (interpret.cbr, [0, 2.5, 5.1], [0, 400, 700]),
        (interpret.envelope, [150, 300], [50, 100]),
        (interpret.envelope, [100, 100], [300, 310]),
    ):
        with pytest.raises(InputError, match="Give"):
            function(x, y)


@pytest.mark.parametrize("again", [0.14, 0.141])
def test_repeated_specimens_count_as_their_mean(again):
    found = interpret.optimum([0.1, 0.12, 0.14, again, 0.16], [1.7, 1.78, 1.82, 1.80, 1.78])
    assert list(found.values()) == pytest.approx([0.14, 1.81], abs=1e-3)


def test_noise_is_no_unloading():
    stress = np.linspace(2, 800, 4000)
    noisy = stress + np.random.default_rng(0).normal(0, 0.3, len(stress))
    assert not interpret.compression(noisy, 1 - 0.2 * np.log10(stress)).keys() & {"Cs", "Cr"}


def test_a_small_early_loop_is_the_first_unloading():
    stress, e = [5, 10, 20, 5, 20, 200, 3200, 100], [1, 0.998, 0.996, 1, 0.996, 0.9, 0.5, 0.6]
    assert interpret.compression(stress, e)["Cs"] == pytest.approx(0.004 / np.log10(4))
