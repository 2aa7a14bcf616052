"""The element passes of finite strain: the present geometry, and the consistent stiffness.

The force on node a is the integral, over the present volume, of -sigma grad N_a, with sigma the
total stress. For a change of displacement whose gradient is L, it changes by that of

    -(d sigma + sigma tr L - sigma L^T) grad N_a
"""

import numpy as np

from constitutive.compiler import lanes
from constitutive.compiler.jit import summing_kernel
from constitutive.compiler.lanes import LANES, padded
from constitutive.law import Array
from fem.assembly.geometry import Quadrature
from fem.assembly.matrix3 import IDENTITY, determinant, from_mandel, inverse, load, store
from fem.assembly.solid import Cells, add_cell_matrix, transposed_product
from fem.assembly.state import State
from fem.mesh.elements import Indices


@summing_kernel
def move(
    chosen: Indices, cells: Cells, rule: Quadrature, present: Quadrature, u: Array,
    deformation: Array,
) -> None:  # fmt: skip
    """Fill the deformation gradients, and the `present` rule, for the displacements in `u`."""
    points, nodes, dim = len(rule.shape), len(rule.nodes), len(rule.axes)
    for cell in chosen:
        for g in range(points):
            p = cells.first_point + cell * points + g
            store(IDENTITY, deformation, p)
            for a in range(nodes):
                dof = cells.dof[cell, a]
                for i in range(dim):
                    for j in range(dim):
                        deformation[p, 3 * i + j] += u[dof + i] * rule.gradient[cell, g, a, j]
                if dim == 2:
                    deformation[p, 8] += u[dof] * rule.shape[g, a] * rule.inverse_radius[cell, g]
            F = load(deformation, p)
            back = inverse(F)
            present.volume[cell, g] = rule.volume[cell, g] * determinant(F)
            if dim == 2:
                present.inverse_radius[cell, g] = rule.inverse_radius[cell, g] / F[8]
            for a in range(nodes):
                for j in range(dim):
                    slope = 0.0
                    for i in range(dim):
                        slope += rule.gradient[cell, g, a, i] * back[3 * i + j]
                    present.gradient[cell, g, a, j] = slope


@summing_kernel
def compress(
    chosen: Indices, cells: Cells, rule: Quadrature, present: Quadrature, old_deformation: Array,
    new: State, compression: Array, least_suction: float,
) -> None:  # fmt: skip
    """Suction and Se at the points, and each pressure node's loss of volume, as `solid.strains`."""
    points = len(rule.shape)
    for cell in chosen:
        for g in range(points):
            p = cells.first_point + cell * points + g
            before = rule.volume[cell, g] * determinant(load(old_deformation, p))
            suction = se = 0.0
            for c in range(cells.slot.shape[1]):
                slot, weight = cells.slot[cell, c], rule.pressure_shape[g, c]
                compression[slot] += weight * (before - present.volume[cell, g])
                suction += weight * max(new.pores.suction[slot], least_suction)
                se += weight * new.pores.se[slot]
            new.points.suction[p], new.points.se[p] = suction, min(se, 1.0)


@summing_kernel
def stiffness(
    chosen: Indices, cells: Cells, rule: Quadrature, directions: Indices, moduli: Array,
    state: State, fluid_weight: Array, indptr: Indices, matrix: Array,
) -> None:  # fmt: skip
    """Add d(force)/d(displacement), on the present `rule`.

    `directions` and `moduli` are those of `Motion`. `fluid_weight` is the unit weight, at the
    pressure nodes, of what fills a pore that grows.
    """
    points, nodes, dim = len(rule.shape), len(rule.nodes), len(rule.axes)
    size, count = padded(nodes * dim), len(directions)
    # Each point has a row for each direction of L, and a last one for the weight.
    rows = points * (count + 1)
    L, response = np.zeros((rows, size)), np.empty((rows, size))
    K, slopes = np.empty((size, size)), np.zeros((count + 1, count))
    for cell in chosen:
        for g in range(points):
            p, volume = cells.first_point + cell * points + g, rule.volume[cell, g]
            first, pore_stress, weight = g * (count + 1), 0.0, 0.0
            for c in range(cells.slot.shape[1]):
                slot, share = cells.slot[cell, c], rule.pressure_shape[g, c]
                pore_stress += share * state.pores.pore_stress[slot]
                weight += share * fluid_weight[slot]
            stress = from_mandel(state.points.stress, p)
            for a in range(nodes):
                L[first + count, a * dim + dim - 1] = rule.shape[g, a]
            for d in range(count):
                k, n = directions[d, 0], directions[d, 1]
                for a in range(nodes):
                    if k < dim:
                        L[first + d, a * dim + k] = rule.gradient[cell, g, a, n]
                    else:
                        L[first + d, a * dim] = rule.shape[g, a] * rule.inverse_radius[cell, g]
                change = from_mandel(moduli[p], d)
                for e in range(count):
                    i, j = directions[e, 0], directions[e, 1]
                    slope = change[3 * i + j]
                    slope += (stress[3 * i + j] + pore_stress * (i == j)) * (k == n)
                    slope -= (stress[3 * i + n] + pore_stress * (i == n)) * (j == k)
                    slopes[e, d] = -volume * slope
                slopes[count, d] = volume * weight * (k == n)
            for e in range(count + 1):
                for m in range(0, size, LANES):
                    total = lanes.spread_double(0.0)
                    for d in range(count):
                        factor = lanes.spread_entry(slopes, e, d)
                        total = lanes.multiply_add(factor, lanes.load(L, first + d, m), total)
                    lanes.store(response, first + e, m, total)
        transposed_product(L, response, rows, K)
        add_cell_matrix(cells, rule, cell, K, indptr, matrix)


@summing_kernel
def buoyant_weight(
    chosen: Indices, cells: Cells, rule: Quadrature, present: Quadrature, weight: Array,
    n_fluids: int, residual: Array, indptr: Indices, matrix: Array,
) -> None:  # fmt: skip
    """Add a unit `weight`, given at the pressure nodes, on the volume that the soil has lost.

    If `matrix` has entries, `weight` is a derivative in the suction, and goes there instead.
    """
    points, nodes, up = len(rule.shape), len(rule.nodes), len(rule.axes) - 1
    for cell in chosen:
        for g in range(points):
            lost = rule.volume[cell, g] - present.volume[cell, g]
            for c in range(cells.slot.shape[1]):
                share = lost * rule.pressure_shape[g, c] * weight[cells.slot[cell, c]]
                for a in range(nodes):
                    row, force = cells.dof[cell, a] + up, share * rule.shape[g, a]
                    if len(matrix) == 0:
                        residual[row] += force
                    for fluid in range(n_fluids if len(matrix) else 0):
                        entry = indptr[row] + cells.offset[cell, a, c] + up + 1 + fluid
                        matrix[entry] += (2 * fluid - 1) * force
