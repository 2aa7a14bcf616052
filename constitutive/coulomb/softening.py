"""The implicit return to a Mohr-Coulomb surface that shrinks with the plastic shear strain x.

Cohesion, friction and dilation are linear in x up to `residual_strain`, and constant beyond. For a
given x the planes are fixed and the return to them is linear, which leaves one scalar equation:

    g(x) = x_old + plastic_shear(trial, s(x)) - x = 0

g(x_old) is not negative. So either g changes sign before `residual_strain`, and Newton's method
with bisection finds the root, or the step ends at the residual strength.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np

from constitutive.compiler.jit import kernel
from constitutive.coulomb.perfect import PLASTIC_STRAIN, SLACK, plastic_shear, to_tensors
from constitutive.law import Array, MaterialState, Tangents
from constitutive.principal import basis, decompose
from constitutive.skeleton import linear_elastic
from constitutive.skeleton.linear_elastic import hookes_law

ITERATIONS = 120
NEWTON_ITERATIONS = 10  # after these, every other iteration is a bisection
PRECISION = 1e-14  # on x, as a share of the strains in play
SINGULAR = 1e-10  # a determinant over the product of its diagonal
MAJOR, MINOR = (0, 0, 1), (2, 1, 2)  # the principal stresses in each of the three shear planes
SETS = np.array(  # every face, edge and corner, padded with -1
    [
        chosen + (-1,) * (3 - size)
        for size in (1, 2, 3)
        for chosen in itertools.combinations(range(6), size)
    ]
)
VALUE, RATE = 0, 1  # a quantity, and its derivative in x


class Constants(NamedTuple):
    """Each pair is the peak value and the residual one, in kPa or radians."""

    elasticity: linear_elastic.Constants
    cohesion: tuple[float, float]
    friction: tuple[float, float]
    dilation: tuple[float, float]
    tension: float  # at the peak; it falls only where the apex of the cone passes it
    residual_strain: float


class Work(NamedTuple):
    """The six planes at one x, numbered as in `perfect.Planes`, and a return to a set of them."""

    normal: Array  # (VALUE or RATE, 6, 3)
    relief: Array  # (VALUE or RATE, 6, 3)
    limit: Array  # (VALUE or RATE, 6)
    matrix: Array  # (3, 3): the excesses that unit multipliers remove
    inverse: Array  # (3, 3)
    multipliers: Array  # (3,)
    s: Array  # (VALUE or RATE, 3): the principal stresses
    slip: Array  # (3,): d plastic_shear / d (trial - s)


@kernel
def _falling(pair: tuple[float, float], x: float, end: float) -> tuple[float, float]:
    """A parameter at x, and its slope."""
    if x >= end:
        return pair[1], 0.0
    slope = (pair[1] - pair[0]) / end
    return pair[0] + slope * x, slope


@kernel
def _place_planes(c: Constants, x: float, work: Work) -> None:
    normal, relief, limit = work.normal, work.relief, work.limit
    lame, shear = c.elasticity
    cohesion, cohesion_x = _falling(c.cohesion, x, c.residual_strain)
    friction, friction_x = _falling(c.friction, x, c.residual_strain)
    dilation, dilation_x = _falling(c.dilation, x, c.residual_strain)
    sine, cosine = math.sin(friction), math.cos(friction)
    swell, swell_x = math.sin(dilation), math.cos(dilation) * dilation_x
    tension, tension_x = c.tension, 0.0
    if cohesion * cosine < tension * sine:
        tension = cohesion * cosine / sine
        tension_x = (cohesion_x * cosine - cohesion * friction_x / sine) / sine
    for plane in range(3):
        for i in range(3):
            sign = 1.0 * (i == MAJOR[plane]) - 1.0 * (i == MINOR[plane])
            by_swell = -2 * (lame + shear * abs(sign))
            normal[VALUE, plane, i] = sign - abs(sign) * sine
            normal[RATE, plane, i] = -abs(sign) * cosine * friction_x
            relief[VALUE, plane, i] = 2 * shear * sign + by_swell * swell
            relief[RATE, plane, i] = by_swell * swell_x
            pulled = 1.0 * (i == 2 - plane)
            normal[VALUE, 3 + plane, i] = -pulled
            relief[VALUE, 3 + plane, i] = -lame - 2 * shear * pulled
        limit[VALUE, plane] = 2 * cohesion * cosine
        limit[RATE, plane] = 2 * (cohesion_x * cosine - cohesion * sine * friction_x)
        limit[VALUE, 3 + plane], limit[RATE, 3 + plane] = tension, tension_x


@kernel
def _excess(work: Work, part: int, plane: int, s0: float, s1: float, s2: float) -> float:
    """How far a stress lies outside a plane or, with `part` RATE, how fast the plane leaves it."""
    normal = work.normal
    load = normal[part, plane, 0] * s0 + normal[part, plane, 1] * s1 + normal[part, plane, 2] * s2
    return load - work.limit[part, plane]


@kernel
def _invert(work: Work, way: int) -> bool:
    """Fill `work.inverse` for one set, unless its planes are not independent."""
    m, inverse, normal, relief = work.matrix, work.inverse, work.normal, work.relief
    for a in range(3):
        for b in range(3):
            row, column = SETS[way, a], SETS[way, b]
            m[a, b] = 1.0 * (a == b and row < 0)
            for i in range(3 if min(row, column) >= 0 else 0):
                m[a, b] += normal[VALUE, row, i] * relief[VALUE, column, i]
    for a in range(3):
        for b in range(3):
            i, j, p, q = (b + 1) % 3, (b + 2) % 3, (a + 1) % 3, (a + 2) % 3
            inverse[a, b] = m[i, p] * m[j, q] - m[i, q] * m[j, p]
    determinant = m[0, 0] * inverse[0, 0] + m[0, 1] * inverse[1, 0] + m[0, 2] * inverse[2, 0]
    for a in range(3):
        for b in range(3):
            inverse[a, b] /= determinant
    return abs(determinant) > SINGULAR * abs(m[0, 0] * m[1, 1] * m[2, 2])


@kernel
def _relieve(work: Work, way: int, part: int, a: int, excess: float) -> None:
    """Move `work.s[part]` along the set's flow, so as to remove `excess` from its plane `a`."""
    for b in range(3):
        if SETS[way, b] >= 0:
            multiplier = work.inverse[b, a] * excess
            work.multipliers[b] += multiplier if part == VALUE else 0.0
            for i in range(3):
                work.s[part, i] -= multiplier * work.relief[VALUE, SETS[way, b], i]


