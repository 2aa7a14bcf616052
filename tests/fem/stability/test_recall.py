"""A search that starts from what the last check found, beside one that starts from nothing."""

import numpy as np
import pytest

import triphase
from fem.analysis.simulation import Simulation
from fem.stability import limit_equilibrium, noncircular, polygons
from tests.fem.stability.test_surfaces import BANK, POLYLINES, WALLS, check, soil
from triphase.execution import solving

AGREEMENT = 2e-3  # relative, between the factors of the two searches
DIKE = [[-15, 0], [0, 0], [20, 10], [45, 10], [57, 4], [70, 4]]
CURVE = {"model": "gardner", "alpha": 0.007}
STORM = {
    "fluids": ["water"],
    "gravity": True,
    "mesh": {"slope": {"surface": BANK, "base": -6, "size": 4}},
    "materials": {
        "soil": {
            "specific_gravity": 2.65,
            "mechanics": soil(15, 30)["mechanics"] | {"dilation": 30},
            "retention": CURVE,
            "permeability": {"water": 1e-5, "relative": CURVE},
        }
    },
    "initial": {"void_ratio": 0.7, "water_table": -2},
    "stages": [
        {
            "name": name,
            "duration": "6 h",
            "steps": checks,
            "safety": {"method": "limit_equilibrium", "checks": checks},
            "boundaries": WALLS | {"top": {"rain": 5e-7}},
        }
        for name, checks in (("rain", 4), ("more", 1))
    ],
}


@pytest.fixture
def with_memory(monkeypatch):
    """Makes the searches that follow use a given memory, or each a new one, for their stage's."""

    def use(memory=None):
        def search(*arguments):
            return noncircular.PolylineSearch(*arguments[:-1], {} if memory is None else memory)

        monkeypatch.setattr(limit_equilibrium, "PolylineSearch", search)

    return use


@pytest.fixture
def in_turn(with_memory):
    """The checks of one state, of a second after it, and of the second alone."""

    def run(first, second):
        with_memory({})
        before, warm = first(), second()
        with_memory()
        cold = second()
        assert warm["factors"] == pytest.approx(cold["factors"], rel=AGREEMENT)
        return before, warm

    return run


def heights(found, method):
    return np.array(found["surfaces"][method])[:, 1]


@pytest.mark.parametrize(("cohesion", "friction"), [(0, 8), (10, 17)])
def test_a_seam_that_weakens_under_the_last_slide_is_found(in_turn, cohesion, friction):
    def slope(seam):
        soils = {"soil": soil(15, 25), "seam": seam, "under": soil(15, 25)}
        return lambda: check(soils, layers={"seam": -1.9, "under": -2}, size=5)

    before, after = in_turn(slope(soil(15, 25)), slope(soil(cohesion, friction)))
    for method in POLYLINES:
        assert heights(before, method).min() > -1.5
        assert heights(after, method).min() == pytest.approx(-2, abs=0.1)


def test_a_slide_that_a_load_starts_on_the_other_face_is_found(in_turn):
    def dike(push):
        loads = {"top": {"traction": [push, 0]}}
        return lambda: check(soil(15, 25), DIKE, loads=loads, size=5)

    before, after = in_turn(dike(0), dike(5))
    for method in POLYLINES:
        assert before["surfaces"][method][-1][0] < 35 < after["surfaces"][method][0][0]


def test_a_slide_that_grows_shallow_as_cohesion_is_lost_is_followed(in_turn):
    before, after = in_turn(lambda: check(soil(15, 30)), lambda: check(soil(4, 30)))
    for method in POLYLINES:
        assert after["surfaces"][method][-1][0] < before["surfaces"][method][-1][0] - 0.5


def test_a_surface_is_forgotten_when_the_ground_has_moved(with_memory):
    lower = [[x, 0.999 * y] for x, y in BANK]
    with_memory()
    cold = check(soil(15, 25), lower)
    with_memory({})
    check(soil(15, 25))
    assert check(soil(15, 25), lower)["surfaces"] == cold["surfaces"]


def test_later_checks_of_a_stage_do_less_and_agree(with_memory, monkeypatch):
    generations, evolve = [], polygons.evolve
    monkeypatch.setattr(polygons, "evolve", lambda *a: generations.append(a[-1]) or evolve(*a))
    warm, spent = triphase.run(STORM).safety, sum(generations)
    with_memory()
    cold = triphase.run(STORM).safety
    assert spent < 0.75 * (sum(generations) - spent)
    assert warm[0] == cold[0] and warm[-1] == cold[-1]  # each is its stage's first
    for one, other in zip(warm, cold, strict=True):
        assert one["factors"] == pytest.approx(other["factors"], rel=AGREEMENT)
        assert one["circles"] == other["circles"]


def test_a_restart_searches_like_the_unbroken_run(monkeypatch):
    problems = []
    monkeypatch.setattr(solving, "Simulation", lambda p: problems.append(p) or Simulation(p))
    triphase.run(STORM)
    whole = Simulation(problems[-1])
    steps = [(step.safety, whole.snapshot()) for step in whole.steps()]

    def rest(snapshot):
        again = Simulation(problems[-1])
        again.restore(snapshot)
        return [step.safety for step in again.steps()]

    snapshot, later = steps[1][1], [found for found, _ in steps[2:]]
    assert rest(snapshot) == later
    # A checkpoint that holds nothing of the search gives a full one.
    anew = rest({key: value for key, value in snapshot.items() if "/slip/" not in key})
    assert anew[0].surfaces != later[0].surfaces
    assert anew[0].factors == pytest.approx(later[0].factors, rel=AGREEMENT)
