"""A record's rows in order of time, and the period of them that is used."""

from dataclasses import dataclass, replace

import numpy as np

from constitutive.law import Array
from triphase.case.records.clock import Clock
from triphase.case.records.readings import Values
from triphase.case.schema.base import Invalid
from triphase.case.schema.series import Series
from triphase.common.errors import InputError
from triphase.readers.tables.table import counted

GAP = 1.5  # times the usual step, beyond which rows are missing. Months differ by less.


@dataclass(frozen=True)
class Rows:
    """`rows` index the file's columns, and `said` gathers how the file was understood."""

    clock: Clock
    values: Values
    rows: np.ndarray
    said: tuple[str, ...]

    @classmethod
    def of(cls, clock: Clock, values: Values, said: list[str]) -> "Rows":
        """All the rows, as they stand in the file."""
        return cls(clock, values, np.arange(len(clock.seconds)), tuple(filter(None, said)))

    @property
    def times(self) -> Array:
        """In s, as the clock counts."""
        return self.clock.seconds[self.rows]

    @property
    def numbers(self) -> Array:
        """In base units, with NaN for a missing one."""
        return self.values.numbers[self.rows]

    def keeping(self, chosen: np.ndarray, remark: str = "") -> "Rows":
        """Some of the rows."""
        return replace(self, rows=self.rows[chosen], said=(*self.said, *[remark] * bool(remark)))

    def time_error(self, k: int, message: str) -> InputError:
        """An error about the time of the k-th row."""
        return self.clock.column.error(int(self.rows[k]), message)

    def value_error(self, k: int, message: str) -> InputError:
        """An error about its value."""
        return self.values.column.error(int(self.rows[k]), message)

    def usual_step(self) -> tuple[float, float]:
        """The commonest time between rows, and the share of the steps that are about so long."""
        steps = np.diff(self.times)
        if not (steps := steps[steps > 0]).size:
            return 0.0, 0.0
        lengths, counts = np.unique(steps.round(6), return_counts=True)
        usual = float(lengths[counts.argmax()])
        return usual, float(np.mean((steps < GAP * usual) & (GAP * steps > usual)))

    def ends_by_choice(self, series: Series, last: float) -> bool:
        """Whether `period.to` ends the record at or before the time when it would end anyway."""
        end = series.period and series.period.end
        return bool(end and self.clock.moment(end, "to") <= last)

    def window(self, series: Series, first: float, last: float) -> tuple[float, float]:
        """The time that starts the stage and that at which the record ends, which it spans."""
        period, written = series.period, self.clock.written
        start = first if self.clock.is_dated else 0.0
        if period and period.start:
            start = self.clock.moment(period.start, "from")
        end = self.clock.moment(period.end, "to") if period and period.end else last
        if period and not (start < end and start < last and end > first):
            span = f"{written(first)} to {written(last)}"
            raise Invalid(f"holds none of the record, which runs from {span}.", "period")
        if period and start < first and self.clock.is_dated and not series.gaps:
            cure = "Start it later, or say how to fill the time before with `gaps`."
            raise Invalid(f"is before the record, from {written(first)}. {cure}", "period", "from")
        return float(start), float(min(end, last))


def in_order(rows: Rows, kind: str) -> Rows:
    """Oldest first, and without rows that a logger's downloads have repeated."""
    steps = np.diff(rows.times)
    if rows.clock.is_dated and (steps <= 0).all() and steps.any():
        rows = rows.keeping(np.arange(len(rows.rows))[::-1], "newest row first")
    if rows.clock.is_dated and kind != "tips" and (np.diff(rows.times) <= 0).any():
        pairs = np.column_stack([rows.times, np.nan_to_num(rows.numbers, nan=np.inf)])
        first = np.sort(np.unique(pairs, axis=0, return_index=True)[1])
        if repeated := len(pairs) - len(first):
            rows = rows.keeping(first, f"{counted(repeated, 'repeated row')} skipped")
    times = rows.times
    if (back := np.diff(times, prepend=times[0] if rows.clock.is_dated else 0.0) < 0).any():
        raise rows.time_error(int(back.argmax()), f"goes back in time. {_cure(rows)}")
    most = {"tips": len(times), "cumulative": len(times), "depth": 1}.get(kind, 2)
    if (crowded := times[most:] == times[: len(times) - most]).any():
        fault = f"is the {'second' if most == 1 else 'third'} row at that time."
        raise rows.time_error(int(crowded.argmax()) + most, f"{fault} {_cure(rows)}")
    return rows


def _cure(rows: Rows) -> str:
    cure = "Choose one record with `where` or `lines`"
    if not rows.clock.is_dated:
        return f"Times count from 0. {cure}."
    return (
        f"{cure}, list the hour's column in `time`, give `time_zone` if the clock changes in "
        "summer, or give `kind: tips` for a bucket's tips."
    )
