"""Run the slope studies, and write docs/slope-studies.md."""

import argparse
import time
from pathlib import Path

import triphase
from benchmarks.measure import hardware
from benchmarks.pages import ROOT, write_figure, write_page
from benchmarks.slopes import clay, fills

parser = argparse.ArgumentParser(prog="python -m benchmarks.slopes", description=__doc__)
parser.add_argument("--out", type=Path, default=ROOT / "benchmarks/out/slopes", help="results")
parser.add_argument("--docs", type=Path, default=ROOT / "docs", help="where the page goes")
options = parser.parse_args()

studied, costs = clay.study(), {}
for method in ("strength_reduction", "limit_equilibrium"):
    start, changes = time.perf_counter(), {"mesh.slope.size": 0.58, "stages.safety.safety": method}
    result = triphase.run(ROOT / "cases/slope.yaml", None, changes)
    costs[method] = {"stage": result.summary["wall_time"], "all": time.perf_counter() - start}
levees, levee = fills.swept("levee", options.out)
write_figure(fills.levee_pictures(levees), options.docs / "figures/levee.png")
values = {"clay": studied, "levee": levee, "costs": costs, "hardware": hardware()}
values["showcase"] = fills.swept("showcase", options.out)[1]
template = Path(__file__).parent / "slope-studies.md.j2"
print(write_page(template, options.docs, unknowns=result.mesh.points.size, **values))
