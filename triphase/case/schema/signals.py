"""A boundary value in time: a target, {to, over}, {table} or {sine}."""

import functools
from typing import Annotated, Any

from pydantic import PlainValidator, TypeAdapter, create_model

from fem.errors import ProblemError
from fem.signals import Ramp, Signal, Sine, Table
from triphase.case.document import Keys, suggest
from triphase.case.schema.base import Invalid, Section, by_shape, quantity

SHAPES = {"to", "table", "sine"}
Time = Annotated[float, quantity("s", at_least=0)]
Period = Annotated[float, quantity("s", above=0)]
Angle = Annotated[float, quantity("deg")]


class Shape(Section):
    """The keys that do not depend on the value's unit."""

    rivals = (("to", "table", "sine"),)

    to: Any = None
    over: Time | None = None
    table: Any = None
    sine: Any = None

    def check(self) -> None:
        if self.to is None and (self.over is not None or not self.given()):
            raise Invalid("give {to: VALUE, over: TIME}, {table: ...} or {sine: ...}.")
        if self.table is None:
            return
        times = [time for time, _ in self.table]
        if not times or times != sorted(times):
            raise Invalid("must list [time, value] pairs in order of time.", "table")


def signal(unit: str, *words: str) -> PlainValidator:
    """Annotates a boundary value in `unit`, or one of `words`."""

    def read(value: Any) -> Any:
        if isinstance(value, dict):
            return _shape(unit).model_validate(value)
        if words and isinstance(value, str) and value.isalpha():
            if value not in words:
                raise Invalid(f"'{value}' is not a number or a known word. {suggest(value, words)}")
            return value
        return _number(unit).validate_python(value)

    return by_shape(read)


def build_signal(value: Any, duration: float, where: Keys) -> Signal:
    """The solver's signal for a validated number or `Shape`."""
    if not isinstance(value, Shape):
        return Ramp(float(value), duration)
    if value.table:
        times, values = zip(*value.table, strict=True)
        return Table(tuple(map(float, times)), tuple(map(float, values)))
    if value.sine:
        return Sine(**{key: float(number) for key, number in value.sine.given().items()})
    over = duration if value.over is None else float(value.over)
    if over > duration:
        message = f"is longer than the stage ({duration:g} s). Shorten it or lengthen the stage."
        raise ProblemError((*where, "over"), message)
    return Ramp(float(value.to), over)


@functools.cache
def _number(unit: str) -> TypeAdapter[float]:
    return TypeAdapter(Annotated[float, quantity(unit)])


@functools.cache
def _shape(unit: str) -> type[Shape]:
    number: Any = Annotated[float, quantity(unit)]
    sine: Any = create_model(
        "Wave",
        __base__=Section,
        amplitude=(number, ...),
        period=(Period, ...),
        mean=(number, None),
        phase=(Angle, None),
    )
    table: Any = list[tuple[Time, number]]
    return create_model(
        "Shape", __base__=Shape, to=(number, None), table=(table, None), sine=(sine, None)
    )
