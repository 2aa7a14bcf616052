"""Strength envelopes, peaks and ratios."""

import math

import numpy as np
from numpy.typing import ArrayLike

from triphase.common.errors import InputError
from triphase.interpret.data import line, paired

PSI, INCH = 6.894757, 0.0254
REPEAT = 0.004  # the most that the water contents of repeated specimens differ by


def envelope(minor: ArrayLike, major: ArrayLike) -> dict[str, float]:
    """Fit a Mohr-Coulomb envelope to the Mohr circles of several specimens at failure.

    The envelope is their common tangent, found by least squares from::

        (major - minor) / 2 = cohesion cos(friction) + (major + minor) / 2 sin(friction)

    Args:
        minor: each specimen's minor principal stress at failure, in kPa.
        major: each specimen's major principal stress at failure, in kPa.

    Returns:
        A dict with `cohesion` in kPa and `friction` in degrees. `cohesion_45` and `friction_45`
        take the failure plane at 45 degrees instead, as Amsiejus and others (2009) propose for
        squat specimens.

    Raises:
        InputError: there are not two different minor stresses, a major stress is below its minor
            one, or the circles lie inside each other.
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
    """Fit Coulomb's line to the stresses on the shear plane of several specimens at failure.

    The line is found by least squares::

        shear = cohesion + normal tan(friction)

    Args:
        normal: each specimen's normal stress, in kPa.
        shear: each specimen's shear strength, in kPa.

    Returns:
        A dict with `cohesion` in kPa and `friction` in degrees.

    Raises:
        InputError: there are not finite readings at two or more different normal stresses.
    """
    slope, intercept = line(*paired(normal, shear, 2))
    return {"cohesion": round(intercept, 8) + 0.0, "friction": math.degrees(math.atan(slope))}


def unconfined(strain: ArrayLike, stress: ArrayLike, limit: float = 0.15) -> dict[str, float]:
    """Find the strength in an unconfined compression test.

    Args:
        strain: the axial strain of each reading, as a ratio, in rising order.
        stress: the axial stress of each reading, in kPa.
        limit: the strain at which a specimen with no peak counts as failed.

    Returns:
        A dict with `qu`, the largest stress up to a strain of `limit`, and the undrained strength
        `su`, which is half of it. Both are in kPa.

    Raises:
        InputError: there are fewer than two pairs of finite readings, or a strain is above 1.
    """
    strain, stress = paired(strain, stress, 2)
    if strain.max() > 1:
        raise InputError("A strain is above 1. Give ratios, not percentages.")
    peak = max([*stress[strain <= limit], np.interp(limit, strain, stress)])
    return {"qu": float(peak), "su": float(peak / 2)}


def cbr(penetration: ArrayLike, pressure: ArrayLike) -> dict[str, float]:
    """Find the California bearing ratio from the pressure under the piston.

    If the curve starts concave upward, its zero is moved to the foot of its steepest tangent.

    Args:
        penetration: the piston's penetration at each reading, in m, in rising order.
        pressure: the pressure under the piston, in kPa.

    Returns:
        A dict of ratios in per cent. `cbr_2_5mm` compares the pressure at 0.1 inch with 1000 psi,
        `cbr_5mm` compares that at 0.2 inch with 1500 psi, and `cbr` is the larger.

    Raises:
        InputError: there are fewer than three pairs of finite readings, or the penetrations do not
            rise, exceed 0.1 m, or end less than 0.2 inch beyond the corrected zero.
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
    """Find the peak of a compaction curve.

    It is the top of the parabola through the densest specimen and its two neighbours. Specimens at
    nearly the same water content are repeats, and count as their mean.

    Args:
        water_content: each specimen's water content, as a ratio.
        dry_density: each specimen's dry density, in t/m3.

    Returns:
        A dict with `optimum_water_content` and `maximum_dry_density`, in the same units.

    Raises:
        InputError: there are fewer than three pairs of finite readings, or the densest specimen is
            the driest or the wettest.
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
