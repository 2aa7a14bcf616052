"""Water and air in unsaturated soil: closed forms, and Vauclin's experiment."""

from pathlib import Path
from typing import Any

import numpy as np

import triphase
from benchmarks.peers import problems
from benchmarks.verification.outcome import (
    ELASTIC,
    FINE_STEPS,
    MOULD,
    OEDOMETRIC,
    Check,
    Outcome,
    at_once,
    column,
    overlay,
    percent,
    roots,
)
from triphase.common.user_laws import load_laws
from triphase.execution.case import read_case
from triphase.plots.chart import Chart
from triphase.plots.style import INK, PALETTE

HERE = Path(__file__).parent
ATMOSPHERE, HENRY = 101.325, 0.02
ALPHA, HEIGHT, K, RAIN, POROSITY = 2.0, 2.0, 1e-5, 0.8, 0.4  # of the Gardner column; rain over k
PROBES = {"high": 1.8, "middle": 1.4, "low": 0.8}


def gardner_case(cells: int, duration: float) -> dict[str, Any]:
    law = {"model": "gardner", "alpha": ALPHA / 9.81}
    soil = {"unit_weight": 0, "mechanics": ELASTIC | {"young": 1e10}, "retention": law}
    water = {"bottom": MOULD["bottom"] | {"water": "drained"}, "top": {"rain": RAIN * K}}
    return {
        "fluids": ["water"],
        "gravity": True,
        "constants": {"water_bulk_modulus": "inf"},
        "mesh": column(cells, HEIGHT, 0.3),
        "materials": {"soil": soil | {"permeability": {"water": K, "relative": law}}},
        "initial": {"void_ratio": POROSITY / (1 - POROSITY), "water_table": 0},
        "stages": [{"name": "rain", "duration": duration, "boundaries": MOULD | water}],
        "probes": {name: [0, elevation] for name, elevation in PROBES.items()},
    }


def gardner_series(elevation: float, time: Any) -> Any:
    """pw, by Srivastava and Yeh."""
    t, top, z = ALPHA * K / POROSITY * time, ALPHA * HEIGHT, ALPHA * elevation
    modes = roots(lambda x: np.sin(x) + 2 * x / top * np.cos(x), 200) / top
    decay = np.exp(-np.multiply.outer(t, modes**2 + 0.25)) * np.sin(modes * top)
    decay /= 1 + top / 2 + 2 * modes**2 * top
    transient = 4 * RAIN * np.exp((top - z) / 2) * decay @ np.sin(modes * z)
    return 9.81 / ALPHA * np.log(RAIN + (1 - RAIN) * np.exp(-z) - transient)


def gardner(quick: bool) -> Outcome:
    chart, errors = Chart("Gardner soil", "Time (h)", "pw (kPa)"), []
    for steps in ({}, FINE_STEPS):
        history = triphase.run(gardner_case(100, 1e5), None, steps).history
        time = history["time"][late := history["time"] > 200]
        curves = {z: (history[f"{n}.pw"][late], gardner_series(z, time)) for n, z in PROBES.items()}
        errors.append(max(percent(*pair) for pair in curves.values()))
    for elevation, (pw, exact) in curves.items():
        overlay(chart, time / 3600, pw, exact, f"{elevation} m")
    return Outcome(
        "Infiltration into a Gardner soil",
        "Srivastava and Yeh's series for rain on a rigid column above a water table; 100 cells, "
        "`step_tolerance` 5e-5.",
        [Check("pw at three heights", errors[1], 1, at_default=errors[0])],
        [chart],
    )


def _moist(suction: float, conductivity: tuple[float, float]) -> dict:
    """A case with Se = exp(-s / 100 kPa), k_rw = Se^3 and k_ra = (1 - Se)^2."""
    relative = {"model": "power", "water": 3, "air": 2}
    soil = {
        "mechanics": ELASTIC,
        "retention": {"model": "gardner", "alpha": 0.01},
        "permeability": {"water": conductivity[0], "air": conductivity[1], "relative": relative},
    }
    return {
        "constants": {"water_bulk_modulus": "inf"},
        "materials": {"soil": soil},
        "initial": {"void_ratio": 1, "suction": suction},
        "probes": {"base": [0, 0]},
    }


