"""How many processors this process has been given, which may be far fewer than the node has."""

import functools
import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

ALLOCATIONS = (
    *("SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE"),
    *("NCPUS", "PBS_NUM_PPN"),  # PBS Pro and Torque
    *("NSLOTS", "LSB_DJOB_NUMPROC"),  # Grid Engine and LSF
    "LOKY_MAX_CPU_COUNT",
)
GROUPS = Path("/sys/fs/cgroup")
MEMBERSHIP = Path("/proc/self/cgroup")


def processors() -> int:
    """The least that the CPU affinity, a batch system and a container's quota allow."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    limits = [cores, _quota(GROUPS, MEMBERSHIP), *map(count_in, ALLOCATIONS)]
    return min(filter(None, limits), default=1)


def count_in(variable: str) -> int | None:
    """The positive whole number in an environment variable, if it holds one."""
    text = os.environ.get(variable, "").strip()
    return int(text) or None if text.isdecimal() else None


@functools.cache
def _quota(groups: Path, membership: Path) -> int | None:
    """The tightest quota of this process's control groups and their parents, in processors."""
    lines = [""]
    with suppress(OSError):
        lines += os.fsdecode(membership.read_bytes()).splitlines()
    own = [Path(line.split(":", 2)[-1].lstrip("/")) for line in lines]
    every = {group for path in own for group in (path, *path.parents)}
    return min((quota for group in every for quota in _quotas(groups, group)), default=None)


def _quotas(groups: Path, group: Path) -> Iterator[int]:
    version_1 = [groups / "cpu" / group / f"cpu.cfs_{name}_us" for name in ("quota", "period")]
    for files in ([groups / group / "cpu.max"], version_1):
        with suppress(OSError, ValueError):  # with no limit, the quota is "max" or -1
            quota, period = (int(word) for file in files for word in file.read_bytes().split())
            if quota > 0:
                yield math.ceil(quota / period)
