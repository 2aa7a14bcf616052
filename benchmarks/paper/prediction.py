"""Soaking and shear across the calibrated range of curves, with nothing refitted."""

from dataclasses import dataclass

from benchmarks.paper import findings
from benchmarks.paper.calibration import Range
from benchmarks.paper.findings import STILL, Finding
from benchmarks.paper.soils import SILTY_SAND, Retention, Soil
from benchmarks.paper.specimens import Specimens

SURCHARGES = (0, 10, 20, 30, 40, 50, 60, 80, 100, 150)  # kPa
OTHER_HYSTERESES = (1.5, 3.0)


@dataclass(frozen=True)
class Outcome:
    """All that is computed for one soil with one pair of curves."""

    soil: Soil
    retention: Retention
    compaction: list[Finding]
    predicted: list[Finding]
    strength: dict[int, float]  # kPa, by water content
    void_ratio_change: dict[float, tuple[float, ...]]  # by surcharge: driest, optimum, wettest
    finer_optima: tuple[int, int]  # at the two loads, with specimens 1 % apart

    def loads_that_give_both(self, threshold: float = STILL) -> list[float]:
        """The surcharges under which the driest specimen collapses and the wettest swells."""
        changes = self.void_ratio_change.items()
        return [load for load, (dry, _, wet) in changes if dry < -threshold and wet > threshold]


def samples(bundled: Retention, ranges: list[Range]) -> list[Retention]:
    """The bundled curves, the same with other hystereses, and each range's ends and middle."""
    others = [bundled._replace(hysteresis=hysteresis) for hysteresis in OTHER_HYSTERESES]
    spread = [
        Retention(median, each.steepness)
        for each in ranges
        for median in (each.lowest, each.middle, each.highest)
    ]
    return [bundled, *others, *spread]


def predict(soil: Soil, retention: Retention, surcharges: tuple[int, ...] = SURCHARGES) -> Outcome:
    """The paper soaks the silt-mixed sand, so the load on soaking is varied for that soil alone."""
    specimens = Specimens(soil, retention)
    dry, _, best, _, wet = findings.soaked_water_contents(specimens)
    return Outcome(
        soil,
        retention,
        list(findings.of_compaction(specimens)),
        [*findings.of_soaking(specimens), *findings.of_shear(specimens)],
        {water: specimens.strength(water) for water in soil.water_contents},
        {
            load: tuple(specimens.soaked(water, load).void_ratio for water in (dry, best, wet))
            for load in (surcharges if soil == SILTY_SAND else ())
        },
        (specimens.optimum(soil.load, 1), specimens.optimum(soil.excessive_load, 1)),
    )
