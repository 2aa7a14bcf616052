"""Sekiguchi and Ohta's model: a yield surface inclined to the K0 line, and creep.

    f = MD ln(p' / (zeta p_sat0)) + (MD / n_E) (eta* / M)^n_E,   eta* = sqrt(3/2) |s / p' - eta0|
    without creep   f = eps_v^p
    with creep      d eps_v^p / dt = (alpha / t0) exp((f - eps_v^p) / alpha)

Over a step the rate is integrated at the final stress, which is their flow surface. The return is
one equation, the flow rule, in y = eta* / M, and is kept in a bracket.

With Matsuoka and Nakai's section, M is M(theta) of s / p' - eta0; see `inclined_section`.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from constitutive.compiler.jit import kernel
from constitutive.critical_state.base import OVERSTATED, P_SAT, P_YIELD
from constitutive.critical_state.camclay import SeHardening, log_gain
from constitutive.critical_state.elasticity import FLOOR, from_log_p, secant, to_log_p
from constitutive.critical_state.point import ON_SURFACE, invariants
from constitutive.critical_state.return_mapping import ITERATIONS, LOG_P_LIMIT
from constitutive.critical_state.section import (
    CIRCLE,
    ZERO,
    Deviator,
    combine,
    deviator_of,
    dot,
    inclined_section,
    section,
)
from constitutive.critical_state.surface import CREEP_TIP, TIP, shape
from constitutive.law import Array, MaterialState, Tangents
from constitutive.parameters import LawError, parameter
from constitutive.registry import register

DAY = 86400.0
ON_AXIS = 1e-12  # an eta* this small is round-off


class Constants(NamedTuple):
    lambda_: float
    kappa: float
    M: float
    skew: float  # of the deviatoric section
    shear_ratio: float
    n_E: float
    log_a: float
    b: float
    creep: float  # the fall of e for a unit of ln t
    reference_time: float
    K0: float
    tip: float


class Step(NamedTuple):
    """One point's increment. Its vectors are deviators."""

    M: float
    skew: float
    n_E: float
    tip: float
    stiffness: float  # (1 + e0) / kappa
    hardening: float  # 1 / MD
    shear_scale: float  # G / p'
    alpha: float
    log_haste: float  # ln(t0 / dt)
    old_log_p: float
    trial_log_p: float
    log_size: float
    old: Deviator
    strain: Deviator
    incline: Deviator  # eta0


class Iterate(NamedTuple):
    """All that follows from one y."""

    y: float
    slope: float
    curvature: float
    v: float  # plastic volume strain
    v_excess: float  # its derivative in x_trial + g - ln(size)
    log_p: float
    shear: float
    shear_x: float
    relative: Deviator  # the trial s - p' eta0
    q: float  # of `relative`
    M: float
    M_gradient: Deviator  # in `relative`
    lean: float  # eta0 along `relative`, or what `inclined_section` puts in its place
    lean_gradient: Deviator
    gamma: float
    dilatancy: float


@kernel
def _incline(c: Constants, components: int) -> Deviator:
    """eta0, the deviator over p' in K0 consolidation. The last axis points up."""
    side = (c.K0 - 1) / (1 + 2 * c.K0)
    yy, zz = (side, -2 * side) if components == 6 else (-2 * side, side)
    return side, yy, zz, 0.0, 0.0, 0.0


@kernel
def _sizes(c: Constants, stress: Array, sizes: Array) -> None:
    incline = _incline(c, stress.shape[1])
    for k in range(len(sizes)):
        pressure = math.exp(to_log_p(invariants(stress, k)[0]))
        relative = combine(1 / pressure, deviator_of(stress, k), -1.0, incline)
        y = math.sqrt(1.5 * dot(relative, relative)) / section(c.M, c.skew, relative)[0]
        sizes[k] = pressure * math.exp(shape(y, c.n_E, c.tip)[0])


