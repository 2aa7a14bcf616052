import math

import numpy as np
import pytest

from fem.model.time_functions import Ramp, Table
from triphase.cli.examples import folder
from triphase.common.errors import InputError
from triphase.execution.case import build_problem, read_case
from triphase.execution.solving import prepare

RAIN, DIG = folder() / "rain.yaml", folder() / "excavation.yaml"
GROUND, FLOW = "stages.rain.boundaries.ground", "materials.soil.permeability"
DRYING = {"rate": "8.64 mm/day", "suction_limit": "1 MPa"}


def problem(path, overrides):
    return build_problem(read_case(path, overrides))


def test_a_graded_box(specimen):
    box = {"width": 7, "depth": 1, "height": 2, "divisions": [3, 1, 1], "grading": [4, 1, 1]}
    box |= {"origin": [1, 0, -2], "cells": "tetrahedron"}
    mesh = problem(specimen, {"geometry": "3d", "mesh.box": box, "probes": None}).mesh
    corners = mesh.points[mesh.blocks[0].cells[:, :4].ravel()]
    assert np.unique(corners[:, 0]) == pytest.approx([1, 2, 4, 8])
    assert np.unique(corners[:, 2]) == pytest.approx([-2, 0])


def test_regions_take_their_cells_and_leave_the_sides():
    mesh = problem(DIG, {}).mesh
    assert {b.region: len(b.cells) for b in mesh.blocks} == {"soil": 84, "upper": 8, "lower": 8}
    top = mesh.sides.nodes[np.isin(mesh.sides.face, mesh.boundaries["top"])]
    assert len(top) == 10
    assert not mesh.points[top, 1].any()


def test_bedding_conducts_best_down_its_dip():
    given = {f"{FLOW}.water": [4e-6, 1e-6], f"{FLOW}.dip": 30, f"{FLOW}.void_ratio_slope": 0.5}
    soil = problem(RAIN, given).materials["soil"]
    down = np.array([math.sqrt(3), -1])
    tensor = soil.water_conductivity * np.array(soil.anisotropy)
    assert tensor @ down == pytest.approx(4e-6 * down)
    assert np.trace(tensor) == pytest.approx(5e-6)
    assert math.exp(soil.void_ratio_exponent * 0.5) == pytest.approx(10)


@pytest.mark.parametrize(
    ("key", "value", "expected"),
    [
        ("evaporation", DRYING, {"rain": Ramp(5e-7, 0), "evaporation": Ramp(1e-7, 0)}),
        ("flux", -1e-8, {"flux": Ramp(-1e-8, 0)}),
        ("water", "seepage", {"seepage": Ramp(0, 0)}),
        ("rain", {"table": [[0, 1], [5, 2]], "hold": True}, {"rain": Table((0, 5, 5), (1, 1, 2))}),
        ("force", "2 MN/m", {"rain": Ramp(5e-7, 0), "force": Ramp(2000, 432000)}),
        ("rigid", False, {"rain": Ramp(5e-7, 0), "rigid": None}),
    ],
)
def test_boundary_keys(key, value, expected):
    stage = problem(RAIN, {f"{GROUND}.{key}": value}).stages[0]
    found = {c.name: c.value for c in stage.conditions if c.boundary == "ground"}
    assert found == expected | {"pa": Ramp(0, 0)}


@pytest.mark.parametrize(
    ("path", "key", "value", "words"),
    [
        (RAIN, "geometry", "3d", "2 dimensions"),
        (DIG, "mesh", {"rectangle": {"x": [-1, 1], "y": [0, 1]}}, "radius"),
        (DIG, "mesh.rectangle.width", 3, "does not go with grid lines"),
        (DIG, "mesh.regions.upper.x", [0, 2.7], "cuts the cell"),
        (DIG, "mesh.regions.lower.y", [-4, 0], "loses all its cells"),
        (DIG, "stages.dig_to_4m.excavate", ["upper"], "already dug out"),
        (folder() / "embankment.yaml", "stages.wait.place", ["lift1"], "already in place"),
        (folder() / "embankment.yaml", "initial.regions.lift1", {"K0": 2}, "starts weightless"),
        (DIG, "probes.top", [1, -1], "Rename the probe"),
        (DIG, "mesh.boundaries.mean", {"side": "top"}, "Rename that boundary"),
        (RAIN, "stages.rain.duration", None, "required"),
        (RAIN, f"{GROUND}.rain", -1e-7, "never be negative"),
        (RAIN, f"{GROUND}.rain", {"sine": {"amplitude": 1, "period": 9}}, "never be negative"),
        (RAIN, f"{GROUND}.evaporation", {"rate": 1e-8}, "suction_limit: is required"),
        (RAIN, f"{GROUND}.force", "5 kN", "wrong unit"),
        (RAIN, GROUND, {"rain": 0, "flux": 0}, "contradicts"),
        (RAIN, f"{FLOW}.dip", 10, "no effect"),
        (RAIN, f"{FLOW}.anisotropy", [1, 1, 2], "2 values"),
        (RAIN, "initial.water_table", [[2, 0], [1, 0]], "x increasing"),
        (RAIN, "mesh.file", "absent.msh", "no file"),
    ],
)
def test_refusals(path, key, value, words):
    with pytest.raises(InputError, match=words):
        problem(path, {key: value})


def test_a_switch_leaves_out_what_it_makes_idle_and_says_so(tmp_path, caplog):
    child = tmp_path / "child.yaml"
    child.write_text(f"extends: {RAIN}\nfluids: [water]\n")
    for case in (read_case(RAIN, {"fluids": ["water"]}), read_case(child)):
        assert f"{FLOW}.air" in case.notes[0]
        assert case.notes[0] in caplog.text
        assert not build_problem(read_case(case.resolved)).air
    with pytest.raises(InputError, match="no effect"):
        problem(child, {f"{FLOW}.air": 1e-5})
    assert problem(RAIN, {"gravity": False}).initial["soil"].k0 is None


@pytest.mark.parametrize(("weight", "doubted"), [(1.8, True), (18, False), (1800, True)])
def test_a_density_given_as_a_unit_weight_is_doubted(weight, doubted):
    changes = {"materials.soil.unit_weight": weight, "mesh.slope.size": 5}
    assert ("looks like a density" in warnings_of(folder() / "slope.yaml", changes)) == doubted


def warnings_of(path, changes):
    return " ".join(prepare(read_case(path, changes))[1].warnings)


@pytest.mark.parametrize("width", [0.05, 1, 7])
def test_a_pressure_on_a_held_boundary_is_doubted(width):
    changes = {"mesh.rectangle.width": width, "stages.load.boundaries.top.uy": -0.001}
    assert "boundary is held" in warnings_of(folder() / "compaction.yaml", changes)


@pytest.mark.parametrize(("steps", "doubted"), [(3, True), (6, False), (None, False)])
def test_forced_steps_that_miss_a_peak_are_doubted(steps, doubted):
    peak = {"table": [[0, 0], [1500, 200], [1800, 0]]}
    changes = {"stages.load.steps": steps, "stages.load.boundaries.top.pressure": peak}
    assert ("pass over a peak" in warnings_of(folder() / "compaction.yaml", changes)) == doubted


def test_rain_without_its_unit_is_doubted():
    assert "no weather does" in warnings_of(RAIN, {f"{GROUND}.rain": 5})
    assert "no weather does" not in warnings_of(RAIN, {f"{GROUND}.rain": "300 mm/h"})
