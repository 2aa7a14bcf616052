"""Water that a boundary supplies or lets go: flux, rain, evaporation and seepage faces."""

from collections.abc import Iterator
from dataclasses import dataclass

from constitutive.law import Array
from constitutive.parameters import PORE_KPA, parameter
from fem.boundary.condition import BoundaryCondition, Bounds, Surroundings, register
from fem.boundary.faces import Faces
from fem.model.time_functions import extremes

DELUGE = 2e-3  # m/s, or 7200 mm/h: more than any weather, so its unit has been left out


@register
class Flux(BoundaryCondition):
    """Water that flows in, per unit area, in m/s. It is a Neumann condition, with no limit."""

    name = "flux"
    channel = fluid = "water"
    unit = "m/s"
    is_rate = True

    def unit_inflow(self, faces: Faces) -> Array:
        return faces.corner_area


class AtmosphericBoundary(Flux):
    """A rate that the weather sets, and that the soil takes as far as its pressure allows."""

    signed = False

    def warnings(self, faces: Faces, surroundings: Surroundings) -> Iterator[str]:
        if (rate := extremes(self.value)[1]) > DELUGE:
            yield f"reaches {rate:g} m/s, which no weather does; give its unit, such as mm/h"
        yield from super().warnings(faces, surroundings)


@register
class Rain(AtmosphericBoundary):
    """Rain on the plan area. Water that would raise pw above zero runs off."""

    name = "rain"
    partners = ("evaporation",)
    sheds_runoff = True

    def unit_inflow(self, faces: Faces) -> Array:
        return faces.plan_area

    def pressure_bounds(self, faces: Faces, value: float) -> tuple[Bounds, ...]:
        return (Bounds(upper=0.0),)


@register
@dataclass(frozen=True)
class Evaporation(AtmosphericBoundary):
    """Water drawn from the surface, until the suction there reaches a limit."""

    suction_limit: float = parameter("The suction at which it slows", PORE_KPA, above=0)

    name = "evaporation"
    value_key = "rate"

    def unit_inflow(self, faces: Faces) -> Array:
        return -faces.corner_area

    def pressure_bounds(self, faces: Faces, value: float) -> tuple[Bounds, ...]:
        return (Bounds(lower=-self.suction_limit),)

    def describe(self, unit: str, carried: bool) -> str:
        return f"{super().describe(unit, carried)}, up to a suction of {self.suction_limit:g} kPa"


@register
class Seepage(BoundaryCondition):
    """A seepage face: water may leave at pw = 0, and never enters."""

    name = word = "seepage"
    channel = fluid = key = "water"

    def pressure_bounds(self, faces: Faces, value: float) -> tuple[Bounds, ...]:
        return (Bounds(upper=0.0),)
