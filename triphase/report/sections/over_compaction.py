"""The load beyond which the pore water, not the skeleton, takes the extra effort."""

import numpy as np

from triphase.plots.chart import Chart
from triphase.plots.style import INK
from triphase.report.grid import Grid
from triphase.report.optimum import Optimum, optimum_of, over_compaction_load
from triphase.report.page import Section
from triphase.report.quantities import label
from triphase.report.run import Array


def of_sweep(grid: Grid) -> Section | None:
    loaded, compacted = grid.roles.loaded, grid.roles.compacted
    if not (loaded and compacted and grid.by_water_content and grid.completed):
        return None
    pictures = [
        grid.chart("Pore water pressure at full load", label("pw"), lambda c: c.end(loaded, "pw")),
        grid.chart(
            "Pore air pressure after compaction", label("pa"), lambda c: c.end(compacted, "pa")
        ),
    ]
    loads, optima = optima_by_load(grid)
    if len(loads) < 2:
        return Section("Pore pressures of compaction", pictures=pictures)
    limit = over_compaction_load(loads, optima)
    if limit is None:
        finding = f"not reached by {loads[-1]:g} kPa"
    elif limit == loads[0]:
        finding = f"none found: pw is already positive at the lowest load, {limit:g} kPa"
    else:
        finding = f"{loads[loads.index(limit) - 1]:g} to {limit:g} kPa"
    water = Chart("Optimum water content", "Compaction load (kPa)", label("water_content"))
    water.add(loads, [best.water_content for best in optima], kind="curve")
    return Section(
        "Over-compaction",
        "A soil is over-compacted once the pore water pressure at its optimum stays positive "
        "under load. That pressure climbs steeply just wet of the optimum, so the load found here "
        "depends on the spacing of the water contents.",
        facts=[("Over-compaction load", finding)],
        pictures=[pressure_at_optimum(loads, optima), _limits(grid), water, *pictures],
    )


def _limits(grid: Grid) -> Chart:
    caption = "The lowest of the swept loads that leaves pw positive, for each water content."
    chart = grid.axes("Load that over-compacts each specimen", "Compaction load (kPa)", caption)
    chart.add(grid.curves[0].x, first_positive_loads(grid), kind="curve")
    return chart


def first_positive_loads(grid: Grid) -> Array:
    """At each water content of a sweep over loads, the lowest with pw > 0; NaN if none has."""
    loads = np.array([[float(curve.rows[0][grid.others[0]])] for curve in grid.curves])
    pressures = np.array([curve.end(str(grid.roles.loaded), "pw") for curve in grid.curves])
    return np.fmin.reduce(np.where(pressures > 0, loads, np.nan))


def optima_by_load(grid: Grid) -> tuple[list[float], list[Optimum]]:
    """Each load with a bracketed optimum, rising, if load is all that tells the curves apart."""
    loaded, compacted = grid.roles.loaded, grid.roles.compacted
    if not (loaded and compacted and len(grid.others) == 1):
        return [], []
    (path,) = grid.others
    is_load = path.startswith(f"stages.{loaded}.") and path.endswith((".pressure", ".pressure.to"))
    if not (is_load and grid.numeric(path)):
        return [], []
    found = {
        float(curve.rows[0][path]): best
        for curve in grid.curves
        if (best := optimum_of(curve, loaded, compacted)) and best.bracketed
    }
    return sorted(found), [found[load] for load in sorted(found)]


def pressure_at_optimum(loads: list[float], optima: list[Optimum]) -> Chart:
    chart = Chart(
        "Pore water pressure at the optimum, at full load", "Compaction load (kPa)", label("pw")
    )
    chart.from_zero = True
    chart.add(loads, [best.pw_loaded for best in optima], kind="curve")
    chart.add([0, 2 * loads[-1]], np.zeros(2), kind="dashed", guide=True)
    if (limit := over_compaction_load(loads, optima)) is not None:
        chart.add(limit, optima[loads.index(limit)].pw_loaded, "positive from here on", "star", INK)
    return chart