@kernel
def _volume(step: Step, excess: float) -> tuple[float, float]:
    """v and its derivative. With creep, v = alpha ln(1 + exp(w)), and Newton falls onto w."""
    both = step.stiffness + step.hardening
    if step.alpha == 0:
        return excess / both, 1 / both
    target = excess / step.alpha - step.hardening * step.log_haste
    w = target / (both if target > 0 else step.hardening)
    v = share = 0.0
    for _ in range(ITERATIONS):
        v, share = max(w, 0.0) + math.log1p(math.exp(-abs(w))), 1 / (1 + math.exp(-w))
        move = (step.stiffness * v + step.hardening * w - target) / (
            step.stiffness * share + step.hardening
        )
        if abs(move) <= 1e-15 * max(abs(w), 1.0):
            break
        w -= move
    return step.alpha * v, share / (step.stiffness * share + step.hardening)


@kernel
def _evaluate(step: Step, y: float, plastic: bool) -> Iterate:
    height, slope, curvature = shape(y, step.n_E, step.tip)
    v, v_excess = (
        _volume(step, step.trial_log_p + height - step.log_size) if plastic else (0.0, 0.0)
    )
    log_p = min(max(step.trial_log_p - step.stiffness * v, -LOG_P_LIMIT), LOG_P_LIMIT)
    pressure, old_slope = math.exp(log_p), max(math.exp(step.old_log_p), FLOOR)
    mean, mean_x = secant(step.old_log_p, old_slope, log_p, max(pressure, FLOOR))
    shear = step.shear_scale * mean
    relative = combine(1.0, combine(1.0, step.old, 2 * shear, step.strain), -pressure, step.incline)
    square, least = 1.5 * dot(relative, relative), (ON_AXIS * pressure) ** 2
    q = math.sqrt(square + least)
    M, M_gradient, lean, lean_gradient = step.M, ZERO, 1.5 * dot(relative, step.incline) / q, ZERO
    if step.skew != CIRCLE and square > least:
        M, M_gradient, lean, lean_gradient = inclined_section(
            M, step.skew, step.n_E, step.incline, relative
        )
    gamma = (q - M * pressure * y) / (3 * shear)
    dilatancy = M * (1 - y * slope) - slope * lean
    shears = shear, step.shear_scale * mean_x
    return Iterate(
        y, slope, curvature, v, v_excess, log_p, *shears, relative, q, M, M_gradient, lean,
        lean_gradient, gamma, dilatancy,
    )  # fmt: skip


@kernel
def _unit_strain(j: int) -> Deviator:
    """The deviator of a unit strain in component j; zero for j < 0."""
    mean = (0 <= j < 3) / 3
    xy, yz, zx = 1.0 * (j == 3), 1.0 * (j == 4), 1.0 * (j == 5)
    return (j == 0) - mean, (j == 1) - mean, (j == 2) - mean, xy, yz, zx


@kernel
def _vary(
    step: Step, at: Iterate, plastic: bool, dy: float, d_size: float, j: int
) -> tuple[float, float, Deviator]:
    """The changes of the flow rule, p' and s with y, ln(size) and any strain j >= 0."""
    d_trial, pressure = step.stiffness * (0 <= j < 3), math.exp(at.log_p)
    dv = at.v_excess * (d_trial + at.slope * dy - d_size)
    dx = d_trial - step.stiffness * dv
    change = combine(2 * at.shear_x * dx, step.strain, 2 * at.shear, _unit_strain(j))
    change = combine(1.0, change, -pressure * dx, step.incline)  # of `relative`
    dq = 1.5 * dot(at.relative, change) / at.q
    if step.skew == CIRCLE:
        d_m, d_lean = 0.0, (1.5 * dot(step.incline, change) - at.lean * dq) / at.q
    else:
        d_m, d_lean = dot(at.M_gradient, change), dot(at.lean_gradient, change)
    d_strength = at.M * pressure * (dy + at.y * dx) + d_m * pressure * at.y
    shrink = at.M * pressure * at.y / at.q if plastic else 1.0
    d_shrink = (d_strength - shrink * dq) / at.q if plastic else 0.0
    ds = combine(1.0, combine(shrink, change, d_shrink, at.relative), pressure * dx, step.incline)
    d_gamma = (dq - d_strength - 3 * at.gamma * at.shear_x * dx) / (3 * at.shear)
    d_dilatancy = -(at.M * (at.slope + at.y * at.curvature) + at.curvature * at.lean) * dy
    d_dilatancy += d_m * (1 - at.y * at.slope) - at.slope * d_lean
    d_flow = dv * at.slope + at.v * at.curvature * dy
    d_flow -= d_gamma * at.dilatancy + at.gamma * d_dilatancy
    return d_flow, max(pressure, FLOOR) * dx, ds


