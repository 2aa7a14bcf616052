"""A line chart, described as plain data and drawn on request."""

from __future__ import annotations

import math
import textwrap
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from triphase.plots.style import GREY, INK, PALETTE, printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Kind = Literal[
    "line", "thin", "curve", "broken", "dashed", "dotted", "points", "specks", "hollow", "star"
]

_KINDS: dict[Kind, dict[str, Any]] = {
    "line": {},
    "thin": {"linewidth": 0.8, "zorder": 1.8},
    "curve": {"marker": "o", "markersize": 3},
    "broken": {"dashes": (3, 2)},
    "dashed": {"linestyle": "--", "linewidth": 1.1, "zorder": 1.8},
    "dotted": {"linestyle": ":", "linewidth": 1.3, "zorder": 1.8},
    "points": {"linestyle": "", "marker": "o", "markersize": 5, "zorder": 3},
    "specks": {"linestyle": "", "marker": "o", "markersize": 2.5, "mew": 0, "rasterized": True},
    "hollow": {"linestyle": "", "marker": "o", "markersize": 6, "mfc": "white", "zorder": 2.5},
    "star": {"linestyle": "", "marker": "*", "markersize": 12, "mec": "white", "zorder": 4},
}

# In inches. Fixed margins halve the drawing time of a layout engine and align charts on a page.
_WIDTH, _LEFT, _RIGHT, _TOP, _PLOT, _AXIS, _LEGEND_ROW = 5.4, 0.8, 0.2, 0.28, 2.9, 0.55, 0.2
_LEGEND_CHARACTERS = 76


class Picture(Protocol):
    """Anything that can draw itself; `Chart` is one. An empty picture is left off the page.

    One whose `wide` is true takes the whole width of the page.
    """

    title: str
    caption: str

    @property
    def empty(self) -> bool: ...

    def figure(self) -> Figure: ...


@dataclass
class Series:
    """One line or set of points. A `guide` is drawn but does not widen the axes."""

    x: NDArray[np.float64]
    y: NDArray[np.float64]
    label: str
    kind: Kind
    colour: str
    guide: bool


