"""`stages`: spans of time, and the conditions that change at the start of each."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Any

from pydantic import BeforeValidator, PlainValidator, ValidationInfo

from constitutive.parameters import Parameter
from fem.conditions import RATES, WEATHER, regions_present
from fem.errors import ProblemError
from fem.mesh import Mesh
from fem.problem import Condition, Stage, Until
from fem.signals import Ramp
from triphase.case.document import Keys
from triphase.case.schema.base import (
    Count,
    Invalid,
    Name,
    Quantity,
    Section,
    by_shape,
    items,
    one_of,
    quantity,
    read_quantity,
    require_known,
    unused,
)
from triphase.case.schema.mesh import require_boundary
from triphase.case.schema.safety import SafetySection
from triphase.case.schema.signals import build_signal, read_signal, signal

TRACTIONS = ("tx", "ty", "tz")
WATER = ("water", "pw", "head", *RATES)  # of which only those of WEATHER go together
AIR = ("air", "pa")
LIFTING = ("free", "sealed")
OPENING = ("drained", "vented")

# The solver's kind of condition, and the other key that users may write for it.
SPELLINGS = {"pw": "water", "seepage": "water", "pa": "air"} | dict.fromkeys(TRACTIONS, "traction")
KINDS = {"water": "pw", "air": "pa"}


def _components(value: Any) -> Any:
    """{to: [a, b], over: T} is short for one ramp along each axis."""
    if isinstance(value, dict) and isinstance(value.get("to"), list):
        return [value | {"to": component} for component in value["to"]]
    return value


def _force(value: Any, info: ValidationInfo) -> Any:
    whole = (info.context or {}).get("geometry") in ("axisymmetric", "3d")
    return read_signal(value, "kN" if whole else "kN/m")


vars(_force)["forms"] = vars(signal("kN").func)["forms"]
Rate = Annotated[Any, signal("m/s", signed=False)]
Movement = Annotated[Any, signal("m", "free")]
PorePressure = Annotated[Any, signal("kPa", "sealed")]
Load = Annotated[Any, signal("kPa")]
Traction = Annotated[list[Load], items("one value an axis", 2, 3), BeforeValidator(_components)]


class Evaporation(Section):
    """Water drawn from the surface, until the suction there reaches a limit."""

    rate: Rate
    suction_limit: Annotated[float, quantity("kPa", above=0)]


class Boundary(Section):
    """What changes on one boundary."""

    rivals = (*(tuple(key for key in WATER if key != other) for other in WEATHER), AIR)
    rivals += (("ux", "rotation"), ("uy", "rotation"))

    ux: Movement = None
    uy: Movement = None
    uz: Movement = None
    rotation: Annotated[Any, signal("deg")] = None
    pressure: Load = None
    traction: Traction | None = None
    rigid: bool | None = None
    force: Annotated[Any, PlainValidator(_force)] = None
    water: Annotated[str, one_of("drained", "sealed", "seepage")] | None = None
    flux: Annotated[Any, signal("m/s")] = None
    rain: Rate = None
    evaporation: Evaporation | None = None
    pw: PorePressure = None
    head: Annotated[Any, signal("m", "sealed")] = None
    air: Annotated[str, one_of("vented", "sealed")] | None = None
    pa: PorePressure = None

    def build(
        self, where: Keys, duration: float, dim: int, fluids: list[str]
    ) -> Iterator[Condition]:
        """The solver's conditions."""
        name = where[-1]
        for key, value in self.given().items():
            keys, kind = (*where, key), KINDS.get(key, key)
            fluid = "water" if key in WATER else "air" if key in AIR else None
            if fluid and fluid not in fluids:
                if value in OPENING:  # a fluid that is not solved for is at zero pressure
                    continue
                raise unused(keys, f"`fluids` has no {fluid}")
            if key == "uz" and dim < 3:
                raise unused(keys, "the mesh is two-dimensional, with y pointing up")
            if key == "traction":
                if len(value) != dim:
                    raise ProblemError(keys, f"must have {dim} values, one for each axis.")
                for axis, part in enumerate(value):
                    ramp = build_signal(part, duration, (*keys, str(axis)))
                    yield Condition(name, TRACTIONS[axis], ramp)
            elif key == "rotation":
                angle = build_signal(value, duration, keys)
                yield from (Condition(name, axis, angle, turns=True) for axis in ("ux", "uy"))
            elif key == "rigid":
                yield Condition(name, key, Ramp(0.0, 0.0) if value else None)
            elif key == "evaporation":
                rate = build_signal(value.rate, duration, (*keys, "rate"), at_once=True)
                yield Condition(name, key, rate, float(value.suction_limit))
            elif value == "seepage":
                yield Condition(name, value, Ramp(0.0, 0.0))
            elif value in LIFTING:
                yield Condition(name, kind, None)
            elif value in OPENING:
                yield Condition(name, kind, Ramp(0.0, 0.0))
            else:
                yield Condition(name, kind, build_signal(value, duration, keys, key in RATES))


