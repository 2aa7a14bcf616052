"""The Barcelona Basic Model of Alonso, Gens and Josa (1990), in net stress and suction.

f = q^2 - M^2 (p + k s) (p_yield - p),   d eps_q^p / d eps_v^p = 2 flow q / (df / dp)
p_yield = p_c (p_sat / p_c)^((lambda - kappa) / (lambda(s) - kappa))
lambda(s) = lambda ((1 - r) exp(-beta s) + r)
(1 + e0) d eps_v^e = kappa dp / p + kappa_s ds / (s + 100 kPa)
(1 + e0) d eps_v^p = (lambda - kappa) d p_sat / p_sat
"""

import math
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from constitutive.compiler.jit import kernel
from constitutive.critical_state.base import P_SAT, P_YIELD, CriticalState
from constitutive.critical_state.elasticity import FLOOR, from_log_p, to_log_p
from constitutive.critical_state.point import ROOT_2_3, deviator, invariants
from constitutive.critical_state.return_mapping import ITERATIONS, LOG_P_LIMIT
from constitutive.law import Array, MaterialState, Strength, Tangents
from constitutive.parameters import LawError, parameter
from constitutive.registry import register

ATMOSPHERE = 100.0  # kPa


class Constants(NamedTuple):
    lambda_: float
    kappa: float
    kappa_s: float
    M: float
    G: float
    r: float
    beta: float
    p_c: float
    k: float
    flow: float


class Trial(NamedTuple):
    """The elastic predictor. A plastic volume strain v takes `stiffness` v from `log_p`."""

    log_p: float  # ln p
    q: float
    log_yield: float
    tension: float  # k s
    stiffness: float
    hardening: float  # d ln(p_yield) / dv


@kernel
def _sizes(trial: Trial, v: float) -> tuple[float, float, float]:
    """p, dp / d ln p and p_yield after the plastic volume strain v."""
    p = from_log_p(trial.log_p - trial.stiffness * v)
    return p, max(p, FLOOR), math.exp(trial.log_yield + trial.hardening * v)


@kernel
def _partials(c: Constants, trial: Trial, v: float, t: float) -> tuple:
    """The flow rule and the yield function, where q = t q_trial.

    Each is its value, then its derivatives in v, t, p, p_yield and k s.
    """
    p, bulk, size = _sizes(trial, v)
    M2, shear = c.M * c.M, 6 * c.G * c.flow
    p_v, size_v = -trial.stiffness * bulk, trial.hardening * size
    side, pull = 2 * p + trial.tension - size, (1 - t) * M2
    flow_v = shear * t - pull * (2 * p_v - size_v)
    flow = shear * t * v - pull * side, flow_v, shear * v + M2 * side, -2 * pull, pull, -pull
    f_size, f_tension = -M2 * (p + trial.tension), -M2 * (size - p)
    f = (t * trial.q) ** 2 + f_size * (size - p)
    f_v = M2 * side * p_v + f_size * size_v
    return flow, (f, f_v, 2 * t * trial.q**2, M2 * side, f_size, f_tension)


@kernel
def _return(c: Constants, trial: Trial) -> tuple[bool, float, float]:
    """v and t. For each t the flow rule has one root v, and f changes sign on 0 < t < 1."""
    v, t, low, high = 0.0, 1.0, 0.0, 1.0
    reach = 1 / max(trial.stiffness, trial.hardening)
    for count in range(ITERATIONS):
        below, above = -math.inf, math.inf
        for inner in range(ITERATIONS):
            flow, f = _partials(c, trial, v, t)
            move = -flow[0] / flow[1]
            if abs(move) < 1e-14 * reach or above - below < 1e-14 * reach:
                break
            below, above = (v, above) if move > 0 else (below, v)
            v += min(max(move, -reach * 2**inner), reach * 2**inner)
            if not below <= v <= above or (inner > 8 and inner % 2 and above - below < math.inf):
                v = (below + above) / 2
        low, high = (low, t) if f[0] > 0 else (t, high)
        move = -f[0] / (f[2] - f[1] * flow[2] / flow[1])
        if abs(move) < 1e-14 * t or high - low < 1e-14 * t:
            return True, v, t
        t += move
        if not low < t < high or (count > 12 and count % 2):
            t = (low + high) / 2
    return False, v, t


