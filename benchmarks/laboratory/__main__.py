"""Run the laboratory studies, and write docs/laboratory-studies.md."""

import argparse
from pathlib import Path

from benchmarks.laboratory import end_restraint, post_cyclic, refinement
from benchmarks.pages import ROOT, write_figure, write_page

parser = argparse.ArgumentParser(prog="python -m benchmarks.laboratory", description=__doc__)
parser.add_argument("--docs", type=Path, default=ROOT / "docs", help="where the page goes")
docs = parser.parse_args().docs

ends, curves = end_restraint.study()
cyclic, strength, stiffness = post_cyclic.study()
for name, chart in {"ends": curves, "strength": strength, "stiffness": stiffness}.items():
    write_figure(chart, docs / "figures" / f"laboratory-{name}.png")
values = {"ends": ends, "sands": end_restraint.SANDS, "higher": end_restraint.HIGHER}
values |= {"cyclic": cyclic, "refined": refinement.study()}
print(write_page(Path(__file__).parent / "laboratory-studies.md.j2", docs, **values))
