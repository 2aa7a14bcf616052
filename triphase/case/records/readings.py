"""The values of a record's rows: their unit, what kind they are, and which are missing."""

import re
from typing import NamedTuple

import numpy as np

from constitutive.law import Array
from triphase.case import file_units
from triphase.case.records.sources import Source
from triphase.case.schema.base import Invalid
from triphase.case.schema.series import Series
from triphase.case.units import convert, tidy
from triphase.readers.tables import Column, Table
from triphase.readers.tables.table import counted

RATE = "m/s"
TRACE = ("t", "ts", "tr", "trace")
FLAG = re.compile(
    r"(?<=\d) ?[*#)\]]$|(?<=\.\d)[sA-I]$|(?<=\.\d\d)[sA-I]$"
)  # for an estimated or a doubtful reading
# What loggers and archives write for no reading.
NO_READING = re.compile(
    r"-?9{3,}(\.[09]*)?|-99\.9|-?99\.99+|-99(\.0*)?|-[67]999(\.0*)?|-777(\.0*)?"
)
OUTLYING = 3  # times the range of the other readings, for such a number to be no level
HEAVIEST_RAIN = 1e-3  # m/s: more than has ever been measured over a minute
CUMULATIVE = re.compile(r"(?i)cumul|accum|kumul|running total|積算|累")
WAVER = 0.02  # of a weighing gauge's reading, by which it may fall with no reset
SURELY_RISING = 12  # rises without a fall, which depths for each interval do not have by chance


class Values(NamedTuple):
    """`numbers` are in base units, or in m if they are depths; a missing one is NaN.

    Attributes:
        kind: one of `KINDS` for a flow of water, and otherwise "level".
        per: the time in a rate's unit, in s, if the file itself calls the column a depth.
        spans: how many intervals each total covers, if the file says.
    """

    column: Column
    numbers: Array
    kind: str
    base: str
    account: str
    warnings: tuple[str, ...] = ()
    per: float | None = None
    spans: Array | None = None


def read_values(
    table: Table, series: Series, source: Source, base: str, signed: bool, is_dated: bool
) -> Values:
    """Raises `InputError` about the file, or `Invalid` about a key."""
    if series.value is None:
        assert series.tip is not None
        if series.kind not in (None, "tips"):
            raise Invalid(f"is needed for `kind: {series.kind}`. Add it.", "value")
        tips, said = (
            np.full(len(table), float(series.tip)),
            f"a tip of {series.tip * 1e3:g} mm a row",
        )
        return Values(table.columns[0], tips, "tips", base, said)
    column = table.column(series.value)
    numbers, flagged = _numbers(column, series, source, base, signed, is_dated)
    own = source.units.get(column.name) or file_units.stated(column, base, *["m"] * (base == RATE))
    unit = f"{series.tip * 1e3!r} mm" if series.tip else series.unit or own.strip("-")
    is_depth = base == RATE and file_units.suits(unit, "m")
    target, warnings = "m" if is_depth else base, []
    size = _size(unit, target, column, bool(series.unit))
    if series.unit and file_units.suits(own, target) and file_units.factor(own, target) != size:
        warnings.append(
            f"`unit: {unit}` overrules the file's {own}; remove it if the file is right"
        )
    if base == RATE and not unit and np.nanmax(abs(numbers), initial=0) > HEAVIEST_RAIN:
        cure = "Give a `unit` such as mm, in or 0.1 mm for depths, or mm/h for rates"
        if is_dated:
            raise Invalid(f"is needed, since column '{column.name}' has none. {cure}.", "unit")
        warnings += [f"'{column.name}' has no unit, so it is taken in m/s. {cure}"] * (not signed)
    elif not unit and (is_dated and base == "m" or column.aliases[1:]) and base:
        warnings.append(f"'{column.name}' has no unit, so it is taken in {base}; give `unit`")

    kind, per = "level", None
    if base == RATE:
        kind = _kind(column, numbers, series, is_depth, warnings)
        if kind == "rate" and not series.kind and file_units.suits(own, "m"):
            per = file_units.factor(own, "m") / size
    scaled = _scaled(numbers, size, _offset(series, target))
    noun = {"depth": "depths", "cumulative": "running totals", "tips": "tips", "rate": "rates"}
    said = f"{noun.get(kind, 'values')} from '{column.heading}', in {unit or base or 'no unit'}"
    said += f", with {counted(flagged, 'flagged reading')} taken as written" * bool(flagged)
    spans = None
    if source.span:
        spans = np.array([int(c) if c.isdecimal() else 1 for c in table.column(source.span).cells])
    return Values(column, scaled, kind, base, said, tuple(warnings), per, spans)


