"""One material on its cells: the converged state, a trial state, and the passes between them."""

import numpy as np

from constitutive.law import (
    D_SE,
    D_SUCTION,
    VALUE,
    Array,
    MaterialState,
    RelativePermeability,
    Saturation,
    Skeleton,
    Tangents,
)
from constitutive.skeleton.linear_elastic import LinearElastic
from fem.assembly import flow, mobility, parallel, solid
from fem.assembly.dofs import Dofs
from fem.assembly.last_step import LastStep, allows_second_order
from fem.assembly.medium import medium, upwind_weight, wetting_curve
from fem.assembly.network import Network
from fem.assembly.nonlocal_softening import NonlocalSoftening
from fem.assembly.patches import patches_of
from fem.assembly.region_cells import RegionCells
from fem.assembly.second_gradient import SecondGradient
from fem.assembly.state import NodalDerivatives, State
from fem.errors import TrialError
from fem.mesh.elements import Indices
from fem.model.formula import BACKWARD_EULER, Formula
from fem.model.problem import Problem

NOTHING = np.zeros(0)
CONSTANT_PERMEABILITY = np.array([1.0, 0.0, 0.0])  # a relative one, with its two derivatives
SATURATED = 0.99  # Se above which a node stores water by deforming alone


class Region(RegionCells):
    """One material on its cells. A trial writes `new`, and never touches `old`.

    Args:
        problem: gives the mesh, the material and the initial void ratio.
        dofs: the numbering of the unknowns.
        name: that of the region.

    Attributes:
        nodes, edges: the pressure nodes' volumes, and the pairs of them that exchange fluid.
        void_ratio: the initial one, as it was given; `e0` and `initial_void_ratio` are its values
            at the points and at the pressure nodes.
        elastic_tangent: that of a law which is linear until it yields. Its stiffness is assembled
            once, and after that only the points that yield add to it.
        old, new: the converged and the trial state.
        origin: (node, axis), the displacements, in m, from which those of placed soil count.
        last_step: what steps of the second order need, if the problem can take them.
        softening, second_gradient: what a `band_width` adds, as far as the law needs each.
    """

    def __init__(self, problem: Problem, dofs: Dofs, name: str) -> None:
        super().__init__(problem, dofs, name)
        mesh, points = problem.mesh, len(self.point_volumes)
        self.material, self._is_finite = problem.materials[name], problem.finite
        self.use_skeleton(self.material.skeleton)
        laws = self.material.retention, self.material.relative_permeability
        self._retain, self._permeate = (law and law.fast_update() for law in laws)
        self.is_placed = any(name in stage.place for stage in problem.stages)
        self.origin = np.zeros(mesh.points.shape)
        self.void_ratio = problem.initial[name].void_ratio or 1.0  # unread when it is not given
        self._has_void_ratio = problem.initial[name].void_ratio is not None
        # A law in net stress hands over from suction to pore pressure at s = 0. If that happened
        # at the nodes for one and at the points for the other, both would act, and destabilise it.
        self.least_suction = 0.0 if self.skeleton.net_stress else -np.inf
        self.present_parts = self.parts
        n, components = len(self.corners), 2 * mesh.dim
        own_offset = dofs.offset(self.corners, self.corners) + np.int32(mesh.dim)
        volume = self.gather(np.ones(points))
        self.nodes = flow.Nodes(volume, dofs.first[self.corners] + mesh.dim, own_offset)
        self.initial_void_ratio = np.full(n, self.void_ratio)
        self.medium = medium(problem, self.material, self.initial_void_ratio)
        self._solid_volume = volume * self.medium.solids
        self._slices = parallel.slices(points)
        self.e0 = np.full(points, self.void_ratio)
        self.old = State.zeros(n, points, components, len(self.skeleton.state_columns()))
        self.new = State.zeros(n, points, components, len(self.skeleton.state_columns()))
        self.derivatives = NodalDerivatives(*np.zeros((len(NodalDerivatives._fields), n)))
        self.tangents = Tangents(
            np.zeros((points, components, components)), *np.zeros((2, points, components))
        )
        self._increment, self._compression = np.zeros((points, components)), np.zeros(n)
        self.relative_permeability = RelativePermeability(*np.zeros((2, n, 3)))
        self.relative_permeability.water[:, VALUE] = 1.0
        if dofs.n_fluids:
            self._connect(problem)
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
        self.formula, self._start = BACKWARD_EULER, self.old.pores
        self.last_step = LastStep(n) if allows_second_order(problem) else None

    def use_skeleton(self, law: Skeleton) -> None:
        """Take a stress-strain law with the same state variables as the material's."""
        self.skeleton, self._integrate = law, law.fast_update()
        self.elastic_tangent: Array | None = None
        if isinstance(law, LinearElastic) and not (law.linear or self._is_finite):
            self.elastic_tangent = law.elasticity.tangent(2 * self.dofs.dim)

    def _connect(self, problem: Problem) -> None:
        mesh, anisotropy = problem.mesh, self.material.anisotropy
        tensor = np.eye(mesh.dim) if anisotropy is None else np.array(anisotropy)
        given = mesh.points, self.dofs, self.corners, self.parts, tensor, problem.finite
        self.network = Network(*given)
        self.edges, self.shared_volume = self.network.edges, self.network.shared_volume
        fall = self.medium.water_gradient * self.edges.rise
        self.edges.upwind_weight[:] = upwind_weight(self.material, self.void_ratio, fall)
        suction, _, kr = wetting_curve(self.material, self.void_ratio)
        self.curve = mobility.curve_through(suction, kr)
        self._on_curve = np.zeros((len(self.corners), 5))

    def set_void_ratio(self, e0: Array) -> None:
        """Give each point an initial void ratio of its own."""
        self.e0[:], self._solid_volume = e0, self.gather(1 / (1 + e0))
        self.medium.solids[:] = self._solid_volume / self.nodes.volume
        self.initial_void_ratio[:] = 1 / self.medium.solids - 1

    def begin_step(self, x: Array) -> None:
        """Set what a step takes from the converged state, whose unknowns are `x`, and then holds.

        Saturated soil stores water through the displacements, which acts as a consistent mass
        matrix and makes pw oscillate after a step too short for water to cross a cell. Each edge
        then carries the difference between the lumped and the consistent storage.
        """
        if not self.dofs.n_fluids:
            return
        pores, edges = self.old.pores, self.edges
        if self.material.void_ratio_exponent:
            change = self.material.void_ratio_exponent * (pores.void_ratio - self.void_ratio)
            factor = np.exp(change[edges.ends].mean(axis=1))
            edges.conductance[:], edges.relief[:] = self.network.shaped * factor
        if pores.se.max() < SATURATED:
            edges.lumping[:] = 0.0
            return
        compliance = self.nodes.volume / self.gather(
            self.skeleton.modulus(self.old.points, self.e0)
        )
        compliance[pores.se < SATURATED] = 0.0
        edges.lumping[:] = self.shared_volume * compliance[edges.ends].min(axis=1)

    def use_formula(self, formula: Formula) -> None:
        """Integrate the flow of the next trials by `formula`."""
        self.formula = formula
        if self.last_step and formula.weight:
            self._start = self.last_step.start(self.old.pores, formula.weight)

    def wet(self, x: Array) -> None:
        """Take the trial pressures from `x`, and follow retention and permeability to them."""
        old, new = self.old.pores, self.new.pores
        if self.dofs.n_fluids:
            new.pw[:] = x[self.nodes.dof]
            if self.medium.has_air:
                new.pa[:] = x[1:][self.nodes.dof]
            np.subtract(new.pa, new.pw, out=new.suction)
        if self._retain:
            out = Saturation(new.se, self.derivatives.se)
            self._retain(old.suction, old.se, new.suction, old.void_ratio, out)
        if self._permeate:
            self._permeate(new.se, new.suction, self.relative_permeability)
        if (floor := self.material.min_relative_air) == 1:
            self.relative_permeability.air[:] = CONSTANT_PERMEABILITY
        elif floor:
            air = self.relative_permeability.air
            air[air[:, VALUE] <= floor] = floor, 0.0, 0.0

    def wetness(self, x: Array) -> tuple[Array, Array]:
        """Se + k_rw at each node for the pressures in `x`, and its slope against suction."""
        self.wet(x)
        se, kr = self.new.pores.se, self.relative_permeability.water
        return se + kr[:, VALUE], self.derivatives.se * (1 + kr[:, D_SE]) + kr[:, D_SUCTION]

    def vertical_conductivity(self, slots: Indices) -> tuple[Array, Array]:
        """That of some pressure nodes in the last trial, in m/s, and its slope against suction."""
        material, kr = self.material, self.relative_permeability.water[slots]
        loosening = self.old.pores.void_ratio[slots] - self.void_ratio
        k = material.water_conductivity * np.exp(material.void_ratio_exponent * loosening)
        k *= material.anisotropy[-1][-1] if material.anisotropy else 1.0
        slope = kr[..., D_SE] * self.derivatives.se[slots] + kr[..., D_SUCTION]
        return k * kr[..., VALUE], k * slope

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
        if self._permeate and self.dofs.n_fluids:
            given = self.medium, self.edges, self.curve, new.pores, self.derivatives
            flow.water_mobilities.call_unchecked(
                *given, self.relative_permeability.water, self._on_curve
            )
        if self.dofs.n_fluids:
            self._add_fluids(dt, residual, roundoff, NOTHING)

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

    def _add_fluids(self, dt: float, residual: Array, roundoff: Array, matrix: Array) -> None:
        given, indptr = (self.medium, self.nodes), self.dofs.indptr
        start = self._start if self.formula.weight else self.old.pores
        states, dt = (start, self.new.pores, self.derivatives), dt * self.formula.share
        flow.storage.call_unchecked(*given, *states, residual, indptr, matrix)
        sums = residual, roundoff, indptr, matrix
        flow.flows.call_unchecked(
            *given, self.edges, float(dt), *states, self.relative_permeability, *sums
        )
