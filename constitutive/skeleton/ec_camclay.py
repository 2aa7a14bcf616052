"""The Se-hardening EC Cam-Clay model of Ohno et al., with an optional subloading surface.

    f = MD ln(p' / (R zeta p_sat0)) + (MD / n_E) (q / (M p'))^n_E - eps_v^p = 0
    zeta = exp((1 - Se)^b ln a),   MD = (lambda - kappa) / (1 + e0)
    dR = -(m / D) ln R |d eps^p|,  D = MD / M

The state holds the hardened p_sat = p_sat0 exp(eps_v^p / MD), R, and p_yield = zeta p_sat.
"""

import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from constitutive.critical_state.elasticity import FLOOR, level_of
from constitutive.critical_state.plastic_return import Soil
from constitutive.critical_state.point import integrate, invariants, log_size_through
from constitutive.jit import kernel
from constitutive.law import Array, Points, Skeleton, Tangents
from constitutive.parameters import LawError, parameter
from constitutive.registry import register

P_SAT, R, P_YIELD = range(3)


@register("ec_camclay")
@dataclass(frozen=True, kw_only=True)
class ECCamClay(Skeleton):
    """Cam-Clay with an exponential contractancy curve, whose yield stress grows on drying."""

    lambda_: float = parameter("Compression index: the slope of e on ln p'", above=0, key="lambda")
    kappa: float = parameter("Swelling index: the slope of e on ln p' in unloading", above=0)
    M: float = parameter("Stress ratio q / p' at the critical state", above=0, below=3)
    poisson: float = parameter("Poisson's ratio", above=-1, below=0.5)
    n_E: float = parameter("Shape of the yield surface; 1 is the original Cam-Clay", at_least=1)
    a: float = parameter("Yield stress at Se = 0 over that at Se = 1", default=1.0, at_least=1)
    b: float = parameter("Exponent of 1 - Se in the hardening on drying", default=1.0, above=0)
    subloading: float | None = parameter(
        "Rate m at which the subloading surface nears the yield surface; "
        "without it the soil is elastic inside",
        default=None,
        above=0,
    )

    state: ClassVar[Mapping[str, str]] = {"p_sat": "kPa", "R": "", "p_yield": "kPa"}
    initial_keys: ClassVar[tuple[str, ...]] = ("p_sat", "OCR")
    needs_void_ratio: ClassVar[bool] = True

    def validate(self) -> None:
        if self.kappa >= self.lambda_:
            raise LawError(
                "kappa",
                f"must be below lambda ({self.lambda_:g}), not {self.kappa:g}; "
                "kappa is the slope in unloading, so check that the two are not swapped",
            )

    def start(self, points: Points, void_ratio: Array, options: Mapping[str, float]) -> None:
        """Size the yield surface by `p_sat`, or as `OCR` times the one through the stress."""
        if "p_sat" in options and "OCR" in options:
            raise LawError("OCR", "p_sat and OCR both size the yield surface; give only one")
        if (least := points.stress[:, :3].mean(axis=1).min(initial=0.0)) < -1e-6:
            raise LawError(
                "stress",
                f"the initial mean effective stress is tensile ({least:.4g} kPa), which "
                "Cam-Clay cannot carry; raise the initial stress or lower the pore pressure",
            )
        through = self._size_through(points)
        if not np.isfinite(through).all():
            raise LawError("stress", "no yield surface holds the initial q / p'; lower q")
        zeta = self.a ** (np.clip(1 - points.se, 0, 1) ** self.b)
        if "p_sat" in options:
            p_sat, needed = options["p_sat"], (through / zeta).max(initial=0.0)
            if not (math.isfinite(p_sat) and p_sat >= needed * (1 - 1e-9)):
                raise LawError(
                    "p_sat",
                    f"with {p_sat:.6g} kPa the initial stress lies outside the yield surface; "
                    f"raise p_sat to at least {needed * 1.001:.4g} kPa, or give OCR instead",
                )
            p_yield = np.maximum(zeta * p_sat, through)
        else:
            ocr = options.get("OCR", 1.0)
            if not 1 <= ocr < math.inf:
                raise LawError(
                    "OCR",
                    f"with {ocr:g} the initial stress lies outside the yield surface; "
                    "give 1 (normally consolidated) or more",
                )
            p_yield = ocr * through
        points.state[:, P_SAT] = p_yield / zeta
        points.state[:, R] = through / p_yield if self.subloading else 1.0
        points.state[:, P_YIELD] = p_yield

    def update(
        self, old: Points, strain: Array, dt: float, e0: Array, new: Points, tangents: Tangents
    ) -> int:
        return _update(
            *self._constants, e0, old.stress, old.state, strain, new.se,
            new.stress, new.state, *tangents,
        )  # fmt: skip

    def modulus(self, points: Points, e0: Array) -> Array:
        """Elastic far inside the yield surface, and that of normal compression on it."""
        p = np.maximum(points.stress[:, :3].mean(axis=1), FLOOR)
        nearness = np.minimum(self._size_through(points) / points.state[:, P_YIELD], 1.0)
        elastic = self.kappa * (1 + self.poisson) / (3 * (1 - self.poisson))
        return (1 + e0) * p / (elastic + (self.lambda_ - elastic) * nearness)

    def yield_curve(self, p_yield: float) -> tuple[Array, Array]:
        """p' and q along the yield surface that meets the p' axis at `p_yield`."""
        fraction = np.sin(np.linspace(0, np.pi / 2, 201)[1:]) ** 2
        q = self.M * fraction * (self.n_E * np.abs(np.log(fraction))) ** (1 / self.n_E)
        return p_yield * np.append(0.0, fraction), p_yield * np.append(0.0, q)

    def _size_through(self, points: Points) -> Array:
        sizes = np.empty(len(points.stress))
        _sizes(float(self.M), float(self.n_E), points.stress, sizes)
        return sizes

    @functools.cached_property
    def _constants(self) -> tuple[float, ...]:
        shear_ratio = 1.5 * (1 - 2 * self.poisson) / (1 + self.poisson)
        skeleton = self.lambda_, self.kappa, self.M, shear_ratio, self.n_E
        return tuple(map(float, (*skeleton, math.log(self.a), self.b, self.subloading or 0)))


