"""A boundary value in time: a target, {to, over}, {table}, {csv} or {sine}."""

import functools
import math
from itertools import chain
from typing import Annotated, Any

from pydantic import PlainValidator, PrivateAttr, TypeAdapter, create_model

from constitutive.parameters import Parameter
from fem.errors import ProblemError
from fem.model.time_functions import Ramp, Sine, Table, TimeFunction, extremes
from triphase.case.document import Keys, suggest
from triphase.case.records import Record, read_record
from triphase.case.schema.base import Invalid, Pairs, Section, by_shape, quantity
from triphase.case.schema.series import Series

SHAPES = {"to", "table", "sine", "csv"}
Time = Annotated[float, quantity("s", at_least=0)]
Period = Annotated[float, quantity("s", above=0)]
Angle = Annotated[float, quantity("deg")]


class Shape(Section):
    """The keys that do not depend on the value's unit."""

    exclusive_keys = (("to", "table", "sine"),)

    to: Any = None
    over: Time | None = None
    table: Any = None
    sine: Any = None
    hold: bool | None = None
    _record: Record | None = PrivateAttr(default=None)

    @property
    def record(self) -> Record | None:
        """What was read, if the table comes from a file."""
        return self._record

    def cover(self, horizon: float) -> list[str]:
        """Take the table from the file's record, for so many seconds. Returns the warnings."""
        assert self._record is not None
        points, warnings = self._record.covering(horizon)
        vars(self)["table"] = Pairs(points)
        return warnings

    def check(self) -> None:
        if self.to is None and (self.over is not None or not self.given().keys() & SHAPES):
            raise Invalid("give {to: VALUE, over: TIME}, {table: ...}, {csv: ...} or {sine: ...}.")
        if self.table is None:
            if self.hold is not None:
                raise Invalid("applies only to a `table` or a `csv` series. Remove it.", "hold")
            return
        times = [time for time, _ in self.table]
        if not times or times != sorted(times):
            raise Invalid("must list [time, value] pairs in order of time.", "table")


def time_function(unit: str, *words: str, signed: bool = True) -> PlainValidator:
    """Annotates a boundary value in `unit`, or one of `words`."""
    return by_shape(
        lambda value: read_time_function(value, unit, words, signed),
        Parameter("", unit),
        *words,
        lambda: [_shape(unit), Series],
    )


def read_time_function(value: Any, unit: str, words: Keys = (), signed: bool = True) -> Any:
    """A number, one of `words`, or a `Shape`. A series becomes the table that its file holds."""
    if isinstance(value, dict) and value.keys() & {"csv", "time", "value"}:
        record = read_record(Series.model_validate(value), unit, signed)
        shape = _shape(unit).model_construct(table=Pairs(record.points), hold=record.hold)
        shape._record = record
        return shape
    if words and isinstance(value, str) and value.isalpha():
        if value not in words:
            raise Invalid(f"'{value}' is not a number or a known word. {suggest(value, words)}")
        return value
    if isinstance(value, dict):
        value = _shape(unit).model_validate(value)
    else:
        value = _number(unit).validate_python(value)
    if not signed and extremes(build_time_function(value, math.inf, ()))[0] < 0:
        cure = "For water that flows either way use `flux`; give a sine a `mean` of its amplitude."
        raise Invalid(f"must never be negative. {cure}")
    return value


def build_time_function(
    value: Any, duration: float, where: Keys, at_once: bool = False
) -> TimeFunction:
    """The solver's time function for a validated number or `Shape`."""
    if not isinstance(value, Shape):
        return Ramp(float(value), 0.0 if at_once else duration)
    if value.table:
        times, values = zip(*value.table, strict=True)
        if value.hold:
            times, values = _twice(times)[1:], _twice(values)[:-1]
        return Table(tuple(map(float, times)), tuple(map(float, values)))
    if value.sine:
        return Sine(**{key: float(number) for key, number in value.sine.given().items()})
    over = duration if value.over is None else float(value.over)
    if over > duration:
        message = f"is longer than the stage ({duration:g} s). Shorten it or lengthen the stage."
        raise ProblemError((*where, "over"), message)
    return Ramp(float(value.to), over)


def _twice(values: tuple[float, ...]) -> tuple[float, ...]:
    return tuple(chain.from_iterable(zip(values, values, strict=True)))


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
