"""The search for the critical circle: a rough trial of many, then descent from the best of them.

A trial is (start, end, depth): the distances of its ends along the ground's surface, and the
`depth` of `circles.between`.
"""

import math
from typing import NamedTuple

import numpy as np

from constitutive.compiler.jit import kernel
from constitutive.law import Array
from fem.stability import circles, methods
from fem.stability.circles import Arc
from fem.stability.outline import along, lengths
from fem.stability.section import Section
from fem.stability.trials import trial_ends

DEPTHS = (0.0, 0.15, 0.35, 0.6, 0.8, 1.0)
ROUGH_SLICES = 16
STARTS = 5  # of descents, each from a different slide
APART = 0.4  # of their length: slides whose ends differ by more, in sum, are different ones
HOPELESS = 1.5  # times the least rough factor: no descent from above this wins
SIMPLEX_SIZES = (0.1, 0.03)  # a simplex stalls at a corner of the ground, and a new one goes on
FLAT, MOST_MOVES = 1e-6, 400  # a descent ends when its factors differ so little, or so late


class Ground(NamedTuple):
    """A section, with polylines of its surface's x and y against the distance along it."""

    section: Section
    x: Array
    y: Array


class CircleSearch:
    """Finds the critical circle of each method.

    Args:
        section: the ground.
        sides: (side, end, axis), the mesh's sides on its outline.
    """

    def __init__(self, section: Section, sides: Array) -> None:
        distance = lengths(section.top)
        self.ground = Ground(section, *(np.column_stack([distance, a]) for a in section.top.T))
        ends = np.repeat(trial_ends(section, sides), len(DEPTHS), axis=0)
        self.trials = np.column_stack([ends[:, :2], np.resize(DEPTHS, len(ends))])
        self.shortest = ends[:, 2]
        self.rough = _rough_factors(self.ground, self.trials)

    def critical(self, method: int) -> Arc | None:
        """The arc with the least factor by one of `methods.METHODS`, if any can slide."""
        rough, best, least = self.rough[:, method].copy(), None, math.inf
        ceiling = HOPELESS * rough.min()
        for _ in range(STARTS):
            k = int(rough.argmin())
            if not rough[k] <= ceiling < math.inf:
                break
            trial, shortest = self.trials[k], self.shortest[k]
            distance = np.abs(self.trials[:, :2] - trial[:2]).sum(axis=1)
            alike = np.abs(self.trials[:, 2] - trial[2]) < 0.5
            rough[alike & (distance < APART * (trial[1] - trial[0]))] = math.inf
            for size in SIMPLEX_SIZES:
                trial, factor = _descend(self.ground, trial, size, shortest, method)
            if factor < least:
                best, least = _arc(self.ground, trial, shortest), factor
        return best


@kernel
def _arc(ground: Ground, trial: Array, shortest: float) -> Arc:
    whole, ends = ground.x[-1, 0], np.empty((2, 2))
    half = max(trial[1] - trial[0], shortest) / 2
    for k in range(2):
        at = (trial[0] + trial[1]) / 2 + (2 * k - 1) * half
        at = min(max(at, k * shortest), whole - (1 - k) * shortest)
        ends[k, 0], ends[k, 1] = along(ground.x, at), along(ground.y, at)
    return circles.between(ground.section, ends, trial[2])


@kernel
def _rough_factors(ground: Ground, trials: Array) -> Array:
    """(trial, method). Bishop's factor stands in for Spencer's."""
    found = np.full((len(trials), 4), math.inf)
    for k in range(len(trials)):
        arc = _arc(ground, trials[k], 0.0)
        if arc.radius > 0:
            table = circles.sliced(ground.section, arc, ROUGH_SLICES)
            for method in (methods.ORDINARY, methods.BISHOP, methods.MOMENT_RATIO):
                found[k, method] = methods.factor(table, method)
            found[k, methods.SPENCER] = found[k, methods.BISHOP]
    return found


@kernel
def _factor(ground: Ground, trial: Array, shortest: float, method: int) -> float:
    arc = _arc(ground, trial, shortest)
    if arc.radius == 0:
        return math.inf
    return methods.factor(circles.sliced(ground.section, arc, circles.SLICES), method)


@kernel
def _descend(
    ground: Ground, start: Array, size: float, shortest: float, method: int
) -> tuple[Array, float]:
    """Nelder and Mead's method, from a simplex that spans the share `size` of the slide."""
    n, length = len(start), start[1] - start[0]
    points, values = np.empty((n + 1, n)), np.empty(n + 1)
    for k in range(n + 1):
        for i in range(n):
            points[k, i] = start[i]
    points[0, 0] += size * length
    points[1, 1] -= size * length
    points[2, 2] = min(max(start[2], 0.0), 1.0) + (size if start[2] < 0.5 else -size)
    for k in range(n + 1):
        values[k] = _factor(ground, points[k], shortest, method)
    trial = np.empty(n)
    for _ in range(MOST_MOVES):
        best, worst = values.argmin(), values.argmax()
        if not values[worst] - values[best] > FLAT * values[best]:
            break
        _reflect(points, worst, 1.0, trial)
        reach, value = 1.0, _factor(ground, trial, shortest, method)
        beaten = np.count_nonzero(value < values)
        if beaten > n or beaten <= 1:
            further = 2.0 if beaten > n else 0.5 if beaten else -0.5
            _reflect(points, worst, further, trial)
            other = _factor(ground, trial, shortest, method)
            if other < value:
                reach, value = further, other
        if value < values[worst]:
            _reflect(points, worst, reach, points[worst])
            values[worst] = value
            continue
        for k in range(n + 1):
            for i in range(n):
                points[k, i] = (points[k, i] + points[best, i]) / 2
            values[k] = _factor(ground, points[k], shortest, method)
    return points[values.argmin()], values.min()


@kernel
def _reflect(points: Array, worst: int, reach: float, out: Array) -> None:
    """The point `reach` times as far beyond the centre of the others as `worst` is before it."""
    for i in range(len(out)):
        centre = 0.0
        for k in range(len(points)):
            centre += points[k, i] / len(out) if k != worst else 0.0
        out[i] = centre + reach * (centre - points[worst, i])
