"""Solvers for Newton's linear systems, and the choice between them."""

import numpy as np
import scipy.sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee

from fem.dofs import Dofs
from fem.elements import Indices
from fem.linear.banded import BandedSolver
from fem.linear.reduced import LinearSolver, Reduction, SingularError

__all__ = ["LinearSolver", "Reduction", "SingularError", "choose"]

BANDED_WORK = 4e6  # unknowns times bandwidth squared, up to which a band is fastest


def choose(dofs: Dofs, equation: Indices, pairs: Indices, length: float) -> LinearSolver:
    """A solver for the free unknowns. `pairs` are tied, and `length` is a typical cell size."""
    graph = dofs.graph
    if pairs.size:
        ties = scipy.sparse.csr_array(
            (np.ones(pairs.shape[1]), tuple(dofs.node[pairs])), graph.shape
        )
        graph = graph + ties + ties.T
    rank = np.argsort(reverse_cuthill_mckee(graph, symmetric_mode=True))
    narrow = BandedSolver(Reduction(dofs, equation, rank[dofs.node]), length)
    if narrow.reduction.size * narrow.width**2 <= BANDED_WORK:
        return narrow

    from fem.linear.sparse import SparseSolver

    return SparseSolver.ordered(dofs, equation, pairs)
