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


def terzaghi_case(cells: int, duration: float) -> dict[str, Any]:
    loaded = MOULD | {"top": {"pressure": at_once(LOAD), "water": "drained"}}
    return _case(column(cells), duration, loaded, probes={"base": [0, 0]})


def terzaghi_series(time: Any) -> tuple[Any, Any]:
    """pw at the base, and the settlement."""
    modes = np.pi * (np.arange(400) + 0.5)
    left = np.exp(-np.multiply.outer(time, modes**2))
    return LOAD * left @ (2 / modes * np.sin(modes)), (
        1 - left @ (2 / modes**2)
    ) * LOAD / OEDOMETRIC


def terzaghi(quick: bool) -> Outcome:
    def error(cells: int, steps: int) -> float:
        result = triphase.run(terzaghi_case(cells, 0.2), None, {"stages.load.steps": steps})
        return result.field("pw")[result.mesh.points[:, 1].argmin()] - terzaghi_series(0.2)[0]

    history = triphase.run(terzaghi_case(40, 2)).history
    late = history["time"] > 1e-3
    time, pw = history["time"][late], history["base.pw"][late]
    at_base, settled = terzaghi_series(time)
    in_time = np.log2(error(160, 40) / error(160, 80))
    coarse, fine = (2 * error(cells, 800) - error(cells, 400) for cells in (8, 16))
    in_space = np.log2(coarse / fine)
    return Outcome(
        "Terzaghi's column",
        "40 cells and default time steps. The orders are from halving the step, or the cell with "
        "the error in time extrapolated away.",
        [
            Check("pw at the base", percent(pw, at_base), 1),
            Check("settlement", percent(-history["top.uy"][late], settled), 1),
            Check(f"order in time, {in_time:.2f}, from 1", abs(in_time - 1), 0.1, ""),
            Check(f"order in space, {in_space:.2f}, from 2", abs(in_space - 2), 0.1, ""),
        ],
        [overlay(_chart("Terzaghi"), time, pw, at_base)],
    )


def mandel_case(cells: int, duration: float) -> dict[str, Any]:
    mesh = {"rectangle": {"width": 1, "height": 1, "divisions": [cells, 2], "grading": [0.2, 1]}}
    boundaries = {"left": {"ux": 0}, "bottom": {"uy": 0}, "right": {"water": "drained"}}
    boundaries |= {"top": {"rigid": True, "force": at_once(LOAD)}}
    return _case(mesh, duration, boundaries, probes={"centre": [0, 0]})


def mandel_series(time: Any) -> Any:
    """pw at the centre."""
    a = roots(lambda x: np.sin(x) - 2 * ETA * x * np.cos(x), 200)
    weights = np.sin(a) * (1 - np.cos(a)) / (a - np.sin(a) * np.cos(a))
    return LOAD * np.exp(-np.multiply.outer(time, a**2)) @ weights


def mandel(quick: bool) -> Outcome:
    errors = []
    for steps in ({}, FINE_STEPS):
        history = triphase.run(mandel_case(40, 2), None, steps).history
        late = history["time"] > 1e-3
        time, pw = history["time"][late], history["centre.pw"][late]
        errors.append(percent(pw, mandel_series(time)))
    return Outcome(
        "Mandel's slab",
        "Between rigid plates; 40 by 2 cells, `step_tolerance` 5e-5.",
        [Check("pw at the centre", errors[1], 1, at_default=errors[0])],
        [overlay(_chart("Mandel"), time, pw, mandel_series(time))],
    )


def cryer(quick: bool) -> Outcome:
    xi = roots(lambda x: (1 - ETA * x**2 / 2) * np.sin(x) - x * np.cos(x), 200, 0.1)
    weights = ETA * (np.sin(xi) - xi) / (ETA * xi * np.cos(xi) / 2 + (ETA - 1) * np.sin(xi))
    chart, checks = _chart("Cryer"), []
    for name, cells in [("axisymmetric", 20), ("3d", 15)][: 2 - quick]:
        errors = []
        for steps in ({}, FINE_STEPS):
            sphere = _sphere(name, cells, steps)
            rows = np.array([(s.time, sphere.history()["centre.pw"]) for s in sphere.steps()])
            time, pw = rows[rows[:, 0] > 2e-3].T
            exact = LOAD * np.exp(-np.outer(time, xi**2)) @ weights
            errors.append(percent(pw, exact))
        checks.append(Check(f"pw at the centre, {name}", errors[1], 1, at_default=errors[0]))
        overlay(chart, time, pw, exact, name)
    method = "Curved triangles, 20 along a radius, and tetrahedra, 15 along one, finer outwards."
    return Outcome("Cryer's sphere", f"{method} `step_tolerance` 5e-5.", checks, [chart])


def _sphere(geometry: str, cells: int, steps: dict[str, float]) -> Simulation:
    dim = 3 if geometry == "3d" else 2
    lines = dict.fromkeys("xyz"[:dim], graded(0, 1, cells, 0.6))
    outer = {"pressure": at_once(LOAD), "water": "drained"}
    boundaries = {"left": {"ux": 0}, "bottom": {f"u{'xyz'[dim - 1]}": 0}, "right": outer}
    boundaries |= {"top": outer} | ({"front": {"uy": 0}, "back": outer} if dim == 3 else {})
    more = {"geometry": geometry, "probes": {"centre": [0] * dim}}
    kind, shape = ("box", "tetrahedron") if dim == 3 else ("rectangle", "triangle")
    mesh = {kind: lines | {"cells": shape}}
    problem = build_problem(read_case(_case(mesh, 0.5, boundaries, **more), steps))
    points = problem.mesh.points
    points = points * (points.max(axis=1) / (np.linalg.norm(points, axis=1) + 1e-300))[:, None]
    return Simulation(replace(problem, mesh=replace(problem.mesh, points=points)))
