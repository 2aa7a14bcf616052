"""The search for the critical circle, and circles that are given."""

import numpy as np
import pytest

import triphase

WALLS = {"bottom": {"ux": 0, "uy": 0}, "left": {"ux": 0}, "right": {"ux": 0}}
UNSETTLED = {"initial": {"net_stress": 0}}  # slices do not read the stress
CUT = [[-10, 0], [0, 0], [2, 3], [12, 3]]


def soil(cohesion, friction, weight=20):
    law = {"model": "mohr_coulomb", "young": 5e4, "poisson": 0.3, "cohesion": cohesion}
    return {"unit_weight": weight, "mechanics": law | {"friction": friction, "dilation": friction}}


def check(mesh, materials, circle=None, **stage):
    safety = {"method": "limit_equilibrium"}
    safety |= {"circle": {"centre": circle[:2], "radius": circle[2]}} if circle else {}
    stage = {"name": "fs", "safety": safety, "boundaries": WALLS} | stage
    case = {"fluids": [], "gravity": True, "mesh": mesh, "materials": materials, "stages": [stage]}
    return triphase.run(case | ({} if "duration" in stage else UNSETTLED)).safety[0]


def slope(surface, size=3, base=-4, **more):
    return {"slope": {"surface": surface, "base": base, "size": size, **more}}


def bishop(circle, surface, layers, soils, slices=4000):
    """Bishop's method on slices of equal width, written apart from the solver."""
    xc, yc, r, start, end = circle
    edges = np.linspace(start, end, slices + 1)
    x = (edges[1:] + edges[:-1]) / 2
    y, sin = yc - np.sqrt(r * r - (x - xc) ** 2), (x - xc) / r
    tops = np.minimum.accumulate([np.interp(x, *np.transpose(t)) for t in (surface, *layers)])
    c, phi, weight = np.transpose(soils)
    w = weight @ -np.diff(np.maximum(tops, y), axis=0, append=[y]) * np.diff(edges)
    own = np.maximum((tops > y).sum(axis=0) - 1, 0)
    sin, tan, factor = sin * np.sign(w @ sin), np.tan(np.radians(phi))[own], 1.0
    for _ in range(30):
        m_alpha = np.sqrt(1 - sin**2) + sin * tan / factor
        factor = np.sum((c[own] * np.diff(edges) + w * tan) / m_alpha) / (w @ sin)
    return factor


@pytest.mark.parametrize("facing", [1, -1])
@pytest.mark.parametrize("beyond", [[], [[300, 75]], [[2000, 3]]])
def test_a_small_cut_is_found_in_a_mesh_of_any_extent(beyond, facing):
    surface = [[facing * x, y] for x, y in CUT + beyond][::facing]
    found = check(slope(surface, 6), {"soil": soil(5, 30)})
    assert found["factors"]["bishop"] == pytest.approx(1.21, abs=0.002)
    exact = bishop(found["circles"]["bishop"], surface, [], [(5, 30, 20)])
    assert found["factors"]["bishop"] == pytest.approx(exact, rel=1e-3)


def test_a_deep_mesh_does_not_blur_a_thin_crust():
    layers, soils = {"clay": 2}, {"soil": soil(20, 30), "clay": soil(8, 10, 16)}
    shallow, deep = (check(slope(CUT, 6, base, layers=layers), soils) for base in (-8, -900))
    assert deep["factors"] == pytest.approx(shallow["factors"], rel=1e-3)


@pytest.mark.parametrize("digits", [15, 2])
def test_a_circle_that_dips_into_the_flat_again_leaves_that_lens_out(digits):
    mesh, soils = slope(CUT), {"soil": soil(5, 30)}
    searched = check(mesh, soils)
    for method, circle in searched["circles"].items():
        assert circle[0] < 0
        given = check(mesh, soils, [round(value, digits) for value in circle])
        close = pytest.approx(searched["factors"][method], rel=1e-9 if digits > 2 else 5e-3)
        assert given["factors"][method] == close


@pytest.mark.parametrize("seed", range(4))
def test_no_circle_beats_the_search_on_random_benches(seed):
    rng = np.random.default_rng(seed)
    runs = np.cumsum([0, *rng.uniform(1, 12, 6)])
    surface = np.column_stack([runs, np.cumsum([0, *rng.uniform(0, 4, 6) * [0, 1, 0, 1, 1, 0]])])
    layer = [[0, rng.uniform(-2, 1)], [runs[-1], rng.uniform(-1, 3)]]
    soils = rng.uniform([3, 5, 16], [15, 35, 21], (2, 3)).tolist()
    mesh = slope(surface.tolist(), 2, layers={"under": layer})
    found = check(mesh, {"soil": soil(*soils[0]), "under": soil(*soils[1])})
    factor = found["factors"]["bishop"]
    assert bishop(found["circles"]["bishop"], surface, [layer], soils) == pytest.approx(
        factor, 3e-3
    )

    others = []
    for a, b, half in rng.uniform([0, 0, 0.1], [runs[-1], runs[-1], 1.2], (1500, 3)):
        (a, b), (ya, yb) = sorted([a, b]), np.interp(sorted([a, b]), *surface.T)
        reach = 0.5 / np.tan(half)
        xc, yc = (a + b) / 2 - reach * (yb - ya), (ya + yb) / 2 + reach * (b - a)
        r, x = np.hypot(xc - a, yc - ya), np.linspace(a, b, 200)[1:-1]
        y = yc - np.sqrt(r * r - (x - xc) ** 2)
        if yc > yb > ya + 0.1 and y.min() > -4 and (y < np.interp(x, *surface.T)).all():
            others.append(bishop((xc, yc, r, a, b), surface, [layer], soils, 300))
    assert len(others) > 100 and factor < min(others) < 1.3 * factor


def test_a_vertical_cut_has_taylors_stability_number():
    grid = {"x": [0, 40, 46, 100], "y": [-5, 0, 4]}
    mesh = {"rectangle": grid, "regions": {"pit": {"x": [0, 40], "y": [0, 4]}}}
    found = check(mesh, dict.fromkeys(["soil", "pit"], soil(30, 0)), excavate=["pit"], duration=1)
    assert found["factors"]["bishop"] == pytest.approx(3.83 * 30 / (20 * 4), rel=3e-3)


def test_a_narrow_strip_on_wide_clay_has_fellenius_bearing_capacity():
    mesh = {"rectangle": {"x": [0, 150, 151, 400], "y": [-30, 0]}}
    mesh["boundaries"] = {"strip": {"side": "top", "x": [150, 151]}}
    found = check(mesh, {"soil": soil(10, 0)}, boundaries=WALLS | {"strip": {"pressure": 30}})
    assert found["factors"]["bishop"] == pytest.approx(5.52 * 10 / 30, rel=3e-3)
    for method in ("spencer_noncircular", "morgenstern_price"):  # never below Prandtl's exact load
        assert 2 + np.pi <= 3 * found["factors"][method] < 5.53
