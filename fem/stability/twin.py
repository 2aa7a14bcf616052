"""The elastic, perfectly plastic twin of the soil, whose strength is reduced.

It has associated flow, and bears the present loads and pore pressures. Its collapse depends on
neither stiffness nor history, and its equilibrium minimises a convex energy, so that Newton's
method with a line search either finds it or runs away along the mechanism.

Soil that dilates less than its twin is weaker. To honour that, the reduced strength is multiplied
by Davis's factor, with both angles reduced (procedure B of Tschuchnigg, Schweiger and Sloan, 2015):

    beta = cos(friction) cos(dilation) / (1 - sin(friction) sin(dilation))

A crack may open anywhere within its depth, so there the least total stress must stay above the
pressure of the crack's water, which is zero in a dry one.
"""

import copy
import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from constitutive.law import Array, Skeleton
from constitutive.principal import principal_values
from constitutive.skeleton.linear_elastic import LinearElastic
from fem import linear
from fem.assembly.region import Region
from fem.assembly.system import System
from fem.boundary.loading import Loading
from fem.errors import TrialError
from fem.model.problem import Initial, Material
from fem.model.safety import Crack, Safety
from fem.postprocess import locate, quantities
from fem.postprocess.overburden import overburden
from fem.solvers.newton import Strategy
from fem.stability.equilibrium import Equilibrium
from fem.stability.strength import PointStrength, strength_at_points
from fem.stability.twin_law import COHESION, FRICTIONLESS, TENSION, TwinLaw

RUNAWAY = 100.0  # times the elastic displacement: soil that moves further has no equilibrium
ITERATIONS = 80  # near collapse the plastic zone spreads by about a cell in each
TOLERANCE = 1e-5  # on the norm of the residual, over that of the load
POISSON = 0.3
STEEPEST = 88.0  # degrees: the most that a friction angle is raised to


