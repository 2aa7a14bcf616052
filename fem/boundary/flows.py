"""The water that a stage's conditions supply and let go, and their bounds on the pressures."""

from functools import partial
from typing import Any

import numpy as np

from constitutive.law import Array
from fem.boundary.active_set import ActiveSet
from fem.boundary.condition import Applied, FaceTrial, Outflow, union
from fem.boundary.faces import NO_SIDES, Faces
from fem.boundary.in_force import ConditionsInForce, state_key, value_key
from fem.model.formula import Formula
from fem.model.time_functions import extremes


class Flows(ConditionsInForce):
    """The supplies and outflows, as volumes in m3.

    Attributes:
        rates, inflow_patterns: the conditions that supply water, and the area on which each does.
        depths: the water from each rate in the present step's `Formula`, in m.
        outflows: those of the last trial.
        active_set: the pressures that may be bounded.
    """

    def __init__(self, *given: Any) -> None:
        super().__init__(*given)
        system, names = self.system, self.boundary.names
        dofs, boundary, ranked = system.dofs, self.boundary, self.ranked
        self.buried_drains = [
            a
            for a in self.applied
            if a.condition.name == "pw"
            and not any(extremes(a.condition.value))
            and not boundary.exposed[a.faces.sides].all()
        ]
        self.rates = [a for a in ranked if a.condition.supplies("unit_inflow")]
        self.inflow_patterns = np.zeros((len(self.rates), dofs.size))
        self.inflow_totals = np.zeros((len(self.rates), len(names)))
        self.depths = np.zeros(len(self.rates))
        self._lay_rates()

        self.outflows: list[tuple[Applied, Outflow]] = []  # of the last trial
        self._exchanging = [a for a in ranked if a.condition.supplies("outflow")]
        bounded = (a for a in ranked if a.condition.supplies("pressure_bounds"))
        self._bounded = sorted(bounded, key=lambda a: a.condition.bounds_rank)
        self._lay_bounds()

    def _lay_rates(self) -> None:
        for k, (_, condition, faces) in enumerate(self.rates):
            areas = np.asarray(condition.unit_inflow(faces))
            self.inflow_patterns[k] = self.boundary.spread(faces.water, areas)
            self.inflow_totals[k] = self.boundary.totals(faces.sides, areas.sum(axis=1))

    def _lay_bounds(self) -> None:
        """Find the unknowns that may be bounded, and the share of each rate that draws on them."""
        bounding = {
            fluid: [
                a
                for a in self._bounded
                if any(b.fluid == fluid for b in a.condition.pressure_bounds(a.faces, 0.0))
            ]
            for fluid in ("water", "air")[: self.system.dofs.n_fluids]
        }
        self.bounded_sides = {fluid: union(own) for fluid, own in bounding.items()}
        self.runoff_sides = union(a for a in self.applied if a.condition.sheds_runoff)
        unknowns = [
            self.boundary.unknowns(sides, self.system.dofs.dim + k).ravel()
            for k, sides in enumerate(self.bounded_sides.values())
        ]
        candidates = np.unique(np.concatenate([NO_SIDES, *unknowns]))
        self.active_set = ActiveSet(candidates[self.equation[candidates] >= 0])
        self._drawing = np.minimum(self.inflow_patterns[:, self.active_set.dofs], 0.0)
        self._bounds_follow: list[float] | None = None

    def is_smooth(self, start: float, end: float, formula: Formula) -> bool:
        """Whether no rate would be carried past zero, and no condition has an outflow of its own.

        Those outflows are integrated by backward Euler.
        """
        if self._exchanging:
            return False
        carried = formula.weight * self._depths(start - formula.last_dt, start)
        depths = self._depths(start, end)
        return bool((depths * (depths - carried) >= 0).all())

    def _add_supplies(self, start: float, end: float, formula: Formula, external: Array) -> None:
        """Prepare for trials of a step, and add the water that it brings to `external`."""
        self._step = start, end
        if self.system.deforms:
            self._bounds_follow = None
            self._lay_rates()
            self._drawing = np.minimum(self.inflow_patterns[:, self.active_set.dofs], 0.0)
        if self.rates:
            self.depths = self._depths(start, end)
            if formula.weight:
                self.depths -= formula.weight * self._depths(start - formula.last_dt, start)
            external += self.depths @ self.inflow_patterns
        if self.active_set.dofs.size:
            self._move_bounds(end)
            self.active_set.begin(self.system.x, -self.depths @ self._drawing)

    def _depths(self, start: float, end: float) -> Array:
        """The integral of each of `rates` between two times, in m."""
        depths = np.zeros(len(self.rates))
        for k, a in enumerate(self.rates):
            of_initial, plain = self.schedule.integral(a.active, start, end)
            depths[k] = of_initial * self.schedule.memory[value_key(a)] + plain
        return depths

    def _move_bounds(self, time: float) -> None:
        """Bounds may follow a condition's value, as they do a waterline, but never a rate."""
        values = [0.0 if a.condition.is_rate else self.value(a, time) for a in self._bounded]
        if values != self._bounds_follow:
            self._bounds_follow = values
            bounds = [
                (a.faces.water + (bound.fluid == "air"), bound)
                for a, value in zip(self._bounded, values, strict=True)
                for bound in a.condition.pressure_bounds(a.faces, value)
                if bound.fluid in self.bounded_sides
            ]
            self.active_set.set_bounds(self.system.dofs.size, bounds)

    def _add_outflows(self, x: Array, residual: Array) -> None:
        (start, end), self.outflows = self._step, []
        for a in self._exchanging:
            flooded = np.isin(a.faces.water, self.active_set.pinned)
            given = x[a.faces.water], self.state(a), flooded, partial(self._conductivity, a.faces)
            trial = FaceTrial(self.value(a, end), end - start, *given)
            if (outflow := a.condition.outflow(a.faces, trial)) is not None:
                self.outflows.append((a, outflow))
                residual += self.boundary.spread(a.faces.water, outflow.volume)

    def _conductivity(self, faces: Faces) -> tuple[Array, Array]:
        found, blocks = np.zeros((2, *faces.corners.shape)), self.boundary.blocks[faces.sides]
        for k in np.unique(blocks):
            region = self.system.regions[self.boundary.mesh.blocks[k].region]
            slots = np.searchsorted(region.corners, faces.corners[blocks == k])
            found[:, blocks == k] = region.vertical_conductivity(slots)
        return found[0], found[1]

    def _add_outflow_slopes(self, matrix: Array) -> None:
        for a, outflow in self.outflows:
            self.system.derivative.spoil()
            entries = self.system.dofs.diagonal(a.faces.water)
            np.add.at(matrix, entries, outflow.d_pw)
            if outflow.d_pa is not None and self.system.problem.air:
                np.add.at(matrix, entries + 1, outflow.d_pa)

    def accept(self) -> None:
        """Keep the state that the last trial gave each condition."""
        for a, outflow in self.outflows:
            if outflow.state is not None:
                state = self.schedule.memory[state_key(a)] = np.zeros(self.system.dofs.size)
                state[a.faces.water] = outflow.state
