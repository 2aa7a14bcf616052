"""What the time integrator needs of a body and of its loading. A mesh and a point both give it."""

from collections.abc import Sequence
from typing import Protocol

from constitutive.law import Array
from fem.assembly.state import State
from fem.boundary.active_set import ActiveSet
from fem.errors import TrialError
from fem.linear import LinearSolver
from fem.mesh.elements import Indices
from fem.model.formula import Formula
from fem.model.problem import Problem, Stage
from fem.model.schedule import Schedule


class DiscreteSystem(Protocol):
    """The balances of a body over one step, as a function of its unknowns."""

    problem: Problem
    x: Array  # the unknowns at the last converged step
    scale: Array  # of each equation, on which `solver.tolerance` acts
    roundoff: Array  # in each equation of the last residual
    stress_scale: float  # the largest stress so far, in kPa
    mechanical: Indices  # the unknowns that are not pore pressures
    pressures: Indices  # and those that are
    step_precision: float  # a factor on `solver.step_tolerance`
    fewest_steps: int  # in a stage

    def begin_step(self) -> None:
        """Prepare for trials from the converged state."""

    def is_smooth(self, formula: Formula) -> bool:
        """Whether its last step and its laws allow this `formula` of the second order."""

    def use_formula(self, formula: Formula) -> None:
        """Integrate the flow by `formula`, until a step is accepted."""

    def residual(self, x: Array, dt: float) -> Array:
        """Internal forces and gains of mass after a step to `x`, or raise `TrialError`."""

    def jacobian(self, dt: float) -> Array:
        """The CSR values of the last residual's derivative."""

    def add_damping(self, share: float) -> None:
        """Add to that Jacobian a `share` of an elastic stiffness."""

    def limit_update(self, x: Array, trial: Array, equation: Indices) -> None:
        """Shorten in place any part of the move from `x` to `trial` that is not safe."""

    def check_trial(self, x: Array) -> None:
        """Raise `TrialError` if the last trial, though converged at `x`, is no state of soil."""

    def accept(self, x: Array, error: Array) -> None:
        """Make the last trial, which was at `x` and left `error`, the converged state."""

    def states(self, trial: bool) -> Sequence[State]:
        """The converged or the trial state of each region that is present."""

    def failure(self, dof: int, reason: str) -> TrialError:
        """An error that names the place and the equation of an unknown."""


class StageLoading(Protocol):
    """What acts on a body during one stage. Times count from the start of the stage, in s."""

    stage: Stage
    start: float
    schedule: Schedule
    equation: Indices  # of each unknown; -1 if it is prescribed
    fixed: Indices  # the prescribed unknowns
    active_set: ActiveSet

    def linear_solver(self) -> LinearSolver:
        """A solver for the free equations."""

    def is_smooth(self, start: float, end: float, formula: Formula) -> bool:
        """Whether its supplies and outflows allow a step by this `formula` of the second order."""

    def begin_step(self, start: float, end: float, formula: Formula) -> Array:
        """Prepare for trials of a step. Returns its external forces and supplies of water."""

    def prescribe(self, x: Array, time: float) -> None:
        """Make `x` meet the Dirichlet conditions and the ties."""

    def add_residual(self, x: Array, residual: Array) -> None:
        """Add the terms that depend on the trial `x`."""

    def add_jacobian(self, matrix: Array) -> Array:
        """The CSR values `matrix` with the derivatives of those terms."""

    def check_trial(self, x: Array) -> None:
        """Raise `TrialError` if the body, though converged at `x`, has run away under its load."""

    def accept(self) -> None:
        """The last trial has converged, and is kept."""

    def project_to_free(self, forces: Array) -> Array:
        """What the free unknowns take of `forces`."""

    def changes(self, time: float) -> tuple[float, float]:
        """The largest changes of stress, and of movement, that the stage prescribes by `time`."""

    def switches_on(self) -> bool:
        """Whether the stage begins with a change that `changes` does not show."""
