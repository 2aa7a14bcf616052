"""Synthetic data give back their parameters, and the fit says what they cannot tell."""

from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

import triphase
from triphase.cli import app

CASES = Path(__file__).parents[3] / "cases"
TRUE = {"lambda": 0.15, "kappa": 0.02, "M": 1.2, "p_sat": 80}


def soil(values):
    law = {"model": "modified_camclay", "poisson": 0.3} | values
    initial = {"void_ratio": 1.1, "effective_stress": 10, "p_sat": law.pop("p_sat")}
    return {"materials": {"soil": {"mechanics": law}}, "initial": initial}


def table(path, header, *columns):
    np.savetxt(path, np.column_stack(columns), delimiter=",", header=header, comments="")
    return str(path)


def test_noisy_oedometer_and_triaxial_data_from_a_poor_start(tmp_path):
    rng, strain, rows = np.random.default_rng(0), np.linspace(0.002, 0.1, 15), []
    for cell in (40, 200):
        test = {"type": "triaxial", "drainage": "CU", "cell_pressure": cell, "strain": 0.1}
        history = triphase.run(soil(TRUE) | {"test": test}).history
        shear = np.flatnonzero(history["stage"] == "shear")
        axial = history["mean.eyy"][shear] - history["mean.eyy"][shear[0] - 1]
        q, pw = (np.interp(strain, axial, history[f"mean.{name}"][shear]) for name in ("q", "pw"))
        rows.append([0 * q + cell, 100 * strain, *([q, pw] + rng.normal(0, 2, (2, 15)))])
    header = "cell pressure (kPa),axial strain (%),q (kPa),excess pore pressure (kPa)"
    triaxial = {"type": "triaxial", "file": table(tmp_path / "cu.csv", header, *np.hstack(rows))}
    oedometer = {"type": "oedometer", "file": str(CASES / "fit_oedometer.csv")}
    plan = soil({"lambda": 0.4, "kappa": 0.005, "M": 0.7, "p_sat": 250}) | {
        "parameters": list(TRUE)
    }
    found = triphase.fit(
        plan | {"data": [oedometer, triaxial | {"test": {"drainage": "CU"}}]}, workers=2
    )
    for name, (low, high) in found.intervals.items():
        assert low < TRUE[name] < high < 1.3 * low
    assert not found.warnings


def retention(tmp_path, header, suction, wetness, law, parameters, **more):
    data = {"type": "retention", "file": table(tmp_path / "curve.csv", header, suction, wetness)}
    material = {"retention": law, "specific_gravity": 2.5}
    plan = {"materials": {"soil": material}, "initial": {"void_ratio": 1}, "parameters": parameters}
    return triphase.fit(plan | {"data": [data]} | more)


SUCTION = np.geomspace(1, 1000, 20)
SATURATION = (1 + (0.05 * SUCTION) ** 2) ** -0.5
START = {"model": "van_genuchten", "alpha": 3, "n": 1.2}


@pytest.mark.parametrize(
    ("header", "suction", "wetness"),
    [
        ("suction (MPa),Sr", SUCTION / 1000, SATURATION),
        ("head (cm),Sr", -SUCTION / 0.0980665, 100 * SATURATION),
        ("pF,theta", np.log10(SUCTION / 0.0980665), SATURATION / 2),
        ("Suction_kPa,Water content (%)", SUCTION, 40 * SATURATION),
    ],
)
def test_every_measure_of_suction_and_wetness(tmp_path, header, suction, wetness):
    found = retention(tmp_path, header, suction, wetness, START, ["alpha", "n"])
    assert found.values == pytest.approx({"alpha": 0.05, "n": 2}, rel=1e-5)


def test_95_percent_intervals_hold_the_truth_that_often(tmp_path):
    rng, held, near = np.random.default_rng(1), [], START | {"alpha": 0.1}
    for _ in range(100):
        noisy = SATURATION + rng.normal(0, 0.02, 20)
        found = retention(tmp_path, "s (kPa),Sr", SUCTION, noisy, near, ["alpha", "n"], starts=1)
        held += [
            low < true < high
            for true, (low, high) in zip((0.05, 2), found.intervals.values(), strict=True)
        ]
    assert 0.9 <= np.mean(held) < 1


