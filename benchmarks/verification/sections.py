"""Critical-state soil: the Matsuoka-Nakai section, and structure that decays."""

import math
from typing import Any

import numpy as np
from scipy.optimize import brentq

import triphase
from benchmarks.verification.outcome import Check, Outcome, at_once, column, overlay, percent
from benchmarks.verification.plasticity import SPECIMEN
from constitutive.law import Array
from triphase.plots.chart import Chart
from triphase.plots.style import INK

LAMBDA, KAPPA, M, E0, START = 0.15, 0.02, 1.33, 1.0, 100.0
PLASTIC, MD = 1 - KAPPA / LAMBDA, (LAMBDA - KAPPA) / (1 + E0)
CLAY = {"lambda": LAMBDA, "kappa": KAPPA, "M": M, "poisson": 0.3, "deviatoric": "matsuoka_nakai"}
SINE = 3 * M / (6 + M)
CRITERION = (9 - SINE**2) / (1 - SINE**2)  # I1 I2 / I3
PLANE_SINE = math.sqrt((CRITERION - 9) / (CRITERION - 3))  # the middle stress is the mean
PATHS = {  # the geometry, ux and uy at constant volume, and q / p' at the critical state
    "compression": ("axisymmetric", 0.2, -0.4, M),
    "extension": ("axisymmetric", -0.2, 0.4, 6 * SINE / (3 + SINE)),
    "plane strain": ("plane_strain", 0.4, -0.4, math.sqrt(3) * PLANE_SINE),
}


def element(
    law: dict[str, Any], geometry: str, ux: float, uy: float, **initial: Any
) -> dict[str, Array]:
    """The history of one drained element whose sides are moved."""
    boundaries = SPECIMEN | {"top": {"uy": uy}, "right": {"ux": ux}}
    case = {
        "geometry": geometry,
        "fluids": [],
        "mesh": column(1),
        "materials": {"soil": {"mechanics": CLAY | law}},
        "initial": {"void_ratio": E0, "effective_stress": START} | initial,
        "stages": [{"name": "strain", "boundaries": boundaries}],
    }
    return dict(triphase.run(case).history)


def matsuoka_nakai(quick: bool) -> Outcome:
    spacings: list[tuple[dict[str, Any], float]] = [  # p_yield / p' at the critical state
        ({"model": "modified_camclay"}, 2),
        ({"model": "ec_camclay", "n_E": 1.3}, math.exp(1 / 1.3)),
        ({"model": "sekiguchi_ohta"}, math.e),
    ]
    chart, checks = Chart("Modified Cam-Clay", "p' (kPa)", "q (kPa)", from_zero=True), []
    for law, spacing in spacings:
        errors = []
        for name, (geometry, ux, uy, ratio) in PATHS.items():
            history = element(law, geometry, ux, uy)
            p, q = history["mean.p_eff"], history["mean.q"]
            errors.append(percent(q[-1], ratio * START * spacing**-PLASTIC))
            if law["model"] == "modified_camclay":
                exact = ratio * p * np.sqrt(np.maximum((START / p) ** (1 / PLASTIC) - 1, 0))
                overlay(chart, p, q, exact, name)
        checks.append(Check(f"undrained strength on three paths, {law['model']}", max(errors), 0.1))
    for name, (geometry, ux, uy, _) in PATHS.items():
        inclined = {"model": "sekiguchi_ohta", "K0": 0.6}
        history = element(inclined, geometry, ux, uy, effective_stress=[60, 100, 60])
        a, b, c = (history[f"mean.{key}"][-1] for key in ("sxx", "syy", "szz"))
        error = percent((a + b + c) * (a * b + b * c + c * a) / (a * b * c), CRITERION)
        checks.append(Check(f"I1 I2 / I3 of sekiguchi_ohta from K0 = 0.6, {name}", error, 0.1))
    angles = (math.degrees(math.asin(sine)) for sine in (SINE, PLANE_SINE))
    method = (
        "One normally consolidated element, sheared at constant volume to the critical state in "
        "the default steps. M = 1.33 is a friction angle of {:.1f}° in triaxial compression and "
        "extension, and of {:.1f}° in plane strain."
    ).format(*angles)
    return Outcome("The Matsuoka-Nakai section", method, checks, [chart])


