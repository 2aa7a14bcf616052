"""Warnings about input that can be solved, but is seldom what was meant."""

from collections.abc import Iterator

import numpy as np

from constitutive.law import Array
from fem.conditions import LOADS, RATES, WEATHER, Acting, in_force
from fem.elements import Indices
from fem.loading import Loading
from fem.problem import Problem, Stage
from fem.signals import Ramp, extremes

DELUGE = 2e-3  # m/s, or 7200 mm/h


def doubts(problem: Problem) -> Iterator[str]:
    """Of the materials, and of the conditions' values in time."""
    for name, material in problem.materials.items():
        if (weight := material.unit_weight) and (1 < weight < 3 or weight > 100):
            yield (
                f"the unit_weight of '{name}' is {weight:g} kN/m3, which looks like a density; "
                "soil weighs 15 to 22 kN/m3"
            )
    start = halted = 0.0
    for stage, acting in zip(problem.stages, in_force(problem.stages), strict=True):
        for c in stage.conditions:
            if c.kind in WEATHER and (rate := extremes(c.value)[1]) > DELUGE:
                yield (
                    f"stage '{stage.name}': {c.kind} on '{c.boundary}' reaches {rate:g} m/s, which "
                    "no weather does; give its unit, such as mm/h"
                )
        for a in acting:
            if a.start_time >= halted and _stepped_over(a, stage, start - a.start_time):
                yield (
                    f"stage '{stage.name}': its {stage.steps} equal steps pass over a peak of "
                    f"{a.condition.kind} on '{a.condition.boundary}'; raise `steps`, or remove it"
                )
        start += stage.duration
        halted = start if stage.until else halted


def boundary_doubts(loading: Loading) -> Iterator[str]:
    """Of the conditions that a stage names, once they are laid on the mesh."""
    stage = loading.stage.name
    for a in (a for a in loading.acting if a.stage_name == stage):
        name, kind = a.condition.boundary, a.condition.kind
        said, sides = f"stage '{stage}': {kind} on '{name}'", loading.boundary.sides(name, True)
        idle = f"{said} has no effect in this stage, because that boundary is"
        if kind in (*LOADS, *RATES, "seepage", "rigid") and not sides.size:
            yield f"{idle} buried or its soil is absent"
        elif kind in LOADS and _held(loading, loading.patterns[loading.loads.index(a)]):
            yield f"{idle} held; lift the hold with `free`"
        elif kind == "head" and loading.system.problem.gravity:
            yield from (f"{said} {doubt}" for doubt in _open_water(loading, a, sides))


def _open_water(loading: Loading, head: Acting, sides: Indices) -> Iterator[str]:
    """How a head on a free face differs from the reservoir that it may be taken for."""
    boundary = loading.boundary
    nodes = boundary.nodes[sides]
    push = boundary.spread(boundary.dofs.displacement[nodes], boundary.surface.normal[sides])
    if _held(loading, push):
        return
    heights, slack = boundary.mesh.points[nodes, -1], 1e-3 * boundary.mesh.size
    lowest, highest = extremes(head.condition.value)
    loaded = any(np.isin(sides, boundary.sides(a.condition.boundary)).any() for a in loading.loads)
    if highest > heights.min() + slack and not loaded:
        yield "sets the pore pressure alone; add open water's weight as a `pressure`"
    if lowest < heights.max() - slack:
        yield (
            "holds suction on the face above that level, which strengthens it; "
            "name that part, and give it `water: seepage`"
        )


def _held(loading: Loading, forces: Array) -> bool:
    return bool(np.abs(loading.felt(forces)).max() <= 1e-9 * np.abs(forces).max())


def _stepped_over(acting: Acting, stage: Stage, lead: float) -> bool:
    """Whether forced steps miss a tenth of a signal's range. Rates are integrated, so lose none."""
    signal = acting.condition.value
    if not stage.steps or signal is None or isinstance(signal, Ramp):
        return False
    if acting.condition.kind in RATES:
        return False
    ends = lead + np.linspace(0, stage.duration, stage.steps + 1)
    corners, slack = [ends[0]], 1e-11 * ends[-1]
    while corners[-1] < ends[-1]:
        corners.append(min(signal.next_stop(corners[-1] + slack), ends[-1]))
    seen, whole = (np.ptp([signal.at(time)[1] for time in times]) for times in (ends, corners))
    return bool(seen < 0.9 * whole)
