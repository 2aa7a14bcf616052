"""Copies of a body's state, from which the outputs of many steps are worked out together.

On a small mesh a quantity costs as much for one step as for a hundred. So each step is only
captured, as one flat array, and the quantities are computed for a stack of those. Every sum is
taken for one instant at a time, so no value depends on which instants were stacked with it.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from constitutive.law import Array
from fem.assembly.state import Pores, State


class States(NamedTuple):
    """What the outputs read of a region's `State`. Each array has a first axis of instants."""

    pores: Pores
    stress: Array
    strain: Array
    variables: Array

    @staticmethod
    def observed(state: State) -> list[Array]:
        """The arrays of `state` that must be captured."""
        return [*state.pores, state.points.stress, state.strain, state.points.state]

    @classmethod
    def take(cls, arrays: Iterator[Array]) -> "States":
        """From the next of the `unpacked` arrays, which are those of `observed`."""
        pores = Pores(*(next(arrays) for _ in Pores._fields))
        return cls(pores, next(arrays), next(arrays), next(arrays))


def packed(arrays: Sequence[Array]) -> Array:
    """A flat copy of `arrays`."""
    return np.concatenate(arrays, axis=None)


def unpacked(captures: Array, arrays: Sequence[Array]) -> Iterator[Array]:
    """Each of `arrays` at every instant, from a stack of their `packed` copies."""
    start = 0
    for array in arrays:
        yield captures[:, start : start + array.size].reshape(len(captures), *array.shape)
        start += array.size


def in_rows(array: Array) -> Array:
    """(instant and place, ...): the places of all instants, one after another."""
    return np.ascontiguousarray(array).reshape(array.shape[0] * array.shape[1], *array.shape[2:])
