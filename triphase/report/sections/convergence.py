"""Error bars from a study of convergence."""

from collections.abc import Iterable

from triphase.case.yaml_text import to_yaml
from triphase.plots.chart import Chart
from triphase.report.page import Section, Table
from triphase.report.quantities import number, plain_unit
from triphase.results import Sweep, convergence
from triphase.results.convergence import Estimate

LISTED, DRAWN = 12, 4
HEADER = ["Quantity", "Unit", "Verdict", "Value", "Best estimate", "Error", "Order"]


def of_study(sweep: Sweep) -> list[Section]:
    found = convergence.estimates(sweep)
    leading = convergence.headline(found, LISTED)
    text = (
        "The value is that of the case as it is written. The error bounds its distance from the "
        "answer on endlessly fine cells and steps; it says nothing of the soil's parameters. The "
        "table leads with the largest errors, and convergence.csv holds every value."
    )
    summary = Section(
        "Error bars",
        text,
        warnings=convergence.warnings_of(sweep, found),
        tables=[_table("Leading values", leading), _table("Every value", found, folded=True)],
        pictures=[_chart(sweep, estimate) for estimate in leading[:DRAWN]],
    )
    return [summary, Section("Case", "In m, kPa, s and t/m³.", listing=to_yaml(sweep.case))]


def _table(title: str, found: Iterable[Estimate], folded: bool = False) -> Table:
    rows = [
        [e.quantity, plain_unit(e.unit), e.verdict, number(e.value), number(e.best)]
        + [number(e.error, 2), number(e.order, 2)]
        for e in found
    ]
    return Table(title, HEADER, rows, folded, text_columns=3)


def _chart(sweep: Sweep, estimate: Estimate) -> Chart:
    name, unit = estimate.quantity, plain_unit(estimate.unit)
    caption = "Each line should run straight, or flatten, toward zero size."
    chart = Chart(
        name,
        "Cell or step size (the case's own is 1)",
        f"Value ({unit})" if unit else "Value",
        caption,
    )
    for label, rows in zip(("cells", "steps"), convergence.series_of(sweep), strict=True):
        values = [row[name] for row in rows if row[name] is not None]
        if len(values) > 1:
            chart.add([0.5**k for k in range(len(values))], values, f"{label} halved", "curve")
    bar = [estimate.value - estimate.error, estimate.value + estimate.error]
    chart.add([1, 1], bar, "error bar", "dotted")
    chart.add(0, estimate.best, "best estimate", "star")
    return chart
