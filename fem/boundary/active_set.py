"""Bounds on the pore pressures, as at rain, evaporation and seepage faces.

A node takes its whole supply while its pressure is within bounds. Otherwise it is held at the bound
and takes what it can. Newton's method switches between the two, which is an active set method and
needs no penalty constant.
"""

from collections.abc import Iterable

import numpy as np

from constitutive.law import Array
from fem.boundary.condition import Bounds
from fem.mesh.elements import Indices

# NO_FLUX is a node that is drier than its lower bound, from which nothing evaporates.
FLUX, AT_MAX_PRESSURE, AT_MIN_PRESSURE, NO_FLUX = range(4)
MANY = 0.25  # of the held nodes. Fewer are let go at the edge of a face that merely shrinks


class ActiveSet:
    """The mode of each bounded unknown.

    Args:
        dofs: the free unknowns that some condition may bound, in rising order.
    """

    def __init__(self, dofs: Indices) -> None:
        self.dofs = dofs
        self.lower, self.upper = np.full(len(dofs), -np.inf), np.full(len(dofs), np.inf)
        self.mode = np.zeros(len(dofs), dtype=np.int64)
        self._demand, self._first_mode = np.zeros(len(dofs)), self.mode

    def set_bounds(self, size: int, bounds: Iterable[tuple[Indices, Bounds]]) -> None:
        """Take bounds on some of `size` unknowns. Where two overlap, the later one holds."""
        lower, upper = np.full(size, -np.inf), np.full(size, np.inf)
        held = np.full(size, np.nan)
        for unknowns, bound in bounds:
            low, high = np.broadcast_arrays(bound.lower, bound.upper, unknowns)[:2]
            for values, own in ((lower, low), (upper, high)):
                chosen = np.isfinite(own) & (low < high)
                values[unknowns[chosen]] = own[chosen]
            held[unknowns[low == high]] = low[low == high]
        self.lower, self.upper = (
            np.where(np.isnan(held), b, held)[self.dofs] for b in (lower, upper)
        )

    def begin(self, x: Array, demand: Array) -> None:
        """Start a step from the pressures in `x`. `demand` is the water drawn at each, in m3."""
        pressure, self._demand = x[self.dofs], demand
        at_max = (pressure >= self.upper) | (self.lower == self.upper)
        self.mode = np.select(
            [at_max, pressure == self.lower, pressure < self.lower],
            [AT_MAX_PRESSURE, AT_MIN_PRESSURE, NO_FLUX],
        )
        self._first_mode = self.mode.copy()

    def confine(self, x: Array) -> None:
        """Hold at its bound any unknown of `x` that has crossed it."""
        pressure, supplied, shut = x[self.dofs], self.mode == FLUX, self.mode == NO_FLUX
        self.mode[supplied & (pressure > self.upper)] = AT_MAX_PRESSURE
        crossed = supplied & (pressure < self.lower) | shut & (pressure > self.lower)
        self.mode[crossed] = AT_MIN_PRESSURE
        x[self.dofs] = np.choose(self.mode, [pressure, self.upper, self.lower, pressure])

    def release(self, residual: Array, allowed: Array) -> None:
        """Let go of any node whose bound now feeds it more, or less, than its supply can."""
        surplus, slack = residual[self.dofs], allowed[self.dofs]
        at_min, movable = self.mode == AT_MIN_PRESSURE, self.lower < self.upper
        self.mode[(self.mode == AT_MAX_PRESSURE) & (surplus > slack) & movable] = FLUX
        self.mode[at_min & (surplus < -slack)] = FLUX
        self.mode[at_min & (surplus > self._demand + slack)] = NO_FLUX

    def active_residual(self, residual: Array) -> Array:
        """The part of `residual` that is an error, and not water turned away at a bound."""
        residual = residual.copy()
        residual[self.dofs] -= self._demand * (self.mode == NO_FLUX)
        residual[self.held] = 0.0
        return residual

    def has_let_go(self) -> bool:
        """Whether `MANY` of the nodes that began the step at a limit have left it."""
        first = self._first_mode
        held = ((first == AT_MAX_PRESSURE) | (first == AT_MIN_PRESSURE)) & (self.lower < self.upper)
        return bool(np.count_nonzero(held & (self.mode != first)) > MANY * np.count_nonzero(held))

    @property
    def pinned(self) -> Indices:
        """The unknowns whose bounds meet, as they do under open water."""
        return self.dofs[self.lower == self.upper]

    @property
    def held(self) -> Indices:
        """The unknowns now held at a bound."""
        return self.dofs[(self.mode == AT_MAX_PRESSURE) | (self.mode == AT_MIN_PRESSURE)]