def _numbers(
    column: Column, series: Series, source: Source, base: str, signed: bool, is_dated: bool
) -> tuple[Array, int]:
    """The numbers as written, and how many of them bear a flag."""
    is_flow = base == RATE
    listed, known, flagged = series.marked_missing(column), {}, set()
    first_rows = dict(zip(reversed(column.cells), reversed(range(len(column.cells))), strict=True))
    for cell, row in sorted(first_rows.items(), key=lambda item: item[1]):
        if is_flow and (cell in source.nothing or cell.casefold() in TRACE) and cell not in listed:
            known[cell] = 0.0
        elif cell in listed or column.is_missing(row):
            known[cell] = np.nan
        else:
            known[cell] = column.number(row, bare := FLAG.sub("", cell))
            flagged |= {cell} if bare != cell else set()
    for cell in _marks(known, base, is_dated, may_be_positive=column.name not in source.units):
        known[cell] = np.nan
    for cell, number in known.items():
        if number < 0 and not signed:
            cure = f"If it marks a missing reading, add `missing: {cell}`."
            raise column.error(first_rows[cell], f"is negative, as this rate cannot be. {cure}")
    numbers = np.fromiter(map(known.__getitem__, column.cells), float, len(column.cells))
    return numbers, sum(map(flagged.__contains__, column.cells)) if flagged else 0


def _marks(known: dict[str, float], base: str, is_dated: bool, may_be_positive: bool) -> list[str]:
    """The cells whose numbers stand for no reading. A load that was typed in may be any number."""
    suspects = {cell: n for cell, n in known.items() if NO_READING.fullmatch(f"{n:.10g}")}
    others = [n for cell, n in known.items() if cell not in suspects and not np.isnan(n)] or [0.0]
    reach = OUTLYING * (max(others) - min(others))

    def is_mark(number: float) -> bool:
        is_outlying = not min(others) - reach <= number <= max(others) + reach
        if number < 0:
            is_sure = base == RATE or (base == "m" and number <= -999) or number <= -9999
        else:  # in tenths of a mm, 999 is one wet day
            is_sure, is_outlying = base == RATE and number != 999, is_outlying and may_be_positive
        return is_sure or (is_dated and is_outlying)

    return [cell for cell, number in suspects.items() if is_mark(number)]


def _size(unit: str, base: str, column: Column, is_given: bool) -> float:
    try:
        return file_units.factor(unit, base) if unit else 1.0
    except ValueError as error:
        needed = (
            "" if is_given else f"is needed: the unit of column '{column.name}' cannot be used; "
        )
        raise Invalid(f"{needed}{error}", "unit") from None


def _offset(series: Series, base: str) -> float:
    if series.offset is not None and series.kind:
        raise Invalid("is for levels and pressures. Remove it.", "offset")
    try:
        return convert(series.offset or 0, base)
    except ValueError as error:
        raise Invalid(str(error), "offset") from None


def _scaled(numbers: Array, size: float, offset: float) -> Array:
    """In base units, as the same numbers would be if they were typed with their unit."""
    different, places = np.unique(numbers, return_inverse=True)
    return np.array([tidy(number * size + offset) for number in different.tolist()])[places]


def _kind(
    column: Column, numbers: Array, series: Series, is_depth: bool, warnings: list[str]
) -> str:
    if series.kind and (series.kind != "rate") != is_depth:
        example = "mm/h" if series.kind == "rate" else "mm"
        raise Invalid(f"must be one such as {example}, for `kind: {series.kind}`.", "unit")
    is_counted = series.kind == "tips"
    if not is_depth or (series.kind and not is_counted):
        return series.kind or "rate"
    known = numbers[~np.isnan(numbers)]
    before, after = known[:-1], known[1:]
    rises = int(((before > 0) & (after > before)).sum())
    plateaus = int(((before > 0) & (after <= before) & (after >= (1 - WAVER) * before)).sum())
    falls, resets = int((after < (1 - WAVER) * before).sum()), int((after < before / 2).sum())
    # A running total only rises, but for the times when it is set back to about zero.
    only_rises = falls == resets and (not resets or plateaus > rises > resets)
    if is_counted:
        if only_rises and rises > max(plateaus, 1):
            cure = "Write `kind: cumulative` for tips that are counted up."
            raise Invalid(f"is tips, but '{column.name}' keeps rising. {cure}", "kind")
        return "tips"
    if CUMULATIVE.search(column.name) and 4 * falls <= rises + plateaus:
        return "cumulative"
    if only_rises and (rises > 1 or (rises and plateaus > 2)):
        doubt = f"'{column.name}' keeps rising, as a running total does"
        cure = "add `kind: cumulative` if it is one, or `kind: depth` if each row is its own depth"
        if rises + plateaus >= SURELY_RISING:
            raise Invalid(f"is needed, since {doubt}: {cure}.", "kind")
        warnings.append(f"{doubt}, but is taken as a depth for each interval; {cure}")
    return "depth"
