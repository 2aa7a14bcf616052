"""Solvers for Newton's linear systems, and the choice between them."""

import numpy as np

from fem.assembly.dofs import Dofs
from fem.linear.banded import STRAIN_PER_KPA, BandedSolver
from fem.linear.condensation import Condensation, LinearSolver, SingularError
from fem.mesh import Mesh
from fem.mesh.elements import Indices
from fem.mesh.graphs import Graph, band_ranks

__all__ = ["LinearSolver", "Condensation", "SingularError", "choose"]

BANDED_WORK = 4e6  # unknowns times bandwidth squared, up to which a band is fastest
DIRECT_3D = 60_000  # unknowns up to which factorising a 3D problem is faster than multigrid


def choose(
    mesh: Mesh, dofs: Dofs, equation: Indices, pairs: Indices, method: str, drains: bool = False
) -> LinearSolver:
    """A solver for the free unknowns, of which `pairs` are tied.

    Soil that `drains` stores water by filling its pores, which loosens the coupling of its flow to
    its deformation.
    """
    large = mesh.dim == 3 and dofs.size > DIRECT_3D and not dofs.is_average.any()
    if method == "multigrid" or (method == "auto" and large):
        from fem.linear.multigrid import MultigridSolver

        return MultigridSolver(mesh, dofs, equation)

    if method == "auto" and (narrow := _banded(mesh, dofs, equation, pairs)):
        return narrow

    from fem.linear.direct import DirectSolver
    from fem.linear.split import SplitSolver

    moves = dofs.component[equation >= 0] < dofs.dim
    is_loose = drains and moves.any() and not moves.all() and not dofs.is_average.any()
    return (SplitSolver if is_loose and method == "auto" else DirectSolver)(dofs, equation, pairs)


def _banded(mesh: Mesh, dofs: Dofs, equation: Indices, pairs: Indices) -> BandedSolver | None:
    """None if the band would be too wide."""
    graph = dofs.graph
    if pairs.size:
        a, b = dofs.node[pairs]
        ties = graph.size * a + b, graph.size * b + a
        graph = Graph.of(graph.size, np.concatenate([graph.keys(), *ties]))
    length = mesh.size / len(mesh.points) ** (1 / mesh.dim)
    unit = np.where(dofs.component < dofs.dim, STRAIN_PER_KPA * length, 1.0)
    narrow = BandedSolver(Condensation(dofs, equation, band_ranks(graph)[dofs.node]), unit)
    return narrow if narrow.condensation.size * narrow.width**2 <= BANDED_WORK else None
