"""Pictures of the body at true scale: filled contours and deformed meshes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from triphase.plots.style import GREY, INK, printable
from triphase.report import cuts
from triphase.report.body import Body
from triphase.report.cuts import Array
from triphase.report.quantities import number

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# In inches. The drawing is rasterised, so that its size does not grow with the mesh.
_WIDTH, _LEFT, _ROOM, _TALLEST, _TOP, _AXIS, _BAR = 5.4, 0.8, 4.4, 3.2, 0.15, 0.5, 0.65
_REGIONS = ("#cfe3f1", "#f6dcc6", "#cdebdf", "#ecd6e6", "#f5e8bf", "#dcd8f3")
_MOST_EDGED = 6000  # the edges of more cells than this merge into a blot
# Rows: right, up and towards the viewer, who looks down from the front and right.
_VIEW = np.array([[0.866, 0.5, 0.0], [-0.211, 0.366, 0.906], [0.453, -0.785, 0.423]])


@dataclass
class Contours:
    """One field in one frame; in 3D, on the section where axis `plane[0]` is `plane[1]`."""

    body: Body
    name: str
    frame: int
    plane: tuple[int, float] | None = None
    water_table: bool = False

    def __post_init__(self) -> None:
        body = self.body
        self.across = 1 if self.plane and self.plane[0] == 0 else 0
        fields = [self.name, "pw"] if self.water_table else [self.name]
        table = np.column_stack([body.points, *(body.field(name, self.frame) for name in fields)])
        rows, self.triangles = cuts.triangles(table, body.blocks(self.frame), self.plane)
        self.x, self.y = rows[:, self.across], rows[:, body.dim - 1]
        nodal = table[body.nodes(self.frame), body.dim]
        self.values = rows[:, body.dim].clip(nodal.min(), nodal.max())  # quadratics overshoot
        self.pw = rows[:, -1] + 1e-6  # a drained face at pw = 0 is below the water table
        self.empty = not len(rows)
        quantity = body.quantity(self.name)
        self.title = f"{quantity.name}: {body.moment(self.frame)}"
        self.caption = ""
        if self.empty:
            return
        self.water_table = self.water_table and bool(self.pw.min() < -1e-3 and self.pw.max() > 1e-3)
        if self.plane:
            level = round(self.plane[1] / body.size, 5) * body.size
            self.caption = f"Section at {body.axes[self.plane[0]]} = {number(level)} m. "
        low, high = number(self.values.min()), number(self.values.max())
        self.caption += f"From {low} to {high} {quantity.unit}".rstrip() + "."
        if self.water_table:
            self.caption += " The red line is the water table, pw = 0."

    def figure(self) -> Figure:
        from matplotlib.ticker import MaxNLocator
        from matplotlib.tri import Triangulation

        body, shown = self.body, [self.across, self.body.dim - 1]
        figure, axes = sheet(body.low[shown], body.high[shown], _BAR)
        axes.set(xlabel=body.axis_label(shown[0]), ylabel=body.axis_label(shown[1]))
        low, high = self.values.min(), self.values.max()
        high = max(high, low + 1e-6 * abs(low) + 1e-9)
        levels = np.array(MaxNLocator(14, steps=[1, 2, 2.5, 5, 10]).tick_values(low, high))
        hair = 1e-6 * (levels[1] - levels[0])
        values = self.values.clip(levels[0] + hair, levels[-1] - 2 * hair) + hair
        mesh = Triangulation(self.x, self.y, self.triangles)
        wet = self.name in ("pw", "saturation")  # wetter is darker
        bands = axes.tricontourf(mesh, values, levels, cmap="viridis_r" if wet else "viridis")
        if self.water_table:
            line = axes.tricontour(mesh, self.pw, [0], colors="#ff3b30", linewidths=1.5)
            line.set(capstyle="round", zorder=1.2)
        if body.dim == 2:
            outline(axes, body, self.frame, INK)
        height = figure.get_figheight()
        bar = figure.add_axes((_LEFT / _WIDTH, 0.48 / height, _ROOM / _WIDTH, 0.12 / height))
        figure.colorbar(
            bands,
            cax=bar,
            orientation="horizontal",
            ticks=levels[int(np.argmin(abs(levels))) % 3 :: 3],
            label=printable(body.quantity(self.name).label),
        )
        return figure


@dataclass
class Deformed:
    """The cells present in a frame, moved by a round multiple of their displacement."""

    body: Body
    frame: int
    magnification: float

    def __post_init__(self) -> None:
        body = self.body
        self.moved = body.points + self.magnification * body.stored("displacement", self.frame)
        reach = largest_movement(body, self.frame)
        self.empty = reach < 1e-10 * body.size
        self.title = f"Deformed mesh: {body.moment(self.frame)}"
        scale = "to scale" if self.magnification == 1 else f"magnified {self.magnification:g} times"
        self.caption = f"Displacements are {scale}; the largest is {number(1e3 * reach)} mm."
        if body.dim == 2:
            self.caption += " The red outline is the undeformed shape."
        else:
            sizes = " × ".join(number(size) for size in body.high - body.low)
            self.caption += f" Outer faces of a body of {sizes} m."

    def figure(self) -> Figure:
        from matplotlib.collections import PolyCollection
        from matplotlib.colors import to_rgb
        from matplotlib.patches import Patch

        body, blocks = self.body, self.body.blocks(self.frame)
        regions = list(dict.fromkeys(block.region for block in body.result.mesh.blocks))
        tints = {name: _REGIONS[i % len(_REGIONS)] for i, name in enumerate(regions)}
        named = list(dict.fromkeys(b.region for b in blocks)) if 1 < len(regions) <= 6 else []
        faces = cuts.outer_faces(blocks) if body.dim == 3 else [block.cells for block in blocks]
        seen = self.moved @ _VIEW.T if body.dim == 3 else self.moved
        shapes = [seen[cuts.rings(own)] for own in faces]
        colours = np.repeat([to_rgb(tints[b.region]) for b in blocks], list(map(len, faces)), 0)
        order = np.arange(len(colours))
        if body.dim == 3:  # shade by slope, and paint from the back
            normal = np.concatenate(
                [np.cross(s[:, 2] - s[:, 0], s[:, 4] - s[:, 0]) for s in shapes]
            )
            normal /= np.linalg.norm(normal, axis=1, keepdims=True) + 1e-300
            colours *= 0.72 + 0.28 * abs(normal @ [-0.3, 0.8, 0.5])[:, None]
            order = np.argsort(np.concatenate([s[:, :, 2].mean(axis=1) for s in shapes]))
            order = order[normal[order, 2] > 0]
        polygons = [polygon[:, :2] for own in shapes for polygon in own]
        extent = seen[body.nodes(self.frame), :2]
        if body.dim == 2:
            extent = np.vstack([extent, body.low, body.high])
        pad = 0.02 * np.ptp(extent, axis=0).max()
        below = 0.05 + 0.2 * -(-len(named) // 3)
        figure, axes = sheet(extent.min(axis=0) - pad, extent.max(axis=0) + pad, below)
        width = 0.35 if len(order) <= _MOST_EDGED else 0.1
        axes.add_collection(
            PolyCollection(
                [polygons[i] for i in order], facecolors=colours[order], edgecolors=GREY, lw=width
            )
        )
        if body.dim == 2:
            axes.set(xlabel=body.axis_label(0), ylabel=body.axis_label(1))
            outline(axes, body, self.frame, "#c4321f")
        else:
            axes.set_axis_off()
            _triad(figure, below)
        if named:
            patches = [Patch(facecolor=tints[name], edgecolor=GREY, lw=0.5) for name in named]
            figure.legend(patches, [printable(n)[:22] for n in named], loc="lower center", ncols=3)
        return figure


def largest_movement(body: Body, frame: int) -> float:
    """In m, among the points present."""
    return float(
        np.linalg.norm(body.stored("displacement", frame)[body.nodes(frame)], axis=1).max()
    )


def magnification(body: Body, frames: Sequence[int]) -> float:
    """The largest of 1, 2, 5, 10, ... that keeps every movement within 8 % of the body's size."""
    reach = max(1e-12 * body.size, *(largest_movement(body, frame) for frame in frames))
    most = max(1.0, min(0.08 * body.size, 0.25 * (body.high - body.low)[-1]) / reach)
    decade = 10.0 ** np.floor(np.log10(most))
    return float(max(step * decade for step in (1, 2, 5) if step * decade <= most * (1 + 1e-9)))