@dataclass
class Chart:
    """A chart. `spans` names stretches of the x axis, as (start, end, name)."""

    title: str
    x_label: str
    y_label: str
    caption: str = ""
    log_x: bool = False
    from_zero: bool = False  # the y axis includes zero
    least_span: float = 0.0  # of the y axis
    y_down: bool = False
    to_scale: bool = False  # a unit is as long on both axes
    x_ticks: list[str] | None = None  # names for x = 0, 1, ...
    series: list[Series] = field(default_factory=list)
    spans: list[tuple[float, float, str]] = field(default_factory=list)

    def add(
        self,
        x: ArrayLike,
        y: ArrayLike,
        label: str = "",
        kind: Kind = "line",
        colour: str | None = None,
        guide: bool = False,
    ) -> None:
        """Add a series, unless it has nothing to show. A NaN leaves a gap."""
        xs, ys = np.array(x, dtype=float, ndmin=1), np.array(y, dtype=float, ndmin=1)
        if self.log_x:
            xs[~(xs > 0)] = np.nan
        if not np.any(np.isfinite(xs) & np.isfinite(ys)):
            return
        if colour is None:
            used = sum(series.colour in PALETTE for series in self.series)
            colour = GREY if guide else PALETTE[used % len(PALETTE)]
        self.series.append(Series(xs, ys, label, kind, colour, guide))

    @property
    def empty(self) -> bool:
        return all(series.guide for series in self.series)

    def figure(self) -> Figure:
        """Draw the chart. Call this, and save the figure, inside `style.styled()`."""
        from matplotlib.figure import Figure

        labels = [
            textwrap.fill(printable(series.label), 70, max_lines=2, placeholder="…")
            for series in self.series
            if series.label
        ]
        longest = max(map(len, labels), default=1)
        columns = max(1, min(len(labels), 5, _LEGEND_CHARACTERS // (longest + 7)))
        rows = math.ceil(len(labels) / columns)
        columns = math.ceil(len(labels) / max(rows, 1))
        rows += sum("\n" in label for label in labels)
        legend = _LEGEND_ROW * rows + 0.1
        height = _TOP + _PLOT + _AXIS + legend
        figure = Figure(figsize=(_WIDTH, height))
        axes = figure.add_axes(
            (
                _LEFT / _WIDTH,
                (legend + _AXIS) / height,
                1 - (_LEFT + _RIGHT) / _WIDTH,
                _PLOT / height,
            )
        )
        lines = [axes.plot(s.x, s.y, color=s.colour, **_KINDS[s.kind])[0] for s in self.series]
        self._frame(axes)
        self._shade(axes)
        if labels:
            figure.legend(
                [line for line, series in zip(lines, self.series, strict=True) if series.label],
                labels,
                loc="upper center",
                bbox_to_anchor=(0.53, (legend + 0.05) / height),
                ncols=columns,
            )
        return figure

    def _frame(self, axes: Axes) -> None:
        from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

        shown = [series for series in self.series if not series.guide]
        x = np.concatenate([series.x for series in shown])
        y = np.concatenate([series.y for series in shown])
        keep = np.isfinite(x) & np.isfinite(y)
        x, y = x[keep], y[keep]
        if self.log_x:
            low, high = _limits(np.log10(x), least=0.5)
            axes.set_xscale("log")
            axes.set_xlim(10**low, 10**high)
            steps = (1, 2, 5) if high - low < 3.2 else (1,)
            axes.xaxis.set_major_locator(LogLocator(subs=steps, numticks=9))
            axes.xaxis.set_minor_locator(NullLocator())
            axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        elif self.x_ticks is not None:
            names = [textwrap.fill(printable(name), 14, max_lines=2) for name in self.x_ticks]
            axes.set_xticks(range(len(names)), names)
            axes.set_xlim(_limits(x) if self.spans else (-0.5, len(names) - 0.5))
        else:
            axes.set_xlim(_limits(x))
            axes.xaxis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10]))
        axes.yaxis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10]))
        axes.set_ylim(_limits(np.append(y, 0.0) if self.from_zero else y, self.least_span))
        if self.to_scale:
            (left, right), (low, high) = axes.get_xlim(), axes.get_ylim()
            unit = max((right - left) / (_WIDTH - _LEFT - _RIGHT), (high - low) / _PLOT)
            axes.set_xlim(left, left + unit * (_WIDTH - _LEFT - _RIGHT))
            axes.set_ylim(low, low + unit * _PLOT)
        axes.yaxis.set_inverted(self.y_down)
        axes.set_xlabel(printable(self.x_label))
        axes.set_ylabel(printable(self.y_label))
        axes.xaxis.set_label_coords(0.5, -0.13 if self.x_ticks else -0.1)
        axes.yaxis.set_label_coords(-0.14, 0.5)

    def _shade(self, axes: Axes) -> None:
        """Shade every other span, and name the longest ones for as long as the names fit."""
        for start, end, _ in self.spans[1::2]:
            axes.axvspan(start, end, color=INK, alpha=0.05, linewidth=0)
        low, high = axes.get_xlim()
        taken: list[tuple[float, float]] = []
        for start, end, name in sorted(self.spans, key=lambda span: span[0] - span[1]):
            middle, half = (start + end) / 2, (high - low) * (len(name) + 1) / 130
            fits = low - (high - low) / 20 < middle - half and middle + half < high
            if fits and all(abs(middle - other) > half + reach for other, reach in taken):
                taken.append((middle, half))
                look: dict[str, Any] = {"ha": "center", "color": GREY, "fontsize": 8}
                axes.text(
                    middle, 1.02, printable(name), transform=axes.get_xaxis_transform(), **look
                )


def _limits(values: NDArray[np.float64], least: float = 0.0) -> tuple[float, float]:
    """A padded range, wide enough that round-off on a constant looks constant."""
    low, high = float(values.min()), float(values.max())
    middle = (low + high) / 2
    half = 0.55 * max(high - low, least, 1e-3 * abs(middle), 1e-12)
    return middle - half, middle + half