@kernel
def _linearise(
    c: Constants, trial: Trial, v: float, t: float, changes: tuple[float, float, float, float]
) -> tuple[float, float]:
    """The changes of p and t for those of the trial's ln p, q, ln(p_yield) and k s."""
    _, bulk, size = _sizes(trial, v)
    dp, dq, d_size, d_tension = bulk * changes[0], changes[1], size * changes[2], changes[3]
    if t == 1:
        return dp, 0.0
    flow, f = _partials(c, trial, v, t)
    d_flow = flow[3] * dp + flow[4] * d_size + flow[5] * d_tension
    df = f[3] * dp + f[4] * d_size + f[5] * d_tension + 2 * t * t * trial.q * dq
    determinant = flow[1] * f[2] - flow[2] * f[1]
    dv = (flow[2] * df - f[2] * d_flow) / determinant
    return dp - bulk * trial.stiffness * dv, (f[1] * d_flow - flow[1] * df) / determinant


@kernel
def return_mapping(
    constants: Constants, old: MaterialState, strain_increment: Array, dt: float, e0: Array,
    new: MaterialState, tangents: Tangents,
) -> int:  # fmt: skip
    """Integrate the stress by backward Euler; see `Skeleton.update`."""
    c, strain, d = constants, strain_increment, tangents
    components = strain.shape[1]
    for k in range(len(strain)):
        s, old_s = max(new.suction[k], 0.0), max(old.suction[k], 0.0)
        decay = c.lambda_ * (1 - c.r) * math.exp(-c.beta * s)
        slope = decay + c.lambda_ * c.r - c.kappa  # lambda(s) - kappa
        n, stiffness = (c.lambda_ - c.kappa) / slope, (1 + e0[k]) / c.kappa
        old_p, mean_strain = invariants(old.stress, k)[0], invariants(strain, k)[0]
        for i in range(components):
            shear = 2 * c.G * deviator(strain[k, i], i, mean_strain)
            new.stress[k, i] = deviator(old.stress[k, i], i, old_p) + shear
        shrinkage = c.kappa_s / c.kappa * math.log((s + ATMOSPHERE) / (old_s + ATMOSPHERE))
        log_sat = math.log(old.state[k, P_SAT] / c.p_c)
        trial = Trial(
            to_log_p(old_p) + 3 * stiffness * mean_strain - shrinkage,
            invariants(new.stress, k)[1],
            math.log(c.p_c) + n * log_sat,
            max(c.k * s, FLOOR),
            stiffness,
            (1 + e0[k]) / slope,
        )
        if not (abs(trial.log_p) < LOG_P_LIMIT and math.isfinite(trial.q)):
            return k
        done, v, t = True, 0.0, 1.0
        p, _, size = _sizes(trial, v)
        if _partials(c, trial, v, t)[1][0] > 1e-11 * (size + trial.tension) ** 2:
            done, v, t = _return(c, trial)
            p, _, size = _sizes(trial, v)
        if not done:
            return k

        log_yield_s = (log_sat + trial.hardening * v / n) * n * c.beta * decay / slope
        log_p_s = -c.kappa_s / c.kappa / (s + ATMOSPHERE)
        tension_s = c.k if c.k * s > FLOOR else 0.0
        p_s, t_s = _linearise(c, trial, v, t, (log_p_s, 0.0, log_yield_s, tension_s))
        p_x, t_x = _linearise(c, trial, v, t, (stiffness, 0.0, 0.0, 0.0))
        p_q, t_q = _linearise(c, trial, v, t, (0.0, 1.0, 0.0, 0.0))
        per_q = 2 * c.G / (ROOT_2_3**2 * trial.q) if trial.q > 0 else 0.0
        for i in range(components):
            unit, own = 1.0 * (i < 3), new.stress[k, i]
            by_volume = unit * (p_x - 2 * c.G * t / 3) + own * t_x
            by_deviator = (unit * p_q + own * t_q) * per_q
            for j in range(components):
                d.strain[k, i, j] = by_volume * (j < 3) + by_deviator * new.stress[k, j]
            d.strain[k, i, i] += 2 * c.G * t
            d.suction[k, i], d.se[k, i] = (unit * p_s + own * t_s) * (s > 0), 0.0
        for i in range(components):
            new.stress[k, i] = t * new.stress[k, i] + p * (i < 3)
        new.state[k, P_SAT] = old.state[k, P_SAT] * math.exp(trial.hardening * v / n)
        new.state[k, P_YIELD] = size
    return -1


