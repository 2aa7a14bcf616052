"""A boundary value that has been read from a file, and how long it can serve."""

from dataclasses import dataclass

import numpy as np

from constitutive.law import Array
from triphase.case.records.clock import duration
from triphase.case.records.rows import Rows
from triphase.common.errors import InputError

Point = tuple[float, float]
SLACK = 1 + 1e-9


@dataclass(frozen=True)
class Record:
    """The table of a `Shape`, in the time of its stage.

    Attributes:
        hold: whether each value lasts until the next time.
        account: how the file was understood.
        end: when the record ends, in s.
        after: the points to add, and the warning to give, if the run goes on beyond `end`.
        fault: the first gap that is not filled. It matters only to a run that goes on to `end`.
        doubts: warnings, each with the time from which it matters.
    """

    file: str
    points: list[Point]
    hold: bool | None
    account: str
    end: float
    after: tuple[list[Point], str] = ([], "")
    fault: InputError | None = None
    doubts: tuple[tuple[float, str], ...] = ()

    def covering(self, horizon: float) -> tuple[list[Point], list[str]]:
        """The points and the warnings, for a value that acts so long. Raises `InputError`."""
        warnings = [doubt for time, doubt in self.doubts if time < horizon]
        points = self.points
        if horizon > SLACK * self.end:
            if self.fault:
                raise self.fault
            more, warning = self.after
            points = points + more
            lasts = f"the record lasts {duration(self.end)}, but acts for {duration(horizon)}"
            warnings += [f"{lasts}, so {warning}"] * bool(warning)
        return points, [f"{self.file}: {warning}" for warning in warnings]


def points_of(times: Array, values: Array) -> list[Point]:
    """Plain pairs."""
    return list(zip(times.tolist(), values.tolist(), strict=True))


def without_repeats(times: Array, values: Array) -> tuple[Array, Array]:
    """Held values, less those that change nothing. A dry month is then one long time step."""
    changes = np.append(True, values[1:] != values[:-1])
    return times[changes], values[changes]


def account_of(rows: Rows, start: float, end: float, *more: str) -> str:
    """All that is said of a file, with the period that it gives."""
    period = f"from {rows.clock.written(start)} to {rows.clock.written(end)}"
    return "; ".join([*rows.said, f"{len(rows.rows)} rows", period, *filter(None, more)])


def water_in(depth: float) -> str:
    """A total, given in m."""
    return f"{1e3 * depth:.6g} mm in all"
