"""Workers that pause for memory, or would outlive their sweep."""

import os
import subprocess
import sys
import time
from pathlib import Path

import dask
import psutil
import pytest
from distributed import KilledWorker, LocalCluster, get_worker

import triphase
from triphase.common.progress import Display
from triphase.sweeps import remote
from triphase.sweeps.cluster import read_cluster
from triphase.sweeps.point import Outcome, Point

ROOT = Path(__file__).parents[3]
POINTS = [Point(str(k), {}) for k in range(8)]
SITE = "system: slurm\njobs: 1\ncores: 4\nmemory: %s\nwalltime: 1 h\nhost: 127.0.0.1\n"


def until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


class Greedy:
    """A job that takes worker 0 over its memory limit, and outlasts the stall if told to."""

    writes_to = None

    def __init__(self, lasts=0.0):
        self.lasts = lasts

    def run(self, point):
        if (worker := get_worker()).name == 0:
            worker.memory_manager.memory_limit = 1000
            until(lambda: worker.status.name == "paused")
            time.sleep(self.lasts)
        return Outcome(point.key, {"status": "completed"})


@pytest.fixture
def outcomes(monkeypatch, tmp_path):
    monkeypatch.setattr(remote, "STALL", 1.0)
    monkeypatch.setenv("TRIPHASE_THREADS", "1")  # which a worker sets, here in this process
    threads, deadline = remote._Watch.threads, time.monotonic() + 60

    def no_hang(watch):
        assert time.monotonic() < deadline
        return threads(watch)

    monkeypatch.setattr(remote._Watch, "threads", no_hang)
    place = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    size = {"threads_per_worker": 1, "processes": False, "local_directory": tmp_path}
    eager = {"work-stealing": False, "worker-saturation": float("inf")}

    def run(job, workers):
        with (
            dask.config.set({f"distributed.scheduler.{k}": v for k, v in eager.items()}),
            LocalCluster(n_workers=workers, **place, **size) as cluster,
        ):
            yield from remote.run_on_scheduler(job, POINTS, cluster.scheduler_address, Display())

    return run


def test_a_sweep_stops_when_every_worker_is_paused_but_not_in_the_middle_of_a_run(outcomes):
    done = []
    with pytest.raises(triphase.SolveError, match="paused every worker.*--memory-limit.*are kept"):
        done.extend(outcomes(Greedy(lasts=2), workers=1))
    assert len(done) == 1


def test_the_points_of_a_paused_worker_go_to_the_others(outcomes):
    assert sorted(each.key for each in outcomes(Greedy(), workers=2)) == [p.key for p in POINTS]


def test_a_sweep_stops_when_every_run_kills_its_worker(outcomes, monkeypatch):
    def killed(*_, **__):
        raise KilledWorker("task", None, 3)

    monkeypatch.setattr("distributed.Future.result", killed)
    monkeypatch.setattr(Greedy, "run", lambda *_: None)
    with pytest.raises(triphase.SolveError, match="die in every run.*`memory`"):
        list(outcomes(Greedy(), workers=1))


def test_the_workers_of_a_cluster_file_never_pause_and_have_room_to_start(tmp_path):
    (path := tmp_path / "site.yaml").write_text(SITE % "2 GB")
    with read_cluster(path).start([]) as cluster:
        lines = [line.split() for line in cluster.job_script().splitlines()]
    exported = dict(line[1].split("=") for line in lines if line[:1] == ["export"])
    assert dask.config.collect_env(exported)["distributed"]["worker"]["memory"]["pause"] is False
    path.write_text(SITE % "500 MB")
    with pytest.raises(triphase.InputError, match="line 4.*4 workers.*lower `cores`"):
        read_cluster(path)


BUSY = """
import pathlib, time
from triphase.common.interrupts import stop_requests
from triphase.sweeps.local import Workers
from triphase.sweeps.point import Point

class Endless:
    writes_to = None
    def run(self, point):
        with stop_requests():  # as in a long step, which puts off a request to stop
            pathlib.Path("busy").touch()
            time.sleep(600)

list(Workers(2).run(Endless(), [Point("a", {})]))
"""


@pytest.mark.skipif(os.name != "posix", reason="an orphan keeps its parent's id")
def test_busy_and_idle_workers_end_with_a_killed_parent(tmp_path):
    def alive(process):
        try:
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    env = os.environ | {"PYTHONPATH": str(ROOT)}
    command = [sys.executable, "-c", BUSY]
    with subprocess.Popen(command, cwd=tmp_path, env=env, stderr=subprocess.DEVNULL) as parent:
        try:
            until((tmp_path / "busy").exists)
            children = psutil.Process(parent.pid).children(recursive=True)
        finally:
            parent.kill()
    try:
        assert len(children) >= 2
        until(lambda: not any(map(alive, children)))
    finally:
        for child in filter(alive, children):
            child.kill()
