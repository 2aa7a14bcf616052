"""Water that a boundary supplies or lets go: flux, rain, evaporation and seepage faces.

A node takes the full supply while its pressure stays within limits, and is otherwise held at the
limit and takes what it can. Newton switches between the two, so no penalty constant is needed.
"""

from collections.abc import Sequence

import numpy as np

from constitutive.law import Array
from fem.boundary import Boundary
from fem.conditions import RATES, Acting
from fem.elements import Indices
from fem.supports import NO_SIDES

SUPPLIED, FLOODED, PARCHED, SHUT = range(4)  # SHUT: drier than the limit, so nothing evaporates


class Weather:
    """The supplies of one stage, and the mode of each node that has a limit."""

    def __init__(self, boundary: Boundary, acting: Sequence[Acting], free: np.ndarray) -> None:
        dofs, surface = boundary.dofs, boundary.surface
        upper, lower = np.full(dofs.size, np.inf), np.full(dofs.size, -np.inf)
        self.rates: list[Acting] = []
        patterns, totals, self.sides, self.rained_on = [], [], NO_SIDES, NO_SIDES
        for a, sides in boundary.claims(acting, "water"):
            kind, sides = a.condition.kind, sides[boundary.exposed[sides]]
            unknowns = boundary.unknowns(sides, dofs.dim)
            if kind in RATES:
                area = (surface.corner_plan if kind == "rain" else surface.corner_area)[sides]
                area = -area if kind == "evaporation" else area
                self.rates.append(a)
                patterns.append(boundary.spread(unknowns, area))
                totals.append(boundary.totals(sides, area.sum(axis=1)))
            if kind in ("rain", "seepage"):
                upper[unknowns] = 0.0
            if kind == "rain":
                self.rained_on = np.union1d(self.rained_on, sides)
            if kind == "evaporation" and a.condition.limit is not None:
                lower[unknowns] = -a.condition.limit
            if kind in ("rain", "seepage", "evaporation"):
                self.sides = np.union1d(self.sides, sides)
        self.patterns = np.reshape(patterns, (len(self.rates), dofs.size))
        self.totals = np.reshape(totals, (len(self.rates), len(boundary.names)))
        self._drawn = np.array([a.condition.kind == "evaporation" for a in self.rates], dtype=bool)
        self.dofs = np.flatnonzero(free & (np.isfinite(upper) | np.isfinite(lower)))
        self.upper, self.lower = upper[self.dofs], lower[self.dofs]
        self.mode = np.zeros(len(self.dofs), dtype=np.int64)
        self._demand = np.zeros(len(self.dofs))

    def begin(self, x: Array, depths: Array) -> None:
        """Start a step from the pressures in `x`, given the depth each rate supplies in it."""
        pw = x[self.dofs]
        self.mode = np.select(
            [pw >= self.upper, pw == self.lower, pw < self.lower], [FLOODED, PARCHED, SHUT]
        )
        self._demand = -(depths * self._drawn) @ self.patterns[:, self.dofs]

    def confine(self, x: Array) -> None:
        """Hold at its limit any node of `x` that has crossed it."""
        pw, supplied = x[self.dofs], self.mode == SUPPLIED
        self.mode[supplied & (pw > self.upper)] = FLOODED
        self.mode[supplied & (pw < self.lower) | (self.mode == SHUT) & (pw > self.lower)] = PARCHED
        x[self.dofs] = np.choose(self.mode, [pw, self.upper, self.lower, pw])

    def release(self, residual: Array, allowed: Array) -> None:
        """Let go of any node whose limit now feeds it more, or less, than the weather can."""
        surplus, slack = residual[self.dofs], allowed[self.dofs]
        parched = self.mode == PARCHED
        self.mode[(self.mode == FLOODED) & (surplus > slack)] = SUPPLIED
        self.mode[parched & (surplus < -slack)] = SUPPLIED
        self.mode[parched & (surplus > self._demand + slack)] = SHUT

    def unmet(self, residual: Array) -> Array:
        """The part of `residual` that is an error, and not water turned away at a limit."""
        residual = residual.copy()
        residual[self.dofs] -= self._demand * (self.mode == SHUT)
        residual[self.held] = 0.0
        return residual

    @property
    def held(self) -> Indices:
        """The unknowns now held at a limit."""
        return self.dofs[(self.mode == FLOODED) | (self.mode == PARCHED)]
