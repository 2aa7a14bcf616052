"""What has crossed the boundaries: forces, flows and the balances of water and air."""

import numpy as np

from constitutive.law import Array
from fem.conditions import MOVEMENTS
from fem.loading import Loading
from fem.newton import Solution
from fem.system import LEAST_AIR, System


class Ledger:
    """Each named boundary's history columns, and the running totals behind the balances.

    Forces act on the body, along the axes. Flows are positive inward. Both are per metre in plane
    strain and for the full circle in axisymmetry.
    """

    def __init__(self, system: System) -> None:
        self.system, problem = system, system.problem
        dim, n = problem.mesh.dim, len(problem.mesh.boundaries)
        per = "/m" if dim == 2 and not problem.axisymmetric else ""
        self._fluids = ["water", "air"][: system.dofs.n_fluids]
        if any(c.kind == "rain" for stage in problem.stages for c in stage.conditions):
            self._fluids.append("runoff")
        units = {f"f{axis}": f"kN{per}" for axis in "xyz"[:dim]} | dict.fromkeys(
            MOVEMENTS[:dim], "m"
        )
        units |= {f"{fluid}_flow": f"m3{per}/s" for fluid in self._fluids}
        units |= {f"{fluid}_volume": f"m3{per}" for fluid in self._fluids}
        turned = any(c.turns for stage in problem.stages for c in stage.conditions)
        units |= {"moment": "kN m/m"} if turned else {}
        self.moments = np.zeros((n, int(turned)))  # of the reactions, about the origin
        self.columns = {
            f"{b}.{q}": unit for b in problem.mesh.boundaries for q, unit in units.items()
        }
        self.forces = np.zeros((n, dim))
        self.flows, self.volumes = np.zeros((2, n, len(self._fluids)))
        self.expected = system.masses()  # of water and air, from what came and went
        self.turnover = np.zeros(2)  # the sum of all that came or went

    def arrays(self) -> dict[str, Array]:
        """The restart state."""
        names = "forces", "moments", "flows", "volumes", "expected", "turnover"
        return {name: getattr(self, name) for name in names}

    def follow(self, loading: Loading) -> None:
        """Prepare for the steps of a stage."""
        self.loading = loading
        boundary, supports, weather = loading.boundary, loading.supports, loading.weather
        dim = self.system.dofs.dim
        self._shares = [
            boundary.shares(
                k, [held, supports.tied_sides if k < dim else weather.sides][: 1 + (k <= dim)]
            )
            for k, held in enumerate(supports.held_sides)
        ]
        if "runoff" in self._fluids:
            dofs, shares = boundary.shares(dim, [weather.rained_on])
            self._shares.append((dofs, -shares * np.isin(dofs, weather.dofs)))
        area = np.abs(boundary.surface.area.sum(axis=1))
        weights = np.where(area[:, None] > 0, boundary.surface.area, 1e-30)  # the axis has none
        self._nodes, column = np.unique(boundary.nodes, return_inverse=True)
        column = column.reshape(weights.shape)
        self._means = np.zeros((len(boundary.names), len(self._nodes)))
        for mean, member in zip(self._means, boundary.member, strict=True):
            np.add.at(mean, column[member], weights[member] / weights[member].sum())

    def weigh(self, time: float, reactions: Array) -> None:
        """Record the force on each boundary."""
        loading = self.loading
        self.forces[:] = loading.totals.T.dot(loading.load_values(time)).T
        for axis, (dofs, shares) in enumerate(self._shares[: self.forces.shape[1]]):
            self.forces[:, axis] += shares @ reactions[dofs]
        if self.moments.size:
            (across, by_x), (up, by_y) = self._shares[:2]
            x, y = self.system.problem.mesh.points[self.system.dofs.node].T
            self.moments[:, 0] = by_y @ (x * reactions)[up] - by_x @ (y * reactions)[across]

    def enter(self, time: float, dt: float, solution: Solution) -> None:
        """Record a converged step."""
        self.weigh(time, solution.reactions)
        if not self._fluids:
            return
        system, weather, reactions = self.system, self.loading.weather, solution.reactions
        moved = np.zeros_like(self.flows)
        for k, (dofs, shares) in enumerate(self._shares[self.forces.shape[1] :]):
            own = reactions[dofs]
            moved[:, k] = shares @ (np.minimum(own, 0) if self._fluids[k] == "runoff" else own)
        moved[:, 0] += solution.depths @ weather.totals
        self.flows[:] = moved / dt
        self.volumes += moved

        water = (reactions + solution.depths @ weather.patterns)[system.dofs.water]
        crossed = [water]
        if system.problem.air:
            fluids, air = system.problem.fluids, system.dofs.air
            density = 1 + solution.x[air] / fluids.atmospheric_pressure
            crossed.append(reactions[air] + fluids.solubility * density * water)
        for k, amounts in enumerate(crossed):
            self.expected[k] += amounts.sum()
            self.turnover[k] += np.abs(amounts).sum()

    def row(self) -> Array:
        """The values of `columns`."""
        u = self._means @ self.system.x[self.system.dofs.displacement[self._nodes]]
        return np.concatenate(
            [self.forces, u, self.flows, self.volumes, self.moments], axis=1
        ).ravel()

    def balance(self) -> dict[str, float]:
        """The mass unaccounted for, over the mass present plus all that crossed the boundary."""
        masses = self.system.masses()
        scale = masses + self.turnover + LEAST_AIR * self.system.pore_volume
        solved = np.arange(2) < self.system.dofs.n_fluids
        water, air = solved * np.abs(masses - self.expected) / scale
        return {"water": float(water), "air": float(air)}
