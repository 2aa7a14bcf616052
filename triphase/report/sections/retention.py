"""The path of suction and saturation, between the main drying and wetting curves."""

import numpy as np

from triphase.plots.chart import Chart
from triphase.plots.style import GREY, INK
from triphase.report.grid import Grid
from triphase.report.page import Section
from triphase.report.quantities import label
from triphase.report.run import Array, Run

_MOST_PROBES = 4
_LEAST_SUCTION = 0.1  # kPa, where the logarithmic axis ends


def of_run(run: Run) -> Section | None:
    if not (run.roles.unsaturated and run.has("suction")):
        return None
    charts = []
    for place in run.places(_MOST_PROBES):
        chart = _axes("Mean over the body" if place == "mean" else f"At the probe '{place}'")
        run.by_stage(chart, _suction(chart, run, place), run.values("saturation", place))
        _main_curves(chart, run)
        charts.append(chart)
    return Section("Water retention", pictures=charts) if charts else None


def of_sweep(grid: Grid) -> Section | None:
    if not (grid.roles.unsaturated and grid.samples):
        return None
    chart = _axes("Mean over the body")
    for index, (name, colour, run) in enumerate(grid.samples):
        suction, saturation = _suction(chart, run, "mean"), run.values("saturation")
        chart.add(suction, saturation, name, colour=colour)
        last = index == len(grid.samples) - 1
        chart.add(suction[0], saturation[0], "start" if last else "", "hollow", INK)
    if chart.empty:
        return None
    laws = [run.material.retention if run.material else None for _, _, run in grid.samples]
    if all(law == laws[0] for law in laws):
        _main_curves(chart, grid.samples[0][2])
    return Section("Water retention", grid.sampled, pictures=[chart])


def _axes(title: str) -> Chart:
    return Chart(title, label("suction"), label("saturation"), log_x=True)


def _suction(chart: Chart, run: Run, place: str) -> Array:
    suction = run.values("suction", place)
    if np.any(suction < _LEAST_SUCTION):
        chart.caption = f"Suctions below {_LEAST_SUCTION} kPa are drawn at {_LEAST_SUCTION} kPa."
    return np.maximum(suction, _LEAST_SUCTION)


def _main_curves(chart: Chart, run: Run) -> None:
    """The main curves at the initial void ratio, over their steep part and the whole path."""
    law = run.material.retention if run.material else None
    if law is None or chart.empty:
        return
    e0 = float(run.values("void_ratio")[0])
    visited = np.concatenate([series.x for series in chart.series])
    low = max(min(law.suction_at(0.98, e0, "wetting"), np.nanmin(visited)), _LEAST_SUCTION)
    high = max(min(law.suction_at(0.02, e0, "drying"), 1e6), np.nanmax(visited))
    suction = np.geomspace(low, high, 160)
    drying, wetting = (
        100 * (law.residual + (1 - law.residual) * law.main_curve(suction, np.full(160, e0), side))
        for side in ("drying", "wetting")
    )
    if np.allclose(drying, wetting):
        chart.add(suction, drying, "retention curve", "dashed", GREY)
    else:
        chart.add(suction, drying, "main drying", "dashed", GREY)
        chart.add(suction, wetting, "main wetting", "dotted", GREY)
