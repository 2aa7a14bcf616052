"""Comparison with an independent solution of the same equations.

column.csv comes from a one-dimensional finite-volume program with ten cells, which shares no code
with triphase. It holds means over the column after unloading (`_loaded`: at full load), the peak
shear stress up to 20 % shear strain, and the change in void ratio on soaking under 100 kPa.

The tolerances came with it. They are wider from the optimum on, where the amount of trapped air
depends on the mesh. It gives none for the strength at 32 %, which is held to that of the other wet
specimens here.
"""

import csv
from dataclasses import dataclass
from pathlib import Path

from benchmarks.paper.study import LOAD, SOILS, WATER, Soil, end, strength

DENSITY = {"dry": 0.003, "wet": 0.015}  # t/m3
STRENGTH = {"dry": 0.03, "wet": 0.12}  # relative
VOID_RATIO_CHANGE = 0.002


@dataclass(frozen=True)
class Row:
    soil: Soil
    water_content: float
    load: float
    side: str  # of this soil's optimum in the table; the optimum itself counts as wet
    dry_density: float
    strength: float | None
    void_ratio_change: float | None

    def __str__(self) -> str:
        return f"{self.soil.name}, {100 * self.water_content:g} %"


@dataclass(frozen=True)
class Comparison:
    computed: float
    expected: float
    tolerance: float

    @property
    def met(self) -> bool:
        return abs(self.computed - self.expected) <= self.tolerance


def read_rows() -> list[Row]:
    with Path(__file__).with_name("column.csv").open(newline="") as file:
        table = list(csv.DictReader(file))
    rows = []
    for line in table:
        same_soil = [other for other in table if other["soil"] == line["soil"]]
        optimum = max(same_soil, key=lambda other: float(other["dry_density"]))
        water = float(line["water_content"])
        shear, soak = line["shear_strength_kPa"], line["void_ratio_change_soaked_under_100kPa"]
        rows.append(
            Row(
                SOILS[line["soil"]],
                water,
                float(line["load_kPa"]),
                "dry" if water < float(optimum["water_content"]) else "wet",
                float(line["dry_density"]),
                float(shear) if shear else None,
                float(soak) if soak else None,
            )
        )
    return rows


def compare(row: Row) -> dict[str, Comparison]:
    """Run the row's specimen, and compare each quantity that it gives and has a tolerance for."""
    overrides = {WATER: row.water_content, LOAD: row.load}
    result = row.soil.run("shear" if row.strength else "compaction", overrides)
    density = end(result, "unload", "dry_density")
    found = {"dry_density": Comparison(density, row.dry_density, DENSITY[row.side])}
    if row.strength is not None:
        tolerance = STRENGTH[row.side] * row.strength
        found["strength"] = Comparison(strength(result), row.strength, tolerance)
    if row.void_ratio_change is not None:
        soaked = row.soil.run("inundation", overrides)
        change = end(soaked, "soak", "void_ratio") - end(soaked, "surcharge", "void_ratio")
        found["void_ratio_change"] = Comparison(change, row.void_ratio_change, VOID_RATIO_CHANGE)
    return found
