"""The Matsuoka-Nakai section and structure in whole runs: resuming, fitting and refusals."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import triphase

CLAY = {"lambda": 0.15, "kappa": 0.02, "M": 1.2, "poisson": 0.3, "deviatoric": "matsuoka_nakai"}
STRUCTURED = {"model": "modified_camclay", "subloading": 10, "structure_decay": 0.5}
CREEPING = {"model": "sekiguchi_ohta", "K0": 0.7, "C_alpha": 0.005}


def soil(law, **initial):
    initial = {"void_ratio": 1.1, "effective_stress": 100, "OCR": 1.5} | initial
    return {"materials": {"soil": {"mechanics": CLAY | law}}, "initial": initial}


def table(path, header, *columns):
    np.savetxt(path, np.column_stack(columns), delimiter=",", header=header, comments="")
    return str(path)


@pytest.mark.parametrize("driver", ["point", "elements"])
@pytest.mark.parametrize("given", [soil(STRUCTURED, structure=4), soil(CREEPING)])
def test_a_run_resumes_exactly(given, driver, tmp_path):
    test = {"type": "simple_shear", "vertical_stress": 100, "strain": 0.05, "driver": driver}
    case = given | {"test": test}
    unbroken = triphase.run(case).history
    cut = {"solver.max_steps": int((unbroken["stage"] == "shear").sum()) - 6}
    with pytest.raises(triphase.SolveError, match="'shear'.*max_steps"):
        triphase.run(case, tmp_path, cut, report=False)
    resumed = triphase.run(case, tmp_path, resume=True, report=False).history
    for name, values in unbroken.items():
        assert_array_equal(resumed[name], values)


def test_a_fit_finds_the_structure_and_its_decay(tmp_path):
    test = {"type": "triaxial", "drainage": "CU", "cell_pressure": 100, "strain": 0.2}
    history = triphase.run(soil(STRUCTURED, structure=4) | {"test": test}).history
    shear, strain = np.flatnonzero(history["stage"] == "shear"), np.linspace(0.005, 0.2, 20)
    axial = history["mean.eyy"][shear] - history["mean.eyy"][shear[0] - 1]
    q = np.interp(strain, axial, history["mean.q"][shear])
    header = "cell pressure (kPa),axial strain (%),q (kPa)"
    file = table(tmp_path / "cu.csv", header, 0 * q + 100, 100 * strain, q)
    plan = soil(STRUCTURED | {"structure_decay": 0.2}, structure=2)
    plan["data"] = [{"type": "triaxial", "file": file, "test": {"drainage": "CU"}}]
    found = triphase.fit(plan | {"parameters": ["structure", "structure_decay"]}, workers=1)
    assert found.values == pytest.approx({"structure": 4, "structure_decay": 0.5}, rel=0.02)


def test_a_fit_to_simple_shear_finds_the_m_of_triaxial_compression(tmp_path):
    """At the critical state of drained simple shear, tau / sigma_v is sin(phi) of plane strain."""
    sine = 3 * 1.2 / (6 + 1.2)
    criterion, normal = (9 - sine**2) / (1 - sine**2), np.array([50.0, 100, 200])
    strength = normal * np.sqrt((criterion - 9) / (criterion - 3))
    file = table(tmp_path / "box.csv", "vertical stress (kPa),shear stress (kPa)", normal, strength)
    law = {"model": "modified_camclay", "M": 0.9, "lambda": 0.02, "kappa": 0.004}
    plan = soil(law, effective_stress=10) | {"data": [{"type": "shear_box", "file": file}]}
    found = triphase.fit(plan | {"parameters": ["M"]}, workers=1)
    assert found.values["M"] == pytest.approx(1.2, rel=0.005)


def test_options_that_were_not_given_stay_out_of_the_stored_case():
    law = {"model": "modified_camclay", "lambda": 0.15, "kappa": 0.02, "M": 1.2, "poisson": 0.3}
    case = soil(law) | {"test": {"type": "simple_shear", "vertical_stress": 100, "strain": 0.01}}
    result = triphase.run(case | {"materials": {"soil": {"mechanics": law}}})
    assert result.case["materials"]["soil"]["mechanics"].keys() == law.keys() | {"a", "b"}
    assert "structure" not in result.case["initial"]
    assert "mean.structure" not in result.history


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (soil(STRUCTURED), "structure.*is needed"),
        (soil({"model": "modified_camclay"}, structure=3), "structure.*without structure_decay"),
        (soil(CREEPING, structure=3), "structure.*sekiguchi_ohta does not read it"),
        (soil(STRUCTURED | {"structure_decay": 20}, structure=3), "lower structure_decay to below"),
        (soil(CREEPING | {"deviatoric": "matsuoka"}), "deviatoric.*matsuoka_nakai"),
    ],
)
def test_contradictions_are_refused_by_name(given, words):
    with pytest.raises(triphase.InputError, match=f"(?s){words}"):
        triphase.run(given | {"test": {"type": "simple_shear", "vertical_stress": 100}})
