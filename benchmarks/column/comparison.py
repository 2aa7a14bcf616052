"""triphase against column.csv, under the column's own assumptions, which `cases/` holds.

The tolerance on density came with the table. It is wider from the optimum on, where the amount of
trapped air depends on the mesh.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import triphase
from benchmarks.column.table import SOAKING, STRENGTH, stored_rows
from constitutive.law import MaterialState, Tangents
from triphase.execution.case import build_problem, read_case

CASES = Path(__file__).with_name("cases")
FILES = {"silt-mixed sand": "silt_mixed_sand", "sand": "sand", "clay": "clay"}
DENSITY = {"dry": 0.003, "wet": 0.015}  # t/m3
RELATIVE_STRENGTH = 0.01
VOID_RATIO_CHANGE = 0.002
SHEAR_STRAIN, SHEAR_STEPS = 0.2, 400


@dataclass(frozen=True)
class Row:
    """One specimen of the table. The optimum counts as being on the wet `side`."""

    soil: str
    water_content: float
    load: float
    side: str
    dry_density: float
    strength: float | None
    void_ratio_change: float | None

    def __str__(self) -> str:
        return f"{self.soil}, {100 * self.water_content:g} %"

    def run(self, overrides: dict[str, Any] | None = None) -> triphase.Result:
        """Compact the specimen and, if the table gives its change of volume, soak it."""
        own = {"initial.water_content": self.water_content, **(overrides or {})}
        name = "soaking" if self.void_ratio_change is not None else FILES[self.soil]
        return triphase.run(CASES / f"{name}.yaml", overrides=own)


@dataclass(frozen=True)
class Comparison:
    computed: float
    expected: float
    tolerance: float

    @property
    def met(self) -> bool:
        return abs(self.computed - self.expected) <= self.tolerance


def read_rows() -> list[Row]:
    table, rows = stored_rows(), []
    for line in table:
        same_soil = [other for other in table if other["soil"] == line["soil"]]
        optimum = max(same_soil, key=lambda other: float(other["dry_density"]))
        water = float(line["water_content"])
        side = "dry" if water < float(optimum["water_content"]) else "wet"
        optional = [float(line[name]) if line[name] else None for name in (STRENGTH, SOAKING)]
        load, density = float(line["load_kPa"]), float(line["dry_density"])
        rows.append(Row(line["soil"], water, load, side, density, *optional))
    return rows


def compare(row: Row) -> dict[str, Comparison]:
    """Run the row's specimen, and compare each quantity that it gives and has a tolerance for."""
    result = row.run()
    ends = {name: stage["end"] for name, stage in result.summary["stages"].items()}
    density = ends["unload"]["mean.dry_density"]
    found = {"dry_density": Comparison(density, row.dry_density, DENSITY[row.side])}
    if row.strength is not None:
        tolerance = RELATIVE_STRENGTH * row.strength
        found["strength"] = Comparison(strength_of_layers(result), row.strength, tolerance)
    if row.void_ratio_change is not None:
        change = ends["soak"]["mean.void_ratio"] - ends["surcharge"]["mean.void_ratio"]
        found["void_ratio_change"] = Comparison(change, row.void_ratio_change, VOID_RATIO_CHANGE)
    return found


def strength_of_layers(result: triphase.Result) -> float:
    """The peak of the mean shear stress if every compacted layer takes the same shear strain.

    That is how the column is sheared. It is not an equilibrium, so it is done with triphase's law
    alone, from the state half way up each element.
    """
    problem = build_problem(read_case(result.case))
    law, e0 = problem.materials["soil"].skeleton, problem.initial["soil"].void_ratio
    frame = max(k for k, frame in enumerate(result.frames) if frame.stage == "unload")
    x, y = result.mesh.points.T
    layers = np.flatnonzero(x == 0)[np.argsort(y[x == 0])][1::2]

    def fields(*names: str) -> np.ndarray:
        return np.column_stack([result.field(name, frame)[layers] for name in names])

    count = len(layers)
    wetness = np.ascontiguousarray(fields("suction", "effective_saturation").T)
    old = MaterialState(fields("sxx", "syy", "szz", "sxy"), fields(*law.state), *wetness)
    strain = np.tile([0, 0, 0, SHEAR_STRAIN / SHEAR_STEPS / np.sqrt(2)], (count, 1))
    tangents = Tangents(np.zeros((count, 4, 4)), np.zeros((count, 4)), np.zeros((count, 4)))
    peak = 0.0
    for _ in range(SHEAR_STEPS):
        new = MaterialState(old.stress.copy(), old.state.copy(), *wetness)
        if law.update(old, strain, 1.0, np.full(count, e0), new, tangents) >= 0:
            return np.nan
        old, peak = new, max(peak, new.stress[:, 3].mean() / np.sqrt(2))
    return float(peak)
