"""The generalised conjugate residual method.

It is preconditioned on the right, so it watches the true residual in Newton's own norm, and it
applies the preconditioner once an iteration and no more. SciPy's GMRES does neither, and here the
preconditioner is nearly the whole cost.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from constitutive.compiler.jit import summing_kernel
from constitutive.law import Array
from fem.assembly.vectors import dot

Operator = Callable[[Array], Array]
GOAL = 0.3  # of the residual that Newton allows
SWIFT = 1e-3  # an iteration that gains this much is cheaper than one of Newton's, so go on


class Effort(NamedTuple):
    """How long to iterate.

    From the `least` iterations on, the method gives up if, at its mean rate so far, it would need
    more than `patience` further ones.
    """

    least: int
    most: int
    patience: int = 0


def gcr(
    apply: Operator, precondition: Operator, rhs: Array, allowed: Array, gain: float, effort: Effort
) -> tuple[Array, int, float]:
    """Reduce the residual by the factor `gain`, or to within `allowed`.

    Returns the solution, the iterations taken, and the residual's norm over its first value, which
    is zero if it is within `allowed`.
    """
    solution, residual = np.zeros(len(rhs)), rhs / allowed
    first, left = math.sqrt(dot.call_unchecked(residual, residual)), 1.0
    if first == 0:
        return solution, 0, 0.0
    directions, images = np.empty((2, effort.most, len(rhs)))
    for k in range(effort.most):
        directions[k] = precondition(residual * allowed)
        np.divide(apply(directions[k]), allowed, out=images[k])
        norm = _advance.call_unchecked(directions, images, k, solution, residual)
        if not norm < np.inf:
            return solution, k + 1, left
        before, left = left, norm / first
        if norm <= GOAL * math.sqrt(len(rhs)) and np.abs(residual).max() <= GOAL:
            return solution, k + 1, 0.0
        if SWIFT * before <= left <= gain:
            return solution, k + 1, left
        if k + 1 >= effort.least and left ** (1 + effort.patience / (k + 1)) > gain:
            return solution, k + 1, left
    return solution, effort.most, left


@summing_kernel
def _advance(directions: Array, images: Array, k: int, solution: Array, residual: Array) -> float:
    """Make image `k` orthonormal to those before it, and take the best step along its direction.

    Returns the norm of the new residual, or NaN if the direction is of no use.
    """
    direction, image = directions[k], images[k]
    for earlier in range(k):
        overlap = dot(images[earlier], image)
        for i in range(len(image)):
            image[i] -= overlap * images[earlier, i]
        for i in range(len(image)):
            direction[i] -= overlap * directions[earlier, i]
    norm = math.sqrt(dot(image, image))
    if not 0 < norm < np.inf:
        return np.nan
    step, shrink = dot(image, residual) / norm, 1 / norm
    for i in range(len(image)):
        image[i] *= shrink
        residual[i] -= step * image[i]
    for i in range(len(image)):
        direction[i] *= shrink
        solution[i] += step * direction[i]
    return math.sqrt(dot(residual, residual))
