"""What a check of safety finds."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from constitutive.law import Array

CIRCULAR = ("spencer", "bishop")
NONCIRCULAR = ("spencer_noncircular", "morgenstern_price")
VALID = ("strength_reduction", *CIRCULAR, *NONCIRCULAR)  # the other methods are for comparison


class ExitGradient(NamedTuple):
    """Where water that leaves the ground comes nearest to lifting it."""

    gradient: float
    critical: float  # the buoyant unit weight over that of water
    factor: float  # critical / gradient
    at: list[float]  # m


class Uplift(NamedTuple):
    """Where the water under a less permeable cover comes nearest to lifting it."""

    factor: float
    at: list[float]  # m, on the base of the cover


class OpenWater(NamedTuple):
    """A water level, and the range of x of the boundary that it stands against, in m."""

    level: float
    x: list[float]


@dataclass
class Assessment:
    """`factors` are by method, and `circles` hold the centre and radius that gave each.

    `surfaces` hold the [x, y] points, in m, of each method's slip surface that is not a circle.
    `strength` is the one that was asked for, and `strengths` that which each region took.

    From strength reduction: `curve` is (factor, displacement) for each factor that the ground
    bore, and `mechanism` has a row for each node: its movement, then its shear strain, at most 1.
    """

    factors: dict[str, float] = field(default_factory=dict)
    circles: dict[str, list[float]] = field(default_factory=dict)
    surfaces: dict[str, list[list[float]]] = field(default_factory=dict)
    curve: list[tuple[float, float]] = field(default_factory=list)
    mechanism: Array | None = None
    notes: list[str] = field(default_factory=list)
    general_notes: list[str] = field(default_factory=list)  # warnings that name no stage
    strength: str = "critical_state"
    strengths: dict[str, str] = field(default_factory=dict)
    exit_gradient: ExitGradient | None = None
    uplift: Uplift | None = None
    water_levels: list[OpenWater] = field(default_factory=list)


def valid(factors: Mapping[str, float]) -> dict[str, float]:
    """Those of `factors` that may count as the factor of safety."""
    return {m: factors[m] for m in VALID if 0 <= factors.get(m, math.inf) < math.inf}


def leading(factors: Mapping[str, float]) -> float:
    """The least valid one of `factors`; infinite if there is none."""
    return min(valid(factors).values(), default=math.inf)
