"""Minimisers that need no derivatives, and take an infinite value to mean "not allowed"."""

import functools
import math
from collections.abc import Callable

import numpy as np

from constitutive.compiler.jit import kernel
from constitutive.law import Array
from fem.mesh.elements import Indices

FLAT, MOST_MOVES = 1e-6, 400  # a simplex stops when its values differ so little, or so late
SETTLED, PATIENCE = 1e-4, 12  # an evolution stops if so many generations differ so little
SEED = 0  # of the samples, so that a search always gives the same answer
DONE = -1  # in place of the next row of a simplex
MEAN, PATH, STEP_PATH = range(3)  # the rows of an evolution's state


def simplex(function: Callable[[Array], float], corners: Array) -> tuple[Array, float]:
    """Nelder and Mead's method, from n + 1 `corners`. Returns the best point and its value."""
    n = len(corners) - 1
    points, values = np.zeros((n + 3, n)), np.zeros(n + 3)
    points[: n + 1] = corners
    row = moves = 0
    while row != DONE and moves <= MOST_MOVES:
        values[row] = function(points[row])
        row = _next_row.call_unchecked(points, values, row)
        moves += row == n + 1
    best = values[: n + 1].argmin()
    return points[best], float(values[best])


@kernel
def _next_row(points: Array, values: Array, row: int) -> int:
    """Move a simplex, now that `row` has its value. Returns the row that needs one next, or DONE.

    After the corners come two rows for trials: the reflection of the worst corner, and the
    expansion or contraction that may follow it.
    """
    n = points.shape[1]
    reflected, further = n + 1, n + 2
    if row < n:
        return row + 1
    best, worst = _extremes(values, n + 1)
    if row == reflected:
        beaten = 0
        for k in range(n + 1):
            beaten += values[reflected] < values[k]
        if beaten > n or beaten <= 1:
            _reflect(points, worst, 2.0 if beaten > n else 0.5 if beaten else -0.5, further)
            return further
    if row > n:
        trial = further if row == further and values[further] < values[reflected] else reflected
        if not values[trial] < values[worst]:
            for k in range(n + 1):
                for axis in range(n):
                    points[k, axis] = (points[k, axis] + points[best, axis]) / 2
            return 0
        values[worst] = values[trial]
        for axis in range(n):
            points[worst, axis] = points[trial, axis]
        best, worst = _extremes(values, n + 1)
    if not values[worst] - values[best] > FLAT * values[best]:
        return DONE
    _reflect(points, worst, 1.0, reflected)
    return reflected


@kernel
def _extremes(values: Array, count: int) -> tuple[int, int]:
    """Where the least and the greatest of the first `count` values are."""
    best = worst = 0
    for k in range(count):
        best = k if values[k] < values[best] else best
        worst = k if values[k] > values[worst] else worst
    return best, worst


@kernel
def _reflect(points: Array, worst: int, reach: float, row: int) -> None:
    """Put in `row` the worst corner's image through the centre of the others, times `reach`."""
    n = points.shape[1]
    for axis in range(n):
        total = 0.0
        for k in range(n + 1):
            total += points[k, axis]
        centre = (total - points[worst, axis]) / n
        points[row, axis] = centre + reach * (centre - points[worst, axis])


