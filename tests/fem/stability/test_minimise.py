"""The minimisers, on functions whose least points are known."""

import numpy as np
import pytest

from fem.stability.minimise import evolve, simplex


def rosenbrock(points):
    x, y = np.moveaxis(points, -1, 0)
    return 1 + (1 - x) ** 2 + 100 * (y - x * x) ** 2


def test_a_simplex_follows_a_curved_valley():
    best, least = simplex(rosenbrock, np.array([[-1.2, 1], [-1, 1], [-1.2, 1.2]]))
    assert best == pytest.approx([1, 1], abs=5e-3) and least == rosenbrock(best)


def test_a_simplex_stops_at_what_is_not_allowed():
    def fenced(point):
        return rosenbrock(point) if point[0] < 0.5 else np.inf

    best, _ = simplex(fenced, np.array([[0.0, 0], [1, 0], [0, 1]]))
    assert best == pytest.approx([0.5, 0.25], abs=5e-3)


def test_an_evolution_learns_a_narrow_valley_that_no_axis_follows():
    axes = np.linalg.qr(np.random.default_rng(1).normal(size=(5, 5)))[0] * [1, 30, 100, 100, 300]

    def valley(points):
        return 1 + np.sum(((points - 2) @ axes) ** 2, axis=1)

    best, least = evolve(valley, np.zeros(5), np.ones(5), 400)
    assert best == pytest.approx(np.full(5, 2), abs=0.01) and least == valley(best[None])
