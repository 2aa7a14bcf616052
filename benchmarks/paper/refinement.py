"""The default time steps against ten times as many."""

from dataclasses import dataclass

from benchmarks.paper.study import CLAY, SAND, SILTY_SAND, WATER, Soil, end, strength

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
    soil: Soil
    water_content: float
    steps: int  # by default, over all stages
    density_change: float
    strength_change: float  # relative

    @property
    def met(self) -> bool:
        return abs(self.density_change) <= DENSITY and abs(self.strength_change) <= STRENGTH


def refine(soil: Soil, water_content: float) -> Refinement:
    """Compact and shear a specimen, then again with ten times the steps in every stage."""
    default = soil.run("shear", {WATER: water_content})
    steps = {name: stage["steps"] for name, stage in default.summary["stages"].items()}
    forced = {f"stages.{name}.steps": 10 * count for name, count in steps.items()}
    fine = soil.run("shear", {WATER: water_content, **forced})
    return Refinement(
        soil,
        water_content,
        sum(steps.values()),
        end(default, "unload", "dry_density") - end(fine, "unload", "dry_density"),
        strength(default) / strength(fine) - 1,
    )
