"""A boundary value read from two columns of a text table."""

import math
import re
from collections import Counter
from dataclasses import replace
from itertools import pairwise
from typing import Annotated

from pydantic import InstanceOf

from triphase.case.schema.base import FileName, Invalid, Name, Section, one_of
from triphase.case.units import COMMON, convert
from triphase.readers.tables import Column, Table, read_table

CLOCK_TIME = re.compile(r"\d\d?:\d\d.*")


class TextFile(Section):
    """What a text table may leave open."""

    decimal: Annotated[str, one_of("point", "comma")] | None = None
    encoding: str | None = None


class Series(TextFile):
    """Where the times and values are, and their units if the file does not say."""

    csv: InstanceOf[FileName]
    time: Name
    value: Name
    time_unit: str | None = None
    unit: str | None = None
    hold: bool | None = None

    def read(self, unit: str, signed: bool) -> list[tuple[float, float]]:
        """(time, value) pairs in base units. Dates count from the first row."""
        path = self.csv.existing("csv")
        table = read_table(path, (self.time, self.value), self.encoding, self.decimal)
        clock, column = _clock(table, self.time), table.column(self.value)
        times = self._times(clock)
        values = _scaled(column, self.unit, unit, "unit")
        for row, (time, value) in enumerate(zip(times, values, strict=True)):
            if time < (times[row - 1] if row else 0):
                raise clock.error(
                    row, "goes back in time. Sort the rows, and start from 0 or later."
                )
            if row > 1 and time == times[row - 2]:
                raise clock.error(row, "is the third row at that time. Give each row its own.")
            if value < 0 and not signed:
                raise column.error(
                    row, "is negative, as this rate cannot be. Is it a missing value?"
                )
        if unit == "m/s":
            _refuse_depths(column, self.unit, times)
            if clock.holds_dates():
                _refuse_outage(clock, times, values)
        return list(zip(times, values, strict=True))

    def _times(self, clock: Column) -> list[float]:
        if clock.holds_dates():
            if self.time_unit:
                raise Invalid("would have no effect, since the times are dates.", "time_unit")
            return clock.elapsed()
        first, *_, last = clock.numbers() * 2
        serial = first > 30_000 and 1.1 * first < 70_000  # a spreadsheet's count of days
        dated = (serial or first > 1e7) and first <= last < 1.1 * first
        if dated and not (self.time_unit or clock.unit):
            cure = "Save them as dates, year first; or if they are seconds, add `time_unit: s`."
            raise clock.error(0, f"looks like a number for a date. {cure}")
        return _scaled(clock, self.time_unit, "s", "time_unit")


def _clock(table: Table, name: str) -> Column:
    """The column of times. A date and a time of day in two columns make one, by either's name."""
    own = table.column(name)
    hours = [column for column in table.columns if CLOCK_TIME.fullmatch(column.cells[0])]
    days = [c for c in table.columns if c.holds_dates() and ":" not in c.cells[0]]
    if len(days) == len(hours) == 1 and own in (days[0], hours[0]):
        return replace(
            own, cells=list(map(" ".join, zip(days[0].cells, hours[0].cells, strict=True)))
        )
    return own


def _refuse_depths(column: Column, given: str | None, times: list[float]) -> None:
    """A depth passes for a rate only if every interval is the rate's own unit of time."""
    if (depth := COMMON["m"].get(column.unit)) and given:
        interval = depth / convert(f"1 {given}", "m/s")
        if not all(math.isclose(b - a, interval) for a, b in pairwise(times)):
            raise Invalid(
                f"is {given}, but column '{column.name}' holds depths over other intervals. "
                "Divide each by its interval, to make it a rate.",
                "unit",
            )


def _refuse_outage(clock: Column, times: list[float], values: list[float]) -> None:
    """In a regular record, missing rows would prolong the last rate."""
    gaps = [b - a for a, b in pairwise(times)]
    for usual, count in Counter(gaps).most_common(1):
        for row, gap in enumerate(gaps if usual and count >= max(0.8 * len(gaps), 5) else ()):
            if gap > 3 * usual and values[row]:
                fault = f"is followed by {gap / 3600:.3g} h with no rows, while the rate is not 0"
                raise clock.error(row, f"{fault}. Fill the gap, or end it with a row of 0.")


def _stated_unit(column: Column, base: str) -> str:
    """The column's unit, or one that ends its heading, as in `time_min` and `rain_mm_h`."""
    known = {unit.lower(): unit for unit in COMMON.get(base, ())}
    words = re.split("[ _]+", column.name.lower())[1:]
    tails = [column.unit.lower()] if column.unit else ["/".join(words[-2:]), *words[-1:]]
    return next((known[tail] for tail in tails if tail in known), column.unit)


def _scaled(column: Column, given: str | None, base: str, key: str) -> list[float]:
    """The numbers of a column in `base`, by the unit that the case or else the file gives."""
    own = _stated_unit(column, base)
    try:
        stated = convert(f"1 {own}", base) if own else None
    except ValueError as error:
        if given is None:
            message = f"is needed: the unit of column '{column.name}' cannot be used; {error}"
            raise Invalid(message, key) from None
        stated = None
    try:
        factor = convert(f"1 {given}", base) if given else stated or 1.0
    except ValueError as error:
        raise Invalid(str(error), key) from None
    if stated not in (None, factor):
        raise Invalid(f"is {given}, but the file says {own}. Correct one of them.", key)
    return [convert(f"{number!r} {given or own}", base) for number in column.numbers()]
