"""Consolidation of saturated elastic soil: Terzaghi, Mandel and Cryer. In each, cv = 1 m2/s."""

from dataclasses import replace
from typing import Any

import numpy as np

import triphase
from benchmarks.verification.outcome import (
    ELASTIC,
    FINE_STEPS,
    MOULD,
    OEDOMETRIC,
    POISSON,
    Check,
    Outcome,
    at_once,
    column,
    overlay,
    percent,
    roots,
)
from fem.analysis.simulation import Simulation
from fem.mesh.grids import graded
from triphase.execution.case import build_problem, read_case
from triphase.plots.chart import Chart

LOAD = 100.0
ETA = (1 - POISSON) / (1 - 2 * POISSON)


def _case(mesh: dict, duration: float, boundaries: dict, **more: Any) -> dict[str, Any]:
    return {
        "fluids": ["water"],
        "constants": {"water_bulk_modulus": "inf"},
        "mesh": mesh,
        "materials": {"soil": {"mechanics": ELASTIC, "permeability": {"water": 9.81 / OEDOMETRIC}}},
        "initial": {"void_ratio": 1},
        "stages": [{"name": "load", "duration": duration, "boundaries": boundaries}],
        **more,
    }


def _chart(title: str) -> Chart:
    return Chart(title, "Time factor", "pw (kPa)", log_x=True)


def terzaghi(quick: bool) -> Outcome:
    modes = np.pi * (np.arange(400) + 0.5)
    loaded = MOULD | {"top": {"pressure": at_once(LOAD), "water": "drained"}}

    def at_base(time: Any) -> Any:
        return LOAD * np.exp(-np.multiply.outer(time, modes**2)) @ (2 / modes * np.sin(modes))

    def error(cells: int, steps: int) -> float:
        result = triphase.run(_case(column(cells), 0.2, loaded), None, {"stages.load.steps": steps})
        return result.field("pw")[result.mesh.points[:, 1].argmin()] - at_base(0.2)

    history = triphase.run(_case(column(40), 2, loaded, probes={"base": [0, 0]})).history
    late = history["time"] > 1e-3
    time, pw = history["time"][late], history["base.pw"][late]
    settled = (1 - np.exp(-np.outer(time, modes**2)) @ (2 / modes**2)) * LOAD / OEDOMETRIC
    in_time = np.log2(error(160, 40) / error(160, 80))
    coarse, fine = (2 * error(cells, 800) - error(cells, 400) for cells in (8, 16))
    in_space = np.log2(coarse / fine)
    return Outcome(
        "Terzaghi's column",
        "40 cells and default time steps. The orders are from halving the step, or the cell with "
        "the error in time extrapolated away.",
        [
            Check("pw at the base", percent(pw, at_base(time)), 1),
            Check("settlement", percent(-history["top.uy"][late], settled), 1),
            Check(f"order in time, {in_time:.2f}, from 1", abs(in_time - 1), 0.1, ""),
            Check(f"order in space, {in_space:.2f}, from 2", abs(in_space - 2), 0.1, ""),
        ],
        [overlay(_chart("Terzaghi"), time, pw, at_base(time))],
    )


def mandel(quick: bool) -> Outcome:
    mesh = {"rectangle": {"width": 1, "height": 1, "divisions": [40, 2], "grading": [0.2, 1]}}
    boundaries = {"left": {"ux": 0}, "bottom": {"uy": 0}, "right": {"water": "drained"}}
    boundaries |= {"top": {"rigid": True, "force": at_once(LOAD)}}
    case = _case(mesh, 2, boundaries, probes={"centre": [0, 0]}, solver=FINE_STEPS)
    history = triphase.run(case).history
    late = history["time"] > 1e-3
    time, pw = history["time"][late], history["centre.pw"][late]
    a = roots(lambda x: np.sin(x) - 2 * ETA * x * np.cos(x), 200)
    weights = np.sin(a) * (1 - np.cos(a)) / (a - np.sin(a) * np.cos(a))
    exact = LOAD * np.exp(-np.outer(time, a**2)) @ weights
    return Outcome(
        "Mandel's slab",
        "Between rigid plates; 40 by 2 cells, `step_tolerance` 5e-5.",
        [Check("pw at the centre", percent(pw, exact), 1)],
        [overlay(_chart("Mandel"), time, pw, exact)],
    )


def cryer(quick: bool) -> Outcome:
    xi = roots(lambda x: (1 - ETA * x**2 / 2) * np.sin(x) - x * np.cos(x), 200, 0.1)
    weights = ETA * (np.sin(xi) - xi) / (ETA * xi * np.cos(xi) / 2 + (ETA - 1) * np.sin(xi))
    chart, checks = _chart("Cryer"), []
    for name, cells in [("axisymmetric", 20), ("3d", 15)][: 2 - quick]:
        simulation = _sphere(name, cells)
        rows = np.array([(s.time, simulation.history()["centre.pw"]) for s in simulation.steps()])
        time, pw = rows[rows[:, 0] > 2e-3].T
        exact = LOAD * np.exp(-np.outer(time, xi**2)) @ weights
        checks.append(Check(f"pw at the centre, {name}", percent(pw, exact), 1))
        overlay(chart, time, pw, exact, name)
    method = "Curved triangles, 20 along a radius, and tetrahedra, 15 along one, finer outwards."
    return Outcome("Cryer's sphere", f"{method} `step_tolerance` 5e-5.", checks, [chart])


def _sphere(geometry: str, cells: int) -> Simulation:
    dim = 3 if geometry == "3d" else 2
    lines = dict.fromkeys("xyz"[:dim], graded(0, 1, cells, 0.6))
    outer = {"pressure": at_once(LOAD), "water": "drained"}
    boundaries = {"left": {"ux": 0}, "bottom": {f"u{'xyz'[dim - 1]}": 0}, "right": outer}
    boundaries |= {"top": outer} | ({"front": {"uy": 0}, "back": outer} if dim == 3 else {})
    more = {"geometry": geometry, "probes": {"centre": [0] * dim}, "solver": FINE_STEPS}
    kind, shape = ("box", "tetrahedron") if dim == 3 else ("rectangle", "triangle")
    mesh = {kind: lines | {"cells": shape}}
    problem = build_problem(read_case(_case(mesh, 0.5, boundaries, **more)))
    points = problem.mesh.points
    points = points * (points.max(axis=1) / (np.linalg.norm(points, axis=1) + 1e-300))[:, None]
    return Simulation(replace(problem, mesh=replace(problem.mesh, points=points)))
