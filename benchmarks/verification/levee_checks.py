"""A levee's checks: seepage, and the strengths and options of strength reduction."""

from math import acos, cos, pi, radians, sqrt, tan
from typing import Any

import numpy as np

import triphase
from benchmarks.pages import ROOT
from benchmarks.verification.outcome import ELASTIC, MOULD, Check, Outcome, percent

WATER = 9.81
STRONG = ELASTIC | {"model": "mohr_coulomb", "cohesion": 500, "friction": 0}
SLOPE, LAW = ROOT / "cases/slope.yaml", "materials.soil.mechanics"


def _steady(mesh: dict, materials: dict, water: dict, table: float) -> dict[str, Any]:
    """The check of safety after seepage has become steady."""
    stage = {"name": "flow", "duration": "1000 day", "steps": 5, "safety": "strength_reduction"}
    held = {side: MOULD.get(side, {}) | water.get(side, {}) for side in {*MOULD, *water}}
    case = {"fluids": ["water"], "gravity": True, "mesh": mesh, "materials": materials}
    case["initial"] = {"void_ratio": 0.7, "water_table": table}
    return triphase.run(case | {"stages": [stage | {"boundaries": held}]}).safety[0]


def _soil(weight: float, conductivity: float) -> dict[str, Any]:
    return {"unit_weight": weight, "mechanics": STRONG, "permeability": {"water": conductivity}}


def _floor(halvings: int) -> dict[str, Any]:
    """An impermeable floor from x = -5 to 5 on deep ground, with 4 m of head across it.

    By symmetry the head under its middle is 2 m, so only the downstream half is meshed.
    """
    away = np.array([0, 0.125, 0.25, 0.5, 1, 2, 3.5, 5, 8, 13, 22, 40, 80, 200])
    grid = {"x": [*(5 - away[7:0:-1]), *(5 + away)], "y": list(-away[::-1])}
    for axis, lines in grid.items():
        at = np.linspace(0, len(lines) - 1, 2**halvings * (len(lines) - 1) + 1)
        grid[axis] = np.interp(at, range(len(lines)), lines).tolist()
    mesh = {"rectangle": grid, "boundaries": {"bed": {"side": "top", "x": [5, 205]}}}
    water = {"left": {"head": {"to": 2, "over": 0}}, "bed": {"head": 0}}
    return _steady(mesh, {"soil": _soil(20, 1e-3)}, water, 0)["exit_gradient"]


def _against(what: str, found: float, exact: float, allowed: float) -> Check:
    return Check(f"{what}: {found:.3f} against {exact:.3f}", percent(found, exact), allowed)


def seepage(quick: bool) -> Outcome:
    exact = 4 / pi * np.arccos((5 + 1j) / 5).real  # the head 1 m under the toe, over 1 m
    checks = [
        _against(f"exit gradient at a floor's toe, {name}", _floor(k)["gradient"], exact, allowed)
        for k, (name, allowed) in enumerate((("cells of 0.125 m", 5), ("halved", 3))[: 2 - quick])
    ]
    ground = {"surface": [[0, 0], [4, 0]], "base": -12, "size": 1, "layers": {"sand": -2.5}}
    soils = {"soil": _soil(18, 1e-6), "sand": _soil(20, 1e-4)}
    for depth in (0, 3):
        water = {"bottom": {"head": {"to": depth + 1.5, "over": 0}}, "top": {"water_level": depth}}
        found = _steady({"slope": ground}, soils, water, depth)
        lost = 1.5 * (2.5 / 1e-6) / (2.5 / 1e-6 + 9.5 / 1e-4)  # the head lost in the cover
        where = f"cover under {depth} m of water"
        uplift, boiling = 18 * 2.5 / (WATER * (2.5 + lost)), (18 / WATER - 1) / (lost / 2.5)
        checks.append(_against(f"{where}, uplift", found["uplift"]["factor"], uplift, 0.1))
        factor = found["exit_gradient"]["factor"]
        checks.append(_against(f"{where}, critical over exit gradient", factor, boiling, 0.1))
    method = (
        "Under a flat floor of half-width b on deep ground, the head is (H / π) Re acos(z / b), "
        "and its gradient is infinite at the toe. A cover over artesian sand has flow in series."
    )
    return Outcome("Exit gradient and uplift", method, checks)


def _reduced(case: Any, changes: dict[str, Any], **options: Any) -> float:
    safety = {"stages.safety.safety": {"method": "strength_reduction", **options}}
    return triphase.run(case, None, changes | safety).safety[0]["factors"]["strength_reduction"]


def _coulomb(cohesion: float, friction: float) -> dict[str, Any]:
    return {f"{LAW}.cohesion": cohesion, f"{LAW}.friction": friction, f"{LAW}.dilation": friction}


