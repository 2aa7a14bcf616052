"""A run's checks of safety as layers of a drawing, which a slider shows one at a time.

All is drawn here, as SVG paths in whole units. The page's script only hides and shows layers.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from triphase.report.body import Body, spread
from triphase.report.methods import METHODS
from triphase.report.quantities import duration_text, number
from triphase.report.timeline.drawing import WIDTH, Drawing
from triphase.report.timeline.graphs import PLOT, Graph, graphs_of
from triphase.report.timeline.marks import Label, Mark
from triphase.results.safety import Check, governing, leading


class Layer(NamedTuple):
    """The section at one check, its facts, and the path of its cursor on the charts."""

    moment: str
    facts: list[tuple[str, str]]
    marks: list[Mark]
    cursor: str


@dataclass
class Timeline:
    """All that the page needs for one slider. It starts at the layer `first`."""

    title: str
    height: int
    layers: list[Layer]
    first: int
    labels: list[Label]
    shades: list[tuple[str, str]]
    graphs: list[Graph]
    caption: str
    width: int = WIDTH

    def draws(self, kind: str) -> bool:
        """Whether any layer has a mark of this kind."""
        return any(mark.kind == kind for layer in self.layers for mark in layer.marks)


def timeline_of(body: Body, title: str, most: int) -> Timeline | None:
    """Of at most `most` checks and the worst; None unless a 2D run with fields has several."""
    checks = body.result.safety
    if len(checks) < 2 or body.dim != 2 or not body.frames:
        return None
    worst = min(range(len(checks)), key=lambda k: leading(checks[k]))
    shown = sorted({*spread(range(len(checks)), most), worst})
    drawing = Drawing(body, [checks[k] for k in shown])
    places = np.linspace(PLOT[0], PLOT[2], len(checks) + 1)[1:]
    layers = [
        Layer(
            f"{checks[k]['stage']}, at {duration_text(checks[k]['time'])}",
            _facts(checks[k]),
            drawing.marks(checks[k], body.result.mechanism(k)),
            f"M{places[k]:.0f} {PLOT[1]}V{PLOT[3]}",
        )
        for k in shown
    ]
    caption = "The charts give each check the same width, so each stage has its own scale of time."
    if len(shown) < len(checks):
        caption += f" The slider stops at {len(shown)} of the {len(checks)} checks."
    parts = drawing.labels(), drawing.legend(), graphs_of(checks, places)
    return Timeline(title, drawing.height, layers, shown.index(worst), *parts, caption)


def _facts(check: Check) -> list[tuple[str, str]]:
    method = governing(check)
    factor = f"{leading(check):.3f} ({METHODS[method][0]})" if method else "none found"
    facts = [("Factor of safety", factor)]
    if levels := dict.fromkeys(f"{w['level']:.2f}" for w in check.get("water_levels", ())):
        facts.append(("Water level", " and ".join(levels) + " m"))
    if found := check.get("exit_gradient"):
        facts.append(
            ("Exit gradient", f"{found['gradient']:.2f}; critical {found['critical']:.2f}")
        )
    if found := check.get("uplift"):
        facts.append(("Factor against uplift", number(found["factor"], 3)))
    return facts
