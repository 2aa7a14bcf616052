"""A column of dates as seconds. The order of day and month is settled from the whole column."""

import re
from datetime import date, datetime, timedelta
from typing import NamedTuple

import numpy as np

from constitutive.law import Array
from triphase.readers.tables.column import Column

DAY = 86400.0
EPOCH = datetime(1970, 1, 1)
ORDERS = {"year_first": "ymd", "day_first": "dmy", "month_first": "mdy"}
PIVOT = 69  # a year of two digits is in the 1900s from this one on
DIGITS = len("YYYYMMDD")
YEARS = range(1700, 2400)
_MONTHS = (
    "jan ene|feb fev fév|mar mär maa mrt|apr abr avr|may mai mei|jun juin|jul juil|aug ago aoû"
    "|sep|oct okt|nov|dec dez déc dic"
)
MONTHS = {name: k for k, names in enumerate(_MONTHS.split("|"), 1) for name in names.split()}
SUMMER = re.compile(r"\w+DT|BST|[CEW]EST|MESZ")
_ZONE = r"(?: ?(Z|UTC|GMT)? ?(?:([-+])(\d\d?):?(\d\d)?)?)"
_CLOCK = re.compile(
    rf"(\d\d?)(?:[:時h](\d\d)?(?:[:分](\d\d(?:[.,]\d+)?)?秒?)?)?(?: ?([AP])(?:\.?M\.?|\b))?{_ZONE}"
    r"(?: ?\(?([A-Z]{3,4})\)?)?",
    re.IGNORECASE,
)
_CLOCK_START = re.compile(r"(?<!\d)\d\d?(?:[:時]| ?[AaPp]\.?[Mm]\b)")
_CLOCK_FIRST = re.compile(r"(\d\d?:[\d:]+(?: ?[AaPp][Mm])?),? +(.*)")
_COMPACT = re.compile(r"\d{6}(?:\d\d(?:[T ]?\d\d(?::?\d\d){0,2}Z?)?)?")


class Dates(NamedTuple):
    """Seconds from 1970, on the file's own clock; where rows name a zone, on that of the first."""

    seconds: Array
    order: str  # a key of ORDERS
    has_clock: bool
    has_zone: bool = False


def are_compact(cells: list[str]) -> bool:
    """Whether numbers such as 2030010122 are dates: all as long, and each a possible one."""
    first = cells[0]
    if not _COMPACT.fullmatch(first) or (len(first) == 6 and len(cells) < 3):
        return False
    days = {cell[:DIGITS] for cell in cells}
    are_days = all(day.isdecimal() and _ordinal(_date_parts(day), "ymd") for day in days)
    return are_days and len(set(map(len, cells))) == 1


def read_dates(column: Column, order: str | None = None) -> Dates:
    """Raises `InputError` for a cell that is no date, or if the `order` is needed and not given."""
    days, clocks = _parted(column.cells)
    names, day_of = _unique(days)
    hours, clock_of = _unique(clocks)
    read = [_clock(text) for text in hours]
    if None in read:
        row = clocks.index(hours[read.index(None)])
        raise column.error(
            row, "has a time of day that cannot be read. It may be 14:30 or 2:30 PM."
        )
    since_midnight, zones = np.array(read, dtype=float).T
    if (zoned := ~np.isnan(zones)).any() and not zoned.all():
        row = int(np.argmax(zoned[clock_of] != zoned[0]))
        raise column.error(row, "differs from the first. Either all name a time zone, or none.")
    within = (since_midnight - np.nan_to_num(zones - zones[0]))[clock_of]

    parts, possible, reached = [_date_parts(name) for name in names], {}, 0
    for word in [order] if order else ORDERS:
        ordinals = [_ordinal(own, ORDERS[word]) for own in parts]
        if None in ordinals:
            reached = max(reached, ordinals.index(None))
        else:
            possible[word] = DAY * (np.array(ordinals) - EPOCH.toordinal())[day_of] + within
    if not possible:
        like = f"with `dates: {order}`" if order else "like those above it" if reached else ""
        message = f"cannot be read as a date {like}".strip()
        raise column.error(days.index(names[reached]), f"{message}. It may be 2024-03-01 14:30.")
    word = _settled(column, possible)
    return Dates(possible[word], word, any(hours), bool(zoned[0]))


def moment(text: str) -> float | None:
    """The seconds from 1970 of one date that is written with its year first, or None."""
    (day,), (clock,) = _parted([text])
    parts = _date_parts(day)
    ordinal, within = _ordinal(parts, "ymd"), _clock(clock)
    if not (ordinal and within and len(parts[0]) == 4):
        return None
    return DAY * (ordinal - EPOCH.toordinal()) + within[0]


def written(seconds: float) -> str:
    """A date, with its time of day unless that is midnight."""
    text = (EPOCH + timedelta(seconds=round(seconds))).isoformat(" ")
    return text.removesuffix(":00").removesuffix(" 00:00")


def _unique(texts: list[str]) -> tuple[list[str], np.ndarray]:
    """The different texts in their order, and the place of each row's among them."""
    places = {text: k for k, text in enumerate(dict.fromkeys(texts))}
    return list(places), np.fromiter(map(places.__getitem__, texts), np.int64, len(texts))


