"""Factors of safety of the present state, which they leave untouched.

A search for the slip surface leaves only a note for the next one; see `recall`.
"""

from fem.assembly.system import System
from fem.boundary.loading import Loading
from fem.model.safety import Safety
from fem.stability.assessment import Assessment, OpenWater

__all__ = ["Assessment", "assess", "stands"]


def assess(system: System, loading: Loading, time: float, safety: Safety) -> Assessment:
    """By the methods that `safety` asks for, under a stage's loads at `time` in it."""
    from fem.stability import cautions
    from fem.stability.limit_equilibrium import limit_equilibrium
    from fem.stability.present_state import NoStrengthError
    from fem.stability.reduction import reduce_strength
    from fem.stability.seepage import seepage_checks
    from fem.stability.strength import name_of_strength

    found = Assessment(strength=safety.strength or "critical_state")
    found.strengths = {region.name: name_of_strength(region, safety) for region in system.active}
    try:
        if "strength_reduction" in safety.methods:
            reduce_strength(system, loading, time, safety, found)
        if "limit_equilibrium" in safety.methods:
            limit_equilibrium(system, loading, time, safety, found)
    except NoStrengthError as error:
        found.notes.append(
            f"there is no factor of safety, since {error}; choose another `strength`"
        )
    found.exit_gradient, found.uplift = seepage_checks(system, loading)
    for faces, level in loading.water_levels(time):
        if (x := faces.positions[:, :, 0]).size:
            found.water_levels.append(OpenWater(float(level), [float(x.min()), float(x.max())]))
    found.general_notes += cautions.on_materials(system, safety)
    found.notes += cautions.on_drainage(system, loading, time, safety)
    found.notes += cautions.on_agreement(found.factors, safety)
    found.notes += cautions.on_seepage(found)
    return found


def stands(system: System, loading: Loading, time: float, factor: float) -> bool:
    """Whether the laws themselves, at their `peak_strength`, give a factor of at least `factor`."""
    from fem.stability.strength import strength_of_law
    from fem.stability.twin import RUNAWAY, StrengthReductionModel

    if not any(region.skeleton.strength(region.old.points) for region in system.active):
        return True
    twin = StrengthReductionModel(system, loading, time, Safety(()), strength_of_law)
    if twin.size == 0:
        return True
    elastic = twin.elastic()
    return twin.solve(factor, elastic, RUNAWAY * abs(elastic).max())[0]
