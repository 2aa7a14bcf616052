"""`stages`: spans of time, and the conditions that change at the start of each."""

from collections.abc import Iterator
from typing import Annotated, Any

from pydantic import BeforeValidator

from fem.errors import ProblemError
from fem.mesh import Mesh
from fem.problem import Condition, Stage
from fem.signals import Ramp
from triphase.case.document import Keys
from triphase.case.schema.base import Count, Section, items, one_of, quantity, require_known, unused
from triphase.case.schema.signals import build_signal, signal

TRACTIONS = ("tx", "ty", "tz")
WATER = ("water", "pw", "head")
AIR = ("air", "pa")
LIFTING = ("free", "sealed")
OPENING = ("drained", "vented")

# The solver's kind of condition, and the other key that users may write for it.
SPELLINGS = {"pw": "water", "pa": "air"} | dict.fromkeys(TRACTIONS, "traction")
KINDS = {"water": "pw", "air": "pa"}


def _components(value: Any) -> Any:
    """{to: [a, b], over: T} is short for one ramp along each axis."""
    if isinstance(value, dict) and isinstance(value.get("to"), list):
        return [value | {"to": component} for component in value["to"]]
    return value


Movement = Annotated[Any, signal("m", "free")]
PorePressure = Annotated[Any, signal("kPa", "sealed")]
Load = Annotated[Any, signal("kPa")]
Traction = Annotated[list[Load], items("one value an axis", 2, 3), BeforeValidator(_components)]


class Boundary(Section):
    """What changes on one boundary."""

    rivals = (WATER, AIR)

    ux: Movement = None
    uy: Movement = None
    uz: Movement = None
    pressure: Load = None
    traction: Traction | None = None
    water: Annotated[str, one_of("drained", "sealed")] | None = None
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
            elif value in LIFTING:
                yield Condition(name, kind, None)
            elif value in OPENING:
                yield Condition(name, kind, Ramp(0.0, 0.0))
            else:
                yield Condition(name, kind, build_signal(value, duration, keys))


class StageSection(Section):
    """One stage. Its name is its key in the document."""

    duration: Annotated[float, quantity("s", above=0)]
    steps: Count | None = None
    ties: list[Annotated[list[str], items("a pair of boundaries", 2)]] | None = None
    boundaries: dict[str, Boundary] | None = None

    def build(self, name: str, mesh: Mesh, fluids: list[str]) -> Stage:
        """The solver's stage, with its own changes only."""
        duration = float(self.duration)
        conditions: list[Condition] = []
        for side, boundary in (self.boundaries or {}).items():
            where = ("stages", name, "boundaries", side)
            require_known(side, mesh.boundaries, "boundary", where)
            conditions += boundary.build(where, duration, mesh.dim, fluids)
        for pair in self.ties or ():
            for side in pair:
                require_known(side, mesh.boundaries, "boundary", ("stages", name, "ties"))
            if pair[0] == pair[1]:
                raise ProblemError(("stages", name, "ties"), "tie two different boundaries.")
        ties = None if self.ties is None else tuple((a, b) for a, b in self.ties)
        return Stage(name, duration, tuple(conditions), ties, self.steps)
