"""The paper's whole grid of water contents and loads, as the bundled sweeps run it."""

from pathlib import Path
from typing import NamedTuple

import triphase
from benchmarks.paper.soils import Soil

BALANCE = 1e-8
SWEEPS = ("over_compaction", "inundation_series", "strength_curve")


class Tally(NamedTuple):
    """How a soil's sweeps ended. `water` and `air` are the worst relative errors of balance."""

    name: str
    runs: int
    completed: int
    water: float
    air: float

    @property
    def met(self) -> bool:
        return self.completed == self.runs and max(self.water, self.air) < BALANCE


def run_sweeps(soil: Soil, out: Path, workers: int) -> Tally:
    """Each goes into a folder of `out`, with its own report."""
    rows = []
    for name in SWEEPS:
        folder = out / f"{soil.prefix}{name}"
        rows += triphase.sweep(soil.case(name), folder, workers=workers, overwrite=True).rows
    done = [row for row in rows if row["status"] == "completed"]
    worst = [max((row[f"balance.{f}"] for row in done), default=0.0) for f in ("water", "air")]
    return Tally(soil.name, len(rows), len(done), *worst)
