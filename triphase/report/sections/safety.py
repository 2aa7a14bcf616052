"""Factors of safety: by method, against time, and the way the ground would fail."""

from dataclasses import dataclass
from itertools import dropwhile
from typing import TYPE_CHECKING, Any

import numpy as np

from fem.stability.assessment import VALID
from triphase.plots.chart import Chart, Picture
from triphase.plots.style import INK
from triphase.report import cuts, maps
from triphase.report.body import Body
from triphase.report.grid import Grid
from triphase.report.methods import COLOURS, METHODS, slip_surfaces
from triphase.report.page import Section, Table
from triphase.report.quantities import duration_text, number, time_axis
from triphase.report.run import Run
from triphase.report.timeline import timeline_of
from triphase.results.safety import Check, leading, worst_seepage

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FACTOR = "Factor of safety"
MOST_LAYERS, MOST_IN_SWEEP = 60, 30  # checks at which a slider stops


@dataclass
class Mechanism:
    """Where the ground would shear, with the critical surfaces. In 3D, the middle section."""

    body: Body
    check: dict[str, Any]
    mechanism: np.ndarray | None
    title: str = "Mechanism"
    caption: str = ""
    empty: bool = False

    def figure(self) -> "Figure":
        from matplotlib.tri import Triangulation

        body, shown = self.body, [0, self.body.dim - 1]
        own = (i for i, f in enumerate(body.frames) if f.stage == self.check["stage"])
        frame = max(own, default=len(body.frames) - 1)  # a stage may fail in its first step
        figure, axes = maps.sheet(body.low[shown], body.high[shown], 0.3)
        axes.set(xlabel=body.axis_label(0), ylabel=body.axis_label(shown[1]))
        if self.mechanism is not None:
            table = np.column_stack([body.points, self.mechanism[:, -1]])
            plane = (1, body.inside((body.low + body.high) / 2)[1]) if body.dim == 3 else None
            rows, triangles = cuts.triangles(table, body.blocks(frame), plane)
            shade = np.sqrt(rows[:, -1].clip(0, 1))
            mesh = Triangulation(rows[:, 0], rows[:, shown[1]], triangles)
            axes.tricontourf(mesh, shade, np.linspace(0, 1, 13), cmap="OrRd")
        if body.dim == 2:
            maps.outline(axes, body, frame, INK)
        surfaces = slip_surfaces(self.check)
        for name, line in surfaces.items():
            colour = COLOURS[name]
            axes.plot(*line.T, color=colour, linewidth=1.2, label=METHODS[name][0])
        if surfaces:
            figure.legend(loc="lower center", ncols=4)
        return figure


def of_run(run: Run) -> Section | None:
    checks = run.result.safety
    at = min(range(len(checks)), key=lambda k: leading(checks[k]), default=None)
    if at is None or not (worst := checks[at])["factors"]:
        return None
    picture = Mechanism(run.body, worst, run.result.mechanism(at))
    if picture.mechanism is not None:
        picture.caption = "Darker is more shear strain, just past the factor of safety."
    picture.empty = picture.mechanism is None and not slip_surfaces(worst)
    pictures: list[Picture] = [picture]
    if worst["curve"]:
        factors, moved = np.array(worst["curve"]).T
        caption = "Beyond the elastic displacement. The stiffness is nominal: read the shape alone."
        pictures.append(chart := Chart("Reduction", "Largest displacement (mm)", "Factor", caption))
        chart.add(1e3 * moved, factors, kind="curve")
    if len(checks) > 1:
        pictures.append(chart := Chart(FACTOR, (clock := time_axis(run.time[-1])).label, FACTOR))
        for method in VALID:
            values = [check["factors"].get(method, np.nan) for check in checks]
            chart.add(
                [clock.scale * c["time"] for c in checks],
                values,
                METHODS[method][0],
                "curve",
                COLOURS[method],
            )
    rows = [[*METHODS[m], f"{worst['factors'][m]:.3f}"] for m in METHODS if m in worst["factors"]]
    facts = [("Least factor of safety", number(leading(worst), 3))]
    facts += [("In", f"{worst['stage']}, at {duration_text(worst['time'])}")] * (len(checks) > 1)
    facts += _seepage_facts(checks)
    strengths = list(worst.get("strengths", {}).items())
    tables = [
        Table("By method, at that moment", ["Method", "Limits", "Factor"], rows, text_columns=2),
        Table("The strength that is divided", ["Region", "Strength"], strengths, text_columns=2),
    ]
    onward = dropwhile(lambda stage: stage["name"] != worst["stage"], run.result.case["stages"])
    asked = next(stage["safety"] for stage in onward if "safety" in stage)
    text = "Limit equilibrium is on the given circle, with no search. " * ("circle" in asked)
    text += "Limit equilibrium is on the given surface. " * ("surface" in asked)
    if asked.get("seismic"):
        text += f"The seismic coefficient is {asked['seismic']:g}. "
    if asked.get("crack"):
        text += f"A tension crack is {asked['crack']['depth']:g} m deep. "
    if asked.get("min_depth"):
        text += f"Slides shallower than {asked['min_depth']:g} m do not count. "
    if "ru" in asked:
        text += f"The pore pressure is ru = {asked['ru']:g}, in place of the computed one."
    elif not asked["suction"]:
        text += "Suction is ignored."
    timeline = timeline_of(run.body, "Through time", MOST_LAYERS)
    timelines = [timeline] if timeline else []
    return Section("Safety", text, facts, pictures=pictures, tables=tables, timelines=timelines)


def _seepage_facts(checks: list[Check]) -> list[tuple[str, str]]:
    facts = []
    for key, name in (
        ("exit_gradient", "Critical over exit gradient"),
        ("uplift", "Against uplift"),
    ):
        if found := worst_seepage(checks, key):
            place = ", ".join(number(x, 4) for x in found["at"])
            facts.append((f"{name}, least", f"{number(found['factor'], 3)} at ({place}) m"))
    return facts


def of_sweep(grid: Grid) -> Section | None:
    charts = [
        grid.chart(f"Least in '{name.rpartition('.')[0]}'", FACTOR, lambda c, n=name: c.column(n))  # type: ignore[misc]
        for name in grid.sweep.columns
        if name.endswith(".factor_of_safety")
    ]
    if not charts:
        return None
    found = [
        timeline_of(run.body, f"Through time: {name}", MOST_IN_SWEEP)
        for name, _, run in grid.samples
    ]
    timelines = [timeline for timeline in found if timeline]
    return Section("Safety", pictures=[against_time(grid), *charts], timelines=timelines)


def against_time(grid: Grid) -> Chart:
    """The factor of safety through a few runs of a sweep."""
    runs = [(name, colour, run) for name, colour, run in grid.samples if len(run.result.safety) > 1]
    clock = time_axis(max((run.time[-1] for *_, run in runs), default=0))
    chart = Chart(FACTOR, clock.label, FACTOR, f"In {grid.sample}.", from_zero=True)
    for name, colour, run in runs:
        times = [clock.scale * check["time"] for check in run.result.safety]
        chart.add(times, list(map(leading, run.result.safety)), name, "curve", colour)
    chart.add([-1e9, 1e9], [1, 1], kind="dashed", guide=True)
    return chart
