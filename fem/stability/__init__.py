"""Factors of safety of the present state, which they leave untouched."""

from fem.assembly.system import System
from fem.boundary.loading import Loading
from fem.model.safety import Safety
from fem.stability.assessment import Assessment

__all__ = ["Assessment", "assess", "stands"]


def assess(system: System, loading: Loading, time: float, safety: Safety) -> Assessment:
    """By the methods that `safety` asks for, under a stage's loads at `time` in it."""
    from fem.stability.limit_equilibrium import limit_equilibrium
    from fem.stability.reduction import reduce_strength

    found = Assessment()
    if "strength_reduction" in safety.methods:
        reduce_strength(system, loading, time, safety, found)
    if "limit_equilibrium" in safety.methods:
        limit_equilibrium(system, loading, time, safety, found)
    for region in system.active:
        law, points = region.skeleton, region.old.points
        used, peak = law.strength(points), law.peak_strength(points)
        if used and peak and (used.cohesion, used.friction) != (peak.cohesion, peak.friction):
            found.notes.append(
                f"region '{region.name}' can soften, so the factor of safety takes its residual "
                "strength, and is a lower bound; for the upper bound, at the peak strength, remove "
                "its `residual_` keys"
            )
    return found


def stands(system: System, loading: Loading, time: float, factor: float) -> bool:
    """Whether the factor of safety at the peak strength is at least `factor`."""
    from fem.stability.reduction import RUNAWAY, StrengthReductionModel

    if not any(region.skeleton.strength(region.old.points) for region in system.active):
        return True
    twin = StrengthReductionModel(system, loading, time, Safety(()))
    if twin.size == 0:
        return True
    twin.strengths = [r.skeleton.peak_strength(r.old.points) for r in system.active]
    elastic = twin.elastic()
    return twin.solve(factor, elastic, RUNAWAY * abs(elastic).max())[0]
