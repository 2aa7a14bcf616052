"""The graph algorithms against SciPy's."""

import numpy as np
import pytest
import scipy.sparse
from scipy.sparse.csgraph import connected_components, reverse_cuthill_mckee

from fem.assembly.dofs import Dofs
from fem.mesh.graphs import band_ranks, components
from tests.fem.problems import block


@pytest.mark.parametrize("links", [0, 30, 100, 400])
def test_components(links):
    pairs = np.random.default_rng(links).integers(200, size=(2, links))
    graph = scipy.sparse.csr_array((np.ones(links), tuple(pairs)), (200, 200))
    labels = connected_components(graph, directed=False)[1]
    least = np.unique(labels, return_index=True)[1]
    np.testing.assert_array_equal(components(200, pairs), least[labels])


@pytest.mark.parametrize("divisions", [(1, 30), (30, 2), (6, 6), (2, 9, 2)])
def test_the_band_is_as_narrow_as_scipys(divisions):
    graph = Dofs(block(divisions), 0).graph
    csr = scipy.sparse.csr_array((np.ones(len(graph.neighbour)), graph.neighbour, graph.start))
    ours, theirs = band_ranks(graph), np.argsort(reverse_cuthill_mckee(csr, symmetric_mode=True))
    assert sorted(ours) == list(range(graph.size))
    widths = [(rank[graph.owners()] - rank[graph.neighbour]).max() for rank in (ours, theirs)]
    assert widths[0] <= 1.1 * widths[1]
