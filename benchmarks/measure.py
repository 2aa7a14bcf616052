"""The time and memory of a whole process."""

import os
import platform
import subprocess
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

THREADS = ("OMP_NUM", "OPENBLAS_NUM", "MKL_NUM", "OGS_ASM", "TRIPHASE")

# Linux counts a child's peak from its parent's size, so a small process does the starting.
_LAUNCHER = """
import resource, subprocess, sys
status = subprocess.call(sys.argv[1:], stdout=sys.stderr)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
sys.exit(status)
"""


class Cost(NamedTuple):
    seconds: float
    megabytes: float  # peak resident size of the largest process


def environment(threads: int) -> dict[str, str]:
    """This process's variables, with every library held to so many threads."""
    return os.environ | {f"{name}_THREADS": str(threads) for name in THREADS}


def measure(command: Sequence[object], folder: Path, threads: int = 1, **variables: str) -> Cost:
    """Run `command` in `folder`, with its output in log.txt there."""
    folder.mkdir(parents=True, exist_ok=True)
    env = environment(threads) | variables
    launch = [sys.executable, "-S", "-c", _LAUNCHER, *map(str, command)]
    with (folder / "log.txt").open("w") as log:
        start = time.perf_counter()
        done = subprocess.run(launch, cwd=folder, env=env, stdout=subprocess.PIPE, stderr=log)
        seconds = time.perf_counter() - start
    if done.returncode:
        raise RuntimeError(f"{command[0]} failed; see {folder / 'log.txt'}")
    return Cost(seconds, int(done.stdout) / (2**20 if sys.platform == "darwin" else 2**10))


def hardware() -> str:
    """The processor and the Python that a figure was measured on."""
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    name = names[0] if names else platform.processor()
    return (
        f"{name}, {os.cpu_count()} cores, {platform.system()}, Python {platform.python_version()}"
    )
