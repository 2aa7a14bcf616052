"""Surfaces that are not circles; cracks, earthquakes, loads and open water on any surface."""

from math import atan, cos, radians, sin, tan

import numpy as np
import pytest

import triphase

WALLS = {"bottom": {"ux": 0, "uy": 0}, "left": {"ux": 0}, "right": {"ux": 0}}
POLYLINES = ("spencer_noncircular", "morgenstern_price")
BANK = [[-12, 0], [0, 0], [20, 10], [42, 10]]
PLANE = [[0, 0], [30, 10]]  # under BANK, it cuts off a wedge of 50 m2
CIRCLE = {"centre": [6, 22], "radius": 24}
WATER = 9.81


def soil(cohesion, friction, weight=20):
    law = {"model": "mohr_coulomb", "young": 5e4, "poisson": 0.3, "cohesion": cohesion}
    return {"unit_weight": weight, "mechanics": law | {"friction": friction}}


def mirrored(line, facing):
    return [[facing * x, y] for x, y in line][::facing]


def check(soils, ground=BANK, layers=None, water=None, loads=None, size=3, **options):
    """The one check of a slope, with the run's warnings."""
    safety = {"method": "limit_equilibrium", "suction": False} | options
    case = {
        "fluids": [],
        "gravity": True,
        "mesh": {"slope": {"surface": ground, "base": -6, "size": size, "layers": layers or {}}},
        "materials": soils if "soil" in soils else {"soil": soils},
        "initial": {"effective_stress": 0} | ({} if water is None else {"water_table": water}),
        "stages": [{"name": "fs", "safety": safety, "boundaries": WALLS | (loads or {})}],
    }
    result = triphase.run(case)
    # Slices do not read the stress, so it is left at zero, and out of balance.
    warnings = [note for note in result.summary["warnings"] if "initial stress" not in note]
    return result.safety[0] | {"warnings": " ".join(warnings)}


@pytest.mark.parametrize("facing", [1, -1])
def test_a_wedge_with_a_wet_crack_an_earthquake_and_an_inclined_load(facing):
    found = check(
        soil(10, 25), mirrored(BANK, facing), surface=mirrored(PLANE, facing), seismic=0.1,
        crack={"depth": 2, "water": 0.5}, loads={"top": {"traction": [-3 * facing, -5]}},
    )  # fmt: skip
    angle, weight, ground = atan(1 / 3), 20 * (50 - 6), np.hypot(20, 10) + 4
    down, out = weight + 5 * ground, 0.1 * weight + 3 * ground + WATER / 2
    strength = 10 * np.hypot(24, 8) + (down * cos(angle) - out * sin(angle)) * tan(radians(25))
    exact = strength / (down * sin(angle) + out * cos(angle))
    assert found["factors"] == pytest.approx(dict.fromkeys(POLYLINES, exact), rel=1e-4)
    drawn = mirrored([[0, 0], [24, 8], [24, 10]], facing)
    assert np.array(found["surfaces"]["morgenstern_price"]) == pytest.approx(
        np.array(drawn), abs=1e-4
    )


@pytest.mark.parametrize("facing", [1, -1])
def test_a_circle_in_clay_balances_the_moments_of_all_its_loads(facing):
    """Two weights of soil, an earthquake, a crack full of water, and a pressure on the ground."""
    (xc, yc), r = CIRCLE["centre"], CIRCLE["radius"]
    start, end = xc - np.sqrt(r * r - yc * yc), xc + np.sqrt(r * r - (yc - 7) ** 2)
    edges = np.linspace(start, end, 20001)
    x, dx = (edges[1:] + edges[:-1]) / 2, np.diff(edges)
    base, top = yc - np.sqrt(r * r - (x - xc) ** 2), np.interp(x, *np.transpose(BANK))
    middle, moment = np.clip(3, base, top), WATER * 4.5 * (yc - 8)
    for weight, low, high in ((22, base, middle), (14, middle, top)):
        moment += np.sum(weight * (high - low) * dx * (x - xc + 0.2 * (yc - (low + high) / 2)))
    moment += 15 * np.sum(
        dx * (x - xc) - np.diff(np.interp(edges, *np.transpose(BANK))) * (yc - top)
    )
    exact = 40 * r * r * (np.arcsin((end - xc) / r) - np.arcsin((start - xc) / r)) / moment
    found = check(
        {"soil": soil(40, 0, 14), "under": soil(40, 0, 22)}, mirrored(BANK, facing), {"under": 3},
        loads={"top": {"pressure": 15}}, size=1, seismic=0.2, crack={"depth": 3, "water": 1},
        circle={"centre": [facing * xc, yc], "radius": r},
    )  # fmt: skip
    for method in ("ordinary", "bishop", "spencer"):
        assert found["factors"][method] == pytest.approx(exact, rel=1e-3)


@pytest.mark.parametrize("level", [4, 10, 300])
@pytest.mark.parametrize("given", [{}, {"circle": CIRCLE, "crack": 2}])
def test_soil_under_water_has_the_factor_of_its_buoyant_weight(level, given):
    wet = check(soil(20, 20), water=level, size=2, **given)["factors"]
    light = soil(20, 20, 20 - WATER)
    soils, layers = (
        ({"soil": soil(20, 20), "low": light}, {"low": 4}) if level < 10 else (light, {})
    )
    dry = check(soils, layers=layers, size=2, **given)["factors"]
    del dry["moment_ratio"]
    assert wet == pytest.approx(dry, rel=3e-3)
    if level >= 10 and not given:
        assert wet["bishop"] == pytest.approx(2.53, abs=0.01)  # by a separate program


