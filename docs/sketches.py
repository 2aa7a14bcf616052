"""Draw the sketches in meshes.md from the meshes that triphase builds: python docs/sketches.py"""

import io
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from PIL import Image

from fem.mesh import Mesh
from triphase.case.schema.mesh import MeshSection
from triphase.plots.style import GREY, INK, PALETTE, styled

FIGURES = Path(__file__).with_name("figures")
FILLS = {"soil": "#f3ead7", "clay": "#d9c3a5", "rock": "#c5cad1"}
BLUE, ORANGE, GREEN = PALETTE[:3]
COLOURS = {"left": BLUE, "right": BLUE, "bottom": ORANGE, "top": ORANGE}
COLOURS |= {"front": GREEN, "back": GREEN, "rim": BLUE, "axes": ORANGE}
OBLIQUE = np.array([[1, 0], [0.5, 0.4], [0, 1]])  # where x, y and z point on the page
SLOPE = {  # the example in meshes.md
    "surface": [[0, 6], [4, 6], [16, 0], [20, 0]],
    "base": -2,
    "size": 0.5,
    "layers": {"clay": [[0, 3], [20, -1]], "rock": -1},
}

Place = tuple[float, float]


def built(**section: Any) -> Mesh:
    """The mesh of a case's `mesh` section."""
    return MeshSection.model_validate(section).build()


def sides_of(mesh: Mesh, boundary: str) -> np.ndarray:
    """The coordinates of a boundary, as (side, node, axis)."""
    return mesh.points[mesh.sides.nodes[np.isin(mesh.sides.face, mesh.boundaries[boundary])]]


def draw_plane(axes: Axes, mesh: Mesh) -> None:
    """The cells of a 2D mesh, filled by region, and its boundaries in their colours."""
    for block in mesh.blocks:
        outlines = mesh.points[block.cells[:, block.element.faces[:, [0, 2]].ravel()]]
        axes.add_collection(PolyCollection(outlines, fc=FILLS[block.region], ec=GREY, lw=0.3))
    for name in mesh.boundaries:
        lines = sides_of(mesh, name)[:, [0, 2, 1]]
        axes.add_collection(LineCollection(lines, color=COLOURS[name], lw=2, capstyle="round"))


def label(axes: Axes, name: str, at: Place, target: Place | None = None) -> None:
    """Name a boundary or a region, with a line to `target` if the name stands away from it."""
    colour = COLOURS.get(name, INK)
    line = {"arrowstyle": "-", "color": colour, "lw": 0.8} if target else None
    plate = {"fc": "white", "ec": "none", "pad": 1.5}
    font = {"color": colour, "family": "monospace", "size": 10, "ha": "center", "va": "center"}
    axes.annotate(name, target or at, at, arrowprops=line, bbox=plate, **font)


def draw_directions(axes: Axes, at: Place, directions: dict[str, Any]) -> None:
    """Arrows along the coordinate axes."""
    arrow = {"arrowstyle": "<-", "color": INK, "lw": 0.8, "shrinkA": 0, "shrinkB": 0}
    for name, direction in directions.items():
        axes.annotate(name, at, np.add(at, direction), arrowprops=arrow, ha="center", va="center")


def grids() -> Figure:
    """A rectangle, a box and a disc."""
    figure = Figure(figsize=(8.4, 2.7), layout="constrained")
    panels = rectangle, box, disc = figure.subplots(1, 3)
    for axes, title in zip(panels, ("rectangle", "box", "disc"), strict=True):
        axes.set(xlim=(-1.6, 5.8), ylim=(-1.5, 4.5), aspect="equal", title=title)
        axes.set_axis_off()

    draw_plane(rectangle, built(rectangle={"width": 4, "height": 3, "divisions": [4, 3]}))
    places = {"left": (-0.7, 1.5), "right": (4.8, 1.5), "bottom": (2, -0.4), "top": (2, 3.4)}
    for name, at in places.items():
        label(rectangle, name, at)
    draw_directions(rectangle, (-1.3, -1.1), {"x": (1.2, 0), "y": (0, 1.2)})

    mesh = built(box={"width": 3, "depth": 2, "height": 2.4, "divisions": [3, 2, 3]})
    for name in ("front", "right", "top"):
        faces = sides_of(mesh, name)[:, :4] @ OBLIQUE
        box.add_collection(PolyCollection(faces, fc=(COLOURS[name], 0.35), ec=GREY, lw=0.5))
    label(box, "front", (1.5, 1.2))
    label(box, "top", (2, 2.8))
    label(box, "right", (5, 1.6), (3.6, 1.6))
    label(box, "left", (-1, 1.6), (0, 1.6))
    label(box, "bottom", (2, -0.8), (2, 0))
    label(box, "back", (3.6, 3.9), (3.1, 3.2))
    draw_directions(box, (-1.3, -1.1), {"x": (1.2, 0), "y": (0.9, 0.72), "z": (0, 1.2)})

    draw_plane(disc, built(disc={"radii": [1, 2, 4], "sectors": 16}))
    disc.set(xlim=(-6.8, 6.8), ylim=(-6, 5))
    label(disc, "rim", (4.6, 3.8), (2.85, 2.85))
    label(disc, "axes", (5.4, -1.8), (3, 0))
    draw_directions(disc, (-6.2, -5.3), {"x": (2.2, 0), "y": (0, 2.2)})
    return figure


def slope() -> Figure:
    """A slope with two layers."""
    figure = Figure(figsize=(7.2, 3.3), layout="constrained")
    axes = figure.subplots()
    draw_plane(axes, built(slope=SLOPE))
    axes.plot(*np.transpose(SLOPE["surface"]), "o", color=INK, ms=4, label="points of surface")
    clay = np.transpose(SLOPE["layers"]["clay"])
    axes.plot(*clay, "--", color=INK, lw=1, label="top of clay")
    places = {"left": (-1.1, 2), "right": (21.3, -1), "bottom": (10, -2.6), "top": (10.5, 3.7)}
    for name, at in (places | {"soil": (4, 4), "clay": (4, 0.6), "rock": (4, -1.5)}).items():
        label(axes, name, at)
    axes.set(xlim=(-2.4, 22.6), ylim=(-3.2, 6.6), aspect="equal", xlabel="x (m)", ylabel="y (m)")
    axes.grid(False)
    axes.legend(loc="upper right")
    return figure


def save(figure: Figure, name: str) -> None:
    """Write a PNG file with few colours, which keeps it small."""
    figure.savefig(stream := io.BytesIO(), format="png", dpi=110)
    image = Image.open(stream).convert("RGB").quantize(128, Image.Quantize.FASTOCTREE)
    image.save(FIGURES / f"sketch-{name}.png", optimize=True)


if __name__ == "__main__":
    with styled():
        save(grids(), "meshes")
        save(slope(), "slope")
