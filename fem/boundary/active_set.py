"""Bounds on the pore pressures, as at rain, evaporation and seepage faces.

A node takes its whole supply while its pressure is within bounds. Otherwise it is held at the bound
and takes what it can. Newton's method switches between the two, which is an active set method and
needs no penalty constant.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from constitutive.compiler.jit import kernel
from constitutive.law import Array
from fem.assembly import vectors
from fem.boundary.condition import Bounds
from fem.mesh import Mask
from fem.mesh.elements import Indices

# NO_FLUX is a node that is drier than its lower bound, from which nothing evaporates.
FLUX, AT_MAX_PRESSURE, AT_MIN_PRESSURE, NO_FLUX = range(4)
MANY = 0.25  # of the held nodes. Fewer are let go at the edge of a face that merely shrinks


class Bounded(NamedTuple):
    """The unknowns that may be bounded, and what is known of each."""

    dofs: Indices
    lower: Array  # kPa
    upper: Array
    demand: Array  # the water drawn in the step, in m3
    mode: Indices
    first_mode: Indices  # as the step began
    last_mode: Indices  # as the iteration began


class ActiveSet:
    """The mode of each bounded unknown. The kernels of this module change it.

    Args:
        dofs: the free unknowns that some condition may bound, in rising order.
    """

    def __init__(self, dofs: Indices) -> None:
        self.dofs = dofs
        self.lower, self.upper = np.full(len(dofs), -np.inf), np.full(len(dofs), np.inf)
        self.mode, self._first_mode, last_mode = np.zeros((3, len(dofs)), dtype=np.int64)
        modes = self.mode, self._first_mode, last_mode
        self.nodes = Bounded(dofs, self.lower, self.upper, np.zeros(len(dofs)), *modes)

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
        self.lower[:], self.upper[:] = (
            np.where(np.isnan(held), b, held)[self.dofs] for b in (lower, upper)
        )

    def begin(self, x: Array, demand: Array) -> None:
        """Start a step from the pressures in `x`. `demand` is the water drawn at each, in m3."""
        self.nodes.demand[:] = demand
        _begin.call_unchecked(self.nodes, x)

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


@kernel
def _begin(nodes: Bounded, x: Array) -> None:
    for k in range(len(nodes.dofs)):
        pressure, mode = x[nodes.dofs[k]], FLUX
        if pressure >= nodes.upper[k] or nodes.lower[k] == nodes.upper[k]:
            mode = AT_MAX_PRESSURE
        elif pressure <= nodes.lower[k]:
            mode = AT_MIN_PRESSURE if pressure == nodes.lower[k] else NO_FLUX
        nodes.mode[k] = nodes.first_mode[k] = mode


@kernel
def confine(nodes: Bounded, x: Array) -> None:
    """Hold at its bound any unknown of `x` that has crossed it."""
    for k in range(len(nodes.dofs)):
        pressure, mode = x[nodes.dofs[k]], nodes.mode[k]
        if mode == FLUX and pressure > nodes.upper[k]:
            mode = AT_MAX_PRESSURE
        elif (mode == FLUX and pressure < nodes.lower[k]) or (
            mode == NO_FLUX and pressure > nodes.lower[k]
        ):
            mode = AT_MIN_PRESSURE
        if mode != FLUX and mode != NO_FLUX:
            x[nodes.dofs[k]] = nodes.upper[k] if mode == AT_MAX_PRESSURE else nodes.lower[k]
        nodes.mode[k] = mode


@kernel
def release(
    nodes: Bounded, residual: Array, allowed: Array, row: Indices, is_held: Mask, switched: Array
) -> None:
    """Let go of any node whose bound now feeds it more, or less, than its supply can.

    It then marks the equation, in `row`, of each node that `is_held`. `switched[0]` becomes the
    number of nodes that have changed their mode since the last iteration began.
    """
    switched[0] = 0.0
    for k in range(len(nodes.dofs)):
        surplus, slack, mode = residual[nodes.dofs[k]], allowed[nodes.dofs[k]], nodes.mode[k]
        if mode == AT_MAX_PRESSURE and surplus > slack and nodes.lower[k] < nodes.upper[k]:
            mode = FLUX
        elif mode == AT_MIN_PRESSURE and surplus > nodes.demand[k] + slack:
            mode = NO_FLUX
        elif mode == AT_MIN_PRESSURE and surplus < -slack:
            mode = FLUX
        switched[0] += mode != nodes.last_mode[k]
        nodes.mode[k] = nodes.last_mode[k] = mode
        is_held[row[nodes.dofs[k]]] = mode != FLUX and mode != NO_FLUX


@kernel
def undo_move(nodes: Bounded) -> None:
    """Forget the bounds that the moves of this iteration have run into."""
    vectors.copy(nodes.last_mode, nodes.mode)


@kernel
def active_residual(nodes: Bounded, residual: Array, active: Array) -> None:
    """Fill the part of `residual` that is an error, and not water turned away at a bound."""
    vectors.copy(residual, active)
    for k in range(len(nodes.dofs)):
        if nodes.mode[k] == NO_FLUX:
            active[nodes.dofs[k]] -= nodes.demand[k]
        elif nodes.mode[k] != FLUX:
            active[nodes.dofs[k]] = 0.0
