"""A stored sweep, as the sections see it: a family of curves along one swept value."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from triphase.common.errors import InputError
from triphase.plots.chart import Chart
from triphase.plots.style import colours
from triphase.report.quantities import QUANTITIES, Quantity, number, plain_unit
from triphase.report.roles import roles_of
from triphase.report.run import Array, Run
from triphase.results import Sweep
from triphase.results.sensitivity import require_column
from triphase.results.sweep import ABOUT

Row = Mapping[str, Any]

PLANES = ("xy", "yz", "zx")  # of shear; the last two in 3D only
MOST_CURVES = 16  # on one chart
MOST_HISTORIES = 6
MOST_ROWS = 2000
USUAL = ("dry_density", "uz", "uy", "q", "p_eff", "pw")  # outputs to draw if none are asked for


@dataclass
class Curve:
    """The runs that differ in the x value alone, in its order."""

    label: str
    colour: str
    indices: list[int]
    rows: list[Row]
    x: Array

    def column(self, name: str) -> Array:
        """A column of sweep.csv; NaN for a run that did not complete."""
        return np.array([cell(row, name) for row in self.rows])

    def end(self, stage: str, quantity: str) -> Array:
        """A mean at the end of a stage, in the unit of its axis label."""
        return QUANTITIES[quantity].scale * self.column(f"{stage}.end.mean.{quantity}")

    def strength(self, stage: str) -> Array:
        """The peak shear stress, whichever way the specimen was sheared."""
        peaks = [
            np.maximum(
                *(abs(self.column(f"{stage}.{end}.mean.s{plane}")) for end in ("min", "max"))
            )
            for plane in PLANES
        ]
        return np.linalg.norm([peaks[0], *np.nan_to_num(peaks[1:])], axis=0)


class Grid:
    """A sweep. Its x value is the water content if that is swept, else the longest list."""

    def __init__(self, sweep: Sweep, outputs: Sequence[str] = ()) -> None:
        self.sweep = sweep
        self.title = sweep.title or sweep.name
        self.paths = list(sweep.paths)
        self.roles = roles_of(sweep.case, sweep._header["test"])
        # Scattered points make no curves, and a very large table is never read whole.
        self.scattered = not sweep._header["grid"] or len(sweep._statuses) > MOST_ROWS
        for output in outputs:
            require_column(sweep, output)
        asked = [name for name in outputs or sweep._header["outputs"] if name in sweep.columns]
        usual = [f"{self.roles.stages[-1]}.end.mean.{name}" for name in USUAL]
        usual[:0] = [name for name in sweep.columns if name.endswith(".factor_of_safety")]
        usual = [name for name in usual if name in sweep.columns and self.scattered and not asked]
        columns = ["run", *self.paths, *ABOUT, *asked, *usual] if self.scattered else sweep.columns
        self.rows: list[Row] = list(sweep.select(columns))
        self.outputs = asked or [name for name in usual if self._varies(name)][:2]
        self.completed = sum(row["status"] == "completed" for row in self.rows)
        self.status = (
            "completed"
            if self.completed == len(self.rows)
            else f"{self.completed} of {len(self.rows)} runs completed"
        )
        self.x_path = max(self.paths, key=self._merit)
        self.by_water_content = self.x_path.endswith(".water_content")
        self.others = [path for path in self.paths if path != self.x_path]
        self.x_ticks = None
        if not self.numeric(self.x_path):
            self.x_ticks = [str(value) for value in self.levels(self.x_path)]

    def _varies(self, column: str) -> bool:
        values = [row[column] for row in self.rows if row[column] is not None]
        return bool(np.ptp(values) > 1e-6 * np.abs(values).max() + 1e-12)

    def _merit(self, path: str) -> tuple[bool, bool, int]:
        count = len(self.levels(path))
        return (
            count > 1 and path.endswith(".water_content"),
            count > 1 and self.numeric(path),
            count,
        )

    def levels(self, path: str) -> list[Any]:
        return list({str(row[path]): row[path] for row in self.rows}.values())

    def numeric(self, path: str) -> bool:
        return all(type(value) in (int, float) for value in self.levels(path))

    def quantity(self, path: str) -> Quantity:
        """A swept path as an axis."""
        parts = path.split(".")
        if parts[0] in ("initial", "test") and parts[-1] == "water_content":
            return QUANTITIES["water_content"]
        return Quantity(path, plain_unit(self.sweep.units.get(path)))

    def describe(self, row: Row, paths: list[str], named: bool = False) -> str:
        """Swept values in a few words. A value without a unit always carries its key."""
        parts = []
        for path in paths:
            quantity = self.quantity(path)
            value = quantity.text(row[path]) if self.numeric(path) else str(row[path])
            key = "w" if path.endswith(".water_content") else path.rsplit(".", 1)[-1]
            bare = quantity.unit and key != "w" and len(paths) == 1 and not named
            parts.append(value if bare else f"{key} = {value}")
        return ", ".join(parts)

    def cell(self, row: Row, path: str) -> str:
        """A swept value for a table headed by its `quantity`."""
        if not self.numeric(path):
            return str(row[path])
        return number(row[path] * self.quantity(path).scale, 6)

    @cached_property
    def curves(self) -> list[Curve]:
        groups: dict[tuple[str, ...], list[int]] = {}
        for index, row in enumerate(self.rows):
            groups.setdefault(tuple(str(row[path]) for path in self.others), []).append(index)
        curves = []
        for indices, colour in zip(groups.values(), colours(len(groups)), strict=True):
            indices.sort(key=lambda index: self._x(self.rows[index]))
            rows = [self.rows[index] for index in indices]
            x = np.array([self._x(row) for row in rows])
            curves.append(Curve(self.describe(rows[0], self.others), colour, indices, rows, x))
        return curves

    def _x(self, row: Row) -> float:
        if self.x_ticks is not None:
            return self.x_ticks.index(str(row[self.x_path]))
        return float(row[self.x_path]) * self.quantity(self.x_path).scale

    def axes(self, title: str, y_label: str, caption: str = "") -> Chart:
        """An empty chart along the x value."""
        chart = Chart(title, self.quantity(self.x_path).label, y_label, caption)
        chart.x_ticks, x = self.x_ticks, self.curves[0].x
        chart.log_x = bool(self.x_ticks is None and x[0] > 0 and x[-1] >= 100 * x[0])
        return chart

    def chart(
        self, title: str, y_label: str, y: Callable[[Curve], Array], caption: str = ""
    ) -> Chart:
        """A chart with `y` of every curve."""
        chart = self.axes(title, y_label, caption)
        many = len(self.curves) > MOST_CURVES
        for index, curve in enumerate(self.curves):
            label = "" if many and 0 < index < len(self.curves) - 1 else curve.label
            chart.add(curve.x, y(curve), label, "points" if self.x_ticks else "curve", curve.colour)
        return chart

    @cached_property
    def samples(self) -> list[tuple[str, str, Run]]:
        """A few completed runs spread along one curve: (label, colour, run)."""
        done = [i for i in self._sampled_curve.indices if self.rows[i]["status"] == "completed"]
        count = min(len(done), MOST_HISTORIES)
        found = []
        for at, colour in zip(np.linspace(0, len(done) - 1, count), colours(count), strict=True):
            index = done[round(at)]
            with suppress(InputError):  # the table is often copied from a cluster without the runs
                run = Run(self.sweep.result(index))
                found.append((self.describe(self.rows[index], [self.x_path]), colour, run))
        return found

    @property
    def sampled(self) -> str:
        """The caption of a chart of the `samples`' means."""
        return f"Means over the body in {self.sample}."

    @property
    def sample(self) -> str:
        """Which runs the `samples` are."""
        where = self.describe(self._sampled_curve.rows[0], self.others, named=True)
        count = f"{len(self.samples)} of the {len(self.rows)} runs"
        return f"{count}, at {where}" if where else count

    @property
    def _sampled_curve(self) -> Curve:
        """The last of the curves with the most completed runs."""
        return max(
            reversed(self.curves), key=lambda c: sum(row["status"] == "completed" for row in c.rows)
        )


def cell(row: Row, name: str) -> float:
    """A run's value in a column; NaN unless it completed."""
    value = row.get(name)
    usable = row["status"] == "completed" and isinstance(value, int | float)
    return float(row[name]) if usable else np.nan