def fredlund_hasan(quick: bool) -> Outcome:
    s, n, load, kw, ka = 20.0, 0.5, 0.1, 1e-8, 1e-5
    top = {"pressure": at_once(load), "pw": at_once(-s), "air": "vented"}
    stage = {"name": "load", "duration": 3e7, "boundaries": MOULD | {"top": top}}
    case = _moist(s, (kw, ka)) | {"mesh": column(60, 1, 0.1), "stages": [stage]}
    histories = [
        triphase.run(case, None, own).history for own in ({}, {"solver.step_tolerance": 1e-6})
    ]

    # Rows are the water and air balances; columns, the changes of pw and pa.
    sr, d_suction = np.exp(-0.01 * s), np.array([-1.0, 1.0])
    d_sr, airy = -0.01 * sr * d_suction, 1 - sr + HENRY * sr
    d_strain = (sr * d_suction + s * d_sr - [0, 1]) / OEDOMETRIC
    d_air = n * airy / ATMOSPHERE * np.array([0, 1]) + n * (HENRY - 1) * d_sr
    storage = np.array([n * d_sr - sr * d_strain, d_air - airy * d_strain])
    flow = np.array([[kw * sr**3, 0], [HENRY * kw * sr**3, ka * (1 - sr) ** 2]]) / 9.81
    undrained = np.linalg.solve(storage, np.array([sr, airy]) * load / OEDOMETRIC)
    rates, shapes = map(np.real_if_close, np.linalg.eig(np.linalg.solve(storage, flow)))
    modes, errors = np.pi * (np.arange(2000) + 0.5), []
    for history in histories:
        time = history["time"][late := history["time"] > 100]
        decay = np.exp(-np.multiply.outer(np.outer(rates, time), modes**2))
        exact = shapes * np.linalg.solve(shapes, undrained) @ (decay @ (2 / modes * np.sin(modes)))
        ours = history["base.pw"][late] + s, history["base.pa"][late]
        errors.append(list(map(percent, ours, exact)))

    chart = Chart("Air and water", "Time (s)", "Excess pressure over load", log_x=True)
    checks = []
    for k, name in enumerate(("pw", "pa")):
        checks.append(Check(f"{name} at the base", errors[1][k], 1, at_default=errors[0][k]))
        overlay(chart, time, ours[k] / load, exact[k] / load, name)
    return Outcome(
        "Consolidation with air and water",
        "The balances linearised at a load of 0.1 kPa, which is Fredlund and Hasan's pair of "
        "equations, and solved by eigenvectors; 60 cells, `step_tolerance` 1e-6.",
        checks,
        [chart],
    )


def boyle_henry(quick: bool) -> Outcome:
    water = np.exp(-0.1)  # per unit volume of solids
    squeezed = MOULD | {"top": {"uy": -0.999 * (1 - water) / 2}}
    stage = {"name": "squeeze", "duration": 1, "boundaries": squeezed, "steps": 40}
    history = triphase.run(
        _moist(10, (1e-6, 1e-6)) | {"mesh": column(4), "stages": [stage]}
    ).history
    strain, pa = -history["top.uy"], history["base.pa"]
    air = 1 - water + HENRY * water
    exact = ATMOSPHERE * (air / (air - 2 * strain) - 1)
    chart = Chart("Sealed compression", "Volume strain (%)", "pa (kPa)")
    return Outcome(
        "Boyle's and Henry's laws",
        "A sealed specimen is squeezed until 99.9 % of its free air has gone.",
        [Check("pa", percent(pa, exact), 1)],
        [overlay(chart, 100 * strain, pa, exact)],
    )


