"""What every later release must keep. The stored values are our own: a regression check only."""

import shutil
import subprocess
import sys

import numpy as np
import pytest

import triphase
from triphase.report import write_report

from .names import HERE, public_names

STORED = HERE / "format1"


def test_no_public_name_is_lost_and_new_ones_are_pinned():
    pinned, present = set((HERE / "names.txt").read_text().splitlines()), public_names()
    assert not pinned - present
    assert not present - pinned, "run python -m tests.release.names"


def test_a_stored_checkpoint_opens_whole_and_resumes(tmp_path, caplog):
    folder = shutil.copytree(STORED / "run", tmp_path / "run")
    stored = triphase.load(folder)
    assert (stored.status, len(stored.history["time"])) == ("failed", 13)
    assert stored.history["mean.dry_density"][0] == pytest.approx(2.7 / 1.9)
    for name in stored.field_units:
        assert all(np.isfinite(stored.field(name, k)).all() for k in range(len(stored.frames)))
    resumed = triphase.run(HERE / "case.yaml", folder, resume=True)
    assert (resumed.history["mean.pw"][:13] == stored.history["mean.pw"]).all()
    assert "written by triphase 0.1.0" in caplog.text
    unbroken = triphase.run(HERE / "case.yaml").history["mean.dry_density"][-1]
    assert resumed.history["mean.dry_density"][-1] == pytest.approx(unbroken, abs=1e-3)


def test_a_stored_checkpoint_of_a_material_point_resumes(tmp_path):
    folder = shutil.copytree(HERE / "format1_point/run", tmp_path / "run")
    stored = triphase.load(folder).history["mean.q"]
    resumed = triphase.run(HERE / "point.yaml", folder, resume=True, report=False)
    assert (resumed.history["mean.q"][: len(stored)] == stored).all()
    undrained = 1.2 * 100 * 0.5 ** (1 - 0.02 / 0.15)  # Modified Cam-Clay at the critical state
    assert resumed.test["q_peak"] == pytest.approx(undrained, rel=1e-3)


def test_a_stored_pond_on_a_deformed_mesh_resumes(tmp_path):
    folder = shutil.copytree(HERE / "format2/run", tmp_path / "run")
    stored = triphase.load(folder)
    assert (stored.status, stored.summary["format"]) == ("failed", 2)
    history = triphase.run(HERE / "pond.yaml", folder, resume=True).history
    pond = history["top.pond_volume"]
    assert (pond[: len(stored.history["time"])] == stored.history["top.pond_volume"]).all()
    assert pond[-1] + history["top.water_volume"][-1] == pytest.approx(0.2, rel=1e-6)


@pytest.mark.parametrize("name", ["format1", "format2"])
def test_a_stored_sweep_and_fit_open_and_report(tmp_path, name):
    folder = shutil.copytree(HERE / name, tmp_path / "copy")
    rows = triphase.load(folder / "sweep").rows
    assert [row["status"] for row in rows] == ["completed", "invalid"]
    assert rows[0]["load.end.top.fy"] == pytest.approx(-30)
    assert triphase.load(folder / "fit").values["lambda"] == pytest.approx(0.15, abs=0.003)
    assert all(write_report(folder / kind).stat().st_size for kind in ("sweep", "fit"))


@pytest.mark.parametrize("name", ["fem", "constitutive"])
@pytest.mark.parametrize(
    "way", [["-m", "triphase", "check", "x"], ["-c", "from triphase import run"]]
)
def test_a_users_module_of_the_same_name_is_named(tmp_path, name, way):
    (tmp_path / f"{name}.py").write_text("raise SystemExit('the user's file was run')")
    environment = {"PYTHONPATH": str(HERE.parents[1])}
    done = subprocess.run(
        [sys.executable, *way], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert done.returncode and f"{name}.py: Python finds this in place of" in done.stderr
