"""Cam-Clay laws whose yield stress grows on drying, with an optional subloading surface.

    f = MD ln(p' / (R zeta p_sat0)) + MD g(q / (M(theta) p')) - eps_v^p = 0
    zeta = exp((1 - Se)^b ln a),   MD = (lambda - kappa) / (1 + e0)
    dR = -(m / D) ln R |d eps^p|,  D = MD / M

The state holds the hardened p_sat = p_sat0 exp(eps_v^p / MD), R, and p_yield = zeta p_sat.
"""

import math
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from constitutive.compiler.jit import kernel
from constitutive.critical_state.base import P_SAT, P_YIELD, CriticalState
from constitutive.critical_state.elasticity import FLOOR, to_log_p
from constitutive.critical_state.point import integrate, invariants, log_size_through
from constitutive.critical_state.return_mapping import CamClayConstants
from constitutive.law import Array, MaterialState, Tangents
from constitutive.parameters import parameter

R = 1  # its column of the state


class Constants(NamedTuple):
    lambda_: float
    kappa: float
    M: float
    skew: float  # of the deviatoric section
    shear_ratio: float  # G / K
    exponent: float
    log_a: float
    b: float
    subloading: float  # m, or 0 for the classical model


@kernel
def log_gain(log_a: float, b: float, se: float) -> tuple[float, float]:
    """ln(zeta) and its derivative in Se."""
    dryness = 0.0 if se > 1 else 1 - se
    power = 1.0 if b == 1 else max(dryness, 1e-12) ** (b - 1)  # finite at Se = 1 for b < 1
    return log_a * power * dryness, -log_a * b * power


@kernel
def _sizes(M: Array, exponent: float, stress: Array, sizes: Array) -> None:
    for k in range(len(sizes)):
        p, q = invariants(stress, k)
        sizes[k] = math.exp(log_size_through(to_log_p(p), q, M[k], exponent))


@kernel
def return_mapping(
    constants: Constants, old: MaterialState, strain_increment: Array, dt: float, e0: Array,
    new: MaterialState, tangents: Tangents,
) -> int:  # fmt: skip
    """Integrate the stress by backward Euler; see `Skeleton.update`."""
    c = constants
    for k in range(len(strain_increment)):
        hardening = (1 + e0[k]) / (c.lambda_ - c.kappa)
        stiffness, approach = (1 + e0[k]) / c.kappa, c.subloading * c.M * hardening
        soil = CamClayConstants(
            c.M, c.skew, c.exponent, stiffness, hardening, c.shear_ratio, approach
        )
        log_zeta, log_zeta_se = log_gain(c.log_a, c.b, new.se[k])
        log_size = math.log(old.state[k, P_SAT]) + log_zeta
        done, growth, r = integrate(
            soil, log_size, old.state[k, R], k, old.stress, strain_increment,
            new.stress, tangents.strain, tangents.se,
        )  # fmt: skip
        if not done:
            return k
        new.state[k, P_SAT] = old.state[k, P_SAT] * math.exp(growth)
        new.state[k, R] = r
        new.state[k, P_YIELD] = math.exp(log_size + growth)
        for i in range(strain_increment.shape[1]):
            tangents.se[k, i] *= log_zeta_se
            tangents.suction[k, i] = 0.0
    return -1


@dataclass(frozen=True, kw_only=True)
class SeHardening(CriticalState):
    """A constant Poisson's ratio, and p_yield = zeta(Se) p_sat."""

    poisson: float = parameter("Poisson's ratio", above=-1, below=0.5)
    a: float = parameter("Yield stress at Se = 0 over that at Se = 1", default=1.0, at_least=1)
    b: float = parameter("Exponent of 1 - Se in the hardening on drying", default=1.0, above=0)

    @property
    def shear_ratio(self) -> float:
        """G / K."""
        return 1.5 * (1 - 2 * self.poisson) / (1 + self.poisson)

    def drying(self, points: MaterialState) -> tuple[float, Array]:
        return 1.0, self.a ** (np.clip(1 - points.se, 0, 1) ** self.b)

    def modulus(self, points: MaterialState, e0: Array) -> Array:
        """Elastic far inside the yield surface, and that of normal compression on it."""
        p = np.maximum(points.stress[:, :3].mean(axis=1), FLOOR)
        elastic = self.kappa / (1 + 4 / 3 * self.shear_ratio)
        return (1 + e0) * p / (elastic + (self.lambda_ - elastic) * self.nearness(points))


@dataclass(frozen=True, kw_only=True)
class CamClay(SeHardening):
    """A surface that is symmetric about the p' axis."""

    subloading: float | None = parameter(
        "Rate m at which the subloading surface nears the yield surface; "
        "without it the soil is elastic inside",
        default=None,
        above=0,
    )

    state: ClassVar[Mapping[str, str]] = {"p_sat": "kPa", "R": "", "p_yield": "kPa"}
    kernel = return_mapping

    @property
    @abstractmethod
    def exponent(self) -> float:
        """Chooses g; see `surface.shape`."""

    def start(self, points: MaterialState, void_ratio: Array, options: Mapping[str, float]) -> None:
        super().start(points, void_ratio, options)
        points.state[:, R] = self.nearness(points) if self.subloading else 1.0

    def yielding(self, points: MaterialState) -> NDArray[np.bool_]:
        return super().yielding(points) | bool(self.subloading)

    def size_through(self, points: MaterialState) -> Array:
        sizes = np.empty(len(points.stress))
        _sizes(self.critical_ratios(points.stress), float(self.exponent), points.stress, sizes)
        return sizes

    def constants(self) -> Constants:
        skeleton = self.lambda_, self.kappa, self.M, self.skew, self.shear_ratio, self.exponent
        return Constants(*map(float, (*skeleton, math.log(self.a), self.b, self.subloading or 0)))