@kernel
def _sizes(M: float, n_E: float, stress: Array, sizes: Array) -> None:
    for k in range(len(sizes)):
        p, q = invariants(stress, k)
        sizes[k] = math.exp(log_size_through(level_of(p), q, M, n_E))


@kernel
def _update(
    lambda_: float, kappa: float, M: float, shear_ratio: float, n_E: float,
    log_a: float, b: float, m: float,
    e0: Array, old_stress: Array, old_state: Array, strain: Array, se: Array,
    stress: Array, state: Array, d_strain: Array, d_suction: Array, d_se: Array,
) -> int:  # fmt: skip
    for k in range(len(strain)):
        hardening = (1 + e0[k]) / (lambda_ - kappa)
        soil = Soil(M, n_E, (1 + e0[k]) / kappa, hardening, shear_ratio, m * M * hardening)
        dryness = 0.0 if se[k] > 1 else 1 - se[k]
        power = 1.0 if b == 1 else max(dryness, 1e-12) ** (b - 1)  # finite at Se = 1 for b < 1
        log_zeta, log_zeta_se = log_a * power * dryness, -log_a * b * power
        log_size = math.log(old_state[k, P_SAT]) + log_zeta
        done, growth, r = integrate(
            soil, log_size, old_state[k, R], k, old_stress, strain, stress, d_strain, d_se
        )
        if not done:
            return k
        state[k, P_SAT] = old_state[k, P_SAT] * math.exp(growth)
        state[k, R] = r
        state[k, P_YIELD] = math.exp(log_size + growth)
        for i in range(strain.shape[1]):
            d_se[k, i] *= log_zeta_se
            d_suction[k, i] = 0.0
    return -1
