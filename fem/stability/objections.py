"""Why a circle, a surface, a crack or a least depth cannot be, on the ground of a stage."""

import numpy as np

from constitutive.law import Array
from fem.model.conditions import regions_present
from fem.model.problem import Problem, Stage
from fem.model.safety import Safety
from fem.stability import circles, polylines
from fem.stability.outline import envelopes, outline_sides
from fem.stability.slices import ON_JOINT

SECOND_MASS = 0.01  # of the area above a surface: a separate mass that is smaller is rounding


def objection(problem: Problem, stage: Stage) -> tuple[str, str] | None:
    """The key of `stage.safety` that cannot be, and a message that follows its name; or None.

    In finite strain the ground will have moved, so only the check itself can tell, and it warns.
    """
    safety = stage.safety
    if safety is None or "limit_equilibrium" not in safety.methods or problem.mesh.dim != 2:
        return None
    if safety.circle and safety.surface:
        return "surface", "cannot be judged together with a `circle`. Use a stage for each."
    if problem.finite or not (safety.circle or safety.surface or safety.crack or safety.min_depth):
        return None
    index = [each.name for each in problem.stages].index(stage.name)
    if not (regions := regions_present(problem.mesh.regions, problem.stages)[index + 1]):
        return None
    bottom, top = envelopes(outline_sides(problem.mesh, regions))
    return objection_on(top, bottom, safety)


def objection_on(top: Array, bottom: Array, safety: Safety) -> tuple[str, str] | None:
    """The same, for the ground between two polylines."""
    crack = safety.crack.depth if safety.crack else 0.0
    if safety.circle:
        arcs = circles.masses(top, bottom, *safety.circle)
        if not arcs:
            return "circle", (
                "must enter and leave through the ground's surface, below its centre, and stay "
                "above the mesh's base. Move its centre or change its radius, or extend the mesh."
            )
        lines = [circles.chords(*arc, circles.SLICES) for arc in arcs]
        what, depth = "the `circle`", max(polylines.depth_of(top, line) for line in lines)
    elif safety.surface:
        line = polylines.as_given(safety.surface)
        if fault := _fault(top, bottom, line, crack):
            return "surface", fault
        what, depth = "the `surface`", polylines.depth_of(top, line)
    else:
        what, depth = "the ground", polylines.depth_of(top, bottom)
    slack = 1 + circles.ROUNDING if safety.circle or safety.surface else 1 - circles.ROUNDING
    for key, asked in (("crack", crack), ("min_depth", safety.min_depth)):
        if asked > slack * depth:
            return key, f"is {asked:g} m, but {what} is at most {depth:.3g} m deep. Make it less."
    return None


def _fault(top: Array, bottom: Array, line: Array, crack: float) -> str | None:
    """What is wrong with a given surface."""
    if len(line) < 2 or not (np.diff(line[:, 0]) > 0).all():
        return (
            "needs two or more points, each with its own x. For a vertical scarp at its head, "
            "give a `crack`."
        )
    rows = polylines.stations(line, top)
    part, depth, share = polylines.buried(rows)
    near = ON_JOINT * np.ptp(part[:, 0])
    if depth <= near:
        return "lies nowhere under the ground. Give points [x, y] in the mesh's coordinates."
    if part[0, 0] < top[0, 0] - near or part[-1, 0] > top[-1, 0] + near:
        return (
            f"leaves through a side of the mesh, which runs from x = {top[0, 0]:.4g} to "
            f"{top[-1, 0]:.4g} m. End it on the ground's surface, or extend the mesh."
        )
    if share < 1 - SECOND_MASS:
        return "comes out of the ground and enters it again. Give one slide, from toe to head."
    under = polylines.stations(part, bottom)
    if under[:, 2].max() > near:
        x = under[under[:, 2].argmax(), 0]
        return f"passes under the mesh's base at x = {x:.4g} m. Raise it, or deepen the mesh."
    if not polylines.facings(top, part, crack):
        gaps = np.interp(part[[0, -1], 0], *top.T) - part[[0, -1], 1]
        return (
            f"ends {gaps.max():.3g} m under the ground at x = {part[-gaps.argmax(), 0]:.4g} m. "
            "Continue it to the ground's surface; only its head may end in a `crack` that deep."
        )
    return None
