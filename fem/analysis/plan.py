"""Laying every stage on the mesh before any is solved, so that bad input is found first."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fem.assembly.system import System
from fem.boundary.condition import behaviour, kinds
from fem.boundary.faces import Boundary
from fem.boundary.laying import level_before
from fem.boundary.loading import Loading
from fem.model import conditions
from fem.model.problem import SURCHARGED, Stage
from fem.model.time_functions import Ramp

INSTANT = 1e-9  # s: too short for creep


def plan(system: System, present: Sequence[frozenset[str]]) -> list[Loading]:
    """The loading of each stage, given the regions present in it."""
    problem, time = system.problem, 0.0
    loadings: list[Loading] = []
    boundaries = {regions: Boundary(problem, system.dofs, regions) for regions in set(present)}
    active = conditions.in_force(problem.stages, lifted=True)
    ties = conditions.ties_in_force(problem.stages)
    for k, (stage, regions) in enumerate(zip(problem.stages, present, strict=True)):
        free = _unknowns(system, regions)
        loading = Loading(system, stage, time, active[k], ties[k], boundaries[regions], free)
        if not (loadings and loading.constraints.is_like(loadings[-1].constraints)):
            cells = [block.cells for block in problem.mesh.blocks if block.region in regions]
            loading.constraints.refuse_drift(cells, problem.axisymmetric)
        loadings.append(loading)
        time += stage.duration
    return loadings


def geostatic_stage(
    system: System, first: Loading, regions: frozenset[str], hold_fluids: bool
) -> Loading:
    """The moment before the first stage.

    With `hold_fluids`, only the supports that stay still in that stage act, and the pore pressures
    are held, so that the ground can settle under its own weight alone.
    """
    problem = system.problem
    if not hold_fluids and regions == first.boundary.regions:
        return first
    active = [
        a
        for a in conditions.in_force(problem.stages, lifted=True)[0]
        if (behaviour(a).supplies("unit_forces") and not hold_fluids)
        or (behaviour(a).counts_from_stage and behaviour(a).is_at_rest)
    ]
    for a, condition, faces in (a for a in first.applied if a.condition.floods):
        level = max(condition.first_value(faces, system.x), level_before(faces, None))
        active.append(a._replace(condition=replace(condition, value=Ramp(level, 0.0))))
    if hold_fluids and problem.surcharge:
        carried = kinds()["pressure"](SURCHARGED, Ramp(problem.surcharge, INSTANT))
        active.append(conditions.ActiveCondition(carried, first.stage.name, 0.0))
    free = _unknowns(system, regions)
    free[system.pressures] = False
    stage = Stage(first.stage.name, INSTANT, steps=1)
    boundary = Boundary(problem, system.dofs, regions)
    loading = Loading(system, stage, 0.0, active, first.stage.ties or (), boundary, free)
    if hold_fluids:
        cells = [block.cells for block in problem.mesh.blocks if block.region in regions]
        loading.constraints.refuse_drift(cells, problem.axisymmetric)
    return loading


def _unknowns(system: System, regions: frozenset[str]) -> np.ndarray:
    nodes = np.zeros(len(system.problem.mesh.points), dtype=bool)
    for block in system.problem.mesh.blocks:
        nodes[block.cells] |= block.region in regions
    unused = system.dofs.is_average & (system.averaged_volumes(regions) == 0)
    return nodes[system.dofs.node] & ~unused
