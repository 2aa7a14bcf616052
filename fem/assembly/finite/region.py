"""A region whose cells move with the soil.

Forces and masses are those of the body at the end of the step. Like the change of permeability
with void ratio, the lengths, areas and heights that govern the flow are those at its start.
Masses stay per unit of initial volume, so they balance exactly as in small strain.
"""

import numpy as np

from constitutive.compiler.jit import Kernel
from constitutive.law import Array, MaterialState
from fem.assembly import parallel
from fem.assembly.conductance import FLAT_CORNER, corner_volumes
from fem.assembly.dofs import Dofs
from fem.assembly.finite import passes
from fem.assembly.finite.hourglass import Hourglass
from fem.assembly.finite.motion import INVERTED, Motion
from fem.assembly.geometry import Quadrature
from fem.assembly.region import Region
from fem.assembly.region_pores import NOTHING
from fem.assembly.state import State
from fem.errors import TrialError
from fem.mesh.elements import QUAD
from fem.model.problem import Problem


class DeformingRegion(Region):
    """`Region`, in finite strain.

    Attributes:
        deforms: false while the ground settles under its own weight, since the mesh is its shape
            once it has. It is then a plain `Region`.
    """

    def __init__(self, problem: Problem, dofs: Dofs, name: str) -> None:
        super().__init__(problem, dofs, name)
        self.deforms, self._has_weight = True, problem.gravity
        self.motion = Motion(self.skeleton, len(self.e0), dofs.dim, problem.axisymmetric)
        self.present_parts = [part._replace(rule=_copy(part.rule)) for part in self.parts]
        reduced = [p for p in self.parts if p.block.element is QUAD and len(p.rule.shape) == 4]
        self._hourglasses = [Hourglass(problem, dofs, part) for part in reduced]
        self._u = np.zeros(dofs.size)
        volumes = [corner_volumes(self.mesh_points, part.block) for part in self.parts]
        self._sound_corners = [own > FLAT_CORNER * own.max(axis=1)[:, None] for own in volumes]

    def begin_step(self, x: Array) -> None:
        if self.deforms:
            self._move(x)
            self.motion.begin_step(self.old.points, self.e0)
            for hourglass in self._hourglasses:
                hourglass.begin_step(self.old)
            if self.dofs.n_fluids:
                self.network.reshape(self.node_positions(x), self.present_parts, self._turns())
        super().begin_step(x)

    def trial(self, x: Array, change: Array, dt: float, residual: Array, roundoff: Array) -> None:
        super().trial(x, change, dt, residual, roundoff)
        for hourglass in self._hourglasses:
            hourglass.trial(change, residual)

    def accept(self) -> None:
        super().accept()
        for hourglass in self._hourglasses:
            hourglass.old[:] = hourglass.new

    def place(self, fresh: State, x: Array) -> None:
        super().place(fresh, x)
        for hourglass in self._hourglasses:
            hourglass.old[:] = 0.0

    def arrays(self) -> dict[str, Array]:
        own = {f"hourglass.{k}": hourglass.old for k, hourglass in enumerate(self._hourglasses)}
        return super().arrays() | own

    def node_positions(self, x: Array) -> Array:
        return self.mesh_points + self.deforms * (x[self.dofs.displacement] - self.origin)

    def check_trial(self, x: Array) -> None:
        super().check_trial(x)
        positions = self.node_positions(x)
        for (block, *_), was_sound in zip(self.parts, self._sound_corners, strict=True):
            if (folded := was_sound & (corner_volumes(positions, block) < 0)).any():
                cell, corner = np.argwhere(folded)[0]
                raise TrialError(self.mesh_points[block.cells[cell, corner]], "stress", INVERTED)

    def add_converged_forces(self, x: Array, forces: Array) -> None:
        if self.deforms:
            self._move(x)
        super().add_converged_forces(x, forces)
        for hourglass in self._hourglasses:
            forces += hourglass.old

    def _strain(self, x: Array, change: Array) -> None:
        if not self.deforms:
            return super()._strain(x, change)
        self._move(x)
        outputs = self.motion.old, self.new, self._compression, self.least_suction
        self._over_both(passes.compress, *outputs)
        if (inverted := self.motion.strain(self.old, self.new, self._increment)) >= 0:
            raise TrialError(self.point_positions[inverted], "stress", INVERTED)

    def _update_skeleton(self, old: MaterialState, dt: float, change: Array, e0: Array) -> int:
        if not self.deforms:
            return super()._update_skeleton(old, dt, change, e0)
        failed = super()._update_skeleton(self.motion.start, dt, change, self.motion.void_ratio)
        self.motion.turn(self.new)
        return failed

    def _linearise(self) -> None:
        super()._linearise()
        if self.deforms:
            self.motion.linearise(self.new.points.stress, self.tangents)

    def _add_soil_stiffness(self, matrix: Array) -> None:
        if not self.deforms:
            return super()._add_soil_stiffness(matrix)
        given = self.motion.directions, self.motion.moduli, self.new, self._fluid_weight(self.new)
        self._over(self.present_parts, passes.stiffness, *given, self.dofs.indptr, matrix)
        for hourglass in self._hourglasses:
            hourglass.add_stiffness(matrix)

    def _add_forces(self, state: State, residual: Array) -> None:
        """The present volume has been given the initial unit weight; what it lost was all fluid."""
        super()._add_forces(state, residual)
        if self.deforms and self._has_weight:
            buoyant = state.pores.unit_weight - self._fluid_weight(state)
            self._add_buoyant(buoyant, residual, NOTHING)

    def add_flow_terms(self, dt: float, matrix: Array) -> None:
        super().add_flow_terms(dt, matrix)
        if self.deforms and self._has_weight and self.material.retention:
            medium, (se, _, unit_weight, *_) = self.medium, self.derivatives
            wetting = (medium.water_gradient - medium.air_gradient) * (1 - medium.residual) * se
            self._add_buoyant(unit_weight - wetting, NOTHING, matrix)

    def _add_buoyant(self, weight: Array, residual: Array, matrix: Array) -> None:
        sums = self.dofs.n_fluids, residual, self.dofs.indptr, matrix
        self._over_both(passes.buoyant_weight, weight, *sums)

    def weight_per_present_volume(self) -> Array:
        swelling = (1 + self.old.pores.void_ratio) * self.medium.solids
        weight = self.old.pores.unit_weight + (swelling - 1) * self._fluid_weight(self.old)
        return weight / swelling

    def _fluid_weight(self, state: State) -> Array:
        """The unit weight of the fluids in the pores. Drained soil keeps all its weight."""
        medium, sr = self.medium, state.pores.saturation
        weight = medium.water_gradient * sr + medium.air_gradient * (1 - sr)
        return weight if self.dofs.n_fluids else 0 * weight

    def _over_both(self, kernel: Kernel, *args: object) -> None:
        """Run a pass that takes the initial quadrature and the present one."""
        for (block, cells, rule, colours), now in zip(self.parts, self.present_parts, strict=True):
            parallel.over(colours, kernel, block.element.name, cells, rule, now.rule, *args)

    def _move(self, x: Array) -> None:
        u = x
        if self.is_placed:
            u = self._u
            u[self.dofs.displacement] = x[self.dofs.displacement] - self.origin
        self._over_both(passes.move, u, self.motion.new)

    def _turns(self) -> list[Array] | None:
        """For bedded soil, the rotation of each cell of each part, as (cell, axis, axis)."""
        if self.material.anisotropy is None:
            return None
        turns, dim = [], self.dofs.dim
        for part in self.parts:
            mean = self.motion.new[part.points].reshape(*part.rule.volume.shape, 3, 3).mean(axis=1)
            left, _, right = np.linalg.svd(mean[:, :dim, :dim])
            turns.append(left @ right)
        return turns


def _copy(rule: Quadrature) -> Quadrature:
    moving = ("volume", "gradient", "inverse_radius")
    return rule._replace(**{name: getattr(rule, name).copy() for name in moving})
