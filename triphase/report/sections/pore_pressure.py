"""Pore water pressure, pore air pressure and suction against time."""

import numpy as np

from triphase.plots.chart import Chart
from triphase.report.grid import Grid
from triphase.report.page import Section
from triphase.report.quantities import QUANTITIES, label
from triphase.report.run import Run


def _present(run: Run) -> list[str]:
    fluids = run.result.case.get("fluids", ["water", "air"])
    wanted = {"pw": "water" in fluids, "pa": "air" in fluids, "suction": run.roles.unsaturated}
    return [name for name in wanted if wanted[name] and run.has(name)]


def of_run(run: Run) -> Section | None:
    charts = [run.against_time(name) for name in _present(run)]
    if charts and run.roles.unsaturated:
        charts.append(run.against_time("saturation"))
    return Section("Pore pressures", pictures=charts) if charts else None


def of_sweep(grid: Grid) -> Section | None:
    if not grid.samples:
        return None
    charts = [overlay(grid, name) for name in _present(grid.samples[0][2])]
    return Section("Pore pressures in time", grid.sampled, pictures=charts) if charts else None


def overlay(grid: Grid, quantity: str) -> Chart:
    """One mean against time in each sampled run."""
    runs = [run for _, _, run in grid.samples]
    longest = max(runs, key=lambda run: run.time[-1])
    title = QUANTITIES[quantity].name
    alike = all(np.array_equal(run.bounds, longest.bounds) for run in runs)
    plain = Chart(title, longest.clock.label, label(quantity))
    chart = longest.time_chart(title, label(quantity)) if alike else plain
    for name, colour, run in grid.samples:
        x = run.along(run.time) if alike else run.time * longest.clock.scale
        chart.add(x, run.values(quantity), name, colour=colour)
    return chart
