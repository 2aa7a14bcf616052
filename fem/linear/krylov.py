"""The generalised conjugate residual method.

It is preconditioned on the right, so it watches the true residual in Newton's own norm, and it
applies the preconditioner once an iteration and no more. SciPy's GMRES does neither, and here the
preconditioner is nearly the whole cost.
"""

from collections.abc import Callable

import numpy as np

from constitutive.law import Array

Operator = Callable[[Array], Array]
GOAL = 0.3  # of the residual that Newton allows
SWIFT = 1e-3  # an iteration that gains this much is cheaper than one of Newton's, so go on


def gcr(
    apply: Operator, precondition: Operator, rhs: Array, allowed: Array, gain: float, limit: int
) -> tuple[Array, int, float]:
    """Reduce the residual by the factor `gain`, or to within `allowed`, in `limit` iterations.

    Returns the solution, the iterations taken, and the residual's norm over its first value, which
    is zero if it is within `allowed`.
    """
    solution, residual = np.zeros(len(rhs)), rhs / allowed
    first, left = float(np.linalg.norm(residual)), 1.0
    if first == 0:
        return solution, 0, 0.0
    directions, images = np.empty((2, limit, len(rhs)))
    for k in range(limit):
        direction = precondition(residual * allowed)
        image = apply(direction) / allowed
        overlap = images[:k] @ image
        image -= overlap @ images[:k]
        direction -= overlap @ directions[:k]
        norm = np.linalg.norm(image)
        if not 0 < norm < np.inf:
            return solution, k + 1, left
        directions[k], images[k] = direction / norm, image / norm
        step = images[k] @ residual
        solution += step * directions[k]
        residual -= step * images[k]
        before, left = left, float(np.linalg.norm(residual)) / first
        if np.abs(residual).max() <= GOAL:
            return solution, k + 1, 0.0
        if SWIFT * before <= left <= gain:
            return solution, k + 1, left
    return solution, limit, left
