"""The `test` block, as users write it. Its answers are checked in the verification suite."""

from pathlib import Path

import pytest
from typer.testing import CliRunner

import triphase
from triphase.cli import app
from triphase.execution.case import read_case
from triphase.lab import TESTS, stored_test
from triphase.report import compose, open_folder

CASES = Path(__file__).parents[3] / "cases"
BUNDLED = sorted(CASES.glob("lab_*.yaml"))
CU = CASES / "lab_triaxial_cu.yaml"


def test_every_test_has_a_bundled_case():
    assert {
        read_case(path).test["type"] for path in (*BUNDLED, CASES / "acceptance_zone.yaml")
    } == set(TESTS)


@pytest.mark.parametrize("path", BUNDLED, ids=lambda path: path.stem)
def test_a_bundled_case_gives_values_and_plots(path, tmp_path):
    fewer = ["--set", "test.cycles.count=2"] if "cyclic" in path.stem else []
    command = ["run", str(path), "-o", str(tmp_path), "--no-report"]
    command += ["--set", "test.refinement=0.5"] * (not stored_test(read_case(path).test).is_point)
    done = CliRunner().invoke(app, command + fewer)
    assert done.exit_code == 0, done.output
    sections = compose(open_folder(tmp_path))
    assert sections[1].title.startswith("Test: ")
    assert sections[1].facts or sections[1].tables[-1].rows
    assert any(not picture.empty for section in sections[1:3] for picture in section.pictures)
    warned = " ".join(sections[0].warnings)
    meshed = path.stem in ("lab_cbr", "lab_cbr_soaked", "lab_vane", "lab_direct_shear")
    assert ("depends on the mesh, and" in warned) == meshed


def test_check_shows_the_expansion():
    shown = CliRunner().invoke(app, ["check", str(CU)]).output
    assert "The test expands to" in shown and "name: confine" in shown and "driver: point" in shown


def test_the_expansion_is_an_ordinary_case():
    result = triphase.run(CU, None, {"test.cell_pressure": 100})
    assert triphase.run(result.case).summary["stages"] == result.summary["stages"]


def test_a_test_starts_from_a_compacted_specimen(tmp_path):
    end = triphase.run(CASES / "compaction.yaml", tmp_path, report=False).history
    case = {"extends": str(CASES / "compaction.yaml"), "initial": {"from": str(tmp_path)}}
    history = triphase.run(case | {"test": {"type": "unconfined"}}).history
    assert history["mean.dry_density"][0] == pytest.approx(end["mean.dry_density"][-1])
    assert history["mean.water_content"] == pytest.approx(0.22, rel=1e-3)


@pytest.mark.parametrize("driver", ["point", "elements"])
def test_cycles_stop_at_the_strain_limit(driver):
    cycles = {"count": 5, "amplitude": 60, "strain_limit": 0.002}
    changes = {"test.cell_pressure": 100, "test.cycles": cycles, "test.driver": driver}
    assert 0 < triphase.run(CU, None, changes).test["cycles"] < 0.25


def test_the_point_driver_resumes_exactly(tmp_path):
    one = {"test.cell_pressure": 100}
    with pytest.raises(triphase.SolveError, match="max_steps"):
        triphase.run(CU, tmp_path, one | {"solver.max_steps": 40}, report=False)
    resumed = triphase.run(CU, tmp_path, one, resume=True, report=False)
    assert resumed.summary["stages"] == triphase.run(CU, None, one).summary["stages"]


def test_a_load_beyond_the_strength_fails_plainly():
    case = read_case(CU, {"test.cell_pressure": 100}).resolved
    with pytest.raises(triphase.SolveError, match="more than the soil can carry"):
        triphase.run(case, None, {"stages.shear.boundaries.top": {"pressure": 900, "pw": "sealed"}})


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"test.type": "triaxal"}, "Did you mean 'triaxial'"),
        ({"test.drainage": "cu"}, "Did you mean 'CU'"),
        ({"test.cell_pressure": [50, "1 m"]}, "wrong unit"),
        ({"test.ends": "rough", "test.driver": "point"}, "rough ends"),
        ({"solver.driver": "elements"}, "test.driver"),
        ({"test.refinement": 2}, "no effect on one point"),
        ({"fluids": []}, "must hold water"),
        ({"geometry": "3d"}, "comes from the `test`"),
        ({"test.driver": "elements", "materials.soil.permeability": None}, "permeability.water"),
    ],
)
def test_bad_tests_are_refused(changes, message):
    with pytest.raises(triphase.InputError, match=message):
        triphase.sweep(CU, None, changes, workers=1)


