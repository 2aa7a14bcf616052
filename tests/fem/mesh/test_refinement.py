"""Halving any mesh, and grading the built-in ones."""

import numpy as np
import pytest

import triphase
from fem.assembly import geometry
from fem.mesh import grids, terrain
from fem.mesh.halving import halved
from tests.fem.problems import block
from triphase.case.schema.mesh import MeshSection

SURFACE = [[0, 0], [4, 0], [10, 5], [14, 5]]
MESHES = {
    "quad": lambda: block((3, 2), distortion=0.2),
    "triangle": lambda: block((3, 2), simplices=True, distortion=0.2),
    "hexahedron": lambda: block((2, 2, 2), distortion=0.2),
    "tetra": lambda: block((2, 2, 2), simplices=True, distortion=0.2),
    "curved": lambda: grids.disc([1, 2], 8),
    "mixed": lambda: terrain.slope(np.array(SURFACE, float), -2, 1.5, {"a": np.array([[0, 1.0]])}),
}


def measures(mesh):
    """The volume of each region, the area of each boundary, and that of the whole outline."""
    found = dict.fromkeys(mesh.regions, 0.0)
    for own in mesh.blocks:
        found[own.region] += geometry.quadrature(mesh, own, False, False).volume.sum()
    area = geometry.surface(mesh.face_element, mesh.points[mesh.sides.nodes], False).area.sum(
        axis=1
    )
    found |= {
        k: area[np.isin(mesh.sides.face, faces)].sum() for k, faces in mesh.boundaries.items()
    }
    return found | {"outline": area[mesh.sides_of(mesh.regions)[1]].sum()}


@pytest.mark.parametrize("name", MESHES)
def test_halving_keeps_regions_and_boundaries_and_leaves_no_crack(name):
    mesh = MESHES[name]()
    fine = halved(halved(mesh))
    assert [len(b.cells) for b in fine.blocks] == [4**mesh.dim * len(b.cells) for b in mesh.blocks]
    assert measures(fine) == pytest.approx(measures(mesh), rel=1e-5)


def built(**keys):
    return MeshSection.model_validate(keys).build()


def thickness_at(mesh, name):
    """Twice the least distance from a boundary's nodes to any other node."""
    on = np.unique(mesh.sides.nodes[np.isin(mesh.sides.face, mesh.boundaries[name])])
    gaps = np.linalg.norm(np.delete(mesh.points, on, axis=0)[:, None] - mesh.points[on], axis=2)
    return 2 * gaps.min()


SQUARE = {"width": 4, "height": 4, "divisions": [4, 4]}
PIT = {"regions": {"pit": {"x": [0, 2], "y": [3, 4]}}, "boundaries": {"floor": {"y": [3, 3]}}}
SLOPE = {"slope": {"surface": SURFACE, "base": -2, "size": 1, "layers": {"clay": 2}}}


@pytest.mark.parametrize(
    ("keys", "name"),
    [
        ({"rectangle": SQUARE}, "top"),
        ({"rectangle": SQUARE | {"cells": "triangle"}}, "left"),
        ({"rectangle": SQUARE} | PIT, "floor"),
        ({"box": SQUARE | {"depth": 1, "divisions": [2, 1, 2]}}, "bottom"),
        ({"disc": {"radii": [1, 2], "sectors": 8}}, "rim"),
        (SLOPE, "top"),
        (SLOPE, "bottom"),
        (SLOPE, "right"),
        (SLOPE | {"boundaries": {"face": {"side": "top", "x": [4, 10]}}}, "face"),
    ],
)
def test_one_key_thins_the_cells_at_a_boundary(keys, name):
    plain, graded = built(**keys), built(**keys, grade={name: "2 cm"})
    assert measures(graded) == pytest.approx(measures(plain), rel=1e-4)
    assert 0.01 < thickness_at(graded, name) < 0.025 < 0.2 < thickness_at(plain, name)


def test_a_depth_keeps_the_cells_thin_so_far():
    mesh = built(rectangle=SQUARE, grade={"top": {"size": 0.05, "depth": 1}})
    cells = np.diff(np.unique(mesh.points[:, 1])[::2])[::-1]
    assert cells[:20] == pytest.approx(0.05) and cells[-1] > 0.4


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"mesh.grade": {"tpo": 0.1}}, "no boundary 'tpo'"),
        ({"mesh.grade": {"top": 1e-12}}, "too thin"),
        ({"mesh.grade": {"top": "1 kPa"}}, "kPa"),
        ({"refine.cells": 1.5}, "number of halvings"),
        ({"refine.cells": 10}, "cells. Lower it"),
    ],
)
def test_bad_refinements_are_refused(changes, message):
    law = {"model": "linear_elastic", "young": 1e4, "poisson": 0.3}
    case = {"fluids": [], "mesh": {"rectangle": SQUARE}, "materials": {"soil": {"mechanics": law}}}
    with pytest.raises(triphase.InputError, match=message):
        triphase.run(case | {"stages": [{"name": "on"}]}, None, changes)
