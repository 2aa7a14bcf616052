"""The curve of void ratio against vertical effective stress."""

import numpy as np
from numpy.typing import ArrayLike

from constitutive.law import Array
from triphase.common.errors import InputError
from triphase.interpret.data import line, paired

SPAN = 0.25  # of a decade: the shortest chord that Cc is read from
# An unloading is at least this much of a decade, and this share of the largest stress or SPAN.
REVERSAL, NOISE = 0.05, 0.005


def compression(stress: ArrayLike, void_ratio: ArrayLike) -> dict[str, float]:
    """Find the compression indices and the preconsolidation stress of an oedometer test.

    Give the readings in the order that they were taken, starting with the initial state.

    Args:
        stress: the vertical effective stress of each reading, in kPa.
        void_ratio: the void ratio at the end of each load.

    Returns:
        A dict with `Cc`, the slope of the steepest chord of first loading against log10 of stress.
        If the curve bends, it has `preconsolidation` in kPa, by Pacheco Silva's construction. If
        the test unloads, it has `Cs`, from the chord of the first unloading, and if it reloads,
        `Cr`, from the line through that loop.

    Raises:
        InputError: there are fewer than three pairs of finite readings, or the void ratio does not
            fall over a wide enough range of stress.
    """
    stress, e = paired(stress, void_ratio, 3)
    e0, loaded = e[0], stress > 0
    x, e = np.log10(stress[loaded]), e[loaded]
    first = np.diff(np.maximum.accumulate(x), prepend=-np.inf) > 1e-9
    xs, es = x[first], e[first]
    ends = np.searchsorted(xs, xs + SPAN)
    starts = np.flatnonzero(ends < len(xs))
    if not len(starts) or es[-1] >= es[0]:
        raise InputError(
            f"Cc needs a void ratio that falls while the stress rises at least {10**SPAN:.1f}-fold."
        )
    slopes = (es[starts] - es[ends[starts]]) / (xs[ends[starts]] - xs[starts])
    cc, at = float(slopes.max()), starts[slopes.argmax()]
    found = {"Cc": cc}
    if slopes[0] < 0.8 * cc:
        on_curve = np.interp(xs[at] - (e0 - es[at]) / cc, xs, es)
        found["preconsolidation"] = float(10 ** (xs[at] - (on_curve - es[at]) / cc))
    peak = np.maximum.accumulate(x)
    clear = (10**peak - 10**x > NOISE * stress.max()) | (x < peak - SPAN)
    fallen = (x < peak - REVERSAL) & clear
    fallen &= peak > x[0] + 1e-6  # and not the seating of the specimen
    if fallen.any():
        down = int(fallen.argmax())
        risen = x[down:] > np.minimum.accumulate(x[down:]) + REVERSAL
        up = down + int(np.append(risen, True).argmax())
        top = int(np.flatnonzero(x[:down] >= peak[down] - 1e-6)[-1])
        bottom = down + int(np.flatnonzero(x[down:up] <= x[down:up].min() + 1e-6)[-1])
        found["Cs"] = float((e[bottom] - e[top]) / (x[top] - x[bottom]))
        back = bottom + int(np.append(x[bottom:] >= x[top] - 1e-6, True).argmax())
        if back > bottom + 1:
            found["Cr"] = -line(x[top:back], e[top:back])[0]
    return found


def volume_compressibility(stress: ArrayLike, void_ratio: ArrayLike) -> dict[str, Array]:
    """Find the coefficient of volume compressibility of each load increment.

    It is based on the void ratio e at the start of the increment::

        mv = -de / ((1 + e) d stress)

    Args:
        stress: the vertical effective stress of each reading, in kPa.
        void_ratio: the void ratio of each reading.

    Returns:
        A dict with `mv`, an array in 1/kPa that has one value fewer than the readings.

    Raises:
        InputError: there are fewer than two pairs of finite readings, or two successive stresses
            are equal.
    """
    stress, e = paired(stress, void_ratio, 2)
    if not np.diff(stress).all():
        raise InputError("Two successive stresses are equal. Keep one reading of each increment.")
    return {"mv": -np.diff(e) / (1 + e[:-1]) / np.diff(stress)}
