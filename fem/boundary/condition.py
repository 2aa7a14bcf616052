"""What a kind of boundary condition can supply. The solver asks nothing else of it."""

import functools
import importlib
import math
import pkgutil
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple, TypeVar, cast

import numpy as np

from constitutive.law import Array
from fem.boundary.faces import Faces
from fem.mesh.elements import Indices
from fem.model.conditions import ActiveCondition
from fem.model.problem import Condition, Problem
from fem.model.schedule import Blend


class Bounds(NamedTuple):
    """Limits on a pore pressure at each (side, corner), in kPa. Where they meet, it is held."""

    lower: Array | float = -math.inf
    upper: Array | float = math.inf
    fluid: str = "water"


class FaceTrial(NamedTuple):
    """A trial solution at each (side, corner), for a condition whose flow depends on it."""

    value: float  # of the condition's time function, at the end of the step
    dt: float  # s
    pw: Array  # kPa
    state: Array  # what the last converged step left; zero at first
    is_flooded: np.ndarray  # whether open water covers the corner
    conductivity: Callable[[], tuple[Array, Array]]  # vertical, in m/s, and its slope in suction


class Outflow(NamedTuple):
    """The water that leaves through each (side, corner) in a step, in m3, and its Jacobian term."""

    volume: Array
    d_pw: Array  # m3/kPa
    state: Array | None = None  # to be kept if the step converges
    d_pa: Array | None = None


@dataclass(frozen=True)
class Profile:
    """A factor that is linear between points along an axis, and level beyond them."""

    axis: int
    coordinates: tuple[float, ...]  # m, rising
    factors: tuple[float, ...]

    def __call__(self, at: Array) -> Array:
        return np.interp(at[..., self.axis], self.coordinates, self.factors)


class Surroundings(NamedTuple):
    """What a condition may need to know in order to doubt itself."""

    is_held: Callable[[Array], bool]  # whether supports take all of these (side, node, axis) forces
    is_loaded: bool  # whether any load acts on the same sides


