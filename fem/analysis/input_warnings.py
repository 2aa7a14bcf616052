"""Warnings about input that can be solved, but is seldom what was meant."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from constitutive.law import Array
from fem.boundary.condition import Surroundings
from fem.boundary.faces import Faces
from fem.boundary.loading import Loading
from fem.model.conditions import ActiveCondition, in_force
from fem.model.problem import Problem, Stage
from fem.model.schedule import TIME_SLACK
from fem.model.time_functions import Ramp

SEEN_RANGE = 0.9  # of a time function's range: the least that forced steps must see


def input_warnings(problem: Problem) -> Iterator[str]:
    """Of the materials, and of the conditions' values in time."""
    for name, material in problem.materials.items():
        if (weight := material.unit_weight) and (1 < weight < 3 or weight > 100):
            yield (
                f"the unit_weight of '{name}' is {weight:g} kN/m3, which looks like a density; "
                "soil weighs 15 to 22 kN/m3"
            )
    start = halted = 0.0
    for stage, active in zip(problem.stages, in_force(problem.stages), strict=True):
        for a in active:
            if a.start_time >= halted and _stepped_over(a, stage, start - a.start_time):
                yield (
                    f"stage '{stage.name}': its {stage.steps} equal steps pass over a peak of "
                    f"{a.condition.name} on '{a.condition.boundary}'; raise `steps`, or remove it"
                )
        start += stage.duration
        halted = start if stage.until else halted


def boundary_warnings(loading: Loading) -> Iterator[str]:
    """Of the conditions that a stage names, once they are laid on the mesh."""
    for active, condition, faces in loading.applied:
        if loading.schedule.is_new(active):
            loaded = any(np.isin(faces.sides, load.faces.sides).any() for load in loading.loads)
            surroundings = Surroundings(partial(_is_held, loading, faces), loaded)
            said = f"stage '{loading.stage.name}': {condition.name} on '{condition.boundary}'"
            yield from (f"{said} {doubt}" for doubt in condition.warnings(faces, surroundings))


def _is_held(loading: Loading, faces: Faces, forces: Array) -> bool:
    nodal = loading.boundary.spread(faces.displacements, forces)
    return bool(np.abs(loading.project_to_free(nodal)).max() <= 1e-9 * np.abs(nodal).max())


def _stepped_over(active: ActiveCondition, stage: Stage, lead: float) -> bool:
    """Whether forced steps miss part of a value's range. Rates are integrated, so lose none."""
    function = active.condition.value
    if not stage.steps or function is None or isinstance(function, Ramp):
        return False
    if active.condition.is_rate:
        return False
    ends = lead + np.linspace(0, stage.duration, stage.steps + 1)
    corners, slack = [ends[0]], TIME_SLACK * ends[-1]
    while corners[-1] < ends[-1]:
        corners.append(min(function.next_stop(corners[-1] + slack), ends[-1]))
    seen, whole = (np.ptp([function.at(time)[1] for time in times]) for times in (ends, corners))
    return bool(seen < SEEN_RANGE * whole)