def sheet(low: Array, high: Array, below: float) -> tuple[Figure, Axes]:
    """Axes on which a metre is as long across as it is up."""
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator

    width, tall = (high - low) * min(np.array([_ROOM, _TALLEST]) / (high - low))
    height = _TOP + tall + _AXIS + below
    figure = Figure(figsize=(_WIDTH, height))
    left = _LEFT + (_ROOM - width) / 2
    axes = figure.add_axes((left / _WIDTH, (below + _AXIS) / height, width / _WIDTH, tall / height))
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), rasterization_zorder=1.5)
    axes.set_axisbelow(False)
    axes.grid(False)
    for axis, length in ((axes.xaxis, width), (axes.yaxis, tall)):
        axis.set_major_locator(MaxNLocator(max(1, round(1.5 * length)), steps=[1, 2, 5, 10]))
    axes.xaxis.set_label_coords(0.5, -0.27 / tall)
    axes.yaxis.set_label_coords(-0.5 / width, 0.5)
    return figure, axes


def outline(axes: Axes, body: Body, frame: int, colour: str) -> None:
    """The edge of each region present, undeformed."""
    blocks = body.blocks(frame)
    for region in dict.fromkeys(block.region for block in blocks):
        edges = np.concatenate(cuts.outer_faces([b for b in blocks if b.region == region]))
        lines = np.insert(body.points[edges[:, [0, 2, 1]]], 3, np.nan, axis=1).reshape(-1, 2)
        axes.plot(*lines.T, color=colour, linewidth=0.6, zorder=1.1)


def _triad(figure: Figure, below: float) -> None:
    """Arrows along the three axes."""
    origin = np.array([0.25, below + 0.3])
    look: dict[str, Any] = {"ha": "center", "va": "center", "color": GREY}
    for name, direction in zip("xyz", _VIEW[:2].T, strict=True):
        tip = origin + 0.5 * direction / np.linalg.norm(direction)
        arrow = {"arrowstyle": "<-", "color": GREY, "shrinkB": 0}
        figure.axes[0].annotate(
            name,
            tuple(origin),
            tuple(tip),
            xycoords=figure.dpi_scale_trans,
            arrowprops=arrow,
            **look,
        )
