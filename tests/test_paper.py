"""A quick part of the paper's study; `python -m benchmarks.paper` runs all of it."""

import numpy as np
import pytest

from benchmarks.paper import reference, refinement
from benchmarks.paper.study import CLAY, LOAD, SAND, SILTY_SAND, WATER, end, strength
from constitutive.law import Points, Tangents
from triphase.case import build_problem, read_case
from triphase.examples import catalogue

ROWS = {str(row): row for row in reference.read_rows()}


def missed(row, cause):
    return pytest.param(row, marks=pytest.mark.xfail(reason=cause, raises=AssertionError))


@pytest.mark.parametrize(
    "path", [e.path for e in catalogue().values() if e.command != "fit"], ids=lambda p: p.stem
)
def test_every_bundled_case_is_valid_and_has_a_title(path):
    case = read_case(path)
    assert build_problem(case).stages
    assert f"\ntitle: {case.title}\n" in path.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "name",
    [
        "silt-mixed sand, 8 %",
        "silt-mixed sand, 22 %",
        "sand, 14 %",
        "sand, 22 %",
        "clay, 14 %",
        "clay, 18 %",
        missed("silt-mixed sand, 21 %", "the strain localises before the uniform peak"),
        missed("silt-mixed sand, 24 %", "the weakest layer governs, not the mean of all"),
        "clay, 24 %",
    ],
)
def test_agrees_with_the_independent_column(name):
    for quantity, found in reference.compare(ROWS[name]).items():
        assert found.computed == pytest.approx(found.expected, abs=found.tolerance), quantity


def test_clay_converges_to_the_column_as_the_mesh_is_refined():
    even = {WATER: 0.18, "mesh.rectangle.grading": [1, 1]}
    runs = [
        CLAY.run("compaction", even | {"mesh.rectangle.divisions": [1, count]})
        for count in (10, 20, 40)
    ]
    coarse, middle, fine = (end(run, "unload", "dry_density") for run in runs)
    assert abs(middle - fine) < 0.6 * abs(coarse - middle)
    assert fine == pytest.approx(ROWS["clay, 18 %"].dry_density, abs=0.003)


@pytest.mark.parametrize("water", [8, 21, 24])
def test_layers_sheared_alike_have_the_strength_of_the_column(water):
    result = SILTY_SAND.run("compaction", {WATER: water / 100})
    law = build_problem(read_case(result.case)).materials["soil"].skeleton
    x, y = result.mesh.points.T
    layers = (x == 0) & (np.round(y / 0.0025) % 2 == 1)  # half way up each element

    def fields(*names):
        return np.column_stack([result.field(name)[layers] for name in names])

    wetness = [result.field(name)[layers] for name in ("suction", "effective_saturation")]
    old = Points(fields("sxx", "syy", "szz", "sxy"), fields(*law.state), *wetness)
    strain = np.tile([0, 0, 0, 0.002 / np.sqrt(2)], (10, 1))
    tangents = Tangents(np.zeros((10, 4, 4)), np.zeros((10, 4)), np.zeros((10, 4)))
    peak = 0.0
    for _ in range(100):
        new = Points(old.stress.copy(), old.state.copy(), *wetness)
        assert law.update(old, strain, 1.0, np.full(10, 0.9), new, tangents) == -1
        old, peak = new, max(peak, new.stress[:, 3].mean() / np.sqrt(2))
    assert peak == pytest.approx(ROWS[f"silt-mixed sand, {water} %"].strength, rel=0.01)


@pytest.mark.parametrize("water", [0.21, 0.24])
def test_the_lower_strength_is_no_error_of_the_mesh(water):
    coarse, fine = (
        strength(SILTY_SAND.run("shear", {WATER: water, "mesh.rectangle.divisions": [1, count]}))
        for count in (10, 40)
    )
    assert coarse == pytest.approx(fine, rel=0.02)


def test_silt_mixed_sand_peaks_where_the_paper_says():
    water = [20, 21, 22, 23, 24]
    runs = [SILTY_SAND.run("compaction", {WATER: w / 100}) for w in water]
    density = [end(run, "unload", "dry_density") for run in runs]
    assert abs(water[np.argmax(density)] - 22) <= 1
    assert max(density) == pytest.approx(1.65, abs=0.02)


def test_default_steps_agree_with_ten_times_as_many():
    found = refinement.refine(SILTY_SAND, 0.22)
    assert abs(found.density_change) <= 0.002
    assert abs(found.strength_change) <= 0.01


@pytest.mark.parametrize(
    ("soil", "water", "load"),
    [(SILTY_SAND, 0.32, 700), (SAND, 0.29, 700), (CLAY, 0.32, 1100)],
    ids=["silt-mixed sand", "sand", "clay"],
)
def test_specimens_that_saturate_complete_in_balance(soil, water, load):
    result = soil.run("compaction", {WATER: water, LOAD: load})
    assert result.status == "completed"
    assert end(result, "load", "saturation") > 0.999
    assert abs(result.summary["balance"]["water"]) < 1e-8
    assert abs(result.summary["balance"]["air"]) < 1e-8