def vauclin(quick: bool) -> Outcome:
    measured = np.loadtxt(HERE / "vauclin_water_table.csv", delimiter=",", skiprows=1)
    coarse = {"mesh.rectangle.divisions": [12, 40]} if quick else {}
    result = triphase.run(HERE / "vauclin.yaml", None, coarse)
    x, y = result.mesh.points.T
    xs = np.unique(x)[::2]
    verticals = [np.flatnonzero(x == at)[np.argsort(-y[x == at])] for at in xs]
    chart, misses = Chart("Vauclin", "x (m)", "Height of the water table (m)"), []
    for hours, colour in zip((2, 3, 4, 8), PALETTE, strict=False):
        pw = result.field("pw", int(np.abs(result.times - 3600 * hours).argmin()))
        table = [np.interp(0, np.maximum.accumulate(pw[nodes]), y[nodes]) for nodes in verticals]
        _, at, height = measured[measured[:, 0] == hours].T
        misses += list(np.interp(at, xs, table) - height)
        chart.add(xs, table, f"{hours} h", colour=colour)
        chart.add(at, height, "measured" * (hours == 8), "hollow", colour)
    return Outcome(
        "Vauclin's recharged water table",
        "Measured by Vauclin, Khanji and Vachaud (1979) and digitised by Lele Shu. The soil is as "
        "they give it, and nothing is fitted. The table rises by 56 cm; 60 by 40 cells.",
        [
            Check("RMS over 15 points", 100 * _rms(misses), None, "cm"),
            Check("largest", 100 * np.abs(misses).max(), None, "cm"),
        ],
        [chart],
    )


def liakopoulos(quick: bool) -> Outcome:
    load_laws(problems.HERE / "liakopoulos.py")
    minutes, height, pw = np.loadtxt(HERE / "liakopoulos_pw.csv", delimiter=",", skiprows=1).T
    when, outflow = np.loadtxt(HERE / "liakopoulos_outflow.csv", delimiter=",", skiprows=1).T
    probes = {f"at{round(10 * y)}": [0, y] for y in np.unique(height).tolist()}
    profiles = Chart(
        "Liakopoulos: pressure", "pw (kPa)", "Height (m)", "Dashed lines are with air."
    )
    flows, checks = Chart("Liakopoulos: outflow", "Time (min)", "Outflow (µm/s)", log_x=True), []
    for problem, label in (("richards", "water only"), ("twophase", "with air")):
        path, mesh = problems.case(f"liakopoulos_{problem}", 40)
        first = read_case(path).resolved["stages"][0]
        stages = [first | {"steps": None, "duration": 60 * minutes.max()}]
        history = triphase.run(path, None, mesh | {"stages": stages, "probes": probes}).history
        time, flow = history["time"] / 60, -1e6 * history["bottom.water_flow"] / 0.1
        at = zip(minutes, height, strict=True)
        ours = np.array([np.interp(t, time, history[f"at{round(10 * y)}.pw"]) for t, y in at])
        checks.append(Check(f"{label}: RMS in pw, of 8.8 kPa", _rms(ours - pw), None, "kPa"))
        miss = np.interp(when, time, flow) - outflow
        checks.append(Check(f"{label}: RMS in outflow, of 4.8 µm/s", _rms(miss), None, "µm/s"))
        flows.add(time[time > 0.3], flow[time > 0.3], label)
        for t, colour in zip(np.unique(minutes), PALETTE, strict=False):
            now, alone = minutes == t, problem == "richards"
            profiles.add(
                ours[now], height[now], f"{t:g} min" * alone, "line" if alone else "broken", colour
            )
            profiles.add(pw[now], height[now], "", "hollow", colour)
    flows.add(when, outflow, "measured", "hollow", INK)
    method = (
        "A metre of sand drains under its own weight. Liakopoulos's (1965) measurements, the "
        "circles, are as Laloui, Klubertanz and Vulliet (2003) plot them, digitised in "
        "neopz-master. Nothing is fitted; 40 cells and default steps."
    )
    return Outcome("Liakopoulos's measured column", method, checks, [profiles, flows])


def _rms(misses: Any) -> float:
    return float(np.sqrt(np.mean(np.square(misses))))
