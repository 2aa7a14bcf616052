"""Newton's method, written once for time steps, material points and strength reduction.

It solves R(x) = 0 by the updates J dx = -R. It sees the equations only through `Equations`, which
does all assembly, takes all norms and solves all linear systems. A failure is a status, and never
an exception.
"""

from enum import IntEnum
from typing import NamedTuple, Protocol

import numpy as np

from constitutive.law import Array

HALVINGS = 5  # of an update. If a thirty-second of it is no better, its direction is at fault
FREE_ITERATIONS = 3  # in which the residual may grow, as it does when soil first yields
FREE_GROWTH = 10.0  # by which it may grow in each of those
PATIENCE = 6  # iterations within which the residual must halve, or a shorter step is cheaper
GRACE = 1.5  # times the patience: the iterations that pass before that is asked
AT_REST = 1e-4  # of the tolerance. A larger first residual is iterated on, or it would pile up
DAMPED_EFFORT = 8  # a damped attempt converges linearly, so it gets this many times the iterations

# Damping is the share of an elastic stiffness that is added to the Jacobian.
FIRST_DAMPING = 0.05  # enough to outweigh the softening of soil past its peak
UPHILL_DAMPING = 4.0  # the factor on it when an update leads toward an unstable state
STIFFEST = 10.0  # the most damping: no soil softens, or collapses on wetting, faster
OVERSHOOT = 0.5  # of the first work: the most that the forces may push back after an update
CONVEX_DAMPING = 1e-3  # perfect plasticity has no stiffness along a mechanism, and needs a little
LEAST_DAMPING, MOST_DAMPING = 1e-7, 0.1  # keep a convex problem regular, and still moving
SINGULAR_DAMPING = 100.0  # the factor on it when the matrix is singular even so
EASING, TIGHTENING = 5.0, 3.0  # by which it falls after a nearly full update, and rises otherwise
NEARLY_FULL = 0.6  # of an update
FLAT_ENOUGH = (
    0.3  # of the energy's first slope: a looser minimum costs iterations, a tighter trials
)
SECANTS = 8  # trials in one search for that minimum
SECANT_MARGIN = 0.15  # of the bracket: keeps a secant from creeping along one end


class Status(IntEnum):
    """How Newton's method ended."""

    CONVERGED = 0
    NO_RESIDUAL = 1  # the equations could not be evaluated; they know why
    SINGULAR = 2
    STALLED = 3


class Globalisation(IntEnum):
    """How an update is shortened, far from the solution."""

    LINE_SEARCH = 0  # until the residual falls
    DAMPED = 1  # along the unbalanced forces, which finds an equilibrium far from the last one
    CONVEX = 2  # to the least energy, for equations that minimise a convex one


class Strategy(NamedTuple):
    """How to iterate. `patience` is the iterations within which the residual must halve."""

    globalisation: Globalisation
    iterations: int
    patience: int
    damping: float
    at_rest: float

    @classmethod
    def plain(cls, iterations: int) -> "Strategy":
        """The first attempt at a time step."""
        return cls(Globalisation.LINE_SEARCH, iterations, PATIENCE, 0.0, AT_REST)

    @classmethod
    def damped(cls, iterations: int, patient: bool = False) -> "Strategy":
        """A slower attempt, as when a shear band snaps through or soil collapses to saturation.

        A `patient` one lets the residual grow for as long as a snap spreads from cell to cell.
        """
        most = DAMPED_EFFORT * iterations * (2 if patient else 1)
        patience = most if patient else DAMPED_EFFORT * PATIENCE
        return cls(Globalisation.DAMPED, most, patience, FIRST_DAMPING, AT_REST)

    @classmethod
    def convex(cls, iterations: int, damped: bool = True) -> "Strategy":
        """For associated plasticity, which either converges or runs away along a mechanism."""
        return cls(Globalisation.CONVEX, iterations, iterations, CONVEX_DAMPING * damped, 1.0)


class Equations(Protocol):
    """A nonlinear system. Every method but `evaluate` speaks of the last point evaluated."""

    has_gap: bool
    """Whether prescribed values have yet to enter, which they do with the first update."""

    def evaluate(self, x: Array) -> bool:
        """Assemble the residual at `x`. False if there is none."""

    def begin_iteration(self) -> None:
        """Settle the active set and the tolerances, and remember them for `undo_move`."""

    def misfit(self) -> tuple[float, float]:
        """The residual over its tolerance: the norm that must be at most 1, and the 2-norm."""

    def solve_linear(self, damping: float) -> Array | None:
        """Newton's update, or None if the Jacobian is singular."""

    def moved(self, x: Array, update: Array) -> Array:
        """`x` plus as much of `update` as is safe and within bounds."""

    def undo_move(self) -> None:
        """Forget the bounds that the last `moved` ran into."""

    def work(self, update: Array) -> float:
        """The work of the residual forces on `update`: the slope of the energy, if there is one."""

    def is_hopeless(self, x: Array) -> bool:
        """Whether `x` has run so far that no solution can be near."""


