"""Workers and threads keep within what a batch system or a container has granted."""

import os

import pytest

from fem.assembly import processors
from fem.assembly.parallel import thread_count
from triphase.sweeps import local


@pytest.fixture(autouse=True)
def node_of_six(monkeypatch, tmp_path):
    for name in (*processors.ALLOCATIONS, "TRIPHASE_THREADS", "OMP_NUM_THREADS"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(6), raising=False)
    monkeypatch.setattr(processors, "GROUPS", tmp_path)
    monkeypatch.setattr(processors, "MEMBERSHIP", tmp_path / "membership")


@pytest.mark.parametrize("name", ["SLURM_CPUS_PER_TASK", "NCPUS", "NSLOTS"])
@pytest.mark.parametrize(("text", "count"), [("3", 3), ("64", 6), ("0", 6), ("", 6), ("2(x3)", 6)])
def test_an_allocation(monkeypatch, name, text, count):
    monkeypatch.setenv(name, text)
    assert local.processors() == thread_count() == count
    monkeypatch.setenv("TRIPHASE_THREADS", "5")
    assert thread_count() == 5


@pytest.mark.parametrize(
    ("files", "count"),
    [
        ({"cpu.max": "150000 100000"}, 2),
        ({"job/cpu.max": "300000 100000", "job/step/cpu.max": "max 100000"}, 3),
        ({"cpu/job/cpu.cfs_quota_us": "400000", "cpu/job/cpu.cfs_period_us": "100000"}, 4),
        ({"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 6),
    ],
)
def test_a_quota(tmp_path, files, count):
    for name, text in (files | {"membership": "0::/job/step"}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert local.processors() == thread_count() == count
