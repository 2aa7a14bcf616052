"""Plastic soil: the Barcelona model's collapse, Cam-Clay's triaxial paths, Prandtl's footing."""

import numpy as np

import triphase
from benchmarks.peers.problems import stored
from benchmarks.verification.outcome import ELASTIC, Check, Outcome, column, overlay, percent
from triphase.plots.chart import Chart

State = tuple[int, int, int]
SPECIMEN = {"left": {"ux": 0}, "bottom": {"uy": 0}}


def barcelona(quick: bool) -> Outcome:
    slope, kappa, kappa_s, r, beta, p_c = 0.2, 0.02, 0.008, 0.75, 0.0125, 100
    law = {"model": "barcelona", "lambda": slope, "kappa": kappa, "kappa_s": kappa_s, "M": 1}
    law |= {"shear_modulus": 1e4, "r": r, "beta": beta, "p_c": p_c, "k": 0.6}
    curve = {"model": "gardner", "alpha": 0.002}
    soil = {"mechanics": law, "retention": curve, "permeability": {"water": 1, "relative": curve}}
    chart, checks = Chart("Barcelona model", "Net stress (kPa)", "Void ratio", log_x=True), []
    for soaked_at in (150, 350, 600):
        stages = [
            {
                "name": f"leg{leg}",
                "duration": 1,
                "boundaries": {side: held | {"pw": -s} for side, held in SPECIMEN.items()}
                | {side: {"pressure": p, "pw": -s} for side in ("top", "right")},
            }
            for leg, (p, s) in enumerate([(soaked_at, 200), (soaked_at, 0), (600, 0)])
        ]
        case = {
            "geometry": "axisymmetric",
            "fluids": ["water"],
            "mesh": column(1),
            "materials": {"soil": soil},
            "initial": {"void_ratio": 0.9, "suction": 200, "net_stress": 150, "p_sat": 200},
            "stages": stages,
        }
        history = triphase.run(case).history
        p, s, e = (history[f"mean.{name}"] for name in ("p_eff", "suction", "void_ratio"))
        power = (slope * ((1 - r) * np.exp(-beta * s) + r) - kappa) / (slope - kappa)
        p_sat = np.maximum.accumulate(np.maximum(p_c * (p / p_c) ** power, 200))
        exact = 0.9 - kappa * np.log(p / 150) - kappa_s * np.log((s + 100) / 300)
        exact -= (slope - kappa) * np.log(p_sat / 200)
        name = f"soaked at {soaked_at} kPa"
        checks.append(Check(f"change of void ratio, {name}", percent(e - 0.9, exact - 0.9), 1))
        overlay(chart, p, e, exact, name)
    method = "The reference soil of Alonso, Gens and Josa (1990), wetted from 200 kPa of suction."
    return Outcome("Loading and collapse in the Barcelona model", method, checks, [chart])


def code_aster(quick: bool) -> Outcome:
    law = {"model": "barcelona", "lambda": 0.2, "kappa": 0.02, "kappa_s": 0.008, "M": 1}
    law |= {"r": 0.75, "beta": 0.0125, "p_c": 100, "k": 0.6, "lambda_s": 0.08}
    curve = {"model": "gardner", "alpha": 0.002}
    paths: list[
        tuple[int, State, dict[State, float | None]]
    ] = [  # G; then (axial, radial, suction) in turn, with the published uy
        (2760, (50, 50, 200), {(600, 600, 200): None, (600, 600, 0): -0.0326493}),
        (2760, (50, 50, 200), {(700, 700, 200): -0.0184049, (1000, 700, 200): -0.0696751}),
        (
            7760,
            (200, 200, 0),
            {(300, 300, 0): None, (300, 300, 400): -0.0106213, (800, 800, 400): -0.0178010},
        ),
    ]
    checks = []
    for shear_modulus, start, legs in paths:
        soil = {"mechanics": law | {"shear_modulus": shear_modulus}, "retention": curve}
        stages = [
            {
                "name": f"leg{leg}",
                "duration": 1,
                "boundaries": {side: held | {"pw": -s} for side, held in SPECIMEN.items()}
                | {"top": {"pressure": axial, "pw": -s}, "right": {"pressure": radial, "pw": -s}},
            }
            for leg, (axial, radial, s) in enumerate(legs)
        ]
        initial = {"void_ratio": 0.14 / 0.86, "net_stress": start[0], "suction": start[2]}
        case = {
            "geometry": "axisymmetric",
            "fluids": ["water"],
            "mesh": column(1),
            "stages": stages,
        }
        case["materials"] = {"soil": soil | {"permeability": {"water": 1, "relative": curve}}}
        case["initial"] = initial | {"p_sat": 400, "s0": 300}
        ends = triphase.run(case).summary["stages"].values()
        for (state, published), stage in zip(legs.items(), ends, strict=True):
            if published:
                what = f"from {start} to {state}: uy = {published} m"
                checks.append(Check(what, percent(stage["end"]["top.uy"], published), 0.5))
    method = (
        "The published answers of code_aster's tests wtnv123, 124 and 126, on one drained element. "
        "A state is the axial and radial net stress, and the suction, in kPa. The last path "
        "dries past the suction-increase surface, and then loads the soil that this has hardened."
    )
    return Outcome("The Barcelona model in code_aster", method, checks)


