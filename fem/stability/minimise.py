"""Minimisers that need no derivatives, and take an infinite value to mean "not allowed"."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from constitutive.law import Array

FLAT, MOST_MOVES = 1e-6, 400  # a simplex stops when its values differ so little, or so late
SETTLED, PATIENCE = 1e-4, 12  # an evolution stops if so many generations differ so little
SEED = 0  # of the samples, so that a search always gives the same answer


def simplex(
    function: Callable[[Sequence[float]], float], points: list[list[float]]
) -> tuple[list[float], float]:
    """Nelder and Mead's method, from the n + 1 `points`. Returns the best point and its value."""
    n, values = len(points) - 1, [function(point) for point in points]
    for _ in range(MOST_MOVES):
        best, worst = values.index(min(values)), values.index(max(values))
        if not values[worst] - values[best] > FLAT * values[best]:
            break
        last = points[worst]
        centre = [(sum(axis) - axis[worst]) / n for axis in zip(*points, strict=True)]
        trial = [2 * c - w for c, w in zip(centre, last, strict=True)]
        value = function(trial)
        beaten = sum(value < other for other in values)
        if beaten > n or beaten <= 1:
            reach = 2.0 if beaten > n else 0.5 if beaten else -0.5
            further = [c + reach * (c - w) for c, w in zip(centre, last, strict=True)]
            if (other := function(further)) < value:
                trial, value = further, other
        if value < values[worst]:
            points[worst], values[worst] = trial, value
        else:
            points = [[(a + b) / 2 for a, b in zip(p, points[best], strict=True)] for p in points]
            values = [function(point) for point in points]
    return points[values.index(min(values))], min(values)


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
    n, random = len(start), np.random.default_rng(SEED)
    size = 2 * (3 + int(2 * math.log(n)))
    weights = math.log(size / 2 + 0.5) - np.log(np.arange(1, size // 2 + 1))
    weights /= weights.sum()
    parents = 1 / (weights @ weights)
    # Hansen's rates of learning: for the two paths, and for the updates of rank one and rank mu.
    c_path, c_step = 4 / (n + 4), (parents + 2) / (n + parents + 5)
    c_one = 2 / ((n + 1.3) ** 2 + parents)
    c_many = 2 * (parents - 2 + 1 / parents) / ((n + 2) ** 2 + parents)
    expected = math.sqrt(n) * (1 - 1 / (4 * n))  # length of a standard normal vector

    mean, step, covariance = start.copy(), 1.0, np.eye(n)
    path, step_path, history = np.zeros(n), np.zeros(n), []
    best, least = start, float(function(start[None])[0])
    for _ in range(generations):
        normal = random.standard_normal((size, n))
        moves = normal @ np.linalg.cholesky(covariance).T
        points = mean + step * spread * moves
        values = function(points)
        chosen = np.argsort(values, kind="stable")[: len(weights)]
        if values[chosen[0]] < least:
            best, least = points[chosen[0]], float(values[chosen[0]])
        if values[chosen[-1]] == math.inf:  # too few are allowed to learn from
            mean, step = best.copy(), 0.7 * step
            continue
        history.append(values[chosen[-1]])
        if len(history) > PATIENCE and max(history[-PATIENCE:]) - least < SETTLED * least:
            break
        move = weights @ moves[chosen]
        mean = mean + step * spread * move
        path = (1 - c_path) * path + math.sqrt(c_path * (2 - c_path) * parents) * move
        step_path *= 1 - c_step
        step_path += math.sqrt(c_step * (2 - c_step) * parents) * (weights @ normal[chosen])
        covariance *= 1 - c_one - c_many
        covariance += c_one * np.outer(path, path)
        covariance += c_many * (moves[chosen].T * weights) @ moves[chosen]
        step *= math.exp(c_step / (1 + c_step) * (math.sqrt(step_path @ step_path) / expected - 1))
    return best, least
