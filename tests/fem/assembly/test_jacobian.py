"""Every block of the Jacobian against central differences of the residual."""

from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse

from constitutive.fluids import Fluids
from fem.analysis.simulation import Simulation
from fem.model.problem import Stage
from tests.fem.problems import MOIST, SILT, block, mould, problem

SHAPES = {
    "quad": ((2, 2), False, False),
    "triangle": ((2, 2), True, False),
    "axisymmetric": ((2, 2), False, True),
    "hexahedron": ((1, 1, 2), False, False),
    "tetra": ((1, 1, 1), True, False),
}


@pytest.mark.parametrize("finite", [False, True])
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(
    ("air", "saturated", "floor"),
    [(True, False, 0), (False, False, 0), (True, True, 0), (True, True, 1), (True, False, 0.35)],
)
def test_jacobian_blocks(shape, air, saturated, floor, finite):
    divisions, simplices, axisymmetric = SHAPES[shape]
    mesh = block(divisions, simplices=simplices, distortion=0.2)
    initial = replace(MOIST, net_stress=(40.0, 50.0, 45.0))
    if saturated:
        initial = replace(initial, water_content=None, pw=20.0)
    stage = Stage("any", 1.0, mould(mesh.dim))
    options = {"gravity": True, "fluids": Fluids(water_bulk_modulus=1e4), "air": air}
    options["finite"] = finite
    material = replace(SILT, chi="saturation", min_relative_air=floor)
    system = Simulation(
        problem(mesh, material, initial, stage, axisymmetric=axisymmetric, **options)
    ).body.system
    dofs, dt = system.dofs, 10.0
    kind = np.maximum(dofs.component - mesh.dim + 1, 0)  # displacement, water, air
    size = np.array([2e-2 if finite else 2e-3, 4.0, 3.0])[kind]
    x = system.x + size * np.random.default_rng(0).uniform(-1, 1, dofs.size)

    system.begin_step()
    system.residual(x, dt)
    exact = scipy.sparse.csr_array((system.jacobian(), dofs.indices, dofs.indptr)).toarray()
    differences = np.column_stack(
        [
            (system.residual(x + step, dt) - system.residual(x - step, dt)) / (2 * step.sum())
            for step in np.diag(1e-5 * size)
        ]
    )
    for row in np.unique(kind):
        for column in np.unique(kind):
            part = np.ix_(kind == row, kind == column)
            largest = np.abs(differences[part]).max()
            noise = 1e-9 * np.abs(differences * size)[kind == row].max() / size[kind == column][0]
            assert np.abs(exact[part] - differences[part]).max() <= 1e-6 * largest + noise
            assert largest > 1e3 * noise or saturated