@kernel
def _try(work: Work, way: int, trial: Array) -> float:
    """Fill `work.s[VALUE]` with the return to one set. The result is its inadmissibility."""
    if not _invert(work, way):
        return math.inf
    s = work.s
    for i in range(3):
        s[VALUE, i], work.multipliers[i] = trial[i], 0.0
    for a in range(3):
        if SETS[way, a] >= 0:
            excess = _excess(work, VALUE, SETS[way, a], trial[0], trial[1], trial[2])
            _relieve(work, way, VALUE, a, excess)
    s0, s1, s2 = s[VALUE, 0], s[VALUE, 1], s[VALUE, 2]
    miss = max(s1 - s0, s2 - s1)
    for a in range(3):
        for i in range(3 if SETS[way, a] >= 0 else 0):
            miss = max(miss, -work.multipliers[a] * abs(work.relief[VALUE, SETS[way, a], i]))
    for plane in range(6):
        miss = max(miss, _excess(work, VALUE, plane, s0, s1, s2))
    return miss


@kernel
def _return(work: Work, trial: Array, slack: float, guess: int) -> int:
    """Return to the planes as they stand. The result is the set, or -1 if `trial` is inside."""
    t0, t1, t2 = trial[0], trial[1], trial[2]
    if max(_excess(work, VALUE, 0, t0, t1, t2), _excess(work, VALUE, 3, t0, t1, t2)) <= slack:
        return -1
    if guess > 0 and _try(work, guess, trial) <= slack:
        return guess
    best, least = 0, math.inf
    for way in range(len(SETS)):
        miss = _try(work, way, trial)
        if miss <= slack:
            return way
        if miss < least:
            best, least = way, miss
    _try(work, best, trial)
    return best


@kernel
def _rates(work: Work, way: int, trial: Array, shear: float) -> tuple[float, float]:
    """Fill `work.s[RATE]` and `work.slip`. Returns the plastic shear strain, and -dg / dx."""
    s = work.s
    for i in range(3):
        s[RATE, i] = 0.0
        for a in range(3):
            if SETS[way, a] >= 0:
                s[RATE, i] -= work.multipliers[a] * work.relief[RATE, SETS[way, a], i]
    turned = s[RATE, 0], s[RATE, 1], s[RATE, 2]
    for a in range(3):
        plane = SETS[way, a]
        if plane >= 0:
            excess = _excess(work, RATE, plane, s[VALUE, 0], s[VALUE, 1], s[VALUE, 2])
            for i in range(3):
                excess += work.normal[VALUE, plane, i] * turned[i]
            _relieve(work, way, RATE, a, excess)
    strain, stability = plastic_shear(trial, s[VALUE], shear), 1.0
    scale = 1 / (6 * shear * shear * strain) if strain > 0 else 0.0
    mean = (trial[0] + trial[1] + trial[2] - s[VALUE, 0] - s[VALUE, 1] - s[VALUE, 2]) / 3
    for i in range(3):
        lost = trial[i] - s[VALUE, i] - mean
        work.slip[i] = lost * scale
        stability += work.slip[i] * s[RATE, i]
    return strain, stability


