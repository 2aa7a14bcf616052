"""The keys of a boundary value that is read from a file. `triphase.case.records` reads it."""

from datetime import date
from typing import Annotated, Any

from pydantic import Field, InstanceOf

from triphase.case.schema.base import FileName, Invalid, Name, Section, by_shape, one_of, quantity
from triphase.case.schema.table_file import TableFile
from triphase.readers.tables.dates import ORDERS

KINDS = ("rate", "depth", "cumulative", "tips")
FILLS = ("zero", "spread", "interpolate", "previous")


def _moment(value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | float | date):
        raise Invalid("must be a date such as 2024-03-01 14:30, or a time such as 12 h.")
    return str(value)


def _columns(value: Any) -> tuple[str, ...]:
    names = value if isinstance(value, list) else [value]
    if not 0 < len(names) < 7 or not all(type(name) in (str, int) for name in names):
        raise Invalid("must be a column's heading or number, or a list such as [Year, Month, Day].")
    return tuple(map(str, names))


Moment = Annotated[str, by_shape(_moment, str)]


class Period(Section):
    """The part of a record that is used. Its start is the start of the stage."""

    start: Moment | None = Field(default=None, alias="from")
    end: Moment | None = Field(default=None, alias="to")


class Series(TableFile):
    """Where the times and values are, and whatever the file leaves open about them."""

    csv: InstanceOf[FileName]
    time: Annotated[tuple[str, ...], by_shape(_columns, str, list[str])]
    value: Name | None = None
    time_unit: str | None = None
    unit: str | None = None
    hold: bool | None = None
    kind: Annotated[str, one_of(*KINDS)] | None = None
    stamps: Annotated[str, one_of("start", "end")] | None = None
    interval: Annotated[float, quantity("s", above=0)] | None = None
    tip: Annotated[float, quantity("m", above=0)] | None = None
    period: Period | None = None
    gaps: Annotated[str, one_of(*FILLS)] | None = None
    dates: Annotated[str, one_of(*ORDERS)] | None = None
    time_zone: str | None = None
    offset: Annotated[Any, by_shape(_moment, float, str)] = None

    def check(self) -> None:
        if self.value is None and not self.tip:
            cure = "Add it, or give `tip` if each row is one tip of a bucket."
            raise Invalid(f"is required but missing. {cure}", "value")
        if self.tip and self.unit:
            raise Invalid("would have no effect, since `tip` gives the depth of one count.", "unit")
        if self.stamps and self.hold is False:
            raise Invalid("contradicts `stamps`, by which each value lasts an interval.", "hold")
