"""Fit the public data in a folder, beside unsatfit, and write docs/fitting-studies.md."""

import argparse
from pathlib import Path

import numpy as np
import unsatfit

import triphase
from benchmarks.fitting import plans
from benchmarks.pages import ROOT, write_page

LAWS = {
    "van_genuchten": {"alpha": 0.1, "n": 2},
    "brooks_corey": {"air_entry": 5, "lambda": 0.5},
    "fredlund_xing": {"a": 10, "n": 2, "m": 1},
}
FILES = {
    "clay2362_swrc.csv": {"units": {"suction": "cm"}},
    "gilat_data.xlsx": {"units": {"suction": "cm"}},
    "unsoda_hysteresis.csv": {"where": {"code": 4890, "branch": "drying"}},
}


def peer(law: str, head: np.ndarray, theta: np.ndarray) -> float:
    """The RMS misfit of unsatfit's fit, with the saturated and residual contents free."""
    fit, wettest = unsatfit.Fit(), theta.max()
    fit.swrc = head, theta
    if law == "van_genuchten":
        fit.set_model("VG", const=["q=1"])
        fit.ini = (wettest, 0, *fit.get_init_vg())
    elif law == "brooks_corey":
        fit.set_model("BC", const=[])
        fit.ini = (wettest, 0, *fit.get_init_bc())
    else:
        fit.set_model("FX", const=[])
        fit.ini = (wettest, 0, *fit.get_init_fx())
    fit.optimize()
    return float(np.sqrt(np.mean((fit.f_ht(fit.fitted, head) - theta) ** 2)))


parser = argparse.ArgumentParser(prog="python -m benchmarks.fitting", description=__doc__)
parser.add_argument("data", type=Path, help="the folder of the public files")
parser.add_argument("--out", type=Path, default=ROOT / "benchmarks/out/fitting", help="results")
parser.add_argument("--docs", type=Path, default=ROOT / "docs", help="where the page goes")
options = parser.parse_args()

curves = []
for name, source in FILES.items():
    for law, start in LAWS.items():
        found = triphase.fit(plans.curve(options.data / name, {"model": law, **start}, **source))
        (entry,) = found._stored["data"][0]["quantities"].values()
        suction, theta = np.array([row[2:4] for row in entry["rows"]]).T
        curves.append((name, law, entry["rms"], peer(law, suction / 0.0980665, theta)))
        print(*curves[-1], flush=True)
fits = {}
for index, (title, plan) in enumerate(plans.others(options.data).items()):
    fits[title] = triphase.fit(plan | {"title": title}, options.out / str(index), overwrite=True)
    print(fits[title], fits[title].misfit.values(), fits[title].warnings, flush=True)
template = Path(__file__).parent / "fitting-studies.md.j2"
print(write_page(template, options.docs, curves=curves, fits=fits))