def solve(equations: Equations, x: Array, strategy: Strategy) -> tuple[Status, Array]:
    """Iterate from the guess `x`. Returns the status and the last iterate, which is evaluated."""
    if not equations.evaluate(x):
        return Status.NO_RESIDUAL, x
    damping, patience = strategy.damping, strategy.patience
    norms = np.empty(strategy.iterations + 1)
    for iteration in range(strategy.iterations + 1):
        equations.begin_iteration()
        worst, norms[iteration] = equations.misfit()
        if not equations.has_gap and worst <= (1.0 if iteration else strategy.at_rest):
            return Status.CONVERGED, x
        stalled = iteration > GRACE * patience and (
            norms[iteration + 1 - patience : iteration + 1].min() > norms[iteration - patience] / 2
        )
        if stalled or iteration == strategy.iterations or equations.is_hopeless(x):
            break
        update = equations.solve_linear(damping)
        if update is None:
            if strategy.globalisation != Globalisation.CONVEX:
                return Status.SINGULAR, x
            damping = SINGULAR_DAMPING * max(damping, LEAST_DAMPING)
            continue
        if equations.has_gap:
            x = equations.moved(x, update)
            evaluated = equations.evaluate(x)
        elif strategy.globalisation == Globalisation.LINE_SEARCH:
            growth = FREE_GROWTH if iteration < FREE_ITERATIONS else 1.0
            evaluated, x = line_search(equations, x, update, growth * norms[iteration])
        elif strategy.globalisation == Globalisation.DAMPED:
            evaluated, x, damping = damped_step(equations, x, update, damping)
        else:
            evaluated, x, damping = convex_step(equations, x, update, damping)
        if not evaluated:
            return Status.NO_RESIDUAL, x
    return Status.STALLED, x


def line_search(
    equations: Equations, x: Array, update: Array, ceiling: float
) -> tuple[bool, Array]:
    """Halve `update` until the residual's norm is below `ceiling`, or halving has run out."""
    for _ in range(HALVINGS):
        trial = equations.moved(x, update)
        if equations.evaluate(trial) and equations.misfit()[1] < max(ceiling, 1.0):
            return True, trial
        update = (trial - x) / 2
        equations.undo_move()
    trial = equations.moved(x, update)
    return equations.evaluate(trial), trial


def damped_step(
    equations: Equations, x: Array, update: Array, damping: float
) -> tuple[bool, Array, float]:
    """Move the way the unbalanced forces push, with less damping while that goes well."""
    work = -equations.work(update)
    if work < 0 and damping < STIFFEST:
        return True, x, UPHILL_DAMPING * damping
    trial = x
    for _ in range(HALVINGS):
        trial = equations.moved(x, update)
        if not equations.evaluate(trial):
            return False, trial, damping
        if equations.work(update) <= OVERSHOOT * abs(work):
            return True, trial, damping / 2
        update, work, damping = update / 2, work / 2, min(2 * damping, STIFFEST)
    return True, trial, damping


def convex_step(
    equations: Equations, x: Array, update: Array, damping: float
) -> tuple[bool, Array, float]:
    """Go along `update` until the energy has nearly stopped falling, by a bracketed secant."""
    first, length, trial = equations.work(update), 1.0, x
    low, at_low, high, at_high = 0.0, first, 1.0, 0.0
    for attempt in range(SECANTS):
        trial = equations.moved(x, length * update)
        if not equations.evaluate(trial):
            return False, trial, damping
        slope = equations.work(update)
        still_falling = slope < 0 and attempt == 0
        if abs(slope) <= FLAT_ENOUGH * abs(first) or still_falling or attempt == SECANTS - 1:
            break
        if slope > 0:
            high, at_high = length, slope
        else:
            low, at_low = length, slope
        share = min(max(at_low / (at_low - at_high), SECANT_MARGIN), 1 - SECANT_MARGIN)
        length = low + (high - low) * share
    if length > NEARLY_FULL:
        return True, trial, max(damping / EASING, LEAST_DAMPING)
    return True, trial, min(damping * TIGHTENING, MOST_DAMPING)
