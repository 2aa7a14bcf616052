"""One column of a table, and its cells as numbers or dates."""

import math
import re
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

from triphase.common.errors import InputError

NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eEdD][-+]?\d+)?")
NUMERIC = re.compile(r"[-+]?[.,]?\d[\d.,' ]*([eEdD][-+]?\d+)?")
DATE = re.compile(r"\d{1,4}[-/.]\d{1,2}[-/.]\d{2,4}\b|\d{4}[-/.]\d{1,2}[-/.]\d")
YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?:[T ]+(\d\d?)(:.*))?")
WITH_UNIT = re.compile(r"(.*?)\s*[(\[]([^()\[\]]*)[)\]]")
UNIT_LAST = re.compile(r"(.+?)[ _,/]+(kPa|MPa|hPa|Pa|cm|mm|%)", re.IGNORECASE)
GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}


def split_unit(heading: str) -> tuple[str, str]:
    """The name and the unit in "rain (mm/h)" or "head_cm". The unit may be empty."""
    match = WITH_UNIT.fullmatch(heading) or UNIT_LAST.fullmatch(heading)
    return (match[1], match[2].strip()) if match else (heading, "")


def decimal_mark(cells: list[str]) -> str | None:
    """The decimal mark that the cells prove, or None. 1,250 and 1.250 prove nothing."""
    numeric = [cell for cell in cells if NUMERIC.fullmatch(cell) and not DATE.match(cell)]
    proofs = [cell for cell in numeric if not any(g.fullmatch(cell) for g in GROUPED.values())]
    marks = {found[-1] for cell in proofs if (found := re.findall("[.,]", cell))}
    return marks.pop() if len(marks) == 1 else None


@dataclass(frozen=True)
class Column:
    """`unit` is what the heading or the row under it says, and `lines` where each cell is."""

    path: Path
    name: str
    unit: str
    cells: list[str]
    lines: list[int]
    decimal: str | None

    def error(self, row: int, message: str) -> InputError:
        """An error about one cell."""
        cell = f"'{self.cells[row]:.40}'" if self.cells[row] else "the empty cell"
        return InputError(f"{cell} in column '{self.name}' {message}", self.path, self.lines[row])

    def numbers(self) -> list[float]:
        """Every cell as a finite number. Raises `InputError` for one that is not."""
        return [self.number(row) for row in range(len(self.cells))]

    @property
    def heading(self) -> str:
        """The name, less any unit."""
        return split_unit(self.name)[0]

    def holds_numbers(self) -> bool:
        """Whether the first cell is a bare number."""
        return bool(NUMERIC.fullmatch(self.cells[0]))

    def holds_dates(self) -> bool:
        """Whether the first cell is a date."""
        return bool(DATE.match(self.cells[0]))

    def elapsed(self) -> list[float]:
        """The seconds from the first cell's date to each."""
        dates = [self._date(row) for row in range(len(self.cells))]
        for row, date in enumerate(dates):
            if (date.tzinfo is None) != (dates[0].tzinfo is None):
                raise self.error(row, "differs from the first. Give all a time zone, or none.")
        return [(date - dates[0]).total_seconds() for date in dates]

    def number(self, row: int) -> float:
        """One cell as a finite number."""
        text = self.cells[row]
        if self.decimal is None and "," in text and NUMERIC.fullmatch(text):
            cure = "Say which with `decimal: comma` or `decimal: point`."
            raise self.error(row, f"may hold a decimal comma or a thousands separator. {cure}")
        mark, other = (",", ".") if self.decimal == "," else (".", ",")
        whole, point, rest = text.partition(mark)
        if GROUPED[other].fullmatch(grouped := re.sub("[ ']", other, whole)):
            whole = grouped.replace(other, "")
        text = f"{whole}{'.' if point else ''}{rest}"
        if other not in whole and NUMBER.fullmatch(text):
            number = float(text.lower().replace("d", "e"))
            if math.isfinite(number):
                return number
        raise self.error(row, f"is not a number such as 1{mark}5. Correct it, or delete the row.")

    def _date(self, row: int) -> datetime:
        if parts := YEAR_FIRST.fullmatch(self.cells[row]):
            year, month, day, hour, rest = parts.groups()
            try:
                start = f"{year}-{month:0>2}-{day:0>2}T00{rest or ':00'}"
                if int(hour or 0) <= 24:  # gauges end a day at 24:00
                    return datetime.fromisoformat(start) + timedelta(hours=int(hour or 0))
            except ValueError:
                pass
        cure = (
            "Write the year first and 24 hours, as in 2024-03-01 14:30 or 2024-03-01 14:30+09:00."
        )
        raise self.error(row, f"cannot be read as a date. {cure}")
