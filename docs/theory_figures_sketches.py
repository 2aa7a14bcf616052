"""The sketches of docs/theory, which `theory_figures.py` saves."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Polygon, Rectangle

from fem.mesh.elements import QUAD, TRIANGLE
from triphase.plots.style import GREY, INK, PALETTE

BLUE, RED, GREEN = PALETTE[:3]
SOIL, WATER, AIR = "#e3d3b5", "#bfe0f5", "#f6f8fa"


def sheet(width, height, x, y):
    """An empty drawing, with its size in inches and the ranges of its coordinates."""
    figure = Figure(figsize=(width, height), layout="constrained")
    axes = figure.subplots()
    axes.set(xlim=x, ylim=y, aspect="equal")
    axes.axis("off")
    return figure, axes


def arrow(axes, tail, tip, colour=INK, style="-|>"):
    look = {"arrowstyle": style, "color": colour, "lw": 1.3, "shrinkA": 0, "shrinkB": 0}
    axes.annotate("", tip, tail, arrowprops=look)


def write(axes, x, y, text, colour=INK, align="center"):
    axes.text(x, y, text, color=colour, ha=align, va="center", fontsize=10)


def phases():
    figure, axes = sheet(6.4, 3, (-2.2, 7.4), (-0.1, 4.5))
    for bottom, height, colour, name, volume, stress in (
        (0, 1.7, SOIL, "grains", "$1$", r"effective stress $\sigma'$"),
        (1.7, 1.3, WATER, "water, with a volume\n$H S_r e$ of dissolved air", "$S_r e$", "$p_w$"),
        (3, 0.9, AIR, "free air", "$(1 - S_r) e$", "$p_a$"),
    ):
        axes.add_patch(Rectangle((0, bottom), 3.2, height, fc=colour, ec=INK))
        write(axes, 1.6, bottom + height / 2, name)
        write(axes, -0.15, bottom + height / 2, volume, align="right")
        write(axes, 3.4, bottom + height / 2, stress, align="left")
    arrow(axes, (-1.7, 1.7), (-1.7, 3.9), style="<|-|>")
    write(axes, -1.95, 2.8, "$e$")
    arrow(axes, (4.2, 2.35), (4.2, 3.45), style="<|-|>")
    write(axes, 4.4, 2.9, "suction $s = p_a - p_w$", align="left")
    write(axes, -0.15, 4.25, "Volume", GREY, "right")
    write(axes, 3.4, 4.25, "Stress or pressure", GREY, "left")
    return figure


def element():
    figure, axes = sheet(7.6, 2.7, (-0.15, 4.3), (-0.2, 1.2))
    for shape, left in ((QUAD, 0.0), (TRIANGLE, 1.4)):
        nodes, points = shape.nodes + (left, 0), shape.quadrature(reduced=True)[0] + (left, 0)
        corners = nodes[: shape.n_corners]
        axes.add_patch(Polygon(corners, fc=AIR, ec="none"))
        ring = np.vstack([corners, corners[:1]])
        marks = (
            axes.plot(*nodes.T, "o", color=INK, ms=5, zorder=4),
            axes.plot(*corners.T, "o", mfc="white", mec=BLUE, mew=1.8, ms=13, zorder=3),
            axes.plot(*points.T, "x", color=RED, mew=1.8, ms=7),
            axes.plot(*ring.T, color=BLUE, lw=2.2),
        )
    axes.add_patch(Rectangle((0, 0), 0.5, 0.5, fc=WATER, ec="none"))
    write(axes, 0.36, 0.38, "$V_i$")
    write(axes, 0, -0.16, "$i$")
    write(axes, 1, -0.16, "$j$")
    arrow(axes, (0.25, -0.1), (0.6, -0.1), BLUE)
    write(axes, 0.72, -0.11, "$Q_{ij}$", BLUE)
    names = (
        "displacement node: $u$",
        "pressure node: $p_w$, $p_a$, $S_e$, $e$",
        r"integration point: $\sigma'$, state",
        "edge along which fluid flows",
    )
    axes.legend([line for (line,) in marks], names, loc="center right", labelspacing=1.2)
    return figure


def slice_forces():
    figure, axes = sheet(7.6, 3.7, (-6.6, 4.6), (-1.3, 4.3))
    x = np.linspace(-6, -2.4, 9)
    base, top = 0.17 * (x + 5.5) ** 2 + 0.9575, np.interp(x, (-6, -3.75, -2.4), (1, 2.59, 2.59))
    axes.fill_between(x, base, top, color=SOIL)
    axes.fill_between(x[4:6], base[4:6], top[4:6], color="#b99c66")
    axes.vlines(x, base, top, color=GREY, lw=0.7)
    axes.plot([-6.5, *x, -2], [1, *top, 2.59], color=INK, lw=1.2)
    axes.plot(x, base, color=RED)
    write(axes, -6.1, 0.65, "toe")
    write(axes, -2.4, 2.85, "head")
    write(axes, -3.4, 0.9, "slip surface", RED)

    axes.add_patch(Polygon([(0, 0), (2, 0.9), (2, 3.9), (0, 3.2)], fc=SOIL, ec=INK))
    axes.plot([0, 2], [0, 0.9], color=RED, lw=2)
    middle, along = np.array([1, 0.45]), np.array([2, 0.9]) / np.hypot(2, 0.9)
    down = np.array([along[1], -along[0]])
    for tail, tip, colour, name, place in (
        ((1.15, 2.4), (1.15, 1.2), INK, "$W$", (1.42, 1.6)),
        ((1.15, 2.4), (0.45, 2.4), INK, "$H$", (0.8, 2.65)),
        ((-1.2, 1.3), (0, 1.3), BLUE, "$E_{k-1}$", (-0.9, 1.05)),
        ((-0.15, 1.5), (-0.15, 2.4), BLUE, r"$\lambda f_{k-1} E_{k-1}$", (-0.95, 2.05)),
        ((3.2, 2.0), (2, 2.0), BLUE, "$E_k$", (3.0, 1.75)),
        ((2.15, 3.1), (2.15, 2.2), BLUE, r"$\lambda f_k E_k$", (2.75, 2.7)),
        (middle + 1.4 * down, middle, RED, "$N$, of which $U$ is pore pressure", (2.2, -1.1)),
        (middle + 0.18 * down, middle + 0.18 * down + 1.3 * along, RED, "$T$", (2.45, 0.85)),
    ):
        arrow(axes, tail, tip, colour)
        write(axes, *place, name, colour)
    axes.plot([0, 1.05], [0, 0], ":", color=GREY, lw=1)
    write(axes, 0.72, 0.15, r"$\alpha$")
    return figure


def active_set():
    figure = Figure(figsize=(8, 3.1), layout="constrained")
    rain, dry = figure.subplots(1, 2)
    for axes, title in ((rain, "Rain"), (dry, "Evaporation")):
        axes.set(title=title, xlabel="Pore water pressure $p_w$", ylabel="Inflow at the node")
        axes.grid(False)
        axes.axhline(0, color=GREY, lw=0.6)
    rain.plot([-3, 0], [1, 1], color=BLUE, lw=2.5)
    rain.plot([0, 0], [1, -0.7], color=RED, lw=2.5)
    write(rain, -1.5, 1.17, "takes all the rain", BLUE)
    write(rain, 0.15, 0.5, "held at zero:\nthe rest runs off", RED, "left")
    write(rain, 0.15, -0.35, "water seeps out", RED, "left")
    rain.set(xlim=(-3, 2.4), ylim=(-0.7, 1.4))
    rain.set_xticks([0], ["0"])
    rain.set_yticks([0, 1], ["0", "rain"])
    dry.plot([-4.5, -2.5], [0, 0], color=GREEN, lw=2.5)
    dry.plot([-2.5, -2.5], [0, -1], color=RED, lw=2.5)
    dry.plot([-2.5, 0.5], [-1, -1], color=BLUE, lw=2.5)
    write(dry, -3.5, 0.15, "no flow", GREEN)
    write(dry, -2.35, -0.45, "held at the limit:\ngives what it can", RED, "left")
    write(dry, -1, -1.17, "meets the demand", BLUE)
    dry.set(xlim=(-4.5, 0.5), ylim=(-1.4, 0.4))
    dry.set_xticks([-2.5, 0], ["−suction_limit", "0"])
    dry.set_yticks([0, -1], ["0", "−rate"])
    return figure


ALL = phases, element, slice_forces, active_set
