"""Limit equilibrium on a given circle, or on the critical one."""

import math

import numpy as np

from constitutive.compiler.jit import kernel
from constitutive.law import Array
from fem.assembly.system import System
from fem.boundary.loading import Loading
from fem.stability import slices
from fem.stability.assessment import Assessment
from fem.stability.section import Section, along, section_of

ENDS, DEPTHS, STARTS = 31, 8, 4
SHORTEST, FLATTEST = 0.02, 0.03  # of the section's width; of the deepest arc between two ends
AGREEMENT = 1.01  # Spencer's factor over Bishop's, up to which the two have found the same slide


def limit_equilibrium(system: System, loading: Loading, time: float, found: Assessment) -> None:
    """Each method gets its own critical circle, but for the closed form, which takes Bishop's."""
    safety = loading.stage.safety
    assert safety is not None
    push = loading.project_to_free(loading.applied_forces(time))[system.dofs.displacement]
    if np.abs(push[:, 0]).sum() > 1e-6 * np.abs(push[:, 1]).sum() + 1e-12:
        found.notes.append("limit equilibrium is left out, since it takes vertical loads only")
        return
    section = section_of(system, loading, time)
    found.notes += _ignored(system, loading, section)
    given = _given(section, *safety.circle) if safety.circle else None
    if given and slices.factor(slices.cut(section, *given), slices.ORDINARY) == math.inf:
        found.notes.append(
            "the `circle` gives no factor: it must enter and leave through the ground's surface, "
            "stay above the mesh's base, and hold soil whose weight can turn it"
        )
        return
    for method, name in enumerate(slices.METHODS):
        circle = given or _critical(section, method)
        table = slices.cut(section, *circle)
        value = slices.factor(table, method)
        if method == slices.SPENCER and _misses_the_worst(section, value, found):
            found.notes.append(
                "Spencer's method has no solution on the most dangerous circle, as is common on "
                "steep faces, so it is left out. Read Bishop's factor, or use strength reduction"
            )
            continue
        if value == math.inf:
            found.notes.append(f"the {name} method finds no circle that can slide within the mesh")
            continue
        found.factors[name], found.circles[name] = float(value), list(map(float, circle))
        if method == slices.BISHOP and (estimate := slices.closed_form(table)) is not None:
            found.factors["closed_form"] = estimate


def _misses_the_worst(section: Section, spencer: float, found: Assessment) -> bool:
    """Whether Spencer's factor is high only because Bishop's circle gives it no solution."""
    if spencer <= AGREEMENT * found.factors.get("bishop", math.inf):
        return False
    return slices.factor(slices.cut(section, *found.circles["bishop"]), slices.SPENCER) == math.inf


def _ignored(system: System, loading: Loading, section: Section) -> list[str]:
    """A warning for each part of the case that slices cannot feel."""
    notes, mesh, dofs = [], system.problem.mesh, system.dofs
    x, y = mesh.points[dofs.node[loading.fixed[dofs.component[loading.fixed] < dofs.dim]]].T
    near = section.x[1] - section.x[0]
    base = np.maximum(*(np.interp(x + side, section.x, section.bottom) for side in (-near, near)))
    if ((section.x[0] + near < x) & (x < section.x[-1] - near) & (y > base + near)).any():
        notes.append("limit equilibrium ignores the boundaries that are held or moved inside the "
                     "mesh's base and sides; strength reduction counts them")  # fmt: skip
    strengths = [region.skeleton.strength(region.old.points) for region in system.active]
    if any(s and s.cohesion and s.tension is not None for s in strengths):
        notes.append("limit equilibrium has no tension crack and ignores `tension`, so its factors "
                     "may be too high; strength reduction counts it")  # fmt: skip
    return notes


def _given(section: Section, xc: float, yc: float, r: float) -> tuple[float, ...]:
    """A circle with the abscissae at which it enters and leaves the ground."""
    x = np.linspace(max(xc - r, section.x[0]), min(xc + r, section.x[-1]), 20_001)
    under = yc - np.sqrt(np.maximum(r * r - (x - xc) ** 2, 0)) < np.interp(
        x, section.x, section.top
    )
    inside = x[under] if under.any() and not (under[0] or under[-1]) else np.zeros(1)
    return xc, yc, r, inside[0], inside[-1]


def _critical(section: Section, method: int) -> tuple[float, ...]:
    from scipy.optimize import minimize

    ends, depths = np.linspace(0, 1, ENDS), np.linspace(FLATTEST, 0.95, DEPTHS)
    trials = np.array([(a, b, depth) for a in ends for b in ends[ends > a] for depth in depths])
    rough = _factors(section, trials, slices.BISHOP if method == slices.SPENCER else method)
    spread = np.vstack([np.zeros(3), np.diag([0.5 / ENDS, -0.5 / ENDS, 0.5 / DEPTHS])])
    best, least = trials[rough.argmin()], math.inf
    for start in trials[np.argsort(rough)[:STARTS]]:
        for scale in (1, 0.3):  # a simplex stalls at a corner of the ground, and a new one goes on
            options = {"initial_simplex": start + scale * spread, "xatol": 1e-4, "fatol": 1e-5}
            reached = minimize(
                lambda trial: min(_factors(section, trial[None], method)[0], 1e9),
                start, method="Nelder-Mead", options=options,
            )  # fmt: skip
            start = reached.x
        if reached.fun < least:
            best, least = start, reached.fun
    return _circle(section, best)


@kernel
def _circle(section: Section, trial: Array) -> tuple[float, float, float, float, float]:
    """From the two ends, as shares of the width, and the share of the deepest arc between them."""
    width = section.x[-1] - section.x[0]
    first = min(max(trial[0], 0.0), 1 - SHORTEST)
    a = section.x[0] + width * first
    b = section.x[0] + width * min(max(trial[1], first + SHORTEST), 1.0)
    ya, yb = along(section, section.top, a), along(section, section.top, b)
    half = min(max(trial[2], FLATTEST), 1.0) * (math.pi / 2 - math.atan(abs(yb - ya) / (b - a)))
    reach = 0.5 / math.tan(half)
    radius = math.hypot(b - a, yb - ya) / (2 * math.sin(half))
    return (a + b) / 2 - reach * (yb - ya), (ya + yb) / 2 + reach * (b - a), radius, a, b


@kernel
def _factors(section: Section, trials: Array, method: int) -> Array:
    found = np.empty(len(trials))
    for k in range(len(trials)):
        found[k] = slices.factor(slices.cut(section, *_circle(section, trials[k])), method)
    return found
