"""Each laboratory test gives back what was put in, or meets a closed form."""

from math import atan, cos, degrees, exp, log, pi, radians, sin, tan
from typing import Any

import numpy as np

import triphase
from benchmarks.pages import ROOT
from benchmarks.verification.outcome import (
    ELASTIC,
    OEDOMETRIC,
    POISSON,
    YOUNG,
    Check,
    Outcome,
    overlay,
    percent,
)
from triphase.plots.chart import Chart

CLAY = {"model": "modified_camclay", "lambda": 0.15, "kappa": 0.02, "M": 1.2, "poisson": 1 / 3}
INCLINED = CLAY | {"model": "sekiguchi_ohta", "K0": 0.5}
SAND = ELASTIC | {"model": "mohr_coulomb", "cohesion": 5, "friction": 30, "dilation": 10}
CC, K = 0.15 * log(10), 1e-9
WET = {"water": K}
CURVE = {"model": "gardner", "alpha": 0.01}
MOIST = {"retention": CURVE, "permeability": {"water": 1e-6, "air": 1e-6, "relative": CURVE}}


def case(test: dict, mechanics: dict, soil: dict | None = None, **initial: Any) -> dict:
    return {
        "materials": {"soil": {"mechanics": mechanics, **(soil or {})}},
        "initial": {"void_ratio": 1, **initial},
        "test": test,
    }


def run(*parts: Any, **initial: Any) -> Any:
    posed = case(*parts, **initial)
    series = any(isinstance(value, list) and key != "loads" for key, value in parts[0].items())
    return triphase.sweep(posed, workers=1) if series else triphase.run(posed)


def check(what: str, ours: Any, exact: Any, tolerance: float = 1) -> Check:
    return Check(what, percent(ours, exact), tolerance)


def oedometers(quick: bool) -> Outcome:
    start = {"effective_stress": [25, 50, 25]}
    steady = {"permeability": WET | {"void_ratio_slope": CC}}
    test = {"type": "oedometer", "loads": [100, 200, 400]}
    plain = run(test, INCLINED, steady, **start).test
    creeping = run(
        test | {"duration": "10 day"}, INCLINED | {"C_alpha": 0.01}, steady, **start
    ).test
    cv = K * 2 * 50 / (0.15 * 9.81)
    rate = {"type": "constant_rate_of_strain", "strain": 0.1, "rate": "0.2 %/h"}
    linear = run(rate, ELASTIC, {"permeability": WET}).test
    return Outcome(
        "Laboratory: oedometers",
        "Permeability falls as the soil stiffens, so that cv is constant, as in Davis and "
        "Raymond's theory. The two constructions for cv are themselves a few per cent from exact.",
        [
            check("Cc", plain["Cc"], CC),
            check("cv by root time", plain["cv_root_time"], cv, 5),
            check("cv by log time", plain["cv_log_time"], cv, 5),
            check("C_alpha", creeping["C_alpha"], 0.01, 5),
            check("constant rate: Cc", run(rate, INCLINED, steady, **start).test["Cc"], CC),
            check("constant rate: cv", linear["cv"], K * OEDOMETRIC / 9.81, 2),
            check("constant rate: permeability", linear["permeability"], K, 2),
        ],
    )


def barron(quick: bool) -> Outcome:
    chart, checks = Chart("Barron", "Time factor", "Degree of consolidation", log_x=True), []
    for drainage, factor in (("outward", 0.25), ("inward", 400 / 399 * log(20) - 1199 / 1600)):
        test = {"type": "rowe", "drainage": drainage, "loads": [100], "height": "1 mm"}
        history = run(test, ELASTIC, {"permeability": WET}).history
        factors = K * OEDOMETRIC / 9.81 * history["time"] / 0.15**2
        late = (factors > 1e-3) & (factors < 3)
        ours, exact = history["mean.eps_v"] * OEDOMETRIC / 100, 1 - np.exp(-8 * factors / factor)
        checks.append(check(f"degree of consolidation, {drainage}", ours[late], exact[late], 2))
        overlay(chart, factors[late], ours[late], exact[late], drainage)
    method = "A Rowe cell so thin that the soil cannot move sideways, as Barron assumes."
    return Outcome("Laboratory: radial drainage", method, checks, [chart])


def moulds(quick: bool) -> Outcome:
    suction_stress = 50 * exp(-0.5)
    swell = run({"type": "free_swell", "driver": "elements"}, ELASTIC, MOIST, suction=50)
    held = run({"type": "swelling_pressure"}, ELASTIC, MOIST, suction=50)
    collapsing = {"type": "collapse", "pressure": 800}
    fall = run(collapsing, INCLINED | {"a": 5}, MOIST, suction=150, void_ratio=2)
    at = np.flatnonzero(fall.history["stage"] == "load")[-1]
    s, se, e = (fall.history[f"mean.{q}"][at] for q in ("suction", "saturation", "void_ratio"))
    lost = 0.13 * (1 - se) * log(5) + 0.15 * log(800 / (800 + s * se))
    pressed = {"extends": str(ROOT / "cases/lab_compaction.yaml"), "test": {"water_content": 0.22}}
    return Outcome(
        "Laboratory: compaction, swell and collapse",
        "Elastic soil swells by the suction stress that it loses. Soil at the vertex of the "
        "inclined surface collapses onto its saturated compression line. The dry density is "
        "against the finite-volume column of [the paper's study](paper-study.md).",
        [
            check("free swell", swell.test["swell_strain"], suction_stress / OEDOMETRIC),
            check("swelling pressure", held.test["swelling_pressure"], 1 + suction_stress),
            check("collapse", fall.test["collapse_strain"], lost / (1 + e)),
            check("dry density", triphase.run(pressed).test["dry_density"], 1.644),
        ],
    )


