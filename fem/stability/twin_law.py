"""The law of strength reduction's twin: associated Mohr-Coulomb, with a strength for each point."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from constitutive.compiler.jit import kernel
from constitutive.coulomb import perfect
from constitutive.law import Array, MaterialState, Tangents
from constitutive.parameters import parameter
from constitutive.skeleton.linear_elastic import LinearElastic

COHESION, TENSION, FRICTIONLESS = 1, 2, 3  # columns of the state, after the plastic strain


class Constants(NamedTuple):
    frictional: perfect.Constants
    frictionless: perfect.Constants
    cos_friction: float


@kernel
def _with_own_limits(given: perfect.Constants) -> perfect.Constants:
    """A copy whose limits one thread may change."""
    p = given.planes
    planes = perfect.Planes(p.normal, p.relief, p.sets, p.inverse, p.tangent, p.limit.copy())
    return perfect.Constants(given.elasticity, planes)


@kernel
def _rows(points: MaterialState, a: int, b: int) -> MaterialState:
    return MaterialState(points.stress[a:b], points.state[a:b], points.suction[a:b], points.se[a:b])


@kernel
def return_mapping(
    constants: Constants, old: MaterialState, strain_increment: Array, dt: float, e0: Array,
    new: MaterialState, tangents: Tangents,
) -> int:  # fmt: skip
    """Mohr-Coulomb's return, for each run of points that are alike; see `Skeleton.update`."""
    frictional = _with_own_limits(constants.frictional)
    frictionless = _with_own_limits(constants.frictionless)
    state, a = old.state, 0
    while a < len(state):
        b = a + 1
        while (
            b < len(state)
            and state[b, COHESION] == state[a, COHESION]
            and state[b, TENSION] == state[a, TENSION]
            and state[b, FRICTIONLESS] == state[a, FRICTIONLESS]
        ):
            b += 1
        own = frictionless if state[a, FRICTIONLESS] else frictional
        cosine = 1.0 if state[a, FRICTIONLESS] else constants.cos_friction
        for plane in range(3):
            own.planes.limit[plane] = 2 * cosine * state[a, COHESION]
            own.planes.limit[3 + plane] = min(state[a, TENSION], perfect.NO_CUT_OFF)
        some = Tangents(tangents.strain[a:b], tangents.suction[a:b], tangents.se[a:b])
        failed = perfect.return_mapping(
            own, _rows(old, a, b), strain_increment[a:b], dt, e0[a:b], _rows(new, a, b), some
        )
        if failed >= 0:
            return a + failed
        a = b
    return -1


@dataclass(frozen=True, kw_only=True)
class TwinLaw(LinearElastic):
    """Each point's cohesion and tensile strength, and whether it has friction, are in its state.

    The tensile strength must be at most cohesion / tan(friction), and may be negative.
    """

    friction: float = parameter("Friction and dilation angle", "deg", at_least=0, below=89)

    name: ClassVar[str] = "strength reduction"
    state: ClassVar[Mapping[str, str]] = {
        "plastic_strain": "",
        "cohesion": "kPa",
        "tension": "kPa",
        "frictionless": "",
    }
    linear: ClassVar[bool] = False
    kernel = return_mapping

    def constants(self) -> Constants:
        frictional, frictionless = (
            perfect.Constants(
                self.elasticity, perfect.planes_of(self.elasticity, 0, angle, angle, 0)
            )
            for angle in (self.friction, 0.0)
        )
        return Constants(frictional, frictionless, float(np.cos(np.radians(self.friction))))
