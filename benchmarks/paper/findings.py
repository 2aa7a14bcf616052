"""The paper's findings, each with a criterion that the computed specimens meet or miss.

The paper states most of them in words, so the thresholds are our reading of those words.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from benchmarks.paper.soils import CLAY, SILTY_SAND, SPACING
from benchmarks.paper.specimens import Specimens

STILL = 0.005  # a smaller change in void ratio is "hardly moves"
STEADY_AIR, HIGH_AIR = 10.0, 50.0  # kPa
SOAKING_LOAD = 0.0  # kPa: the paper names no surcharge
DRIEST_SOAKED, RISE_FROM = 8, 12  # % of water


class Finding(NamedTuple):
    paper: str
    criterion: str
    computed: str
    met: bool


def of_compaction(specimens: Specimens, whole_curve: bool = True) -> Iterator[Finding]:
    """Without `whole_curve`, only the optimum and its two neighbours are solved."""
    soil = specimens.soil
    best, later = specimens.optimum(soil.load), specimens.optimum(soil.excessive_load)
    near = [water for water in soil.water_contents if abs(water - best) <= SPACING]
    waters = soil.water_contents if whole_curve else near
    curve = {water: specimens.compacted(water, soil.load) for water in waters}
    excessive = {water: specimens.compacted(water, soil.excessive_load) for water in waters}

    if soil == SILTY_SAND:
        yield Finding(
            "At 600 kPa the optimum is 22 % and 1.65 t/m³.",
            "that water content, and within 0.02 t/m³",
            f"{best} %, {curve[best].dry_density:.3f} t/m³",
            best == 22 and abs(curve[best].dry_density - 1.65) <= 0.02,
        )
    if whole_curve:
        rising = [b.dry_density > a.dry_density for a, b in pairwise(curve.values())]
        peaks = sum(before and not after for before, after in pairwise(rising))
        saturation = curve[soil.wettest].saturation
        yield Finding(
            "The curve is smooth, and bends over along the zero-air-voids line.",
            "one peak, and Sr of 90 % or more at the wet end",
            f"{peaks} peak, Sr = {100 * saturation:.0f} %",
            peaks == 1 and saturation >= 0.9,
        )
    yield Finding(
        f"At {soil.load:g} kPa, pw is negative up to the optimum and positive wet of it.",
        "the sign at full load, in every specimen",
        ", ".join(f"{curve[water].pw_loaded:+.0f} kPa at {water} %" for water in near),
        all((found.pw_loaded > 0) == (water > best) for water, found in curve.items()),
    )
    yield Finding(
        f"At {soil.excessive_load:g} kPa, pw turns positive at the optimum too.",
        "the sign at full load",
        f"{excessive[best].pw_loaded:+.0f} kPa at {best} %",
        excessive[best].pw_loaded > 0,
    )
    yield Finding(
        "The optimum water content does not change at that load.",
        "the same specimen is densest",
        f"{best} %, then {later} %",
        best == later,
    )
    if soil == CLAY:
        yield Finding(
            "pa stays high after unloading.",
            f"above {HIGH_AIR:g} kPa at the optimum and either side",
            ", ".join(f"{curve[water].pa:.0f}" for water in near) + " kPa",
            all(curve[water].pa > HIGH_AIR for water in near),
        )
        least = min(excessive[water].least_suction for water in near)
        yield Finding(
            "Suction stays positive even at 1100 kPa.",
            "at all times, at the optimum and either side",
            f"at least {least:.0f} kPa",
            least > 0,
        )
        return
    largest = max(found.largest_pa for found in (*curve.values(), *excessive.values()))
    yield Finding(
        "pa hardly changes.",
        f"within {STEADY_AIR:g} kPa of zero at all times, in every specimen",
        f"at most {largest:.1f} kPa",
        largest < STEADY_AIR,
    )
    yield Finding(
        "Suction goes negative on the wet side.",
        "2 % wet of the optimum",
        f"down to {curve[near[-1]].least_suction:.0f} kPa",
        curve[near[-1]].least_suction < 0,
    )


def soaked_water_contents(specimens: Specimens) -> list[int]:
    """The paper's five specimens: the driest, the optimum with its neighbours, and the wettest."""
    best = specimens.optimum(specimens.soil.load)
    return [DRIEST_SOAKED, best - SPACING, best, best + SPACING, specimens.soil.wettest]


def of_soaking(specimens: Specimens) -> Iterator[Finding]:
    soaked = {w: specimens.soaked(w, SOAKING_LOAD) for w in soaked_water_contents(specimens)}
    yield Finding(
        "Soaking lowers p′.",
        "in all five specimens",
        ", ".join(f"{found.p_eff:+.0f}" for found in soaked.values()) + " kPa",
        all(found.p_eff < 0 for found in soaked.values()),
    )
    dry, _, best, _, wet = soaked
    for paper, water, criterion, met in (
        ("A dry specimen collapses.", dry, f"Δe below −{STILL}", soaked[dry][0] < -STILL),
        ("The optimum hardly moves.", best, f"Δe within ±{STILL}", abs(soaked[best][0]) <= STILL),
        ("A wet specimen swells.", wet, f"Δe above {STILL}", soaked[wet][0] > STILL),
    ):
        yield Finding(paper, criterion, f"{soaked[water].void_ratio:+.4f} at {water} %", met)


def of_shear(specimens: Specimens) -> Iterator[Finding]:
    best = specimens.optimum(specimens.soil.load)
    rising = [specimens.strength(water) for water in range(RISE_FROM, best + 1, SPACING)]
    yield Finding(
        "Strength rises gently toward the optimum.",
        f"at every step from {RISE_FROM} %",
        f"{rising[0]:.0f} kPa at {RISE_FROM} %, {rising[-1]:.0f} kPa at {best} %",
        all(a < b for a, b in pairwise(rising)),
    )
    wet = specimens.strength(best + 2 * SPACING)
    yield Finding(
        "It then drops sharply.",
        "by a third or more, 4 % wet of the optimum",
        f"{wet:.0f} kPa at {best + 2 * SPACING} %",
        wet <= rising[-1] * 2 / 3,
    )