@kernel
def _return(step: Step, trial_y: float) -> tuple[bool, Iterate]:
    # The critical state is within 2 M of eta0, and M(theta) is at least M / 2.
    low, high, y = 0.0, max(trial_y, 2.0 if step.skew == CIRCLE else 4.0), step.tip
    for count in range(ITERATIONS):
        at = _evaluate(step, y, True)
        flow, move = at.v * at.slope - at.gamma * at.dilatancy, math.nan
        if at.gamma < 0 and y >= step.tip and (at.dilatancy < 0 or at.v < 0):
            flow = at.v  # keeps out the roots with a negative multiplier
        else:
            slope = _vary(step, at, True, 1.0, 0.0, -1)[0]
            move = -flow / slope if slope > 0 else math.nan
        low, high = (low, y) if flow >= 0 else (y, high)
        if abs(move) <= 1e-13 * y or high - low <= 1e-14 * y:
            return math.isfinite(move), at
        y = trial_y if count == 0 and low < trial_y < high else y + move
        if not low < y < high or (count > 12 and count % 2):
            y = math.sqrt(low * high) if low > 0 else high / 30
    return False, at


@kernel
def return_mapping(
    constants: Constants, old: MaterialState, strain_increment: Array, dt: float, e0: Array,
    new: MaterialState, tangents: Tangents,
) -> int:  # fmt: skip
    """Integrate the stress by backward Euler; see `Skeleton.update`."""
    c, strain, d, n = constants, strain_increment, tangents, strain_increment.shape[1]
    incline = _incline(c, n)
    for k in range(len(strain)):
        old_p, mean_strain = invariants(old.stress, k)[0], invariants(strain, k)[0]
        volume, (log_zeta, log_zeta_se) = 1 + e0[k], log_gain(c.log_a, c.b, new.se[k])
        stiffness, old_log_p = volume / c.kappa, to_log_p(old_p)
        step = Step(
            c.M, c.skew, c.n_E, c.tip, stiffness, volume / (c.lambda_ - c.kappa),
            c.shear_ratio * stiffness, c.creep / volume, math.log(c.reference_time / dt),
            old_log_p, old_log_p + 3 * stiffness * mean_strain,
            math.log(old.state[k, P_SAT]) + log_zeta,
            deviator_of(old.stress, k), deviator_of(strain, k), incline,
        )  # fmt: skip
        at = _evaluate(step, 0.0, False)
        if not (abs(step.trial_log_p) < LOG_P_LIMIT and math.isfinite(at.q)):
            return k
        trial_y = at.q / (at.M * math.exp(at.log_p))
        log_through = at.log_p + shape(trial_y, c.n_E, c.tip)[0]
        plastic = c.creep > 0 or log_through > step.log_size + ON_SURFACE
        shrink, flow_y, p_y, s_y = 1.0, math.inf, 0.0, ZERO
        if plastic:
            done, at = _return(step, trial_y)
            if not (done and abs(at.log_p) < LOG_P_LIMIT):
                return k
            shrink = at.M * math.exp(at.log_p) * at.y / at.q
            flow_y, p_y, s_y = _vary(step, at, True, 1.0, 0.0, -1)
        for j in range(-1, n):
            d_flow, dp, ds = _vary(step, at, plastic, 0.0, log_zeta_se * (j < 0), j)
            dy = -d_flow / flow_y
            dp, ds = dp + dy * p_y, combine(1.0, ds, dy, s_y)
            for i in range(n):
                if j < 0:
                    d.se[k, i], d.suction[k, i] = ds[i] + dp * (i < 3), 0.0
                else:
                    d.strain[k, i, j] = ds[i] + dp * (i < 3)
        s = combine(math.exp(at.log_p), incline, shrink, at.relative)
        for i in range(n):
            new.stress[k, i] = s[i] + from_log_p(at.log_p) * (i < 3)
        new.state[k, P_SAT] = old.state[k, P_SAT] * math.exp(step.hardening * at.v)
        new.state[k, P_YIELD] = math.exp(step.log_size + step.hardening * at.v)
    return -1


