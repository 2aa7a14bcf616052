"""What a check of safety finds."""

from dataclasses import dataclass, field

from constitutive.law import Array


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
