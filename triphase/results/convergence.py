"""Error bars from runs on ever finer cells and steps, by Richardson's extrapolation.

Three values v0, v1, v2, each on half the size of the last, give the observed order and the limit:

    order = log2((v1 - v0) / (v2 - v1)),    limit = v2 + (v2 - v1) / (2^order - 1)

Cells and steps are halved apart, so that their errors cannot cancel. The two corrections add up to
the best estimate, and their sizes, with a margin, to the error.
"""

import math
from collections.abc import Sequence
from itertools import takewhile
from typing import NamedTuple

from triphase.results.journal import Row
from triphase.results.safety import DESCRIPTIVE
from triphase.results.sweep import Sweep

PATHS = ("refine.cells", "refine.steps")
HIGHEST_ORDER = 2.0  # of the discretisation. A higher one is chance, and would understate the error
LOWEST_ORDER = 0.3  # below it the values have no limit that three of them can tell
MARGIN, BLIND_MARGIN = 1.25, 3.0  # Roache's factors, with an observed order and with none
ROUND_OFF = 1e-7  # of the largest quantity with the same unit
SLIGHT = 2e-3  # of a quantity's own largest value: a smaller drift is no failure to converge
NOISE = 0.3  # of the other refinement's change: adaptive steps differ so much from mesh to mesh
BRACKET = 2e-3  # of a factor by strength reduction, which is found no more closely
NEGLIGIBLE, CONVERGING, UNCHECKED, DIVERGING = VERDICTS = (
    *("negligible", "converging"),
    *("order unknown", "not converging"),
)


class Estimate(NamedTuple):
    """One row of convergence.csv. `error` bounds the distance of `value` from the true one."""

    quantity: str
    value: float
    best: float
    error: float
    order: float | None  # of the refinement that is not converging, or else changes it more
    verdict: str
    unit: str
    cells_error: float
    steps_error: float


class Trend(NamedTuple):
    """What one series of halvings says: the change that is still due to its first value."""

    change: float
    error: float
    order: float | None
    verdict: str


def is_study(sweep: Sweep) -> bool:
    """Whether a sweep is one that `converge` made."""
    return tuple(sweep.paths) == PATHS


def series_of(sweep: Sweep) -> list[list[Row]]:
    """The runs with the cells halved, and those with the steps halved, each from the case's own."""
    first, ordered = sweep.rows[0], sorted(sweep.rows, key=lambda row: [row[p] for p in PATHS])
    along = ([r for r in ordered if r[other] == first[other]] for other in PATHS[::-1])
    return [list(takewhile(lambda row: row["status"] == "completed", rows)) for rows in along]


def trend(values: Sequence[float], round_off: float, slight: float) -> Trend:
    """Judge values on ever halved sizes. Changes up to `slight` need not fall."""
    change, spread = values[-1] - values[0], max(values) - min(values)
    if spread <= round_off:
        return Trend(change, spread, None, NEGLIGIBLE)
    if len(values) < 3:
        return Trend(change, BLIND_MARGIN * spread, None, UNCHECKED)
    before, last = values[-2] - values[-3], values[-1] - values[-2]
    order = math.log2((abs(before) + round_off) / (abs(last) + round_off))
    if order < LOWEST_ORDER:
        return Trend(
            change, BLIND_MARGIN * spread, order, NEGLIGIBLE if spread < slight else DIVERGING
        )
    if before * last < 0:  # the limit lies between the last two, if they go on so
        return Trend(change, MARGIN * (spread + abs(last)), order, CONVERGING)
    left = last / (2 ** min(order, HIGHEST_ORDER) - 1)
    return Trend(change + left, MARGIN * (spread + max(abs(left), abs(last))), order, CONVERGING)


def estimates(sweep: Sweep) -> list[Estimate]:
    """One for each end value, laboratory value and factor of safety of the case's own run."""
    series, first = series_of(sweep), sweep.rows[0]
    if not series[0]:
        return []
    names = [name for name in sweep.columns if _is_judged(name) and first[name] is not None]
    largest: dict[str, float] = {}
    for name in names:
        unit = sweep.units.get(name, "")
        largest[unit] = max(largest.get(unit, 0.0), abs(first[name]))
    found, lost = [], bool(sweep.failed)
    for name in names:
        unit, value = sweep.units.get(name, ""), first[name]
        values = [[row[name] for row in rows if row[name] is not None] for rows in series]
        slight = SLIGHT * max(_reach(first, name), SLIGHT * largest[unit])
        slight = max(slight, NOISE * max(max(own) - min(own) for own in values))
        cells, steps = (trend(own, ROUND_OFF * largest[unit], slight) for own in values)
        error = cells.error + steps.error
        error += (
            BRACKET * value * (value == first.get(f"{name.partition('.')[0]}.strength_reduction"))
        )
        verdict = max(
            cells.verdict, steps.verdict, UNCHECKED if lost else NEGLIGIBLE, key=VERDICTS.index
        )
        order = max(cells, steps, key=lambda each: (each.verdict == DIVERGING, each.error)).order
        best = value + cells.change + steps.change
        found.append(
            Estimate(name, value, best, error, order, verdict, unit, cells.error, steps.error)
        )
    return found


def headline(found: Sequence[Estimate], count: int) -> list[Estimate]:
    """The factors of safety and laboratory values; then the end values with the largest errors.

    A value that is small beside others in its unit, such as a shear stress on an axis, is left out.
    """
    named = [
        e for e in found if e.quantity.endswith(".factor_of_safety") or e.quantity[:4] == "lab."
    ]
    largest = {e.unit: abs(e.value) for e in sorted(found, key=lambda e: abs(e.value))}
    ends = [e for e in found if ".end." in e.quantity and abs(e.value) > largest[e.unit] / 10]
    ends = [e for e in ends if e.verdict != NEGLIGIBLE] or ends
    ends = list({(f"{abs(e.value):.6g}", f"{e.error:.3g}"): e for e in reversed(ends)}.values())
    return [*named, *sorted(ends, key=lambda e: -e.error / abs(e.value))][: max(count, len(named))]


def warnings_of(sweep: Sweep, found: Sequence[Estimate]) -> list[str]:
    """What keeps the error bars from being trusted."""
    notes = [
        f"the run with the cells halved {row[PATHS[0]]} and the steps halved {row[PATHS[1]]} times "
        f"is missing from the estimates: {row['message']}"
        for row in sweep.failed
    ]
    if drifting := [e.quantity for e in found if e.verdict == DIVERGING]:
        notes.append(
            f"{len(drifting)} of {len(found)} values are not converging, such as "
            f"{', '.join(drifting[:3])}: they change as much at the last halving as at the one "
            "before, so their errors may be larger than given. The cause may be a shear band, a "
            "probe at a corner, or a mesh still too coarse; grade the mesh, or halve it once more"
        )
    return notes


def _reach(row: Row, name: str) -> float:
    """The largest magnitude that a quantity takes in its stage."""
    return float(
        max(abs(row.get(name.replace(".end.", f".{end}.")) or 0) for end in ("min", "max"))
    )


def _is_judged(name: str) -> bool:
    stage, _, rest = name.partition(".")
    about = stage in ("balance", "refine") or rest in ("", "steps", "iterations", "end.time")
    return not (about or rest in DESCRIPTIVE or rest.startswith(("min.", "max.")))
