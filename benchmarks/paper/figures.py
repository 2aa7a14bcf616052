"""The figures of docs/paper-study.md: the reports' own charts, as small PNG files."""

from pathlib import Path

from benchmarks.pages import write_figure
from benchmarks.paper.findings import Studies
from benchmarks.paper.reference import Row
from benchmarks.paper.study import SILTY_SAND
from triphase.plots.chart import Chart
from triphase.plots.style import INK
from triphase.report.quantities import label
from triphase.report.sections.compaction import compaction_curves
from triphase.report.sections.over_compaction import optima_by_load


def draw(studies: Studies, reference: list[Row], folder: Path) -> None:
    charts = {
        "compaction": compaction_curves(studies[SILTY_SAND].compaction, "load", "unload"),
        "over-compaction": _over_compaction(studies),
        "soaking": _soaking(studies, reference),
        "strength": _strength(studies, reference),
    }
    for name, chart in charts.items():
        write_figure(chart, folder / f"paper-{name}.png")


def _over_compaction(studies: Studies) -> Chart:
    chart = Chart("", "Compaction load (kPa)", "pw at the optimum, at full load (kPa)")
    for soil, study in studies.items():
        loads, optima = optima_by_load(study.compaction)
        chart.add(loads, [best.pw_loaded for best in optima], soil.name, "curve")
    chart.add([0, 2000], [0, 0], kind="dashed", guide=True)
    return chart


def _soaking(studies: Studies, reference: list[Row]) -> Chart:
    chart = Chart("", label("water_content"), "Change in void ratio on soaking")
    study = studies[SILTY_SAND]
    for name, grid in (("unloaded", study.soaked_unloaded), ("under 100 kPa", study.soaked_loaded)):
        (curve,) = grid.curves
        change = curve.end("soak", "void_ratio") - curve.end("surcharge", "void_ratio")
        chart.add(curve.x, change, name, "curve")
    known = {100 * r.water_content: r.void_ratio_change for r in reference if r.void_ratio_change}
    chart.add(list(known), list(known.values()), "column, 100 kPa", "hollow", INK)
    chart.add([0, 100], [0, 0], kind="dashed", guide=True)
    return chart


def _strength(studies: Studies, reference: list[Row]) -> Chart:
    chart = Chart("", label("water_content"), "Shear strength (kPa)", from_zero=True)
    for soil, study in studies.items():
        (curve,) = study.strength.curves
        chart.add(curve.x, curve.strength("shear"), f"{soil.name}, {soil.load:g} kPa", "curve")
    known = {100 * row.water_content: row.strength for row in reference if row.strength}
    chart.add(list(known), list(known.values()), "column, silt-mixed sand", "hollow", INK)
    return chart
