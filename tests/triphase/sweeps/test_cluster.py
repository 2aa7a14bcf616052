"""Sweeps on a real Dask scheduler on loopback, and the job scripts of batch systems."""

import json
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest

import triphase
from triphase.common.progress import Display
from triphase.execution.case import read_case
from triphase.sweeps.cluster import read_cluster
from triphase.sweeps.point import Job, Point
from triphase.sweeps.remote import run_on_scheduler

ROOT = Path(__file__).parents[3]
SITE = "system: %s\njobs: 2\ncores: 4\nmemory: 8 GB\nwalltime: 90 min\nhost: 127.0.0.1\n"


def until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.fixture
def dask(tmp_path):
    started = []

    def start(*arguments):
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", "dask", *arguments, *local]
        started.append(subprocess.Popen(command, cwd=ROOT, stderr=subprocess.DEVNULL))
        return started[-1]

    file = tmp_path / "scheduler.json"
    start("scheduler", "--port", "0", "--scheduler-file", file)
    until(lambda: file.exists() and file.read_text().endswith("}"))
    yield json.loads(file.read_text())["address"], start
    for process in started:
        process.kill()
        process.wait()


def test_losing_a_worker_midway_leaves_the_serial_table(dask, tmp_path):
    address, start = dask
    options = "--nthreads", "1", "--no-nanny", "--local-directory", tmp_path
    victim, _ = (start("worker", address, *options) for _ in range(2))
    axes = {"initial.water_content": {"from": "8 %", "to": "31 %", "step": "1 %"}}
    case, runs = {"extends": str(ROOT / "cases/compaction.yaml"), "sweep": axes}, []

    def kill():
        until(lambda: len(list(tmp_path.glob("dask/runs/*/summary.json"))) >= 8)
        victim.kill()
        runs.extend(tmp_path.glob("dask/runs/*/summary.json"))

    (killer := threading.Thread(target=kill)).start()
    assert not triphase.sweep(case, tmp_path / "dask", scheduler=address, report=False).failed
    killer.join()
    assert 8 <= len(runs) < 24
    triphase.sweep(case, tmp_path / "serial", workers=1, report=False)
    assert len({(tmp_path / name / "sweep.csv").read_text() for name in ("dask", "serial")}) == 1


def test_a_scheduler_without_workers_is_no_hang(dask, column):
    outcomes = run_on_scheduler(
        Job(read_case(column), None), [Point("a", {})], dask[0], Display(), 1
    )
    with pytest.raises(triphase.SolveError, match="No worker"):
        list(outcomes)


@pytest.mark.parametrize(
    ("system", "lines"),
    [
        ("slurm", ["#SBATCH -t 01:30:00", "#SBATCH --cpus-per-task=4", "#SBATCH -p short"]),
        ("pbs", ["#PBS -l walltime=01:30:00", "ncpus=4", "#PBS -q short"]),
    ],
)
def test_job_script(tmp_path, system, lines):
    (path := tmp_path / "site.yaml").write_text(SITE % system + "queue: short\nsetup: [module x]")
    with read_cluster(path).start([]) as cluster:
        script = cluster.job_script()
    for line in (*lines, "\nmodule x\n", "OMP_NUM_THREADS=1", "--nthreads 1", "--nworkers 4"):
        assert line in script


@pytest.mark.parametrize(
    ("line", "message"),
    [("queue: a; b", "one plain word"), ("acount: x", "Did you mean 'account'")],
)
def test_a_bad_cluster_file_is_named(tmp_path, line, message):
    (path := tmp_path / "site.yaml").write_text(SITE % "slurm" + line)
    with pytest.raises(triphase.InputError, match=f"site.yaml, line 7.*{message}"):
        read_cluster(path)


def test_a_refused_job_gives_the_batch_systems_words(column, tmp_path, monkeypatch):
    (tmp_path / "sbatch").write_text("#!/bin/sh\necho no such partition >&2\nexit 1\n")
    (tmp_path / "sbatch").chmod(0o755)
    (tmp_path / "site.yaml").write_text(SITE % "slurm")
    monkeypatch.setenv("PATH", str(tmp_path))
    case = column | {"sweep": {"initial.void_ratio": [0.5, 0.6]}}
    with pytest.raises(triphase.InputError, match="sbatch refused a job: no such partition"):
        triphase.sweep(case, cluster=tmp_path / "site.yaml")
