"""The vectors of Newton's method in a time step, and the kernels that work on them."""

import math
from typing import NamedTuple

import numpy as np

from constitutive.compiler.jit import kernel
from constitutive.law import Array
from fem.assembly import vectors
from fem.assembly.trial import Trial
from fem.linear.condensation import Condensation, LinearSystem
from fem.mesh.elements import Indices
from fem.solvers.newton import FREE_ITERATIONS, HAS_GAP, LARGEST_MISFIT, READINGS

NEAR_ENOUGH = 1e3  # times the tolerance on the forces: by default, 1e-5 of the largest stress
LEAST_MISFIT, IS_RELAXED = READINGS, READINGS + 1  # readings of our own, after Newton's


class Iteration(NamedTuple):
    """Up to `row`, each has an entry for every unknown, and the next two for every equation."""

    trial: Array
    iterate: Array
    update: Array
    target: Array  # holds the values of the prescribed unknowns at the end of the step
    active: Array  # the part of the residual that is an error; see `active_residual`
    slack: Array  # the residual that counts as converged
    row: Indices  # the unknown's equation, or -1
    reduced: Array  # the sum of `active` over the unknowns of an equation
    allowed: Array  # and that of `slack`
    readings: Array

    @classmethod
    def zeros(cls, trial: Trial, condensation: Condensation, is_bounded: bool) -> "Iteration":
        """Without bounds, all of the trial's residual is active."""
        iterate, update, target, slack = np.zeros((4, len(trial.x)))
        active = np.zeros(len(trial.x)) if is_bounded else trial.residual
        (reduced, allowed), readings = np.zeros((2, condensation.size)), np.zeros(IS_RELAXED + 1)
        own = trial.x, iterate, update, target, active, slack
        return cls(*own, condensation.row, reduced, allowed, readings)


@kernel
def misfit(at: Iteration) -> float:
    """The 2-norm of each equation's residual over what is allowed. The largest is a reading."""
    vectors.restrict(at.active, at.row, at.reduced)
    largest = square = 0.0
    for i in range(len(at.reduced)):
        ratio = abs(at.reduced[i] / at.allowed[i])
        largest, square = max(largest, ratio), square + ratio * ratio
    at.readings[LARGEST_MISFIT] = math.nan if math.isnan(square) else largest
    return math.sqrt(square)


@kernel
def first_misfit(at: Iteration, number: float, mechanical: Indices) -> float:
    """Set what is allowed in the iteration of this `number`, and return its `misfit`.

    Less is asked of the forces once Newton's method has come `NEAR_ENOUGH`, and then fallen back.
    Soil at its critical state has no stiffness in shear, so the last of the residual calls for
    a large move, on which its points hop between loading and unloading. Masses stay exact.
    """
    vectors.restrict(at.slack, at.row, at.allowed)
    norm, readings = misfit(at), at.readings
    if number < FREE_ITERATIONS:
        readings[LEAST_MISFIT], readings[IS_RELAXED] = math.inf, 0.0
        return norm
    worst, least = readings[LARGEST_MISFIT], readings[LEAST_MISFIT]
    readings[LEAST_MISFIT] = min(worst, least)
    if not (readings[IS_RELAXED] or (least < NEAR_ENOUGH and worst > least / 2)):
        return norm
    readings[IS_RELAXED] = 1.0
    for dof in mechanical:
        at.slack[dof] *= NEAR_ENOUGH
    vectors.restrict(at.slack, at.row, at.allowed)
    return misfit(at)


@kernel
def right_side(at: Iteration, indptr: Indices, indices: np.ndarray, system: LinearSystem) -> None:
    """Minus the residual, as it will be once any gap to the prescribed values is closed."""
    for i in range(len(system.rhs)):
        system.rhs[i] = 0.0 if system.is_held[i] else -at.reduced[i]
    for dof in range(len(at.row) if at.readings[HAS_GAP] else 0):
        if at.row[dof] >= 0 and not system.is_held[at.row[dof]]:
            for entry in range(indptr[dof], indptr[dof + 1]):
                other = indices[entry]
                if at.row[other] < 0:
                    gap = at.target[other] - at.iterate[other]
                    system.rhs[at.row[dof]] -= system.matrix[entry] * gap


@kernel
def expand(at: Iteration, solution: Array) -> None:
    """Make the update that of each unknown's equation, or else the gap to its prescribed value."""
    for dof in range(len(at.row)):
        if at.row[dof] >= 0:
            at.update[dof] = solution[np.uint64(at.row[dof])]
        else:
            at.update[dof] = at.target[dof] - at.iterate[dof] if at.readings[HAS_GAP] else 0.0


@kernel
def close_gap(at: Iteration, fixed: Indices) -> None:
    """Give the trial the prescribed values exactly, whatever has limited its move."""
    if at.readings[HAS_GAP]:
        at.readings[HAS_GAP] = 0.0
        for dof in fixed:
            at.trial[dof] = at.target[dof]


@kernel
def shorten(at: Iteration) -> None:
    """Make the update half of the last move."""
    for dof in range(len(at.update)):
        at.update[dof] = (at.trial[dof] - at.iterate[dof]) / 2


@kernel
def split(at: Iteration, sharing: Array, residual: Array, error: Array, reactions: Array) -> None:
    """Split a converged residual. The `sharing` unknowns of each equation take its error alike."""
    for dof in range(len(at.row)):
        row = at.row[dof]
        error[dof] = at.reduced[row] / sharing[row] if row >= 0 else 0.0
        reactions[dof] = residual[dof] - error[dof]
