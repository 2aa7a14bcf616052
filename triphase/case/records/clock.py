"""The times of a record's rows: dates in one column or several, or elapsed times."""

import re
from typing import NamedTuple

import numpy as np

from constitutive.law import Array
from triphase.case import file_units
from triphase.case.records.date_parts import joined, parts_of
from triphase.case.schema.base import Invalid
from triphase.case.schema.series import Series
from triphase.case.units import COMMON, convert, tidy
from triphase.readers.tables import Column, Table, dates
from triphase.readers.tables.dates import DAY
from triphase.readers.tables.headings import key

UNIX = (5e8, 4.2e9)  # s: the counts from 1970 that fall between 1985 and 2103
SERIAL = (15_000, 80_000)  # a spreadsheet's counts of days that fall between 1941 and 2119
SERIAL_AT_EPOCH = 25_569


class Clock(NamedTuple):
    """`seconds` count from 1970 if the record `is_dated`, and otherwise from the stage's start."""

    column: Column
    seconds: Array
    is_dated: bool
    account: str
    zone: str | None = None

    def moment(self, text: str, name: str) -> float:
        """The time that the key `period.NAME` gives."""
        if not self.is_dated:
            try:
                return convert(text, "s")
            except ValueError as error:
                raise Invalid(f"the record has no dates, so it {error}", "period", name) from None
        if (seconds := dates.moment(text)) is None:
            message = "must be a date with its year first, such as 2024-03-01 or 2024-03-01 14:30."
            raise Invalid(message, "period", name)
        if self.zone:
            return seconds - float(_summer_time(np.array([seconds]), self.zone, one=True)[0])
        return seconds

    def written(self, seconds: float) -> str:
        """A time, for a message."""
        return dates.written(seconds) if self.is_dated else duration(seconds)


def duration(seconds: float) -> str:
    """A length of time, in the largest unit that suits it."""
    for name, size in (("day", DAY), ("h", 3600), ("min", 60)):
        if abs(seconds) >= size and (seconds % size == 0 or abs(seconds) >= 2 * size):
            return f"{seconds / size:.4g} {name}"
    return f"{seconds:.4g} s"


def read_clock(table: Table, series: Series) -> Clock:
    """Raises `InputError` about the file, or `Invalid` about a key."""
    named = [table.column(name) for name in series.time]
    value = series.value and table.column(series.value)
    parts = parts_of(named, [column for column in table.columns if column is not value])
    column = joined(parts) if parts else named[0]
    heading = " and ".join(f"'{each.heading}'" for each in parts.values() or named)
    if column.holds_dates() or dates.are_compact(column.cells):
        if series.time_unit and not column.holds_numbers():
            raise Invalid("would have no effect, since the times are dates.", "time_unit")
        found = dates.read_dates(column, "year_first" if "year" in parts else series.dates)
        account = f"dates from {heading}, {found.order.replace('_', ' ')}"
        seconds, zone = found.seconds, None if found.has_zone else series.time_zone
        if zone:
            seconds = seconds - _summer_time(seconds, zone)
        return Clock(column, seconds, True, account + ", in standard time" * bool(zone), zone)
    for name in series.given().keys() & {"dates", "time_zone"}:
        raise Invalid(f"would have no effect, since {heading} holds no dates.", name)
    if ":" in column.cells[0]:
        account = f"times from {heading}, from its first row"
        return Clock(column, _stopwatch(column, series.time_unit), False, account)
    return _counted(column, series.time_unit, heading)


def _counted(column: Column, given: str | None, heading: str) -> Clock:
    """Numbers are elapsed times, unless they are plainly counts from an epoch."""
    numbers, unit = np.array(column.numbers()), given or file_units.stated(column, "s")
    if not unit and file_units.spelled(column.name) in COMMON["s"]:  # as in a column headed Hour
        unit = column.name
    try:
        size = file_units.factor(unit, "s") if unit else None
    except ValueError as error:
        needed = "" if given else f"is needed: the unit of column '{column.name}' cannot be used; "
        raise Invalid(f"{needed}{error}", "time_unit") from None

    def within(bounds: tuple[float, float], scale: float = 1.0) -> bool:
        return bool(bounds[0] < scale * numbers.min() and scale * numbers.max() < bounds[1])

    for scale, name in ((1.0, "seconds"), (1e-3, "milliseconds")):
        if size in (None, scale) and within(UNIX, scale):
            return Clock(
                column, scale * numbers, True, f"dates from {heading}, in {name} from 1970"
            )
    is_called_a_date = size is None and key(column.heading).startswith("dat")
    if within(SERIAL) and (size == DAY or is_called_a_date):
        seconds = np.round((numbers - SERIAL_AT_EPOCH) * DAY)
        return Clock(column, seconds, True, f"dates from {heading}, as a spreadsheet counts days")
    if within(SERIAL) and size is None and numbers.max() < 1.1 * numbers.min():
        cure = (
            "If it is a spreadsheet's count of days, add `time_unit: day`; or else `time_unit: s`."
        )
        raise column.error(0, f"looks like a number for a date. {cure}")
    seconds = np.array([tidy(number) for number in (numbers * (size or 1.0)).tolist()])
    return Clock(column, seconds, False, f"times from {heading}, in {unit or 's'}")


def _stopwatch(column: Column, given: str | None) -> Array:
    """Times such as 13:45 with no date. One that goes far back is in the next day."""
    in_minutes = (given or "").startswith("m") or re.match("(?i)m+(in)?:s", column.unit)
    seconds: list[float | None] = []
    for row, cell in enumerate(column.cells):
        if not re.fullmatch(r"\d+:\d\d(:\d\d)?(\.\d+)?", cell):
            seconds.append(dates.moment(f"1970-01-01 {cell}"))
        else:
            parts = list(map(float, cell.split(":")))
            sizes = (60, 1) if in_minutes and len(parts) == 2 else (3600, 60, 1)
            seconds.append(sum(part * size for part, size in zip(parts, sizes, strict=False)))
        if seconds[-1] is None:
            raise column.error(row, "cannot be read as a time. It may be 14:30 or 2:30 PM.")
    times = np.array(seconds, dtype=float)
    return times + DAY * np.cumsum(np.diff(times, prepend=0.0) < -DAY / 2) - times[0]


def _summer_time(seconds: Array, zone: str, one: bool = False) -> Array:
    """The seconds by which the zone's clocks were ahead of its standard time."""
    import pandas as pd

    local = pd.to_datetime(seconds, unit="s")
    try:
        twice = np.array([True]) if one else "infer"
        moved = local.tz_localize(zone, ambiguous=twice, nonexistent="shift_forward")
        winter = min(pd.Timestamp(local[0].year, month, 1, tz=zone).utcoffset() for month in (1, 7))
    except Exception as error:  # pandas passes on those of whichever library holds its zones
        cure = "Give a name such as Europe/London, or remove it if the logger keeps no summer time."
        raise Invalid(f"does not fit these dates ({error}). {cure}", "time_zone") from None
    return np.asarray((local - moved.tz_convert(None) - winter).total_seconds())
