"""Finite strain against a rigid rotation, closed forms, and Fox and Pu's consolidation."""

import math
import time
from typing import Any

import numpy as np

import triphase
from benchmarks.pages import ROOT
from benchmarks.peers import problems
from benchmarks.verification.outcome import Check, Outcome, percent
from triphase.plots.chart import Chart
from triphase.plots.style import INK

YEAR = 365 * 86400.0
# Fox and Pu (2015), as quoted by annapekinasova/frozen-ground-fem: settlement in m, by Gs.
YEARS = (0.1, 0.5, 1, 2, 5, 10, 20, 60)
SETTLEMENTS = {
    1.0: (0.304, 0.679, 0.961, 1.358, 2.113, 2.642, 2.806, 2.815),
    2.78: (0.265, 0.592, 0.835, 1.178, 1.826, 2.296, 2.462, 2.473),
}
REPEATS = 4  # of a timing, of which the least counts
YOUNG, POISSON = 1000.0, 0.3
SHEAR = YOUNG / (2 * (1 + POISSON))
SIDES = ("left", "right", "bottom", "top")


def elastic(boundaries: dict[str, Any], stage: dict[str, Any] | None = None, **more: Any) -> dict:
    """A drained unit square of elastic soil, in finite strain, through one stage."""
    law = {"model": "linear_elastic", "young": YOUNG, "poisson": POISSON}
    return {
        "kinematics": "finite",
        "fluids": [],
        "mesh": {"rectangle": {"width": 1, "height": 1, "divisions": [2, 2]}},
        "materials": {"soil": {"mechanics": law}},
        "stages": [{"name": "move", "boundaries": boundaries, **(stage or {})}],
    } | more


def closed_forms(quick: bool) -> Outcome:
    turn = {side: {"rotation": 60} for side in SIDES}
    stressed = {"effective_stress": [100, 300, 200]}
    end = triphase.run(elastic(turn, {"steps": 2}, initial=stressed)).history
    found = [end[f"mean.s{name}"][-1] for name in ("xx", "yy", "xy")]
    checks = [Check("stress after a turn of 60°", percent(found, [250, 150, -50 * 3**0.5]), 1e-8)]

    shear = {"bottom": {"ux": 0, "uy": 0}, "top": {"ux": 2, "uy": 0}}
    history = triphase.run(elastic(shear, {"ties": [["left", "right"]]})).history
    strain = history["top.ux"]
    exact = SHEAR * np.sin(strain), -SHEAR * (1 - np.cos(strain))
    found = [-history["mean.sxy"], history["mean.sxx"]]
    checks.append(Check("stresses in simple shear to 200 %", percent(found, exact), 1))

    squeeze = {"bottom": {"uy": 0}, "left": {"ux": 0}, "top": {"pressure": 700}}
    history = triphase.run(elastic(squeeze, geometry="axisymmetric")).history
    stretch = np.exp(np.array([-1, POISSON]) * 700 / YOUNG)
    found = [1 + history["top.uy"][-1], 1 + history["right.ux"][-1]]
    checks.append(
        Check("size of a cylinder pressed to half its height", percent(found, stretch), 1)
    )
    force = 700 * math.pi * stretch[1] ** 2
    checks.append(Check("force on it", percent(-history["top.fy"][-1], force), 1))
    checks += [] if quick else cost_ratios()
    method = (
        "Elastic soil. A rigid turn, in two steps, must only turn the stress. In simple shear the "
        "Jaumann rate gives the shear stress G sin(strain) (Dienes, 1979). Under a pressure that "
        "follows its face, each stretch is the exponential of Hooke's strain."
    )
    return Outcome("Finite strain: closed forms", method, checks)


def cost_ratios() -> list[Check]:
    """The processor time of a finite-strain step over that of a small-strain one."""
    cases = {
        "a compacted specimen, 10 cells": (ROOT / "cases" / "compaction.yaml", {}),
        "a Cam-Clay footing, 400 cells": problems.case("footing_mcc", 20),
    }
    checks = []
    for name, (case, changes) in cases.items():
        least = {"small": math.inf, "finite": math.inf}
        for kinematics in REPEATS * list(least):
            start = time.process_time()
            stages = triphase.run(case, overrides=changes | {"kinematics": kinematics}).summary[
                "stages"
            ]
            each = (time.process_time() - start) / sum(own["steps"] for own in stages.values())
            least[kinematics] = min(each, least[kinematics])
        ratio = least["finite"] / least["small"]
        checks.append(Check(f"cost of a step over a small-strain one: {name}", ratio, 1.5, ""))
    return checks


def thick_clay(specific_gravity: float, cells: int = 160) -> dict[str, Any]:
    """Fox and Pu's layer. Its compression index is 1, and it stays normally consolidated."""
    law = {"model": "modified_camclay", "lambda": 1 / math.log(10), "kappa": 0.05, "M": 1.2}
    walls = {"left": {"ux": 0}, "right": {"ux": 0}, "bottom": {"ux": 0, "uy": 0, "head": 10}}
    top = {"pressure": {"to": 440, "over": 0}, "water_level": 10}
    ends = np.array([0, *YEARS]) * YEAR
    stages = [{"name": f"t{k}", "duration": span} for k, span in enumerate(np.diff(ends).tolist())]
    stages[0]["boundaries"] = walls | {"top": top}
    return {
        "kinematics": "finite",
        "fluids": ["water"],
        "gravity": True,
        "mesh": {"rectangle": {"width": 1, "height": 10, "divisions": [1, cells]}},
        "materials": {
            "soil": {
                "specific_gravity": specific_gravity,
                "mechanics": law | {"poisson": 0.3},
                "permeability": {"water": 2e-8 * 10 ** (-1.6 / 1.3), "void_ratio_slope": 1.3},
            }
        },
        "initial": {"void_ratio": 2.7, "void_ratio_at": 40, "surcharge": 40, "water_table": 10},
        "stages": stages,
    }


def fox_pu(quick: bool) -> Outcome:
    chart, checks = Chart("Fox and Pu", "Years", "Settlement (m)", log_x=True), []
    for gs, table in SETTLEMENTS.items():
        result = triphase.run(thick_clay(gs))
        found = [-stage["end"]["top.uy"] for stage in result.summary["stages"].values()]
        checks.append(Check(f"settlement, Gs = {gs:g}", percent(found, table), 0.5))
        checks.append(
            Check(f"water balance, Gs = {gs:g}", result.summary["balance"]["water"], 1e-8, "")
        )
        history, late = result.history, result.history["time"] > 0.02 * YEAR
        chart.add(history["time"][late] / YEAR, -history["top.uy"][late], f"Gs = {gs:g}")
        chart.add(YEARS, table, "Fox and Pu" * (gs > 1), "hollow", INK)
    method = (
        "A 10 m layer, drained at both ends, is loaded at once from 40 to 440 kPa, and loses over "
        "a quarter of its thickness. Its void ratio starts on the compression line, and its "
        "permeability falls with it. There are 160 cells, and the error is a share of the final "
        "settlement. The table is that of Fox and Pu (2015), as quoted by the frozen-ground-fem "
        "project, which it meets with k = 2e-8 m/s at e = 4.30."
    )
    return Outcome("Finite strain: Fox and Pu's thick clay", method, checks, [chart])
