"""A body that has deformed by finite strain, as a small-strain body of its present shape."""

from dataclasses import replace

from fem.assembly.system import System
from fem.boundary.faces import Boundary
from fem.boundary.loading import Loading


def as_deformed(system: System, loading: Loading) -> tuple[System, Loading]:
    """The same state and loads on a mesh that has moved, for a factor of safety."""
    if not system.deforms:
        return system, loading
    problem, regions = system.problem, loading.boundary.regions
    points = system.positions(system.x)
    for block in (b for b in problem.mesh.blocks if system.regions[b.region].is_placed):
        ends = block.cells[:, block.element.edges]  # its base has sunk further than the rest
        points[block.cells[:, block.element.n_corners :]] = points[ends].mean(axis=2)
    mesh = replace(problem.mesh, points=points)
    moved = System(replace(problem, mesh=mesh, finite=False), only=regions)
    moved.activate(regions)
    moved.x[:] = system.x
    for own, region in zip(moved.active, system.active, strict=True):
        own.old.assign(region.old)
        own.old.pores.unit_weight[:] = region.weight_per_present_volume()
    return moved, loading.laid_on(moved, Boundary(moved.problem, moved.dofs, regions))
