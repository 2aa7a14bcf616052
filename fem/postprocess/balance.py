"""What has crossed the boundaries: reactions, flows and the mass balances of water and air."""

from collections.abc import Iterator

import numpy as np

from constitutive.compiler.jit import kernel
from constitutive.compiler.routine import Call, Routine
from constitutive.law import Array
from fem.assembly.system import LEAST_AIR, System
from fem.boundary.condition import behaviour, union
from fem.boundary.loading import Loading
from fem.mesh.elements import Indices
from fem.postprocess.instants import in_rows
from fem.postprocess.quantities import BoundarySample, Site, available, table


class BoundaryBalance:
    """Each named boundary's history columns, and the running totals behind the balances.

    Forces act on the body, along the axes, in kN. Flows are positive inward, in m3/s. Both are per
    metre in plane strain and for the full circle in axisymmetry.

    Attributes:
        columns: the unit of each history column, by name.
        expected: the water and the air that the body should hold, from what came and went.
    """

    def __init__(self, system: System) -> None:
        self.system, problem = system, system.problem
        dim, n = problem.mesh.dim, len(problem.mesh.boundaries)
        conditions = [behaviour(c) for stage in problem.stages for c in stage.conditions]
        self._fluids = ["water", "air"][: system.dofs.n_fluids]
        self._crossing = self._fluids + ["runoff"] * any(c.sheds_runoff for c in conditions)
        self._crossing += ["pond"] * any(c.stores_water for c in conditions)
        self._turning = any(c.turns for c in conditions)
        features = {*self._crossing, *["3d"] * (dim == 3), *["turning"] * self._turning}
        self._of_nodes = available(Site.NODES, features)
        self._quantities = available(Site.BOUNDARIES, features)
        per = "/m" if dim == 2 and not problem.axisymmetric else ""
        # Forces come first, then the mean displacement, and then the rest.
        listed = [*self._quantities[:dim], *self._of_nodes, *self._quantities[dim:]]
        self._order = [[*self._quantities, *self._of_nodes].index(q) for q in listed]
        self.columns = {
            f"{name}.{quantity.name}": quantity.unit.format(per=per)
            for name in problem.mesh.boundaries
            for quantity in listed
        }
        self.forces = np.zeros((n, dim))
        self.moments = np.zeros((n, int(self._turning)))  # of the reactions, about the origin
        self.flows, self.volumes, self.last_volumes = np.zeros((3, n, len(self._crossing)))
        self.expected = system.masses()
        self.turnover = np.zeros(2)  # the sum of all that came or went
        self.last_crossed = np.zeros((2, 2))  # what the last step added to each of those two
        self._moved = np.zeros(self.flows.shape)  # in the step being recorded
        self._brought, self._rejected = np.zeros((2, system.dofs.size))  # then, by the conditions

    def arrays(self) -> dict[str, Array]:
        """The restart state."""
        names = "forces", "moments", "flows", "volumes", "expected", "turnover"
        return {name: getattr(self, name) for name in (*names, "last_volumes", "last_crossed")}

    def follow(self, loading: Loading) -> None:
        """Prepare for the steps of a stage: find which boundary each reaction belongs to."""
        self.loading, dim = loading, self.system.dofs.dim
        boundary, held = loading.boundary, loading.constraints.held_sides
        tied = loading.constraints.tied_sides
        self._force_shares = [boundary.shares(axis, [held[axis], tied]) for axis in range(dim)]
        self._flow_shares = {
            fluid: boundary.shares(dim + k, [held[dim + k], loading.bounded_sides[fluid]])
            for k, fluid in enumerate(self._fluids)
        }
        if "runoff" in self._crossing:
            dofs, shares = boundary.shares(dim, [loading.runoff_sides])
            self._flow_shares["runoff"] = dofs, -shares * np.isin(dofs, loading.active_set.dofs)
        if "pond" in self._crossing:  # one that this stage does not keep runs off
            kept = boundary.member[:, union(a for a in loading.applied if a.condition.stores_water)]
            lost = ~kept.any(axis=1)
            self.volumes[lost, -2] += self.volumes[lost, -1]
            self.volumes[lost, -1] = 0.0
        area = np.abs(boundary.initial_area.sum(axis=1))
        weights = np.where(area[:, None] > 0, boundary.initial_area, 1e-30)  # the axis has none
        self._nodes, column = np.unique(boundary.nodes, return_inverse=True)
        column = column.reshape(weights.shape)
        self._means = np.zeros((len(boundary.names), len(self._nodes)))
        for mean, member in zip(self._means, boundary.member, strict=True):
            np.add.at(mean, column[member], weights[member] / weights[member].sum())
        self._bind()

    def _bind(self) -> None:
        """Join the passes that share out each step's reactions, and add up what has crossed."""
        system, reactions = self.system, self.system.trial.reactions
        self._share_forces = Routine(
            *(
                Call(_share, dofs, shares, reactions, self.forces, axis)
                for axis, (dofs, shares) in enumerate(self._force_shares)
            )
        )
        sharing = []
        for name, own in self._flow_shares.items():
            source = self._rejected if name == "runoff" else reactions
            sharing.append(Call(_share, *own, source, self._moved, self._crossing.index(name)))
        totals = self.flows, self.last_volumes, self.volumes
        fluids, trial = system.problem.fluids, system.trial
        dissolving = float(fluids.solubility), float(fluids.atmospheric_pressure)
        entering = system.dofs.water, system.dofs.air, reactions, self._brought, system.x
        crossed = self.last_crossed, self.expected, self.turnover
        self._add_up = Routine(
            *sharing,
            Call(_add_volumes, self._moved, trial.weight, trial.flow_dt, *totals),
            Call(_add_masses, *entering, *dissolving, trial.weight, *crossed),
        )

    def record_forces(self, time: float) -> None:
        """Record the force on each boundary at `time` in the stage, from the trial's reactions."""
        self.forces[:] = self.loading.force_totals(time)
        self._share_forces()
        if self._turning:
            (across, by_x), (up, by_y) = self._force_shares
            x, y = self.system.positions(self.system.x)[self.system.dofs.node].T
            reactions = self.system.trial.reactions
            self.moments[:, 0] = by_y @ (x * reactions)[up] - by_x @ (y * reactions)[across]

    def record(self, time: float) -> None:
        """Record the step just accepted, which ended at `time` in the stage."""
        self.record_forces(time)
        if self._fluids:
            if self.loading.rates or self.loading.outflows or "runoff" in self._crossing:
                self._note_conditions()
            self._add_up()

    def _note_conditions(self) -> None:
        """Note the water that the conditions have supplied, turned away and let out."""
        loading, moved, brought = self.loading, self._moved, self._brought
        brought[:] = loading.depths @ loading.inflow_patterns
        moved[:, 0] = loading.depths @ loading.inflow_totals
        np.minimum(self.system.trial.reactions, 0, out=self._rejected)
        flooded = loading.active_set.pinned
        self._rejected[flooded] = -brought[flooded]  # rain on open water joins it
        for (_, condition, faces), outflow in loading.outflows:
            totals = loading.boundary.totals(faces.sides, outflow.volume.sum(axis=1))
            moved[:, 0] -= totals
            if condition.stores_water:
                moved[:, self._crossing.index("pond")] += totals
            brought -= loading.boundary.spread(faces.water, outflow.volume)

    def observed(self) -> list[Array]:
        """The arrays that must be captured, besides the unknowns."""
        return [self.forces, self.moments, self.flows, self.volumes]

    def rows(self, nodal: Array, arrays: Iterator[Array]) -> Array:
        """(instant, column), from displacements and from the `observed` arrays at each instant."""
        instants = len(nodal)
        if not self.columns:
            return np.zeros((instants, 0))
        forces, moments, *crossed = (in_rows(next(arrays)) for _ in self.observed())
        flows, volumes = (dict(zip(self._crossing, a.T, strict=True)) for a in crossed)
        sample = BoundarySample(forces, moments.sum(axis=1), flows, volumes)
        u = in_rows(self._means @ nodal.take(self._nodes, axis=1))
        tables = table(self._quantities, sample, instants), table(self._of_nodes, u, instants)
        return np.hstack(tables)[:, self._order].swapaxes(1, 2).reshape(instants, -1)

    def errors(self) -> dict[str, float]:
        """The mass unaccounted for, over the mass present plus all that crossed the boundary."""
        masses = self.system.masses()
        scale = masses + self.turnover + LEAST_AIR * self.system.pore_volume
        solved = np.arange(2) < self.system.dofs.n_fluids
        water, air = solved * np.abs(masses - self.expected) / scale
        return {"water": float(water), "air": float(air)}


