"""Run the paper's study, judge it, and write docs/paper-study.md."""

import argparse
import os
import platform
import sys
import time
from pathlib import Path
from typing import NamedTuple

from benchmarks.pages import write_page
from benchmarks.paper import figures, reference, refinement
from benchmarks.paper.findings import findings
from benchmarks.paper.study import ROOT, SOILS, run_study
from triphase.report.grid import Grid
from triphase.sweeps.local import processors

BALANCE = 1e-8


class Tally(NamedTuple):
    name: str
    runs: int
    completed: int
    water: float
    air: float

    @property
    def met(self) -> bool:
        return self.completed == self.runs and max(self.water, self.air) < BALANCE


def tally(name: str, *grids: Grid) -> Tally:
    rows = [row for grid in grids for row in grid.rows]
    done = [row for row in rows if row["status"] == "completed"]
    water, air = (
        max((abs(row[f"balance.{fluid}"]) for row in done), default=0.0)
        for fluid in ("water", "air")
    )
    return Tally(name, len(rows), len(done), water, air)


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.paper", description=__doc__)
    parser.add_argument("--out", type=Path, default=ROOT / "benchmarks/out/paper", help="results")
    parser.add_argument("--docs", type=Path, default=ROOT / "docs", help="where the page goes")
    parser.add_argument("--workers", type=int, default=processors(), help="processes to use")
    options = parser.parse_args()

    print("The independent column solution", flush=True)
    rows = reference.read_rows()
    comparisons = [(row, reference.compare(row)) for row in rows]
    print("Ten times as many steps", flush=True)
    refinements = [refinement.refine(*specimen) for specimen in refinement.SPECIMENS]

    load = f", load average {os.getloadavg()[0]:.1f} at the start" if os.name == "posix" else ""
    start = time.perf_counter()
    studies = {soil: run_study(soil, options.out, options.workers) for soil in SOILS.values()}
    seconds = time.perf_counter() - start
    tallies = []
    for soil, study in studies.items():
        after = study.soaked_unloaded, study.soaked_loaded, study.strength
        tallies += [tally(f"{soil.name}, grid", study.compaction)]
        tallies += [tally(f"{soil.name}, soaking and shear", *after)]

    judged = findings(studies)
    figures.draw(studies, rows, options.docs / "figures")
    path = write_page(
        Path(__file__).parent / "paper-study.md.j2",
        options.docs,
        findings=judged,
        comparisons=comparisons,
        refinements=refinements,
        tallies=tallies,
        seconds=seconds,
        machine=f"{options.workers} processes ({platform.system()} {platform.machine()}, "
        f"{processors()} cores{load})",
    )

    for finding in judged:
        verdict = "reproduced" if finding.reproduced else "NOT reproduced"
        print(f"{verdict:>14}  {finding.paper}: {finding.computed}")
    checks = {
        "rows of the column solution": [all(c.met for c in f.values()) for _, f in comparisons],
        "step refinements": [result.met for result in refinements],
        "groups of sweeps, complete and in balance": [result.met for result in tallies],
    }
    for name, met in checks.items():
        print(f"{sum(met)} of {len(met)} {name}: {'met' if all(met) else 'MISSED'}")
    print(f"The sweeps took {seconds:.0f} s. The assumptions and every figure are in {path}")
    return 0 if all(all(met) for met in checks.values()) else 1


if __name__ == "__main__":
    sys.exit(main())