@pytest.mark.parametrize(
    ("test", "value"),
    [
        ({"type": "unconfined"}, "qu"),
        ({"type": "simple_shear", "vertical_stress": 50}, "shear_strength"),
        ({"type": "oedometer", "driver": "point"}, "Cc"),
    ],
)
def test_one_saturated_specimen_however_it_is_described(test, value):
    curve = {"model": "brooks_corey", "air_entry": 200, "lambda": 0.3}
    ways = {"initial.suction": 30}, {"initial.suction": None, "initial.effective_stress": 30}
    ways += (ways[1] | {"materials.soil.retention": curve},)
    first, *rest = (triphase.run(CU, None, way | {"test": test}).test[value] for way in ways)
    assert rest == pytest.approx([first] * 2, rel=1e-3)


def test_the_point_driver_refuses_supports_that_it_would_ignore():
    case = read_case(CU, {"test.cell_pressure": 100}).resolved
    with pytest.raises(triphase.InputError, match="smooth ends"):
        triphase.run(case, None, {"stages.shear.boundaries.top.ux": 0})


ELASTIC = {"materials.soil.mechanics": {"model": "linear_elastic", "young": 1e4, "poisson": 0}}
ELASTIC |= {"initial.p_sat": None, "initial.suction": None}
FLOW = "materials.soil.permeability"  # set whole, so that it does not fall with the void ratio


def test_an_oedometer_gives_back_its_permeability_after_much_strain():
    result = triphase.run(CU, None, {"test": {"type": "oedometer"}, FLOW: {"water": 1e-9}})
    assert result.history["mean.eps_v"][-1] > 0.2
    assert result.test["permeability"] == pytest.approx(1e-9, rel=0.05)


@pytest.mark.parametrize("top", ["rigid", "flexible"])
def test_a_thin_rowe_cell_gives_back_its_ch(top):
    test = {"type": "rowe", "loads": [100], "height": "1 mm", "top": top}
    result = triphase.run(CU, None, ELASTIC | {"test": test, FLOW: {"water": 1e-9}})
    assert result.test["ch"] == pytest.approx(1e-9 * 1e4 / 9.81, rel=0.03)
    assert not result.summary["warnings"]


def test_a_specimen_that_keeps_its_water_has_no_cv():
    case = {"extends": str(CASES / "compaction.yaml")}
    found = triphase.run(case | {"test": {"type": "oedometer", "loads": [100, 200]}}).test
    assert "mv" in found and not found.keys() & {"cv_root_time", "cv_log_time", "permeability"}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (
            {"test": {"type": "oedometer", "duration": "10 min"}, FLOW: {"water": 4e-10}},
            "has not drained",
        ),
        ({"test": {"type": "constant_rate_of_strain"}, FLOW: {"water": 5e-11}}, "Lower the `rate`"),
        ({"test.cell_pressure": 300, "test.back_pressure": 200}, "the cell holds 500 kPa"),
        (ELASTIC | {"test": {"type": "vane", "refinement": 0.5}}, "still rising"),
        (
            {"test.cell_pressure": 100, "test.driver": "elements", "test.refinement": 0.4}
            | {"test.consolidation_time": 60, "test.cycles": {"count": 1, "amplitude": 2}},
            "before it had consolidated",
        ),
    ],
)
def test_readings_that_could_mislead_are_warned_of(changes, words):
    assert words in " ".join(triphase.run(CU, None, changes).summary["warnings"])


def test_saturated_clay_has_no_collapse_strain():
    found = triphase.sweep(
        CU, None, {"test": {"type": "collapse", "pressure": [100, 200]}}, workers=1
    )
    assert not found.test and not found.result(0).test


def test_a_series_prints_each_specimen_and_why_it_has_no_optimum(tmp_path):
    dry = ["--set", "test.water_content=[0.1, 0.12, 0.14]", "--no-report", "-o", str(tmp_path)]
    shown = CliRunner().invoke(app, ["run", str(CASES / "lab_compaction.yaml"), *dry]).output
    assert shown.count("dry_density") == 3 and "needs a drier and a wetter one" in shown


def test_a_saturated_sample_keeps_its_effective_stress_when_trimmed(tmp_path):
    ring = {"test": {"type": "oedometer", "loads": [200], "driver": "point"}}
    end = triphase.run(CU, tmp_path, ring, report=False).history
    trimmed = {"extends": str(CU), "initial": {"from": str(tmp_path)}}
    result = triphase.run(trimmed | {"test": {"type": "unconfined"}})
    p, p_sat = end["mean.p_eff"][-1], end["mean.p_sat"][-1]
    critical = p * (p_sat / (2 * p)) ** (1 - 0.02 / 0.15)  # undrained Modified Cam-Clay
    assert result.test["su"] == pytest.approx(1.2 * critical / 2, rel=0.01)