@register("barcelona")
@dataclass(frozen=True, kw_only=True)
class Barcelona(CriticalState):
    """Its stresses, in results too, are net stresses wherever there is suction.

    There is no suction-increase yield surface: drying is elastic.
    """

    shear_modulus: float = parameter("Shear modulus G", "kPa", above=0)
    r: float = parameter("lambda at infinite suction over that at none", above=0)
    beta: float = parameter("Rate at which lambda nears that limit", "1/kPa", above=0)
    p_c: float = parameter("Reference stress of the loading-collapse curve", "kPa", above=0)
    k: float = parameter("Gain of tensile strength with suction", default=0.0, at_least=0)
    kappa_s: float = parameter("Swelling index for suction", default=0.0, at_least=0)
    flow: float | None = parameter(
        "Factor on plastic shear; 1 is associated. If not given, the authors' value for Jaky's K0",
        default=None,
        above=0,
    )

    net_stress: ClassVar[bool] = True
    kernel = return_mapping

    def validate(self) -> None:
        super().validate()
        if self.r * self.lambda_ <= self.kappa:
            least = self.kappa / self.lambda_
            raise LawError("r", f"must be above kappa / lambda = {least:.4g}, not {self.r:g}")

    def size_through(self, points: MaterialState) -> Array:
        p = points.stress[:, :3].mean(axis=1)
        q2 = 1.5 * np.maximum((points.stress**2).sum(axis=1) - 3 * p**2, 0)
        shifted = np.maximum(p + np.maximum(self.k * points.suction, FLOOR), 1e-12)
        return np.maximum(p + q2 / (self.M**2 * shifted), FLOOR)

    def drying(self, points: MaterialState) -> tuple[Array, Array]:
        decay = np.exp(-self.beta * np.maximum(points.suction, 0))
        n = (self.lambda_ - self.kappa) / (
            self.lambda_ * ((1 - self.r) * decay + self.r) - self.kappa
        )
        return n, self.p_c ** (1 - n)

    def modulus(self, points: MaterialState, e0: Array) -> Array:
        p = (1 + e0) * np.maximum(points.stress[:, :3].mean(axis=1), FLOOR)
        elastic = 1 / (p / self.kappa + 4 / 3 * self.shear_modulus)
        return 1 / (elastic + (self.lambda_ - self.kappa) / p * self.nearness(points))

    def strength(self, points: MaterialState) -> Strength:
        return super().strength(points)._replace(attraction=self.k * np.maximum(points.suction, 0))

    def constants(self) -> Constants:
        M, plastic = self.M, 1 - self.kappa / self.lambda_
        flow = self.flow or M * (M - 9) * (M - 3) / (9 * (6 - M) * plastic)
        elastic = self.lambda_, self.kappa, self.kappa_s, M, self.shear_modulus
        return Constants(*map(float, (*elastic, self.r, self.beta, self.p_c, self.k, flow)))
