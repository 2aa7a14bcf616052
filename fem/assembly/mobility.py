"""The relative permeability to water of an edge, from those of its two ends.

k_rw can fall by many decades along one edge, and no plain mean of its ends is then right. The edge
takes instead the mean that gives the steady flux between them:

    k = k_top + theta (k_low - k_top)

Here "top" is the end from which gravity and the air's pressure drive water, with the drop h in kPa.
With h = 0 the steady flux needs Kirchhoff's mean, K = integral of k ds / (s_low - s_top), which has
the weight theta_0. The drive h moves the weight toward the top, by as much as it does in a soil
whose k is exponential in s. For such a soil this is Scharfetter and Gummel's scheme, and is exact:

    theta = theta_0 G(a, Pe) / G(a, 0),    G(x, y) = (B(x) - B(y)) / (y - x),   B(x) = x / (e^x - 1)
    a = (k_low - k_top) / K,               Pe = -a h / (s_low - s_top)

Last, theta is capped so that a drier lower end draws at least k_top h, and a wetter one at most
that. A front then cannot overshoot. The weights are read off the soil's main wetting curve, so they
serve for any retention law, and the mean always lies between the two ends' true values.
"""

import math
from typing import NamedTuple

import numpy as np

from constitutive.compiler.jit import kernel
from constitutive.law import Array

LEAST_K = 1e-30  # a drier soil counts as this permeable, which keeps ratios finite
ALIKE = 1e-7  # ends whose k differ by a smaller share are taken to lie on one exponential
SMALL, CLOSE = 0.1, 1e-4  # arguments of G, and a gap between them, below which a series is exact
UNCAPPED = 2.0  # see `capped`
# Where a suction lies on a `Curve`. BEHIND and AHEAD integrate k to the ends of its piece.
PIECE, K, SLOPE, BEHIND, AHEAD = range(5)


class Curve(NamedTuple):
    """k_rw against suction, exponential between knots. The first piece is saturated."""

    suction: Array  # kPa
    k: Array
    slope: Array  # -d ln k / ds, in 1/kPa
    potential: Array  # Kirchhoff's: the integral of k from each knot to the last, in kPa


def curve_through(suction: Array, k: Array) -> Curve:
    """The curve through values of k_rw at rising suctions, the first of which is zero."""
    k = np.minimum.accumulate(np.maximum(k, LEAST_K))
    decay, width = -np.diff(np.log(k)), np.diff(suction)
    mean = k[:-1] * np.where(decay > 0, -np.expm1(-decay) / np.where(decay > 0, decay, 1), 1)
    potential = np.append(np.cumsum((mean * width)[::-1])[::-1], 0.0)
    slope = np.concatenate([[0.0], decay / width, [0.0]])
    return Curve(np.append(0.0, suction), np.append(k[0], k), slope, np.append(0.0, potential))


@kernel
def place_on(curve: Curve, suction: Array, out: Array) -> None:
    """Fill a row of `out` for each suction."""
    knots, last = curve.suction, len(curve.suction) - 1
    for node in range(len(suction)):
        s, piece = suction[node], int(out[node, PIECE])
        if not (piece == 0 or knots[piece] <= s) or not (piece == last or s < knots[piece + 1]):
            piece, beyond = 0, last + 1
            while beyond - piece > 1:
                middle = (piece + beyond) >> 1
                piece, beyond = (middle, beyond) if knots[middle] <= s else (piece, middle)
        slope, behind = curve.slope[piece], s - knots[piece]
        growth = math.expm1(slope * behind) if slope > 0 else 0.0
        out[node, PIECE], out[node, SLOPE] = piece, slope
        out[node, K] = k = curve.k[piece] / (1 + growth)
        out[node, BEHIND] = k * (growth / slope if slope > 0 else behind)
        ahead = knots[min(piece + 1, last)] - s
        out[node, AHEAD] = k * (-math.expm1(-slope * ahead) / slope if slope > 0 else ahead)