def undrained_footing(quick: bool) -> Outcome:
    near = np.geomspace(0.03, 1, 7)
    lines = {
        "x": np.concatenate([1 - near[::-1], [1], 1 + near, [2.5, 3, 3.6, 4.5, 6]]),
        "y": -np.concatenate([[4, 3, 2.2, 1.7, 1.3], near[::-1], [0]]),
    }
    parts = {"footing": {"side": "top", "x": [0, 1]}, "ground": {"side": "top", "x": [1, 6]}}
    held = {"bottom": {"ux": 0, "uy": 0}, "left": {"ux": 0}, "right": {"ux": 0}}
    pushed = held | {"footing": {"uy": -0.15}, "ground": {"pressure": at_once(0)}}
    chart, checks = Chart("Undrained footing", "Settlement (mm)", "Pressure (kPa)"), []
    for section, ratio in (("matsuoka_nakai", PATHS["plane strain"][3]), ("circle", M)):
        law = CLAY | {"model": "modified_camclay", "deviatoric": section}
        case = {
            "fluids": ["water"],
            "mesh": {"rectangle": lines, "boundaries": parts},
            "materials": {"soil": {"mechanics": law, "permeability": {"water": 1e-14}}},
            "initial": {"void_ratio": E0, "effective_stress": START, "OCR": 2},
            "stages": [{"name": "push", "duration": 100, "boundaries": pushed}],
        }
        history, exact = triphase.run(case).history, (2 + math.pi) * ratio * START / math.sqrt(3)
        pressure = -history["footing.fy"]
        checks.append(Check(f"{exact:.0f} kPa with {section}", percent(pressure[-1], exact), 3))
        chart.add(-1e3 * history["footing.uy"][1:], pressure[1:], section)
        chart.add([0, 150], [exact] * 2, "Prandtl" * (section == "circle"), "dashed", guide=True)
    method = (
        "A smooth rigid strip on weightless Modified Cam-Clay at OCR 2, which yields at its "
        "critical state. The answer is (2 + π) q / √3, with the q of plane strain."
    )
    return Outcome("Undrained bearing capacity on each section", method, checks, [chart])


def structure(quick: bool) -> Outcome:
    first, decay, p_yield = 5.0, 0.5, 200.0
    law = {"model": "modified_camclay", "structure_decay": decay}

    def pressure(plastic: float) -> float:
        left = 1 + (first - 1) * math.exp(-decay * M / MD * plastic / math.sqrt(3))
        return p_yield * left / first * math.exp(plastic / MD)

    def swelling(p: float) -> float:
        return KAPPA / (1 + E0) * math.log(p / START)

    def compressed(strain: float) -> float:
        if strain <= swelling(p_yield):
            return START * math.exp(strain * (1 + E0) / KAPPA)
        return pressure(brentq(lambda v: v + swelling(pressure(v)) - strain, 0, 1, xtol=1e-14))

    history = element(law, "axisymmetric", -0.1, -0.1, structure=first, p_sat=p_yield)
    p, e = history["mean.p_eff"], history["mean.void_ratio"]
    exact = np.array([compressed(strain) for strain in (E0 - e) / (1 + E0)])
    checks = [Check("p' in isotropic compression", percent(p / exact, 1), 0.1)]
    chart = Chart("Structured soil", "p' (kPa)", "Void ratio", log_x=True)
    chart.add(exact[::4], e[::4], "independent answer", "hollow", INK)
    chart.add(p, e, "triphase")
    remoulded = E0 - (1 + E0) * swelling(p_yield / first) - LAMBDA * np.log(p * first / p_yield)
    chart.add(p, remoulded, "remoulded", "dashed", guide=True)
    for name, (geometry, ux, uy, ratio) in PATHS.items():
        q = element(law, geometry, 2 * ux, 2 * uy, structure=first, p_sat=p_yield)["mean.q"]
        strength = ratio * START * (p_yield / (2 * first * START)) ** PLASTIC
        checks.append(Check(f"remoulded strength, {name}", percent(q[-1], strength), 0.5))
    method = (
        f"One element of Modified Cam-Clay with a structure of {first:g} and a decay of {decay:g}, "
        "in the default steps. It is compressed, or sheared by 80 % at constant volume."
    )
    return Outcome("Structure that decays", method, checks, [chart])
