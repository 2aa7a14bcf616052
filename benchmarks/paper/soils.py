"""The paper's three soils, and the family of retention curves that stands in for its figure."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.pages import ROOT
from triphase.execution.case import read_case

LOAD = "stages.load.boundaries.top.pressure"
SURCHARGE = "stages.surcharge.boundaries.top.pressure"
WATER = "initial.water_content"
SPACING = 2  # % of water between specimens


class Retention(NamedTuple):
    """Logistic main curves of one steepness B, so that they never cross.

    `median` is the suction, in kPa, at which the wetting curve has Se = 1/2. The drying curve has
    it at `hysteresis` times that suction.
    """

    median: float
    steepness: float
    hysteresis: float = 2.0

    def overrides(self) -> dict[str, Any]:
        """The curves as keys of a case, with A = -B ln(median)."""
        medians = {"wetting": self.median, "drying": self.median * self.hysteresis}
        return {
            f"materials.soil.retention.{branch}": {
                "A": -self.steepness * math.log(median),
                "B": self.steepness,
            }
            for branch, median in medians.items()
        }


@dataclass(frozen=True)
class Soil:
    """`load` is the paper's last sound load and `excessive_load` its next, both in kPa."""

    name: str
    prefix: str  # of its files in cases/
    load: float
    excessive_load: float
    wettest: int  # %: the last specimen whose water fits in its pores

    @property
    def water_contents(self) -> range:
        """In %."""
        return range(6, self.wettest + 1, SPACING)

    def case(self, name: str) -> Path:
        return ROOT / "cases" / f"{self.prefix}{name}.yaml"

    def bundled(self) -> Retention:
        """The curves that the bundled cases give this soil."""
        law = read_case(self.case("compaction")).resolved["materials"]["soil"]["retention"]
        wetting, drying = (math.exp(-law[b]["A"] / law[b]["B"]) for b in ("wetting", "drying"))
        return Retention(wetting, law["wetting"]["B"], drying / wetting)


SILTY_SAND = Soil("silt-mixed sand", "", 600, 700, 32)
SAND = Soil("sand", "sand_", 600, 700, 28)
CLAY = Soil("clay", "clay_", 1000, 1100, 32)
SOILS = (SILTY_SAND, SAND, CLAY)
