"""The search for the critical surface of any shape.

The trials are those of `polygons`. Their guides are the mesh's base and each line between two
soils, so a surface stays in a thin layer however that is inclined or curved.

Wedges of every size are tried on each guide, along with the critical circles. The best of them are
improved with few corners, and the best of those with more.

Every check tries all the wedges and circles. A later check of a stage spares two things, which it
knows from `recall`: starts that led nowhere new and have not changed their standing, and the fine
rounds of a slide for which the last check's surface is still the better one and has hardly moved.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from constitutive.law import Array
from fem.model.schedule import Memory
from fem.stability import circles, methods, polygons, polylines, recall, slices
from fem.stability.outline import points_at
from fem.stability.polygons import THINNEST, Round, Trial
from fem.stability.polylines import Slide, buried, higher, stations
from fem.stability.search import APART, LEVEL
from fem.stability.section import Section

TOE_ANGLES = np.radians([-35.0, -10.0])  # of the wedges that are tried first
HEAD_ANGLE = math.radians(55)  # likewise, unless the ground is steep
MOST_WEDGES = 12_000  # on all guides together
STEEPEST_GUIDE = math.tan(polylines.STEEPEST_HEAD)
GUIDES = 8  # the most whose best wedges are improved before any second best
PAIRED_GUIDES = 4  # the best of them are also tried two at a time, where they cross
ROUGH_SLICES = 16
ROUNDS = (
    Round(14, 2.0, 4, 24, 0.08, 60, True),
    Round(4, 1.15, 7, 40, 0.03, 100, True),
)
FINE_ROUND = Round(2, 1.03, 14, 60, 0.008, 120, False)  # this and the next are by each method
LAST_ROUND = Round(1, 1.0, 14, polylines.SLICES, 0.004, 150, True)
FOLLOWING_ROUND = LAST_ROUND._replace(spread=0.001, generations=20)  # of the last check's surface
MOVED = 2e-4  # of its factor: a surface that gains more in that round is searched for anew


class PolylineSearch:
    """Finds the critical surface by Spencer's method, and by Morgenstern and Price's.

    Args:
        section: the ground.
        ends: those of `trials.trial_ends`.
        lines: those between soils.
        arcs: circles to start from, as (`Arc`, facing).
        memory: the stage's, in which `recall` keeps what the next check may use.
    """

    def __init__(
        self,
        section: Section,
        ends: Array,
        lines: Sequence[Array],
        arcs: Sequence[tuple[tuple[float, ...], float]],
        memory: Memory,
    ) -> None:
        self.section, self._ends, self._arcs, self._memory = section, ends, arcs, memory
        self._guides = [section.bottom, *_guides(section, lines)]
        self._trials = self._first_round(self._starts())
        for rules in ROUNDS[1:]:
            self._trials = self._round(self._trials, rules, False)

    def critical(self, half_sine: bool, on_circle: float) -> Slide | None:
        """The least sound factor, as that of the same surface if it were given.

        In clay a surface counts only if, as a mechanism, it beats the factor `on_circle`.
        """
        trials, bar = self._trials, math.inf
        followed = self._followed(half_sine, on_circle)
        spared = [trial for trial in trials if self._outdoes(followed, trial, half_sine)]
        if followed and spared:
            trials = [trial for trial in trials if not any(trial is own for own in spared)]
            bar = max(followed.factor, spared[0].factor)
        if half_sine:  # the two methods differ most in where they put the corners
            trials = self._round(trials, ROUNDS[-1]._replace(slides=FINE_ROUND.slides), True, bar)
        finer = self._round(trials, FINE_ROUND, half_sine, bar)
        finest = self._round(finer, LAST_ROUND, half_sine, bar) + ([followed] if followed else [])
        if best := min(finest, key=lambda trial: trial.factor, default=None):
            recall.remember(self._memory, half_sine, self.section.top, best)
        found = (self._counted(t, half_sine, on_circle) for t in (*finest, *finer, *trials))
        return min(filter(None, found), key=lambda slide: slide.factor, default=None)

    def judge(self, line: Array, facing: float, half_sine: bool) -> Slide | None:
        """The factor on a surface that was found, as it will be reported."""
        line = polylines.up_to_crack(self.section, line, facing)
        return polylines.judge(self.section, buried(stations(line, self.section.top))[0], half_sine)

    def _counted(self, trial: Trial, half_sine: bool, on_circle: float) -> Slide | None:
        """The slide of a trial, if it may be the `critical` one."""
        slide = self.judge(polygons.surface(self.section, trial)[0], trial.facing, half_sine)
        if slide and slide.trust == methods.SOUND and _by_work(self.section, slide) < on_circle:
            return slide
        return None

    def _followed(self, half_sine: bool, on_circle: float) -> Trial | None:
        """The last check's best trial, improved a little; None if it cannot be relied on."""
        last = recall.recalled(self._memory, half_sine, self.section.top)
        if last is None:
            return None
        before = polygons.factor(self.section, last, FOLLOWING_ROUND.slices, half_sine)
        trial = polygons.improved(self.section, last, FOLLOWING_ROUND, half_sine)
        settled = (1 - MOVED) * before <= trial.factor < math.inf
        return trial if settled and self._counted(trial, half_sine, on_circle) else None

    def _outdoes(self, followed: Trial | None, trial: Trial, half_sine: bool) -> bool:
        """Whether `followed` is the same slide as `trial`, and has no greater factor."""
        if followed is None or not np.array_equal(followed.guide, trial.guide):
            return False
        own = polygons.factor(self.section, trial, FOLLOWING_ROUND.slices, half_sine)
        return bool(_alike(trial.corners, trial.facing, followed)) and followed.factor <= own

    def _starts(self) -> list[Trial]:
        """The best circle and the best wedge of each guide, and then other slides."""
        wedges = _wedges(self.section.top, self._ends)
        most = MOST_WEDGES // (len(self._guides) + PAIRED_GUIDES * (len(self._guides) > 2))
        groups = [self._on(guide, *wedges, most) for guide in self._guides]
        leading = sorted((g[0] for g in groups[1:] if g), key=lambda trial: trial.factor)
        for one, other in combinations(leading[:PAIRED_GUIDES], 2):
            rows = stations(one.guide, other.guide)
            x, y, gap, kind = rows.T
            parted = np.abs(gap).max() > 0 and min(gap.max(), -gap.min()) > THINNEST * np.ptp(y)
            if parted and (y < np.interp(x, *self.section.top.T))[kind == polylines.CROSSING].any():
                groups.append(self._on(higher(rows), *wedges, most))
        rounded = self._circles()
        firsts = sorted((g[0] for g in groups if g), key=lambda trial: trial.factor)
        others = sorted((t for g in (*groups, rounded) for t in g[1:]), key=lambda t: t.factor)
        return [*rounded[:1], *firsts[:GUIDES], *others]

    def _circles(self) -> list[Trial]:
        """The best of the polygons that stand for the circles."""
        shortest, pieces = float(self._ends[:, 2].min()) / 2, ROUNDS[0].pieces
        found, ways = np.empty((len(self._arcs), pieces + 1, 2)), np.empty((len(self._arcs), 2))
        for k, (arc, facing) in enumerate(self._arcs):
            x, y, radius = arc[:3]
            corners = circles.chords(*arc, pieces)
            # The polygon about the arc, and not that in it, is as deep as the arc.
            grown = 1 / math.sqrt(1 - (math.dist(*corners[:2]) / (2 * radius)) ** 2)
            corners[1:-1] = [x, y] + (corners[1:-1] - [x, y]) * grown
            found[k], ways[k] = corners, (facing, shortest)
        return self._ranked(found, self.section.bottom, ways)

    def _on(
        self, guide: Array, corners: Array, facing: Array, shortest: Array, most: int
    ) -> list[Trial]:
        """The best of at `most` so many wedges that reach a guide while it is underground."""
        x, y = corners[:, 1].T
        height = np.interp(x, *guide.T)
        reaching = (y < height) & (height < np.interp(x, *self.section.top.T))
        own = np.flatnonzero(reaching | (guide is self.section.bottom))
        if len(own) > most:
            own = own[np.linspace(0, len(own) - 1, most).astype(int)]
        return self._ranked(corners[own], guide, np.column_stack([facing[own], shortest[own] / 2]))

    def _ranked(self, corners: Array, guide: Array, ways: Array) -> list[Trial]:
        """The best few polygons that are different slides; see `polygons.factors`."""
        corners = np.ascontiguousarray(corners)
        rough = polygons.factors(self.section, corners, guide, ways, ROUGH_SLICES, False)
        kept: list[Trial] = []
        while len(kept) < ROUNDS[0].slides and rough.min(initial=math.inf) < math.inf:
            k = rough.argmin()
            facing, shortest = ways[k].tolist()
            kept.append(Trial(float(rough[k]), corners[k], facing, guide, shortest))
            rough[_alike(corners, ways[:, 0], kept[-1])] = math.inf
        return kept

    def _first_round(self, starts: list[Trial]) -> list[Trial]:
        """The `_round` of the starts that are not known to be barren."""
        starts = _hopeful(starts, ROUNDS[0], math.inf)
        barren = recall.BarrenStarts(self._memory, starts)
        starts = [start for start in starts if start not in barren]
        found = [polygons.improved(self.section, start, ROUNDS[0], False) for start in starts]
        kept = _distinct(found)
        for start, trial in zip(starts, found, strict=True):
            if not any(trial is own for own in kept):
                barren.add(start)
        return kept

    def _round(
        self, trials: list[Trial], rules: Round, half_sine: bool, bar: float = math.inf
    ) -> list[Trial]:
        """The `_hopeful` ones of `trials`, improved, in order of their factors."""
        hopeful = _hopeful(trials, rules, bar)
        return _distinct([polygons.improved(self.section, t, rules, half_sine) for t in hopeful])


def _hopeful(trials: list[Trial], rules: Round, bar: float) -> list[Trial]:
    """The trials that enter a round. `bar` is the factor of a rival that takes no part."""
    ceiling = rules.hopeless * min([bar, *(trial.factor for trial in trials)])
    return [trial for trial in trials if trial.factor <= ceiling][: rules.slides]


def _distinct(trials: list[Trial]) -> list[Trial]:
    """The best admissible trial of each slide on each guide, in order of their factors."""
    kept: list[Trial] = []
    for trial in sorted(trials, key=lambda trial: trial.factor):
        rivals = (other for other in kept if other.guide is trial.guide)
        twin = any(_alike(trial.corners, trial.facing, other) for other in rivals)
        kept += [] if twin or trial.factor == math.inf else [trial]
    return kept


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


def _alike(corners: Array, facing: Array | float, other: Trial) -> NDArray[np.bool_]:
    """Whether each polygon of (..., corner, axis) is the same slide as `other`."""
    ends = other.corners[[0, -1]]
    gap = corners[..., [0, -1], :] - ends
    apart = np.hypot(gap[..., 0], gap[..., 1]).sum(axis=-1)
    return (facing == other.facing) & (apart < APART * math.dist(*ends))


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
