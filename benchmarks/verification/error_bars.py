"""The solver's own estimates of its error, against errors that are known."""

from pathlib import Path
from typing import Any

import numpy as np

import triphase
from benchmarks.random_cases.trial import draw
from benchmarks.verification import saturated, unsaturated
from benchmarks.verification.outcome import Check, Outcome

SEED, FINER = 11, 6  # of the random columns, which is not that on which the limits were chosen
GROSS, SLIGHT = 15.0, 3.0  # %: errors that must be warned of, and that need not be


def converge(quick: bool) -> Outcome:
    known: dict[str, tuple[dict[str, Any], str, float]] = {}
    for cells, time in ((4, 0.2), (10, 0.001), (20, 1.0)):
        case, (pw, settled) = saturated.terzaghi_case(cells, time), saturated.terzaghi_series(time)
        known[f"Terzaghi, {cells} cells, T = {time}: settlement"] = case, "top.uy", -settled
        if time > 0.01:
            known[f"Terzaghi, {cells} cells, T = {time}: pw"] = case, "base.pw", pw
    case = saturated.mandel_case(6, 0.1)
    known["Mandel, 6 cells, T = 0.1: pw"] = case, "centre.pw", saturated.mandel_series(0.1)
    for cells, time in ((5, 2e4), (20, 5e3))[: 2 - quick]:
        case, pw = unsaturated.gardner_case(cells, time), unsaturated.gardner_series(1.8, time)
        known[f"Gardner, {cells} cells, {time:g} s: pw"] = case, "high.pw", pw
    checks = []
    for name, (case, column, exact) in known.items():
        stage = case["stages"][0]["name"]
        found = triphase.converge(case, workers=1).estimates[f"{stage}.end.{column}"]
        out, left = (100 * abs(value / exact - 1) for value in (found.value, found.best))
        said = f"{name}; {out:.2g} % out, and the best estimate {left:.1g} %"
        checks.append(Check(said, float(abs(found.value - exact) / found.error), 1, ""))
    method = (
        "Closed forms on coarse meshes, at the default settings. Each figure is the true error "
        "over the one that `triphase converge` gives, and must be at most 1."
    )
    return Outcome("Error bars", method, checks)


def mesh_warning(quick: bool) -> Outcome:
    errors, warned = [], []
    for index in range(3 if quick else 40):
        case = draw("infiltration", SEED, index, Path())
        case["stages"] = case["stages"][: 1 + index % 2]
        cells = case["mesh"]["rectangle"]["divisions"][1]
        coarse = triphase.run(case)
        fine = triphase.run(case, None, {"mesh.rectangle.divisions": [1, FINER * cells]})
        ours, better = (
            np.diff(
                [0, *(stage["end"]["top.water_volume"] for stage in run.summary["stages"].values())]
            )
            for run in (coarse, fine)
        )
        errors.append(100 * np.abs(ours - better).max() / np.abs(better).max())
        warned.append(any("too coarse" in warning for warning in coarse.summary["warnings"]))
    error, told = np.array(errors), np.array(warned)
    method = (
        f"{len(error)} random columns under rain or a flood, half of them then dried, against "
        f"cells {FINER} times thinner. The error is in the water that a stage takes in or loses."
    )
    checks = [
        Check("largest error with no warning", error[~told].max(initial=0), GROSS),
        Check(f"median error of the {told.sum()} with a warning", np.median(error[told]), None),
        Check(f"warnings on errors under {SLIGHT:g} %", (told & (error < SLIGHT)).sum(), None, ""),
    ]
    return Outcome("The warning of a coarse mesh", method, checks)
