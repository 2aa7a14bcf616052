"""Small charts of the checks of safety, along which a cursor follows the slider."""

import math
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from fem.stability.assessment import VALID
from triphase.plots.style import INK, PALETTE
from triphase.report.cuts import Array
from triphase.report.methods import COLOURS, METHODS
from triphase.report.quantities import duration_text
from triphase.report.timeline.marks import Label, Mark, path_of, ticks_of
from triphase.results.safety import Check

PLOT = (60, 28, 590, 228)  # the left, top, right and bottom of a chart's axes
HIGHEST_FACTOR = 10.0  # a chart of factors goes no higher
LETTER = 7  # the width of a letter on a chart


class Graph(NamedTuple):
    title: str
    marks: list[Mark]
    labels: list[Label]
    legend: list[tuple[str, str]]


def graphs_of(checks: Sequence[Check], places: Array) -> list[Graph]:
    def series(key: str, entry: str) -> list[float]:
        return [(check.get(key) or {}).get(entry, math.nan) for check in checks]

    factors = {METHODS[m][0]: series("factors", m) for m in VALID}
    levels = [
        max((w["level"] for w in c.get("water_levels", ())), default=math.nan) for c in checks
    ]
    gradients = {"Exit": series("exit_gradient", "gradient")}
    gradients["Critical"] = series("exit_gradient", "critical")
    wanted: list[tuple[str, dict[str, list[float]], float | None]] = [
        ("Factor of safety", factors, 1.0),
        ("Highest water level (m)", {"": levels}, None),
        ("Exit gradient", gradients, 0.0),
        ("Factor against uplift", {"": series("uplift", "factor")}, 1.0),
    ]
    graphs = []
    for title, lines, guide in wanted:
        if known := {name: np.array(v) for name, v in lines.items() if np.isfinite(v).any()}:
            graphs.append(_graph(title, known, guide, checks, places))
    return graphs


def _graph(
    title: str, lines: dict[str, Array], guide: float | None, checks: Sequence[Check], x: Array
) -> Graph:
    """`guide` is a value that the axis must reach, and that gets a line."""
    left, top, right, bottom = PLOT
    values = np.concatenate([*lines.values(), [] if guide is None else [guide]])
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    if guide and np.nanmin(list(lines.values())) < HIGHEST_FACTOR:
        high = min(high, HIGHEST_FACTOR)
    room = 0.06 * (high - low) or 1.0
    low, high = low - room, high + room

    def y(value: Array | float) -> Array:
        return np.asarray(np.interp(value, [low, high], [bottom, top]))

    def across(value: float) -> Array:
        return np.array([[left, y(value)], [right, y(value)]])

    ticks = ticks_of(low, high, 5)
    marks = [Mark("rule", path_of(map(across, ticks)))]
    labels = [Label(left - 6, round(float(y(tick))) + 4, f"{tick:g}", "end") for tick in ticks]
    start, each = float(left), (right - left) / len(checks)
    for stage, group in groupby(checks, lambda check: check["stage"]):
        own = list(group)
        end = start + each * len(own)
        marks.append(Mark("rule", path_of([np.array([[end, top], [end, bottom]])])))
        if (fits := int((end - start) / LETTER)) >= 3:
            name = stage if len(stage) <= fits else stage[: fits - 1] + "…"
            labels.append(Label(round((start + end) / 2), top - 8, name))
        if len(time := duration_text(own[-1]["time"])) <= fits:
            labels.append(Label(round(end), bottom + 18, time, "end"))
        start = end
    if guide is not None:
        marks.append(Mark("guide", path_of([across(guide)]), INK))
    own_colours = {METHODS[method][0]: colour for method, colour in COLOURS.items()}
    legend = [(name, own_colours.get(name, PALETTE[k])) for k, name in enumerate(lines)]
    for (_, colour), line in zip(legend, lines.values(), strict=True):
        points, known = np.column_stack([x, y(line)]), np.isfinite(line)
        runs = np.split(points, np.flatnonzero(np.diff(known)) + 1)
        marks.append(Mark("series", path_of(r for r in runs if np.isfinite(r).all()), colour))
        marks.append(Mark("dots", path_of(points[known, None]), colour))
    return Graph(title, marks, labels, [entry for entry in legend if entry[0]])
