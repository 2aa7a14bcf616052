"""What a stage asks to know of its safety."""

from dataclasses import dataclass
from typing import Literal, NamedTuple


class Crack(NamedTuple):
    """A vertical tension crack, wherever a slide breaks out at its head."""

    depth: float  # m
    water: float = 0.0  # the share of that depth which water fills


@dataclass(frozen=True)
class Safety:
    """Factors of safety to find at the ends of `checks` equal parts of a stage."""

    methods: tuple[str, ...]
    checks: int = 1
    suction: bool = True
    circle: tuple[float, ...] | None = None  # centre and radius
    ru: float | None = None
    dilation: bool = False  # whether strength reduction honours the dilation angle
    surface: tuple[tuple[float, float], ...] | None = None  # a given polyline, with x rising
    noncircular: bool = True  # whether limit equilibrium also searches beyond circles
    seismic: float = 0.0  # a horizontal force out of the slope, as a share of the weight
    crack: Crack | None = None
    min_depth: float = 0.0  # m: shallower slides do not count
    strength: Literal["critical_state", "peak", "undrained"] | None = None
