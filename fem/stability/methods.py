"""The methods of slices. A mass that cannot slide has an infinite factor."""

import math

import numpy as np

from constitutive.compiler.jit import kernel
from constitutive.law import Array
from fem.stability.slices import COS, SEEP, SIN, TAN, C, U, W

METHODS = ("ordinary", "bishop", "spencer", "moment_ratio")
ORDINARY, BISHOP, SPENCER, MOMENT_RATIO = range(4)
LEAST_M_ALPHA = 0.2  # below it, Bishop's and Spencer's normal forces mean nothing


@kernel
def factor(slices: Array, method: int) -> float:
    """The factor of safety by one of `METHODS`."""
    driving = resisting = dry = seepage = weight = 0.0
    for s in slices:
        driving, weight, seepage = driving + s[W] * s[SIN], weight + s[W], seepage + s[SEEP]
        resisting += s[C] + max(s[W] * s[COS] - s[U], 0.0) * s[TAN]
        dry += s[C] + s[W] * s[COS] * s[TAN]
    if not driving > 1e-6 * weight or resisting > 1e3 * driving:
        return math.inf
    if method == MOMENT_RATIO:
        return dry / (driving + seepage)
    if method == ORDINARY:
        return resisting / driving
    bishop = _bishop(slices, max(resisting / driving, 1.0), driving)
    return _spencer(slices, bishop) if method == SPENCER and bishop < math.inf else bishop


@kernel
def _bishop(slices: Array, guess: float, driving: float) -> float:
    for _ in range(300):
        total, sound = 0.0, True
        for s in slices:
            m_alpha = s[COS] + s[SIN] * s[TAN] / guess
            sound &= m_alpha >= LEAST_M_ALPHA or s[SIN] > 0
            total += (s[C] * s[COS] + max(s[W] - s[U] * s[COS], 0.0) * s[TAN]) / max(m_alpha, 1e-2)
        before, guess = guess, total / driving
        if abs(guess - before) < 1e-7 * guess or guess < 1e-6:
            return guess if sound else math.inf
    return math.inf


@kernel
def _imbalance(slices: Array, safety: float, tilt: float) -> tuple[float, float, bool]:
    """Of forces and of moments, if the forces between slices are inclined at `tilt`."""
    force, moment, sound, sin_t, cos_t = 0.0, 0.0, True, math.sin(tilt), math.cos(tilt)
    for s in slices:
        cos, sin = s[COS] * cos_t + s[SIN] * sin_t, s[SIN] * cos_t - s[COS] * sin_t
        m_alpha = cos + sin * s[TAN] / safety
        sound &= m_alpha >= LEAST_M_ALPHA or s[SIN] > 0
        normal = s[W] * s[COS] - min(s[U], s[W] / s[COS])
        thrust = ((s[C] + normal * s[TAN]) / safety - s[W] * s[SIN]) / m_alpha
        force, moment = force + thrust, moment + thrust * cos
    return force, moment, sound


@kernel
def _spencer(slices: Array, safety: float) -> float:
    tilt, h = (slices[:, W] * slices[:, SIN]).sum() / slices[:, W].sum(), 1e-7
    for _ in range(40):
        f, m, sound = _imbalance(slices, safety, tilt)
        f_safety, m_safety, _ = _imbalance(slices, safety + h, tilt)
        f_tilt, m_tilt, _ = _imbalance(slices, safety, tilt + h)
        a, b, c, d = f_safety - f, f_tilt - f, m_safety - m, m_tilt - m
        move, turn = h * (b * m - d * f) / (a * d - b * c), h * (c * f - a * m) / (a * d - b * c)
        if abs(move) < 1e-7 * safety and abs(turn) < 1e-4:
            return safety if sound and abs(tilt) < 1.4 else math.inf
        scale = 1 / max(1.0, abs(turn) / 0.1, abs(move) / (0.2 * safety))
        safety, tilt = safety + scale * move, tilt + scale * turn
    return math.inf


def closed_form(slices: Array) -> float | None:
    """Stelmokaitis and Zdankus's estimate, where it holds: one dry soil with no cohesion."""
    low, high = np.sort(np.arcsin(slices[[0, -1], SIN]))
    if slices[:, [C, U]].any() or np.ptp(slices[:, TAN]) > 1e-9 or not 0 < low < high:
        return None
    return float(slices[0, TAN] * math.log(math.sin(high) / math.sin(low)) / (high - low))
