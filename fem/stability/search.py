"""The search for the critical circle: a rough trial of many, then descent from the best of them.

A trial is (start, end, depth): the distances of its ends along the ground's surface, and the
`depth` of `circles.between`.
"""

import math
from functools import partial

import numpy as np

from constitutive.compiler.jit import kernel
from constitutive.law import Array
from fem.stability import circles, methods, slices
from fem.stability.minimise import simplex
from fem.stability.outline import along, by_distance, points_at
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
        self.section, self._ground = section, by_distance(section.top)
        self._least_depth = max(section.min_depth, PAST_CRACK * section.crack_depth)
        self.minima: list[tuple[tuple[float, ...], float]] = []
        self._found = np.empty((1, len(methods.METHODS)))
        trials = np.column_stack([ends[:, :2].repeat(len(DEPTHS), 0), np.tile(DEPTHS, len(ends))])
        facings, rough = self._scan(trials)
        own, way = np.nonzero(rough[:, :, methods.ORDINARY] < math.inf)
        self.trials, self.shortest = trials[own], ends[own // len(DEPTHS), 2]
        self.facing, self.rough = facings[own, way], rough[own, way]

    def critical(self, method: int) -> tuple[float, ...] | None:
        """The `Arc` with the least factor by one of `methods.METHODS`, if any can slide."""
        rough, best, least = self.rough[:, method].copy(), None, math.inf
        ceiling = HOPELESS * rough.min(initial=math.inf)
        for _ in range(STARTS if ceiling < math.inf else 0):
            k = int(rough.argmin())
            if not rough[k] <= ceiling:
                break
            trial, shortest, facing = self.trials[k], self.shortest[k], self.facing[k]
            distance = np.abs(self.trials[:, :2] - trial[:2]).sum(axis=1)
            alike = (np.abs(self.trials[:, 2] - trial[2]) < 0.5) & (self.facing == facing)
            rough[alike & (distance < APART * (trial[1] - trial[0]))] = math.inf
            function = partial(self._factor, float(shortest), float(facing), method)
            for size in SIMPLEX_SIZES:
                trial, factor = simplex(function, _simplex_at(trial, size))
            arc = self._arc(trial, float(shortest))
            if method == methods.BISHOP and factor < math.inf:
                self.minima.append((arc, float(facing)))
            if factor < least:
                best, least = arc, factor
        return best

    def _arc(self, trial: Array, shortest: float) -> tuple[float, ...]:
        ends = _ends.call_unchecked(*self._ground, trial[0], trial[1], shortest)
        top, bottom = self.section.top, self.section.bottom
        return circles.between.call_unchecked(top, bottom, ends, trial[2], self._least_depth)

    def _scan(self, trials: Array) -> tuple[Array, Array]:
        """Each trial's two facings, downhill first, and (trial, way, method), its rough factors.

        Uphill is tried only if the ends are nearly level, or the mass cannot slide downhill.
        Bishop's factor stands in for Spencer's.
        """
        run, rise = np.diff(points_at(self.section.top, trials[:, :2]), axis=1)[:, 0].T
        facings = np.outer(np.copysign(1.0, rise), [1, -1])
        rough = np.full((len(trials), 2, len(methods.METHODS)), math.inf)
        for way in range(2):
            open_ = (rough[:, 0, methods.ORDINARY] == math.inf) | (np.abs(rise) <= LEVEL * run)
            for facing in (1.0, -1.0):
                own = open_ & (facings[:, way] == facing)
                found = np.empty((own.sum(), len(methods.METHODS)))
                self._fill(trials[own], 0.0, facing, methods.BISHOP, ROUGH_SLICES, found)
                rough[own, way] = found
        return facings, rough

    def _factor(self, shortest: float, facing: float, method: int, trial: Array) -> float:
        self._fill(trial[None], shortest, facing, method, circles.SLICES, self._found)
        return self._found.item(method)

    def _fill(
        self, trials: Array, shortest: float, facing: float, method: int, count: int, found: Array
    ) -> None:
        _fill_factors.call_unchecked(
            self.section, self._ground, self._least_depth,
            trials, shortest, facing, method, count, found,
        )  # fmt: skip


def _simplex_at(trial: Array, size: float) -> Array:
    """A simplex that spans the share `size` of the slide."""
    start, end, depth = trial
    reach = size * (end - start)
    other = min(max(depth, 0.0), 1.0) + (size if depth < 0.5 else -size)
    return np.array(
        [[start + reach, end, depth], [start, end - reach, depth], [start, end, other], trial]
    )


@kernel
def _fill_factors(
    section: Section,
    ground: tuple[Array, Array],
    least_depth: float,
    trials: Array,
    shortest: float,
    facing: float,
    method: int,
    count: int,
    found: Array,
) -> None:
    """Give each trial a row of `methods.factors_on_circle` in `found`, from `count` slices."""
    for k in range(len(trials)):
        ends = _ends(ground[0], ground[1], trials[k, 0], trials[k, 1], shortest)
        arc = circles.between(section.top, section.bottom, ends, trials[k, 2], least_depth)
        x, y, radius, start, end = arc
        factors = math.inf, math.inf, math.inf, math.inf
        if radius:
            line = circles.chords(x, y, radius, start, end, count)
            table = slices.cut(section, line, facing, np.int64(0), y, radius)
            factors = methods.factors_on_circle(table, method, radius)
        for column in range(len(factors)):
            found[k, column] = factors[column]


@kernel
def _ends(x: Array, y: Array, start: float, end: float, shortest: float) -> tuple[float, ...]:
    """The points at two distances along the ground, moved to be at least `shortest` apart."""
    whole, middle, half = x[-1, 0], (start + end) / 2, max(end - start, shortest) / 2
    a = min(max(middle - half, 0.0), whole - shortest)
    b = min(max(middle + half, shortest), whole)
    return along(x, a), along(y, a), along(x, b), along(y, b)
