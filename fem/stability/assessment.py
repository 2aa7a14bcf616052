"""What a check of safety finds."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from constitutive.law import Array

LEADING = ("strength_reduction", "spencer", "bishop")  # the first found is the factor of safety


@dataclass
class Assessment:
    """`factors` are by method, and `circles` hold the centre and radius that gave each.

    `surfaces` hold the [x, y] points, in m, of each method's slip surface that is not a circle.

    From strength reduction: `curve` is (factor, displacement) for each factor that the ground
    bore, and `mechanism` has a row for each node: its movement, then its shear strain, at most 1.
    """

    factors: dict[str, float] = field(default_factory=dict)
    circles: dict[str, list[float]] = field(default_factory=dict)
    surfaces: dict[str, list[list[float]]] = field(default_factory=dict)
    curve: list[tuple[float, float]] = field(default_factory=list)
    mechanism: Array | None = None
    notes: list[str] = field(default_factory=list)


def leading(factors: Mapping[str, float]) -> float:
    """The one of `factors` that counts as the factor of safety; infinite if there is none."""
    return next((factors[method] for method in LEADING if method in factors), math.inf)
