"""column.csv: the specimens that it lists, and how the column solver computes each of its rows."""

import csv
from pathlib import Path

from benchmarks.column.skeleton import Skeleton
from benchmarks.column.solver import Column, Pores

TABLE = Path(__file__).with_name("column.csv")
TONNE_FORCE = 9.80665  # kN
DAY = 1440.0  # minutes
STRENGTH, SOAKING = "shear_strength_kPa", "void_ratio_change_soaked_under_100kPa"

# Typed here and not read from the case files, so that a slip in either shows as a difference.
SOILS = {
    "silt-mixed sand": (
        Skeleton(0.14, 0.016, e0=0.9, p_sat=8 * TONNE_FORCE, a=10.0),
        Pores((-22.0, 4.6), (-5.0, 1.7), 6e-4, 6e-4, m=0.8),
    ),
    "sand": (
        Skeleton(0.11, 0.011, e0=0.8, p_sat=8 * TONNE_FORCE, a=5.0),
        Pores((-18.0, 4.6), (-5.0, 2.0), 6e-3, 6e-3, m=0.6),
    ),
    "clay": (
        Skeleton(0.19, 0.019, e0=0.9, p_sat=15 * TONNE_FORCE, a=10.0),
        Pores((-34.7, 5.9), (-23.7, 4.6), 6e-7, 6e-9, m=0.8),
    ),
}


def stored_rows() -> list[dict[str, str]]:
    """The rows of column.csv, as text."""
    with TABLE.open(newline="") as file:
        return list(csv.DictReader(file))


def solved_again(row: dict[str, str]) -> dict[str, str]:
    """The row with every value that it gives computed afresh, to the same decimals."""
    column = Column(*SOILS[row["soil"]], float(row["water_content"]))
    column.run(50.0, float(row["load_kPa"]), 400)
    found = {f"{name}_loaded_kPa": column.means()[name] for name in ("pw", "pa")}
    column.run(5.0, 0.0, 200)
    found |= {name: column.means()[name] for name in ("dry_density", "saturation")}
    found |= {f"{name}_kPa": column.means()[name] for name in ("pw", "pa", "p_eff")}
    if row[STRENGTH]:
        found[STRENGTH] = column.strength()
    if row[SOAKING]:
        column.run(60.0, 100.0, 100)
        before = column.means()["void_ratio"]
        column.run(7 * DAY, 100.0, 1400, soak_over=DAY)
        found[SOAKING] = column.means()["void_ratio"] - before
    return row | {
        name: str(round(value, 1 if name.endswith("_kPa") else 4)) for name, value in found.items()
    }
