"""The constraints of one stage: Dirichlet conditions, ties and rigid plates."""

from collections.abc import Sequence

import numpy as np

from fem.boundary.condition import Applied, union
from fem.boundary.faces import NO_SIDES, Boundary
from fem.errors import ProblemError
from fem.mesh import Mask, place
from fem.mesh.elements import Indices, rigid_modes
from fem.mesh.graphs import components


class Constraints:
    """Which Dirichlet condition prescribes each unknown, and which unknowns move as one.

    Args:
        boundary: the named sides.
        stage: the stage's name, for messages.
        applied: the conditions in force, each of which overrides those before it.
        ties: the pairs of boundaries that move alike.
        present: a mask of the unknowns that are solved for.

    Attributes:
        equation: numbers the free unknowns, giving tied ones the same number and the rest -1.
        prescribed: each Dirichlet condition, with its unknowns.
        pairs: (2, pair), the unknowns that are tied.
        held_sides: for each of a node's unknowns, the sides on which it is prescribed.
    """

    def __init__(
        self,
        boundary: Boundary,
        stage: str,
        applied: Sequence[Applied],
        ties: Sequence[tuple[str, str]],
        present: Mask,
    ) -> None:
        self.boundary, self.stage = boundary, stage
        dofs = boundary.dofs
        dirichlet = [
            [a for a in applied if a.condition.prescribed_component(dofs.dim) == component]
            for component in range(dofs.dim + dofs.n_fluids)
        ]
        self.held_sides = [union(own) for own in dirichlet]
        claims = [(a, component) for component, own in enumerate(dirichlet) for a in own]
        # At a node that two boundaries share, the one that moves takes it along.
        claims.sort(key=lambda claim: not claim[0].condition.is_at_rest)
        owner = np.full(dofs.size, -1)
        for k, (a, component) in enumerate(claims):
            owner[boundary.unknowns(a.faces.sides, component)] = k

        pairs = [self._tie(*tie) for tie in ties]
        pairs += [own for own in map(self._tied_by, applied) if own is not None]
        self.pairs = np.hstack([np.zeros((2, 0), dtype=np.int64), *pairs])
        tied = [boundary.sides(name) for tie in ties for name in tie]
        self.tied_sides = np.unique(np.concatenate([NO_SIDES, *tied]))
        group = np.arange(dofs.size)
        if pairs:
            group = components(dofs.size, self.pairs)
            leader = np.full(dofs.size, -1)
            np.maximum.at(leader, group, owner)
            owner = leader[group]

        self.prescribed = [(a, np.flatnonzero(owner == k)) for k, (a, _) in enumerate(claims)]
        free = present & (owner < 0)
        self.equation = np.full(dofs.size, -1)
        self.equation[free] = np.unique(group[free], return_inverse=True)[1]

    def _tie(self, one: str, other: str) -> Indices:
        """Pair each node of one boundary with its counterpart, a fixed shift away."""
        boundary, points = self.boundary, self.boundary.mesh.points
        a, b = (np.unique(boundary.nodes[boundary.sides(name)]) for name in (one, other))
        if len(a) == len(b) > 0:
            skew = np.sqrt([2.0, 3.0, 5.0])[: points.shape[1]]  # sorts without ties
            a, b = (nodes[np.argsort(points[nodes] @ skew)] for nodes in (a, b))
            if np.ptp(points[b] - points[a], axis=0).max() <= 1e-6 * boundary.mesh.size:
                return boundary.dofs.displacement[np.stack([a, b])].reshape(2, -1)
        raise ProblemError(
            ("stages", self.stage, "ties"),
            f"'{one}' and '{other}' cannot be tied, because their nodes do not face each other "
            "one to one; mesh both alike",
        )

    def _tied_by(self, applied: Applied) -> Indices | None:
        active, condition, faces = applied
        try:
            return condition.tied_unknowns(faces)
        except ValueError as error:
            where = ("stages", active.stage_name, "boundaries", condition.boundary)
            raise ProblemError((*where, condition.written_key()), str(error)) from None

    def is_like(self, other: "Constraints") -> bool:
        """Whether it holds and ties the same unknowns of the same soil."""
        alike = map(np.array_equal, (self.equation, self.pairs), (other.equation, other.pairs))
        return self.boundary is other.boundary and all(alike)

    def refuse_drift(self, cells: Sequence[Indices], axisymmetric: bool) -> None:
        """Raise if any connected piece of `cells` can move as a rigid body."""
        dofs, points = self.boundary.dofs, self.boundary.mesh.points
        spokes = [np.stack([np.repeat(c[:, 0], c.shape[1]), c.ravel()]) for c in cells]
        piece = components(len(points), np.hstack([*spokes, dofs.node[self.pairs]]))
        for label in np.unique(piece[np.concatenate([c[:, 0] for c in cells])]):
            nodes = np.flatnonzero(piece == label)
            centre = points[nodes].mean(axis=0)
            arm = (points[nodes] - centre) / np.ptp(points[nodes], axis=0).max()
            names, modes = rigid_modes(arm, axisymmetric)
            motion = np.zeros((dofs.size, len(names)))
            motion[dofs.displacement[nodes]] = modes
            strain = np.vstack(
                [motion[self.equation < 0], motion[self.pairs[0]] - motion[self.pairs[1]]]
            )
            stiffness, shapes = np.linalg.eigh(strain.T @ strain)
            if stiffness[0] <= 1e-12 * max(stiffness[-1], 1.0):
                raise ProblemError(
                    ("stages", self.stage),
                    f"in stage '{self.stage}' the body around {place(centre)} is free to drift: "
                    f"nothing stops it {names[np.abs(shapes[:, 0]).argmax()]}; hold a boundary, "
                    f"as in bottom: {{{', '.join(f'u{axis}: 0' for axis in 'xyz'[: dofs.dim])}}}",
                )
