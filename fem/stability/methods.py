"""The methods of slices, on the table of `slices.cut`. A mass that cannot slide has no factor.

With E the horizontal force between two slices, and lambda f(x) E the vertical one, each slice is
in equilibrium if

    E_head m(f_head) = E_toe m(f_toe) + (C + (W cos a - H sin a - U) tan phi) / F
                       - W sin a - H cos a,
    m(f) = cos a + lambda f sin a + (sin a - lambda f cos a) tan phi / F.

Spencer takes f = 1, and Morgenstern and Price a half sine. F and lambda are those for which no
force is left at the head, and no moment on the whole mass.
"""

import math

import numpy as np

from constitutive.compiler.jit import kernel, shared, summing_kernel
from constitutive.law import Array
from fem.stability.slices import COS, SEEP, SIN, TAN, TURN, WIDTH, C, H, U, W, X, Y

METHODS = ("ordinary", "bishop", "spencer", "moment_ratio")
ORDINARY, BISHOP, SPENCER, MOMENT_RATIO = range(4)
LEAST_M_ALPHA = 0.2  # below it, the normal force on a base means nothing
LEAST_DRIVE = 1e-6  # of the weight: a mass that is driven by less cannot slide
MOST_FACTOR = 1e3  # nor can one whose factor would be greater
TOLERANCE = 1e-7  # on a factor, relative to it
STEEPEST_TILT = 1.4  # rad, of the forces between slices
LEAST_TILT = -0.02  # rad: with less, shear between the slices would drive their relative movement
MOST_TURN, MOST_MOVE = 0.2, 0.2  # of one Newton step: in rad, and as a share of the factor
PLANE = 1e-9  # bases whose sines differ by less lie in one plane
# How far a solution can be trusted. A DOUBTFUL one balances, but a search must not follow it.
UNSOLVED, DOUBTFUL, SOUND = range(3)


def on_circle(slices: Array, method: int, radius: float) -> float:
    """The factor of safety by one of `METHODS`; infinite if there is none."""
    return float(factors_on_circle.call_unchecked(slices, method, radius)[method])


def on_polyline(slices: Array, half_sine: bool, retry: bool = False) -> tuple[float, int]:
    """The factor by Spencer's method, or Morgenstern and Price's; and how far to trust it.

    With `retry`, other inclinations are tried as a start if the first gives no sound solution.
    """
    found = by_forces_and_moments.call_unchecked(slices, half_sine, 0.0, 1.0)
    for start in (0.0, 0.5, 2.0) if retry else ():
        if found[1] != SOUND:
            other = by_forces_and_moments.call_unchecked(slices, half_sine, 0.0, start)
            found = other if other[1] > found[1] else found
    return found


@shared
@kernel
def factors_on_circle(slices: Array, method: int, radius: float) -> tuple[float, ...]:
    """The factors by `METHODS` that are found on the way to that by `method`.

    Bishop's stands in for Spencer's unless that is asked for, and is itself infinite unless one of
    the two is.
    """
    ordinary, bishop, ratio = by_moments(slices, radius, (method == BISHOP) | (method == SPENCER))
    spencer = bishop
    if method == SPENCER and bishop < math.inf:
        spencer = by_forces_and_moments(slices, np.bool_(False), bishop, 1.0)[0]
    return ordinary, bishop, spencer, ratio


@summing_kernel
def by_moments(slices: Array, radius: float, iterate: bool) -> tuple[float, float, float]:
    """On a circle: the ordinary factor, Bishop's if `iterate`, and the ratio of moments."""
    driving = resisting = dry = seepage = weight = 0.0
    for k in range(len(slices)):
        w, h, sin, cos = slices[k, W], slices[k, H], slices[k, SIN], slices[k, COS]
        driving += w * sin + h * cos - slices[k, TURN] / radius
        weight, seepage = weight + abs(w), seepage + slices[k, SEEP]
        resisting += slices[k, C] + max(w * cos - h * sin - slices[k, U], 0.0) * slices[k, TAN]
        dry += slices[k, C] + (w * cos - h * sin) * slices[k, TAN]
    if not driving > LEAST_DRIVE * weight or resisting > MOST_FACTOR * driving:
        return math.inf, math.inf, math.inf
    bishop, guess = math.inf, max(resisting / driving, 1.0)
    for _ in range(300 if iterate else 0):
        total, sound, mobilised = 0.0, True, 1 / guess
        for k in range(len(slices)):
            sin, cos, tan = slices[k, SIN], slices[k, COS], slices[k, TAN]
            m_alpha = cos + sin * tan * mobilised
            sound &= (m_alpha >= LEAST_M_ALPHA) | (sin > 0)
            friction = max(slices[k, W] - slices[k, U] * cos, 0.0) * tan
            total += (slices[k, C] * cos + friction) / max(m_alpha, 1e-2)
        before, guess = guess, total / driving
        if abs(guess - before) < TOLERANCE * guess or guess < 1e-6:
            bishop = guess if sound else math.inf
            break
    return resisting / driving, bishop, dry / (driving + seepage)


