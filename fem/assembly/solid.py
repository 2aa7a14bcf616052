"""The force residual and the stiffness matrix, in any dimension and for any element.

With compression positive, strain = B u, and the residual of a cell is

    R = integral of  B^T (sigma' + pore_stress m) + N unit_weight up

where m is the identity in Mandel form. Nodal pore values reach the integration points through the
linear shape functions. The same B^T m, weighted by those functions, gives each pressure node's
loss of volume, and so the displacement columns of the water and air equations.
"""

import math
from typing import NamedTuple

import numpy as np

from constitutive.compiler.jit import kernel, summing_kernel
from constitutive.law import Array, Tangents
from fem.assembly.geometry import Quadrature
from fem.assembly.state import NodalDerivatives
from fem.mesh import Block, Mask
from fem.mesh.elements import Indices

HALF_ROOT_2 = math.sqrt(0.5)


class Cells(NamedTuple):
    """A block's connections to the arrays of its region and to the global system."""

    dof: Indices  # (cell, node): the node's first unknown
    slot: Indices  # (cell, corner): its row in the region's `Pores`
    offset: np.ndarray  # (cell, node, node): see `Dofs.offset`
    first_point: int  # the row of the first cell's first point in the region's `MaterialState`


class Part(NamedTuple):
    """A block, ready for the element passes."""

    block: Block
    cells: Cells
    rule: Quadrature
    colours: list[list[Indices]]

    @property
    def points(self) -> slice:
        """The block's rows in the region's integration points."""
        return slice(self.cells.first_point, self.cells.first_point + self.rule.volume.size)


@kernel
def strain_matrix(rule: Quadrature, cell: int, g: int, B: Array) -> None:
    """Fill the entries of B that are not always zero."""
    nodes, dim = len(rule.nodes), len(rule.axes)
    for a in range(nodes):
        for i in range(dim):
            B[i, a * dim + i] = -rule.gradient[cell, g, a, i]
        for i in range(2 * dim - 3):  # xy, then yz and zx
            j = (i + 1) % 3
            B[3 + i, a * dim + i] = -HALF_ROOT_2 * rule.gradient[cell, g, a, j]
            B[3 + i, a * dim + j] = -HALF_ROOT_2 * rule.gradient[cell, g, a, i]
        if dim == 2:
            B[2, a * dim] = -rule.shape[g, a] * rule.inverse_radius[cell, g]


@summing_kernel
def strains(
    chosen: Indices,
    cells: Cells,
    rule: Quadrature,
    change: Array,
    nodal_suction: Array,
    nodal_se: Array,
    least_suction: float,
    increment: Array,
    point_suction: Array,
    point_se: Array,
    compression: Array,
) -> None:
    """Strain increment, suction and Se at the points, and each pressure node's loss of volume.

    A node's suction counts as no less than `least_suction`.
    """
    points, nodes, dim = len(rule.shape), len(rule.nodes), len(rule.axes)
    u, slope = np.empty((nodes, dim)), np.empty((dim, dim))
    for cell in chosen:
        for a in range(nodes):
            for i in range(dim):
                u[a, i] = change[cells.dof[cell, a] + i]
        for g in range(points):
            p = cells.first_point + cell * points + g
            for i in range(dim):
                for j in range(dim):
                    total = 0.0
                    for a in range(nodes):
                        total += u[a, i] * rule.gradient[cell, g, a, j]
                    slope[i, j] = total
                increment[p, i] = -slope[i, i]
            for i in range(2 * dim - 3):
                j = (i + 1) % 3
                increment[p, 3 + i] = -HALF_ROOT_2 * (slope[i, j] + slope[j, i])
            if dim == 2:
                radial = 0.0
                for a in range(nodes):
                    radial += rule.shape[g, a] * u[a, 0]
                increment[p, 2] = -radial * rule.inverse_radius[cell, g]
            lost = rule.volume[cell, g] * (increment[p, 0] + increment[p, 1] + increment[p, 2])
            suction = se = 0.0
            for c in range(cells.slot.shape[1]):
                slot, weight = cells.slot[cell, c], rule.pressure_shape[g, c]
                compression[slot] += weight * lost
                suction += weight * max(nodal_suction[slot], least_suction)
                se += weight * nodal_se[slot]
            point_suction[p] = suction
            point_se[p] = min(se, 1.0)


@summing_kernel
def forces(
    chosen: Indices,
    cells: Cells,
    rule: Quadrature,
    stress: Array,
    nodal_pore_stress: Array,
    nodal_unit_weight: Array,
    residual: Array,
) -> None:
    """Add the cells' internal forces and weight to `residual`."""
    points, nodes, dim = len(rule.shape), len(rule.nodes), len(rule.axes)
    force, total = np.empty((nodes, dim)), np.empty((3, 3))
    for cell in chosen:
        force[:] = 0.0
        for g in range(points):
            p, volume = cells.first_point + cell * points + g, rule.volume[cell, g]
            pore_stress = unit_weight = 0.0
            for c in range(cells.slot.shape[1]):
                pore_stress += rule.pressure_shape[g, c] * nodal_pore_stress[cells.slot[cell, c]]
                unit_weight += rule.pressure_shape[g, c] * nodal_unit_weight[cells.slot[cell, c]]
            for i in range(3):
                total[i, i] = volume * (stress[p, i] + pore_stress)
            for i in range(2 * dim - 3):
                j = (i + 1) % 3
                total[i, j] = total[j, i] = volume * HALF_ROOT_2 * stress[p, 3 + i]
            hoop, weight = total[2, 2] * rule.inverse_radius[cell, g], volume * unit_weight
            for a in range(nodes):
                for i in range(dim):
                    push = weight if i == dim - 1 else -hoop if i == 0 else 0.0
                    push *= rule.shape[g, a]
                    for j in range(dim):
                        push -= total[i, j] * rule.gradient[cell, g, a, j]
                    force[a, i] += push
        for a in range(nodes):
            for i in range(dim):
                residual[cells.dof[cell, a] + i] += force[a, i]


