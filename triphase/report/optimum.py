"""The optimum of a compaction curve, and the load at which compaction stops paying."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from triphase.report.grid import Curve
from triphase.report.run import Array


class Optimum(NamedTuple):
    """The densest run of a curve. Unless `bracketed` by two others, the peak may lie elsewhere."""

    water_content: float  # %
    dry_density: float
    saturation: float  # %
    pw_loaded: float
    bracketed: bool


def optimum_of(curve: Curve, loaded: str, compacted: str) -> Optimum | None:
    """The highest computed point; nothing is interpolated. `None` if no run completed."""
    density = curve.end(compacted, "dry_density")
    if np.isnan(density).all():
        return None
    at = int(np.nanargmax(density))
    return Optimum(
        float(curve.x[at]),
        float(density[at]),
        float(curve.end(compacted, "saturation")[at]),
        float(curve.end(loaded, "pw")[at]),
        0 < at < len(density) - 1 and bool(np.isfinite(density[[at - 1, at + 1]]).all()),
    )


def over_compaction_load(loads: Sequence[float], optima: Sequence[Optimum]) -> float | None:
    """The lowest load from which the pore water pressure at the optimum stays positive."""
    pairs = zip(loads, optima, strict=True)
    sound = max((load for load, optimum in pairs if optimum.pw_loaded <= 0), default=-np.inf)
    return min((load for load in loads if load > sound), default=None)


def density_at_saturation(water_content: Array, gravity: float, saturation: float = 1.0) -> Array:
    """Dry density in t/m3 for a specific gravity; the zero-air-voids line at full saturation."""
    return gravity / (1 + water_content * gravity / saturation)
