"""`triphase converge`. That its errors cover the true ones is in the verification suite."""

import csv

import pytest
import yaml
from typer.testing import CliRunner

import triphase
from benchmarks.random_cases.trial import draw
from benchmarks.verification.saturated import terzaghi_case
from triphase.cli import app
from triphase.results.convergence import trend
from triphase.sweeps import convergence


@pytest.mark.parametrize("order", [0.5, 1, 2])
def test_a_power_law_is_extrapolated_exactly(order):
    found = trend([7 + 3 * 0.5 ** (order * k) for k in range(3)], 1e-12, 1e-3)
    assert (found.change, found.order, found.verdict) == (
        pytest.approx(-3),
        pytest.approx(order),
        "converging",
    )
    assert 3 < found.error < 5


@pytest.mark.parametrize(
    ("values", "verdict"),
    [
        ([1, 2, 3.1], "not converging"),
        ([1, 2], "order unknown"),
        ([1, 1.0001, 1.0003], "negligible"),
    ],
)
def test_verdicts(values, verdict):
    assert trend(values, 1e-12, 1e-3).verdict == verdict


def test_the_command_writes_its_table_and_report_and_resumes(tmp_path):
    (path := tmp_path / "column.yaml").write_text(yaml.safe_dump(terzaghi_case(4, 0.2)))
    command = ["converge", str(path), "-o", str(out := tmp_path / "out"), "--workers", "1"]
    done = CliRunner().invoke(app, command)
    assert done.exit_code == 0 and "convergence.csv" in done.output
    with (out / "convergence.csv").open(encoding="utf-8") as file:
        rows = {row["quantity"]: row for row in csv.DictReader(file)}
    own = triphase.run(path).summary["stages"]["load"]["end"]["top.uy"]
    assert float(rows["load.end.top.uy"]["value"]) == pytest.approx(own, rel=1e-10)
    assert list(rows["load.end.top.uy"])[:5] == ["quantity", "value", "best", "error", "order"]
    assert "Error bars" in (out / "report.html").read_text(encoding="utf-8")
    assert (
        "5 of 7 runs are done already"
        in CliRunner().invoke(app, [*command, "--halvings", "3"]).output
    )


def test_a_corner_that_never_converges_is_said_not_to():
    law = {"model": "linear_elastic", "young": 1e4, "poisson": 0.3}
    mesh = {"rectangle": {"width": 2, "height": 2, "divisions": [4, 4]}}
    mesh["boundaries"] = {"punch": {"side": "top", "x": [0, 1]}}
    held = {"bottom": {"ux": 0, "uy": 0}, "left": {"ux": 0}, "punch": {"uy": -0.01}}
    case = {"fluids": [], "mesh": mesh, "materials": {"soil": {"mechanics": law}}}
    case |= {
        "stages": [{"name": "push", "boundaries": held, "steps": 1}],
        "probes": {"edge": [1, 2]},
    }
    found = triphase.converge(case, workers=1)
    assert found.estimates["push.end.edge.syy"].verdict == "not converging"
    assert found.estimates["push.end.punch.fy"].order == pytest.approx(1, abs=0.15)
    assert "not converging" in found.warnings[0]


def test_an_imported_mesh_and_a_material_point(tmp_path):
    case = draw("imported", 0, 0, tmp_path)
    found = triphase.converge(case, halvings=1, workers=1).estimates["wait.end.footing.uy"]
    assert found.verdict == "order unknown" and 0 < found.error < abs(found.value)
    law = {"model": "modified_camclay", "lambda": 0.2, "kappa": 0.04, "M": 1, "poisson": 0.3}
    test = {"type": "triaxial", "drainage": "CU", "cell_pressure": 100}
    case = {"materials": {"soil": {"mechanics": law}}, "test": test}
    point = triphase.converge(
        case | {"initial": {"void_ratio": 1, "effective_stress": 50}}, workers=1
    )
    assert len(point.runs.rows) == 3 and any(name.startswith("lab.") for name in point.estimates)


def test_a_refinement_that_will_not_fit_is_refused_beforehand(monkeypatch, tmp_path):
    monkeypatch.setattr(convergence, "available_memory", lambda: 330e6)
    with pytest.raises(triphase.InputError, match="GB of memory.*--halvings 1"):
        triphase.converge(terzaghi_case(100, 1), tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_sweep_is_refused():
    with pytest.raises(triphase.InputError, match="--set initial.void_ratio"):
        triphase.converge(terzaghi_case(4, 1) | {"sweep": {"initial.void_ratio": [1, 2]}})
