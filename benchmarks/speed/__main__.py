"""Measure triphase beside its peers, and write docs/performance.md. Keep the machine idle."""

import argparse
import compileall
import pickle
from importlib.metadata import version
from pathlib import Path

from benchmarks.measure import hardware
from benchmarks.pages import ROOT, write_page
from benchmarks.speed import arithmetic, earlier, factorisation, growth, race, slip

PARTS = {"races": lambda out: [race.race(entry, out) for entry in race.ENTRIES]}
PARTS |= {name: getattr(earlier, name) for name in ("grid", "year", "compilation")}
PARTS |= {"slip": slip.race, "factorisation": factorisation.table, "shares": arithmetic.shares}
PARTS |= {name: getattr(growth, name) for name in ("threads", "sizes", "steps", "large", "sweeps")}

parser = argparse.ArgumentParser(prog="python -m benchmarks.speed", description=__doc__)
parser.add_argument("parts", nargs="*", help=f"measure only these again, of: {', '.join(PARTS)}")
parser.add_argument("--out", type=Path, default=ROOT / "benchmarks/out/speed", help="results")
parser.add_argument("--docs", type=Path, default=ROOT / "docs", help="where the page goes")
options = parser.parse_args()
if unknown := set(options.parts) - set(PARTS):
    parser.error(f"there is no part {', '.join(unknown)}")

for package in ("triphase", "fem", "constitutive"):  # as pip does on installing
    compileall.compile_dir(ROOT / package, quiet=1)
options.out.mkdir(parents=True, exist_ok=True)
kept = {name: options.out / f"{name}.pickle" for name in PARTS}
for name in options.parts or PARTS:
    measured = PARTS[name](options.out.absolute())
    kept[name].write_bytes(pickle.dumps(measured))
    print(name, measured, flush=True)
if all(path.exists() for path in kept.values()):
    found = {name: pickle.loads(path.read_bytes()) for name, path in kept.items()}
    peers = {"ogs": version("ogs"), "opensees": version("openseespy"), "xslope": slip.XSLOPE}
    template = Path(__file__).parent / "performance.md.j2"
    print(write_page(template, options.docs, hardware=hardware(), **peers, **found))
