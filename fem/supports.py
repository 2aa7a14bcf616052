"""What holds the body in one stage: prescribed unknowns, ties and rigid plates."""

from collections.abc import Sequence

import numpy as np
import scipy.sparse
from scipy.sparse.csgraph import connected_components

from fem.boundary import Boundary
from fem.conditions import MOVEMENTS, Acting
from fem.elements import Indices
from fem.errors import ProblemError
from fem.mesh import Mask, place
from fem.signals import Ramp

NO_SIDES = np.zeros(0, dtype=np.int64)


class Supports:
    """Which condition prescribes each unknown, and which unknowns move as one.

    `equation` numbers the free unknowns, giving tied ones the same number and the rest -1.
    """

    def __init__(
        self,
        boundary: Boundary,
        stage: str,
        acting: Sequence[Acting],
        ties: Sequence[tuple[str, str]],
        present: Mask,
    ) -> None:
        self.boundary, self.stage = boundary, stage
        dofs = boundary.dofs
        channels = [*MOVEMENTS[: dofs.dim], "water", "pa"][: dofs.dim + dofs.n_fluids]
        claims = [
            (a, component, sides)
            for component, name in enumerate(channels)
            for a, sides in boundary.claims(acting, name)
            if a.condition.kind in (*MOVEMENTS, "pw", "head", "pa")
        ]
        # At a node that two boundaries share, the one that moves takes it along.
        claims.sort(key=lambda c: c[1] >= dofs.dim or not _stays(c[0]))
        owner = np.full(dofs.size, -1)
        self.held_sides = [NO_SIDES] * len(channels)
        for k, (_, component, sides) in enumerate(claims):
            owner[boundary.unknowns(sides, component)] = k
            self.held_sides[component] = np.union1d(self.held_sides[component], sides)

        pairs = [self._tie(*tie) for tie in ties]
        pairs += [self._plate(a) for a, _ in boundary.claims(acting, "rigid")]
        self.pairs = np.hstack([np.zeros((2, 0), dtype=np.int64), *pairs])
        tied = [boundary.sides(name) for tie in ties for name in tie]
        self.tied_sides = np.unique(np.concatenate([NO_SIDES, *tied]))
        group = np.arange(dofs.size)
        if pairs:
            group = _components(dofs.size, self.pairs)
            leader = np.full(dofs.size, -1)
            np.maximum.at(leader, group, owner)
            owner = leader[group]

        self.prescribed = [(a, np.flatnonzero(owner == k)) for k, (a, _, _) in enumerate(claims)]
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

    def _plate(self, acting: Acting) -> Indices:
        """Pair the normal displacement of each node of a plate with the first node's."""
        boundary, name = self.boundary, acting.condition.boundary
        nodes = np.unique(boundary.nodes[boundary.sides(name, exposed=True)])
        if not nodes.size:
            return np.zeros((2, 0), dtype=np.int64)
        extent = np.ptp(boundary.mesh.points[nodes], axis=0)
        if extent.min() > 1e-6 * boundary.mesh.size:
            raise ProblemError(
                ("stages", acting.stage_name, "boundaries", name, "rigid"),
                f"a rigid plate must be flat and square to an axis, and '{name}' is not",
            )
        normal = boundary.dofs.displacement[nodes, extent.argmin()]
        return np.stack([np.full_like(normal, normal[0]), normal])

    def refuse_drift(self, cells: Sequence[Indices], axisymmetric: bool) -> None:
        """Raise if any connected piece of `cells` can move as a rigid body."""
        dofs, points = self.boundary.dofs, self.boundary.mesh.points
        spokes = [np.stack([np.repeat(c[:, 0], c.shape[1]), c.ravel()]) for c in cells]
        piece = _components(len(points), np.hstack([*spokes, dofs.node[self.pairs]]))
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
                    f"as in bottom: {{{', '.join(f'{u}: 0' for u in MOVEMENTS[: dofs.dim])}}}",
                )


def _stays(acting: Acting) -> bool:
    return isinstance(acting.condition.value, Ramp) and acting.condition.value.to == 0


def _components(size: int, pairs: Indices) -> Indices:
    graph = scipy.sparse.csr_array((np.ones(pairs.shape[1]), tuple(pairs)), (size, size))
    return connected_components(graph, directed=False)[1].astype(np.int64)


def rigid_modes(arm: np.ndarray, axisymmetric: bool) -> tuple[list[str], np.ndarray]:
    """Each rigid motion's name, and its displacements as (node, axis, mode)."""
    dim = arm.shape[1]
    modes = {
        f"sliding along {'xyz'[axis]}": np.broadcast_to(np.eye(dim)[axis], arm.shape)
        for axis in range(axisymmetric, dim)
    }
    for i in range(0 if axisymmetric else 1 if dim == 2 else 3):
        j, turn = (i + 1) % 3, np.zeros_like(arm)
        turn[:, i], turn[:, j] = -arm[:, j], arm[:, i]
        modes[f"turning about {'zxy'[i]}"] = turn
    return list(modes), np.stack(list(modes.values()), axis=2)
