"""Norms of whole vectors. On a small mesh numpy's reductions cost more than a pass of assembly."""

import math

import numpy as np

from constitutive.compiler.jit import kernel
from constitutive.law import Array
from fem.mesh.elements import Indices


@kernel
def largest(vector: Array) -> float:
    """The greatest magnitude of the entries: zero if there are none, and NaN if any is."""
    most = 0.0
    for value in vector:
        if math.isnan(value):
            return math.nan
        most = max(most, abs(value))
    return most


@kernel
def misfit(residual: Array, row: Indices, allowed: Array) -> tuple[float, float]:
    """The maximum norm and the 2-norm of each free equation's residual over what is `allowed`.

    `row` is the equation of each unknown, or -1. Tied unknowns share one, and add up in it.
    """
    sums = np.zeros(len(allowed))
    for dof in range(len(row)):
        if row[dof] >= 0:
            sums[row[dof]] += residual[dof]
    square = 0.0
    for i in range(len(sums)):
        sums[i] /= allowed[i]
        square += sums[i] * sums[i]
    return largest(sums), math.sqrt(square)
