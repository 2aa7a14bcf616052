"""What every part of the schema is made of."""

import functools
import math
import os
import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Annotated, Any, ClassVar, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    PlainValidator,
    model_validator,
)

from constitutive.parameters import LawError, Parameter
from fem.errors import ProblemError
from triphase.case.document import Keys, suggest
from triphase.case.units import convert


class Invalid(ValueError):
    """A fault at `keys`, counted from the value being validated."""

    def __init__(self, message: str, *keys: str) -> None:
        super().__init__(message)
        self.keys = keys


class Quantity(float):
    """A number in base units that remembers which, and its bounds."""

    declared: Parameter


class Pairs(list[tuple[float, float]]):
    """Points that are plain numbers already. A file may give a million."""


class FileName(str):
    """A path as it was written, which remembers the file it leads to."""

    path: Path

    @classmethod
    def within(cls, folder: str, written: str) -> Self:
        """The name of a file, relative to `folder`."""
        name = cls(written)
        name.path = Path(folder, os.path.expanduser(written.replace("\\", "/")))
        return name

    def existing(self, key: str) -> Path:
        """The file. Raises `Invalid` at `key` if there is none."""
        if not os.path.isfile(self.path):
            cure = "The path is relative to the file that names it."
            raise Invalid(f"there is no file '{self.path}'. {cure}", key)
        return self.path


def read_quantity(value: Any, declared: Parameter, infinite: bool = False) -> Quantity:
    """Convert `value` and check its range."""
    number = Quantity(convert(value, declared.unit))
    number.declared = declared
    try:
        if not (infinite and number == math.inf):
            declared.check("", number)
    except LawError as error:
        unit = f" {declared.unit}" if declared.unit and math.isfinite(number) else ""
        raise Invalid(f"{error.message}{unit}.") from None
    return number


def by_shape(read: Callable[[Any], Any], *forms: Any) -> PlainValidator:
    """Annotates a value with several forms. `read` picks one, so errors speak of that one only.

    `forms` are for the reference: types, words, `Parameter`s, or functions that list them.
    """
    vars(read)["forms"] = forms
    return PlainValidator(read)


def quantity(unit: str = "", *, infinite: bool = False, **bounds: Any) -> PlainValidator:
    """Annotates a float with its base unit and the bounds of a `Parameter`."""
    return declared_quantity(Parameter("", unit, **bounds), infinite)


def declared_quantity(declared: Parameter, infinite: bool = False) -> PlainValidator:
    """Annotates a float with the unit and the bounds that a law or a condition declares."""
    return by_shape(lambda value: read_quantity(value, declared, infinite), declared)


def one_of(*words: str) -> PlainValidator:
    """Annotates a string that is one of `words`."""

    def read(value: Any) -> str:
        if value not in words:
            raise Invalid(f"{value!r:.60} is not known here. {suggest(value, words)}")
        return str(value)

    return by_shape(read, *words)


def unit_name(base: str) -> PlainValidator:
    """Annotates the name of a unit that converts to `base`."""

    def read(value: Any) -> str:
        convert(f"1 {value}", base)
        return str(value)

    return by_shape(read, str)


def items(description: str, *lengths: int) -> AfterValidator:
    """Annotates a list with the lengths it may have."""

    def check(values: list[Any]) -> list[Any]:
        if len(values) not in lengths:
            raise Invalid(f"must be {description}, not a list of {len(values)}.")
        return values

    return AfterValidator(check)


def _count(value: Any) -> int:
    number = convert(value, "")
    if not (1 <= number <= 1e9 and number.is_integer()):
        raise Invalid(f"must be a whole number from 1 to 1e9, not {value}.")
    return int(number)


def _column_names(named: dict[str, Any]) -> dict[str, Any]:
    for name in named:
        if not re.fullmatch(r"\w[\w -]{0,63}", name):
            message = "the name heads result columns: use up to 64 letters, digits, _ and -."
            raise Invalid(message, name)
    return named


Count = Annotated[int, by_shape(_count, int)]
Name = Annotated[str, BeforeValidator(lambda v: str(v) if type(v) is int else v)]
Length = Annotated[float, quantity("m")]
Stress = Annotated[float, quantity("kPa")]
COLUMN_NAMES = AfterValidator(_column_names)


class Section(BaseModel):
    """A map with fixed keys. A key set to `null` counts as not given."""

    # A validator is built on first use, since most cases use few of the parts.
    model_config = ConfigDict(
        frozen=True, extra="forbid", protected_namespaces=(), defer_build=True
    )

    exclusive_keys: ClassVar[tuple[Keys, ...]] = ()
    """Groups of keys that say one thing in different ways: give one, and a later one wins."""

    @classmethod
    @functools.cache
    def valid_keys(cls) -> Keys:
        """The keys, as users spell them."""
        return tuple(field.alias or name for name, field in cls.model_fields.items())

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        valid = cls.valid_keys()
        if not isinstance(data, dict):
            raise Invalid(f"must be a map with keys from: {', '.join(valid)}; not {data!r:.60}.")
        for key in data:
            if key not in valid:
                cure = "Put a space after the colon." if ":" in key else suggest(key, valid)
                raise Invalid(f"unknown key. {cure}", key)
        data = {key: value for key, value in data.items() if value is not None}
        for group in cls.exclusive_keys:
            given = [key for key in data if key in group]
            if len(given) > 1:
                raise Invalid(f"contradicts '{given[0]}'. Keep one of them.", given[1])
        return data

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self.check()
        return self

    def check(self) -> None:
        """Raise `Invalid` if the keys contradict each other."""

    def given(self) -> dict[str, Any]:
        """The keys that have a value, as users spell them."""
        pairs = zip(self.valid_keys(), vars(self).values(), strict=True)
        return {key: value for key, value in pairs if value is not None}


def plain(value: Any, units: dict[Keys, str], keys: Keys = ()) -> Any:
    """A validated value as JSON-able data, with the unit of each quantity entered in `units`."""
    if isinstance(value, Section):
        value = value.given()
    if isinstance(value, dict):
        return {key: plain(item, units, (*keys, key)) for key, item in value.items()}
    if isinstance(value, Pairs):
        return list(map(list, value))
    if isinstance(value, list | tuple):
        return [plain(item, units, (*keys, str(i))) for i, item in enumerate(value)]
    if isinstance(value, Quantity):
        units[keys] = value.declared.unit
    if isinstance(value, float):
        return "inf" if value == math.inf else float(value)
    return str(value) if isinstance(value, FileName) else value


def require_known(name: str, known: Iterable[str], what: str, where: Keys) -> None:
    """Raise `ProblemError` unless the mesh has a region or boundary of this name."""
    if name not in known:
        raise ProblemError(where, f"the mesh has no {what} '{name}'. {suggest(name, known)}")


def unused(where: Keys, reason: str) -> ProblemError:
    """The error for a key that the analysis would ignore."""
    cure = "Remove it, or set it to null if it is inherited."
    return ProblemError(where, f"would have no effect, since {reason}. {cure}")
