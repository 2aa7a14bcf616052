"""Factors of safety. Published values are as xslope's verification pages quote them."""

from math import atan, cos, exp, radians, sin, tan
from typing import Any

import triphase
from benchmarks.pages import ROOT
from benchmarks.verification.outcome import ELASTIC, MOULD, Check, Outcome, percent

FOOT, PSF, PCF = 0.3048, 0.04788026, 0.15708746
FREDLUND_KRAHN = {  # ordinary, Bishop, Spencer
    "dry": (1.928, 2.080, 2.073),
    "ru = 0.25": (1.607, 1.766, 1.761),
    "piezometric line": (1.693, 1.834, 1.830),
}


def _metres(line: list[list[float]]) -> list[list[float]]:
    return [[FOOT * x, FOOT * y] for x, y in line]


def _slope(surface: list, size: float, cohesion: float, weight: float, safety: Any) -> dict:
    """In feet, psf and pcf, with a friction angle of 20 degrees."""
    law = ELASTIC | {"model": "mohr_coulomb", "cohesion": cohesion * PSF, "friction": 20}
    held = MOULD if surface[-1][1] else {side: MOULD[side] for side in ("left", "bottom")}
    return {
        "fluids": [],
        "gravity": True,
        "mesh": {"slope": {"surface": _metres(surface), "base": 0, "size": size * FOOT}},
        "materials": {"soil": {"unit_weight": weight * PCF, "mechanics": law}},
        "stages": [{"name": "safety", "safety": safety, "boundaries": held}],
    }


def _factors(case: Any, **changes: Any) -> dict[str, float]:
    return triphase.run(case, None, changes).safety[0]["factors"]


def fredlund_krahn(quick: bool) -> Outcome:
    circle = {"centre": [120 * FOOT, 90 * FOOT], "radius": 80 * FOOT}
    safety = {"method": "limit_equilibrium", "circle": circle, "suction": False}
    case = _slope([[0, 60], [60, 60], [140, 20], [180, 20]], 5, 600, 120, safety)
    table = _metres([[0, 40], [140, 20], [180, 20]])
    waters = {}, {"stages.safety.safety.ru": 0.25}, {"initial.water_table": table}
    checks = []
    for (name, published), water in zip(FREDLUND_KRAHN.items(), waters, strict=True):
        found = _factors(case, **water)
        for method, value in zip(("ordinary", "bishop", "spencer"), published, strict=True):
            what = f"{name}, {method}: {found[method]:.3f} against {value:.3f}"
            checks.append(Check(what, percent(found[method], value), 1))
    found = _factors(ROOT / "cases/slope.yaml", **{"stages.safety.safety": "limit_equilibrium"})
    for method, value in {"ordinary": 0.942, "bishop": 0.985, "spencer": 0.984}.items():
        what = f"ACADS 1a, critical circle, {method}: {found[method]:.3f} against {value}"
        checks.append(Check(what, percent(found[method], value), 1))
    method = "Fredlund and Krahn's (1977) circle, and xslope's critical circles on ACADS 1a."
    return Outcome("Limit equilibrium", method, checks)


def strength_reduction(quick: bool) -> Outcome:
    reduce, on_rock = "strength_reduction", [[0, 50], [60, 50], [160, 0]]
    on_soil = [[0, 75], [60, 75], [160, 25], [260, 25]]
    slopes = {  # with the size of the cells, the published factor and what it may differ by
        "ACADS 1a": (ROOT / "cases/slope.yaml", 1, 1.0, 4),
        "Griffiths and Lane 1": (_slope(on_rock, 5, 312.5, 125, reduce), 5 * FOOT, 1.37, 5 / 1.37),
        "Griffiths and Lane 2": (_slope(on_soil, 5, 312.5, 125, reduce), 5 * FOOT, 1.37, 5 / 1.37),
    }
    checks = []
    for name, (case, size, published, allowed) in slopes.items():
        sizes = [{"mesh.slope.size": size / k, "stages.safety.safety": reduce} for k in (1, 2)]
        found = [_factors(case, **changes)[reduce] for changes in sizes[: 2 - quick]]
        checks.append(
            Check(f"{name}: {found[0]:.3f}", percent(found[0], published), round(allowed, 2))
        )
        checks += [
            Check(f"on cells half the size: {f:.3f}", percent(f, found[0]), 2) for f in found[1:]
        ]
    method = "ACADS's referees give 1.00; for Griffiths and Lane (1999) the range is 1.32 to 1.42."
    return Outcome("Strength reduction", method, checks)


def infinite_slope(quick: bool) -> Outcome:
    beta, depth, suction = atan(0.5), 2.0, 20.0
    mesh = {"surface": [[0, 2.2], [1, 2.7]], "base": 0, "size": 0.05}
    ends = {"low": {"side": "left", "y": [0.2, 2.2]}, "high": {"side": "right", "y": [0.7, 2.7]}}
    held = {"bottom": {"ux": 0, "uy": 0}}
    stage = {"name": "safety", "safety": {"method": "strength_reduction"}, "boundaries": held}
    clay = {"lambda": 0.1, "kappa": 0.01, "M": 1.2}
    barcelona = {"model": "barcelona", "shear_modulus": 1e4, "r": 0.8, "beta": 0.01, "p_c": 10}
    laws = {  # each with a friction angle of 30 degrees; its cohesion, and its suction stress
        "Mohr-Coulomb": (ELASTIC | {"model": "mohr_coulomb", "cohesion": 3, "friction": 30}, 3, 0),
        "Cam-Clay": (clay | {"model": "modified_camclay", "poisson": 0.3}, 0, 0),
        "Barcelona": (clay | barcelona | {"k": 0.6}, 0, 0.6 * suction),
    }
    checks = []
    for name, (law, cohesion, own) in laws.items():
        soil = {
            "unit_weight": 18,
            "mechanics": law,
            "retention": {"model": "gardner", "alpha": 0.01},
        }
        case = {
            "fluids": [],
            "gravity": True,
            "mesh": {
                "slope": mesh | {"layers": {"rock": [[0, 0.2], [1, 0.7]]}},
                "boundaries": ends,
            },
            "materials": {"soil": soil, "rock": {"unit_weight": 0, "mechanics": ELASTIC}},
            "initial": {"void_ratio": 0.8, "regions": {"soil": {"suction": suction}}},
            "stages": [stage | {"ties": [["low", "high"]]}],
        }
        for counted in (True, False):
            normal = 18 * depth * cos(beta) ** 2 + counted * (own or suction * exp(-0.01 * suction))
            exact = (cohesion + normal * tan(radians(30))) / (18 * depth * sin(beta) * cos(beta))
            found = _factors(case, **{"stages.safety.safety.suction": counted})[
                "strength_reduction"
            ]
            what = f"{name}, suction {'counted' if counted else 'dropped'}: {exact:.3f}"
            checks.append(Check(what, percent(found, exact), 1))
    method = "A 2 m layer at 1 in 2, made endless by tying its ends; 40 cells deep."
    return Outcome("The infinite slope", method, checks)