def evolve(
    function: Callable[[Array], Array], start: Array, spread: Array, generations: int
) -> tuple[Array, float]:
    """Hansen's evolution strategy with covariance matrix adaptation (CMA-ES).

    It learns the narrow valleys that a thin layer or a limit on the shape makes, where a simplex
    stalls. Returns the best point that was met, and its value.

    Args:
        function: the value of each row of its argument.
        start, spread: the mean and the standard deviations of the first generation.
        generations: the most that are tried.
    """
    n = len(start)
    size = 2 * (3 + int(2 * math.log(n)))
    weights = math.log(size / 2 + 0.5) - np.log(np.arange(1, size // 2 + 1))
    weights /= weights.sum()
    state, step, covariance, history = np.zeros((3, n)), 1.0, np.eye(n), []
    root, moves, points = np.zeros((n, n)), np.empty((size, n)), np.empty((size, n))
    state[MEAN] = start
    best, least = start, float(function(start[None])[0])
    for normal in _normals(generations, size, n):
        _sample.call_unchecked(state, step, spread, covariance, normal, root, moves, points)
        values = function(points)
        order = values.argsort(kind="stable")
        first, last = values.item(order[0]), values.item(order[len(weights) - 1])
        if first < least:
            best, least = points[order[0]].copy(), first
        if last == math.inf:  # too few are allowed to learn from
            state[MEAN], step = best, 0.7 * step
            continue
        history.append(last)
        if len(history) > PATIENCE and max(history[-PATIENCE:]) - least < SETTLED * least:
            break
        step = _learn.call_unchecked(state, step, spread, covariance, normal, moves, order, weights)
    return best, least


@functools.cache
def _normals(generations: int, size: int, n: int) -> Array:
    """(generation, sample, axis): standard normal numbers, which are the same in every search."""
    return np.random.default_rng(SEED).standard_normal((generations, size, n))


@kernel
def _sample(
    state: Array,
    step: float,
    spread: Array,
    covariance: Array,
    normal: Array,
    root: Array,
    moves: Array,
    points: Array,
) -> None:
    """Fill the Cholesky `root` of the covariance, then a generation's `moves` and `points`."""
    for i in range(len(spread)):
        for j in range(i + 1):
            rest = covariance[i, j]
            for k in range(j):
                rest -= root[i, k] * root[j, k]
            root[i, j] = rest / root[j, j] if j < i else math.sqrt(rest)
        for sample in range(len(points)):
            move = 0.0
            for k in range(i + 1):
                move += normal[sample, k] * root[i, k]
            moves[sample, i], points[sample, i] = move, state[MEAN, i] + step * spread[i] * move


@kernel
def _learn(
    state: Array,
    step: float,
    spread: Array,
    covariance: Array,
    normal: Array,
    moves: Array,
    order: Indices,
    weights: Array,
) -> float:
    """Update `state` and the lower half of `covariance` from the best samples. Returns the step."""
    n, squares = len(spread), 0.0
    for rank in range(len(weights)):
        squares += weights[rank] * weights[rank]
    parents = 1 / squares
    # Hansen's rates of learning: for the two paths, and for the updates of rank one and rank mu.
    c_path, c_step = 4 / (n + 4), (parents + 2) / (n + parents + 5)
    c_one = 2 / ((n + 1.3) * (n + 1.3) + parents)
    c_many = 2 * (parents - 2 + 1 / parents) / ((n + 2) * (n + 2) + parents)
    expected = math.sqrt(n) * (1 - 1 / (4 * n))  # length of a standard normal vector
    path_gain = math.sqrt(c_path * (2 - c_path) * parents)
    step_gain = math.sqrt(c_step * (2 - c_step) * parents)

    squares = 0.0
    for i in range(n):
        move = draw = 0.0
        for rank in range(len(weights)):
            move += weights[rank] * moves[order[rank], i]
            draw += weights[rank] * normal[order[rank], i]
        state[MEAN, i] += step * spread[i] * move
        state[PATH, i] = (1 - c_path) * state[PATH, i] + path_gain * move
        state[STEP_PATH, i] = (1 - c_step) * state[STEP_PATH, i] + step_gain * draw
        squares += state[STEP_PATH, i] * state[STEP_PATH, i]
        for j in range(i + 1):
            many = 0.0
            for rank in range(len(weights)):
                many += weights[rank] * moves[order[rank], i] * moves[order[rank], j]
            kept = (1 - c_one - c_many) * covariance[i, j]
            covariance[i, j] = kept + c_one * state[PATH, i] * state[PATH, j] + c_many * many
    return step * math.exp(c_step / (1 + c_step) * (math.sqrt(squares) / expected - 1))