class StrengthReductionModel:
    """The mechanics alone, always taken in one step from zero stress.

    Args:
        system: the body, whose pore pressures and weight are held.
        loading, time: the stage, and the time in it, in s.
        safety: says which strength is taken, and whether suction, dilation and a crack count.
        envelope: gives each region's strength.

    Attributes:
        shaking: the nodal forces of an earthquake, in kN; see `shake`.
        added: for each region, a cohesion at each point, in kPa, that is not reduced.
    """

    def __init__(
        self,
        system: System,
        loading: Loading,
        time: float,
        safety: Safety,
        envelope: Callable[[Region, Safety], PointStrength] = strength_at_points,
    ) -> None:
        problem, self._honours_dilation = system.problem, safety.dilation
        moduli = [r.skeleton.modulus(r.old.points, r.e0) for r in system.active]
        self.young = float(np.median(np.concatenate(moduli)))
        names = problem.mesh.regions
        soil = Material(TwinLaw(young=self.young, poisson=POISSON, friction=0))
        alone: dict[str, Any] = {
            "materials": dict.fromkeys(names, soil),
            "initial": dict.fromkeys(names, Initial()),
        }
        alone |= dict.fromkeys(("water", "air", "gravity", "finite"), False)
        self.system = twin = System(replace(problem, **alone), only=system.regions)
        twin.activate([region.name for region in system.active])

        moving = system.mechanical
        self.strengths = [envelope(region, safety) for region in system.active]
        for own, region in zip(twin.active, system.active, strict=True):
            own.old.pores.unit_weight[:] = region.old.pores.unit_weight
        self._weights = twin.internal_forces().reshape(-1, twin.dofs.dim)[:, -1]
        for own, strength in zip(twin.active, self.strengths, strict=True):
            own.old.pores.pore_stress[:] = strength.pore_stress
            own.old.points.stress[:, :3] = -strength.attraction[:, None]  # shifts the twin's stress
        self.load = loading.forces(time)[moving] - twin.internal_forces()
        self.shaking = np.zeros(len(self.load))
        for own in twin.active:
            own.old.points.stress[:] = 0.0
        self.added = [np.zeros(len(own.e0)) for own in twin.active]
        self._cut_offs = [
            self._crack(k, safety.crack, problem.fluids.water_weight) if safety.crack else math.inf
            for k in range(len(twin.active))
        ]

        equation = (
            np.unique(np.append(loading.equation[moving], -1), return_inverse=True)[1][:-1] - 1
        )
        pairs = np.searchsorted(moving, loading.tied_pairs)
        self.solver = linear.choose(
            problem.mesh, twin.dofs, equation, pairs, problem.settings.linear
        )
        self.size = float(np.linalg.norm(self.solver.condensation.restrict(self.load)))

    @cached_property
    def depths(self) -> list[Array]:
        """For each region, the height of soil above each integration point, in m."""
        weighed = [copy.copy(region) for region in self.system.active]
        for region in weighed:
            pores = region.old.pores._replace(unit_weight=np.ones(len(region.corners)))
            region.old = region.old._replace(pores=pores)
        return [overburden(weighed, region.point_positions) for region in weighed]

    def shake(self, acceleration: Array) -> None:
        """Push all soil, with its pore water, by this vector times its weight."""
        self.shaking = np.outer(self._weights, acceleration).ravel()

    def solve(self, factor: float, u: Array, reach: float) -> tuple[bool, Array]:
        """Whether there is equilibrium within `reach` of the origin, in m, and the last iterate.

        A factor of zero makes the soil elastic.
        """
        for k, region in enumerate(self.system.active):
            region.use_skeleton(self._reduce(k, factor))
        self.system.activate([region.name for region in self.system.active])
        loads = self.load + self.shaking
        balance = Equilibrium(self.system, self.solver, loads, TOLERANCE * self.size, reach)
        return balance.find(u, Strategy.convex(ITERATIONS, damped=bool(factor)))

    def elastic(self) -> Array:
        """The displacement of soil that does not yield."""
        return self.solve(0.0, np.zeros(len(self.load)), math.inf)[1]

    def shear(self, u: Array) -> Array:
        """The deviatoric strain of a displacement, at the nodes."""
        self._strain_by(u)
        total, count = np.zeros((2, len(self.system.dofs.first)))
        for region in self.system.active:
            weights = locate.weights(locate.at_nodes(region), len(total))
            strain = region.new.strain
            total += weights.nearest @ quantities.invariants(strain)[1]
            count += weights.found
        return total / np.maximum(count, 1)

    def share_of_added(self, factor: float, u: Array, mechanism: Array) -> float:
        """The share of a mechanism's work of shear that `added` does, in the equilibrium `u`."""
        regions, shears = self.system.active, []
        self._strain_by(mechanism)
        for region in regions:
            shears.append(
                np.ptp(principal_values(region.new.strain), axis=1) * region.point_volumes
            )
        self.solve(factor, u, math.inf)
        own = total = 0.0
        for region, added, shear in zip(regions, self.added, shears, strict=True):
            angle = getattr(region.skeleton, "friction", 0.0)
            cosine = np.where(
                region.old.points.state[:, FRICTIONLESS], 1, math.cos(math.radians(angle))
            )
            radius = np.ptp(principal_values(region.new.points.stress), axis=1) / 2
            own += float(np.minimum(added * cosine, radius) @ shear)
            total += float(radius @ shear)
        return own / total

    def _strain_by(self, u: Array) -> None:
        with suppress(TrialError):  # the strains are found before any law can fail
            self.system.residual(u, 1.0)

    def _crack(self, k: int, crack: Crack, water_weight: float) -> Array:
        """The tensile strength, in kPa of the twin's stress, that a crack leaves region `k`."""
        region, strength, depth = self.system.active[k], self.strengths[k], self.depths[k]
        water = water_weight * np.maximum(depth - (1 - crack.water) * crack.depth, 0.0)
        held = region.interpolate(strength.pore_stress) - strength.attraction
        return np.where(depth < crack.depth, np.minimum(held - water, 0.0), math.inf)

    def _reduce(self, k: int, factor: float) -> Skeleton:
        """Write the reduced strength into the state of region `k`, and return its law."""
        strength, state = self.strengths[k], self.system.active[k].old.points.state
        if strength.drained is None or not factor:
            return LinearElastic(young=self.young, poisson=POISSON)
        drained, divisor = strength.drained, factor
        if self._honours_dilation:
            angles = np.arctan(np.tan(np.radians([drained.friction, drained.dilation])) / factor)
            divisor *= float((1 - np.sin(angles).prod()) / np.cos(angles).prod())
        tan = math.tan(math.radians(drained.friction)) / divisor
        angle = min(math.degrees(math.atan(tan)), STEEPEST)
        divisors = np.where(strength.undrained, factor, divisor)
        cohesion = strength.cohesion / divisors + self.added[k]
        tension = (math.inf if drained.tension is None else drained.tension) / divisors
        if angle:
            apex = cohesion / math.tan(math.radians(angle))
            tension = np.where(strength.undrained, tension, np.minimum(tension, apex))
        state[:, COHESION], state[:, FRICTIONLESS] = cohesion, strength.undrained
        state[:, TENSION] = np.minimum(tension, self._cut_offs[k])
        return TwinLaw(young=self.young, poisson=POISSON, friction=angle)
