"""How each stored quantity is named and scaled for a reader."""

import math
from typing import NamedTuple

from fem.postprocess import quantities


class Quantity(NamedTuple):
    """`scale` turns a stored value into one in `unit`."""

    name: str
    unit: str = ""
    scale: float = 1.0

    @property
    def label(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name

    def text(self, value: float) -> str:
        """A stored value with its unit."""
        return f"{number(value * self.scale)} {self.unit}".rstrip()


def plain_unit(unit: str | None) -> str:
    """A stored unit as a reader writes it."""
    if not unit or unit in ("1", "-"):
        return ""
    return unit.replace("m3", "m³").replace("m2", "m²")


QUANTITIES = {
    quantity.name: Quantity(quantity.label, *(quantity.shown or (plain_unit(quantity.unit), 1.0)))
    for quantity in quantities.QUANTITIES
    if quantity.site != quantities.Site.BOUNDARIES
}
QUANTITIES["sxy"] = QUANTITIES["sxy"]._replace(name="Shear stress")
QUANTITIES["eps_q"] = Quantity(
    "Deviatoric strain", *quantities.PERCENT
)  # drawn from the stored ones


def label(name: str) -> str:
    """The axis label of a quantity."""
    return QUANTITIES[name].label


def time_axis(duration: float) -> Quantity:
    """The unit in which a span of seconds reads best."""
    for unit, seconds in (("years", 365.25 * 86400), ("days", 86400), ("h", 3600), ("min", 60)):
        if duration >= 3 * seconds:
            return Quantity("Time", unit, 1 / seconds)
    return Quantity("Time", "s")


def duration_text(seconds: float) -> str:
    return time_axis(seconds).text(seconds)


def number(value: float | None, digits: int = 4) -> str:
    """A number for a table; a dash where there is none."""
    if value is None or not math.isfinite(value):
        return "–"
    if 10**digits <= abs(value) < 1e7:
        return f"{value:.0f}"
    return f"{value + 0.0:.{digits}g}"
