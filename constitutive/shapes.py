"""Functions that retention and permeability curves are made of. Each gives a value and a slope."""

import math
from itertools import pairwise

import numpy as np

from constitutive.law import Array
from constitutive.parameters import LawError

BLEND = 1e-5


def power(x: Array, n: float) -> tuple[Array, Array]:
    """x^n for x >= 0, held below 1e200.

    For n < 1 the slope at zero is infinite, and Newton cannot converge on it. Below `BLEND` a
    parabola through the origin takes over, with the same value and slope at the joint.
    """
    if n == 0:
        return np.ones_like(x), np.zeros_like(x)
    if n >= 1:
        x = np.minimum(x, 1e200 ** (1 / n))
        lower = x ** (n - 1)
        return lower * x, n * lower
    t, outer = np.minimum(x / BLEND, 1.0), np.maximum(x, BLEND)
    value = outer**n
    return value * t * (1 + (1 - n) * (1 - t)), value / outer * (n + 2 * (1 - n) * (1 - t))


def log_decay(suction: Array, a: float, n: float, m: float) -> tuple[Array, Array]:
    """Fredlund and Xing's ln(e + (s / a)^n)^-m."""
    raised, slope = power(suction / a, n)
    log = 1 + np.log1p(raised / math.e)
    value = log**-m
    return value, -m * value / log * (slope / (math.e + raised)) / a


class MonotoneCubic:
    """Fritsch and Butland's interpolant, which has a continuous slope and never overshoots."""

    def __init__(self, x: Array, y: Array, last_slope: float | None = None) -> None:
        from scipy.interpolate import CubicHermiteSpline, PchipInterpolator

        slopes = PchipInterpolator(x, y)(x, 1)
        if last_slope is not None:
            slopes[-1] = last_slope
        self._spline = CubicHermiteSpline(x, y, slopes)
        self._range = y.min(), y.max()

    def __call__(self, x: Array) -> tuple[Array, Array]:
        return np.clip(self._spline(x), *self._range), self._spline(x, 1)


def check_table(
    x_key: str, x: tuple[float, ...], y_key: str, y: tuple[float, ...], *, rising: bool
) -> None:
    """Raise `LawError` unless `x` rises and `y` is a monotonic function of it."""
    if len(x) < 2:
        raise LawError(x_key, "needs at least two points")
    if len(y) != len(x):
        raise LawError(y_key, f"has {len(y)} values and `{x_key}` has {len(x)}; give one for each")
    for a, b in pairwise(x):
        if b <= a:
            raise LawError(x_key, f"must rise, but {b:g} follows {a:g}; sort it and drop repeats")
    for a, b in pairwise(y):
        if b < a if rising else b > a:
            wrong = "fall" if rising else "rise"
            message = f"must not {wrong} as `{x_key}` rises, but {b:g} follows {a:g}"
            raise LawError(y_key, f"{message}; correct or drop that point")
