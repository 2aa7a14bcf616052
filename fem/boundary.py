"""Where a stage's conditions act, on the regions that are present."""

from collections.abc import Collection, Sequence

import numpy as np

from constitutive.law import Array
from fem import geometry
from fem.conditions import Acting, channel
from fem.dofs import Dofs
from fem.elements import Indices
from fem.problem import Problem


class Boundary:
    """The sides of the named boundaries, and each one's share of what acts on them.

    Prescribed values reach buried sides too. Loads, rain and the like need an exposed side.
    """

    def __init__(self, problem: Problem, dofs: Dofs, regions: Collection[str]) -> None:
        mesh = problem.mesh
        self.mesh, self.dofs, self.names = mesh, dofs, list(mesh.boundaries)
        self.regions = frozenset(regions)
        present, exposed = mesh.sides_of(regions)
        member = np.array([np.isin(mesh.sides.face, faces) for faces in mesh.boundaries.values()])
        member = member.reshape(len(self.names), len(present))
        named = present & member.any(axis=0)
        self.member, self.exposed = member[:, named], exposed[named]
        self.nodes = mesh.sides.nodes[named]
        self.corners = self.nodes[:, : mesh.face_element.n_corners]
        self.surface = geometry.surface(mesh, self.nodes, problem.axisymmetric)

    def sides(self, name: str, exposed: bool = False) -> Indices:
        """The sides of a named boundary."""
        member = self.member[self.names.index(name)]
        return np.flatnonzero(member & self.exposed if exposed else member)

    def unknowns(self, sides: Indices, component: int) -> Indices:
        """The unknown of this component at each node of each side that has one."""
        nodes = self.nodes if component < self.dofs.dim else self.corners
        return self.dofs.first[nodes[sides]] + component

    def claims(self, acting: Sequence[Acting], name: str) -> list[tuple[Acting, Indices]]:
        """The conditions of one channel that hold somewhere, with the sides they hold on.

        Where boundaries overlap, a later stage overrides an earlier, and a part its whole.
        """
        mine = [a for a in acting if channel(a.condition.kind) == name]
        mine.sort(key=lambda a: (a.start_time, -len(self.sides(a.condition.boundary))))
        owner = np.full(len(self.nodes), -1)
        for a in mine:
            owner[self.sides(a.condition.boundary)] = self.names.index(a.condition.boundary)
        return [
            (a, np.flatnonzero(owner == self.names.index(a.condition.boundary)))
            for a in mine
            if a.condition.value is not None
        ]

    def spread(self, unknowns: Indices, amounts: Array) -> Array:
        """Sum per-side amounts into a global vector."""
        return np.bincount(unknowns.ravel(), amounts.ravel(), self.dofs.size).astype(float)

    def totals(self, sides: Indices, amounts: Array) -> Array:
        """Sum per-side amounts over each named boundary."""
        return self.member[:, sides] @ amounts

    def shares(self, component: int, ranks: Sequence[Indices]) -> tuple[Indices, Array]:
        """Unknowns that react, and each named boundary's share of each reaction.

        `ranks` lists sets of sides. A node reacts on the first set that it belongs to.
        """
        reacting = np.unique(self.unknowns(np.concatenate(ranks), component))
        shares = np.zeros((len(self.names), len(reacting)))
        taken = np.zeros(len(reacting), dtype=bool)
        for sides in ranks:
            column = np.searchsorted(reacting, self.unknowns(sides, component))
            count = np.bincount(column.ravel(), minlength=len(reacting))
            new = (count > 0) & ~taken
            for share, member in zip(shares, self.member[:, sides], strict=True):
                own = np.bincount(column[member].ravel(), minlength=len(reacting))
                share[new] = own[new] / count[new]
            taken |= new
        return reacting, shares
