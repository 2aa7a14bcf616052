"""Uniform stress and uniform flow are exact on distorted meshes of every element."""

import numpy as np
import pytest

from fem.model.problem import Initial, Material, Stage
from tests.fem.problems import ELASTIC, at_once, block, problem, solved

ELEMENTS = {
    "quad": ((3, 3), False),
    "triangle": ((3, 3), True),
    "hexahedron": ((2, 2, 2), False),
    "tetra": ((2, 2, 2), True),
}
E, NU = 1e4, 0.3


def patch(name):
    divisions, simplices = ELEMENTS[name]
    return block(divisions, simplices=simplices, distortion=0.25)


def rollers(dim):
    if dim == 2:
        return at_once("left", ux=0.0) + at_once("bottom", uy=0.0)
    return at_once("left", ux=0.0) + at_once("front", uy=0.0) + at_once("bottom", uz=0.0)


def drained(mesh, conditions, **options):
    stage = Stage("load", 1.0, conditions, steps=1)
    posed = problem(mesh, Material(ELASTIC), Initial(), stage, water=False, air=False, **options)
    return solved(posed)


@pytest.mark.parametrize(
    ("name", "axisymmetric"),
    [*((name, False) for name in ELEMENTS), ("quad", True), ("triangle", True)],
)
def test_uniform_normal_stress(name, axisymmetric):
    mesh = patch(name)
    loads = at_once("right", pressure=30.0) + at_once("top", pressure=100.0)
    if mesh.dim == 3:
        loads, stress = loads + at_once("back", pressure=50.0), np.array([30, 50, 100])
    else:
        stress = np.array([30, 100, 30 if axisymmetric else NU * 130])
    simulation = drained(mesh, rollers(mesh.dim) + loads, axisymmetric=axisymmetric)
    fields, strain = simulation.fields(), ((1 + NU) * stress - NU * stress.sum()) / E
    for component, expected in zip(("sxx", "syy", "szz"), stress, strict=True):
        np.testing.assert_allclose(fields[component].values, expected, rtol=1e-9)
    movement = -mesh.points * strain[: mesh.dim]
    np.testing.assert_allclose(fields["displacement"].values, movement, atol=1e-12)
    force = simulation.history()["bottom.f" + "xyz"[mesh.dim - 1]]
    assert force == pytest.approx(100 * (np.pi if axisymmetric else 1))


@pytest.mark.parametrize("name", ELEMENTS)
def test_uniform_shear(name):
    mesh = patch(name)
    up = "xyz"[mesh.dim - 1]
    conditions = at_once("bottom", **{f"u{axis}": 0.0 for axis in "xyz"[: mesh.dim]})
    conditions += at_once("top", tx=10.0)
    conditions += at_once("left", **{f"t{up}": -10.0}) + at_once("right", **{f"t{up}": 10.0})
    fields = drained(mesh, conditions).fields()
    np.testing.assert_allclose(fields["sxy" if mesh.dim == 2 else "szx"].values, -10, rtol=1e-9)
    slide = mesh.points[:, -1] * 10 * 2 * (1 + NU) / E
    np.testing.assert_allclose(fields["displacement"].values[:, 0], slide, atol=1e-12)


@pytest.mark.parametrize("name", ELEMENTS)
def test_uniform_anisotropic_flow(name):
    mesh = patch(name)
    tensor = tuple(map(tuple, np.diag([5.0, 1.0, 2.0][: mesh.dim])))
    material = Material(ELASTIC, water_conductivity=1e-3, anisotropy=tensor)
    conditions = rollers(mesh.dim) + at_once("left", pw=9.81) + at_once("right", pw=0.0)
    stage = Stage("flow", 1e6, conditions, steps=2)
    simulation = solved(problem(mesh, material, Initial(void_ratio=1.0), stage, air=False))
    pw = simulation.fields()["pw"].values
    np.testing.assert_allclose(pw, 9.81 * (1 - mesh.points[:, 0]), atol=1e-9)
    assert simulation.history()["left.water_flow"] == pytest.approx(5e-3)
