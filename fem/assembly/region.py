"""One material on its cells: the converged state, a trial state, and the passes between them."""

import numpy as np

from constitutive.law import (
    Array,
    MaterialState,
    Skeleton,
    Tangents,
)
from constitutive.skeleton.linear_elastic import LinearElastic
from fem.assembly import flow, parallel, solid
from fem.assembly.dofs import Dofs
from fem.assembly.nonlocal_softening import NonlocalSoftening
from fem.assembly.patches import patches_of
from fem.assembly.region_pores import NOTHING, RegionPores
from fem.assembly.second_gradient import SecondGradient
from fem.assembly.state import State
from fem.errors import TrialError
from fem.model.formula import BACKWARD_EULER
from fem.model.problem import Problem


class Region(RegionPores):
    """One material on its cells. A trial writes `new`, and never touches `old`.

    Args:
        problem: gives the mesh, the material and the initial void ratio.
        dofs: the numbering of the unknowns.
        name: that of the region.

    Attributes:
        elastic_tangent: that of a law which is linear until it yields. Its stiffness is assembled
            once, and after that only the points that yield add to it.
        origin: (node, axis), the displacements, in m, from which those of placed soil count.
        softening, second_gradient: what a `band_width` adds, as far as the law needs each.
    """

    def __init__(self, problem: Problem, dofs: Dofs, name: str) -> None:
        super().__init__(problem, dofs, name)
        mesh, points, components = problem.mesh, len(self.e0), 2 * problem.mesh.dim
        self._is_finite = problem.finite
        self.use_skeleton(self.material.skeleton)
        self.is_placed = any(name in stage.place for stage in problem.stages)
        self.origin = np.zeros(mesh.points.shape)
        self._has_void_ratio = problem.initial[name].void_ratio is not None
        # A law in net stress hands over from suction to pore pressure at s = 0. If that happened
        # at the nodes for one and at the points for the other, both would act, and destabilise it.
        self.least_suction = 0.0 if self.skeleton.net_stress else -np.inf
        self.present_parts, self._slices = self.parts, parallel.slices(points)
        self.tangents = Tangents(
            np.zeros((points, components, components)), *np.zeros((2, points, components))
        )
        self._increment = np.zeros((points, components))
        self._compression = np.zeros(len(self.corners))
        self.softening: NonlocalSoftening | None = None
        self.second_gradient: SecondGradient | None = None
        if width := self.material.band_width:
            if self.skeleton.softening():
                self.softening = NonlocalSoftening(
                    mesh, dofs, self.parts, self.skeleton, width, self.thickness()
                )
            if instability := self.skeleton.instability():
                patches = patches_of(mesh, self.parts, width, instability.modulus)
                self.second_gradient = SecondGradient(dofs, patches, instability.shear_modulus)
        self._is_linearised = False

    def use_skeleton(self, law: Skeleton) -> None:
        """Take a stress-strain law with the same state variables as the material's."""
        self.skeleton, self._integrate = law, law.fast_update()
        self.elastic_tangent: Array | None = None
        if isinstance(law, LinearElastic) and not (law.linear or self._is_finite):
            self.elastic_tangent = law.elasticity.tangent(2 * self.dofs.dim)

    def trial(self, x: Array, change: Array, dt: float, residual: Array, roundoff: Array) -> None:
        """Move `new` to the unknowns `x`, which differ from the old by `change`, and add up."""
        old, new, compression = self.old, self.new, self._compression
        self.wet(x)
        compression.fill(0.0)
        self._strain(x, change)
        np.subtract(old.pores.void_ratio, compression / self._solid_volume, new.pores.void_ratio)
        if (failed := self._update_skeleton(old.points, dt, change, self.e0)) >= 0:
            where = self.point_positions[failed]
            raise TrialError(where, "stress", f"the {self.skeleton.name} law finds no stress")
        flow.contents.call_unchecked(self.medium, new.pores, self.derivatives)
        self._add_forces(new, residual)
        self._is_linearised = False
        if self.softening:
            self.softening.add_residual(change, residual)
        if self.second_gradient:
            self.second_gradient.trial(old.points.stress, change, residual)
        if self.dofs.n_fluids:
            self._add_fluid_residual(dt, residual, roundoff)

    def add_converged_forces(self, x: Array, forces: Array) -> None:
        """Add the internal forces and the weight of `old`, whose unknowns are `x`."""
        self._add_forces(self.old, forces)
        if self.second_gradient:
            self.second_gradient.add_converged_forces(forces)

    def _add_forces(self, state: State, residual: Array) -> None:
        given = state.points.stress, state.pores.pore_stress, state.pores.unit_weight
        self._over(self.present_parts, solid.forces, *given, residual)

    def add_tangent_stiffness(self, matrix: Array) -> None:
        """Add d(force)/d(displacement) of the last trial, less the elastic stiffness."""
        if not self._is_linearised:
            self._linearise()
            self._is_linearised = True
        self._add_soil_stiffness(matrix)
        if self.softening:
            felt = self.new.pores.suction > self.least_suction
            by_suction = np.column_stack([felt, self.derivatives.se])
            self.softening.add_jacobian(self.present_parts, by_suction, matrix)
        if self.second_gradient:
            self.second_gradient.add_stiffness(matrix)

    def _linearise(self) -> None:
        """Finish the last trial's tangents, in place."""
        if self.softening:
            self.softening.linearise(self.tangents)

    def _add_soil_stiffness(self, matrix: Array) -> None:
        self.add_stiffness(matrix, self.tangents.strain, self.elastic_tangent)

    def add_elastic_stiffness(self, matrix: Array) -> None:
        """Add the d(force)/d(displacement) that `elastic_tangent` gives, if there is one."""
        if self.elastic_tangent is not None:
            self.add_stiffness(matrix, np.tile(self.elastic_tangent, (len(self.e0), 1, 1)))

    def add_stiffness(self, matrix: Array, tangent: Array, less: Array | None = None) -> None:
        """Add d(force)/d(displacement) for a d(stress)/d(strain) at each point, `less` one."""
        less = np.zeros(tangent.shape[1:]) if less is None else less
        self._over(self.present_parts, solid.stiffness, tangent, less, self.dofs.indptr, matrix)

    def add_flow_terms(self, dt: float, matrix: Array) -> None:
        """Add the rest of the last trial's Jacobian."""
        slopes = self.tangents, self.derivatives, self.new.pores.suction > self.least_suction
        self._over(
            self.present_parts,
            solid.coupling,
            *slopes,
            self.medium.has_air,
            self.dofs.indptr,
            matrix,
        )
        self._add_fluids(dt, NOTHING, NOTHING, matrix)

    def check_trial(self, x: Array) -> None:
        """Refuse a trial, at the unknowns `x`, that has squeezed a node's pores to nothing."""
        void_ratio = self.new.pores.void_ratio
        if self._has_void_ratio and void_ratio.min() <= 0:
            where = self.coordinates[void_ratio.argmin()]
            raise TrialError(where, "stress", "the void ratio falls to zero")

    def node_positions(self, x: Array) -> Array:
        """(node, axis): where it has the mesh's nodes, in m, if the unknowns are `x`."""
        return self.mesh_points

    def weight_per_present_volume(self) -> Array:
        """The unit weight at the pressure nodes, in kN/m3."""
        return self.old.pores.unit_weight

    def accept(self) -> None:
        """Make the trial state the converged one."""
        if self.last_step:
            self.last_step.note(self.old, self.new)
        self.old, self.new = self.new, self.old
        self.formula = BACKWARD_EULER
        if self.second_gradient:
            self.second_gradient.accept()

    def place(self, fresh: State, x: Array) -> None:
        """Arrive in the state `fresh`, on ground whose unknowns are `x`."""
        self.old.assign(fresh)
        self.new.assign(fresh)
        self.origin[:] = x[self.dofs.displacement]
        for forces in self.second_gradient.arrays().values() if self.second_gradient else ():
            forces[:] = 0.0

    def arrays(self) -> dict[str, Array]:
        """The restart state."""
        arrays = dict(self.old.arrays())
        for part in (self.second_gradient, self.last_step):
            arrays |= part.arrays() if part else {}
        return arrays | ({"origin": self.origin} if self.is_placed else {})

    def _strain(self, x: Array, change: Array) -> None:
        new = self.new
        given = change, new.pores.suction, new.pores.se, self.least_suction
        outputs = self._increment, new.points.suction, new.points.se, self._compression
        self._over(self.parts, solid.strains, *given, *outputs)
        np.add(self.old.strain, self._increment, new.strain)

    def _update_skeleton(self, old: MaterialState, dt: float, change: Array, e0: Array) -> int:
        new, update = self.new.points, self._integrate
        if self.softening:
            given = self._increment, dt, e0, self.softening.averages(change)
            return self.softening.law.update(old, *given, new, self.tangents)
        if len(self._slices) == 1:
            return update(old, self._increment, dt, e0, new, self.tangents)

        def some(rows: slice) -> int:
            before, after = (
                MaterialState(*(array[rows] for array in points)) for points in (old, new)
            )
            tangents = Tangents(*(array[rows] for array in self.tangents))
            failed = update(before, self._increment[rows], dt, e0[rows], after, tangents)
            return failed + rows.start if failed >= 0 else -1

        return max(parallel.each(some, self._slices))
