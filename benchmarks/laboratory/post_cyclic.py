"""Strength and stiffness after cyclic simple shear, beside the formulas of Song and others."""

import math
from typing import Any

import numpy as np

import triphase
from constitutive.skeleton.modified_camclay import ModifiedCamClay
from triphase.plots.chart import Chart
from triphase.plots.style import PALETTE

SOILS = {"Keuper Marl": (0.042, 0.23), "Arakawa silt": (0.046, 0.27), "DL silt": (0.003, 0.10)}
STRESS = 196.0
LOADINGS = [(0.05, 2), (0.05, 10), (0.05, 50), (0.1, 2), (0.1, 10), (0.1, 50), (0.18, 50)]
ILLUSTRATION = 0.7  # Lambda0 / (1 - r) of a soil that does lose strength
ASSUMED: dict[str, Any] = {"M": 1.2, "poisson": 0.3, "subloading": 1.0}
# The assumed (structure, structure_decay). Every soil takes the first, and the first soil all.
STRUCTURES = [(4.0, 0.5), (2.0, 0.5), (4.0, 0.1)]


def sheared(
    soil: str, structure: tuple[float, float] | None = None, **test: Any
) -> dict[str, float]:
    kappa, slope = (index / math.log(10) for index in SOILS[soil])
    law = {"lambda": slope, "kappa": kappa} | ASSUMED
    initial: dict[str, Any] = {"void_ratio": 0.9, "effective_stress": 10}
    if structure:  # it starts consolidated, since consolidation would destroy the structure
        side = STRESS * ModifiedCamClay(lambda_=slope, kappa=kappa, **ASSUMED).normal_k0
        initial |= {"effective_stress": [side, STRESS, side], "structure": structure[0]}
        law["structure_decay"] = structure[1]
    case = {
        "materials": {"soil": {"mechanics": law | {"model": "modified_camclay"}}},
        "initial": initial,
        "test": {"type": "simple_shear", "vertical_stress": STRESS, **test},
        "solver": {"max_steps": 1_000_000},
    }
    return triphase.run(case).test


def with_structure(soil: str, structure: tuple[float, float]) -> list[tuple[float, float] | None]:
    """ru and the strength ratio after each loading; None where the soil collapsed under it."""
    plain = sheared(soil, structure)["shear_strength"]
    points: list[tuple[float, float] | None] = []
    for ratio, count in LOADINGS:
        try:
            found = sheared(soil, structure, cycles={"count": count, "amplitude": ratio * STRESS})
        except triphase.SolveError as error:
            if "more than the soil can carry" not in str(error):
                raise
            points.append(None)
        else:
            points.append((found["ru"], found["shear_strength"] / plain))
    return points


def study() -> tuple[list[dict[str, Any]], Chart, Chart]:
    strength = Chart("Strength", "ru", "Strength over that without cycles", from_zero=True)
    stiffness = Chart("Stiffness", "ru", "Stiffness over that without cycles", from_zero=True)
    rows, grid = [], np.linspace(0, 0.95, 60)
    for (soil, (cs, cc)), colour in zip(SOILS.items(), PALETTE, strict=False):
        plain, swelled = sheared(soil), sheared(soil, preconsolidation=2 * STRESS)
        power = math.log2(swelled["shear_strength"] / plain["shear_strength"])
        gain = (swelled["shear_modulus"] / plain["shear_modulus"] - 1) / math.log(2)
        plastic = 1 - cs / cc
        after = [
            sheared(soil, cycles={"count": count, "amplitude": ratio * STRESS})
            for ratio, count in LOADINGS
        ]
        ru = np.array([found["ru"] for found in after])
        row = {"soil": soil, "plastic": plastic, "power": power, "gain": gain, "ru": ru.max()}
        formulas = {
            "shear_strength": lambda u, n=power / plastic: (1 - u) ** (1 - n),
            "shear_modulus": lambda u, c=gain / plastic: (1 - u) * (1 - c * np.log(1 - u)),
        }
        for (name, formula), chart in zip(formulas.items(), (strength, stiffness), strict=True):
            ratios = np.array([found[name] / plain[name] for found in after])
            chart.add(ru, ratios, soil, "points", colour)
            chart.add(grid, formula(grid), "its formula", "thin", colour)
            row[name] = ratios[ru.argmax()], formula(ru.max())
        structured = {one: with_structure(soil, one) for one in STRUCTURES[: 1 if rows else None]}
        borne = np.array([point for point in structured[STRUCTURES[0]] if point])
        strength.add(borne[:, 0], borne[:, 1], "with structure", "hollow", colour)
        rows.append(row | {"structured": structured, "loadings": LOADINGS})
    label = f"formula at Λ0 = {ILLUSTRATION} (1 − r)"
    strength.add(grid, (1 - grid) ** (1 - ILLUSTRATION), label, "dashed", guide=True)
    return rows, strength, stiffness