def triaxial(quick: bool) -> Outcome:
    law = {"model": "modified_camclay", "lambda": 0.15, "kappa": 0.02, "M": 1.2, "poisson": 0.3}
    chart, checks = Chart("Modified Cam-Clay", "Axial strain (%)", "q (kPa)"), []
    for drainage in ("drained", "undrained"):
        for ocr in (1, 4):
            side = {"pressure": 200 / ocr} if drainage == "drained" else {"ux": 0.1}
            boundaries = SPECIMEN | {"top": {"uy": -0.2}, "right": side}
            case = {
                "geometry": "axisymmetric",
                "fluids": [],
                "mesh": column(1),
                "materials": {"soil": {"mechanics": law}},
                "initial": {"void_ratio": 1, "effective_stress": 200 / ocr, "p_sat": 200},
                "stages": [{"name": "shear", "steps": 2000, "boundaries": boundaries}],
            }
            history, exact = triphase.run(case).history, stored(f"triax_{drainage}_ocr{ocr}_ode")
            names = {"q": "q_Pa", "p_eff": "p_eff_Pa", "p_yield": "pc_Pa"}
            ours = {key: 1e3 * history[f"mean.{name}"][50::50] for name, key in names.items()}
            error = max(percent(values, exact[key]) for key, values in ours.items())
            usual = triphase.run(case, None, {"stages.shear.steps": None}).history
            at = exact["eps_axial"], -usual["top.uy"]
            default = max(
                percent(1e3 * np.interp(*at, usual[f"mean.{name}"]), exact[key])
                for name, key in names.items()
            )
            checks.append(
                Check(f"q, p' and pc, {drainage}, OCR {ocr}", error, 0.5, at_default=default)
            )
            curves = 100 * exact["eps_axial"], ours["q_Pa"] / 1e3, exact["q_Pa"] / 1e3
            overlay(chart, *curves, f"{drainage}, OCR {ocr}")
    method = "One element in 2000 steps, against the rate equations integrated to 1e-11."
    return Outcome("Triaxial tests on Modified Cam-Clay", method, checks, [chart])


def prandtl(quick: bool) -> Outcome:
    near = np.geomspace(0.01, 1, 12)
    lines = {
        "x": np.concatenate([1 - near[::-1], [1], 1 + near, np.linspace(2.4, 6, 9), [7, 9, 12]]),
        "y": -np.concatenate([[8, 6, 4.5], np.linspace(3.4, 1.3, 7), near[::-1], [0]]),
    }
    held = {"bottom": {"ux": 0, "uy": 0}, "left": {"ux": 0}, "right": {"ux": 0}}
    chart, checks = Chart("Prandtl", "Settlement (mm)", "Pressure over cohesion"), []
    for friction in (0, 20)[: 2 - quick]:
        strength = {"cohesion": 10, "friction": friction, "dilation": friction}
        case = {
            "fluids": [],
            "mesh": {"rectangle": lines, "boundaries": {"footing": {"side": "top", "x": [0, 1]}}},
            "materials": {"soil": {"mechanics": ELASTIC | strength | {"model": "mohr_coulomb"}}},
            "stages": [{"name": "push", "boundaries": held | {"footing": {"uy": -0.15}}}],
        }
        history, phi = triphase.run(case).history, np.radians(friction)
        exact = 2 + np.pi
        if friction:
            passive = np.tan(np.pi / 4 + phi / 2) ** 2
            exact = (np.exp(np.pi * np.tan(phi)) * passive - 1) / np.tan(phi)
        factor = -history["footing.fy"] / 10
        checks.append(Check(f"Nc at {friction}°, {exact:.2f}", percent(factor[-1], exact), 3))
        chart.add(-1e3 * history["footing.uy"], factor, f"friction {friction}°")
        chart.add([0, 150], [exact] * 2, "Prandtl" * (not friction), "dashed", guide=True)
    method = "A smooth rigid strip on weightless soil with associated flow; 828 graded cells."
    return Outcome("Prandtl's bearing capacity", method, checks, [chart])
