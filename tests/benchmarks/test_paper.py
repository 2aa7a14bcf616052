"""A quick part of the paper's study; `python -m benchmarks.paper` runs all of it."""

import pytest

import triphase
from benchmarks.paper import calibration, prediction, refinement
from benchmarks.paper.soils import CLAY, LOAD, SAND, SILTY_SAND, SOILS, WATER, Retention
from triphase.cli.examples import catalogue
from triphase.execution.case import build_problem, read_case
from triphase.execution.initial_from import resolve


@pytest.mark.parametrize(
    "path", [e.path for e in catalogue().values() if e.command != "fit"], ids=lambda p: p.stem
)
def test_every_bundled_case_is_valid_and_has_a_title(path):
    case = read_case(path)
    assert build_problem(resolve(case)).stages
    assert f"\ntitle: {case.title}\n" in path.read_text(encoding="utf-8")


@pytest.mark.parametrize("soil", SOILS, ids=lambda soil: soil.name)
def test_the_bundled_soils_give_the_papers_findings(soil):
    """This is `python -m benchmarks.paper --quick`."""
    outcome = prediction.predict(soil, soil.bundled(), surcharges=())
    assert [finding.paper for finding in outcome.compaction if not finding.met] == []
    *_, rises, drops = outcome.predicted
    assert drops.met and (rises.met or soil == CLAY)


@pytest.mark.parametrize(
    ("median", "miss"), [(8, "At 600 kPa, pw is negative"), (90, "At 700 kPa, pw turns positive")]
)
def test_curves_outside_the_calibrated_range_miss_a_finding(median, miss):
    missed = calibration.missed(SILTY_SAND, Retention(median, 4.6))
    assert any(finding.startswith(miss) for finding in missed)


def test_the_search_finds_a_range_narrower_than_its_scan(monkeypatch):
    def missed(soil, retention):
        return frozenset(["low"] * (retention.median < 370) + ["high"] * (retention.median > 400))

    monkeypatch.setattr(calibration, "missed", missed)
    (found,) = calibration.ranges_at(CLAY, 3.0)
    assert 370 <= found.lowest < 370 * 1.025 and 400 / 1.025 < found.highest <= 400


def test_default_steps_agree_with_ten_times_as_many():
    found = refinement.refine(SILTY_SAND, 0.22)
    assert abs(found.density_change) <= 0.002
    assert abs(found.strength_change) <= 0.01


@pytest.mark.parametrize("floor", [0, 1])
@pytest.mark.parametrize(
    ("soil", "water", "load"),
    [(SILTY_SAND, 0.32, 700), (SAND, 0.29, 700), (CLAY, 0.32, 1100)],
    ids=["silt-mixed sand", "sand", "clay"],
)
def test_specimens_that_saturate_complete_in_balance(soil, water, load, floor):
    changes = {WATER: water, LOAD: load, "materials.soil.permeability.min_relative_air": floor}
    summary = triphase.run(soil.case("compaction"), None, changes).summary
    assert summary["stages"]["load"]["end"]["mean.saturation"] > 0.999
    assert max(summary["balance"].values()) < 1e-8
