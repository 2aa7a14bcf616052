"""Solvers for Newton's linear systems, and the choice between them."""

import numpy as np
import scipy.sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee

from fem.assembly.dofs import Dofs
from fem.linear.banded import STRAIN_PER_KPA, BandedSolver
from fem.linear.condensation import Condensation, LinearSolver, SingularError
from fem.mesh import Mesh
from fem.mesh.elements import Indices

__all__ = ["LinearSolver", "Condensation", "SingularError", "choose"]

BANDED_WORK = 4e6  # unknowns times bandwidth squared, up to which a band is fastest
DIRECT_3D = 60_000  # unknowns up to which factorising a 3D problem is faster than multigrid


def choose(mesh: Mesh, dofs: Dofs, equation: Indices, pairs: Indices, method: str) -> LinearSolver:
    """A solver for the free unknowns, of which `pairs` are tied."""
    large = mesh.dim == 3 and dofs.size > DIRECT_3D and not dofs.is_average.any()
    if method == "multigrid" or (method == "auto" and large):
        from fem.linear.multigrid import MultigridSolver

        return MultigridSolver(mesh, dofs, equation)

    graph = dofs.graph
    if pairs.size:
        links = np.ones(pairs.shape[1]), tuple(dofs.node[pairs])
        ties = scipy.sparse.csr_array(links, graph.shape)
        graph = graph + ties + ties.T
    rank = np.argsort(reverse_cuthill_mckee(graph, symmetric_mode=True))
    length = mesh.size / len(mesh.points) ** (1 / mesh.dim)
    unit = np.where(dofs.component < dofs.dim, STRAIN_PER_KPA * length, 1.0)
    narrow = BandedSolver(Condensation(dofs, equation, rank[dofs.node]), unit)
    if method == "auto" and narrow.condensation.size * narrow.width**2 <= BANDED_WORK:
        return narrow

    from fem.linear.direct import DirectSolver

    return DirectSolver(dofs, equation, pairs)
