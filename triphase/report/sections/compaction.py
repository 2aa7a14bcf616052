"""Compaction: the densification of one specimen, and the curves of many."""

import numpy as np

from triphase.plots.chart import Chart
from triphase.plots.style import INK
from triphase.report.grid import Grid
from triphase.report.optimum import density_at_saturation, optimum_of
from triphase.report.page import Section, Table
from triphase.report.quantities import QUANTITIES, label, number
from triphase.report.run import Run


def of_run(run: Run) -> Section | None:
    stage = run.roles.compacted
    if stage is None or not run.has("dry_density"):
        return None
    compression = Chart("Compression curve", label("p_eff"), label("void_ratio"), log_x=True)
    run.by_stage(compression, run.values("p_eff"), run.values("void_ratio"))
    facts = [
        (f"{QUANTITIES[name].name} after '{stage}'", QUANTITIES[name].text(values[-1]))
        for name in ("dry_density", "saturation", "water_content")
        if run.finished(stage) and run.has(name)
        for values in [run.history[f"mean.{name}"][run.stages[stage]]]
    ]
    density = run.time_chart("Dry density", label("dry_density"))
    run.trace(density, run.values("dry_density"))
    return Section("Compaction", facts=facts, pictures=[density, compression])


def of_sweep(grid: Grid) -> Section | None:
    loaded, compacted = grid.roles.loaded, grid.roles.compacted
    if not (loaded and compacted and grid.by_water_content):
        return None
    curves = compaction_curves(grid, loaded, compacted)
    if curves.empty:
        return None
    saturation = grid.chart(
        "Saturation after compaction", label("saturation"), lambda c: c.end(compacted, "saturation")
    )
    rows, warnings = [], []
    for curve in grid.curves:
        if best := optimum_of(curve, loaded, compacted):
            cells = (best.water_content, best.dry_density, best.saturation, best.pw_loaded)
            name = curve.label or "all runs"
            rows.append([name, *map(number, cells)])
            if not best.bracketed:
                warnings.append(name)
    header = ["Curve", "Optimum water content (%)", "Dry density (t/m³)", "Sr (%)"]
    return Section(
        "Compaction curves",
        f"Means after '{compacted}'. The optimum is the densest run of each curve, so it is as "
        "precise as the spacing of the water contents.",
        warnings=[
            f"The densest run lacks a completed neighbour on one side ({'; '.join(warnings)}), "
            "so the true optimum may lie elsewhere."
        ]
        if warnings
        else [],
        pictures=[curves, saturation],
        tables=[Table("Optima", [*header, "pw at full load (kPa)"], rows)],
    )


def compaction_curves(grid: Grid, loaded: str, compacted: str) -> Chart:
    """Dry density against water content, with the optima and the zero-air-voids line."""
    chart = grid.chart(
        "Dry density", label("dry_density"), lambda c: c.end(compacted, "dry_density")
    )
    optima = [optimum_of(curve, loaded, compacted) for curve in grid.curves]
    peaks = [best for best in optima if best and best.bracketed]
    x, y = [best.water_content for best in peaks], [best.dry_density for best in peaks]
    chart.add(x, y, "optimum", "star", INK)
    water = np.linspace(0, 1.2 * max(curve.x[-1] for curve in grid.curves), 121)
    gravities = _specific_gravities(grid)
    for gravity in gravities:
        name = "zero air voids" + (f", Gs = {gravity:g}" if len(gravities) > 1 else "")
        chart.add(water, density_at_saturation(water / 100, gravity), name, "dashed", INK, True)
    if len(gravities) == 1:
        line = density_at_saturation(water / 100, gravities[0], 0.8)
        chart.add(water, line, "Sr = 80 %", "dotted", guide=True)
    return chart


def _specific_gravities(grid: Grid) -> list[float]:
    found = set()
    for region, material in grid.sweep.case["materials"].items():
        path = f"materials.{region}.specific_gravity"
        found |= set(
            grid.levels(path) if path in grid.paths else [material.get("specific_gravity")]
        )
    return sorted(gravity for gravity in found if gravity)
