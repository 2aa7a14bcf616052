import json
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

from triphase.cli import app

QUICK = ("--set", "mesh.rectangle.divisions=[1, 2]", "--no-report", "--quiet")


def triphase(*arguments):
    return CliRunner().invoke(app, arguments)


@pytest.fixture(autouse=True)
def examples_here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert triphase("examples", "compaction_curves").exit_code == 0


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "triphase", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "sweep" in done.stdout
    assert "numpy" not in done.stderr
    assert "pydantic" not in done.stderr


def test_examples_are_listed_and_never_replace_an_edited_file():
    assert "compaction_curves" in triphase("examples").output
    Path("compaction.yaml").write_text("mine")
    assert triphase("examples", "shear").exit_code == 2
    assert Path("compaction.yaml").read_text() == "mine"
    assert not Path("shear.yaml").exists()


def test_check_shows_the_initial_state_and_what_carries_over():
    triphase("examples", "shear")
    done = triphase("check", "shear.yaml")
    assert done.exit_code == 0, done.output
    assert f"saturation     {0.22 * 2.7 / 0.9:.5g}" in done.output
    shear = done.output.split("Stage shear")[1]
    assert "0 kPa (from stage load)" in shear
    assert "left and right move alike" in shear


def test_check_names_the_runs_that_a_sweep_will_refuse():
    done = triphase("check", "compaction.yaml", "--set", "sweep.initial.water_content=[40%, 20%]")
    assert done.exit_code == 0, done.output
    assert "Run 0 will be refused" in done.output


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("initial.water_content=40%", "water_content"),
        ("initial.water_content", "PATH=VALUE"),
        ("initial.net_stress=5 MPa", "yield surface"),
        ("materials.soil.mechanics.kappa=0.2", "lambda"),
        ("stages.load.boundaries.bottom.uy=free", "load"),
        ("probes.centre=[1, 1]", "centre"),
        ("sweep.initial.void_ratio=[0.8, 0.9]", "triphase sweep"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(setting, words):
    done = triphase("run", "compaction.yaml", "--set", setting)
    assert done.exit_code == 2, done.output
    assert words in done.output
    assert "Traceback" not in done.output
    assert not Path("results").exists()


def test_a_traceback_is_shown_on_request():
    done = triphase("check", "absent.yaml", "--traceback")
    assert done.exit_code == 2
    assert "Traceback" in done.output


def test_run_then_report():
    done = triphase("run", "compaction.yaml", *QUICK)
    assert done.exit_code == 0, done.output
    folder = Path("results/compaction")
    assert json.loads((folder / "summary.json").read_text())["status"] == "completed"
    assert not (folder / "report.html").exists()
    assert triphase("report", str(folder)).exit_code == 0
    assert (folder / "report.html").exists()


def test_a_failed_solution_exits_3_and_keeps_its_steps():
    done = triphase("run", "compaction.yaml", "-o", "out", "--set", "solver.max_steps=3", *QUICK)
    assert done.exit_code == 3, done.output
    assert "stage 'load'" in done.output
    assert len(Path("out/history.csv").read_text().splitlines()) > 2


@pytest.mark.parametrize(("max_steps", "status"), [(10000, 0), (3, 3)])
def test_a_sweep_exits_3_only_if_a_solution_failed(max_steps, status):
    settings = ("sweep.initial.water_content=[10%, 40%]", f"solver.max_steps={max_steps}")
    arguments = [word for setting in settings for word in ("--set", setting)]
    done = triphase("sweep", "compaction.yaml", "--workers", "1", *arguments, *QUICK)
    assert done.exit_code == status, done.output
    assert "Run 1 (invalid)" in done.output
    assert len(Path("results/compaction/sweep.csv").read_text().splitlines()) == 3
