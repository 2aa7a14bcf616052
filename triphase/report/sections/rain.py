"""Where the rain goes: into the ground, or off it."""

import numpy as np

from fem.boundary.condition import kinds
from fem.boundary.kinds.atmospheric import AtmosphericBoundary
from triphase.case.schema.boundaries import keys_of
from triphase.report.page import Section, Table
from triphase.report.quantities import number, plain_unit
from triphase.report.run import Array, Run

WEATHER = [name for name, kind in kinds().items() if issubclass(kind, AtmosphericBoundary)]


def of_run(run: Run) -> Section | None:
    sides = [c.removesuffix(".runoff_volume") for c in run.history if c.endswith(".runoff_volume")]
    charts, rows, unit, net = [], [], "", False
    for side in sides:
        raining, evaporates = _weather(run, side)
        if not raining.any():
            continue
        unit = plain_unit(run.result.units[f"{side}.water_volume"])
        net |= evaporates
        names = ["rain less evaporation" if evaporates else "rain", "infiltration", "runoff"]
        rates = run.time_chart(f"Rates on '{side}'", f"Flow ({unit} per day)")
        totals = run.time_chart(f"Totals on '{side}'", f"Volume ({unit})")
        rates.from_zero = True
        flows = [run.history[f"{side}.{kind}_flow"][1:] * raining for kind in ("water", "runoff")]
        gains = [np.diff(run.history[f"{side}.{k}_volume"]) * raining for k in ("water", "runoff")]
        steps = np.repeat(run.along(run.time), 2)[1:-1]  # a flow is the mean over its step
        for name, flow, gain in zip(names, [sum(flows), *flows], [sum(gains), *gains], strict=True):
            rates.add(steps, 86400 * np.repeat(flow, 2), name)
            run.trace(totals, np.append(0, np.cumsum(gain)), name)
        for chart in (rates, totals):
            chart.series[1].kind = "broken"  # or it would hide the rain while nothing runs off
        charts += [rates, totals]
        rows.append([side, *(number(line.y[-1]) for line in totals.series)])
    if not charts:
        return None
    names = ["Rain less evaporation" if net else "Rain", "Infiltration", "Runoff"]
    header = ["Boundary", *(f"{name} ({unit})" for name in names)]
    text = (
        "Counted while a boundary is open to the weather. Infiltration is the net flow into the "
        "soil, so water that seeps out lowers it and adds to the runoff."
    )
    return Section("Rain", text, pictures=charts, tables=[Table("Totals", header, rows)])


def _weather(run: Run, side: str) -> tuple[Array, bool]:
    """For each step, whether the boundary is open to the weather; and whether it evaporates."""
    raining, now, evaporates = np.zeros(len(run.time)), False, False
    for stage in run.result.case["stages"]:
        given = (stage.get("boundaries") or {}).get(side) or {}
        if any(given.get(key) is not None for key in WEATHER):
            now = True
        elif any(given.get(key) is not None for key in keys_of("water")):
            now = False
        evaporates |= given.get("evaporation") is not None
        raining[run.history["stage"] == stage["name"]] = now
    return raining[1:], evaporates
