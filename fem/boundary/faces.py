"""Where a stage's conditions act, on the regions that are present."""

from collections.abc import Callable, Collection, Sequence
from functools import cached_property

import numpy as np

from constitutive.law import Array
from fem.assembly import geometry
from fem.assembly.dofs import Dofs
from fem.mesh.elements import Indices
from fem.model.conditions import ActiveCondition
from fem.model.problem import Problem

NO_SIDES = np.zeros(0, dtype=np.int64)


class Boundary:
    """The sides of all the named boundaries, and each boundary's share of what acts on them.

    Args:
        problem: gives the mesh and its geometry.
        dofs: the numbering of the unknowns.
        regions: those that are present. A side between two of them is buried, and not `exposed`.
    """

    def __init__(self, problem: Problem, dofs: Dofs, regions: Collection[str]) -> None:
        mesh = problem.mesh
        self.problem, self.mesh, self.dofs, self.names = problem, mesh, dofs, list(mesh.boundaries)
        self.regions = frozenset(regions)
        present, exposed = mesh.sides_of(regions)
        member = np.array([np.isin(mesh.sides.face, faces) for faces in mesh.boundaries.values()])
        member = member.reshape(len(self.names), len(present))
        named = present & member.any(axis=0)
        self.member, self.exposed = member[:, named], exposed[named]
        self.nodes = mesh.sides.nodes[named]
        self.corners = self.nodes[:, : mesh.face_element.n_corners]
        self.blocks = mesh.sides.block[named]
        self.move(mesh.points[self.nodes])
        self.initial_area = self.surface.area

    def move(self, positions: Array) -> None:
        """Put the sides' nodes at these (side, node, axis) `positions`, in m."""
        self.positions = positions
        element = self.mesh.face_element
        self.surface = geometry.surface(element, positions, self.problem.axisymmetric)

    def sides(self, name: str, exposed: bool = False) -> Indices:
        """The sides of a named boundary."""
        member = self.member[self.names.index(name)]
        return np.flatnonzero(member & self.exposed if exposed else member)

    def unknowns(self, sides: Indices, component: int) -> Indices:
        """The unknown of this component at each node of each side that has one."""
        nodes = self.nodes if component < self.dofs.dim else self.corners
        return self.dofs.first[nodes[sides]] + component

    def claims(self, active: Sequence[ActiveCondition]) -> dict[int, Indices]:
        """The sides on which each condition holds, by its `id`.

        Where boundaries overlap, a later stage overrides an earlier one, and a part its whole.
        """
        found, ranked = {}, self.by_precedence(active)
        for k, a in enumerate(ranked):
            own = a.condition
            taken = np.zeros(len(self.nodes), dtype=bool)
            for other in (later.condition for later in ranked[k + 1 :]):
                if other.boundary != own.boundary and other.rivals(own):
                    taken |= self.member[self.names.index(other.boundary)]
            found[id(a)] = np.flatnonzero(self.member[self.names.index(own.boundary)] & ~taken)
        return found

    def by_precedence(self, active: Sequence[ActiveCondition]) -> list[ActiveCondition]:
        """The conditions in an order in which each overrides those before it."""
        return sorted(
            active,
            key=lambda a: (
                not a.condition.is_implied, a.start_time, -len(self.sides(a.condition.boundary))
            ),
        )  # fmt: skip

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
        for sides in filter(len, ranks):
            column = np.searchsorted(reacting, self.unknowns(sides, component))
            count = np.bincount(column.ravel(), minlength=len(reacting))
            new = (count > 0) & ~taken
            for share, member in zip(shares, self.member[:, sides], strict=True):
                own = np.bincount(column[member].ravel(), minlength=len(reacting))
                share[new] = own[new] / count[new]
            taken |= new
        return reacting, shares


class Faces:
    """The sides on which one condition acts, as that condition sees them.

    Areas are in m2: per metre in plane strain, and for the full circle in axisymmetry. In finite
    strain, they and the positions are those of the last converged step.
    """

    def __init__(self, boundary: Boundary, sides: Indices) -> None:
        self.boundary, self.sides, self.problem = boundary, sides, boundary.problem
        self.dim = boundary.dofs.dim
        self.is_vented = np.zeros(len(sides), dtype=bool)  # where open water stands for a vent

    def integral(self, field: Callable[[Array], Array], initial: bool = False) -> geometry.Surface:
        """What each node carries of a `field`, given at (side, point, axis) places.

        The places are the present ones, or those in the mesh if the field is `initial`.
        """
        element = self.boundary.mesh.face_element
        values = field(self.fine_points(initial))
        return geometry.surface(element, self.positions, self.problem.axisymmetric, values)

    def fine_points(self, initial: bool) -> Array:
        """(side, point, axis): the places at which `integral` takes a field, in m."""
        shape = geometry.face_rule(self.boundary.mesh.face_element, fine=True)[1]
        return shape @ (self.problem.mesh.points[self.nodes] if initial else self.positions)

    @cached_property
    def nodes(self) -> Indices:
        """(side, node): the corners, and then the mid-side nodes."""
        return self.boundary.nodes[self.sides]

    @cached_property
    def corners(self) -> Indices:
        """(side, corner): the nodes that carry the pore pressures."""
        return self.boundary.corners[self.sides]

    @cached_property
    def displacements(self) -> Indices:
        """(side, node, axis): the unknowns of displacement."""
        return self.boundary.dofs.displacement[self.nodes]

    @cached_property
    def water(self) -> Indices:
        """(side, corner): the unknown of pw. That of pa is the next."""
        return self.boundary.unknowns(self.sides, self.dim)

    @property
    def area(self) -> Array:
        """(side, node): the integral of each quadratic shape function."""
        return self.boundary.surface.area[self.sides]

    @property
    def normal(self) -> Array:
        """(side, node, axis): likewise, times the outward normal."""
        return self.boundary.surface.normal[self.sides]

    @property
    def corner_area(self) -> Array:
        """(side, corner): the integral of each linear shape function."""
        return self.boundary.surface.corner_area[self.sides]

    @property
    def plan_area(self) -> Array:
        """(side, corner): likewise, as seen from above; zero on a side that faces down."""
        return self.boundary.surface.corner_plan[self.sides]

    @property
    def area_from_below(self) -> Array:
        """(side, corner): likewise, as seen from below."""
        downward = -self.normal[..., -1].sum(axis=1) / np.maximum(self.area.sum(axis=1), 1e-300)
        return self.corner_area * np.maximum(downward, 0.0)[:, None]

    @property
    def positions(self) -> Array:
        """(side, node, axis): where the nodes are, in m."""
        return self.boundary.positions[self.sides]

    @property
    def elevation(self) -> Array:
        """(side, corner): the height of each corner, in m."""
        return self.positions[:, : self.corners.shape[1], -1]