def _parted(cells: list[str]) -> tuple[list[str], list[str]]:
    """The date and the time of day in each cell."""
    if _COMPACT.fullmatch(cells[0]) and len(set(map(len, cells))) == 1:
        return [cell[:DIGITS] for cell in cells], [cell[DIGITS:] for cell in cells]
    days, clocks = [], []
    day = "\n"
    for cell in cells:
        if cell.startswith(day):  # as in most rows of a long record
            clock = cell[len(day) :]
        elif first := _CLOCK_FIRST.fullmatch(cell):
            days.append(first[2])
            clocks.append(first[1])
            continue
        elif (start := _CLOCK_START.search(cell)) and start.start():
            day, clock = cell[: start.start()], cell[start.start() :]
        else:
            whole, hour = cell[:-3], cell[-2:]  # an hour alone may follow the date
            is_hour = cell[-3:-2] in ("T", " ") and len(_date_parts(whole)) == 3
            days.append(whole if is_hour else cell)
            clocks.append(hour if is_hour else "")
            continue
        days.append(day)
        clocks.append(clock)
    return days, clocks


def _clock(text: str) -> tuple[float, float] | None:
    """The seconds from midnight, and those by which the zone is ahead, which may be NaN."""
    if digits := re.fullmatch(r"[T ]?(\d\d):?(\d\d)?:?(\d\d)?(Z?)", text):
        text = f"{digits[1]}:{digits[2] or '00'}:{digits[3] or '00'}{digits[4]}"
    if not (match := _CLOCK.fullmatch(text or "0")):
        return None
    hour, minute, second, half, zero, sign, zone_hours, zone_minutes, name = match.groups()
    hours, minutes, seconds = int(hour), int(minute or 0), float((second or "0").replace(",", "."))
    if hours > (12 if half else 24) or minutes > 59 or seconds > 60:  # gauges end a day at 24:00
        return None
    if half:
        hours = hours % 12 + 12 * (half.upper() == "P")
    zone = 0.0 if zero else np.nan
    if name:  # only the difference between rows counts, and that is summer time
        zone = 3600.0 * bool(SUMMER.fullmatch(name))
    if sign:
        zone = (-1 if sign == "-" else 1) * (3600 * int(zone_hours) + 60 * int(zone_minutes or 0))
    return 3600 * hours + 60 * minutes + seconds, zone


def _date_parts(text: str) -> list[str]:
    """The numbers of a date, and the name of its month. A month alone stands for its first day."""
    if digits := re.fullmatch(r"(\d{4})(\d\d)(\d\d)?[T ]?", text):
        return [digits[1], digits[2], digits[3] or "1"]
    words = re.findall(r"\d+|[^\W\d_]+", text.casefold())
    parts = [word for word in words if word.isdecimal() or _month(word)]
    if len(parts) == 4 and not parts[0].isdecimal():  # a weekday that is spelled like a month
        return parts[1:]
    if len(parts) == 2 and any(len(part) == 4 and part.isdecimal() for part in parts):
        return [*(parts if parts[0].isdecimal() and len(parts[0]) == 4 else parts[::-1]), "1"]
    return parts


def _month(word: str) -> int | None:
    return MONTHS.get(word[:4]) or MONTHS.get(word[:3])


def _ordinal(parts: list[str], order: str) -> int | None:
    """The day's number in the calendar, if the parts make a date in this order."""
    if len(parts) != 3:
        return None
    year, month, day = (parts[order.index(letter)] for letter in "ymd")
    if not (year.isdecimal() and day.isdecimal() and len(year) in (2, 4) and len(day) < 3):
        return None
    number = int(year) + (0 if len(year) == 4 else 1900 if int(year) >= PIVOT else 2000)
    try:
        return (
            date(number, _month(month) or int(month), int(day)).toordinal() * (number in YEARS)
            or None
        )
    except (ValueError, OverflowError):
        return None


def _settled(column: Column, possible: dict[str, Array]) -> str:
    """The one order in which the rows make a record: they run one way, with no wild leaps."""
    steps = {word: np.diff(seconds) for word, seconds in possible.items()}

    def keep(passes: dict[str, bool]) -> None:
        if any(passes.values()):
            for word in (word for word, passed in passes.items() if not passed):
                del steps[word]

    keep({word: bool(own.min(initial=0) > -DAY or own.max() < DAY) for word, own in steps.items()})
    keep({word: not ((abs(own) > 360 * DAY).any()) for word, own in steps.items()})
    # Read the wrong way, a record of hours leaps a month at each midnight.
    keep({word: not _leaps(abs(own)) for word, own in steps.items()})
    first, *others = steps
    for other in others:
        if not np.array_equal(steps[first], steps[other]):
            row = int(np.argmax(possible[first] != possible[other]))
            cure = " or ".join(f"`dates: {word}`" for word in steps)
            raise column.error(row, f"and all the other dates read either way. Add {cure}.")
    return first


def _leaps(steps: Array) -> bool:
    return bool(len(steps) and steps.min() < DAY and steps.max() > 25 * DAY)
