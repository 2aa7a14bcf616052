"""Whether the results can be trusted: status, warnings, balances and stages."""

import re
from operator import itemgetter
from typing import Any

from triphase.report.grid import Grid, Row
from triphase.report.laws import stored_laws
from triphase.report.page import Section, Table
from triphase.report.quantities import QUANTITIES, duration_text, number
from triphase.report.run import Run

_AT_END = ("void_ratio", "saturation", "p_eff", "q", "pw", "pa")
_MOST_FAILED = 500
_FLUIDS = ("water", "air")


def of_run(run: Run) -> Section:
    summary = run.result.summary
    stages = summary.get("stages") or {}
    shown = [name for name in _AT_END if run.has(name)]
    rows: list[list[str]] = []
    for stage in run.result.case["stages"]:
        name = stage["name"]
        done = stages.get(name, {})
        outcome = "completed" if run.finished(name) else "not run"
        if not run.finished(name) and all(row[1] == "completed" for row in rows):
            outcome = "stopped here"
        row = [name, outcome, duration_text(stage.get("duration") or 0.0)]
        row += [number(done.get(count)) for count in ("steps", "iterations")]
        if name in run.stages:
            row += [number(run.values(q)[run.stages[name]][-1]) for q in shown]
        rows.append(row + ["–"] * (5 + len(shown) - len(row)))
    header = ["Stage", "Outcome", "Duration", "Steps", "Iterations"]
    header += [QUANTITIES[name].label for name in shown]
    balance = summary.get("balance") or {}
    return Section(
        "Summary",
        _stresses(run),
        errors=[] if run.status == "completed" else [_failure(run.status, summary)],
        warnings=summary.get("warnings") or [],
        facts=[
            ("Time reached", duration_text(run.time[-1] if len(run.time) else 0.0)),
            ("Time steps", str(sum(stage.get("steps", 0) for stage in stages.values()))),
            *(
                (f"{fluid.title()} balance, relative error", f"{balance[fluid]:.1e}")
                for fluid in _FLUIDS
                if balance.get(fluid) is not None
                and fluid in run.result.case.get("fluids", _FLUIDS)
            ),
        ],
        tables=[Table("Stages, with the means at their end", header, rows, text_columns=2)],
    )


def _stresses(run: Run) -> str:
    """Which stress the page shows."""
    recorded = run.result.summary.get("laws", [])
    net = [
        f"'{name}'"
        for name, material in run.result.case["materials"].items()
        if (law := stored_laws(material, recorded).skeleton) and law.net_stress
    ]
    exception = f" In {', '.join(net)} they are net stresses wherever there is suction."
    return "Stresses are effective, and positive in compression." + exception * bool(net)


def _failure(status: str, summary: dict[str, Any]) -> str:
    message = (
        summary.get("failure", {}).get("message")
        or f"The run did not finish: its status is '{status}'."
    )
    return f"{message}\nThis report shows the steps computed until then."


def of_sweep(grid: Grid) -> Section:
    failed = [row for row in grid.rows if row["status"] != "completed"]
    facts = [("Runs completed", f"{grid.completed} of {len(grid.rows)}")]
    for fluid in _FLUIDS:
        errors = [row.get(f"balance.{fluid}") for row in grid.rows if row["status"] == "completed"]
        known = [abs(error) for error in errors if isinstance(error, int | float)]
        if known and fluid in grid.sweep.case.get("fluids", _FLUIDS):
            facts.append((f"Worst {fluid} balance, relative error", f"{max(known):.1e}"))
    swept = []
    for path in grid.paths:
        rows = sorted(grid.rows, key=itemgetter(path)) if grid.numeric(path) else grid.rows
        ends = [grid.cell(row, path) for row in (rows[0], rows[-1])]
        swept.append([path, grid.quantity(path).unit, *ends, str(len(grid.levels(path)))])
    return Section(
        "Summary",
        errors=[f"{len(failed)} of {len(grid.rows)} runs did not complete; the charts omit them."]
        if failed
        else [],
        warnings=_warnings(grid),
        facts=facts,
        tables=[
            Table("Swept values", ["Path", "Unit", "From", "To", "Values"], swept, text_columns=2),
            Table(
                "Runs that did not complete",
                ["Run", "Status", "Why"],
                [
                    [grid.describe(row, grid.paths, True), row["status"], row.get("message") or ""]
                    for row in failed[:_MOST_FAILED]
                ],
                folded=len(failed) > 10,
                text_columns=3,
            ),
        ],
    )


def _warnings(grid: Grid) -> list[str]:
    """One example of each kind: warnings that differ in their numbers alone are of one kind."""
    kinds: dict[str, list[Row]] = {}
    for row in grid.rows:
        if row.get("warnings"):
            kinds.setdefault(re.sub(r"[-+]?\d[\d.e+-]*", "", row["warnings"]), []).append(row)
    return [
        f"At {grid.describe(first, grid.paths, named=True)}"
        + (f", and likewise in {len(rest)} more (see sweep.csv)" if rest else "")
        + f": {first['warnings']}"
        for first, *rest in kinds.values()
    ]
