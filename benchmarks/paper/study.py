"""The paper's three soils, and the sweeps that make up its study."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import triphase
from triphase.report.grid import Grid

ROOT = Path(__file__).resolve().parents[2]
LOAD = "stages.load.boundaries.top.pressure"
SURCHARGE = "stages.surcharge.boundaries.top.pressure"
WATER = "initial.water_content"


@dataclass(frozen=True)
class Soil:
    name: str
    prefix: str  # of its files in cases/
    load: float  # kPa, the load of its soaking and shear cases
    over_compaction_load: float  # kPa, as the paper finds it

    def case(self, name: str) -> Path:
        return ROOT / "cases" / f"{self.prefix}{name}.yaml"

    def run(self, name: str, overrides: Mapping[str, Any]) -> triphase.Result:
        """One run, kept in memory. One that fails is returned as far as it got."""
        try:
            return triphase.run(self.case(name), overrides=overrides)
        except triphase.SolveError as error:
            print(f"{self.name}, {name}, {dict(overrides)}: {error}", flush=True)
            return error.result


SILTY_SAND = Soil("silt-mixed sand", "", 600, 700)
SAND = Soil("sand", "sand_", 600, 700)
CLAY = Soil("clay", "clay_", 1000, 1100)
SOILS = {soil.name: soil for soil in (SILTY_SAND, SAND, CLAY)}


@dataclass(frozen=True)
class Study:
    """The sweeps of one soil."""

    compaction: Grid  # every water content at every load
    soaked_unloaded: Grid
    soaked_loaded: Grid  # under 100 kPa
    strength: Grid


def run_study(soil: Soil, out: Path, workers: int | None) -> Study:
    """Run a soil's sweeps, each into a folder of `out` with its own report."""

    def sweep(name: str, suffix: str = "", overrides: Mapping[str, Any] | None = None) -> Grid:
        folder = out / f"{soil.prefix}{name}{suffix}"
        print(f"{soil.name}: {folder}", flush=True)
        options: dict[str, Any] = {"workers": workers, "progress": True, "overwrite": True}
        return Grid(triphase.sweep(soil.case(name), folder, overrides, **options))

    return Study(
        sweep("over_compaction"),
        sweep("inundation_series", "_unloaded", {SURCHARGE: 0}),
        sweep("inundation_series"),
        sweep("strength_curve"),
    )


def end(result: triphase.Result, stage: str, quantity: str) -> float:
    """A mean at the end of a stage; NaN, which meets no tolerance, if the run fell short."""
    done = result.summary["stages"].get(stage, {})
    return float(done["end"][f"mean.{quantity}"]) if done.get("completed") else math.nan


def strength(result: triphase.Result) -> float:
    """The peak shear stress of a shear case; NaN if the run failed."""
    if result.status != "completed":
        return math.nan
    stage = result.summary["stages"]["shear"]
    return float(max(abs(stage[extreme]["mean.sxy"]) for extreme in ("min", "max")))
