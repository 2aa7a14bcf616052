"""Calibrate the paper's soils, predict its other findings, and write docs/paper-study.md."""

import argparse
import sys
from pathlib import Path

from loky import ProcessPoolExecutor

from benchmarks.column import comparison
from benchmarks.pages import ROOT, write_page
from benchmarks.paper import calibration, figures, grid, prediction, refinement
from benchmarks.paper.prediction import Outcome
from benchmarks.paper.soils import SOILS
from triphase.sweeps.local import ONE_THREAD, processors


def quick() -> int:
    """Judge the bundled soils alone. Nothing is calibrated, and no page is written."""
    outcomes = [prediction.predict(soil, soil.bundled(), surcharges=()) for soil in SOILS]
    _print_findings(outcomes)
    return _status({"compaction findings": [f.met for o in outcomes for f in o.compaction]})


def whole(out: Path, docs: Path, workers: int) -> int:
    with ProcessPoolExecutor(workers, env=ONE_THREAD) as pool:
        print("Calibrating the retention curves on compaction", flush=True)
        ranges = calibration.calibrate(pool)
        print("Predicting soaking and shear across their range", flush=True)
        outcomes = {}
        for soil in SOILS:
            curves = prediction.samples(soil.bundled(), ranges[soil])
            tried = pool.map(prediction.predict, [soil] * len(curves), curves)
            # Another hysteresis, or a specimen far from the optimum, may yet miss a finding.
            bundled, *others = tried
            outcomes[soil] = [bundled, *(o for o in others if all(f.met for f in o.compaction))]
        print("Checking the solver", flush=True)
        rows = comparison.read_rows()
        comparisons = list(zip(rows, pool.map(comparison.compare, rows), strict=True))
        refinements = list(pool.map(refinement.refine, *zip(*refinement.SPECIMENS, strict=True)))
    tallies = [grid.run_sweeps(soil, out, workers) for soil in SOILS]

    figures.draw(outcomes, out, docs / "figures")
    page = write_page(
        Path(__file__).parent / "paper-study.md.j2",
        docs,
        ranges=ranges,
        outcomes=outcomes,
        comparisons=comparisons,
        refinements=refinements,
        tallies=tallies,
    )
    bundled = [own[0] for own in outcomes.values()]
    _print_findings(bundled)
    for soil in SOILS:
        print(f"The centre of the range of the {soil.name}: {calibration.centre(ranges[soil])}")
    print(f"Wrote {page}")
    return _status(
        {
            "compaction findings": [finding.met for o in bundled for finding in o.compaction],
            "rows of the column solution": [all(c.met for c in f.values()) for _, f in comparisons],
            "step refinements": [result.met for result in refinements],
            "soils with all sweeps complete and in balance": [result.met for result in tallies],
        }
    )


def _print_findings(outcomes: list[Outcome]) -> None:
    for outcome in outcomes:
        print(outcome.soil.name)
        for kind, found in (("fitted", outcome.compaction), ("predicted", outcome.predicted)):
            for finding in found:
                verdict = kind if finding.met else "not reproduced"
                print(f"{verdict:>16}  {finding.paper} ({finding.computed})")


def _status(checks: dict[str, list[bool]]) -> int:
    for name, met in checks.items():
        print(f"{sum(met)} of {len(met)} {name}: {'met' if all(met) else 'MISSED'}")
    return 0 if all(all(met) for met in checks.values()) else 1


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.paper", description=__doc__)
    parser.add_argument("--quick", action="store_true", help=quick.__doc__)
    parser.add_argument("--out", type=Path, default=ROOT / "benchmarks/out/paper", help="results")
    parser.add_argument("--docs", type=Path, default=ROOT / "docs", help="where the page goes")
    parser.add_argument("--workers", type=int, default=processors(), help="processes to use")
    options = parser.parse_args()
    return quick() if options.quick else whole(options.out, options.docs, options.workers)


if __name__ == "__main__":
    sys.exit(main())