@dataclass(frozen=True)
class BoundaryCondition(Condition):
    """The base of every kind. A kind overrides the methods that it needs, and no others.

    The class attributes say how a case file writes it. Further inputs are fields declared with
    `constitutive.parameters.parameter`, and are written beside its key.
    """

    profile: Profile | None = field(default=None, kw_only=True)
    """For a load, how it varies along its boundary."""

    key: ClassVar[str | None] = None
    """The boundary's key that gives it, if that is not its `name`."""

    word: ClassVar[str | None] = None
    """For a kind without a value: it is written `key: word`."""

    value_key: ClassVar[str | None] = None
    """If given, it is written as a map: of this key for its value, and of its further inputs."""

    unit: ClassVar[str] = ""
    """Of its value."""

    signed: ClassVar[bool] = True
    """Whether its value may be negative."""

    lifted_by: ClassVar[str | None] = None
    """The word, in place of a value, that takes it away."""

    partners: ClassVar[tuple[str, ...]] = ()
    """The kinds of the same channel that a boundary may have along with it."""

    fluid: ClassVar[str | None] = None
    """`water` or `air`, if it governs that fluid."""

    reaches_buried: ClassVar[bool] = False
    """Whether it also acts on sides between two regions."""

    adds_up: ClassVar[bool] = False
    """Whether it adds to its like where boundaries overlap, and does not override it."""

    counts_from_stage: ClassVar[bool] = False
    """Whether a Dirichlet value counts from the start of each stage, as a movement does."""

    follows: ClassVar[bool] = False
    """Whether its `unit_forces` are a unit pressure's, which in finite strain follows its face."""

    reads_positions: ClassVar[bool] = False
    """Whether `prescribed_values` must be told where finite strain has moved its nodes."""

    turns: ClassVar[bool] = False
    """Whether it turns its boundary, so that the history should give moments."""

    acts_at_once: ClassVar[bool] = False
    """Whether a plain value holds from the start of its stage, as that of a rate does."""

    needs_its_fluid: ClassVar[bool] = True
    """Whether it is of no use unless that fluid is solved for."""

    floods: ClassVar[bool] = False
    """Whether its value is the level of open water, which shuts any vent below it."""

    stores_water: ClassVar[bool] = False
    """Whether its `outflow` stays on the boundary as a pond."""

    bounds_rank: ClassVar[int] = 0
    """Where two conditions bound a pressure on the same side, the higher rank holds."""

    sheds_runoff: ClassVar[bool] = False
    """Whether the water that its upper bound turns away counts as runoff."""

    def first_value(self, faces: Faces, x: Array) -> float:
        """The value that a ramp starts from if the boundary had no such condition, given `x`."""
        return 0.0

    def prescribed_component(self, dim: int) -> int | None:
        """For a Dirichlet condition, which of a node's unknowns it prescribes."""
        return None

    def prescribed_values(self, problem: Problem, at: Array, initial: Array, value: Blend) -> Array:
        """The values of a Dirichlet condition, in m or kPa.

        Args:
            problem: gives the constants.
            at: (unknown, axis), the coordinates of each prescribed unknown.
            initial: their values when the condition began.
            value: the time function, now.
        """
        raise NotImplementedError

    def tied_unknowns(self, faces: Faces) -> Indices | None:
        """(2, pair): unknowns that must be equal. Raises `ValueError` if the faces do not suit."""
        return None

    def unit_forces(self, faces: Faces) -> Array | None:
        """(side, node, axis): the forces of a load in proportion to its value, per unit of it."""
        return None

    def forces(self, faces: Faces, value: float) -> Array | None:
        """(side, node, axis): any forces, in kN, that are not in proportion to the value."""
        return None

    def stored_forces(self, faces: Faces, state: Array) -> Array | None:
        """(side, node, axis): the weight, in kN, of what its `outflow` has left as its state."""
        return None

    def unit_inflow(self, faces: Faces) -> Array | None:
        """(side, corner): the water, in m3, that enters per metre of the rate's integral."""
        return None

    def pressure_bounds(self, faces: Faces, value: float) -> tuple[Bounds, ...]:
        """Limits on pw or pa. At a limit a node takes what it can of its supply, and no more."""
        return ()

    def outflow(self, faces: Faces, trial: FaceTrial) -> Outflow | None:
        """Water that leaves at a rate which depends on the solution, or is stored outside it."""
        return None

    def uniform_control(self, width: float, height: float) -> tuple[str, float] | None:
        """What it controls in a uniform specimen, and the factor from its value to that one's.

        The names are those of `fem.analysis.point.system.CHANNELS`. None means that a material
        point cannot follow it.
        """
        return None

    def stress_per_unit(self, faces: Faces) -> float:
        """The stress, in kPa, of a unit value of a load."""
        return 1.0

    def check(self, problem: Problem) -> str | None:
        """Why it cannot be used in this problem, and the cure; or None."""
        return None

    def warnings(self, faces: Faces, surroundings: Surroundings) -> Iterator[str]:
        """Doubts, each of which completes "NAME on BOUNDARY ..."."""
        if not (self.reaches_buried or len(faces.sides)):
            yield f"{IDLE} buried or its soil is absent"

    def describe(self, unit: str, carried: bool) -> str:
        """What it does, in a few words, for `triphase check`."""
        assert self.value is not None
        return "face" if self.word else self.value.describe(unit, "to", carried)

    def unit_in(self, problem: Problem) -> str:
        """The unit of its value in this geometry."""
        return self.unit

    @property
    def is_at_rest(self) -> bool:
        """Whether it only holds the boundary where it is."""
        return False

    @classmethod
    def written_key(cls) -> str:
        """The boundary's key that gives it."""
        return cls.key or cls.name

    @classmethod
    def supplies(cls, method: str) -> bool:
        """Whether this kind overrides a method, so that the solver can skip those that do not."""
        return getattr(cls, method) is not getattr(BoundaryCondition, method)


IDLE = "has no effect in this stage, because that boundary is"
Kind = TypeVar("Kind", bound=type[BoundaryCondition])
_KINDS: dict[str, type[BoundaryCondition]] = {}


def register(kind: Kind) -> Kind:
    """Class decorator that offers a kind to case files."""
    _KINDS[kind.name] = kind
    return kind


@functools.cache
def kinds() -> dict[str, type[BoundaryCondition]]:
    """Every registered kind by name. A module in `fem.boundary.kinds` is found unasked."""
    package = importlib.import_module("fem.boundary.kinds")
    for module in pkgutil.iter_modules(package.__path__):
        importlib.import_module(f"{package.__name__}.{module.name}")
    return dict(sorted(_KINDS.items()))


def behaviour(condition: Condition | ActiveCondition) -> BoundaryCondition:
    """A stage holds its conditions as plain data; each is in fact a `BoundaryCondition`."""
    plain = condition.condition if isinstance(condition, ActiveCondition) else condition
    return cast(BoundaryCondition, plain)


class Applied(NamedTuple):
    """A condition in force, laid on the mesh."""

    active: ActiveCondition
    condition: BoundaryCondition
    faces: Faces


def union(applied: Iterable[Applied]) -> Indices:
    """The sides that any of them acts on."""
    return np.unique(np.concatenate([np.zeros(0, np.int64), *(a.faces.sides for a in applied)]))
