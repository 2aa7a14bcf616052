"""The Barcelona model's options in whole cases: on a mesh, resumed, and fitted."""

import numpy as np
import pytest

import triphase
from triphase.execution.case import read_case

PLAIN = {"model": "barcelona", "lambda": 0.2, "kappa": 0.02, "kappa_s": 0.008, "M": 1}
PLAIN |= {"r": 0.75, "beta": 0.0125, "p_c": 100, "k": 0.6}
FULL = PLAIN | {"poisson": 0.3, "lambda_s": 0.08, "deviatoric": "matsuoka_nakai"}
CURVE = {"model": "gardner", "alpha": 0.002}
START = {"void_ratio": 0.9, "suction": 50, "net_stress": 20, "p_sat": 120}


def soil(mechanics, **initial):
    flow = {"water": 1e-7, "relative": CURVE}
    material = {"mechanics": mechanics, "retention": CURVE, "permeability": flow}
    return {"materials": {"soil": material}, "initial": START | initial}


def dried_and_sheared(mechanics, **initial):
    held = {"left": {"ux": 0}, "bottom": {"uy": 0}, "right": {"pressure": 20}}
    dry = held | {"top": {"pressure": 20, "pw": {"to": -400, "over": 1e5}}}
    return soil(mechanics, **initial) | {
        "geometry": "axisymmetric",
        "fluids": ["water"],
        "mesh": {"rectangle": {"width": 0.02, "height": 0.02, "divisions": [1, 3]}},
        "stages": [
            {"name": "dry", "duration": 1e6, "steps": 10, "boundaries": dry},
            {"name": "shear", "duration": 1e6, "boundaries": {"top": {"uy": -0.002}}},
        ],
    }


def test_a_meshed_specimen_shrinks_along_lambda_s():
    end = triphase.run(dried_and_sheared(FULL, s0=150)).summary["stages"]["dry"]["end"]
    exact = 0.008 * np.log(250 / 150) + 0.08 * np.log(500 / 250)
    assert 0.9 - end["mean.void_ratio"] == pytest.approx(exact, rel=1e-3)
    assert end["mean.s0"] == pytest.approx(400, rel=1e-3)


def test_it_resumes_exactly(tmp_path):
    case = dried_and_sheared(FULL, s0=150)
    with pytest.raises(triphase.SolveError, match=r"shear.*max_steps"):
        triphase.run(case, tmp_path, {"solver.max_steps": 12}, report=False)
    resumed = triphase.run(case, tmp_path, resume=True, report=False)
    assert resumed.summary["stages"] == triphase.run(case).summary["stages"]


def test_keys_that_were_not_given_stay_out_of_the_resolved_case():
    resolved = read_case(dried_and_sheared(PLAIN | {"shear_modulus": 1e4})).resolved
    assert resolved["materials"]["soil"]["mechanics"].keys() == {*PLAIN, "shear_modulus"}
    assert "s0" not in resolved["initial"]


def test_s0_without_lambda_s_is_refused():
    with pytest.raises(triphase.InputError, match=r"s0.*`lambda_s`"):
        triphase.run(dried_and_sheared(PLAIN | {"poisson": 0.3}, s0=150))


def test_a_fit_finds_lambda_s_s0_and_poisson(tmp_path):
    """Drying hardens the soil, which shows in triaxial tests at two suctions."""
    strain, data = np.linspace(0.002, 0.06, 12), []
    for suction in (250, 500):
        test = {"drainage": "CD", "cell_pressure": 150, "suction": suction}
        posed = soil(FULL, s0=150) | {"test": test | {"type": "triaxial", "strain": 0.06}}
        history = triphase.run(posed).history
        shear = np.flatnonzero(history["stage"] == "shear")
        axial = history["mean.eyy"][shear] - history["mean.eyy"][shear[0] - 1]
        rows = np.column_stack([100 * strain, np.interp(strain, axial, history["mean.q"][shear])])
        file = tmp_path / f"{suction}.csv"
        np.savetxt(file, rows, delimiter=",", header="axial strain (%),q (kPa)", comments="")
        data.append({"type": "triaxial", "file": str(file), "test": test})
    true = {"lambda_s": 0.08, "poisson": 0.3, "s0": 150}
    plan = soil(FULL | {"lambda_s": 0.05, "poisson": 0.2}, s0=100)
    found = triphase.fit(plan | {"parameters": list(true), "data": data, "starts": 1}, workers=1)
    assert found.values == pytest.approx(true, rel=0.01)


def test_one_specimen_of_a_fit_may_have_its_own_s0(tmp_path):
    (file := tmp_path / "cd.csv").write_text("axial strain (%),q (kPa)\n1,90\n2,150\n3,170\n")
    test = {"drainage": "CD", "cell_pressure": 150, "suction": 250}
    data = {"type": "triaxial", "file": str(file), "test": test, "initial": {"s0": 100}}
    found = triphase.fit(
        soil(FULL) | {"parameters": ["s0"], "data": [data], "starts": 1}, workers=1
    )
    assert found.values["s0"] != 100


def test_s0_is_carried_from_a_stored_run(tmp_path):
    triphase.run(dried_and_sheared(FULL, s0=900), tmp_path, report=False)
    end = triphase.load(tmp_path).history["mean.s0"][-1]
    case = soil(FULL) | {"initial": {"from": str(tmp_path)}, "test": {"type": "unconfined"}}
    assert triphase.run(case).history["mean.s0"][0] == pytest.approx(end)
    assert end > 800
