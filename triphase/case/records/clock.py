"""The times of a record's rows: dates in one column or several, or elapsed times."""

from dataclasses import replace
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from constitutive.law import Array
from triphase.case import file_units
from triphase.case.schema.base import Invalid
from triphase.case.schema.series import Series
from triphase.case.units import convert, tidy
from triphase.readers.tables import Column, Table, dates
from triphase.readers.tables.cells import CLOCK_TIME
from triphase.readers.tables.dates import DAY
from triphase.readers.tables.headings import key

# The headings of a date's parts. After the hour, "mm" is the minute.
PARTS = {
    "year": "year yyyy yy yr jahr 年",
    "month": "month mm mo mon monat 月",
    "day": "day dd dy tag 日",
    "day of the year": "doy dayofyear jday julian julianday",
    "hour": "hour hh hr h hhmm hrmn stunde 時",
    "minute": "minute minutes min mi mn mm 分",
    "second": "second ss sec",
}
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
    parts = _parts(table, named)
    column = _joined(parts) if parts else named[0]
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
        return Clock(column, _stopwatch(column), False, f"times from {heading}, from its first row")
    return _counted(column, series.time_unit, heading)


def _counted(column: Column, given: str | None, heading: str) -> Clock:
    """Numbers are elapsed times, unless they are plainly counts from an epoch."""
    numbers, unit = np.array(column.numbers()), given or file_units.stated(column, "s")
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


def _stopwatch(column: Column) -> Array:
    """Times such as 13:45 with no date. One that goes back is in the next day."""
    found = dates.read_dates(replace(column, cells=[f"1970-01-01 {c}" for c in column.cells]))
    midnights = np.cumsum(np.diff(found.seconds, prepend=0.0) < -DAY / 2)
    return found.seconds + DAY * midnights - found.seconds[0]


def _parts(table: Table, named: list[Column]) -> dict[str, Column]:
    """The columns that together give a date and its time of day; empty if one column does."""
    candidates, parts = named if named[1:] else table.columns, {}
    days = [c for c in candidates if _holds_days(c)]
    if any(c is named[0] for c in days) or (
        len(days) == 1 and not _part_of(named[0], "year month day")
    ):
        parts["date"] = named[0] if _holds_days(named[0]) else days[0]
    for column in candidates:
        coarser = "date" in parts
        open_parts = [p for p in list(PARTS)[4 * coarser :] if p not in parts]
        if "hour" not in parts:
            open_parts = [p for p in open_parts if p not in ("minute", "second")]
        if column is parts.get("date"):
            continue
        if CLOCK_TIME.fullmatch(column.cells[0]) and "hour" in open_parts:
            parts["hour"] = column
        elif part := _part_of(column, *open_parts):
            parts[part] = column
        elif named[1:] and open_parts:
            parts[next(p for p in open_parts if p != "day of the year")] = column
    is_whole = "date" in parts or ("year" in parts and parts.keys() & {"month", "day of the year"})
    if named[1:] and not (is_whole and len(parts) == len(named)):
        raise Invalid("must list a date and its hour, or its year, month, day and so on.", "time")
    uses_named = any(column is named[0] for column in parts.values())
    return parts if is_whole and uses_named and len(parts) > 1 else {}


def _holds_days(column: Column) -> bool:
    """Whether it has dates with no time of day."""
    first = column.cells[0]
    if column.holds_dates():
        return not any(":" in cell or "時" in cell for cell in column.cells[:3])
    return len(first) == len("YYYYMMDD") and dates.are_compact(column.cells)


def _part_of(column: Column, *parts: str) -> str | None:
    names = [p for each in parts for p in ([each] if each in PARTS else each.split())]
    own = key(column.heading)
    is_whole = column.cells[0].isalnum()
    return next((part for part in names if is_whole and own in PARTS[part].split()), None)


def _joined(parts: dict[str, Column]) -> Column:
    """One column of dates, as they would have been written together."""
    cells = {name: column.cells for name, column in parts.items()}
    if "date" in cells:
        days = cells["date"]
        if days[0].isdecimal():
            days = [f"{day[:4]}-{day[4:6]}-{day[6:]}" for day in days]
    elif "month" in cells:
        days = list(
            map(
                "-".join,
                zip(
                    cells["year"],
                    cells["month"],
                    cells.get("day", ["1"] * len(cells["year"])),
                    strict=True,
                ),
            )
        )
    else:
        days = list(map(_day_of_the_year, cells["year"], cells["day of the year"]))
    if hours := cells.get("hour"):
        if all(map(str.isdecimal, hours)) and max(map(int, hours)) >= 100:  # as in 930 for 9:30
            hours = [f"{int(hour) // 100}:{int(hour) % 100:02}" for hour in hours]
        elif ":" not in hours[0] and hours[0].isdecimal():
            minutes, seconds = (cells.get(p, ["0"] * len(hours)) for p in ("minute", "second"))
            hours = list(map("{}:{:0>2}:{:0>2}".format, hours, minutes, seconds))
        days = list(map(" ".join, zip(days, hours, strict=True)))
    return replace(next(iter(parts.values())), cells=days)


def _day_of_the_year(year: str, day: str) -> str:
    try:
        return str(date(int(year), 1, 1) + timedelta(int(day) - 1))
    except (ValueError, OverflowError):
        return f"{year}-99-{day}"  # no date, so its row is refused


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
