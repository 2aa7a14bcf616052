"""A boundary value read from two columns of a text table."""

from typing import Annotated

from pydantic import InstanceOf

from triphase.case.schema.base import FileName, Invalid, Name, Section, one_of
from triphase.case.units import convert
from triphase.tables import Column, read_table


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
        clock, column = table.column(self.time), table.column(self.value)
        if not clock.holds_dates():
            times = _scaled(clock, self.time_unit, "s", "time_unit")
            first, *_, last = clock.numbers() * 2
            if not (self.time_unit or clock.unit) and 30_000 < first <= last < 1.1 * first < 70_000:
                cure = "Save them as dates, year first; or if they are seconds, add `time_unit: s`."
                raise clock.error(0, f"looks like a spreadsheet's number for a date. {cure}")
        elif self.time_unit:
            raise Invalid("would have no effect, since the times are dates.", "time_unit")
        else:
            times = clock.elapsed()
        values = _scaled(column, self.unit, unit, "unit")
        for row, (time, value) in enumerate(zip(times, values, strict=True)):
            if time < (times[row - 1] if row else 0):
                raise clock.error(
                    row, "goes back in time. Sort the rows, and start from 0 or later."
                )
            if value < 0 and not signed:
                raise column.error(
                    row, "is negative, as this rate cannot be. Is it a missing value?"
                )
        return list(zip(times, values, strict=True))


def _scaled(column: Column, given: str | None, base: str, key: str) -> list[float]:
    """The numbers of a column in `base`, by the unit that the case or else the file gives."""
    try:
        stated = convert(f"1 {column.unit}", base) if column.unit else None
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
        raise Invalid(f"is {given}, but the file says {column.unit}. Correct one of them.", key)
    unit = given or column.unit
    return [convert(f"{number!r} {unit}", base) for number in column.numbers()]
