"""A researcher's own law. Each use is a process of its own, since registering one lasts."""

import hashlib
import json
import os
import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest
from numpy.testing import assert_allclose
from scipy.stats import lognorm
from typer.testing import CliRunner

import triphase
from triphase.cli import app

ROOT = Path(__file__).parents[3]
PAGE = (ROOT / "docs/laws.md").read_text(encoding="utf-8")
KOSUGI = re.search(r"```python\n(.*?)```", PAGE, re.DOTALL)[1]
CUBIC = """
import triphase

@triphase.kernel
def cube(se, water, air):
    for k in range(len(se)):
        water[k, 0], water[k, 1], water[k, 2] = se[k] ** 3, 3 * se[k] ** 2, 0.0
        air[k, 0], air[k, 1], air[k, 2] = 1 - se[k], -1.0, 0.0

@triphase.register("cubic")
class Cubic(triphase.Permeability):
    def update(self, se, suction, out):
        cube(se, out.water, out.air)
"""
CASE = """
format: 1
geometry: plane_strain
fluids: [water]
mesh: {rectangle: {width: 0.1, height: 0.1, divisions: [1, 2]}}
materials:
  soil:
    specific_gravity: 2.7
    mechanics: {model: linear_elastic, young: 10 MPa, poisson: 0.3}
    retention: {model: kosugi, median: 0.02 MPa, sigma: 1.2}
    permeability: {water: 1e-4, relative: {model: cubic}}
initial: {void_ratio: 0.7, suction: 30}
stages:
  - name: wet
    duration: 10 day
    steps: 8
    boundaries: {bottom: {ux: 0, uy: 0, pw: {to: -10, over: 1 day}}}
"""
SWEEP = "sweep: {materials.soil.retention.sigma: [0.8, 1.2]}\n"
EXPECTED = lognorm.sf(10, [0.8, 1.2], scale=20)
LAWS = "--laws", "kosugi.py", "--laws", "cubic.py"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files = {"kosugi.py": KOSUGI, "cubic.py": CUBIC, "case.yaml": CASE, "grid.yaml": CASE + SWEEP}
    for name, text in files.items():
        Path(name).write_text(text)


def python(*arguments, status=0):
    env = os.environ | {"PYTHONPATH": str(ROOT), "PYTHONDONTWRITEBYTECODE": "1"}
    done = subprocess.run([sys.executable, *arguments], capture_output=True, text=True, env=env)
    assert done.returncode == status, done.stderr
    return done.stderr


def assert_swept():
    assert_allclose([row["wet.end.mean.saturation"] for row in triphase.load("out").rows], EXPECTED)


def test_the_tables_in_the_manual_are_current():
    current = runpy.run_path(str(ROOT / "docs/law_tables.py"))["page"]()
    assert current == PAGE, "run python docs/law_tables.py"


def test_the_manuals_example_runs_and_its_result_opens_without_it():
    from triphase.report import compose, open_folder

    python("-m", "triphase", "run", "case.yaml", "-o", "out", "--no-report", *LAWS)
    assert_allclose(triphase.load("out").history["mean.saturation"][-1], EXPECTED[1])
    recorded = json.loads(Path("out/summary.json").read_text())["laws"][0]
    assert recorded["file"] == "kosugi.py"
    assert recorded["sha256"] == hashlib.sha256(Path("kosugi.py").read_bytes()).hexdigest()
    run = open_folder("out")
    assert run.material.retention is None
    assert run.material.skeleton.young == 1e4
    assert "Water retention" in [section.title for section in compose(run)]

    Path("kosugi.py").write_text(KOSUGI.replace("sqrt(2)", "sqrt(3)"))
    assert "has changed" in python("-m", "triphase", "report", "out", *LAWS)
    python("-m", "triphase", "run", "case.yaml", "-o", "out", "--no-report", *LAWS)
    assert Path("out/earlier/1/summary.json").exists()


def test_workers_get_the_files_of_the_command_line():
    python("-m", "triphase", "sweep", "grid.yaml", "-oout", "--workers=2", "--no-report", *LAWS)
    assert_swept()


def test_workers_get_laws_that_a_script_imports_or_defines():
    sweep = "import cubic, triphase\ntriphase.sweep('grid.yaml', 'out', workers=2, report=False)"
    Path("study.py").write_text(f"from __future__ import annotations\n{KOSUGI}\n{sweep}")
    python("study.py")
    assert_swept()


def test_a_reloaded_file_is_compiled_again():
    python(
        "-c",
        """
import importlib, pathlib, numpy as np, cubic
for expected in (8, 16):
    water = np.zeros((1, 3))
    cubic.cube(np.array([2.0]), water, water.copy())
    assert water[0, 0] == expected
    file = pathlib.Path("cubic.py")
    file.write_text(file.read_text().replace("** 3", "** 4"))
    importlib.reload(cubic)
""",
    )


def test_an_unknown_model_points_to_the_flag():
    done = CliRunner().invoke(app, ["check", "case.yaml"])
    assert done.exit_code == 2
    assert "--laws FILE.py" in done.output


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x = 1\ndef f(:\n", "bad.py, line 2: .*SyntaxError"),
        ("x = 1\n\nimport not_installed\n", "bad.py, line 3: .*not_installed"),
        ("x = 1\n", "bad.py: registers no law"),
        (KOSUGI.replace('"kosugi"', '"gardner"'), "bad.py, line 7: .*taken by a built-in"),
        (KOSUGI.replace("def se", "def sr"), "bad.py, line 7: .*must define se"),
        (None, "bad.py: No such file"),
    ],
)
def test_a_broken_file_is_named(text, message):
    if text:
        Path("bad.py").write_text(text)
    done = CliRunner().invoke(app, ["check", "case.yaml", "--laws", "bad.py"])
    assert done.exit_code == 2
    assert re.search(message, done.output)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("self.sigma", "self.sgima", "kosugi.py, line 13: .*sgima"),
        ("erfc(np", "erfc(-np", "case.yaml, line 10: .*must fall from 1"),
    ],
)
def test_a_law_that_fails_in_use_is_named(old, new, message):
    Path("kosugi.py").write_text(KOSUGI.replace(old, new))
    assert re.search(message, python("-m", "triphase", "check", "case.yaml", *LAWS, status=2))
