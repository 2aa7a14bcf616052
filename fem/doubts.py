"""Warnings about input that can be solved, but is seldom what was meant."""

from collections.abc import Iterator

import numpy as np

from fem.conditions import RATES, Acting, in_force
from fem.problem import Problem, Stage
from fem.signals import Ramp


def doubts(problem: Problem) -> Iterator[str]:
    """Each as a sentence."""
    for name, material in problem.materials.items():
        if (weight := material.unit_weight) and (1 < weight < 3 or weight > 100):
            yield (
                f"the unit_weight of '{name}' is {weight:g} kN/m3, which looks like a density; "
                "soil weighs 15 to 22 kN/m3"
            )
    start = 0.0
    for stage, acting in zip(problem.stages, in_force(problem.stages), strict=True):
        for a in acting:
            if _stepped_over(a, stage, start - a.start_time):
                yield (
                    f"stage '{stage.name}': its {stage.steps} equal steps pass over a peak of "
                    f"{a.condition.kind} on '{a.condition.boundary}'; raise `steps`, or remove it"
                )
        start += stage.duration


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
