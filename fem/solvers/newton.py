"""Newton's method, written once for time steps, material points and strength reduction.

It solves R(x) = 0 by the updates J dx = -R. It sees the equations only through `Equations`, which
does all assembly, takes all norms and solves all linear systems. A failure is a status, and never
an exception. It is `steering`: where the equations are all compiled, so is the whole iteration.
"""

from collections.abc import Callable
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from constitutive.compiler.jit import steering
from constitutive.law import Array

HALVINGS = 5  # of an update. If a thirty-second of it is no better, its direction is at fault
FREE_ITERATIONS = 3  # in which the residual may grow, as it does when soil first yields
FREE_GROWTH = 10.0  # by which it may grow in each of those
PATIENCE = 6  # iterations within which the residual must halve, or a shorter step is cheaper
GRACE = 1.5  # times the patience: the iterations that pass before that is asked
AT_REST = 1e-4  # of the tolerance. A larger first residual is iterated on, or it would pile up
REUSE = 4.0  # an update by the last Jacobian gains about half what the last did; twice for safety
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

# How Newton's method ends. With NO_RESIDUAL the equations could not be evaluated, and know why.
CONVERGED, NO_RESIDUAL, SINGULAR, STALLED = range(4)

# The entries of `Equations.readings`.
HAS_GAP = 0  # whether prescribed values have yet to enter, which they do with the first move
HAS_SWITCHED = 1  # whether the active set differs from the last iteration's
LARGEST_MISFIT = 2  # the last residual over its tolerance, in the norm that must be at most 1
SOLVES = 3  # all the linear solves so far
READINGS = 4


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


class Equations(NamedTuple):
    """A nonlinear system, as operations on an iterate, an update and a trial that it holds.

    Attributes:
        evaluate: assembles the residual at the trial. False if there is none.
        begin_iteration: given its number, makes the trial the iterate, settles the active set and
            the tolerances, and returns `misfit`.
        misfit: the 2-norm of the last residual over its tolerance.
        linearise: given a damping, takes the Jacobian at the iterate. False if it is singular.
        solve_linear: finds the update, by the last Jacobian. False if there is none.
        move: given a length, makes the trial as much of that many updates from the iterate as is
            safe and within bounds.
        shorten: makes the update half of the last move, and forgets the bounds that that met.
        work: that of the residual forces on the update: the slope of the energy, if there is one.
        has_hope: false if the iterate has run so far that no solution can be near.
    """

    readings: Array
    evaluate: Callable[[], float]
    begin_iteration: Callable[[float], float]
    misfit: Callable[[], float]
    linearise: Callable[[float], float]
    solve_linear: Callable[[], float]
    move: Callable[[float], object]
    shorten: Callable[[], object]
    work: Callable[[], float]
    has_hope: Callable[[], float]


@steering
def solve(equations: Equations, strategy: Strategy) -> int:
    """Iterate from the trial, and leave the last iterate there, evaluated. Returns the status."""
    if not equations.evaluate():
        return NO_RESIDUAL
    readings, damping, patience = equations.readings, strategy.damping, strategy.patience
    norms = np.empty(strategy.iterations + 1)
    before = 0.0  # the largest misfit before the last update, if that was Newton's own and whole
    for iteration in range(strategy.iterations + 1):
        norms[iteration] = equations.begin_iteration(float(iteration))
        worst, has_gap = readings[LARGEST_MISFIT], readings[HAS_GAP]
        if not has_gap and worst <= (1.0 if iteration else strategy.at_rest):
            return CONVERGED
        if iteration > GRACE * patience and has_stalled(norms, iteration, patience):
            break
        if iteration == strategy.iterations or not equations.has_hope():
            break
        readings[SOLVES] += 1
        will_do = REUSE * worst * worst < before and not readings[HAS_SWITCHED]
        if not ((will_do or equations.linearise(damping)) and equations.solve_linear()):
            if strategy.globalisation != Globalisation.CONVEX:
                return SINGULAR
            damping = SINGULAR_DAMPING * max(damping, LEAST_DAMPING)
            continue
        if has_gap:
            equations.move(1.0)
            evaluated = bool(equations.evaluate())
        elif strategy.globalisation == Globalisation.LINE_SEARCH:
            growth = FREE_GROWTH if iteration < FREE_ITERATIONS else 1.0
            evaluated, is_whole = line_search(equations, growth * norms[iteration])
            before = worst if is_whole and not will_do else 0.0
        elif strategy.globalisation == Globalisation.DAMPED:
            evaluated, damping = damped_step(equations, damping)
        else:
            evaluated, damping = convex_step(equations, damping)
        if not evaluated:
            return NO_RESIDUAL
    return STALLED


@steering
def has_stalled(norms: Array, iteration: int, patience: int) -> bool:
    """Whether the residual's norm has failed to halve in the last `patience` iterations."""
    least = np.inf
    for recent in range(iteration + 1 - patience, iteration + 1):
        least = min(least, norms[recent])
    return least > norms[iteration - patience] / 2


@steering
def line_search(equations: Equations, ceiling: float) -> tuple[bool, bool]:
    """Halve the update until the residual's norm is below `ceiling`, or halving has run out.

    Returns whether the trial could be evaluated, and whether it took the whole update.
    """
    for halvings in range(HALVINGS):
        equations.move(1.0)
        if equations.evaluate() and equations.misfit() < max(ceiling, 1.0):
            return True, halvings == 0
        equations.shorten()
    equations.move(1.0)
    return bool(equations.evaluate()), False


@steering
def damped_step(equations: Equations, damping: float) -> tuple[bool, float]:
    """Move the way the unbalanced forces push, with less damping while that goes well."""
    work, length = -equations.work(), 1.0
    if work < 0 and damping < STIFFEST:
        return True, UPHILL_DAMPING * damping
    for _ in range(HALVINGS):
        equations.move(length)
        if not equations.evaluate():
            return False, damping
        if equations.work() <= OVERSHOOT * abs(work):
            return True, damping / 2
        length, damping = length / 2, min(2 * damping, STIFFEST)
    return True, damping


@steering
def convex_step(equations: Equations, damping: float) -> tuple[bool, float]:
    """Go along the update until the energy has nearly stopped falling, by a bracketed secant."""
    first, length = equations.work(), 1.0
    low, at_low, high, at_high = 0.0, first, 1.0, 0.0
    for attempt in range(SECANTS):
        equations.move(length)
        if not equations.evaluate():
            return False, damping
        slope = equations.work()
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
        return True, max(damping / EASING, LEAST_DAMPING)
    return True, min(damping * TIGHTENING, MOST_DAMPING)