@shared
@summing_kernel
def by_forces_and_moments(
    slices: Array, half_sine: bool, guess: float, start: float
) -> tuple[float, int]:
    """Newton's method on F and the tilt, atan(lambda). Returns F, and how far to trust it.

    A solution is SOUND if m_alpha is large enough on every base, the tilt is not backward, and the
    slices push on each other on the whole. Equations that hold them together by tension have a
    second root, at which the moment left over grows with the tilt where it should fall.

    Args:
        slices: the table.
        half_sine: whether f is a half sine, or else constant.
        guess: a first F, or 0 for the ratio of the forces along the bases.
        start: the first tilt, as a multiple of the mean inclination of the bases.
    """
    n = len(slices)
    if not n:
        return math.inf, UNSOLVED
    own = np.empty((n, 3))  # strength and drive without forces between slices; f toward the head
    toe, span = slices[0, X] - slices[0, WIDTH] / 2, slices[n - 1, X] - slices[0, X]
    span += (slices[0, WIDTH] + slices[n - 1, WIDTH]) / 2
    resisting = driving = weight = turning = bend = 0.0
    for k in range(n):
        w, h, sin, cos = slices[k, W], slices[k, H], slices[k, SIN], slices[k, COS]
        normal = w * cos - h * sin - min(slices[k, U], w / cos)
        own[k, 0], own[k, 1] = slices[k, C] + normal * slices[k, TAN], w * sin + h * cos
        share = (slices[k, X] + slices[k, WIDTH] / 2 - toe) / span
        own[k, 2] = math.sin(math.pi * share) if half_sine else 1.0
        resisting, driving = resisting + max(own[k, 0], 0.0), driving + own[k, 1]
        weight, turning = weight + abs(w), turning + slices[k, TURN]
        bend = max(bend, abs(sin - slices[0, SIN]))
    if not driving > LEAST_DRIVE * weight or resisting > MOST_FACTOR * driving:
        return math.inf, UNSOLVED
    if bend < PLANE or not resisting:  # a block on a plane needs no forces between its slices
        return resisting / driving, SOUND

    safety = guess if guess else resisting / driving
    tilt = start * min(driving / weight, 1.0)
    middle, height = toe + span / 2, slices[n >> 1, Y]
    for _ in range(40):
        # The thrust and the moment left over. A suffix marks the derivative by ln F or by lambda.
        trust, mobilised, slope = SOUND, 1 / safety, math.tan(tilt)
        force = force_f = force_l = moment_f = moment_l = 0.0
        moment, f_toe = turning, 0.0 if half_sine else 1.0
        for k in range(n):
            sin, cos, tan = slices[k, SIN], slices[k, COS], slices[k, TAN] * mobilised
            f_head, strength = own[k, 2], own[k, 0] * mobilised
            before, after = slope * f_toe, slope * f_head
            level, tilted = cos + sin * tan, sin - cos * tan
            m_toe, m = level + before * tilted, level + after * tilted
            if m < 0 or m * m < LEAST_M_ALPHA * LEAST_M_ALPHA * (1 + after * after):
                trust = DOUBTFUL if trust and sin > 0 and m > 0 else UNSOLVED
            per_m = 1 / m
            new = (force * m_toe + (strength - own[k, 1])) * per_m
            push, shear = new - force, f_head * new - f_toe * force
            new_f = (
                force_f * m_toe + (tan * (sin * push - cos * slope * shear) - strength)
            ) * per_m
            new_l = (force_l * m_toe - tilted * shear) * per_m
            x, y = slices[k, X] - middle, slices[k, Y] - height
            arm_head, arm_toe = x * after - y, x * before - y
            moment += arm_head * new - arm_toe * force
            moment_f += arm_head * new_f - arm_toe * force_f
            moment_l += arm_head * new_l - arm_toe * force_l + x * shear
            force, force_f, force_l, f_toe = new, new_f, new_l, f_head
        determinant = force_f * moment_l - force_l * moment_f
        move = (force_l * moment - moment_l * force) / determinant
        turn = (moment_f * force - force_f * moment) / (determinant * (1 + slope * slope))
        if abs(move) < TOLERANCE and abs(turn) < 1e-4:
            if trust == UNSOLVED or abs(tilt) > STEEPEST_TILT or safety > MOST_FACTOR:
                break
            return safety, trust if tilt >= LEAST_TILT and determinant / force_f < 0 else DOUBTFUL
        scale = 1 / max(1.0, max(abs(turn) / MOST_TURN, abs(move) / MOST_MOVE))
        safety, tilt = safety * (1 + scale * move), tilt + scale * turn
        if not abs(tilt) < math.pi / 2:
            break
    return math.inf, UNSOLVED


def closed_form(slices: Array) -> float | None:
    """Stelmokaitis and Zdankus's estimate, where it holds: one dry soil with no cohesion."""
    low, high = np.sort(np.arcsin(slices[[0, -1], SIN]))
    if slices[:, [C, U, H]].any() or np.ptp(slices[:, TAN]) > 1e-9 or not 0 < low < high:
        return None
    return float(slices[0, TAN] * math.log(math.sin(high) / math.sin(low)) / (high - low))
