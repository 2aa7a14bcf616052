"""Every retention curve of the family that gives the paper's compaction findings.

For each steepness, the median suction is scanned over three decades. Two neighbours of the scan
that miss no finding in common may have an edge of the range between them, or a whole narrow range,
so that interval is bisected. Soaking and shear play no part.
"""

import math
from concurrent.futures import Executor
from itertools import groupby, pairwise, product
from typing import NamedTuple

import numpy as np

from benchmarks.paper import findings
from benchmarks.paper.soils import SOILS, Retention, Soil
from benchmarks.paper.specimens import Specimens

STEEPNESSES = (2.0, 3.0, 4.6, 7.0, 10.0)
MEDIANS = np.geomspace(1, 1024, 21).tolist()  # kPa
PRECISION = 1.025  # the ratio of two medians at which bisection stops
CANNOT_START = "The specimens start inside the yield surface."
BURSTS = "The specimens hold together."


class Range(NamedTuple):
    """Median suctions, in kPa, over which curves of one steepness give every finding."""

    steepness: float
    lowest: float
    highest: float

    @property
    def middle(self) -> float:
        return math.sqrt(self.lowest * self.highest)


def missed(soil: Soil, retention: Retention) -> frozenset[str]:
    """The compaction findings that these curves do not give."""
    specimens = Specimens(soil, retention)
    if not specimens.can_start():
        return frozenset([CANNOT_START])
    try:
        judged = list(findings.of_compaction(specimens, whole_curve=False))
    except RuntimeError:  # in a clay with little suction, trapped air bursts it on unloading
        return frozenset([BURSTS])
    return frozenset(finding.paper for finding in judged if not finding.met)


def ranges_at(soil: Soil, steepness: float) -> list[Range]:
    """The ranges of the median suction at one steepness."""
    misses = {median: missed(soil, Retention(median, steepness)) for median in MEDIANS}
    while middles := [
        math.sqrt(low * high)
        for low, high in pairwise(sorted(misses))
        if high > PRECISION * low and misses[low] != misses[high] and not misses[low] & misses[high]
    ]:
        misses |= {median: missed(soil, Retention(median, steepness)) for median in middles}
    runs = [list(run) for fails, run in groupby(sorted(misses), misses.get) if not fails]
    return [Range(steepness, run[0], run[-1]) for run in runs]


def calibrate(pool: Executor) -> dict[Soil, list[Range]]:
    """Each soil's ranges, at every steepness."""
    lines = list(product(SOILS, STEEPNESSES))
    found: dict[Soil, list[Range]] = {soil: [] for soil in SOILS}
    for (soil, _), ranges in zip(
        lines, pool.map(ranges_at, *zip(*lines, strict=True)), strict=True
    ):
        found[soil] += ranges
    return found


def centre(ranges: list[Range]) -> Retention:
    """The geometric middle of the widest range at the middle steepness, to two digits."""
    steepnesses = sorted({each.steepness for each in ranges})
    own = [each for each in ranges if each.steepness == steepnesses[len(steepnesses) // 2]]
    widest = max(own, key=lambda each: each.highest / each.lowest)
    return Retention(float(f"{widest.middle:.2g}"), widest.steepness)
