"""Arithmetic on whole vectors, in place, as steps of a `Routine`."""

import math

import numpy as np

from constitutive.compiler.jit import kernel, summing_kernel
from constitutive.law import Array
from fem.mesh.elements import Indices


@kernel
def clear(vector: Array) -> None:
    """Set every entry to zero."""
    for i in range(len(vector)):
        vector[i] = 0.0


@kernel
def copy(source: Array, target: Array) -> None:
    """target = source"""
    for i in range(len(target)):
        target[i] = source[i]


@kernel
def combine(a: Array, factor: float, b: Array, out: Array) -> None:
    """out = a + factor b"""
    for i in range(len(out)):
        out[i] = a[i] + factor * b[i]


@summing_kernel
def dot(a: Array, b: Array) -> float:
    """Not BLAS's, whose threads would reorder the sum."""
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@kernel
def restrict(vector: Array, row: Indices, sums: Array) -> None:
    """Sum the entries of a vector by their `row`, leaving out those whose row is -1."""
    clear(sums)
    for i in range(len(row)):
        if row[i] >= 0:
            sums[np.uint64(row[i])] += vector[i]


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
def first_not_finite(vector: Array) -> int:
    """The index of the first NaN or infinity, or -1."""
    for i in range(len(vector)):
        if not abs(vector[i]) < math.inf:
            return i
    return -1


@kernel
def least_if_not_positive(vector: Array) -> int:
    """The index of the least entry, or -1 if all are positive."""
    least = 0
    for i in range(len(vector)):
        if vector[i] < vector[least]:
            least = i
    return least if vector[least] <= 0 else -1
