"""The keys of a boundary, made from the registered kinds of condition."""

import dataclasses
from collections.abc import Iterator
from itertools import combinations, pairwise
from typing import Annotated, Any, NamedTuple

from pydantic import BeforeValidator, PlainValidator, ValidationInfo, create_model

from fem.boundary.condition import BoundaryCondition, Profile, kinds
from fem.boundary.kinds.displacement import RigidPlate, RotationX, RotationY
from fem.boundary.kinds.loads import Force, Load, TractionX, TractionY, TractionZ
from fem.boundary.kinds.pore_pressure import AirPressure, WaterPressure
from fem.errors import ProblemError
from fem.model.time_functions import STILL, TimeFunction
from triphase.case.document import Keys
from triphase.case.schema.base import (
    Invalid,
    Length,
    Section,
    declared_quantity,
    items,
    one_of,
    quantity,
    unused,
)
from triphase.case.schema.time_functions import (
    build_time_function,
    read_time_function,
    time_function,
)

Kind = type[BoundaryCondition]
OPENING = ("drained", "vented")  # a fluid that is not solved for is at zero pressure anyway

# Keys that take a word, with the kind and the value that each word stands for.
WORDS: dict[str, dict[str, tuple[Kind, TimeFunction | None]]] = {
    "water": {"drained": (WaterPressure, STILL), "sealed": (WaterPressure, None)},
    "air": {"vented": (AirPressure, STILL), "sealed": (AirPressure, None)},
}
for _kind in kinds().values():
    if _kind.word:
        WORDS.setdefault(_kind.written_key(), {})[_kind.word] = _kind, STILL


class Spelling(NamedTuple):
    """One key of a boundary: what it takes, and the kinds that it may give."""

    annotation: Any
    kinds: tuple[Kind, ...]


def _components(value: Any) -> Any:
    """{to: [a, b], over: T} is short for one ramp along each axis."""
    if isinstance(value, dict) and isinstance(value.get("to"), list):
        return [value | {"to": component} for component in value["to"]]
    return value


def _force(value: Any, info: ValidationInfo) -> Any:
    whole = (info.context or {}).get("geometry") in ("axisymmetric", "3d")
    return read_time_function(value, "kN" if whole else "kN/m")


vars(_force)["forms"] = vars(time_function("kN").func)["forms"]


Stresses = list[Annotated[Any, time_function("kPa")]]
Traction = Annotated[Stresses, items("one value an axis", 2, 3), BeforeValidator(_components)]


def _value(kind: Kind) -> Any:
    words = [kind.lifted_by] if kind.lifted_by else []
    return Annotated[Any, time_function(kind.unit, *words, signed=kind.signed)]


def _inputs(kind: Kind) -> dict[str, Any]:
    """The fields, as pydantic takes them, of a kind's further inputs."""
    fields = {}
    for field in dataclasses.fields(kind):
        if declared := field.metadata.get("parameter"):
            number = Annotated[float, declared_quantity(declared)]
            required = field.default is dataclasses.MISSING and kind.value_key
            fields[field.name] = (number, ...) if required else (number, None)
    return fields


def _spellings() -> dict[str, Spelling]:
    """Every key: those of the solid first, then those of the water and the air."""
    found = {}
    for kind in kinds().values():
        if kind.value_key:
            fields = {kind.value_key: (_value(kind), ...), **_inputs(kind)}
            section = create_model(kind.__name__, __doc__=kind.__doc__, __base__=Section, **fields)
            found[kind.name] = Spelling(section, (kind,))
        elif not kind.word:
            found[kind.name] = Spelling(_value(kind), (kind,))
    for key, words in WORDS.items():
        own = tuple(dict.fromkeys(kind for kind, _ in words.values()))
        found[key] = Spelling(Annotated[str, one_of(*words)], own)
    found |= {
        "force": Spelling(Annotated[Any, PlainValidator(_force)], (Force,)),
        "rotation": Spelling(_value(RotationX), (RotationX, RotationY)),
        "traction": Spelling(Traction, (TractionX, TractionY, TractionZ)),
        "rigid": Spelling(bool, (RigidPlate,)),
    }
    order = {None: 0, "water": 1, "air": 2}
    return dict(sorted(found.items(), key=lambda item: order[item[1].kinds[0].fluid]))


SPELLINGS = _spellings()
# Further inputs that are written beside their kind's key, with that key.
BESIDE = {
    name: kind.written_key()
    for kind in kinds().values()
    if not kind.value_key
    for name in _inputs(kind)
}


def keys_of(fluid: str) -> list[str]:
    """The keys that govern a fluid."""
    own = [key for key, spelling in SPELLINGS.items() if spelling.kinds[0].fluid == fluid]
    return own + [name for name, key in BESIDE.items() if key in own]


