"""The contract between the solver and the three kinds of law.

Stress and strain are positive in compression, in Mandel form: (xx, yy, zz, sqrt2 xy) in two
dimensions, followed by (sqrt2 yz, sqrt2 zx) in three. Every array is C-contiguous float64 with
one row a point. An update reads the converged state and writes elsewhere, so a rejected step
needs no undoing.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from constitutive.parameters import Parameters, parameter

Array = NDArray[np.float64]
Branch = Literal["drying", "wetting"]


class Points(NamedTuple):
    """The skeleton at its integration points, at one instant."""

    stress: Array  # (n, c) effective stress
    state: Array  # (n, len(Skeleton.state)) internal variables
    suction: Array  # (n,) pa - pw, negative where saturated
    se: Array  # (n,) effective saturation


class Tangents(NamedTuple):
    """Derivatives of the new effective stress."""

    strain: Array  # (n, c, c)
    suction: Array  # (n, c)
    se: Array  # (n, c)


class Wetness(NamedTuple):
    """Effective saturation and its slope."""

    se: Array
    d_suction: Array


class Mobility(NamedTuple):
    """Relative permeabilities. Each is (n, 3): the value, d/d Se and d/d suction."""

    water: Array
    air: Array


class Strength(NamedTuple):
    """A Mohr-Coulomb envelope. `attraction` is added to every normal stress."""

    cohesion: float
    friction: float
    tension: float | None = None
    attraction: Array | float = 0.0


class Origin(NamedTuple):
    """Where a user's law was written."""

    file: str | None
    sha256: str
    source: bytes


@dataclass(frozen=True, kw_only=True)
class Law(Parameters, ABC):
    """A law at a point. `name` and `origin` are set by `constitutive.register`."""

    name: ClassVar[str]
    origin: ClassVar[Origin | None] = None


@dataclass(frozen=True, kw_only=True)
class Skeleton(Law):
    """Effective stress from strain, suction and saturation."""

    state: ClassVar[Mapping[str, str]] = {}
    """The unit of each internal variable, by name, in column order."""

    initial_keys: ClassVar[tuple[str, ...]] = ()
    """The options of `start` that this law reads."""

    needs_void_ratio: ClassVar[bool] = False
    """True if the law reads `e0`."""

    linear: ClassVar[bool] = False
    """True if the tangent is one constant and the stress ignores suction and saturation."""

    net_stress: ClassVar[bool] = False
    """True if the law's stress is the net stress where there is suction, as if chi were zero."""

    def start(self, points: Points, void_ratio: Array, options: Mapping[str, float]) -> None:
        """Fill `points.state` for the given initial stress, or raise `LawError`."""

    @abstractmethod
    def update(
        self, old: Points, strain: Array, dt: float, e0: Array, new: Points, tangents: Tangents
    ) -> int:
        """Fill `new.stress`, `new.state` and `tangents` for the strain increment `strain`.

        `new.suction` and `new.se` are given, and `e0` is each point's initial void ratio.
        Returns -1, or the index of a point that could not be integrated.
        """

    @abstractmethod
    def modulus(self, points: Points, e0: Array) -> Array:
        """A positive estimate of each point's one-dimensional modulus on further loading."""

    def strength(self, points: Points) -> Strength | None:
        """The envelope that a factor of safety divides; None for soil that never fails."""
        return None


@dataclass(frozen=True, kw_only=True)
class Retention(Law):
    """Effective saturation from suction. Sr = residual + (1 - residual) Se."""

    residual: float = parameter("Residual degree of saturation", default=0.0, at_least=0, below=1)

    hysteretic: ClassVar[bool] = False
    """True if the slope jumps where the suction reverses."""

    @abstractmethod
    def main_curve(self, suction: Array, void_ratio: Array, branch: Branch) -> Array:
        """Se on a main curve."""

    @abstractmethod
    def suction_at(self, se: float, void_ratio: float, branch: Branch) -> float:
        """The inverse of `main_curve`, for 0 < Se <= 1; infinite if it never falls so low."""

    @abstractmethod
    def update(
        self, old_suction: Array, old_se: Array, suction: Array, void_ratio: Array, out: Wetness
    ) -> None:
        """Fill `out` for a move from the converged (old_suction, old_se) to `suction`.

        `void_ratio` is that at the start of the step.
        """

    def warning(self, lowest: float, highest: float) -> str | None:
        """What a user should know if a run has visited this range of suction."""
        return None


@dataclass(frozen=True, kw_only=True)
class Permeability(Law):
    """Relative permeabilities to water and air."""

    @abstractmethod
    def update(self, se: Array, suction: Array, out: Mobility) -> None:
        """Fill `out`. Every entry is finite for 0 <= Se <= 1, the ends included."""
