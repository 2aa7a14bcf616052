"""How much of a run is spent inside compiled kernels. The rest is Python, numpy and the disk.

As a program, it takes a case file and its overrides as JSON, and prints the seconds by layer.
"""

import json
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

import triphase
from benchmarks.measure import environment
from benchmarks.pages import ROOT
from benchmarks.peers import problems
from benchmarks.speed.earlier import YEAR
from constitutive.compiler.jit import Kernel

LAYERS = {"constitutive": "laws", "fem.linear": "linear", "fem.stability": "slip"}
EIGHT_WEEKS = {"stages.year.duration": "56 day", "stages.year.safety.checks": 8}
CASES = {
    "one specimen": (ROOT / "cases/compaction.yaml", {}),
    "year_of_rain, eight weeks": (YEAR, EIGHT_WEEKS),
    **{f"{name}, N = 40": problems.case(name, 40) for name in ("rain_twophase", "rain_richards")},
    "footing_mcc, N = 40": problems.case("footing_mcc", 40),
    "footing3d, N = 10": problems.case("footing3d", 10),
}


def shares(out: Path) -> dict[str, dict[str, float]]:
    """For each case, the seconds of a second run in one process: the `whole`, and by layer."""
    found = {}
    for name, (case, overrides) in CASES.items():
        command = [sys.executable, "-m", __name__, str(case), json.dumps(overrides)]
        done = subprocess.run(
            command, cwd=ROOT, check=True, capture_output=True, env=environment(1)
        )
        found[name] = json.loads(done.stdout)
    return found


def _timed_run(case: str, overrides: dict[str, Any]) -> dict[str, float]:
    seconds: dict[str, float] = Counter()

    def timed(kernel: Kernel, code: Callable[..., Any]) -> Callable[..., Any]:
        own = (name for start, name in LAYERS.items() if kernel.__module__.startswith(start))
        layer = next(own, "assembly")

        def call(*arguments: Any) -> Any:
            start = time.perf_counter()
            result = code(*arguments)
            seconds[layer] += time.perf_counter() - start
            return result

        return call

    pinned = Kernel.pinned
    Kernel.pinned = lambda self, *given: timed(self, pinned(self, *given))
    Kernel.__call__ = lambda self, *given: timed(self, self.dispatcher)(*given)
    for _ in range(2):  # the first loads the kernels
        seconds.clear()
        with tempfile.TemporaryDirectory() as folder:
            start = time.perf_counter()
            triphase.run(case, folder, overrides, report=False)
            whole = time.perf_counter() - start
    return {layer: seconds[layer] for layer in ("assembly", *LAYERS.values())} | {"whole": whole}


if __name__ == "__main__":
    print(json.dumps(_timed_run(sys.argv[1], json.loads(sys.argv[2]))))