def undrained_safety(quick: bool) -> Outcome:
    grid = {"x": [0, 0.4, 0.7, 0.9, 1, 1.1, 1.3, 1.6, 2, 2.5, 3, 4, 6, 10]}
    grid["y"] = [-6, -4, -2.8, -2, -1.5, -1.1, -0.8, -0.5, -0.25, -0.1, 0]
    parts = {"foot": {"side": "top", "x": [0, 1]}, "beside": {"side": "top", "x": [1, 10]}}
    clay = {"model": "modified_camclay", "lambda": 0.2, "kappa": 0.04, "M": 1.0, "poisson": 0.3}
    loads = MOULD | {"foot": {"pressure": 200}, "beside": {"pressure": 100}}
    case = {
        "fluids": ["water"],
        "mesh": {"rectangle": grid, "boundaries": parts},
        "materials": {"soil": {"mechanics": clay, "permeability": {"water": 1e-12}}},
        "initial": {"void_ratio": 1.5, "effective_stress": 100},
        "stages": [{"name": "safety", "boundaries": loads}],
    }
    sine = 3 / 7  # of the friction angle, for M = 1
    skew = sine * (9 - sine**2) / (3 + sine**2) ** 1.5
    sections = {"circle": 1.0, "matsuoka_nakai": cos(acos(-skew) / 3) / cos(pi / 6)}
    checks = []
    for section, ratio in sections.items():
        for ocr in (1, 4):
            exact = (2 + pi) * ratio * 100 * (ocr / 2) ** 0.8 / sqrt(3) / 100
            changes = {f"{LAW}.deviatoric": section, "initial.OCR": ocr}
            found = _reduced(case, changes, strength="undrained")
            checks.append(_against(f"{section}, OCR {ocr}", found, exact, 3))
    method = (
        "A strip of 100 kPa net on Modified Cam-Clay. Prandtl's factor is (2 + π) su / q, with "
        "su = M(θ) p' (OCR / 2)^(1 − κ / λ) / √3 in plane strain."
    )
    return Outcome("Undrained strength", method, checks)


def reduction_options(quick: bool) -> Outcome:
    size = {"mesh.slope.size": 1.5 if quick else 1}
    cracked = _reduced(SLOPE, _coulomb(32, 10) | size, crack={"depth": 3.814, "water": 1})
    checks = [_against("ACADS 1b, with a crack full of water", cracked, 1.596, 3)]

    def soil(cohesion: float, friction: float) -> dict[str, Any]:
        law = ELASTIC | {"model": "mohr_coulomb", "cohesion": cohesion, "friction": friction}
        return {"unit_weight": 19.5, "mechanics": law | {"dilation": friction}}

    layers = {"middle": [[20, 25], [30, 25], [50, 29], [54, 31], [70, 31]]}
    layers["low"] = [[20, 25], [30, 25], [40, 27], [52, 24], [70, 24]]
    soils = {"soil": soil(0, 38), "middle": soil(5.3, 23), "low": soil(7.2, 20)}
    layered = size | {"mesh.slope.layers": layers, "materials": soils}
    checks.append(_against("ACADS 1d, seismic", _reduced(SLOPE, layered, seismic=0.15), 1.0, 3))

    height = 10
    for drawn, published in ((0.0, 1.85), (0.7, 1.30)):
        level = height * (1 - drawn)
        ground = {"surface": [[0, 10], [12, 10], [32, 0]], "base": 0, "size": 1}
        wet = _coulomb(0.05 * 2 * WATER * height, 20) | {"mesh.slope": ground}
        wet |= {"materials.soil.unit_weight": 2 * WATER, "initial.water_table": level}
        held = {side: MOULD[side] for side in ("left", "bottom")}
        wet["stages.safety.boundaries"] = held | {"top": {"water_level": level}}
        found = _reduced(SLOPE, wet, suction=False)
        checks.append(_against(f"Griffiths and Lane 5, L / H = {drawn:g}", found, published, 3))

    deep = _reduced(SLOPE, _coulomb(0, 32) | size, min_depth=2)
    checks.append(_against("sand, at least 2 m deep", deep, _deep_circle(32, 2), 3))
    method = (
        "Slide2's Bishop factor for ACADS 1b, the referees' for 1d, and Griffiths and Lane's slope "
        "in standing water. For the least depth, a search by Bishop's method that is written here."
    )
    return Outcome("Strength reduction with a crack, an earthquake and water", method, checks)


def _deep_circle(friction: float, depth: float) -> float:
    """Bishop's least factor for sand in the ACADS slope, over circles at least so deep."""
    from scipy.optimize import differential_evolution

    x, grip, refused = np.linspace(20, 70, 1001), tan(radians(friction)), 9.0
    top = np.interp(x, [30, 50], [25, 35])

    def factor(circle: np.ndarray) -> float:
        sine = (x - circle[0]) / circle[2]
        cosine = np.sqrt(np.maximum(1 - sine**2, 0))
        height = np.maximum(top - circle[1] + circle[2] * cosine, 0) * (cosine > 0)
        if height.max() < depth or height[[0, -1]].any() or height @ sine <= 0:
            return refused + abs(depth - height.max())
        inside, found = height > 0, 1.0
        for _ in range(20):
            found = (height * grip)[inside] @ (1 / (cosine + sine * grip / found)[inside])
            found /= height @ sine
        return found if found > 0 else refused

    bounds = [(0, 45), (35, 110), (5, 90)]
    return float(differential_evolution(factor, bounds, seed=1, tol=1e-4, polish=False).fun)
