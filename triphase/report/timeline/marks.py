"""The parts of an SVG drawing that the page sets inline."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from triphase.report.cuts import Array


class Mark(NamedTuple):
    """A path of the drawing. `kind` is its class in the style sheet."""

    kind: str
    path: str
    colour: str = ""


class Label(NamedTuple):
    x: int
    y: int
    text: str
    anchor: str = "middle"


def path_of(lines: Iterable[Array], closed: bool = False) -> str:
    """Each polyline as a move and then relative steps, which are short to write."""
    parts = []
    for line in lines:
        points = np.rint(line).astype(int)
        steps = np.diff(points, axis=0)
        steps = steps[steps.any(axis=1)].ravel()
        onward = " ".join(map(str, steps)).replace(" -", "-") or "0 0"
        parts.append(f"M{points[0, 0]} {points[0, 1]}l{onward}{'z' * closed}")
    return "".join(parts)


def ticks_of(low: float, high: float, count: int) -> list[float]:
    from matplotlib.ticker import MaxNLocator

    values = MaxNLocator(count, steps=[1, 2, 5, 10]).tick_values(low, high)
    return [float(value) + 0.0 for value in values if low - 1e-9 <= value <= high + 1e-9]
