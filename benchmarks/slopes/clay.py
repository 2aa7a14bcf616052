"""The clay slope of Stelmokaitis and Zdankus (2011), with one factor varied at a time."""

import math
from typing import Any

import numpy as np

import triphase
from benchmarks.pages import ROOT

CASE = ROOT / "cases/clay_slope.yaml"
NOMINAL = {"slope angle": 45, "friction": 26, "height": 30, "cohesion": 31, "water table": 20}
RANGES = {"slope angle": (15, 75), "friction": (0, 60), "height": (10, 60), "cohesion": (0, 60)}
RANGES |= {"water table": (0, 45)}
PUBLISHED = dict(zip(NOMINAL, (1.30, 1.25, 0.85, 0.40, 0.23), strict=True))
METHODS, POINTS = ("bishop", "moment_ratio"), 7


def _paths(values: dict[str, float]) -> dict[str, Any]:
    height = values["height"]
    run = height / math.tan(math.radians(values["slope angle"]))
    surface = [[-2 * height, 0], [0, 0], [run, height], [run + 2 * height, height]]
    rise = math.tan(math.radians(min(values["water table"], values["slope angle"])))
    return {
        "mesh.slope": {"surface": surface, "base": -height, "size": height / 10},
        "initial.water_table": [[0, 0], [height / rise, height]] if rise else 0,
        "materials.soil.mechanics.cohesion": values["cohesion"],
        "materials.soil.mechanics.friction": values["friction"],
        "materials.soil.mechanics.dilation": values["friction"],
    }


def study() -> dict[str, Any]:
    nominal = triphase.run(CASE).safety[0]["factors"]
    levels = {name: np.linspace(*ends, POINTS).tolist() for name, ends in RANGES.items()}
    points = [_paths(NOMINAL | {name: value}) for name in levels for value in levels[name]]
    paired = {path: [point[path] for point in points] for path in points[0]}
    changes = {"stages.safety.safety.method": "limit_equilibrium", "sweep": {"paired": paired}}
    sweep = triphase.sweep(CASE, None, changes)
    if sweep.failed:
        raise SystemExit(sweep.failed[0]["message"])
    found = {}
    for method in METHODS:
        table = np.reshape([row[f"safety.{method}"] for row in sweep.rows], (-1, POINTS))
        found[method] = {
            name: abs(np.polyfit(levels[name], factors, 1)[0]) * NOMINAL[name] / nominal[method]
            for name, factors in zip(levels, table, strict=True)
        }
    return {"nominal": nominal, "sensitivity": {"paper": PUBLISHED, **found}}
