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
from functools import partial
from pathlib import Path
from typing import Any

import triphase
from benchmarks.measure import environment
from benchmarks.pages import ROOT
from benchmarks.peers import problems
from benchmarks.speed.earlier import YEAR
from constitutive.compiler import routine
from constitutive.compiler.jit import Kernel
from constitutive.compiler.routine import Call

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
    """For each case, the seconds of a later run in one process: the `whole`, and by layer."""
    found = {}
    for name, (case, overrides) in CASES.items():
        command = [sys.executable, "-m", __name__, str(case), json.dumps(overrides)]
        done = subprocess.run(
            command, cwd=ROOT, check=True, capture_output=True, env=environment(1)
        )
        found[name] = json.loads(done.stdout)
    return found


def time_kernels(seconds: dict[Kernel, float]) -> None:
    """From now on, call every kernel from Python, and add its time to `seconds`."""

    def timed(kernel: Kernel, code: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: Any) -> Any:
            start = time.perf_counter()
            result = code(*arguments)
            seconds[kernel] += time.perf_counter() - start
            return result

        return call

    def bind(call: Call, kernel: Kernel) -> None:
        plain_bind(call, kernel)
        if call.row and kernel is not routine._run:
            call._from_python, call.row = partial(timed(kernel, call._enter), call._data), None

    plain_bind, pinned, Call._bind = Call._bind, Kernel.pinned, bind
    Kernel.pinned = lambda self, *given: timed(self, pinned(self, *given))
    Kernel.__call__ = Kernel.call_unchecked = lambda self, *given: self.pinned(*given)(*given)


def _timed_run(case: str, overrides: dict[str, Any]) -> dict[str, float]:
    def run() -> float:
        with tempfile.TemporaryDirectory() as folder:
            start = time.perf_counter()
            triphase.run(case, folder, overrides, report=False)
            return time.perf_counter() - start

    whole = min(run() for _ in range(3))  # the first loads the kernels
    time_kernels(seconds := Counter())
    run()
    found = dict.fromkeys(("assembly", *LAYERS.values()), 0.0)
    for kernel, spent in seconds.items():
        own = (name for start, name in LAYERS.items() if kernel.__module__.startswith(start))
        found[next(own, "assembly")] += spent
    return found | {"whole": whole}


if __name__ == "__main__":
    print(json.dumps(_timed_run(sys.argv[1], json.loads(sys.argv[2]))))