@register("sekiguchi_ohta")
@dataclass(frozen=True, kw_only=True)
class SekiguchiOhta(SeHardening):
    """`p_sat` and `p_yield` are measured along the K0 line. There is no subloading surface."""

    n_E: float = parameter("Shape of the yield surface; 1 is the original", default=1.0, at_least=1)
    K0: float | None = parameter(
        "Horizontal over vertical stress in the consolidation that inclined the surface; "
        "if not given, it is not inclined",
        default=None,
        above=0,
    )
    C_alpha: float | None = parameter(
        "Secondary compression: the fall of void ratio for a tenfold time; if not given, no creep",
        default=None,
        above=0,
    )
    reference_time: float | None = parameter(
        "Age t0 of soil on the yield surface, which creeps at alpha / t0; 1 day if not given",
        "s",
        default=None,
        above=0,
    )

    kernel = return_mapping

    def validate(self) -> None:
        super().validate()
        if self.reference_time and not self.C_alpha:
            raise LawError("reference_time", "would have no effect without C_alpha; add or remove")
        if abs(ratio := 3 * (1 - (k := self.K0 or 1)) / (1 + 2 * k)) >= self.M:
            raise LawError("K0", f"gives q / p' = {ratio:.3g}, beyond M; bring it nearer 1")
        if self.skew != CIRCLE and -ratio >= (extension := 3 * self.M / (3 + self.M)):
            raise LawError(
                "K0",
                f"gives q / p' = {-ratio:.3g} in extension, where matsuoka_nakai has its critical "
                f"state at {extension:.3g}; bring it nearer 1",
            )

    def start_warning(self, points: MaterialState) -> str | None:
        """The circle's critical state is where eta ((eta - eta0) / M)^(n_E - 1) = M."""
        k0 = self.K0 or 1.0
        incline, excess = abs(3 * (1 - k0) / (1 + 2 * k0)) / self.M, np.linspace(0, 1, 1001)
        ratio = incline + np.interp(1, (incline + excess) * excess ** (self.n_E - 1), excess)
        if self.skew != CIRCLE or self.n_E == 1 or ratio < OVERSTATED:
            return super().start_warning(points)
        return (
            f"with K0 and n_E above 1, its critical state lies at q / p' = {ratio * self.M:.3g}, "
            f"not at M = {self.M:.3g}, so it is stronger than M says; give n_E: 1, or "
            "`deviatoric: matsuoka_nakai`"
        )

    def yielding(self, points: MaterialState) -> NDArray[np.bool_]:
        return super().yielding(points) | bool(self.C_alpha)

    def size_through(self, points: MaterialState) -> Array:
        sizes = np.empty(len(points.stress))
        _sizes(self._constants, points.stress, sizes)
        return sizes

    def constants(self) -> Constants:
        skeleton = self.lambda_, self.kappa, self.M, self.skew, self.shear_ratio, self.n_E
        creep = (self.C_alpha or 0) / math.log(10), self.reference_time or DAY
        tip = CREEP_TIP if self.C_alpha else TIP
        return Constants(
            *map(float, (*skeleton, math.log(self.a), self.b, *creep, self.K0 or 1, tip))
        )
