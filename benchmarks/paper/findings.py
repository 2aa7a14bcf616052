"""The paper's findings, each with a criterion that the computed results meet or miss.

The paper states most of them in words, so the thresholds are our reading of those words.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from benchmarks.paper.study import CLAY, LOAD, SAND, SILTY_SAND, Soil, Study
from triphase.report.grid import Curve, Grid
from triphase.report.optimum import Optimum, optimum_of, over_compaction_load
from triphase.report.sections.over_compaction import first_positive_loads, optima_by_load

Studies = Mapping[Soil, Study]

STILL = 0.005  # a smaller change in void ratio is "hardly moves"


class Finding(NamedTuple):
    paper: str
    criterion: str
    computed: str
    reproduced: bool


def findings(studies: Studies) -> list[Finding]:
    return [
        _optimum(studies),
        _shape(studies),
        *_air_pressure(studies),
        *_over_compaction(studies),
        *_soaking(studies[SILTY_SAND].soaked_unloaded, "unloaded"),
        *_soaking(studies[SILTY_SAND].soaked_loaded, "under 100 kPa"),
        *_strength(studies),
    ]


def _at_load(studies: Studies, soil: Soil) -> tuple[Curve, Optimum]:
    curve = next(c for c in studies[soil].compaction.curves if c.rows[0][LOAD] == soil.load)
    best = optimum_of(curve, "load", "unload")
    if best is None:
        raise RuntimeError(f"No specimen of {soil.name} completed at {soil.load:g} kPa.")
    return curve, best


def _optimum(studies: Studies) -> Finding:
    _, best = _at_load(studies, SILTY_SAND)
    return Finding(
        "Silt-mixed sand at 600 kPa has its optimum at 22 % and 1.65 t/m³",
        "within 1 % and 0.02 t/m³",
        f"{best.water_content:.0f} %, {best.dry_density:.3f} t/m³",
        abs(round(best.water_content) - 22) <= 1 and abs(best.dry_density - 1.65) <= 0.02,
    )


def _bends_over(curve: Curve) -> bool:
    density, saturation = (curve.end("unload", name) for name in ("dry_density", "saturation"))
    peaks = np.sum((density[1:-1] > density[:-2]) & (density[1:-1] > density[2:]))
    return bool(peaks == 1 and saturation[-1] >= 90 and saturation.max() <= 100 + 1e-6)


def _shape(studies: Studies) -> Finding:
    curves = [(soil, curve) for soil in studies for curve in studies[soil].compaction.curves]
    missed = [f"{soil.name} at {curve.label}" for soil, curve in curves if not _bends_over(curve)]
    return Finding(
        "The curves are smooth, and bend over along the zero-air-voids line",
        "each has one peak, and ends at Sr of 90 to 100 %",
        f"{len(curves) - len(missed)} of {len(curves)} curves"
        + (f"; not {', '.join(missed)}" if missed else ""),
        not missed,
    )


def _air_pressure(studies: Studies) -> Iterator[Finding]:
    curve, best = _at_load(studies, CLAY)
    (pressure,) = curve.end("unload", "pa")[curve.x == best.water_content]
    yield Finding(
        "Air pressure stays high in the clay after unloading",
        "above 50 kPa at the optimum for 1000 kPa",
        f"{pressure:.0f} kPa",
        bool(pressure > 50),
    )
    for soil in (SILTY_SAND, SAND):
        curve, best = _at_load(studies, soil)
        pressures = abs(curve.end("unload", "pa"))
        dry = pressures[curve.x <= best.water_content]
        yield Finding(
            f"It hardly changes in the {soil.name}",
            "within 10 kPa of zero after unloading from 600 kPa, at every water content",
            f"at most {dry.max():.1f} kPa up to the optimum, {pressures.max():.1f} kPa in all",
            bool(pressures.max() < 10),
        )


def _from(load: float | None) -> str:
    return "never" if load is None or np.isnan(load) else f"from {load:g} kPa"


def _over_compaction(studies: Studies) -> Iterator[Finding]:
    moves = {}
    for soil, study in studies.items():
        loads, optima = optima_by_load(study.compaction)
        found = over_compaction_load(loads, optima)
        curve, best = _at_load(studies, soil)
        (fixed,) = first_positive_loads(study.compaction)[curve.x == best.water_content]
        stray = [
            f"{load:g}"
            for load, optimum in zip(loads, optima, strict=True)
            if optimum.pw_loaded > 0 and (found is None or load < found)
        ]
        own = _from(found) + (f" (and at {', '.join(stray)} kPa)" if stray else "")
        yield Finding(
            f"In the {soil.name}, pw at the optimum turns positive at "
            f"{soil.over_compaction_load:g} kPa",
            f"from that load on, at each load's own optimum or at that for {soil.load:g} kPa",
            f"{own} at its own; {_from(fixed)} at {best.water_content:.0f} %",
            soil.over_compaction_load in (found, fixed),
        )
        moves[soil.name] = optima[-2], optima[-1]
    yield Finding(
        "The optimum then stops moving",
        "the last 100 kPa changes its water content by under 1 % and its density by under "
        "0.005 t/m³, in each soil",
        "; ".join(
            f"{name} {b.water_content - a.water_content:+.0f} %, "
            f"{b.dry_density - a.dry_density:+.3f} t/m³"
            for name, (a, b) in moves.items()
        ),
        all(
            round(a.water_content - b.water_content) == 0
            and abs(a.dry_density - b.dry_density) < 0.005
            for a, b in moves.values()
        ),
    )


def _soaking(grid: Grid, how: str) -> Iterator[Finding]:
    (curve,) = grid.curves
    water = [round(value) for value in curve.x]
    stress, void_ratio = (
        dict(zip(water, curve.end("soak", name) - curve.end("surcharge", name), strict=True))
        for name in ("p_eff", "void_ratio")
    )
    yield Finding(
        f"Soaking lowers p′ (silt-mixed sand, {how})",
        "at 8, 20, 22, 24 and 32 %",
        "changes of " + ", ".join(f"{change:+.0f}" for change in stress.values()) + " kPa",
        all(change < 0 for change in stress.values()),
    )
    for claim, content, criterion, met in (
        ("The dry specimen collapses", 8, f"below −{STILL}", void_ratio[8] < -STILL),
        ("The optimum hardly moves", 22, f"within {STILL} of zero", abs(void_ratio[22]) <= STILL),
        ("The wet specimen swells", 32, f"above {STILL}", void_ratio[32] > STILL),
    ):
        computed = f"{void_ratio[content]:+.4f}"
        yield Finding(f"{claim} ({how})", f"Δe at {content} % {criterion}", computed, bool(met))


def _strength(studies: Studies) -> Iterator[Finding]:
    (curve,) = studies[SILTY_SAND].strength.curves
    _, best = _at_load(studies, SILTY_SAND)
    strengths = curve.strength("shear")
    dry = strengths[curve.x < best.water_content - 0.5]
    yield Finding(
        "Strength rises gently toward the optimum (silt-mixed sand)",
        "rises at every step of 2 % dry of the optimum",
        f"{dry[0]:.0f} kPa at {curve.x[0]:.0f} %, {dry.min():.0f} kPa at "
        f"{curve.x[dry.argmin()]:.0f} %, {dry[-1]:.0f} kPa at {curve.x[len(dry) - 1]:.0f} %",
        bool(np.all(np.diff(dry) > 0)),
    )
    wet = float(np.interp(best.water_content + 4, curve.x, strengths))
    yield Finding(
        "It then drops sharply",
        "by a third or more, 4 % wet of the optimum",
        f"from {strengths.max():.0f} to {wet:.0f} kPa",
        bool(wet <= strengths.max() * 2 / 3),
    )