BOWL = [[x, 0.012 * (x - 4) ** 2 - 2] for x in range(-12, 43, 3)]
SEAMS = {  # the floor of a seam 5 cm thick, and a surface drawn along it
    "level": ([[-12, -2], [42, -2]], [[-3, 0], [1, -2], [17, -2], [27, 10]]),
    "inclined": ([[-12, -4], [42, 5]], [[-3, 0], [0, -2], [18, 1], [26, 10]]),
    "curved": (BOWL, [[x, y + 0.04] for x, y in BOWL]),
}


@pytest.mark.parametrize("name", SEAMS)
def test_a_thin_seam_is_found_whichever_way_the_slope_faces_and_however_wide_the_mesh(name):
    floor, drawn = SEAMS[name]
    soils = {"soil": soil(25, 25), "seam": soil(0, 8), "under": soil(25, 25)}

    def on(ground, facing=1, **options):
        lines = {"seam": [[x, y + 0.05] for x, y in floor], "under": floor}
        layers = {key: mirrored(line, facing) for key, line in lines.items()}
        return check(soils, mirrored(ground, facing), layers, size=6, **options)

    found, by_eye = on([*BANK[:-1], [60, 10]]), on(BANK, surface=drawn)["factors"]
    wide = on([[-900, 0], *BANK[1:-1], [600, 10]], -1)
    assert not found["warnings"]
    if name == "inclined":  # that slide is 45 m long
        assert "extend the mesh" in on(BANK)["warnings"]
    for method in POLYLINES:
        assert 0.85 * by_eye[method] < found["factors"][method] < by_eye[method]
        assert wide["factors"][method] == pytest.approx(found["factors"][method], rel=5e-3)


@pytest.mark.parametrize("options", [{}, {"crack": {"depth": 2, "water": 1}, "seismic": 0.1}])
@pytest.mark.parametrize("facing", [1, -1])
def test_a_surface_that_was_found_keeps_its_factor_when_given(options, facing):
    soils = {"soil": soil(25, 25), "seam": soil(0, 8), "under": soil(25, 25)}
    slope = soils, mirrored(BANK, facing), {"seam": -1.5, "under": -2}
    found = check(*slope, **options)
    assert check(*slope, **options)["surfaces"] == found["surfaces"]
    for method in POLYLINES:
        given = check(*slope, surface=found["surfaces"][method], **options)
        assert given["factors"][method] == pytest.approx(found["factors"][method], rel=1e-6)
        assert not given["warnings"]


@pytest.mark.parametrize("seismic", [0, 0.15])
def test_sand_fails_as_an_infinite_slope(seismic):
    factors = check(soil(0, 35), seismic=seismic)["factors"]
    exact = tan(radians(35)) * (1 - seismic / 2) / (0.5 + seismic)
    for method in ("bishop", "spencer", *POLYLINES):
        assert factors[method] == pytest.approx(exact, rel=3e-3)


def test_a_least_depth_passes_over_the_skin():
    found, x = check(soil(0, 35), min_depth=3), np.linspace(-12, 42, 5401)
    xc, yc, r, start, end = found["circles"]["bishop"]
    arc = x[(start < x) & (x < end)]
    lines = [(arc, yc - np.sqrt(r * r - (arc - xc) ** 2))]
    lines += [(x, np.interp(x, *np.transpose(s), 99, 99)) for s in found["surfaces"].values()]
    depths = [(np.interp(at, *np.transpose(BANK)) - y).max() for at, y in lines]
    assert depths == pytest.approx([3, 3, 3], rel=0.01)
    assert all(found["factors"][m] > 1.02 * 2 * tan(radians(35)) for m in ("bishop", *POLYLINES))


def test_the_search_beyond_circles_can_be_skipped():
    both, one = check(soil(10, 25)), check(soil(10, 25), noncircular=False)
    assert one["factors"] == {m: f for m, f in both["factors"].items() if m not in POLYLINES}


def test_a_surface_with_a_hump_is_doubted():
    humped = [[0, 0], [6, -1], [10, 3], [16, 2], [28, 10]]
    assert "hump" in check(soil(10, 25), surface=humped)["warnings"]


@pytest.mark.parametrize(
    ("options", "key", "words"),
    [
        ({"surface": [[0, 0], [10, -9], [30, 10]]}, "surface", "under the mesh's base"),
        ({"surface": [[0, 0], [24, 8]]}, "surface", "ends 2 m under the ground"),
        ({"surface": [[0, 20], [24, 30]]}, "surface", "nowhere under the ground"),
        ({"surface": [[0, 0], [50, 5]]}, "surface", "side of the mesh"),
        ({"surface": [[-8, 0], [-4, -3], [0, 2], [12, 0], [30, 10]]}, "surface", "enters it again"),
        ({"surface": PLANE, "crack": 4}, "crack", "at most 3.33 m deep"),
        ({"crack": 20}, "crack", "at most 16 m deep"),
        ({"min_depth": 20}, "min_depth", "at most 16 m deep"),
        ({"circle": {"centre": [6, 22], "radius": 29}}, "circle", "above the mesh's base"),
    ],
)
def test_what_cannot_be_is_refused_by_name(options, key, words):
    with pytest.raises(triphase.InputError, match=f"(?s){key}.*{words}"):
        check(soil(10, 25), **options)
