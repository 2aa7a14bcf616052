"""Water and air in unsaturated soil: closed forms, and Vauclin's experiment."""

from pathlib import Path

import numpy as np

import triphase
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
from triphase.plots.chart import Chart
from triphase.plots.style import PALETTE

HERE = Path(__file__).parent
ATMOSPHERE, HENRY = 101.325, 0.02


def gardner(quick: bool) -> Outcome:
    alpha, height, k, rain, porosity = 2.0, 2.0, 1e-5, 0.8, 0.4  # rain is a share of k
    law = {"model": "gardner", "alpha": alpha / 9.81}
    soil = {"unit_weight": 0, "mechanics": ELASTIC | {"young": 1e10}, "retention": law}
    case = {
        "fluids": ["water"],
        "gravity": True,
        "constants": {"water_bulk_modulus": "inf"},
        "mesh": column(100, height, 0.3),
        "materials": {"soil": soil | {"permeability": {"water": k, "relative": law}}},
        "initial": {"void_ratio": porosity / (1 - porosity), "water_table": 0},
        "stages": [{"name": "rain", "duration": 1e5, "boundaries": MOULD}],
        "probes": {"high": [0, 1.8], "middle": [0, 1.4], "low": [0, 0.8]},
        "solver": FINE_STEPS,
    }
    water = {"bottom.water": "drained", "top.rain": rain * k}
    changes = {f"stages.rain.boundaries.{path}": value for path, value in water.items()}
    history = triphase.run(case, None, changes).history
    late = history["time"] > 200
    t, top = alpha * k / porosity * history["time"][late], alpha * height
    modes = roots(lambda x: np.sin(x) + 2 * x / top * np.cos(x), 200) / top
    decay = np.exp(-np.outer(t, modes**2 + 0.25)) * np.sin(modes * top)
    decay /= 1 + top / 2 + 2 * modes**2 * top
    chart, errors = Chart("Gardner soil", "Time (h)", "pw (kPa)"), []
    for name, (_, elevation) in case["probes"].items():
        z = alpha * elevation
        transient = 4 * rain * np.exp((top - z) / 2) * decay @ np.sin(modes * z)
        exact = 9.81 / alpha * np.log(rain + (1 - rain) * np.exp(-z) - transient)
        pw = history[f"{name}.pw"][late]
        errors.append(percent(pw, exact))
        overlay(chart, history["time"][late] / 3600, pw, exact, f"{elevation} m")
    return Outcome(
        "Infiltration into a Gardner soil",
        "Srivastava and Yeh's series for rain on a rigid column above a water table; 100 cells, "
        "`step_tolerance` 5e-5.",
        [Check("pw at three heights", max(errors), 1)],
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
    history = triphase.run(case | {"solver": {"step_tolerance": 1e-6}}).history

    # Rows are the water and air balances; columns, the changes of pw and pa.
    sr, d_suction = np.exp(-0.01 * s), np.array([-1.0, 1.0])
    d_sr, airy = -0.01 * sr * d_suction, 1 - sr + HENRY * sr
    d_strain = (sr * d_suction + s * d_sr - [0, 1]) / OEDOMETRIC
    d_air = n * airy / ATMOSPHERE * np.array([0, 1]) + n * (HENRY - 1) * d_sr
    storage = np.array([n * d_sr - sr * d_strain, d_air - airy * d_strain])
    flow = np.array([[kw * sr**3, 0], [HENRY * kw * sr**3, ka * (1 - sr) ** 2]]) / 9.81
    undrained = np.linalg.solve(storage, np.array([sr, airy]) * load / OEDOMETRIC)
    rates, shapes = map(np.real_if_close, np.linalg.eig(np.linalg.solve(storage, flow)))
    late, modes = history["time"] > 100, np.pi * (np.arange(2000) + 0.5)
    time = history["time"][late]
    left = np.exp(-np.multiply.outer(np.outer(rates, time), modes**2)) @ (2 / modes * np.sin(modes))
    exact = shapes * np.linalg.solve(shapes, undrained) @ left / load

    chart = Chart("Air and water", "Time (s)", "Excess pressure over load", log_x=True)
    ours = {"pw": (history["base.pw"][late] + s) / load, "pa": history["base.pa"][late] / load}
    checks = []
    for (name, values), answer in zip(ours.items(), exact, strict=True):
        checks.append(Check(f"{name} at the base", percent(values, answer), 1))
        overlay(chart, time, values, answer, name)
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
            Check("RMS over 15 points", 100 * np.sqrt(np.mean(np.square(misses))), None, "cm"),
            Check("largest", 100 * np.abs(misses).max(), None, "cm"),
        ],
        [chart],
    )
