"""The edges between a region's pressure nodes, and the medium that fills them."""

from collections.abc import Iterable

import numpy as np

from constitutive.law import Array, RelativePermeability
from fem.assembly.dofs import Dofs
from fem.assembly.flow import Edges, Medium
from fem.assembly.geometry import Quadrature, conductance
from fem.mesh import Block, Mesh
from fem.mesh.elements import Indices
from fem.model.problem import Material, Problem

NEGLIGIBLE = 1e-13  # of the largest entry of a cell's matrix


def medium(problem: Problem, material: Material, void_ratio: float) -> Medium:
    """Gather the constants that the flow passes need."""
    fluids, solids = problem.fluids, 1 / (1 + void_ratio)
    water = fluids.water_weight * problem.gravity
    air = fluids.air_weight * (problem.gravity and problem.air)
    residual = material.retention.residual if material.retention else 0.0
    if material.unit_weight is not None:
        weights = material.unit_weight * problem.gravity, 0.0, 0.0
    else:
        dry = (material.specific_gravity or 0.0) * water * solids
        weights = dry, water * void_ratio * solids, air * void_ratio * solids
    numbers = (
        residual,
        residual if material.chi == "saturation" else 0.0,
        *weights,
        1 / fluids.water_bulk_modulus,
        1 / fluids.atmospheric_pressure,
        fluids.solubility,
        water,
        air,
        material.water_conductivity / fluids.water_weight,
        material.air_conductivity / fluids.water_weight,
        solids,
    )
    return Medium(bool(problem.air), material.skeleton.net_stress, *map(float, numbers))


def edges_of(
    points: Array, dofs: Dofs, nodes: Indices, cells: Iterable[tuple[Indices, Array, Array]]
) -> tuple[Edges, Array]:
    """Sum the cells' matrices into edges between the pressure `nodes`.

    Args:
        points: all the mesh's.
        dofs: the numbering of the unknowns.
        nodes: the region's pressure nodes.
        cells: for each block, its rows of `nodes`, its conductance matrices and `shared_volumes`.

    Returns:
        The edges, and the volume in m3 that the two ends of each share.
    """
    keys, conductances, volumes = [], [], []
    for slot, matrix, shared in cells:
        a, b = np.triu_indices(slot.shape[1], 1)
        low, high = np.minimum(slot[:, a], slot[:, b]), np.maximum(slot[:, a], slot[:, b])
        conducts = np.abs(matrix[:, a, b]) > NEGLIGIBLE * matrix.max(axis=(1, 2))[:, None]
        real = conducts | (shared[:, a, b] > NEGLIGIBLE * shared.max(axis=(1, 2))[:, None])
        keys.append((low * len(nodes) + high)[real])
        conductances.append(-(matrix[:, a, b] * conducts)[real])
        volumes.append(shared[:, a, b][real])
    unique, edge = np.unique(np.concatenate(keys), return_inverse=True)
    ends = np.column_stack(np.divmod(unique, len(nodes)))
    i, j = nodes[ends].T
    offset = np.column_stack([dofs.offset(i, j), dofs.offset(j, i)]) + np.int32(dofs.dim)
    total, volume = (
        np.bincount(edge, np.concatenate(parts)).astype(float) for parts in (conductances, volumes)
    )
    rise, saturated = points[i, -1] - points[j, -1], np.tile([1.0, 0, 0, 0], (len(ends), 1))
    upwind, lumping, relief = np.zeros((3, len(ends)))
    return Edges(ends, offset, total, rise, upwind, lumping, relief, saturated), volume


def shared_volumes(mesh: Mesh, block: Block, rule: Quadrature) -> Array:
    """(cell, corner, corner): what lumping takes from the consistent mass matrix, in m3.

    On a simplex it is that matrix. On other cells it is lumped across each edge, like the flow.
    """
    if block.element.is_simplex:
        return np.einsum("cg,ga,gb->cab", rule.volume, rule.pressure_shape, rule.pressure_shape)
    corners = mesh.points[block.cells[:, : block.element.n_corners]]
    length2 = np.sum((corners[:, :, None] - corners[:, None]) ** 2, axis=3)
    return np.maximum(-conductance(mesh, block, rule, np.eye(mesh.dim)), 0) * length2 / 6


def wetting_curve(material: Material, void_ratio: float) -> tuple[Array, Array, Array]:
    """Suction, Se and k_rw at close points of the main wetting curve."""
    suction = np.concatenate([[0.0], np.geomspace(1e-3, 1e6, 451)])
    se, kr = np.ones(len(suction)), RelativePermeability(*np.ones((2, len(suction), 3)))
    if material.retention:
        se = material.retention.main_curve(suction, void_ratio * se, "wetting")
    if material.relative_permeability:
        material.relative_permeability.update(se, suction, kr)
    return suction, se, kr.water[:, 0]


def steepest(material: Material, void_ratio: float) -> float:
    """The largest slope of Se + k_rw against suction."""
    suction, se, kr = wetting_curve(material, void_ratio)
    return float(np.abs(np.diff(se + kr) / np.diff(suction)).max())


def upwind_weight(material: Material, void_ratio: float, fall: Array) -> Array:
    """How far each edge takes its mobility from upstream, given its hydrostatic `fall` in kPa.

    A front driven by gravity overshoots once the cell Peclet number, the change of ln k_rw over
    that fall, nears 2. Edges are centred up to 1/2 and fully upwinded from 1.
    """
    if not fall.any():
        return np.zeros(len(fall))
    suction, _, kr = wetting_curve(material, void_ratio)
    log_k = np.log(np.maximum(kr, 1e-12))
    falls = np.linspace(0, np.abs(fall).max(), 20)
    peclet = [(log_k - np.interp(suction + f, suction, log_k)).max() for f in falls]
    return np.clip(2 * np.interp(np.abs(fall), falls, peclet) - 1, 0, 1)
