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
from constitutive.compiler.lanes import (
    LANES,
    load,
    multiply_add,
    padded,
    spread_double,
    spread_entry,
    store,
)
from constitutive.law import Array, Tangents
from fem.assembly.geometry import Quadrature
from fem.assembly.state import NodalDerivatives
from fem.mesh import Block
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
def strain_matrix(rule: Quadrature, cell: int, g: int, B: Array, row: int) -> None:
    """Fill the entries of B that are not always zero, from a `row` on."""
    nodes, dim = len(rule.nodes), len(rule.axes)
    for a in range(nodes):
        for i in range(dim):
            B[row + i, a * dim + i] = -rule.gradient[cell, g, a, i]
        for i in range(2 * dim - 3):  # xy, then yz and zx
            j = (i + 1) % 3
            B[row + 3 + i, a * dim + i] = -HALF_ROOT_2 * rule.gradient[cell, g, a, j]
            B[row + 3 + i, a * dim + j] = -HALF_ROOT_2 * rule.gradient[cell, g, a, i]
        if dim == 2:
            B[row + 2, a * dim] = -rule.shape[g, a] * rule.inverse_radius[cell, g]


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
            for c in range(len(rule.corners)):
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
            for c in range(len(rule.corners)):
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


@kernel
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
    points, dim = len(rule.shape), len(rule.axes)
    components, size = 2 * dim, padded(len(rule.nodes) * dim)
    B, DB = np.zeros((points * components, size)), np.empty((points * components, size))
    K = np.empty((size, size))
    for cell in chosen:
        rows = 0  # of B and DB, which stack those of the points that count
        for g in range(points):
            p, differs = cells.first_point + cell * points + g, False
            for k in range(components):
                for j in range(components):
                    differs |= tangent[p, k, j] != less[k, j]
            if not differs:
                continue
            strain_matrix(rule, cell, g, B, rows)
            for k in range(components):
                for n in range(0, size, LANES):
                    total = spread_double(0.0)
                    for j in range(components):
                        d = spread_double(rule.volume[cell, g] * (tangent[p, k, j] - less[k, j]))
                        total = multiply_add(d, load(B, rows + j, n), total)
                    store(DB, rows + k, n, total)
            rows += components
        if rows:
            transposed_product(B, DB, rows, K)
            add_cell_matrix(cells, rule, cell, K, indptr, matrix)


@kernel
def transposed_product(A: Array, B: Array, rows: int, out: Array) -> None:
    """A^T B, of the first `rows` of each. Four rows of it are summed at a time, in registers."""
    for m in range(0, len(out), 4):
        for n in range(0, len(out), LANES):
            first = second = third = fourth = spread_double(0.0)
            for row in range(rows):
                b = load(B, row, n)
                first = multiply_add(spread_entry(A, row, m), b, first)
                second = multiply_add(spread_entry(A, row, m + 1), b, second)
                third = multiply_add(spread_entry(A, row, m + 2), b, third)
                fourth = multiply_add(spread_entry(A, row, m + 3), b, fourth)
            store(out, m, n, first)
            store(out, m + 1, n, second)
            store(out, m + 2, n, third)
            store(out, m + 3, n, fourth)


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
                    matrix[np.uint64(row + cells.offset[cell, a, e] + j)] += K[
                        a * dim + i, e * dim + j
                    ]


@kernel
def coupling(
    chosen: Indices,
    cells: Cells,
    rule: Quadrature,
    tangents: Tangents,
    derivatives: NodalDerivatives,
    suction: Array,
    least_suction: float,
    has_air: bool,
    indptr: Indices,
    matrix: Array,
) -> None:
    """Add d(force)/d(pw, pa) and d(water, air)/d(displacement).

    A pressure node's `suction` reaches the skeleton's law if it is above `least_suction`.
    """
    points, nodes, dim = len(rule.shape), len(rule.nodes), len(rule.axes)
    corners, size = len(rule.corners), padded(nodes * dim)
    B, weight = np.zeros((2 * dim + 1, size)), 2 * dim  # its last row spreads a unit weight
    coupling_matrix = np.empty((corners, size))  # d(volume lost)/du, and d(force)/d(pore stress)
    by_suction = np.empty((corners, size))  # d(force)/d(suction) through stress and weight
    zero, one = spread_double(0.0), spread_double(1.0)
    for cell in chosen:
        for g in range(points):
            p = cells.first_point + cell * points + g
            strain_matrix(rule, cell, g, B, 0)
            for a in range(nodes):
                B[weight, a * dim + dim - 1] = rule.shape[g, a]
            for m in range(0, size, LANES):
                trace = of_suction = of_se = zero
                for k in range(2 * dim):
                    b = load(B, k, m)
                    trace = multiply_add(one, b, trace) if k < 3 else trace
                    of_suction = multiply_add(spread_entry(tangents.suction, p, k), b, of_suction)
                    of_se = multiply_add(spread_entry(tangents.se, p, k), b, of_se)
                for c in range(corners):
                    slot = np.uint64(cells.slot[cell, c])
                    volume = rule.volume[cell, g] * rule.pressure_shape[g, c]
                    total = load(coupling_matrix, c, m) if g else zero
                    store(coupling_matrix, c, m, multiply_add(spread_double(volume), trace, total))
                    felt = spread_double(volume if suction[slot] > least_suction else 0.0)
                    wetting = spread_double(volume * derivatives.se[slot])
                    weighing = spread_double(volume * derivatives.unit_weight[slot])
                    total = multiply_add(felt, of_suction, load(by_suction, c, m) if g else zero)
                    total = multiply_add(wetting, of_se, total)
                    store(by_suction, c, m, multiply_add(weighing, load(B, weight, m), total))
        for c in range(corners):
            slot, water = cells.slot[cell, c], cells.dof[cell, c] + dim
            d_pore_stress, d_water = derivatives.pore_stress[slot], derivatives.water[slot]
            d_air, water_row = derivatives.air[slot], indptr[water]
            air_row = indptr[water + 1]
            for a in range(nodes):
                column, back = cells.offset[cell, a, c] + dim, cells.offset[cell, c, a]
                for i in range(dim):
                    q = coupling_matrix[c, a * dim + i]
                    d_suction = by_suction[c, a * dim + i] + q * d_pore_stress
                    entry = indptr[np.uint64(cells.dof[cell, a] + i)] + column
                    matrix[np.uint64(entry)] -= d_suction
                    matrix[np.uint64(water_row + back + i)] += q * d_water
                    if has_air:
                        matrix[np.uint64(entry + 1)] += d_suction + q
                        matrix[np.uint64(air_row + back + i)] += q * d_air
