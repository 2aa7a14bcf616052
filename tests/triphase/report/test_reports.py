"""Reports of real runs and sweeps: the right sections, holding the stored numbers."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest

import triphase
from triphase.report import compose, open_folder, write_report

CASES = Path(__file__).parents[3] / "cases"
COARSE = {"mesh.rectangle.divisions": [1, 2]}
WATER, LOAD = "initial.water_content", "stages.load.boundaries.top.pressure"


def sections(folder):
    return {section.title: section for section in compose(open_folder(folder))}


def series(chart):
    return {line.label: line for line in chart.series}


def sweep(folder, case, values):
    case = {"extends": str(CASES / f"{case}.yaml"), "sweep": values}
    return triphase.sweep(case, folder, COARSE, workers=1, report=False)


@pytest.fixture(scope="module")
def curves(tmp_path_factory):
    """At 40 % the pores cannot hold the water, so those points are refused."""
    values = {WATER: [0.14, 0.22, 0.28, 0.40], LOAD: [400, 700]}
    return sweep(tmp_path_factory.mktemp("curves"), "compaction", values)


def test_shear_run(tmp_path):
    result = triphase.run(CASES / "shear.yaml", tmp_path, COARSE, report=False)
    found = sections(tmp_path)
    assert "Soaking" not in found

    peak = series(found["Shear"].pictures[0])["peak"]
    assert peak.y[0] == pytest.approx(abs(result.history["mean.sxy"]).max())
    assert found["Shear"].pictures[0].series[0].x[-1] == pytest.approx(20)  # 10 mm over 5 cm

    path = series(found["Stress paths"].pictures[0])
    surface = path["yield surface, end"]
    line = path["critical state in triaxial compression, M = 1.33"]
    top = surface.y.argmax()  # the critical state line meets the surface at its top
    assert surface.y[top] / surface.x[top] == pytest.approx(line.y[1] / line.x[1], rel=0.02)

    retention = series(found["Water retention"].pictures[0])
    wetting, start = retention["main wetting"], retention["start"]
    assert np.interp(start.x, wetting.x, wetting.y) == pytest.approx(start.y, abs=0.1)

    page = write_report(tmp_path).read_text(encoding="utf-8")
    assert page.count("<img") >= 10
    assert all(url.startswith(("data:", "#")) for url in re.findall('(?:src|href)="(.*?)"', page))


def test_soaking_run_shows_before_and_after(tmp_path):
    overrides = COARSE | {WATER: 0.08}
    result = triphase.run(CASES / "inundation.yaml", tmp_path, overrides, report=False)
    shown = series(sections(tmp_path)["Soaking"].pictures[0])
    for label, stage in (("before", "surcharge"), ("after", "soak")):
        assert shown[label].y[0] == result.summary["stages"][stage]["end"]["mean.void_ratio"]

    pw = sections(tmp_path)["Pore pressures"].pictures[0]  # minutes stay visible beside a week
    assert [end - start for start, end, _ in pw.spans] == [1, 1, 1, 1]
    assert pw.x_ticks == ["0 s", "50 min", "55 min", "115 min", "7.08 days"]


@pytest.mark.parametrize("limit", [{"solver.max_steps": 3}, {"solver.tolerance": 1e-30}])
def test_failed_run_says_why_and_claims_no_final_density(tmp_path, limit):
    with pytest.raises(triphase.SolveError):
        triphase.run(CASES / "shear.yaml", tmp_path, COARSE | limit, report=False)
    found = sections(tmp_path)
    assert triphase.load(tmp_path).summary["failure"]["message"] in found["Summary"].errors[0]
    assert [row[1] for row in found["Summary"].tables[0].rows] == ["stopped here", *["not run"] * 2]
    assert "Shear" not in found
    assert "Dry density after" not in write_report(tmp_path).read_text(encoding="utf-8")


def test_compaction_curves_mark_each_optimum_below_zero_air_voids(curves):
    found = sections(curves.directory)
    shown = series(found["Compaction curves"].pictures[0])
    at_700 = [row["unload.end.mean.dry_density"] for row in curves.rows if row[LOAD] == 700]
    assert list(shown["700 kPa"].y[:3]) == at_700[:3]
    assert np.isnan(shown["700 kPa"].y[3])
    assert (shown["optimum"].x[1], shown["optimum"].y[1]) == (22, max(at_700[:3]))
    limit = shown["zero air voids"]
    assert np.all(np.interp([14, 22, 28], limit.x, limit.y) > at_700[:3])
    assert found["Over-compaction"].facts == [("Over-compaction load", "400 to 700 kPa")]
    (limits,) = found["Over-compaction"].pictures[1].series
    np.testing.assert_array_equal(limits.y, [np.nan, 700, 400, np.nan])
    assert "2 of 8 runs did not complete" in found["Summary"].errors[0]


def test_sweep_copied_without_its_runs(curves, tmp_path):
    shutil.copy(curves.directory / "sweep.json", tmp_path)
    shutil.copytree(curves.directory / "journal", tmp_path / "journal")
    page = write_report(tmp_path).read_text(encoding="utf-8")
    assert "Compaction curves" in page
    assert "Stress paths" not in page


def test_peak_at_the_end_of_the_range_is_not_called_an_optimum(tmp_path):
    stored = sweep(tmp_path, "shear", {WATER: [0.10, 0.14]})
    found = sections(tmp_path)
    assert "optimum" not in series(found["Compaction curves"].pictures[0])
    assert "may lie elsewhere" in found["Compaction curves"].warnings[0]
    (line,) = found["Shear strength"].pictures[0].series
    assert list(line.y) == [-row["shear.min.mean.sxy"] for row in stored.rows]


@pytest.mark.parametrize(
    "values",
    [{"materials.soil.mechanics.kappa": [0.01, 0.02]}, {"initial.branch": ["drying", "wetting"]}],
)
def test_any_other_sweep_is_drawn_against_its_own_path(tmp_path, values):
    stored = sweep(tmp_path, "compaction", values)
    chart = sections(tmp_path)["Final state"].pictures[0]
    assert [chart.x_label] == list(values)
    assert list(chart.series[0].y) == [row["unload.end.mean.dry_density"] for row in stored.rows]
    assert "Compaction curves" not in write_report(tmp_path).read_text(encoding="utf-8")


def test_sweep_in_which_every_run_fails(tmp_path):
    sweep(tmp_path, "inundation", {WATER: [0.1, 0.2], "solver.max_steps": [2]})
    page = write_report(tmp_path).read_text(encoding="utf-8")
    assert "0 of 2 runs completed" in page
    assert "<img" not in page


def test_a_result_shows_itself_in_a_notebook_with_its_title_as_text():
    result = triphase.run(CASES / "compaction.yaml", None, COARSE | {"title": '"><script>'})
    assert result._repr_html_().count("<") == 2 and "Dry density" in result._repr_html_()
    assert list(result.table()["time"]) == list(result.history["time"])


@pytest.mark.parametrize("slide", [(5, 0), (0, -5), (3, 4)])
def test_shear_in_3d_is_read_along_the_sliding(tmp_path, slide):
    """Elastic, with G = 500 kPa: 5 mm over 0.1 m gives 25 kPa."""
    top = {"ux": slide[0] / 1000, "uy": slide[1] / 1000, "uz": 0}
    stage = {"name": "shear", "ties": [["left", "right"], ["front", "back"]]}
    stage["boundaries"] = {"bottom": {"ux": 0, "uy": 0, "uz": 0}, "top": top}
    case = {"geometry": "3d", "fluids": [], "stages": [stage]}
    case["mesh"] = {"box": {"width": 0.1, "depth": 0.1, "height": 0.1, "divisions": [1, 1, 1]}}
    case["materials"] = {
        "soil": {"mechanics": {"model": "linear_elastic", "young": 1000, "poisson": 0}}
    }
    triphase.run(case, tmp_path / "run", report=False)
    shear = sections(tmp_path / "run")["Shear"]
    peak = series(shear.pictures[0])["peak"]
    assert (peak.x[0], peak.y[0]) == pytest.approx((5, 25)) and not shear.warnings
    case["sweep"] = {"materials.soil.mechanics.young": [1000, 2000]}
    triphase.sweep(case, tmp_path / "sweep", workers=1, report=False)
    strength = sections(tmp_path / "sweep")["Shear strength"].pictures[0].series[0]
    assert strength.y == pytest.approx([25, 50])


def test_the_weather_adds_up_to_what_crossed_the_surface(tmp_path):
    drying = {"evaporation": {"rate": "4 mm/day", "suction_limit": 500}}
    stages = [{"name": "rain", "boundaries": {"ground": drying | {"rain": None}}}]
    stages += [{"name": "wet", "duration": "1 day", "boundaries": {"ground": {"rain": 1e-7}}}]
    case = {"extends": str(CASES / "rain.yaml"), "stages": stages}
    history = triphase.run(case, tmp_path, report=False).history
    rain = sections(tmp_path)["Rain"]
    assert rain.tables[0].header[1].startswith("Rain less evaporation")
    soaked_in = series(rain.pictures[1])["infiltration"].y[-1]
    assert soaked_in == pytest.approx(history["ground.water_volume"][-1])
