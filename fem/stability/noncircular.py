"""The search for the critical surface of any shape.

A trial is a polyline that is hollow from above, with both ends on the ground. Where it dips under
its guide, the slip surface follows the guide instead. The guides are the mesh's base and each line
between two soils, so a surface stays in a thin layer however that is inclined or curved.

Wedges of every size are tried on each guide, along with the critical circles. The best of them are
improved with few corners, and the best of those with more.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from constitutive.law import Array
from fem.stability import circles, methods, polylines, slices
from fem.stability.minimise import evolve
from fem.stability.outline import distances_along, lengths, points_at
from fem.stability.polylines import Slide, buried, can_move, higher, hollow, stations
from fem.stability.search import APART, LEVEL
from fem.stability.section import Section

TOE_ANGLES = np.radians([-35.0, -10.0])  # of the wedges that are tried first
HEAD_ANGLE = math.radians(55)  # likewise, unless the ground is steep
MOST_WEDGES = 12_000  # on all guides together
STEEPEST_GUIDE = math.tan(polylines.STEEPEST_HEAD)
GUIDES = 8  # the most whose best wedges are improved before any second best
PAIRED_GUIDES = 4  # the best of them are also tried two at a time, where they cross
THINNEST = 2e-3  # of its width: a slide is at least this deep
ROUGH_SLICES = 16


class Round(NamedTuple):
    """One round of improvement."""

    slides: int  # the most that take part
    hopeless: float  # times the least factor so far: slides above this drop out
    pieces: int  # of each trial
    slices: int
    spread: float  # of the first moves, as a share of the slide's length and depth
    generations: int
    sideways: bool  # whether corners move along the slide, as well as across it


ROUNDS = (
    Round(14, 2.0, 4, 24, 0.08, 60, True),
    Round(4, 1.15, 7, 40, 0.03, 100, True),
)
FINE_ROUND = Round(2, 1.03, 14, 60, 0.008, 120, False)  # this and the next are by each method
LAST_ROUND = Round(1, 1.0, 14, polylines.SLICES, 0.004, 150, True)


class Trial(NamedTuple):
    """`corners` run with x rising, and the surface is at least `shortest` long, in m."""

    factor: float
    corners: Array
    facing: float
    guide: Array
    shortest: float


class PolylineSearch:
    """Finds the critical surface by Spencer's method, and by Morgenstern and Price's.

    Args:
        section: the ground.
        ends: those of `trials.trial_ends`.
        lines: those between soils.
        arcs: circles to start from, as (`Arc`, facing).
    """

    def __init__(
        self,
        section: Section,
        ends: Array,
        lines: Sequence[Array],
        arcs: Sequence[tuple[tuple[float, ...], float]],
    ) -> None:
        self.section, self._ends, self._arcs = section, ends, arcs
        self._distance = lengths(section.top)
        self._guides = [section.bottom, *_guides(section, lines)]
        self._trials = self._starts()
        for rules in ROUNDS:
            self._trials = self._round(self._trials, rules, False)

    def critical(self, half_sine: bool, on_circle: float) -> Slide | None:
        """The least sound factor, as that of the same surface if it were given.

        In clay a surface counts only if, as a mechanism, it beats the factor `on_circle`.
        """
        trials = self._trials
        if half_sine:  # the two methods differ most in where they put the corners
            trials = self._round(trials, ROUNDS[-1]._replace(slides=FINE_ROUND.slides), True)
        found = []
        finer = self._round(trials, FINE_ROUND, half_sine)
        for trial in [*self._round(finer, LAST_ROUND, half_sine), *finer, *trials]:
            line = self._surface(trial.corners, trial.guide)[0]
            slide = self.judge(line, trial.facing, half_sine)
            found += [slide] if slide and slide.trust == methods.SOUND else []
        found = [slide for slide in found if _by_work(self.section, slide) < on_circle]
        return min(found, key=lambda slide: slide.factor, default=None)

    def judge(self, line: Array, facing: float, half_sine: bool) -> Slide | None:
        """The factor on a surface that was found, as it will be reported."""
        line = polylines.up_to_crack(self.section, line, facing)
        return polylines.judge(self.section, buried(stations(line, self.section.top))[0], half_sine)

    def _surface(self, corners: Array, guide: Array) -> tuple[Array, float]:
        """The slip surface of a trial, and its depth."""
        line = higher.call_unchecked(stations.call_unchecked(hollow.call_unchecked(corners), guide))
        return buried.call_unchecked(stations.call_unchecked(line, self.section.top))[:2]

    def _factor(self, trial: Trial, corners: Array, count: int, half_sine: bool) -> float:
        """The factor of `trial` with other `corners`; infinite if they are not admissible."""
        if not corners[0, 0] < corners[-1, 0]:
            return math.inf
        line, depth = self._surface(corners, trial.guide)
        (xa, ya), (xb, yb) = line[0].tolist(), line[-1].tolist()
        if (
            depth <= max(THINNEST * (xb - xa), self.section.min_depth)
            or math.hypot(xb - xa, yb - ya) < trial.shortest
            or not can_move.call_unchecked(line, trial.facing)
        ):
            return math.inf
        table = slices.cut.call_unchecked(self.section, line, trial.facing, count, 0.0, 0.0)
        factor, trust = methods.on_polyline(table, half_sine)
        return factor if trust == methods.SOUND else math.inf

    def _starts(self) -> list[Trial]:
        """The best circle and the best wedge of each guide, and then other slides."""
        wedges = _wedges(self.section.top, self._ends)
        most = MOST_WEDGES // (len(self._guides) + PAIRED_GUIDES * (len(self._guides) > 2))
        groups = [self._ranked(self._on(guide, *wedges, most)) for guide in self._guides]
        leading = sorted((g[0] for g in groups[1:] if g), key=lambda trial: trial.factor)
        for one, other in combinations(leading[:PAIRED_GUIDES], 2):
            rows = stations(one.guide, other.guide)
            x, y, gap, kind = rows.T
            parted = np.abs(gap).max() > 0 and min(gap.max(), -gap.min()) > THINNEST * np.ptp(y)
            if parted and (y < np.interp(x, *self.section.top.T))[kind == polylines.CROSSING].any():
                groups.append(self._ranked(self._on(higher(rows), *wedges, most)))
        rounded = self._ranked(self._circles())
        firsts = sorted((g[0] for g in groups if g), key=lambda trial: trial.factor)
        others = sorted((t for g in (*groups, rounded) for t in g[1:]), key=lambda t: t.factor)
        return [*rounded[:1], *firsts[:GUIDES], *others]

    def _circles(self) -> Iterator[Trial]:
        shortest = float(self._ends[:, 2].min()) / 2
        for arc, facing in self._arcs:
            x, y, radius = arc[:3]
            corners = circles.chords(*arc, ROUNDS[0].pieces)
            # The polygon about the arc, and not that in it, is as deep as the arc.
            grown = 1 / math.sqrt(1 - (math.dist(*corners[:2]) / (2 * radius)) ** 2)
            corners[1:-1] = [x, y] + (corners[1:-1] - [x, y]) * grown
            yield Trial(math.inf, corners, facing, self.section.bottom, shortest)

    def _on(
        self, guide: Array, corners: Array, facing: Array, shortest: Array, most: int
    ) -> Iterator[Trial]:
        """At `most` so many of the wedges, of those that reach a guide while it is underground."""
        x, y = corners[:, 1].T
        height = np.interp(x, *guide.T)
        reaching = (y < height) & (height < np.interp(x, *self.section.top.T))
        own = np.flatnonzero(reaching | (guide is self.section.bottom))
        if len(own) > most:
            own = own[np.linspace(0, len(own) - 1, most).astype(int)]
        return (Trial(math.inf, corners[k], float(facing[k]), guide, shortest[k] / 2) for k in own)

    def _ranked(self, trials: Iterator[Trial]) -> list[Trial]:
        """The best few of `trials` that are different slides, with their rough factors."""
        rough = [(self._factor(t, t.corners, ROUGH_SLICES, False), t) for t in trials]
        kept: list[Trial] = []
        for factor, trial in sorted(rough, key=lambda pair: pair[0]):
            if factor == math.inf or len(kept) == ROUNDS[0].slides:
                break
            if not any(_alike(trial, other) for other in kept):
                kept.append(trial._replace(factor=factor))
        return kept

    def _round(self, trials: list[Trial], rules: Round, half_sine: bool) -> list[Trial]:
        """The better ones of `trials`, improved, in order of their factors."""
        ceiling = rules.hopeless * min((trial.factor for trial in trials), default=0.0)
        hopeful = [trial for trial in trials if trial.factor <= ceiling][: rules.slides]
        found = [self._improved(trial, rules, half_sine) for trial in hopeful]
        kept: list[Trial] = []
        for trial in sorted(found, key=lambda trial: trial.factor):
            twin = any(other.guide is trial.guide and _alike(trial, other) for other in kept)
            kept += [] if twin or trial.factor == math.inf else [trial]
        return kept

    def _improved(self, trial: Trial, rules: Round, half_sine: bool) -> Trial:
        """Move the ends along the ground, and the corners along and across the chord."""
        order, top = int(trial.facing), self.section.top  # from the toe, so a mirror image is alike
        points = self._divided(trial, rules.pieces)[::order] @ [1, 1j]
        chord = points[-1] - points[0]
        inner = (points[1:-1] - points[0]) / chord
        ends = distances_along(top, np.array([[p.real, p.imag] for p in points[[0, -1]]]))
        depth, n = self._surface(trial.corners, trial.guide)[1], len(inner)

        def corners(rows: Array) -> Array:
            at = order * rows[:, :2]
            own = np.interp(at, self._distance, top[:, 0] + 1j * top[:, 1])
            place = rows[:, 2 + n :] if rules.sideways else inner.real
            place = place + 1j * order * rows[:, 2 : 2 + n]
            whole = np.hstack([own[:, :1], own[:, :1] + place * np.diff(own), own[:, 1:]])
            return np.ascontiguousarray(whole[:, ::order]).view(float).reshape(len(rows), -1, 2)

        def factors(rows: Array) -> Array:
            return np.array(
                [self._factor(trial, c, rules.slices, half_sine) for c in corners(rows)]
            )

        start = [order * ends, order * inner.imag, inner.real]
        scale = [np.full(2, abs(chord)), np.full(n, depth / abs(chord)), np.full(n, 0.5)]
        used = 3 if rules.sideways else 2
        spread = rules.spread * np.concatenate(scale[:used])
        best, factor = evolve(factors, np.concatenate(start[:used]), spread, rules.generations)
        return trial._replace(factor=factor, corners=corners(best[None])[0])

    def _divided(self, trial: Trial, pieces: int) -> Array:
        """The corners of a trial, with more where it is longest clear of its guide."""
        corners, shares = hollow(trial.corners), np.linspace(0.025, 0.975, 20)[:, None, None]
        while len(corners) <= pieces:
            step = np.diff(corners, axis=0)
            points = corners[:-1] + shares * step
            x, y = points[..., 0], points[..., 1]
            free = (np.interp(x, *trial.guide.T) < y) & (y < np.interp(x, *self.section.top.T))
            k = int(((free.sum(axis=0) + THINNEST) * np.linalg.norm(step, axis=1)).argmax())
            middle = points[free[:, k] | ~free[:, k].any(), k].mean(axis=0)
            corners = np.insert(corners, k + 1, middle, axis=0)
        return corners


def _by_work(section: Section, slide: Slide) -> float:
    """The factor from the balance of work, on a surface with no friction; 0 on any other.

    A mass that does not turn on a circle must shear within itself, which the methods of slices
    need not count: on two wedges Spencer's gives a strip on clay a capacity of 4 c, for Prandtl's
    5.14 c. If all slices advance alike, and slip past each other over their heights h,

        F = (sum C / cos a + sum c h |change of tan a|) / sum (W tan a + H).

    c is the least cohesion on the surface, so that a weak layer is never passed over.
    """
    table = slices.cut.call_unchecked(section, slide.line, slide.facing, polylines.SLICES, 0.0, 0.0)
    if table[:, slices.TAN].any():
        return 0.0
    cos, cohesion = table[:, slices.COS], table[:, slices.C]
    x, y = slide.line[1:-1].T
    dx, dy = np.diff(slide.line, axis=0).T
    slip = (np.interp(x, *section.top.T) - y) @ np.abs(np.diff(dy / dx))
    within = (cohesion * cos / table[:, slices.WIDTH]).min() * slip
    work = table[:, slices.W] @ (table[:, slices.SIN] / cos) + table[:, slices.H].sum()
    return float(((cohesion / cos).sum() + within) / work) if work > 0 else math.inf


def _alike(one: Trial, other: Trial) -> bool:
    ends, others = one.corners[[0, -1]], other.corners[[0, -1]]
    apart = math.dist(ends[0], others[0]) + math.dist(ends[1], others[1])
    return one.facing == other.facing and apart < APART * math.dist(*others)


def _guides(section: Section, lines: Sequence[Array]) -> Iterator[Array]:
    """Each line that is not upright, continued straight across the section above its base."""
    left, right = section.bottom[[0, -1], 0]
    for line in lines:
        dx, dy = np.diff(line, axis=0).T
        if (np.abs(dy) < STEEPEST_GUIDE * dx).any():
            reach = right - left
            before = line[0] - reach * np.array([1, dy[0] / dx[0]])
            after = line[-1] + reach * np.array([1, dy[-1] / dx[-1]])
            yield higher(stations(section.bottom, np.vstack([before, line[1:-1], after])))


def _wedges(top: Array, ends: Array) -> tuple[Array, Array, Array]:
    """(wedge, corner, axis) of the V under each pair of `ends`, its facing and least length."""
    points, found = points_at(top, ends[:, :2]), []
    for facing in (1, -1):
        toe, head = points[:, ::facing].swapaxes(0, 1)
        run, rise = facing * (head[:, 0] - toe[:, 0]), head[:, 1] - toe[:, 1]
        steep = np.tan(np.maximum(HEAD_ANGLE, (np.arctan2(rise, run) + math.pi / 2) / 2))
        for slope in np.tan(TOE_ANGLES):
            reach = (steep * run - rise) / (steep - slope)
            apex = toe + np.outer(reach, [facing, slope])
            own = (rise > -LEVEL * run) & (reach > 0) & (reach < run)
            corners = np.stack([points[:, 0], apex, points[:, 1]], axis=1)
            found.append((corners[own], np.full(own.sum(), facing), ends[own, 2]))
    corners, facings, shortest = (np.concatenate(part) for part in zip(*found, strict=True))
    return corners, facings, shortest
