"""Factors of safety of the present state, which they leave untouched."""

from dataclasses import dataclass, field

from constitutive.law import Array
from fem.loading import Loading
from fem.system import System


@dataclass
class Assessment:
    """`factors` are by method, and `circles` hold the centre and radius that gave each.

    From strength reduction: `curve` is (factor, displacement) for each factor that the ground
    bore, and `mechanism` has a row for each node: its movement, then its shear strain, at most 1.
    """

    factors: dict[str, float] = field(default_factory=dict)
    circles: dict[str, list[float]] = field(default_factory=dict)
    curve: list[tuple[float, float]] = field(default_factory=list)
    mechanism: Array | None = None
    notes: list[str] = field(default_factory=list)


def assess(system: System, loading: Loading, time: float) -> Assessment:
    """By the methods that the stage asks for, at `time` in it."""
    from fem.stability import reduction, search

    found, safety = Assessment(), loading.stage.safety
    assert safety is not None
    if "strength_reduction" in safety.methods:
        reduction.reduce_strength(system, loading, time, found)
    if "limit_equilibrium" in safety.methods:
        search.limit_equilibrium(system, loading, time, found)
    return found
