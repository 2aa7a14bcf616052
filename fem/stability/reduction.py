"""Strength reduction: the largest divisor of cohesion and tan(friction) that leaves equilibrium.

The soil is replaced by an elastic, perfectly plastic twin with associated flow, under the present
loads and pore pressures. Its collapse depends on neither stiffness nor history, and its
equilibrium minimises a convex energy, so that Newton's method with a line search either finds it
or runs away along the mechanism.

Soil that dilates less than its twin is weaker. To honour that, the reduced strength is multiplied
by Davis's factor, with both angles reduced (procedure B of Tschuchnigg, Schweiger and Sloan, 2015):

    beta = cos(friction) cos(dilation) / (1 - sin(friction) sin(dilation))
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from constitutive.law import Array, Skeleton, Strength
from constitutive.skeleton.linear_elastic import LinearElastic
from constitutive.skeleton.mohr_coulomb import MohrCoulomb
from fem import linear
from fem.assembly.system import System
from fem.boundary.loading import Loading
from fem.errors import TrialError
from fem.model.problem import Initial, Material
from fem.model.safety import Safety
from fem.postprocess import locate, quantities
from fem.solvers import newton
from fem.stability.assessment import Assessment

LEAST, MOST = 0.05, 50.0  # the factors between which the search runs
STRIDE, PRECISION = 1.25, 1.002  # ratios between factors, while bracketing and at the end
RUNAWAY = 100.0  # times the elastic displacement: soil that moves further has no equilibrium
FEW_NODES = 30  # a mechanism that moves fewer is not resolved by the mesh
ITERATIONS = 80  # near collapse the plastic zone spreads by about a cell in each
TOLERANCE = 1e-5  # on the norm of the residual, over that of the load


class StrengthReductionModel:
    """The mechanics alone, always taken in one step from zero stress. They are `newton.Equations`.

    Args:
        system: the body, whose pore pressures and weight are held.
        loading, time: the stage, and the time in it, in s.
        safety: says whether suction and dilation count.
    """

    has_gap = False

    def __init__(self, system: System, loading: Loading, time: float, safety: Safety) -> None:
        problem, self._honours_dilation = system.problem, safety.dilation
        moduli = [r.skeleton.modulus(r.old.points, r.e0) for r in system.active]
        self.young = float(np.median(np.concatenate(moduli)))
        names = problem.mesh.regions
        elastic = Material(MohrCoulomb(young=self.young, poisson=0.3, cohesion=1, friction=0))
        alone: dict[str, Any] = {
            "materials": dict.fromkeys(names, elastic),
            "initial": dict.fromkeys(names, Initial()),
        }
        alone |= dict.fromkeys(("water", "air", "gravity", "finite"), False)
        self.system = twin = System(replace(problem, **alone), only=system.regions)
        twin.activate([region.name for region in system.active])

        moving = system.mechanical
        self.load = loading.forces(time)[moving]
        self.strengths = [region.skeleton.strength(region.old.points) for region in system.active]
        for own, region, strength in zip(twin.active, system.active, self.strengths, strict=True):
            pores = region.old.pores
            own.old.pores.unit_weight[:] = pores.unit_weight
            own.old.pores.pore_stress[:] = pores.pore_stress
            if not safety.suction:
                own.old.pores.pore_stress[:] = np.maximum(pores.pw, pores.pa)
            elif strength is not None:  # the twin's stress is shifted by this much
                own.old.points.stress[:, :3] = -np.reshape(strength.attraction, (-1, 1))
        self.load -= twin.internal_forces()
        for own in twin.active:
            own.old.points.stress[:] = 0.0

        equation = (
            np.unique(np.append(loading.equation[moving], -1), return_inverse=True)[1][:-1] - 1
        )
        pairs = np.searchsorted(moving, loading.tied_pairs)
        self.solver = linear.choose(
            problem.mesh, twin.dofs, equation, pairs, problem.settings.linear
        )
        self.size = float(np.linalg.norm(self.solver.condensation.restrict(self.load)))

    def solve(self, factor: float, u: Array, reach: float) -> tuple[bool, Array]:
        """Whether there is equilibrium within `reach` of the origin, in m, and the last iterate.

        A factor of zero makes the soil elastic.
        """
        for region, strength in zip(self.system.active, self.strengths, strict=True):
            region.use_skeleton(self._law(strength, factor))
        self.system.activate([region.name for region in self.system.active])
        self._reach = reach
        status, u = newton.solve(self, u, newton.Strategy.convex(ITERATIONS, damped=bool(factor)))
        return status == newton.Status.CONVERGED, u

    def elastic(self) -> Array:
        """The displacement of soil that does not yield."""
        return self.solve(0.0, np.zeros(len(self.load)), math.inf)[1]

    def evaluate(self, x: Array) -> bool:
        try:
            self._residual = self.system.residual(x, 1.0) - self.load
        except TrialError:
            return False
        return True

    def begin_iteration(self) -> None:
        pass

    def misfit(self) -> tuple[float, float]:
        norm = float(np.linalg.norm(self.solver.condensation.restrict(self._residual)))
        return norm / (TOLERANCE * self.size), norm / (TOLERANCE * self.size)

    def solve_linear(self, damping: float) -> Array | None:
        condensation, matrix = self.solver.condensation, self.system.jacobian(1.0)
        self.system.add_damping(damping)
        allowed = np.full(condensation.size, TOLERANCE * self.size / math.sqrt(condensation.size))
        rhs, held = -condensation.restrict(self._residual), condensation.row[:0]
        try:
            return condensation.expand(self.solver.solve(matrix, rhs, held, allowed))
        except linear.SingularError:
            return None

    def moved(self, x: Array, update: Array) -> Array:
        return x + update

    def undo_move(self) -> None:
        pass

    def work(self, update: Array) -> float:
        return float(update @ self._residual)

    def is_hopeless(self, x: Array) -> bool:
        return bool(np.abs(x).max() > self._reach)

    def shear(self, u: Array) -> Array:
        """The deviatoric strain of a displacement, at the nodes."""
        self.evaluate(u)
        total, count = np.zeros((2, len(self.system.dofs.first)))
        for region in self.system.active:
            weights = locate.weights(region, locate.at_nodes(region), len(total))
            strain = region.new.strain
            total += weights.nearest @ quantities.invariants(strain)[1]
            count += weights.found
        return total / np.maximum(count, 1)

    def _law(self, strength: Strength | None, factor: float) -> Skeleton:
        if strength is None or not factor:
            return LinearElastic(young=self.young, poisson=0.3)
        if self._honours_dilation:
            angles = np.arctan(np.tan(np.radians([strength.friction, strength.dilation])) / factor)
            factor *= float((1 - np.sin(angles).prod()) / np.cos(angles).prod())
        angle = min(math.degrees(math.atan(math.tan(math.radians(strength.friction)) / factor)), 88)
        law = MohrCoulomb(
            young=self.young, poisson=0.3, cohesion=strength.cohesion / factor,
            friction=angle, dilation=angle,
        )  # fmt: skip
        if strength.tension is None:
            return law
        return replace(law, tension=min(strength.tension / factor, law.apex))


def reduce_strength(
    system: System, loading: Loading, time: float, safety: Safety, found: Assessment
) -> None:
    """Bracket the factor, then halve the bracket."""
    twin = StrengthReductionModel(system, loading, time, safety)
    if twin.size == 0:
        found.notes.append("nothing loads the soil, so it has no factor of safety")
        return
    elastic = borne = twin.elastic()
    reach, low, high, factor = RUNAWAY * np.abs(elastic).max(), 0.0, math.inf, 1.0
    fallen = elastic
    while high > PRECISION * low and low < MOST and high > LEAST:
        stands, u = twin.solve(factor, borne, reach)
        if stands:
            low, borne = factor, u
            moved = (u - elastic).reshape(-1, system.dofs.dim)
            found.curve.append((factor, float(np.linalg.norm(moved, axis=1).max())))
        else:
            high, fallen = factor, u
        stride = STRIDE if 0.5 < factor < 2 else STRIDE**2
        factor = low * stride if high == math.inf else math.sqrt(low * high) or high / stride
    found.factors["strength_reduction"] = low or high
    if not low or high == math.inf:
        side = "below" if not low else "above"
        found.notes.append(
            f"the factor of safety is {side} {low or high:.3g}, where the search ends"
        )
    if high < math.inf:
        movement = (fallen - borne).reshape(-1, system.dofs.dim)
        parts = movement, twin.shear(fallen - borne)[:, None]
        moving = np.linalg.norm(movement, axis=1)
        if (moving > 0.1 * moving.max()).sum() < FEW_NODES:
            found.notes.append(
                "the mechanism is a slip of a few cells, as at a wet face with no cohesion; its "
                "factor depends on the mesh, and hides that of any deeper slide"
            )
        found.mechanism = np.hstack([part / (np.abs(part).max() or 1.0) for part in parts])
