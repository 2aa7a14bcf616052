"""Drained triaxial tests with rough and smooth ends, after Amsiejus and others (2009)."""

import math
from itertools import product
from typing import Any

import triphase
from triphase.plots.chart import Chart

# Assumed: young, cohesion, friction, dilation. The paper gives void ratios, not a model.
SANDS = {"dense": (50e3, 10, 40, 12), "loose": (20e3, 5, 33, 3)}
HIGHER = {"dense": 24, "loose": 16}  # the paper's gain in the final major stress, in %
VARIANTS = [("smooth", False, 1), ("rough", False, 1), ("rough", True, 1), ("rough", True, 2)]


def specimens(
    sand: str, slenderness: int, ends: str, associated: bool, refinement: int
) -> triphase.Sweep:
    law = dict(zip(("young", "cohesion", "friction", "dilation"), SANDS[sand], strict=True))
    law["dilation"] = law["friction" if associated else "dilation"]
    test = {"type": "triaxial", "drainage": "CD", "cell_pressure": [50, 100, 200], "strain": 0.15}
    test |= {"diameter": 0.05, "height": 0.05 * slenderness, "ends": ends}
    soil = {"mechanics": law | {"model": "mohr_coulomb", "poisson": 0.3}}
    return triphase.sweep(
        {
            "materials": {"soil": soil | {"permeability": {"water": 1e-4}}},
            "initial": {"void_ratio": 0.51 if sand == "dense" else 0.74},
            "test": test | {"refinement": refinement},
        }
    )


def study() -> tuple[list[dict[str, Any]], Chart]:
    rows, chart = [], Chart("Dense sand at 100 kPa", "Axial strain (%)", "q (kPa)")
    for sand in SANDS:
        for (ends, associated, refinement), slenderness in product(VARIANTS, (2, 1)):
            sweep = specimens(sand, slenderness, ends, associated, refinement)
            if sweep.failed:
                raise SystemExit(f"{sand}, {ends}, {slenderness}: {sweep.failed[0]['message']}")
            history = sweep.result(1).history
            major = -history["top.fy"] / (math.pi * 0.025**2)
            about = {"sand": sand, "ends": ends, "ratio": slenderness, "refinement": refinement}
            rows.append(about | {"major": major[-1], "associated": associated} | sweep.test)
            if slenderness == 1:
                rows[-1]["gain"] = {
                    key: 100 * (rows[-1][key] / rows[-2][key] - 1)
                    for key in ("major", "friction", "cohesion")
                }
            if sand == "dense" and not associated:
                shear = history["stage"] == "shear"
                strain = (history["top.uy"][shear][0] - history["top.uy"][shear]) / slenderness
                chart.add(4e3 * strain, major[shear] - 100, f"{ends}, H/D = {slenderness}")
    return rows, chart
