"""Limit equilibrium on a given circle, or on the critical one."""

import math

import numpy as np

from fem.assembly.system import System
from fem.boundary.loading import Loading
from fem.model.safety import Safety
from fem.stability import circles, methods
from fem.stability.assessment import Assessment
from fem.stability.search import CircleSearch
from fem.stability.section import Section, outline_sides, section_of

AGREEMENT = 1.01  # Spencer's factor over Bishop's, up to which the two have found the same slide
ON_OUTLINE = 1e-3  # of the section's height: a support this near the base or a side is on it


def limit_equilibrium(
    system: System, loading: Loading, time: float, safety: Safety, found: Assessment
) -> None:
    """Each method gets its own critical circle, but for the closed form, which takes Bishop's."""
    push = loading.project_to_free(loading.applied_forces(time))[system.dofs.displacement]
    if np.abs(push[:, 0]).sum() > 1e-6 * np.abs(push[:, 1]).sum() + 1e-12:
        found.notes.append("limit equilibrium is left out, since it takes vertical loads only")
        return
    section = section_of(system, loading, time, safety)
    found.notes += _ignored(system, loading, section)
    if safety.circle and circles.weakest(section, safety.circle, methods.ORDINARY)[0] == math.inf:
        found.notes.append(
            "the `circle` gives no factor: it must enter and leave through the ground's surface, "
            "stay above the mesh's base, and hold soil whose weight can turn it"
        )
        return
    search = None if safety.circle else CircleSearch(section, outline_sides(loading))
    for method, name in enumerate(methods.METHODS):
        # A circle that the search finds is judged like a given one, so the two agree.
        circle = search.critical(method) if search else safety.circle
        value, arc = circles.weakest(section, circle, method) if circle else (math.inf, None)
        if method == methods.SPENCER and _misses_the_worst(section, value, found):
            found.notes.append(
                "Spencer's method has no solution on the most dangerous circle, as is common on "
                "steep faces, so it is left out. Read Bishop's factor, or use strength reduction"
            )
        elif arc is None or value == math.inf:
            found.notes.append(f"the {name} method finds no circle that can slide within the mesh")
        else:
            found.factors[name], found.circles[name] = value, list(map(float, arc))
            estimate = methods.closed_form(circles.sliced(section, arc, circles.SLICES))
            if method == methods.BISHOP and estimate is not None:
                found.factors["closed_form"] = estimate


def _misses_the_worst(section: Section, spencer: float, found: Assessment) -> bool:
    """Whether Spencer's factor is high only because Bishop's circle gives it no solution."""
    if spencer <= AGREEMENT * found.factors.get("bishop", math.inf):
        return False
    table = circles.sliced(section, circles.Arc(*found.circles["bishop"]), circles.SLICES)
    return bool(methods.factor(table, methods.SPENCER) == math.inf)


def _ignored(system: System, loading: Loading, section: Section) -> list[str]:
    """A warning for each part of the case that slices cannot feel."""
    notes, mesh, dofs = [], system.problem.mesh, system.dofs
    x, y = mesh.points[dofs.node[loading.fixed[dofs.component[loading.fixed] < dofs.dim]]].T
    near = ON_OUTLINE * (section.top[:, 1].max() - section.bottom[:, 1].min())
    base = np.maximum(*(np.interp(x + side, *section.bottom.T) for side in (-near, near)))
    if ((section.top[0, 0] + near < x) & (x < section.top[-1, 0] - near) & (y > base + near)).any():
        notes.append("limit equilibrium ignores the boundaries that are held or moved inside the "
                     "mesh's base and sides; strength reduction counts them")  # fmt: skip
    strengths = [region.skeleton.strength(region.old.points) for region in system.active]
    if any(s and s.cohesion and s.tension is not None for s in strengths):
        notes.append("limit equilibrium has no tension crack and ignores `tension`, so its factors "
                     "may be too high; strength reduction counts it")  # fmt: skip
    return notes
