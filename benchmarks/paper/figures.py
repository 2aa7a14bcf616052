"""The figures of docs/paper-study.md."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from benchmarks.pages import write_figure
from benchmarks.paper.prediction import Outcome
from benchmarks.paper.soils import SILTY_SAND, Soil
from triphase.plots.chart import Chart
from triphase.plots.style import GREY, PALETTE
from triphase.report import open_folder
from triphase.report.quantities import label
from triphase.report.sections.compaction import compaction_curves

Outcomes = Mapping[Soil, list[Outcome]]  # the first of each soil is with the bundled curves


def draw(outcomes: Outcomes, out: Path, folder: Path) -> None:
    charts = {
        "compaction": compaction_curves(open_folder(out / "over_compaction"), "load", "unload"),
        "curves": _curves(outcomes),
        "soaking": _soaking(outcomes[SILTY_SAND]),
        "strength": _strength(outcomes),
    }
    for name, chart in charts.items():
        write_figure(chart, folder / f"paper-{name}.png")


def _band(chart: Chart, x: list, curves: list, name: str, colour: str) -> None:
    """The first of `curves` as a line, between dotted lines that enclose them all."""
    chart.add(x, curves[0], name, "curve" if len(x) < 30 else "line", colour)
    for edge in (np.min, np.max):
        chart.add(x, edge(curves, axis=0), "", "dotted", colour)


def _curves(outcomes: Outcomes) -> Chart:
    chart = Chart("", label("suction"), "Se on the main wetting curve", log_x=True)
    suction = np.geomspace(0.3, 3000, 200)
    for (soil, own), colour in zip(outcomes.items(), PALETTE, strict=False):
        curves = [1 / (1 + (suction / o.retention.median) ** o.retention.steepness) for o in own]
        _band(chart, suction.tolist(), curves, soil.name, colour)
    return chart


def _soaking(outcomes: list[Outcome]) -> Chart:
    chart = Chart("", "Surcharge (kPa)", "Change in void ratio on soaking")
    loads = [load for load in outcomes[0].void_ratio_change if load <= 100]
    for k, (name, colour) in enumerate(zip(("8 %", "22 %", "32 %"), PALETTE, strict=False)):
        curves = [[outcome.void_ratio_change[load][k] for load in loads] for outcome in outcomes]
        _band(chart, loads, curves, f"w = {name}", colour)
    chart.add([-10, 200], [0, 0], kind="thin", colour=GREY, guide=True)
    return chart


def _strength(outcomes: Outcomes) -> Chart:
    chart = Chart("", label("water_content"), "Shear strength (kPa)", from_zero=True)
    for (soil, own), colour in zip(outcomes.items(), PALETTE, strict=False):
        curves = [list(outcome.strength.values()) for outcome in own]
        _band(chart, list(soil.water_contents), curves, f"{soil.name}, {soil.load:g} kPa", colour)
    return chart