def triaxials(quick: bool) -> Outcome:
    def test(drainage: str, **more: Any) -> dict:
        return {"type": "triaxial", "drainage": drainage, "cell_pressure": 100, **more}

    def strength(p: float, ocr: float) -> float:
        return 0.6 * p * (ocr / 2) ** (0.13 / 0.15)

    drained = run(test("CD", cell_pressure=[50, 100, 200]), SAND).test
    sucked = run(test("CD", suction=50), SAND, MOIST, suction=80).test["q_peak"]
    swelled = run(test("CU", preconsolidation=400, back_pressure=200), CLAY, suction=10).history
    quickly = run(test("UU", cell_pressure=[50, 200]), CLAY, suction=50, OCR=1.5).test
    bare = run({"type": "unconfined"}, CLAY, suction=50, OCR=1.5).test
    shaken = run(test("CU", cycles={"count": 2, "amplitude": 30}), ELASTIC).history
    checks = [
        check("CD: friction", drained["friction"], 30),
        check("CD: cohesion", drained["cohesion"], 5),
        check("CD at constant suction: q", sucked, 2 * (100 + 50 * exp(-0.5)) + 10 * 3**0.5),
        check("CU: su", run(test("CU"), CLAY, suction=10).test["su"], strength(100, 1)),
        check(
            "CU at OCR 4, with back pressure: last q", swelled["mean.q"][-1], 2 * strength(100, 4)
        ),
        check("UU: su", quickly["su"], strength(50, 1.5)),
        check("unconfined: su", bare["su"], strength(50, 1.5)),
        check(
            "cyclic, elastic: pw is q / 3", shaken["mean.pw"][shaken["stage"] == "cycles"].max(), 10
        ),
    ]
    for drainage, soil in (
        ("CD", {"permeability": WET}),
        ("CU", {"permeability": WET}),
        ("CW", MOIST),
    ):
        point, cells = (
            run(test(drainage, driver=driver), CLAY, soil, suction=50, OCR=1.5).test["q_peak"]
            for driver in ("point", "elements")
        )
        checks.append(check(f"{drainage}: q, elements against the point driver", cells, point))
    method = "Mohr-Coulomb's envelope, and Modified Cam-Clay's undrained critical state."
    return Outcome("Laboratory: triaxial tests", method, checks)


def shearing(quick: bool) -> Outcome:
    phi, psi = radians(30), radians(10)
    simple = {"type": "simple_shear", "vertical_stress": 100, "drainage": "drained"}
    davis = (100 * sin(phi) + 5 * cos(phi)) * cos(psi) / (1 - sin(phi) * sin(psi))
    last = run(simple, SAND).history["top.fx"][-1] / 0.07
    cyclic = simple | {"drainage": "constant_height", "cycles": {"count": 2, "amplitude": 15}}
    point, cells = (
        run(cyclic | {"driver": driver}, CLAY | {"subloading": 2}, effective_stress=10).test["ru"]
        for driver in ("point", "elements")
    )
    box = run({"type": "direct_shear", "vertical_stress": 100}, SAND | {"dilation": 30}).test
    softening = SAND | {"residual_friction": 15, "residual_strain": 1}
    ring = run({"type": "ring_shear", "vertical_stress": [100, 200]}, softening).test
    residual = degrees(atan(sin(radians(15))))
    return Outcome(
        "Laboratory: simple shear and the shear box",
        "Davis's strength on a plane that does not stretch; with associated flow it is Coulomb's.",
        [
            check("simple shear: strength", last, davis),
            check("cyclic: ru, elements against the point driver", cells, point, 2),
            check("shear box: strength", box["shear_strength"], 5 + 100 * tan(phi), 3),
            check("ring shear: residual friction", ring["residual_friction"], residual),
        ],
    )


def tools(quick: bool) -> Outcome:
    wide = {"type": "cbr", "diameter": 20, "height": 10, "refinement": 1 if quick else 2}
    punch = 2 * YOUNG * 0.00508 / (pi * 0.04963 / 2 * (1 - POISSON**2)) / (15 * 6.894757)
    tresca = SAND | {"cohesion": 20, "friction": 0, "dilation": 0}
    sensitive = tresca | {"residual_cohesion": 5, "residual_strain": 1}
    remoulded = run({"type": "vane", "driver": "point"}, sensitive).test
    return Outcome(
        "Laboratory: the piston and the vane",
        "A rigid punch on an elastic half-space, and the torque that shears a cylinder.",
        [
            check("bearing ratio at 0.2 inch", run(wide, ELASTIC).test["cbr_5mm"], punch, 3),
            check("vane: su", run({"type": "vane"}, tresca).test["su"], 20, 5),
            check("vane, as a uniform zone: sensitivity", remoulded["sensitivity"], 20 / 5),
        ],
    )
