"""Strength envelopes, peaks and ratios."""

import math

import numpy as np
from numpy.typing import ArrayLike

from triphase.common.errors import InputError
from triphase.interpret.data import line, paired

PSI, INCH = 6.894757, 0.0254
REPEAT = 0.004  # the most that the water contents of repeated specimens differ by


def envelope(minor: ArrayLike, major: ArrayLike) -> dict[str, float]:
    """`cohesion` and `friction` (degrees) of the common tangent to Mohr circles at failure.

    `cohesion_45` and `friction_45` take the failure plane at 45 degrees instead, as Amsiejus and
    others (2009) propose for squat specimens.

    Args:
        minor, major: each specimen's principal stresses at failure, in kPa, which satisfy
            (major - minor) / 2 = cohesion cos(friction) + (major + minor) / 2 sin(friction).
    """
    minor, major = paired(minor, major, 2)
    if (major < minor).any():
        raise InputError("A major stress is below its minor one. Give the minor stresses first.")
    if np.ptp(minor) <= 1e-9 * np.abs(major).max():
        raise InputError("The minor stresses are all alike. Give specimens at two or more.")
    slope, intercept = line((major + minor) / 2, (major - minor) / 2)
    if abs(slope) >= 1:
        raise InputError("The circles lie inside each other. Check which stress is the minor one.")
    return {
        "cohesion": round(intercept / math.sqrt(1 - slope**2), 8) + 0.0,
        "friction": math.degrees(math.asin(slope)),
        "cohesion_45": intercept,
        "friction_45": math.degrees(math.atan(slope)),
    }


def shear_envelope(normal: ArrayLike, shear: ArrayLike) -> dict[str, float]:
    """`cohesion` and `friction` (degrees) from the stresses on a shear plane.

    Args:
        normal, shear: each specimen's, in kPa, with shear = cohesion + normal tan(friction).
    """
    slope, intercept = line(*paired(normal, shear, 2))
    return {"cohesion": round(intercept, 8) + 0.0, "friction": math.degrees(math.atan(slope))}


def unconfined(strain: ArrayLike, stress: ArrayLike, limit: float = 0.15) -> dict[str, float]:
    """`qu`, the peak up to a strain of `limit`, and `su`, half of it.

    Args:
        strain: the axial strain of each reading, as a ratio.
        stress: the axial stress, in kPa.
        limit: the strain at which a specimen with no peak counts as failed.
    """
    strain, stress = paired(strain, stress, 2)
    if strain.max() > 1:
        raise InputError("A strain is above 1. Give ratios, not percentages.")
    peak = max([*stress[strain <= limit], np.interp(limit, strain, stress)])
    return {"qu": float(peak), "su": float(peak / 2)}


def cbr(penetration: ArrayLike, pressure: ArrayLike) -> dict[str, float]:
    """The bearing ratios at 0.1 and 0.2 inch, and `cbr`, the larger; all in %.

    A curve that starts concave has its zero moved to the foot of its steepest tangent.

    Args:
        penetration: of the piston, in m, rising.
        pressure: under it, in kPa. The ratios are to 1000 and 1500 psi.
    """
    depth, pressure = paired(penetration, pressure, 3)
    if (np.diff(depth) <= 0).any():
        raise InputError("The penetrations must rise. Sort the readings.")
    if depth[-1] > 0.1:
        raise InputError("The penetrations are over 0.1 m. Give metres, not millimetres.")
    slopes = np.diff(pressure) / np.diff(depth)
    at = int(slopes.argmax())
    zero = max(depth[at] - pressure[at] / slopes[at], 0.0) if slopes[at] > 0 else 0.0
    if depth[-1] < (zero + 0.2 * INCH) * (1 - 1e-9):
        raise InputError(f"The readings must reach {1e3 * (zero + 0.2 * INCH):.3g} mm.")
    first, second = np.interp(zero + INCH * np.array([0.1, 0.2]), depth, pressure) / PSI
    found = {"cbr_2_5mm": float(first / 10), "cbr_5mm": float(second / 15)}
    return found | {"cbr": max(found.values())}


def optimum(water_content: ArrayLike, dry_density: ArrayLike) -> dict[str, float]:
    """`optimum_water_content` and `maximum_dry_density`, on a parabola through the top three.

    Specimens at nearly the same water content are repeats, and count as their mean.

    Args:
        water_content: each specimen's, as a ratio.
        dry_density: each specimen's, in t/m3.
    """
    water, density = paired(water_content, dry_density, 3)
    water, density = water[order := np.argsort(water)], density[order]
    gaps = np.diff(water)
    group = np.cumsum([0, *(gaps > min(0.2 * np.quantile(gaps, 0.75), REPEAT))])
    water, density = (np.bincount(group, v) / np.bincount(group) for v in (water, density))
    at = int(density.argmax())
    if not 0 < at < len(water) - 1:
        raise InputError("The densest specimen needs a drier and a wetter one beside it.")
    a, b, c = np.polyfit(water[at - 1 : at + 2], density[at - 1 : at + 2], 2)
    best = {"optimum_water_content": -b / (2 * a), "maximum_dry_density": c - b * b / (4 * a)}
    return {name: float(value) for name, value in best.items()}
