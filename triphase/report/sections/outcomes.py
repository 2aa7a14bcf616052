"""How each run ends, along a sweep that no more special section describes."""

from functools import partial

import numpy as np

from triphase.report.grid import Curve, Grid
from triphase.report.page import Section
from triphase.report.quantities import QUANTITIES
from triphase.report.run import Array

_MEANS = ("dry_density", "saturation", "p_eff", "q", "pw", "pa", "uy", "uz")
_AT_PROBES = ("uy", "uz", "pw")
_MOST_PROBES = 2


def of_sweep(grid: Grid) -> Section | None:
    if (grid.by_water_content and grid.roles.compacted) or not grid.completed:
        return None
    if grid.sweep._header["test"]:
        return None
    last = grid.roles.stages[-1]
    probes = list(grid.sweep.case.get("probes") or {})[:_MOST_PROBES]
    wanted = [("mean", name) for name in _MEANS] + [
        (p, name) for p in probes for name in _AT_PROBES
    ]
    charts = []
    for place, name in wanted:
        if name == "saturation" and not grid.roles.unsaturated:
            continue
        quantity = QUANTITIES[name]
        where = "mean" if place == "mean" else f"at '{place}'"
        values = partial(_scaled, f"{last}.end.{place}.{name}", quantity.scale)
        chart = grid.chart(f"{quantity.name}, {where}", quantity.label, values)
        if any(np.nanmax(abs(series.y)) > 1e-9 for series in chart.series):
            charts.append(chart)
    return Section("Final state", f"Values at the end of '{last}'.", pictures=charts)


def _scaled(column: str, scale: float, curve: Curve) -> Array:
    return scale * curve.column(column)