def keys_for(name: str) -> list[str]:
    """The keys that may have given the kind of this name."""
    return [key for key, spelling in SPELLINGS.items() if name in (k.name for k in spelling.kinds)]


def _exclude(one: str, other: str) -> bool:
    return any(
        a.channel == b.channel and a.name not in b.partners and b.name not in a.partners
        for a in SPELLINGS[one].kinds
        for b in SPELLINGS[other].kinds
    )


Factors = list[tuple[Length, Annotated[float, quantity()]]]


class ProfileSection(Section):
    """A factor on the boundary's loads, as [coordinate, factor] pairs along one axis."""

    exclusive_keys = (("x", "y", "z"),)

    x: Factors | None = None
    y: Factors | None = None
    z: Factors | None = None

    def check(self) -> None:
        if not self.given():
            raise Invalid("needs [coordinate, factor] pairs under x, y or z.")
        for axis, pairs in self.given().items():
            if len(pairs) < 2 or any(a[0] >= b[0] for a, b in pairwise(pairs)):
                raise Invalid(f"must list two or more pairs, with {axis} increasing.", axis)

    def build(self, where: Keys, dim: int) -> Profile:
        """The solver's profile."""
        ((axis, pairs),) = self.given().items()
        if axis not in "xyz"[:dim]:
            raise ProblemError((*where, axis), "the mesh is two-dimensional, with y pointing up.")
        coordinates, factors = (tuple(map(float, column)) for column in zip(*pairs, strict=True))
        return Profile("xyz".index(axis), coordinates, factors)


class BoundarySection(Section):
    """What changes on one boundary."""

    exclusive_keys = tuple(pair for pair in combinations(SPELLINGS, 2) if _exclude(*pair))

    def check(self) -> None:
        given = self.given()
        for name in given.keys() & BESIDE:
            if BESIDE[name] not in given:
                raise Invalid(f"would have no effect without `{BESIDE[name]}` beside it.", name)
        if "profile" in given and not given.keys() & {"pressure", "traction", "force"}:
            raise Invalid("is a factor on `pressure`, `traction` or `force`. Add one.", "profile")

    def build(
        self, where: Keys, duration: float, dim: int, fluids: list[str]
    ) -> Iterator[BoundaryCondition]:
        """The solver's conditions."""
        section = self.given().get("profile")
        profile = section and section.build((*where, "profile"), dim)
        for condition in self._conditions(where, duration, dim, fluids):
            is_load = profile and isinstance(condition, Load)
            yield dataclasses.replace(condition, profile=profile) if is_load else condition

    def _conditions(
        self, where: Keys, duration: float, dim: int, fluids: list[str]
    ) -> Iterator[BoundaryCondition]:
        boundary, given = where[-1], self.given()
        for key, value in given.items():
            if key in BESIDE or key == "profile":
                continue
            keys, own = (*where, key), SPELLINGS[key].kinds
            if (fluid := own[0].fluid) and fluid not in fluids and own[0].needs_its_fluid:
                if value in OPENING:
                    continue
                raise unused(keys, f"`fluids` has no {fluid}")
            if key in WORDS:
                kind, function = WORDS[key][value]
                yield kind(boundary, function)
            elif isinstance(value, bool):
                yield own[0](boundary, STILL if value else None)
            elif isinstance(value, list):
                if len(value) != dim:
                    raise ProblemError(keys, f"must have {dim} values, one for each axis.")
                for axis, (kind, part) in enumerate(zip(own, value, strict=False)):
                    yield kind(boundary, build_time_function(part, duration, (*keys, str(axis))))
            else:
                yield from (_built(kind, boundary, value, given, duration, keys) for kind in own)


def _built(
    kind: Kind, boundary: str, value: Any, beside: dict[str, Any], duration: float, where: Keys
) -> BoundaryCondition:
    if kind.value_key:
        beside, where = value.given(), (*where, kind.value_key)
        value = beside[kind.value_key]
    names = [field.name for field in dataclasses.fields(kind) if field.metadata]
    inputs: dict[str, Any] = {name: float(beside[name]) for name in names if name in beside}
    if value == kind.lifted_by:
        return kind(boundary, None, **inputs)
    return kind(
        boundary,
        build_time_function(value, duration, where, kind.is_rate or kind.acts_at_once),
        **inputs,
    )


_FIELDS: dict[str, Any] = {key: (spelling.annotation, None) for key, spelling in SPELLINGS.items()}
for _kind in kinds().values():
    _FIELDS |= {} if _kind.value_key else _inputs(_kind)
_FIELDS["profile"] = ProfileSection, None
Boundary: Any = create_model(
    "Boundary", __doc__=BoundarySection.__doc__, __base__=BoundarySection, **_FIELDS
)
