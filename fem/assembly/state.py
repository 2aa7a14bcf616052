"""The arrays that describe one region at one instant."""

import math
from collections.abc import Iterator
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from constitutive.law import Array, MaterialState


class Pores(NamedTuple):
    """The pores, lumped at the region's pressure nodes. Masses are per unit initial volume."""

    pw: Array
    pa: Array
    suction: Array
    se: Array
    saturation: Array
    void_ratio: Array
    pore_stress: Array  # pa - chi s: total less effective stress
    unit_weight: Array
    water: Array  # as a volume at atmospheric pressure
    air: Array  # likewise, free and dissolved


class NodalDerivatives(NamedTuple):
    """Derivatives at the pressure nodes, for the Jacobian."""

    se: Array  # d/d suction
    pore_stress: Array  # d/d suction
    unit_weight: Array  # d/d suction
    water: Array  # of the water equation, d/d (volume of compression)
    air: Array  # of the air equation, likewise


class State(NamedTuple):
    """Pores at the nodes, and the skeleton at the integration points."""

    pores: Pores
    points: MaterialState
    strain: Array

    @classmethod
    def zeros(cls, nodes: int, points: int, components: int, variables: int) -> "State":
        """An empty state of the given sizes, whose arrays are all parts of `flat`."""
        shapes = [(len(Pores._fields), nodes), (2, points, components), (points, variables)]
        shapes.append((2, points))
        ends = [0, *accumulate(map(math.prod, shapes))]
        flat = np.zeros(ends[-1])
        pores, (stress, strain), state, wetness = (
            flat[a:b].reshape(shape) for (a, b), shape in zip(pairwise(ends), shapes, strict=True)
        )
        return cls(Pores(*pores), MaterialState(stress, state, *wetness), strain)

    @property
    def flat(self) -> Array:
        """All the numbers of a state from `zeros`, as one vector that shares their memory."""
        assert self.strain.base is not None
        return self.strain.base

    def arrays(self) -> Iterator[tuple[str, Array]]:
        """Every array, by a name that is stable between releases."""
        yield from ((f"pores.{name}", array) for name, array in self.pores._asdict().items())
        yield from ((f"points.{name}", array) for name, array in self.points._asdict().items())
        yield "strain", self.strain

    def assign(self, other: "State") -> None:
        """Copy `other` into this state's arrays."""
        for (_, mine), (_, theirs) in zip(self.arrays(), other.arrays(), strict=True):
            mine[:] = theirs