@kernel
def lower_weight(
    potential: Array, on: Array, top: int, low: int, drier: float, drive: float
) -> tuple[float, float, float, float]:
    """theta, and its derivatives in s_top, s_low and h.

    Args:
        potential: that of the `Curve`.
        on: each node's place on it.
        top, low: the ends' rows of `on`.
        drier: s_low - s_top, in kPa.
        drive: h, in kPa, which is not negative.
    """
    k_top, k_low = on[top, K], on[low, K]
    gain = k_low - k_top
    if on[top, PIECE] == on[low, PIECE] or abs(gain) < ALIKE * k_top:
        slope = min(on[top, SLOPE], on[low, SLOPE])
        theta, by_a, by_peclet = _fitted(-slope * drier, slope * drive)
        return theta, slope * by_a, -slope * by_a, slope * by_peclet

    wet, dry = (top, low) if drier > 0 else (low, top)
    whole = potential[int(on[wet, PIECE]) + 1] - potential[int(on[dry, PIECE])]
    mean = (on[wet, AHEAD] + whole + on[dry, BEHIND]) / abs(drier)
    a = gain / mean
    peclet, plain = -a * drive / drier, (mean - k_top) / gain
    driven, driven_a, driven_peclet = _fitted(a, peclet)
    level, level_a, _ = _fitted(a, 0.0)
    theta = plain * driven / level
    # Its derivatives in k_top, k_low and K, with a and Pe held; and in those two.
    by_top, by_low = (plain - 1) / gain * driven / level, -theta / gain
    by_mean = driven / level / gain
    by_a, by_peclet = (plain * driven_a - theta * level_a) / level, plain * driven_peclet / level
    if theta * mean * (peclet - a) > k_top:
        theta = k_top / (mean * (peclet - a))
        by_top, by_low, by_mean = theta / k_top, 0.0, -theta / mean
        by_a, by_peclet = theta / (peclet - a), -theta / (peclet - a)
    by_a -= by_peclet * drive / drier
    by_top, by_low, by_mean = by_top - by_a / mean, by_low + by_a / mean, by_mean - by_a * a / mean
    by_drier = -by_peclet * peclet / drier
    return (
        theta,
        -by_top * on[top, SLOPE] * k_top + by_mean * (mean - k_top) / drier - by_drier,
        -by_low * on[low, SLOPE] * k_low + by_mean * (k_low - mean) / drier + by_drier,
        -by_peclet * a / drier,
    )


@kernel
def _fitted(x: float, y: float) -> tuple[float, float, float]:
    """G and its two derivatives."""
    if max(abs(x), abs(y)) < SMALL:
        xx, yy, xy = x * x, y * y, x * y
        series = 1 / 12 - (xx + yy) / 720 + (xx * xx + xx * yy + yy * yy) / 30240
        by_x, by_y = (3 * xx + 2 * xy + yy) / 720 - 1 / 12, (3 * yy + 2 * xy + xx) / 720 - 1 / 12
        return 0.5 - (x + y) * series, by_x, by_y
    if abs(y - x) < CLOSE:
        middle = (x + y) / 2
        value, slope = _bernoulli(middle)
        bend = (slope * (2 * value + middle) + value) / (2 * middle)
        return -slope, bend, bend
    (at_x, slope_x), (at_y, slope_y) = _bernoulli(x), _bernoulli(y)
    value = (at_x - at_y) / (y - x)
    return value, (slope_x + value) / (y - x), -(slope_y + value) / (y - x)


@kernel
def _bernoulli(x: float) -> tuple[float, float]:
    """B and its derivative."""
    if abs(x) < SMALL / 10:
        return 1 - x / 2 + x * x / 12 - x**4 / 720, x / 6 - 0.5 - x**3 / 180
    value = x / math.expm1(min(x, 700.0))
    return value, value * (1 - value - x) / x


@kernel
def capped(mean: float, giver: float) -> tuple[float, float, float]:
    """The mobility of an edge of negative conductance, and its derivatives in the two arguments.

    On a skewed cell, such an edge cancels much of the flow along its neighbours, so it must take
    the same `mean` as they do. But it draws water from the end of lower head, whose k is `giver`,
    and must not drain that end once it is empty. Its mobility therefore levels off smoothly, from
    `UNCAPPED` times `giver` to twice that.
    """
    if mean <= UNCAPPED * giver:
        return mean, 1.0, 0.0
    share = UNCAPPED * giver / mean
    return UNCAPPED * giver * (2.0 - share), share * share, 2.0 * UNCAPPED * (1.0 - share)


@kernel
def limited_mean(up: float, down: float, upwind_weight: float) -> tuple[float, float, float]:
    """A simpler mean of the values up- and downstream, and its derivatives in them.

    It serves the air. The centred value is the arithmetic mean into less permeable soil and the
    harmonic mean into more permeable soil. It is second-order accurate, yet never shuts a front
    out or drains an empty node.
    """
    mean, by_up, by_down = 0.5 * (up + down), 0.5, 0.5
    if down > up:
        by_up, by_down = 0.5 * (down / mean) ** 2, 0.5 * (up / mean) ** 2
        mean = up * (down / mean)
    centred = 1.0 - upwind_weight
    return up + centred * (mean - up), 1.0 + centred * (by_up - 1.0), centred * by_down
