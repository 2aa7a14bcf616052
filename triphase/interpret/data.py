"""Checks that every reading of data starts with."""

import numpy as np
from numpy.typing import ArrayLike

from constitutive.law import Array
from triphase.common.errors import InputError


def paired(x: ArrayLike, y: ArrayLike, least: int) -> tuple[Array, Array]:
    """Two finite arrays of one length, of at least `least`."""
    xs, ys = np.asarray(x, dtype=float), np.asarray(y, dtype=float)
    if xs.ndim != 1 or xs.shape != ys.shape or len(xs) < least:
        raise InputError(f"Give two lists of the same length, with {least} or more values.")
    if not np.isfinite([xs, ys]).all():
        row = int(np.isfinite(xs + ys).argmin()) + 1
        raise InputError(f"Reading {row} is not a number. Correct it, or leave it out.")
    return xs, ys


def line(x: Array, y: Array) -> tuple[float, float]:
    """The slope and intercept of the least-squares line."""
    if len(x) < 2 or np.ptp(x) <= 1e-9 * np.abs(x).max():
        raise InputError("A line needs readings at two or more different places. Add some.")
    slope, intercept = np.polyfit(x, y, 1)
    return float(slope), float(intercept)
