"""Contours, deformed meshes and profiles show the stored fields."""

import numpy as np
import pytest

import triphase
from triphase.plots.style import styled
from triphase.report import compose
from triphase.report.run import Run

MODULUS = 1e4 * 0.7 / (1.3 * 0.4)


@pytest.fixture(scope="module", params=["quadrilateral", "triangle", "hexahedron", "tetrahedron"])
def ground(request):
    """Level ground with a water table at half height, under 100 kPa."""
    solid = request.param.endswith("hedron")
    grid = {"width": 4, "height": 2, "divisions": [3] * (2 + solid), "cells": request.param}
    held = {"bottom": {"uz" if solid else "uy": 0}, "left": {"ux": 0}, "right": {"ux": 0}}
    held |= {"front": {"uy": 0}, "back": {"uy": 0}} if solid else {}
    soil = {"mechanics": {"model": "linear_elastic", "young": 1e4, "poisson": 0.3}}
    case = {
        "geometry": "3d" if solid else "plane_strain",
        "fluids": ["water"],
        "gravity": True,
        "mesh": {"box": grid | {"depth": 3}} if solid else {"rectangle": grid},
        "materials": {"soil": soil | {"unit_weight": 20, "permeability": {"water": 1}}},
        "initial": {"void_ratio": 1, "water_table": 1, "K0": 0.5},
        "stages": [
            {
                "name": "load",
                "duration": 1e6,
                "steps": 2,
                "boundaries": held | {"top": {"pressure": 100, "head": 1}},
            }
        ],
    }
    return {section.title: section for section in compose(Run(triphase.run(case)))}


def test_contours_carry_the_hydrostatic_pressure(ground):
    picture = ground["Contours"].pictures[0]
    assert picture.name == "pw"
    assert picture.water_table
    assert picture.values == pytest.approx(9.81 * (1 - picture.y), abs=1e-4)


def test_profiles_carry_the_settlement(ground):
    chart = next(c for c in ground["Profiles"].pictures if c.title.startswith("Displacement"))
    last = chart.series[-1]
    assert np.ptp(last.y) == pytest.approx(2)
    assert last.x == pytest.approx(-1e5 / MODULUS * last.y, abs=1e-4)


def test_pictures_draw(ground):
    deformed = ground["Deformation"].pictures[0]
    assert f"{2e5 / MODULUS:.2f} mm" in deformed.caption
    with styled():
        assert all(p.figure().axes for p in (deformed, *ground["Contours"].pictures[:2]))
