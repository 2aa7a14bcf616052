"""Measure triphase beside its peers, and write docs/performance.md. Keep the machine idle."""

import argparse
import compileall
from importlib.metadata import version
from pathlib import Path

from benchmarks.measure import hardware
from benchmarks.pages import ROOT, write_page
from benchmarks.speed import growth, race

PARTS = {"races": lambda out: [race.race(entry, out) for entry in race.ENTRIES]}
PARTS |= {name: getattr(growth, name) for name in ("sizes", "steps", "threads", "large")}
PARTS |= {"grid": growth.grid, "sweeps": growth.sweeps}

parser = argparse.ArgumentParser(prog="python -m benchmarks.speed", description=__doc__)
parser.add_argument("parts", nargs="*", help=f"print only these, of: {', '.join(PARTS)}")
parser.add_argument("--out", type=Path, default=ROOT / "benchmarks/out/speed", help="results")
parser.add_argument("--docs", type=Path, default=ROOT / "docs", help="where the page goes")
options = parser.parse_args()
if unknown := set(options.parts) - set(PARTS):
    parser.error(f"there is no part {', '.join(unknown)}")

for package in ("triphase", "fem", "constitutive"):  # as pip does on installing
    compileall.compile_dir(ROOT / package, quiet=1)
found = {}
for name in options.parts or PARTS:
    found[name] = PARTS[name](options.out.absolute())
    print(name, found[name], flush=True)
if not options.parts:
    about = {"hardware": hardware(), "ogs": version("ogs"), "opensees": version("openseespy")}
    print(write_page(Path(__file__).parent / "performance.md.j2", options.docs, **about, **found))