def _change(value: Any) -> Quantity:
    """A plain number, or one in any unit that a history column has."""
    errors = []
    for unit in ("", "m", "kPa", "kN", "kN/m", "m3", "m3/m", "m3/s", "m3/m/s", "t/m3"):
        try:
            return read_quantity(value, Parameter("", unit, above=0))
        except Invalid:
            raise
        except ValueError as error:
            errors.append(error)
    raise errors[0]


class UntilSection(Section):
    """The change of a history column, or its fall from a peak, at which a stage ends early."""

    rivals = (("changes_by", "falls_by"),)

    column: str
    changes_by: Annotated[Any, by_shape(_change, Parameter("", "the column's unit", above=0))] = (
        None
    )
    falls_by: Annotated[float, quantity(above=0, below=1)] | None = None

    def check(self) -> None:
        if self.changes_by is None and self.falls_by is None:
            raise Invalid("is required but missing. Add it, or `falls_by`.", "changes_by")

    def build(self) -> Until:
        """The solver's limit."""
        if self.falls_by:
            return Until(self.column, float(self.falls_by), from_peak=True)
        return Until(self.column, float(self.changes_by), self.changes_by.declared.unit)


class StageSection(Section):
    """One stage. Its name is its key in the document."""

    duration: Annotated[float, quantity("s", above=0)] | None = None
    steps: Count | None = None
    safety: SafetySection | None = None
    until: UntilSection | None = None
    place: list[Name] | None = None
    excavate: list[Name] | None = None
    ties: list[Annotated[list[Name], items("a pair of boundaries", 2)]] | None = None
    boundaries: dict[str, Boundary] | None = None

    def check(self) -> None:
        if self.safety and self.duration is None:
            timed = self.given().keys() & {"steps", "until", "place", "excavate"}
            for keys in [
                *((key,) for key in timed),
                *[("safety", "checks")] * bool(self.safety.checks),
            ]:
                raise Invalid(
                    "needs a `duration`; without one, a safety stage changes nothing.", *keys
                )

    def build(self, name: str, mesh: Mesh, fluids: list[str]) -> Stage:
        """The solver's stage, with its own changes only."""
        duration = float(self.duration or (0 if self.safety else 1))
        conditions: list[Condition] = []
        for side, boundary in (self.boundaries or {}).items():
            where = ("stages", name, "boundaries", side)
            require_boundary(side, mesh, where)
            conditions += boundary.build(where, duration, mesh.dim, fluids)
        for pair in self.ties or ():
            for side in pair:
                require_boundary(side, mesh, ("stages", name, "ties"))
            if pair[0] == pair[1]:
                raise ProblemError(("stages", name, "ties"), "tie two different boundaries.")
        ties = None if self.ties is None else tuple((a, b) for a, b in self.ties)
        place, excavate = tuple(self.place or ()), tuple(self.excavate or ())
        for key, regions in (("place", place), ("excavate", excavate)):
            for region in regions:
                require_known(region, mesh.regions, "region", ("stages", name, key))
        until = self.until.build() if self.until else None
        more = self.steps, place, excavate, until, self.safety.build() if self.safety else None
        return Stage(name, duration, tuple(conditions), ties, *more)


def check_construction(regions: Sequence[str], stages: Sequence[Stage]) -> None:
    """Refuse to place soil that is there already, or to dig soil that is not."""
    for stage, before in zip(stages, regions_present(regions, stages), strict=False):
        for region in stage.excavate:
            where = ("stages", stage.name, "excavate")
            if region in stage.place:
                raise ProblemError(where, f"this stage also places '{region}'. Use two stages.")
            if region not in before:
                raise ProblemError(where, f"'{region}' is already dug out. Remove it here.")
        for region in stage.place:
            if region in before:
                message = f"'{region}' is already in place. Remove it here, or excavate it first."
                raise ProblemError(("stages", stage.name, "place"), message)
