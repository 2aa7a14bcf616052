"""Run every verification case, print each error beside its tolerance, and draw the page."""

import argparse
import sys
from pathlib import Path

from benchmarks.pages import ROOT, write_figure, write_page
from benchmarks.verification.suite import CASES

parser = argparse.ArgumentParser(prog="python -m benchmarks.verification", description=__doc__)
parser.add_argument("names", nargs="*", help=f"only these, of: {', '.join(CASES)}")
parser.add_argument("--quick", action="store_true", help="leave out the slowest checks")
parser.add_argument("--docs", type=Path, default=ROOT / "docs", help="where the page goes")
options = parser.parse_args()
if unknown := set(options.names) - set(CASES):
    parser.error(f"there is no case {', '.join(unknown)}")

outcomes = {}
for name in options.names or CASES:
    outcomes[name] = outcome = CASES[name](options.quick)
    print(outcome.title)
    for check in outcome.checks:
        limit = "" if check.tolerance is None else f"of {check.tolerance:g}"
        said = f"{check.error:9.3g} {check.unit:2} {limit:8} {check.verdict}"
        said += "" if check.at_default is None else f"; {check.at_default:.3g} at the default steps"
        print(f"  {check.what:62}{said}", flush=True)

if not (options.names or options.quick):
    for name, outcome in outcomes.items():
        for index, chart in enumerate(outcome.charts):
            write_figure(chart, options.docs / "figures" / f"verification-{name}{index or ''}.png")
    print(write_page(Path(__file__).parent / "verification.md.j2", options.docs, outcomes=outcomes))
sys.exit(any(c.verdict == "MISSED" for outcome in outcomes.values() for c in outcome.checks))
