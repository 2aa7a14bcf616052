"""Solve one problem with OpenGeoSys; write OUT/result.csv and, of the solver alone, cost.json."""

import argparse
import json
import shutil
import sys
from pathlib import Path

from benchmarks.measure import measure
from benchmarks.peers.ogs.problems import PROBLEMS

parser = argparse.ArgumentParser(prog="python -m benchmarks.peers.ogs", description=__doc__)
parser.add_argument("problem", choices=PROBLEMS)
parser.add_argument("N", type=int, help="cells a side")
parser.add_argument("out", type=Path)
parser.add_argument("--solver", default="SparseLU", help="or such as BiCGSTAB+DIAGONAL")
parser.add_argument("--one-iter", action="store_true", help="for linear problems")
parser.add_argument("--stiffer", type=float, default=1, help="a factor on Liakopoulos's modulus")
parser.add_argument("--first-step", action="store_true", help="stop there, to measure memory")
options = parser.parse_args()

options.out.mkdir(parents=True, exist_ok=True)
_, sample = PROBLEMS[options.problem](options)
program = shutil.which("ogs", path=str(Path(sys.executable).parent)) or "ogs"
cost = measure([program, "case.prj"], options.out)
(options.out / "cost.json").write_text(json.dumps(cost))
rows = (",".join(v if isinstance(v, str) else f"{v + 0.0:.8g}" for v in row) for row in sample())
(options.out / "result.csv").write_text("\n".join(rows) + "\n")
