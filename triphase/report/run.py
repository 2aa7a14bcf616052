"""One stored run, as the sections see it."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from triphase.plots.chart import Chart
from triphase.plots.style import INK, colours
from triphase.report.body import Body
from triphase.report.laws import Laws, stored_laws
from triphase.report.quantities import QUANTITIES, duration_text, time_axis
from triphase.report.roles import roles_of
from triphase.results import Result

Array = NDArray[np.float64]


class Run:
    """A `Result` with its stages sorted out and its columns in a reader's units."""

    def __init__(self, result: Result) -> None:
        self.result = result
        self.title = result.title or result.name
        self.status = result.status
        self.history = result.history
        self.body = Body(result)
        self.roles = roles_of(result.case, result._header["test"], self.body.size)
        self.probes = list(result.case.get("probes") or {})
        self.time = np.asarray(self.history.get("time", []), dtype=float)
        self.clock = time_axis(float(self.time[-1]) if len(self.time) else 0.0)

    @cached_property
    def stages(self) -> dict[str, slice]:
        """The rows of each stage that took a step, beginning with the state it started from."""
        names = np.asarray(self.history.get("stage", []), dtype=str)
        found = {}
        for name in self.roles.stages:
            rows = np.flatnonzero(names == name)
            if len(rows) and rows[-1] > 0:
                found[name] = slice(max(int(rows[0]) - 1, 0), int(rows[-1]) + 1)
        return found

    def finished(self, stage: str) -> bool:
        """False for the stage in which a run stopped, and for those it never reached."""
        return bool(self.result.summary["stages"].get(stage, {}).get("completed"))

    @cached_property
    def material(self) -> Laws | None:
        """The laws of a body made of one material; `None` if it has several."""
        materials = list(self.result.case["materials"].values())
        if len(materials) != 1:
            return None
        return stored_laws(materials[0], self.result.summary.get("laws", []))

    def has(self, quantity: str, place: str = "mean") -> bool:
        return bool(self.stages) and f"{place}.{quantity}" in self.history

    def values(self, quantity: str, place: str = "mean") -> Array:
        """A column in the unit of its axis label; NaN where the run or the soil is absent."""
        if not self.has(quantity, place):
            return np.full(len(self.time), np.nan)
        scale = QUANTITIES[quantity].scale if quantity in QUANTITIES else 1.0
        values = scale * np.asarray(self.history[f"{place}.{quantity}"], dtype=float)
        return np.where(self._absent.get(place, False), np.nan, values)

    @cached_property
    def _absent(self) -> dict[str, NDArray[np.bool_]]:
        """For each probe, the rows in which its soil is yet to be placed, or has been dug out."""
        frames = {frame.stage: index for index, frame in enumerate(self.result.frames)}
        return {
            probe: np.isin(
                self.history["stage"],
                [stage for stage, frame in frames.items() if not self.body.holds(point, frame)],
            )
            for probe, point in (self.result.case.get("probes") or {}).items()
        }

    def places(self, most: int) -> list[str]:
        """Where to draw a path: at the first probes or, in a specimen with none, for the mean."""
        return self.probes[:most] or ([] if self.roles.site else ["mean"])

    @cached_property
    def bounds(self) -> Array:
        """The time at the start, and at the end of each stage."""
        return np.array([0.0, *(self.time[rows.stop - 1] for rows in self.stages.values())])

    @cached_property
    def stretched(self) -> bool:
        """Whether a stage is too brief to see, so that charts give every stage the same width."""
        lengths = np.diff(self.bounds)
        return 1 < len(lengths) <= 7 and 0 < lengths.min() < 0.02 * lengths.sum()

    def along(self, time: Array) -> Array:
        """Where times fall on the x axis of a `time_chart`."""
        if self.stretched:
            return np.interp(time, self.bounds, np.arange(len(self.bounds)))
        return time * self.clock.scale

    def time_chart(self, title: str, y_label: str) -> Chart:
        """An empty chart against time, with the stages marked."""
        x = self.along(self.bounds)
        chart = Chart(title, self.clock.label, y_label)
        chart.spans = [(x[i], x[i + 1], name) for i, name in enumerate(self.stages)]
        if self.stretched:
            chart.x_label = "Time, with each stage on its own scale"
            chart.x_ticks = [duration_text(time) for time in self.bounds]
        return chart

    def trace(self, chart: Chart, values: Array, label: str = "") -> None:
        """Add a column to a chart against time."""
        chart.add(self.along(self.time), values, label)

    def against_time(self, quantity: str, title: str | None = None) -> Chart:
        """One quantity's value at each probe, and its mean unless this is a site with probes."""
        chart = self.time_chart(title or QUANTITIES[quantity].name, QUANTITIES[quantity].label)
        probed = self.roles.site and self.probes
        for place in self.probes if probed else ["mean", *self.probes]:
            self.trace(chart, self.values(quantity, place), place)
        for series in [] if probed else chart.series[1:]:
            series.kind = "broken"  # or it would hide the mean of a uniform specimen
        return chart

    def by_stage(self, chart: Chart, x: Array, y: Array) -> Chart:
        """Add a path, a colour a stage, with its start marked."""
        named = len(self.stages) <= 12
        for (name, rows), colour in zip(
            self.stages.items(), colours(len(self.stages)), strict=True
        ):
            chart.add(x[rows], y[rows], name if named else "", colour=colour)
        chart.add(x[:1], y[:1], "start", "hollow", INK)
        return chart
