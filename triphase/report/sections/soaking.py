"""Void ratio, mean effective stress and saturation before and after water is let in."""

from triphase.plots.chart import Chart
from triphase.plots.style import INK
from triphase.report.grid import Grid
from triphase.report.page import Section, Table
from triphase.report.quantities import QUANTITIES, label, number, time_axis
from triphase.report.run import Run

_SHOWN = ("void_ratio", "p_eff", "saturation")
_SIGN = "A rise in void ratio is swelling; a fall is collapse or, where p′ rises, consolidation."


def of_run(run: Run) -> Section | None:
    stages = [stage for stage in run.roles.soaks if stage in run.stages]
    if not stages:
        return None
    rows = slice(run.stages[stages[0]].start, run.stages[stages[-1]].stop)
    elapsed = run.time[rows] - run.time[rows.start]
    clock = time_axis(elapsed[-1])
    after = "After" if run.finished(stages[-1]) else "When the run stopped"
    charts, table = [], []
    for name in filter(run.has, _SHOWN):
        values = run.values(name)[rows]
        chart = Chart(QUANTITIES[name].name, f"Time of soaking ({clock.unit})", label(name))
        chart.add(elapsed * clock.scale, values)
        chart.add(0, values[0], "before", "hollow", INK)
        chart.add(elapsed[-1] * clock.scale, values[-1], after.lower(), "points", INK)
        charts.append(chart)
        table.append([label(name), *map(number, (values[0], values[-1], values[-1] - values[0]))])
    path = Chart("Volume change as suction is lost", label("suction"), label("void_ratio"))
    path.add(run.values("suction")[rows], run.values("void_ratio")[rows])
    path.add(
        run.values("suction")[rows.start],
        run.values("void_ratio")[rows.start],
        "before",
        "hollow",
        INK,
    )
    return Section(
        "Soaking",
        f"Means over {_named(stages)}. {_SIGN}",
        pictures=[*charts, path],
        tables=[Table("Before and after", ["Mean", "Before", after, "Change"], table)],
    )


def of_sweep(grid: Grid) -> Section | None:
    soaks = grid.roles.soaks
    before = grid.roles.before(soaks[0]) if soaks else None
    if before is None or not grid.completed:
        return None
    charts = []
    for name in _SHOWN:
        chart = grid.axes(QUANTITIES[name].name, label(name))
        for curve in grid.curves:
            tail = f", {curve.label}" if curve.label else ""
            chart.add(curve.x, curve.end(before, name), kind="dotted", colour=curve.colour)
            chart.add(curve.x, curve.end(before, name), f"before{tail}", "hollow", curve.colour)
            chart.add(curve.x, curve.end(soaks[-1], name), f"after{tail}", "curve", curve.colour)
        charts.append(chart)
    text = f"Means before and after {_named(list(soaks))}. {_SIGN}"
    return Section("Soaking", text, pictures=[volume_change(grid, before, soaks[-1]), *charts])


def volume_change(grid: Grid, before: str, after: str) -> Chart:
    chart = grid.chart(
        "Collapse and swelling",
        "Change in void ratio",
        lambda curve: curve.end(after, "void_ratio") - curve.end(before, "void_ratio"),
    )
    chart.from_zero = True
    chart.add(grid.curves[0].x[[0, -1]], [0, 0], kind="dashed", guide=True)
    return chart


def _named(stages: list[str]) -> str:
    return f"'{stages[0]}'" if len(stages) == 1 else f"the stages '{stages[0]}' to '{stages[-1]}'"
