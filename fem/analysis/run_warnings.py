"""Warnings about what a run has computed, on a mesh and at a material point alike."""

import math
from collections.abc import Iterable

import numpy as np

from constitutive.law import Array
from fem.analysis.body import Body
from fem.mesh import place
from fem.model.problem import Problem, Stage

LARGE_STRAIN = 0.5
_LARGE = "far beyond small-strain theory"


class RunWarnings:
    """Watches a body from step to step.

    Args:
        problem: what is being solved.
        body: the mesh or the point.
        known: the warnings that the input gave.
    """

    def __init__(self, problem: Problem, body: Body, known: Iterable[str]) -> None:
        self.problem, self.body, self.notes = problem, body, list(dict.fromkeys(known))
        self._suctions = {name: np.array([math.inf, -math.inf]) for name in problem.mesh.regions}

    def add(self, *notes: str) -> None:
        """Add warnings, unless they have been given."""
        self.notes = list(dict.fromkeys([*self.notes, *notes]))

    def after_step(self) -> None:
        """Widen the range of suction that each region has visited."""
        for region in self.body.regions():
            seen, suction = self._suctions[region.name], region.state.pores.suction
            seen[:] = min(seen[0], suction.min()), max(seen[1], suction.max())

    def after_stage(self, stage: Stage, steps: int, ended_early: bool) -> None:
        """Judge a stage that has just ended."""
        if stage.steps and steps > stage.steps:
            self.add(
                f"stage '{stage.name}' took {steps} steps, not {stage.steps}, "
                "because some had to be cut to converge"
            )
        if (until := stage.until) and until.expected and not ended_early:
            event = (
                "fell so far from its peak" if until.from_peak else f"changed by {until.change:g}"
            )
            self.add(
                f"stage '{stage.name}' ran to its end, because {until.column} never {event}, as "
                "`until` asks; lengthen the stage or raise its load, or remove `until`"
            )
        for region in self.body.regions():
            strain = np.abs(region.state.strain).max(axis=1)
            if strain.max() > LARGE_STRAIN and not any(_LARGE in note for note in self.notes):
                self.add(
                    f"by the end of stage '{stage.name}' the strain near "
                    f"{place(region.positions[strain.argmax()])} m is {100 * strain.max():.0f} %, "
                    f"{_LARGE}. Where strain gathers in a band, what follows the peak load depends "
                    "on the mesh"
                )

    def all(self) -> list[str]:
        """What the user should know about the run so far."""
        notes = list(self.notes)
        for name, (lowest, highest) in self._suctions.items():
            retention = self.problem.materials[name].retention
            if retention and lowest <= highest and (note := retention.warning(lowest, highest)):
                notes.append(f"region '{name}': {note}")
        return notes

    def arrays(self) -> dict[str, Array]:
        """The restart state, but for `notes`."""
        return {f"{name}/suctions": seen for name, seen in self._suctions.items()}
