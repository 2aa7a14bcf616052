"""Paths in the p'-q plane, with the yield surface and the critical state line."""

from collections.abc import Callable

import numpy as np

from triphase.plots.chart import Chart, Kind
from triphase.plots.style import GREY, INK
from triphase.report.grid import Grid
from triphase.report.page import Section
from triphase.report.quantities import label
from triphase.report.run import Array, Run

_MOST_PROBES = 4
_TRIAXIAL = "Yield surfaces are those of triaxial compression; other paths may yield elsewhere."


def of_run(run: Run) -> Section | None:
    places = [place for place in run.places(_MOST_PROBES) if run.has("q", place)]
    charts = [_path(run, place) for place in places]
    return Section("Stress paths", pictures=charts) if charts else None


def _path(run: Run, place: str) -> Chart:
    title = "Mean over the body" if place == "mean" else f"At the probe '{place}'"
    chart = Chart(title, label("p_eff"), label("q"), from_zero=True)
    run.by_stage(chart, run.values("p_eff", place), run.values("q", place))
    if chart.empty:
        return chart
    if (surface := _surface(run)) and run.has("p_yield", place):
        chart.caption = _TRIAXIAL
        size = run.values("p_yield", place)
        size = size[np.isfinite(size)]
        surfaces: list[tuple[float, str, Kind, str]] = [
            (size[0], "yield surface, start", "dotted", GREY)
        ]
        if size.max() > 1.05 * max(size[0], size[-1]):
            surfaces.append((size.max(), "yield surface, largest", "dashed", "#b4bcc5"))
        surfaces.append((size[-1], "yield surface, end", "dashed", GREY))
        for p_yield, name, kind, colour in surfaces:
            p, q = surface(float(p_yield))
            chart.add(p, q, name, kind, colour)
    _critical_state_line(chart, {_slope(run)})
    return chart


def of_sweep(grid: Grid) -> Section | None:
    chart = Chart("Mean over the body", label("p_eff"), label("q"), from_zero=True)
    for name, colour, run in grid.samples:
        chart.add(run.values("p_eff"), run.values("q"), name, colour=colour)
        chart.add(run.values("p_eff")[-1], run.values("q")[-1], kind="points", colour=colour)
        if (surface := _surface(run)) and run.has("p_yield"):
            p, q = surface(float(run.values("p_yield")[-1]))
            chart.add(p, q, kind="dotted", colour=colour)
            chart.caption = "A dot ends each path; the dotted curve is the yield surface by then."
            chart.caption += f" {_TRIAXIAL}"
    if chart.empty:
        return None
    _critical_state_line(chart, {_slope(run) for _, _, run in grid.samples})
    return Section("Stress paths", grid.sampled, pictures=[chart])


def _surface(run: Run) -> Callable[[float], tuple[Array, Array]] | None:
    return getattr(run.material.skeleton, "yield_curve", None) if run.material else None


def _slope(run: Run) -> float | None:
    return getattr(run.material.skeleton, "M", None) if run.material else None


def _critical_state_line(chart: Chart, slopes: set[float | None]) -> None:
    p = np.array([0, 2 * max(np.nanmax(series.x) for series in chart.series)])
    for slope in sorted(filter(None, slopes)):
        chart.add(
            p,
            slope * p,
            f"critical state in triaxial compression, M = {slope:g}",
            "thin",
            INK,
            guide=True,
        )
