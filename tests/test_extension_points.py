"""What docs/architecture.md says takes one file does so. Each runs in a process of its own."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGE = (ROOT / "docs/architecture.md").read_text(encoding="utf-8")
_, LEAK, POROSITY, _ = re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)
HELD = {"bottom": {"ux": 0, "uy": 0}, "left": {"ux": 0}, "right": {"ux": 0}}
ELASTIC = {"model": "linear_elastic", "young": 1e4, "poisson": 0.3}


def column(boundaries, mechanics=ELASTIC, **initial):
    sides = {side: HELD.get(side, {}) | boundaries.get(side, {}) for side in HELD | boundaries}
    return {
        "fluids": ["water"],
        "mesh": {"rectangle": {"width": 1, "height": 1, "divisions": [1, 4]}},
        "materials": {"soil": {"mechanics": mechanics, "permeability": {"water": 1e-5}}},
        "initial": {"void_ratio": 1, **initial},
        "stages": [{"name": "flow", "duration": 1e5, "boundaries": sides}],
    }


def summary_with(code, case):
    script = f"{code}\nimport json, triphase\nprint(json.dumps(triphase.run({case!r}).summary))"
    done = subprocess.run(
        [sys.executable, "-c", script],
        capture_output=True,
        text=True,
        env=os.environ | {"PYTHONPATH": str(ROOT)},
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_a_boundary_condition_with_a_jacobian_term():
    leak = {"pw": {"to": 20, "over": 0}, "leakance": 3e-5}
    case = column({"bottom": {"pw": {"to": 100, "over": 0}}, "top": {"leak": leak}})
    summary = summary_with(LEAK, case)
    stage, in_series = summary["stages"]["flow"], 80 / 9.81 / (1 / 1e-5 + 1 / 3e-5)
    assert stage["end"]["top.water_flow"] == pytest.approx(-in_series, rel=1e-4)
    assert stage["iterations"] <= 2 * stage["steps"]
    assert summary["balance"]["water"] < 1e-8


def test_a_boundary_condition_with_a_state_and_moving_bounds():
    """A tank that the soil fills, and a face whose lower part is held at a rising pressure."""
    code = """
import numpy as np
from fem.boundary.condition import BoundaryCondition, Bounds, Outflow, register

@register
class Tank(BoundaryCondition):
    name, channel, fluid, unit = "tank", "water", "water", "1/kPa"
    def outflow(self, faces, trial):
        held = trial.value * faces.corner_area * trial.pw
        return Outflow(held - trial.state, trial.value * faces.corner_area, held)

@register
class Flood(BoundaryCondition):
    name, channel, fluid, unit = "flood", "water", "water", "kPa"
    def pressure_bounds(self, faces, value):
        return (Bounds(np.where(faces.elevation < 0.3, value, -np.inf), value),)
"""
    case = column({"left": {"flood": {"to": 50, "over": 1e3}}, "top": {"tank": 1e-3}})
    case["stages"].append({"name": "rest", "duration": 1e6})
    summary = summary_with(code, case)
    end = summary["stages"]["rest"]["end"]
    assert (end["mean.pw"], end["top.water_volume"]) == pytest.approx((50, -0.05), rel=1e-4)
    assert summary["balance"]["water"] < 1e-8


def test_an_output_quantity():
    code = "from fem.postprocess import quantities\nfrom fem.postprocess.quantities import *\n"
    case = column({}) | {"probes": {"middle": [0.5, 0.5]}}
    end = summary_with(f"{code}quantities.QUANTITIES += ({POROSITY},)", case)["stages"]["flow"][
        "end"
    ]
    assert (end["mean.porosity"], end["middle.porosity"]) == pytest.approx((0.5, 0.5))


def test_a_law_with_its_own_initial_variable_and_a_tensor_of_state():
    code = """
import numpy as np, triphase
from constitutive.parameters import Parameter

@triphase.register("remembering")
class Remembering(triphase.Skeleton):
    state = {"age": "s", "fabric": ""}
    tensors = ("fabric",)
    initial_variables = {"age": Parameter("Time since it was laid", "s", at_least=0)}

    def start(self, points, void_ratio, options):
        points.state[:, 0] = options["age"]

    def modulus(self, points, e0):
        return np.full(len(e0), 1e3)

    def update(self, old, strain, dt, e0, new, tangents):
        new.stress[:], new.state[:] = old.stress + 1e3 * strain, old.state
        new.state[:, 0] += dt
        new.state[:, 1:5] += strain
        tangents.strain[:], tangents.suction[:], tangents.se[:] = 1e3 * np.eye(4), 0, 0
        return -1
"""
    case = column({"top": {"uy": -0.01, "water": "drained"}}, {"model": "remembering"}, age="1 h")
    end = summary_with(code, case)["stages"]["flow"]["end"]
    assert (end["mean.age"], end["mean.fabric_yy"]) == pytest.approx((103600, 0.01))
