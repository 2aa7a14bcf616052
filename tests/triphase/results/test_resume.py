"""Runs that are killed, stopped or starved of disk, and cases that start from stored ones."""

import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import triphase
from fem.linear.iterative import KrylovSolver
from triphase.common.errors import Interrupted
from triphase.results.recorder import Recorder

ROOT = Path(__file__).parents[3]
SHEAR, COMPACTION = ROOT / "cases/shear.yaml", ROOT / "cases/compaction.yaml"
# The Krylov solver remembers a preconditioner, which a restart must too.
SETTINGS = {"initial.water_content": 0.16, "solver.linear": "direct", "solver.step_tolerance": 1e-4}

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")


@pytest.fixture(scope="module")
def unbroken():
    return triphase.run(SHEAR, None, SETTINGS)


def under_way(folder, every=0, **options):
    """A run that has just written a checkpoint, or has ended."""
    store = folder / "results.h5"

    def stamp():
        return store.exists() and store.stat().st_mtime_ns

    before, sets = stamp(), [f"--set={key}={value}" for key, value in SETTINGS.items()]
    command = [sys.executable, "-m", "triphase", "run", SHEAR, "-o", folder, *sets, "--resume"]
    command += ["--checkpoint", str(every), "--no-report", "-q"]
    process = subprocess.Popen(command, cwd=ROOT, stderr=subprocess.PIPE, text=True, **options)
    while stamp() == before and process.poll() is None:
        time.sleep(0.002)
    return process


def assert_resumes_to(unbroken, folder):
    resumed = triphase.run(SHEAR, folder, SETTINGS, resume=True, report=False)
    assert_same(resumed, unbroken)
    assert (
        len((folder / "history.csv").read_text().splitlines()) == len(resumed.history["time"]) + 1
    )


def assert_same(result, unbroken):
    assert result.frames == unbroken.frames
    for name, values in unbroken.history.items():
        if name != "stage":
            assert_allclose(result.history[name], values, rtol=1e-10, atol=0)
    for frame in range(len(result.frames)):
        assert_allclose(result.field("pw", frame), unbroken.field("pw", frame), rtol=1e-10)
    assert result.summary["stages"] == unbroken.summary["stages"]


def test_twenty_kills_at_random_moments(unbroken, tmp_path):
    rows = []
    with under_way(tmp_path) as process:  # the first checkpoint comes before any step
        process.kill()
    for delay in np.random.default_rng(1).uniform(0, 0.1, 20):
        with under_way(tmp_path) as process:
            time.sleep(delay)
            process.kill()
        stored = triphase.load(tmp_path)
        assert stored.status == "running"
        assert np.isfinite(stored.field("pw")).all()
        rows.append(len(stored.history["time"]))
    assert rows == sorted(rows) and rows[-1] > rows[0] + 10
    assert list(tmp_path.glob(".*.part")), "no kill fell inside a write"
    assert_resumes_to(unbroken, tmp_path)


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_checkpoints_and_leaves(unbroken, tmp_path, number):
    def listen():
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # a background job starts deaf to it

    with under_way(tmp_path, every=1000, preexec_fn=listen) as process:
        process.send_signal(number)
        assert "--resume" in process.communicate()[1]
    assert process.returncode == 128 + number
    stored = triphase.load(tmp_path)
    assert stored.status == "interrupted" and len(stored.history["time"]) > 1
    assert_resumes_to(unbroken, tmp_path)


def test_a_full_disk_loses_nothing(unbroken, tmp_path):
    import resource

    def shrink():  # to the program, a limit on file size is a disk that fills
        resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, 200_000))

    with under_way(tmp_path, preexec_fn=shrink) as process:
        message = process.communicate()[1]
    assert process.returncode == 2
    assert "Cannot write" in message and "Traceback" not in message
    assert len(triphase.load(tmp_path).history["time"]) > 1
    assert_resumes_to(unbroken, tmp_path)


def test_a_failed_run_resumes_with_other_solver_settings_only(unbroken, tmp_path):
    with pytest.raises(triphase.SolveError):
        triphase.run(SHEAR, tmp_path, SETTINGS | {"solver.max_steps": 9}, report=False)
    with pytest.raises(triphase.InputError, match="initial.water_content has changed"):
        triphase.run(SHEAR, tmp_path, resume=True)
    assert_resumes_to(unbroken, tmp_path)


def test_one_compaction_feeds_many_shear_tests(unbroken, tmp_path):
    triphase.run(COMPACTION, tmp_path, SETTINGS, report=False)
    movement = "stages.shear.boundaries.top.ux"
    case = {"extends": str(SHEAR), "start_from": str(tmp_path), "sweep": {movement: [0.01, 0.002]}}
    sweep = triphase.sweep(case, None, SETTINGS, workers=1)
    assert_same(sweep.result(0), unbroken)
    assert sweep.rows[1]["shear.end.top.ux"] == pytest.approx(0.002)
    with pytest.raises(triphase.InputError, match="start_from: initial.water_content differs"):
        triphase.run(case)


def test_a_new_specimen_takes_the_stored_mean_state(tmp_path):
    end = triphase.run(COMPACTION, tmp_path, report=False).summary["stages"]["unload"]["end"]
    changes = {"initial.from": str(tmp_path), "mesh.rectangle.divisions": [2, 2]}
    start = triphase.run(COMPACTION, None, changes).history
    for name in ("void_ratio", "saturation", "suction", "p_sat"):
        assert start[f"mean.{name}"][0] == pytest.approx(end[f"mean.{name}"], rel=1e-9)


def test_several_soils_have_no_mean_state_to_start_from():
    with pytest.raises(triphase.InputError, match="several materials"):
        triphase.run(COMPACTION, None, {"initial.from": str(ROOT / "cases/embankment.yaml")})


def test_stored_steps_never_pass_for_those_of_another_tolerance(tmp_path):
    tight = {"solver.step_tolerance": 1e-4}
    triphase.run(COMPACTION, tmp_path, report=False)
    again = triphase.run(COMPACTION, tmp_path, tight, resume=True, report=False)
    assert_same(again, triphase.run(COMPACTION, None, tight))

    longer = {"extends": str(COMPACTION), "stages": [{"name": "rest", "duration": 60}]}
    longer["start_from"] = str(tmp_path)
    for _ in ("started", "resumed"):
        result = triphase.run(longer, tmp_path / "on", resume=True, report=False)
        (warning,) = result.summary["warnings"]
        assert "t = 3300 s come from a stored run with solver.step_tolerance = 0.0001" in warning


@pytest.mark.parametrize("linear", ["direct", "multigrid"])
def test_the_linear_solver_may_be_changed_on_resuming(linear, tmp_path, monkeypatch):
    rain = ROOT / "cases/rain.yaml"
    settings = {"mesh.rectangle.divisions": [12, 12], "stages.rain.steps": 6}
    unbroken, add = triphase.run(rain, None, settings), Recorder.add

    def add_and_stop(self, step):
        add(self, step)
        if self.steps == 3:
            signal.raise_signal(signal.SIGTERM)

    with monkeypatch.context() as patch, pytest.raises(Interrupted):
        patch.setattr(Recorder, "add", add_and_stop)
        triphase.run(rain, tmp_path, settings, report=False)
    assert "linear/debt" in triphase.load(tmp_path)._restart()

    monkeypatch.setattr(KrylovSolver, "restore", None)  # it must not be given the split's memory
    settings["solver.linear"] = linear
    resumed = triphase.run(rain, tmp_path, settings, resume=True, report=False)
    assert_allclose(resumed.field("pw"), unbroken.field("pw"), atol=1e-4)