@kernel
def _solve(
    c: Constants, work: Work, trial: Array, old_x: float, slack: float, way: int
) -> tuple[int, float, float]:
    """From the return at `old_x` to the root of g. Returns the set or -1, its strain, -dg / dx."""
    shear, end = c.elasticity.shear, c.residual_strain
    x, low, high = old_x, old_x, math.inf
    tolerance = PRECISION * (end + (abs(trial[0]) + abs(trial[2])) / shear)
    for count in range(ITERATIONS):
        strain, stability = _rates(work, way, trial, shear) if way >= 0 else (0.0, 1.0)
        g = old_x + strain - x
        low, high = (x, high) if g > 0 else (low, x)
        if abs(g) <= tolerance or low >= end or high - low <= tolerance:
            return way, strain, stability
        x = min(x + g / stability, end) if stability > 0 else end
        if not low < x < high or (count > NEWTON_ITERATIONS and count % 2):
            x = (low + high) / 2 if high < math.inf else end
        _place_planes(c, x, work)
        way = _return(work, trial, slack, way)
    return -1, 0.0, 1.0


@kernel
def _linearise(c: Constants, work: Work, way: int, stability: float, normal: Array) -> None:
    """Fill `normal` with d s / d (principal strains). This spends `work.s[RATE]`."""
    lame, twice, s = c.elasticity.lame, 2 * c.elasticity.shear, work.s
    s_x = s[RATE, 0], s[RATE, 1], s[RATE, 2]
    for j in range(3):
        elastic = lame + twice * (j == 0), lame + twice * (j == 1), lame + twice * (j == 2)
        for i in range(3):
            s[RATE, i] = elastic[i]
        for a in range(3):
            plane = SETS[way, a]
            if plane >= 0:
                excess = 0.0
                for i in range(3):
                    excess += work.normal[VALUE, plane, i] * elastic[i]
                _relieve(work, way, RATE, a, excess)
        dx = 0.0
        for i in range(3):
            dx += work.slip[i] * (elastic[i] - s[RATE, i]) / stability
        for i in range(3):
            normal[i, j] = s[RATE, i] + s_x[i] * dx


@kernel
def return_mapping(
    constants: Constants, old: MaterialState, strain_increment: Array, dt: float, e0: Array,
    new: MaterialState, tangents: Tangents,
) -> int:  # fmt: skip
    """Integrate the stress by backward Euler in principal stresses; see `Skeleton.update`."""
    c = constants
    failed = hookes_law(c.elasticity, old, strain_increment, dt, e0, new, tangents)
    if failed >= 0:
        return failed
    work = Work(
        np.zeros((2, 6, 3)), np.zeros((2, 6, 3)), np.zeros((2, 6)), np.zeros((3, 3)),
        np.zeros((3, 3)), np.zeros(3), np.zeros((2, 3)), np.zeros(3),
    )  # fmt: skip
    scratch, axes, vectors = np.empty((3, 3)), np.empty((3, 3)), np.empty((6, 6))
    trial, s, placed_at = np.empty(3), work.s[VALUE], math.nan
    for k in range(len(new.stress)):
        new.state[k, PLASTIC_STRAIN] = old_x = old.state[k, PLASTIC_STRAIN]
        decompose(new.stress[k], scratch, trial, axes)
        if old_x != placed_at:
            _place_planes(c, old_x, work)
            placed_at = old_x
        slack = SLACK * (abs(trial[0]) + abs(trial[2]) + 2 * c.cohesion[0])
        way = _return(work, trial, slack, 0)
        if way < 0:
            continue
        way, strain, stability = _solve(c, work, trial, old_x, slack, way)
        placed_at = math.nan
        if way < 0:
            return k
        _linearise(c, work, way, stability, scratch)
        basis(axes, vectors)
        shear = c.elasticity.shear
        to_tensors(k, trial, s, scratch, vectors, shear, slack, new.stress, tangents.strain)
        new.state[k, PLASTIC_STRAIN] += strain
    return -1
