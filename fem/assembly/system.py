"""The coupled equations of all the regions that are present, as one residual and one Jacobian."""

from collections.abc import Collection

import numpy as np

from constitutive.law import Array
from fem.assembly import limiter, norms
from fem.assembly.dofs import Dofs
from fem.assembly.finite.region import DeformingRegion
from fem.assembly.medium import steepest
from fem.assembly.patches import neighbours
from fem.assembly.region import Region
from fem.assembly.state import State
from fem.errors import TrialError
from fem.mesh.elements import Indices
from fem.model.formula import BACKWARD_EULER, Formula
from fem.model.problem import Problem

LEAST_STRESS = 1.0  # kPa: the scale of stress in a body that carries none
LEAST_AIR = 1e-3  # of the pore volume: the scale of air in soil that holds none
FORCE_SLACK = 10.0  # forces may be this much less exact than masses, which must balance


class System:
    """The unknowns `x` at the last converged step, and trials from there.

    The residual of a step of length dt has these rows, before any boundary condition:

        forces   integral of B^T (sigma' + pore_stress m) + N unit_weight up     see `solid`
        water    gain of mass + dt outflow                                        see `flow`
        air      likewise

    Args:
        problem: gives the mesh, the materials and the fluids.
        only: the regions to set up, if not all.

    Attributes:
        x: displacements in m, and pore pressures in kPa, in the order of `dofs`.
        mass_defect: the mass, as a volume in m3, by which each node's balance missed in the last
            step. The next step repays it, so the error of a run is that of one step.
        scale: the size of each equation, on which `solver.tolerance` acts.
    """

    step_precision = 1.0
    fewest_steps = 20  # in a stage, so that its history can be drawn

    def __init__(self, problem: Problem, only: Collection[str] | None = None) -> None:
        self.problem, self.deforms = problem, problem.finite
        self.dofs = dofs = _numbering(problem)
        kind = DeformingRegion if problem.finite else Region
        names = [name for name in problem.mesh.regions if only is None or name in only]
        self.regions = {name: kind(problem, dofs, name) for name in names}
        self.x, self.mass_defect, self.roundoff = np.zeros((3, dofs.size))
        self._excess_gain = np.zeros(dofs.size)  # in the last step, over what flowed in
        self._formula = BACKWARD_EULER
        self.mechanical = dofs.displacement.ravel()
        self.pressures = np.flatnonzero((dofs.component >= dofs.dim) & ~dofs.is_average)
        self.matrix = np.zeros(len(dofs.indices))
        self.stress_scale = LEAST_STRESS
        # A change of pressure, at most 1 kPa, too small to go far along any retention curve.
        slopes = [steepest(region.material, region.void_ratio) for region in self.regions.values()]
        self.limiter_threshold = limiter.HARMLESS_CHANGE / max(limiter.HARMLESS_CHANGE, *slopes)
        self.activate(())

    def activate(self, names: Collection[str]) -> None:
        """Choose the regions that are present."""
        self.active = [region for name, region in self.regions.items() if name in names]
        self._constant: Array | None = None
        self._linear = not self.problem.finite and all(map(_is_linear, self.active))
        self._assembled_for = 0.0  # the step that `matrix` still serves, if all is linear
        self._area, self._pores = np.zeros((2, self.dofs.size))
        for region in self.active:
            for _, cells, rule, _ in region.parts:
                slope = np.sqrt(np.einsum("cgak,cgak->cga", rule.gradient, rule.gradient))
                area = np.einsum("cg,cga->ca", rule.volume, slope)
                for axis in range(self.dofs.dim):
                    np.add.at(self._area, cells.dof + axis, area)
            porosity = 1 - region.medium.solids
            for fluid in range(self.dofs.n_fluids):
                self._pores[region.nodes.dof + fluid] += porosity * region.nodes.volume
        averaged = self.averaged_volumes(names)
        self.pore_volume = float(self._pores[self.dofs.water].sum()) or 1.0
        self.present = self._area + self._pores + averaged > 0
        self._least_scale = self._pores + averaged + ~self.present

    def averaged_volumes(self, names: Collection[str]) -> Array:
        """The volume of these regions that each average of softening stands for, in m3."""
        volumes = np.zeros(self.dofs.size)
        for name, region in self.regions.items():
            if name in names and region.softening:
                region.softening.add_volumes(volumes)
        return volumes

    def begin_step(self) -> None:
        """Prepare for trials from the converged state, and set the scale of each equation."""
        for region in self.active:
            region.begin_step(self.x)
            stresses = region.old.points.stress.ravel(), region.old.pores.pore_stress
            self.stress_scale = max(self.stress_scale, *map(norms.largest, stresses))
        self.scale = FORCE_SLACK * self.stress_scale * self._area + self._least_scale
        if self.problem.air:
            self.scale[self.dofs.air] *= LEAST_AIR
            for region in self.active:
                self.scale[region.nodes.dof + 1] += region.nodes.volume * region.old.pores.air

    def is_smooth(self, formula: Formula) -> bool:
        """Whether a step may carry the last one's gains on, as `formula` does."""
        return all(
            r.last_step and r.last_step.is_smooth(r.old.pores, formula.weight, self.problem.air)
            for r in self.active
        )

    def use_formula(self, formula: Formula) -> None:
        """Integrate the flow of the next trials by `formula`."""
        self._formula = formula
        for region in self.active:
            region.use_formula(formula)

    def residual(self, x: Array, dt: float) -> Array:
        """Internal forces, and fluid gained plus fluid passed on, after a step to `x`."""
        residual, change = self.mass_defect.copy(), x - self.x
        if self._formula.weight:  # the last step's error is not carried on with its gains
            residual += self._formula.weight * self._excess_gain
        self.roundoff.fill(0.0)
        for region in self.active:
            region.trial(x, change, dt, residual, self.roundoff)
        return residual

    def jacobian(self, dt: float) -> Array:
        """The CSR values of the last residual's derivative."""
        if self._linear and dt * self._formula.share == self._assembled_for:
            return self.matrix
        self._assembled_for = dt * self._formula.share
        fixed = [r for r in self.active if r.skeleton.linear and not self.problem.finite]
        yielding = [r for r in self.active if r.elastic_tangent is not None]
        if self._constant is None and (fixed or yielding):
            self._constant = np.zeros(len(self.matrix))
            for region in fixed:
                region.add_tangent_stiffness(self._constant)
            for region in yielding:
                region.add_elastic_stiffness(self._constant)
        self.matrix[:] = 0.0 if self._constant is None else self._constant
        for region in self.active:
            if region not in fixed:
                region.add_tangent_stiffness(self.matrix)
            if self.problem.water:
                region.add_flow_terms(dt, self.matrix)
        return self.matrix

    def add_damping(self, share: float) -> None:
        """Add to the Jacobian that `share` of an elastic stiffness, and of its storage of water."""
        self._assembled_for = 0.0
        for region in self.active:
            modulus = region.skeleton.modulus(region.old.points, region.e0)
            identity = share * np.eye(2 * self.dofs.dim)
            region.add_stiffness(self.matrix, modulus[:, None, None] * identity)
            if self.problem.water and region.skeleton.net_stress:
                storage = share * region.gather(1 / modulus)
                self.matrix[self.dofs.diagonal(region.nodes.dof)] += storage

    def internal_forces(self) -> Array:
        """The forces of the converged state."""
        forces = np.zeros(self.dofs.size)
        for region in self.active:
            region.add_converged_forces(self.x, forces)
        return forces

    def imbalance(self, forces: Array) -> Array | None:
        """Where `forces` are largest, if they amount to a stress that a user would notice."""
        stress = np.abs(forces) / np.where(self._area > 0, self._area, np.inf)
        if stress.max() < 1e-2 * LEAST_STRESS:
            return None
        return self.problem.mesh.points[self.dofs.node[stress.argmax()]]

    def limit_update(self, x: Array, trial: Array, equation: Indices) -> None:
        """Shorten in place, node by node, the move of the pore pressures from `x` to `trial`."""
        if not self.problem.water or norms.largest(trial - x) < self.limiter_threshold:
            return
        air, atmosphere = self.dofs.air, self.problem.fluids.atmospheric_pressure
        trial[air] = limiter.keep_from_vacuum(x[air], trial[air], atmosphere)
        for region in self.active:
            if region.material.retention is not None:
                limiter.limit_newton_update(region, x, trial, equation)

    def states(self, trial: bool) -> list[State]:
        """The converged or the trial state of each region that is present."""
        return [region.new if trial else region.old for region in self.active]

    def check_trial(self, x: Array) -> None:
        """Refuse the last trial, which was at `x`, if it is no state of soil."""
        for region in self.active:
            region.check_trial(x)

    def let_deform(self, deforms: bool) -> None:
        """In finite strain, hold the geometry still, or let it move again."""
        self.deforms = deforms and self.problem.finite
        for region in self.regions.values():
            if isinstance(region, DeformingRegion):
                region.deforms = deforms

    def positions(self, x: Array) -> Array:
        """(node, axis): where the nodes are, in m. Placed soil follows the ground that it is on."""
        points = self.problem.mesh.points.copy()
        for region in sorted(self.active, key=lambda region: not region.is_placed):
            own = region.node_positions(x)
            for part in region.parts:
                points[part.block.cells] = own[part.block.cells]
        return points

    def accept(self, x: Array, error: Array) -> None:
        """Make the last trial, which was at `x` and left `error`, the converged state."""
        defect = error * (self._pores > 0)
        self._excess_gain[:], self._formula = defect - self.mass_defect, BACKWARD_EULER
        self.x, self.mass_defect = x, defect
        for region in self.active:
            region.accept()

    def arrays(self) -> dict[str, Array]:
        """The restart state, but for that of the regions."""
        return {"x": self.x, "debt": self.mass_defect, "excess_gain": self._excess_gain}

    def masses(self) -> Array:
        """The water and the air now present, as volumes at atmospheric pressure."""
        total = np.zeros(2)
        for region in self.active:
            pores = region.old.pores
            total += region.nodes.volume @ pores.water, region.nodes.volume @ pores.air
        return total

    def failure(self, dof: int, reason: str) -> TrialError:
        """An error that names the place and the equation of an unknown."""
        where = self.problem.mesh.points[self.dofs.node[dof]]
        return TrialError(where, self.dofs.equation(dof), reason)


def _is_linear(region: Region) -> bool:
    """Whether the region's Jacobian depends on the length of the step alone."""
    material, medium = region.material, region.medium
    varying = material.retention or material.void_ratio_exponent or medium.has_air
    return region.skeleton.linear and not (varying or medium.water_compressibility)


def _numbering(problem: Problem) -> Dofs:
    """The unknowns, with those and the couplings that any `band_width` needs."""
    banded = {name: m.skeleton for name, m in problem.materials.items() if m.band_width}
    averages = max((len(law.softening() or ()) for law in banded.values()), default=0)
    unstable = [name for name, law in banded.items() if law.instability()]
    patches = (pairs.nodes for name in unstable for pairs in neighbours(problem.mesh, name))
    return Dofs(problem.mesh, problem.water + problem.air, averages, patches)
