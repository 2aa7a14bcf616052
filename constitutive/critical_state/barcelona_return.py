"""The return mapping of the Barcelona model for a known shear modulus, by backward Euler.

The unknowns are the plastic volume strain v, and t = q / q_trial. Two surfaces may add to v: the
ellipse, and the suction-increase surface. Drying past s0 needs v to reach a known `shrinkage`, and
the second surface supplies whatever of that the ellipse does not. Dilation on the ellipse is not
made good, so that only a rise of suction can make the soil yield on the second surface.
"""

import math
from typing import NamedTuple

from constitutive.compiler.jit import kernel
from constitutive.critical_state.elasticity import FLOOR, from_log_p
from constitutive.critical_state.return_mapping import ITERATIONS

ON_SURFACE = 1e-11  # f over the ellipse's width squared: a trial this near is elastic


class Trial(NamedTuple):
    """The elastic predictor. A plastic volume strain v takes `stiffness` v from `log_p`."""

    log_p: float  # ln p
    q: float
    log_yield: float
    tension: float  # k s
    stiffness: float
    hardening: float  # d ln(p_yield) / dv
    M: float  # at the trial's Lode angle
    shear: float  # 6 G flow


class Return(NamedTuple):
    """Where a return ended, and on which surfaces."""

    done: bool
    v: float
    t: float
    dried: float  # the part of v that the suction-increase surface gave by itself
    on_ellipse: bool
    at_corner: bool  # both surfaces compress the soil, and together give just the `shrinkage`


class Change(NamedTuple):
    """A small change of a `Trial`, and of the `shrinkage`."""

    log_p: float
    q: float
    log_yield: float
    tension: float
    log_M: float
    log_shear: float
    shrinkage: float


@kernel
def sizes(trial: Trial, v: float) -> tuple[float, float, float]:
    """p, dp / d ln p and p_yield after the plastic volume strain v."""
    p = from_log_p(trial.log_p - trial.stiffness * v)
    return p, max(p, FLOOR), math.exp(trial.log_yield + trial.hardening * v)


@kernel
def _partials(trial: Trial, v: float, t: float) -> tuple:
    """The flow rule and the yield function, where q = t q_trial.

    Each is its value, then its derivatives in v, t, p, p_yield and k s.
    """
    p, bulk, size = sizes(trial, v)
    M2, shear = trial.M * trial.M, trial.shear
    p_v, size_v = -trial.stiffness * bulk, trial.hardening * size
    side, pull = 2 * p + trial.tension - size, (1 - t) * M2
    flow_v = shear * t - pull * (2 * p_v - size_v)
    flow = shear * t * v - pull * side, flow_v, shear * v + M2 * side, -2 * pull, pull, -pull
    f_size, f_tension = -M2 * (p + trial.tension), -M2 * (size - p)
    f = (t * trial.q) ** 2 + f_size * (size - p)
    f_v = M2 * side * p_v + f_size * size_v
    return flow, (f, f_v, 2 * t * trial.q**2, M2 * side, f_size, f_tension)


@kernel
def _return_to_ellipse(trial: Trial) -> tuple[bool, float, float]:
    """v and t. For each t the flow rule has one root v, and f changes sign on 0 < t < 1."""
    v, t, low, high = 0.0, 1.0, 0.0, 1.0
    reach = 1 / max(trial.stiffness, trial.hardening)
    for count in range(ITERATIONS):
        below, above = -math.inf, math.inf
        for inner in range(ITERATIONS):
            flow, f = _partials(trial, v, t)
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
def _after(trial: Trial, v: float) -> Trial:
    """The predictor of soil that has first compressed plastically by v."""
    return Trial(
        trial.log_p - trial.stiffness * v, trial.q, trial.log_yield + trial.hardening * v,
        trial.tension, trial.stiffness, trial.hardening, trial.M, trial.shear,
    )  # fmt: skip


@kernel
def _solve_after(trial: Trial, dried: float) -> Return:
    """The return to the ellipse, if one is needed once drying has compressed the soil."""
    trial = _after(trial, dried)
    width = math.exp(trial.log_yield) + trial.tension
    if _partials(trial, 0.0, 1.0)[1][0] <= ON_SURFACE * width**2:
        return Return(True, dried, 1.0, dried, False, False)
    done, v, t = _return_to_ellipse(trial)
    return Return(done, dried + v, t, dried, True, False)


@kernel
def solve(trial: Trial, shrinkage: float) -> Return:
    """The return to both surfaces. `shrinkage` is zero unless the suction has passed s0."""
    at = _solve_after(trial, shrinkage)
    if shrinkage == 0 or at.v <= shrinkage:
        return at
    at = _solve_after(trial, 0.0)
    if at.v >= shrinkage:
        return at
    p, _, size = sizes(trial, shrinkage)
    q = trial.M * math.sqrt((p + trial.tension) * (size - p))
    return Return(at.done and q > 0, shrinkage, q / trial.q, 0.0, True, True)


@kernel
def linearise(trial: Trial, at: Return) -> tuple[Change, Change]:
    """The derivatives of the final ln p, and of t, in each field of a `Change`."""
    stiffness, t = trial.stiffness, at.t
    drying = 1.0 if at.dried > 0 else 0.0
    if not at.on_ellipse:
        nothing = Change(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
        return Change(1.0, 0.0, 0.0, 0.0, 0.0, 0.0, -stiffness * drying), nothing
    v = at.v - at.dried
    _, bulk, size = sizes(trial, at.v)
    flow, f = _partials(_after(trial, at.dried), v, t)
    slip, q2 = trial.shear * t * v, (t * trial.q) ** 2
    p_dried, size_dried = -stiffness * bulk * drying, trial.hardening * size * drying
    d_f = Change(
        f[3] * bulk, 2 * t * t * trial.q, f[4] * size, f[5], -2 * q2, 0.0,
        f[3] * p_dried + f[4] * size_dried,
    )  # fmt: skip
    if at.at_corner:  # v - shrinkage = 0 takes the place of the flow rule
        flow_v, flow_t, d_flow = 1.0, 0.0, Change(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, -1.0)
    else:
        flow_v, flow_t = flow[1], flow[2]
        d_flow = Change(
            flow[3] * bulk, 0.0, flow[4] * size, flow[5], -2 * slip, slip,
            flow[3] * p_dried + flow[4] * size_dried,
        )  # fmt: skip
    determinant = flow_v * f[2] - flow_t * f[1]
    x = _combine(-stiffness * flow_t / determinant, d_f, stiffness * f[2] / determinant, d_flow)
    x = Change(x[0] + 1, x[1], x[2], x[3], x[4], x[5], x[6] - stiffness * drying)
    return x, _combine(f[1] / determinant, d_flow, -flow_v / determinant, d_f)


@kernel
def _combine(a: float, x: Change, b: float, y: Change) -> Change:
    """a x + b y."""
    return Change(
        a * x[0] + b * y[0], a * x[1] + b * y[1], a * x[2] + b * y[2], a * x[3] + b * y[3],
        a * x[4] + b * y[4], a * x[5] + b * y[5], a * x[6] + b * y[6],
    )  # fmt: skip
