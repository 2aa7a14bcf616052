"""A date that is spread over several columns: a day and its hour, or a year, a month and so on."""

import re
from dataclasses import replace
from datetime import date, timedelta
from itertools import accumulate

from triphase.case import file_units
from triphase.case.schema.base import Invalid
from triphase.readers.tables import Column, dates
from triphase.readers.tables.cells import CLOCK_TIME
from triphase.readers.tables.headings import is_unit, key

# The headings of a date's parts. After the hour, "mm" is the minute.
PARTS = {
    "year": ("year", "yyyy", "yy", "yr", "jahr", "年"),
    "month": ("month", "mm", "mo", "mon", "monat", "月"),
    "day": ("day", "dd", "dy", "tag", "日"),
    "day of the year": ("doy", "dayofyear", "jday", "julian", "julianday"),
    "hour": ("hour", "hh", "hhmm", "hrmn", "time", "zeit", "uhrzeit", "時", "時刻", "hr", "h"),
    "minute": ("minute", "minutes", "min", "mi", "mn", "mm", "分"),
    "second": ("second", "ss", "sec"),
}
OF_THE_DAY, OF_THE_HOUR = ("year", "month", "day", "day of the year"), ("minute", "second")
ALSO_SYMBOLS = ("hr", "h")  # for humidity and for a height
MIDNIGHT = re.compile(r"[T ]0?0:00(:00)?$")  # as a spreadsheet writes a date alone


def parts_of(named: list[Column], others: list[Column]) -> dict[str, Column]:
    """The columns that together give a date and its time of day; empty if one column does.

    Args:
        named: those that the case names.
        others: all those in which further parts may be looked for.
    """
    is_listed, own = len(named) > 1, named[0]
    candidates, parts = named if is_listed else others, dict[str, Column]()
    days = [column for column in candidates if _holds_days(column)]
    if _holds_days(own) or (len(days) == 1 and not _part(own, OF_THE_DAY)):
        parts["date"] = own if _holds_days(own) else days[0]
    # If no date is repeated, a column of hours may be about something else, such as the sunrise.
    needs_hour = "date" not in parts or len(set(parts["date"].cells)) < len(own.cells)
    for column in (column for column in candidates if column is not parts.get("date")):
        closed = (*parts, *OF_THE_DAY * ("date" in parts), *OF_THE_HOUR * ("hour" not in parts))
        left = tuple(part for part in PARTS if part not in closed)
        is_wanted, part = needs_hour or is_listed or column is own, _part(column, left)
        if CLOCK_TIME.fullmatch(column.cells[0]) and "hour" in left:
            part = "hour" if is_wanted or key(column.heading) in PARTS["hour"] else None
        elif part is None and is_listed:
            part = next((part for part in left if part != "day of the year"), None)
        if part and (is_wanted or key(column.heading) not in ALSO_SYMBOLS):
            parts[part] = column
    is_whole = "date" in parts or ("year" in parts and parts.keys() & {"month", "day of the year"})
    if is_listed and not (is_whole and len(parts) == len(named)):
        raise Invalid("must list a date and its hour, or its year, month, day and so on.", "time")
    uses_own = any(column is own for column in parts.values())
    return parts if is_whole and uses_own and len(parts) > 1 else {}


def _holds_days(column: Column) -> bool:
    """Whether it has dates with no time of day."""
    if column.holds_dates():
        timed = (cell for cell in column.cells if ":" in cell or "時" in cell)
        return all(MIDNIGHT.search(cell) for cell in timed)
    return len(column.cells[0]) == dates.DIGITS and dates.are_compact(column.cells)


def _part(column: Column, parts: tuple[str, ...]) -> str | None:
    measures = (
        is_unit(column.unit) and column.unit != "-" and not file_units.suits(column.unit, "s")
    )
    if measures or not column.cells[0].isalnum():
        return None
    return next((part for part in parts if key(column.heading) in PARTS[part]), None)


def joined(parts: dict[str, Column]) -> Column:
    """One column of dates, as they would have been written together."""
    cells = {name: column.cells for name, column in parts.items()}
    first = next(iter(parts.values()))
    if "date" in cells:
        plain = {day: _plain(day) for day in set(cells["date"])}
        # A date may be written on the first of its rows alone.
        written = [plain[day] for day in cells["date"]]
        days = list(accumulate(written, _own_or_last))
    elif "month" in cells:
        of_month = cells.get("day", ["1"] * len(first.cells))
        days = list(map("{}-{}-{}".format, cells["year"], cells["month"], of_month))
    else:
        days = list(map(_day_of_the_year, cells["year"], cells["day of the year"]))
    if hours := cells.get("hour"):
        if all(map(str.isdecimal, hours)) and max(map(len, hours)) > 2:  # as in 930 for 9:30
            hours = [f"{int(hour) // 100}:{int(hour) % 100:02}" for hour in hours]
        elif hours[0].isdecimal():
            minutes, seconds = (cells.get(part, ["0"] * len(hours)) for part in OF_THE_HOUR)
            hours = list(map("{}:{:0>2}:{:0>2}".format, hours, minutes, seconds))
        days = list(map("{} {}".format, days, hours))
    return replace(first, cells=days)


def _own_or_last(last: str, own: str) -> str:
    return own or last


def _plain(day: str) -> str:
    return f"{day[:4]}-{day[4:6]}-{day[6:]}" if day.isdecimal() else MIDNIGHT.sub("", day)


def _day_of_the_year(year: str, day: str) -> str:
    try:
        return str(date(int(year), 1, 1) + timedelta(int(day) - 1))
    except (ValueError, OverflowError):
        return f"{year}-99-{day}"  # no date, so its row is refused
