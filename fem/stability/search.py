"""The search for the critical circle: a rough trial of many, then descent from the best of them.

A trial is (start, end, depth): the distances of its ends along the ground's surface, and the
`depth` of `circles.between`.
"""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from constitutive.compiler.jit import kernel
from constitutive.law import Array
from fem.stability import circles, methods
from fem.stability.minimise import simplex
from fem.stability.outline import along, lengths
from fem.stability.section import Section

DEPTHS = (0.0, 0.15, 0.35, 0.6, 0.8, 1.0)
ROUGH_SLICES = 16
STARTS = 5  # of descents, each from a different slide
APART = 0.4  # of their length: slides whose ends differ by more, in sum, are different ones
HOPELESS = 1.5  # times the least rough factor: no descent from above this wins
SIMPLEX_SIZES = (0.1, 0.03)  # a simplex stalls at a corner of the ground, and a new one goes on
LEVEL = 0.05  # a slide whose ends differ in height by less of its width may go either way
PAST_CRACK = 1.01  # times the crack's depth: the shallowest circle that is tried


class CircleSearch:
    """Finds the critical circle of each method.

    Args:
        section: the ground.
        ends: those of `trials.trial_ends`.

    Attributes:
        minima: the `Arc` and the facing at which each descent by Bishop's method has ended.
    """

    def __init__(self, section: Section, ends: Array) -> None:
        self.section, distance = section, lengths(section.top)
        self._ground = [np.column_stack([distance, axis]) for axis in section.top.T]
        self._least_depth = max(section.min_depth, PAST_CRACK * section.crack_depth)
        self.minima: list[tuple[tuple[float, ...], float]] = []
        rows = [
            (start, end, depth, shortest, *found)
            for start, end, shortest in ends.tolist()
            for depth in DEPTHS
            for found in self._rough(start, end, depth)
        ]
        table = np.array(rows).reshape(-1, 9)
        self.trials, self.shortest, self.facing = table[:, :3], table[:, 3], table[:, 4]
        self.rough = table[:, 5:]

    def critical(self, method: int) -> tuple[float, ...] | None:
        """The `Arc` with the least factor by one of `methods.METHODS`, if any can slide."""
        rough, best, least = self.rough[:, method].copy(), None, math.inf
        ceiling = HOPELESS * rough.min(initial=math.inf)
        for _ in range(STARTS if ceiling < math.inf else 0):
            k = int(rough.argmin())
            if not rough[k] <= ceiling:
                break
            trial, shortest, facing = self.trials[k].tolist(), self.shortest[k], self.facing[k]
            distance = np.abs(self.trials[:, :2] - trial[:2]).sum(axis=1)
            alike = (np.abs(self.trials[:, 2] - trial[2]) < 0.5) & (self.facing == facing)
            rough[alike & (distance < APART * (trial[1] - trial[0]))] = math.inf
            function = partial(self._factor, float(shortest), float(facing), method)
            for size in SIMPLEX_SIZES:
                trial, factor = simplex(function, _simplex_at(trial, size))
            arc = self._arc(trial, float(shortest))[0]
            if method == methods.BISHOP and factor < math.inf:
                self.minima.append((arc, float(facing)))
            if factor < least:
                best, least = arc, factor
        return best

    def _arc(self, trial: Sequence[float], shortest: float) -> tuple[tuple[float, ...], float]:
        """The arc of a trial, and the slope of its chord."""
        ends = _ends.call_unchecked(*self._ground, trial[0], trial[1], shortest)
        top, bottom = self.section.top, self.section.bottom
        arc = circles.between.call_unchecked(top, bottom, ends, trial[2], self._least_depth)
        return arc, (ends[3] - ends[1]) / (ends[2] - ends[0] or math.inf)

    def _rough(self, start: float, end: float, depth: float) -> list[tuple[float, ...]]:
        """The facing and the factors of each way to slide. Bishop's stands in for Spencer's."""
        arc, slope = self._arc((start, end, depth), 0.0)
        found: list[tuple[float, ...]] = []
        downhill = math.copysign(1.0, slope)
        for facing in (downhill, -downhill) if arc[2] else ():
            table = circles.sliced(self.section, arc, facing, ROUGH_SLICES)
            ordinary, bishop, ratio = methods.by_moments.call_unchecked(table, arc[2], True)
            if ordinary < math.inf:
                found.append((facing, ordinary, bishop, bishop, ratio))
                if abs(slope) > LEVEL:
                    break
        return found

    def _factor(self, shortest: float, facing: float, method: int, trial: Sequence[float]) -> float:
        arc = self._arc(trial, shortest)[0]
        if not arc[2]:
            return math.inf
        return methods.on_circle(circles.sliced(self.section, arc, facing), method, arc[2])


def _simplex_at(trial: Sequence[float], size: float) -> list[list[float]]:
    """A simplex that spans the share `size` of the slide."""
    start, end, depth = trial
    reach, other = (
        size * (end - start),
        min(max(depth, 0.0), 1.0) + (size if depth < 0.5 else -size),
    )
    return [[start + reach, end, depth], [start, end - reach, depth], [start, end, other], [*trial]]


@kernel
def _ends(x: Array, y: Array, start: float, end: float, shortest: float) -> tuple[float, ...]:
    """The points at two distances along the ground, moved to be at least `shortest` apart."""
    whole, middle, half = x[-1, 0], (start + end) / 2, max(end - start, shortest) / 2
    a = min(max(middle - half, 0.0), whole - shortest)
    b = min(max(middle + half, shortest), whole)
    return along(x, a), along(y, a), along(x, b), along(y, b)
