"""What has crossed the boundaries: reactions, flows and the mass balances of water and air."""

from collections.abc import Iterator

import numpy as np

from constitutive.law import Array
from fem.assembly.system import LEAST_AIR, System
from fem.boundary.condition import behaviour, union
from fem.boundary.loading import Loading
from fem.postprocess.instants import in_rows
from fem.postprocess.quantities import BoundarySample, Site, available, table
from fem.solvers.time_step import Solution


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

    def record_forces(self, time: float, reactions: Array) -> None:
        """Record the force on each boundary, at `time` in the stage."""
        self.forces[:] = self.loading.force_totals(time)
        for axis, (dofs, shares) in enumerate(self._force_shares):
            self.forces[:, axis] += shares @ reactions[dofs]
        if self._turning:
            (across, by_x), (up, by_y) = self._force_shares
            x, y = self.system.positions(self.system.x)[self.system.dofs.node].T
            self.moments[:, 0] = by_y @ (x * reactions)[up] - by_x @ (y * reactions)[across]

    def record(self, time: float, dt: float, solution: Solution) -> None:
        """Record a converged step of length `dt`, which ended at `time` in the stage."""
        self.record_forces(time, solution.reactions)
        if not self._fluids:
            return
        system, loading, reactions = self.system, self.loading, solution.reactions
        supplied = loading.depths @ loading.inflow_patterns
        rejected, flooded = np.minimum(reactions, 0), loading.active_set.pinned
        rejected[flooded] = -supplied[flooded]  # rain on open water joins it
        moved = {
            name: shares @ (rejected if name == "runoff" else reactions)[dofs]
            for name, (dofs, shares) in self._flow_shares.items()
        }
        moved["water"] += loading.depths @ loading.inflow_totals
        moved["pond"], entered = np.zeros(len(self.flows)), reactions + supplied
        for (_, condition, faces), outflow in loading.outflows:
            totals = loading.boundary.totals(faces.sides, outflow.volume.sum(axis=1))
            moved["water"] -= totals
            moved["pond"] += totals * condition.stores_water
            entered -= loading.boundary.spread(faces.water, outflow.volume)
        volumes = np.array([moved[name] for name in self._crossing]).T
        weight, share, _ = solution.formula
        self.flows[:] = volumes / (share * dt)
        self.last_volumes[:] = volumes + weight * self.last_volumes
        self.volumes += self.last_volumes

        crossed = [water := entered[system.dofs.water]]
        if system.problem.air:
            fluids, air = system.problem.fluids, system.dofs.air
            density = 1 + solution.x[air] / fluids.atmospheric_pressure
            crossed.append(reactions[air] + fluids.solubility * density * water)
        amounts, fluids_solved = np.array(crossed), slice(len(crossed))
        self.last_crossed *= weight
        self.last_crossed[:, fluids_solved] += amounts.sum(axis=1), np.abs(amounts).sum(axis=1)
        self.expected += self.last_crossed[0]
        self.turnover += self.last_crossed[1]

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
