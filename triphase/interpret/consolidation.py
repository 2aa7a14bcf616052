"""Settlement against time in one load increment."""

import numpy as np
from numpy.typing import ArrayLike

from constitutive.law import Array
from triphase.common.errors import InputError
from triphase.interpret.data import line, paired

TOO_SHORT = "The readings end before consolidation does. Hold the load for longer."


def root_time(time: ArrayLike, settlement: ArrayLike, drainage_path: float) -> dict[str, float]:
    """Find the coefficient of consolidation by Taylor's root-time construction.

    With H the drainage path::

        cv = 0.848 H^2 / t90

    Args:
        time: the time of each reading since the load was applied, in s.
        settlement: the settlement at each time, in any unit.
        drainage_path: the longest way to a drain, in m. It is half the height of a specimen that
            drains at both faces.

    Returns:
        A dict with `cv` in m2/s, `t90` in s, and `d0` and `d100`, the settlements at the start and
        the end of primary consolidation.

    Raises:
        InputError: there are fewer than six pairs of finite readings, the times do not rise, the
            specimen does not move, or the readings end before consolidation does.
    """
    t, d, sign = _smooth(time, settlement)
    root, low, high = np.sqrt(t), d[0], d[-1]
    for _ in range(4):  # the straight part is chosen by the last estimate of the ends
        straight = (d > low + 0.2 * (high - low)) & (d < low + 0.5 * (high - low))
        slope, low = line(root[straight], d[straight])
        ahead = (d - low - slope / 1.15 * root)[(last := np.flatnonzero(straight)[-1]) :]
        if ahead.min() >= 0 or slope <= 0:
            raise InputError(TOO_SHORT)
        t90 = float(t[last + (ahead < 0).argmax()])
        high = low + (np.interp(t90, t, d) - low) / 0.9
    ends = {"d0": float(sign * low), "d100": float(sign * high)}
    return {"cv": 0.848 * drainage_path**2 / t90, "t90": t90, **ends}


def log_time(time: ArrayLike, settlement: ArrayLike, drainage_path: float) -> dict[str, float]:
    """Find the coefficient of consolidation by Casagrande's log-time construction.

    With H the drainage path::

        cv = 0.197 H^2 / t50

    Args:
        time: the time of each reading since the load was applied, in s.
        settlement: the settlement at each time, in any unit.
        drainage_path: the longest way to a drain, in m. It is half the height of a specimen that
            drains at both faces.

    Returns:
        A dict with `cv` in m2/s, `t50` in s, `d0` and `d100` as for `root_time`, and `secondary`.
        That is the settlement for a tenfold increase in time, measured over the last doubling of
        the time. Multiply it by (1 + e0) / height to get C_alpha.

    Raises:
        InputError: as for `root_time`, or the readings begin too late to show the start.
    """
    t, d, sign = _smooth(time, settlement)
    x = np.log10(t)
    late = x > x[-1] - np.log10(2)
    creep, creep_at = line(x[late], d[late])
    reach = max(int(0.1 / (x[1] - x[0])), 1)
    slopes = (d[2 * reach :] - d[: -2 * reach]) / (x[2 * reach] - x[0])
    at = int(slopes.argmax()) + reach
    if creep > 0.5 * slopes.max():
        raise InputError(TOO_SHORT)
    knee = (creep_at - d[at] + slopes.max() * x[at]) / (slopes.max() - creep)
    d100 = creep_at + creep * knee
    early = float(np.interp(d[0] + 0.5 * (d100 - d[0]), d, t))
    if early < 4 * t[0]:
        raise InputError("The readings begin too late to show the start. Add earlier ones.")
    d0 = 2 * np.interp(early / 4, t, d) - np.interp(early, t, d)
    t50 = float(np.interp((d0 + d100) / 2, d, t))
    ends = {"d0": float(sign * d0), "d100": float(sign * d100), "secondary": sign * creep}
    return {"cv": 0.197 * drainage_path**2 / t50, "t50": t50, **ends}


def _smooth(time: ArrayLike, settlement: ArrayLike) -> tuple[Array, Array, float]:
    """Close readings, equally spaced in log time, with a swelling turned into a settlement."""
    from scipy.interpolate import PchipInterpolator

    t, d = paired(time, settlement, 6)
    if (np.diff(t) <= 0).any() or t[0] < 0:
        raise InputError("The times must rise, counted from the moment of loading.")
    t, d, sign = t[t > 0], d[t > 0], 1.0 if d[-1] >= d[0] else -1.0
    if d[-1] == d[0]:
        raise InputError("The specimen does not move. Give settlements that change with time.")
    close = np.geomspace(t[0], t[-1], 20_000)
    curve = PchipInterpolator(np.log(t), np.maximum.accumulate(sign * d))
    return close, curve(np.log(close)), sign