def test_scanning_paths_give_both_main_curves(tmp_path):
    def main(s, a):
        return 1 / (1 + np.exp(a) * s**3.0)

    down, up, again = np.geomspace(1, 40, 12), np.geomspace(35, 6, 10), np.geomspace(7, 90, 10)
    dried = main(down, -9)
    wetted = 1 - (1 - dried[-1]) * (1 - main(up, -6)) / (1 - main(40, -6))
    path = np.concatenate([dried, wetted, wetted[-1] * main(again, -9) / main(6, -9)])
    law = {"model": "logistic", "drying": {"A": -5, "B": 2}, "wetting": {"A": -3, "B": 1.5}}
    names = ["drying.A", "drying.B", "wetting.A", "wetting.B"]
    found = retention(tmp_path, "s (kPa),Sr", np.concatenate([down, up, again]), path, law, names)
    assert list(found.values.values()) == pytest.approx([-9, 3, -6, 3], rel=1e-4)


def test_parameters_that_the_data_cannot_tell_are_named(tmp_path):
    wetness = 0.4 * SATURATION + np.random.default_rng(2).normal(0, 0.002, 20)
    names = {"alpha": None, "n": {"to": 1.5}, "void_ratio": None, "specific_gravity": None}
    said = " ".join(retention(tmp_path, "s (kPa),w", SUCTION, wetness, START, names).warnings)
    assert "tell void_ratio and specific_gravity apart" in said and "n ended at its bound" in said
    found = retention(tmp_path, "s (kPa),Sr", SUCTION, SATURATION, START, ["n", "void_ratio"])
    assert "void_ratio has no effect" in " ".join(found.warnings)
    assert found.intervals["void_ratio"] == (None, None)


def test_a_poor_fit_or_a_bound_is_said_first(tmp_path):
    poor = retention(tmp_path, "s (kPa),Sr", SUCTION, SATURATION, START, ["n", "void_ratio"])
    assert poor.warnings[0].startswith("The fit is poor: it misses saturation in")
    names = {"void_ratio": None, "alpha": None, "n": {"to": 1.9}}
    bound = retention(tmp_path, "s (kPa),Sr", SUCTION, SATURATION, START, names)
    assert bound.warnings[0].startswith("n ended at its bound of 1.9")


def test_check_shows_how_a_fits_files_are_read():
    shown = CliRunner().invoke(app, ["check", str(CASES / "fit_oedometer.yaml")])
    assert shown.exit_code == 0 and "14 rows; stress from" in shown.output


def test_the_bundled_fit_gives_a_soil_that_a_case_extends(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for command in (["examples", "fit_oedometer"], ["fit", "fit_oedometer.yaml", "--workers", "1"]):
        assert CliRunner().invoke(app, command).exit_code == 0
    folder = Path("results/fit_oedometer")
    assert len((folder / "residuals.csv").read_text().splitlines()) == 15
    assert "Residuals" in (folder / "report.html").read_text(encoding="utf-8")
    case = {"extends": str(folder / "fitted.yaml"), "initial": {"void_ratio": 1, "suction": 10}}
    result = triphase.run(case | {"test": {"type": "oedometer", "driver": "point"}})
    assert result.test["Cc"] == pytest.approx(
        np.log(10) * triphase.load(folder).values["lambda"], rel=0.02
    )
    with pytest.raises(triphase.InputError, match="the fit of"):
        triphase.run(CASES / "compaction.yaml", folder)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"parameters": ["lamda"]}, "Did you mean 'lambda'"),
        ({"parameters": ["subloading"]}, "value to start from"),
        ({"parameters": {"M": {"from": 1.3}}}, "starts at 1.2"),
        ({"data.0.file": "absent.csv"}, "no file"),
        ({"data.0.columns.stres": "x"}, "Did you mean 'stress'"),
        ({"data.0.test.loads": [10, 20]}, "follows from the data"),
        ({"data.0.units.stress": "mm"}, "does not convert to kPa"),
        ({"materials.soil.mechanics.kappa": 0.5}, "below lambda"),
    ],
)
def test_bad_fits_are_refused(changes, message):
    with pytest.raises(triphase.InputError, match=message):
        triphase.fit(CASES / "fit_oedometer.yaml", None, changes)
