"""How much of a run is spent inside compiled kernels. The rest is Python, numpy and the disk.

As a program, it takes a case file and its overrides as JSON, and prints the seconds by layer.
"""

import json
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any
from unittest.mock import patch

import triphase
from benchmarks.measure import environment
from benchmarks.pages import ROOT
from benchmarks.peers import problems
from benchmarks.speed.earlier import YEAR
from constitutive.compiler import routine
from constitutive.compiler.jit import Kernel
from constitutive.compiler.routine import Call

LAYERS = {"constitutive": "laws", "fem.linear": "linear", "fem.stability": "slip"}
REPEATS = 5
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


@contextmanager
def kernels_timed() -> Iterator[dict[Kernel, float]]:
    """Within the block, call every kernel from Python, and count its seconds."""
    seconds: dict[Kernel, float] = Counter()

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

    def pinned(kernel: Kernel, *given: Any) -> Callable[..., Any]:
        return timed(kernel, plain_pinned(kernel, *given))

    def call(kernel: Kernel, *given: Any) -> Any:
        return kernel.pinned(*given)(*given)

    plain_bind, plain_pinned = Call._bind, Kernel.pinned
    ways_in = {"pinned": pinned, "__call__": call, "call_unchecked": call}
    with patch.object(Call, "_bind", bind), patch.multiple(Kernel, **ways_in):
        yield seconds


def _timed_run(case: str, overrides: dict[str, Any]) -> dict[str, float]:
    def run() -> float:
        with tempfile.TemporaryDirectory() as folder:
            start = time.perf_counter()
            triphase.run(case, folder, overrides, report=False)
            return time.perf_counter() - start

    def by_layer() -> dict[str, float]:
        with kernels_timed() as seconds:
            run()
        found = dict.fromkeys(("assembly", *LAYERS.values()), 0.0)
        for kernel, spent in seconds.items():
            own = (name for start, name in LAYERS.items() if kernel.__module__.startswith(start))
            found[next(own, "assembly")] += spent
        return found

    # The two kinds of run take turns, so that a slow spell of the machine falls on both.
    tries = [{"whole": run()} | by_layer() for _ in range(REPEATS)]
    return {name: min(each[name] for each in tries) for name in tries[0]}


if __name__ == "__main__":
    print(json.dumps(_timed_run(sys.argv[1], json.loads(sys.argv[2]))))
