"""How time and memory grow with the mesh, the steps, the threads and the number of runs."""

import os
import sys
import timeit
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any
from unittest.mock import patch

from benchmarks.measure import Cost, measure
from benchmarks.pages import ROOT
from benchmarks.peers import problems
from benchmarks.speed.race import opengeosys, ours
from triphase import Result, Sweep
from triphase.execution.case import read_case
from triphase.execution.solving import prepare

COUNT = "sweep.sample.count"


def _assembly(problem: str, n: int) -> tuple[int, float]:
    """The unknowns, and the seconds for one residual and one Jacobian in the second step."""
    with patch.dict(os.environ, TRIPHASE_THREADS="1"):
        simulation = prepare(read_case(*problems.case(problem, n)))[1]
        step, system = next(simulation.steps()), simulation.body.system

        def assemble() -> None:
            system.residual(1.5 * system.x, step.dt)
            system.jacobian()

        return simulation.unknowns, min(timeit.repeat(assemble, number=1, repeat=15))


def sizes(out: Path) -> list[dict[str, Any]]:
    rows = []
    for n in (40, 80, 160):
        unknowns, assembly = _assembly("footing_mcc", n)
        cost = ours("footing_mcc", n, out / "size")
        peer = opengeosys("footing_mcc", n, out / "peer", "--first-step") if n < 160 else None
        rows.append(
            {"n": n, "unknowns": unknowns, "assembly": assembly, "ours": cost, "peer": peer}
        )
    return rows


def steps(out: Path) -> list[dict[str, Any]]:
    return [
        {"steps": n, "ours": ours("footing", 40, out / "steps", **{"stages.consolidate.steps": n})}
        for n in (100, 2000)
    ]


def threads(out: Path) -> dict[str, Any]:
    """Whole runs of the rain on one thread and on two, in turn. The better of two counts."""
    folders = {count: out / f"threads{count}" for count in (1, 2)}
    ours("rain_twophase", 40, out / "warm")
    tries = [
        [ours("rain_twophase", 100, path, count).seconds for count, path in folders.items()]
        for _ in range(2)
    ]
    one, two = (Result(path).field("displacement") for path in folders.values())
    with ThreadPoolExecutor(2) as pool:  # two separate runs show what the second core is worth
        pair = pool.map(partial(ours, "rain_twophase", 100), [out / "left", out / "right"])
        both = max(cost.seconds for cost in pair)
    return {"whole": [*map(min, *tries)], "pair": both, "same": bool((one == two).all())}


def large(out: Path) -> dict[str, Any]:
    three = {"stages.consolidate.duration": 1.5e5, "stages.consolidate.steps": 3}
    cost, result = ours("footing3d", 30, out / "large", 2, **three), Result(out / "large")
    unknowns = 3 * len(result.mesh.points) + 31**3
    return {"unknowns": unknowns, "ours": cost, "balance": result.summary["balance"]["water"]}


def sweeps(out: Path) -> dict[str, Any]:
    """Efficiency on compaction runs; overhead and memory on runs of one elastic step."""

    def sweep(name: str, case: Path, *options: object) -> Cost:
        command = [sys.executable, "-m", "triphase", "sweep", case, "-o", ".", "--overwrite"]
        return measure([*command, *options], out / name)

    clay, tiny = ROOT / "cases/clay_over_compaction.yaml", Path(__file__).parent / "tiny.yaml"
    seconds = [sweep("workers", clay, "--no-report", "--workers", n).seconds for n in (1, 2)]
    light = {
        n: sweep(f"tiny{n}", tiny, "--summaries-only", "--workers", 2, f"--set={COUNT}={n}")
        for n in (1000, 10_000)
    }
    stored = sweep("stored", tiny, "--workers", 2)
    files = sum(path.is_file() for path in (out / "tiny10000").rglob("*")) - 1  # less the log
    runs = len(Sweep(out / "workers").rows)
    return {"seconds": seconds, "runs": runs, "light": light, "stored": stored, "files": files}
