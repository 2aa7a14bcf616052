"""Specimens of one soil with one pair of retention curves, each solved when first asked for."""

from typing import Any, NamedTuple

from benchmarks.paper.soils import LOAD, SPACING, SURCHARGE, WATER, Retention, Soil
from triphase.common.errors import InputError
from triphase.execution.case import read_case
from triphase.execution.solving import prepare, summary_of


class Compacted(NamedTuple):
    """Means over a specimen, in kPa and t/m3."""

    dry_density: float  # after unloading, as are the next two
    saturation: float
    pa: float
    pw_loaded: float
    least_suction: float  # at any time, as is the next
    largest_pa: float  # in magnitude


class Soaked(NamedTuple):
    """The changes of the means that soaking brings."""

    void_ratio: float
    p_eff: float


class Specimens:
    """Water contents are in %, and loads in kPa. A run that fails raises `RuntimeError`."""

    def __init__(self, soil: Soil, retention: Retention) -> None:
        self.soil, self.retention = soil, retention
        self._cases = {
            name: read_case(soil.case(name), retention.overrides())
            for name in ("compaction", "inundation", "shear")
        }
        self._solved: dict[Any, dict[str, Any]] = {}

    def can_start(self) -> bool:
        """Whether every specimen's suction stress lies within the paper's initial yield surface."""
        try:
            for water in self.soil.water_contents:
                prepare(self._cases["compaction"].with_overrides({WATER: water / 100}))
        except InputError:
            return False
        return True

    def compacted(self, water: int, load: float) -> Compacted:
        stages = self._stages("compaction", water, {LOAD: load})
        after = stages["unload"]["end"]
        extremes = [stage[pick] for stage in stages.values() for pick in ("min", "max")]
        return Compacted(
            *(after[f"mean.{name}"] for name in ("dry_density", "saturation", "pa")),
            stages["load"]["end"]["mean.pw"],
            min(row["mean.suction"] for row in extremes),
            max(abs(row["mean.pa"]) for row in extremes),
        )

    def optimum(self, load: float, spacing: int = SPACING) -> int:
        """The water content of the densest specimen, found by climbing the curve from 20 %."""
        water = 20
        while True:
            near = [w for w in (water, water - spacing, water + spacing) if w <= self.soil.wettest]
            best = max(near, key=lambda w: self.compacted(w, load).dry_density)
            if best == water:
                return water
            water = best

    def soaked(self, water: int, surcharge: float) -> Soaked:
        stages = self._stages("inundation", water, {SURCHARGE: surcharge})
        before, after = stages["surcharge"]["end"], stages["soak"]["end"]
        return Soaked(*(after[f"mean.{name}"] - before[f"mean.{name}"] for name in Soaked._fields))

    def strength(self, water: int) -> float:
        """The peak of the mean shear stress."""
        return -self._stages("shear", water, {})["shear"]["min"]["mean.sxy"]

    def _stages(self, name: str, water: int, overrides: dict[str, float]) -> dict[str, Any]:
        key = name, water, *overrides.values()
        if key not in self._solved:
            case = self._cases[name].with_overrides({WATER: water / 100, **overrides})
            summary, _ = summary_of(case)
            if summary["status"] != "completed":
                failure = summary["failure"]["message"]
                raise RuntimeError(f"{self.soil.name}, {self.retention}, {key}: {failure}")
            self._solved[key] = summary["stages"]
        return self._solved[key]