@kernel
def _share(dofs: Indices, shares: Array, reactions: Array, totals: Array, column: int) -> None:
    """Add to a column of `totals` each boundary's `shares` of some reactions."""
    for boundary in range(len(shares)):
        total = 0.0
        for k in range(len(dofs)):
            total += shares[boundary, k] * reactions[dofs[k]]
        totals[boundary, column] += total


@kernel
def _add_volumes(
    moved: Array, weight: float, flow_dt: float, flows: Array, last: Array, volumes: Array
) -> None:
    """Take up the step's own term of what has `moved`, and clear it; see `fem.model.formula`."""
    for boundary in range(len(moved)):
        for k in range(moved.shape[1]):
            flows[boundary, k] = moved[boundary, k] / flow_dt
            last[boundary, k] = moved[boundary, k] + weight * last[boundary, k]
            volumes[boundary, k] += last[boundary, k]
            moved[boundary, k] = 0.0


@kernel
def _add_masses(
    water: Indices, air: Indices, reactions: Array, brought: Array, x: Array, solubility: float,
    atmosphere: float, weight: float, last: Array, expected: Array, turnover: Array,
) -> None:  # fmt: skip
    """Likewise for what has entered at each node. Water brings its dissolved air."""
    for fluid in range(2):
        last[0, fluid], last[1, fluid] = weight * last[0, fluid], weight * last[1, fluid]
    for k in range(len(water)):
        entered, brought[water[k]] = reactions[water[k]] + brought[water[k]], 0.0
        last[0, 0], last[1, 0] = last[0, 0] + entered, last[1, 0] + abs(entered)
        if len(air):
            entered = reactions[air[k]] + solubility * (1 + x[air[k]] / atmosphere) * entered
            last[0, 1], last[1, 1] = last[0, 1] + entered, last[1, 1] + abs(entered)
    for fluid in range(2):
        expected[fluid] += last[0, fluid]
        turnover[fluid] += last[1, fluid]
