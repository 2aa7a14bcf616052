"""The default time steps against ten times as many."""

from dataclasses import dataclass

import triphase
from benchmarks.paper.soils import CLAY, SAND, SILTY_SAND, WATER, Soil

DENSITY = 0.002  # t/m3
STRENGTH = 0.01  # relative

# Dry, at the optimum, just wet of it and nearly saturated.
SPECIMENS = [
    *((SILTY_SAND, water) for water in (0.08, 0.22, 0.24, 0.32)),
    *((SAND, water) for water in (0.08, 0.20, 0.22, 0.28)),
    *((CLAY, water) for water in (0.08, 0.20, 0.22, 0.32)),
]


@dataclass(frozen=True)
class Refinement:
    steps: int  # by default, over all stages
    density_change: float
    strength_change: float  # relative

    @property
    def met(self) -> bool:
        return abs(self.density_change) <= DENSITY and abs(self.strength_change) <= STRENGTH


def refine(soil: Soil, water_content: float) -> Refinement:
    """Compact and shear a specimen, then again with ten times the steps in every stage."""

    def stages(overrides: dict[str, int]) -> dict:
        case = soil.case("shear")
        return triphase.run(case, None, {WATER: water_content, **overrides}).summary["stages"]

    default = stages({})
    fine = stages({f"stages.{name}.steps": 10 * stage["steps"] for name, stage in default.items()})
    density, strength = (
        [run[stage][pick][f"mean.{name}"] for run in (default, fine)]
        for stage, pick, name in (("unload", "end", "dry_density"), ("shear", "min", "sxy"))
    )
    steps = sum(stage["steps"] for stage in default.values())
    return Refinement(steps, density[0] - density[1], strength[0] / strength[1] - 1)