@summing_kernel
def stiffness(
    chosen: Indices,
    cells: Cells,
    rule: Quadrature,
    tangent: Array,
    less: Array,
    indptr: Indices,
    matrix: Array,
) -> None:
    """Add the integral of B^T D B, with D = `tangent` - `less`. Where D is zero it costs little."""
    points, nodes, dim = len(rule.shape), len(rule.nodes), len(rule.axes)
    components, size = 2 * dim, nodes * dim
    B, DB, K = np.zeros((components, size)), np.empty((components, size)), np.empty((size, size))
    for cell in chosen:
        is_empty = True
        for g in range(points):
            p, differs = cells.first_point + cell * points + g, False
            for k in range(components):
                for j in range(components):
                    differs |= tangent[p, k, j] != less[k, j]
            if not differs:
                continue
            if is_empty:
                K[:], is_empty = 0.0, False
            strain_matrix(rule, cell, g, B)
            DB[:] = 0.0
            for k in range(components):
                for j in range(components):
                    d = rule.volume[cell, g] * (tangent[p, k, j] - less[k, j])
                    for n in range(size):
                        DB[k, n] += d * B[j, n]
                for m in range(size):
                    b = B[k, m]
                    if b != 0.0:
                        for n in range(size):
                            K[m, n] += b * DB[k, n]
        if not is_empty:
            add_cell_matrix(cells, rule, cell, K, indptr, matrix)


@kernel
def add_cell_matrix(
    cells: Cells, rule: Quadrature, cell: int, K: Array, indptr: Indices, matrix: Array
) -> None:
    """Add a cell's matrix on its displacements to the global one."""
    nodes, dim = len(rule.nodes), len(rule.axes)
    for a in range(nodes):
        for i in range(dim):
            row = indptr[cells.dof[cell, a] + i]
            for e in range(nodes):
                for j in range(dim):
                    matrix[row + cells.offset[cell, a, e] + j] += K[a * dim + i, e * dim + j]


@summing_kernel
def coupling(
    chosen: Indices,
    cells: Cells,
    rule: Quadrature,
    tangents: Tangents,
    derivatives: NodalDerivatives,
    felt: Mask,
    has_air: bool,
    indptr: Indices,
    matrix: Array,
) -> None:
    """Add d(force)/d(pw, pa) and d(water, air)/d(displacement).

    `felt` marks the pressure nodes whose suction reaches the skeleton's law.
    """
    points, nodes, dim = len(rule.shape), len(rule.nodes), len(rule.axes)
    corners, size = cells.slot.shape[1], nodes * dim
    B = np.zeros((2 * dim, size))
    trace = np.empty(size)
    coupling_matrix = np.empty((corners, size))  # d(volume lost)/du, and d(force)/d(pore stress)
    by_suction = np.empty((corners, size))  # d(force)/d(suction) through stress and weight
    for cell in chosen:
        coupling_matrix[:] = 0.0
        by_suction[:] = 0.0
        for g in range(points):
            p = cells.first_point + cell * points + g
            for a in range(nodes):
                for i in range(dim):
                    trace[a * dim + i] = -rule.gradient[cell, g, a, i]
                trace[a * dim] -= rule.shape[g, a] * rule.inverse_radius[cell, g]
            sensitive = False  # whether the effective stress responds to suction
            for k in range(2 * dim):
                sensitive |= tangents.suction[p, k] != 0.0 or tangents.se[p, k] != 0.0
            if sensitive:
                strain_matrix(rule, cell, g, B)
            for c in range(corners):
                slot = cells.slot[cell, c]
                volume = rule.volume[cell, g] * rule.pressure_shape[g, c]
                for m in range(size):
                    coupling_matrix[c, m] += volume * trace[m]
                for k in range(2 * dim if sensitive else 0):
                    d = tangents.suction[p, k] * felt[slot]
                    d += tangents.se[p, k] * derivatives.se[slot]
                    for m in range(size):
                        by_suction[c, m] += B[k, m] * volume * d
                d = volume * derivatives.unit_weight[slot]
                for a in range(nodes if d != 0.0 else 0):
                    by_suction[c, a * dim + dim - 1] += rule.shape[g, a] * d
        for c in range(corners):
            slot, water = cells.slot[cell, c], cells.dof[cell, c] + dim
            for a in range(nodes):
                for i in range(dim):
                    q = coupling_matrix[c, a * dim + i]
                    d_suction = by_suction[c, a * dim + i] + q * derivatives.pore_stress[slot]
                    entry = indptr[cells.dof[cell, a] + i] + cells.offset[cell, a, c] + dim
                    matrix[entry] -= d_suction
                    matrix[indptr[water] + cells.offset[cell, c, a] + i] += (
                        q * derivatives.water[slot]
                    )
                    if has_air:
                        matrix[entry + 1] += d_suction + q
                        entry = indptr[water + 1] + cells.offset[cell, c, a] + i
                        matrix[entry] += q * derivatives.air[slot]
