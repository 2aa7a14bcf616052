"""Factors of safety of the present state, which they leave untouched."""

from fem.assembly.system import System
from fem.boundary.loading import Loading
from fem.stability.assessment import Assessment

__all__ = ["Assessment", "assess"]


def assess(system: System, loading: Loading, time: float) -> Assessment:
    """By the methods that the stage asks for, at `time` in it."""
    from fem.stability.limit_equilibrium import limit_equilibrium
    from fem.stability.reduction import reduce_strength

    found, safety = Assessment(), loading.stage.safety
    assert safety is not None
    if "strength_reduction" in safety.methods:
        reduce_strength(system, loading, time, found)
    if "limit_equilibrium" in safety.methods:
        limit_equilibrium(system, loading, time, found)
    return found
