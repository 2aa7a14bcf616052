"""Levels, pressures and rates, which a record gives at moments."""

from dataclasses import replace

import numpy as np

from constitutive.law import Array
from triphase.case.records import intervals
from triphase.case.records.clock import duration
from triphase.case.records.readings import RATE
from triphase.case.records.record import (
    Point,
    Record,
    account_of,
    points_of,
    water_in,
    without_repeats,
)
from triphase.case.records.rows import GAP, Rows
from triphase.case.records.sources import Source
from triphase.case.schema.base import Invalid
from triphase.case.schema.series import Series
from triphase.common.errors import InputError
from triphase.readers.tables.table import counted

# A record is a logger's if all its steps are alike, or this share and so many. Any other lists
# the moments at which something changes, and has no gaps.
REGULAR, LEAST_STEPS = 0.6, 3
LONG = 10_000  # rows, from which those that change nothing are dropped


def record(rows: Rows, series: Series, source: Source) -> Record:
    """Raises `InputError` about the file, or `Invalid` about a key."""
    is_rate, (usual, share) = rows.values.base == RATE, rows.usual_step()
    if rows.values.per and not np.isclose(usual or rows.values.per, rows.values.per):
        raise Invalid(
            f"is {series.unit}, but column '{rows.values.column.name}' holds a depth for each "
            f"{duration(usual)}. Remove it; or if the column does hold rates, add `kind: rate`.",
            "unit",
        )
    if is_rate and source.has_means and series.hold is None and not series.stamps:
        series = series.model_copy(update={"stamps": source.stamps})
    if is_rate and (series.stamps or series.interval or (series.gaps and series.hold)):
        return _as_depths(rows, series, source, series.interval or usual)
    if series.stamps or series.gaps == "spread":
        key = "stamps" if series.stamps else "gaps"
        raise Invalid("is for totals over intervals, and these values are at moments.", key)
    is_regular = share >= REGULAR and (share == 1 or share * (len(rows.rows) - 1) >= LEAST_STEPS)
    is_regular &= len(rows.rows) > 2
    lasts = usual * bool(series.hold and (is_regular or len(rows.rows) == 2))
    start, end = rows.window(series, rows.times[0], rows.times[-1] + lasts)
    times, values, fault, doubts, remark = _bridged(rows, series, usual * is_regular, start)
    if fault:
        end = min(end, times[-1] + lasts) if times.size else start
    end = max(end, start)
    times, values = _within(times, values, start, end, bool(series.hold), bool(series.period))
    said = f"between {values.min():.6g} and {values.max():.6g} {rows.values.base}".rstrip()
    if is_rate:
        spans = np.diff(times, append=max(end - start, times[-1]))
        means = values if series.hold else (values + np.append(values[1:], values[-1])) / 2
        said = water_in(float(means @ spans))
    if series.hold and len(times) > LONG:
        times, values = without_repeats(times, values)
    account = account_of(rows, start, end, remark, said, "up to its first gap" * bool(fault))
    is_chosen = rows.ends_by_choice(series, rows.times[-1] + lasts)
    after = _after(rows, series, is_regular, is_chosen, float(end - start), float(values[-1]))
    doubts += [(0.0, warning) for warning in rows.values.warnings]
    points = points_of(times, values)
    return Record(
        series.csv, points, series.hold, account, end - start, after, fault, tuple(doubts)
    )


def _as_depths(rows: Rows, series: Series, source: Source, usual: float) -> Record:
    """A mean rate over an interval is that interval's depth."""
    steps = np.diff(rows.times)
    steps = np.append(usual, steps) if series.stamps == "end" else np.append(steps, usual)
    is_gap = (steps > usual * (1 if series.interval else GAP)) & (series.gaps != "spread")
    depths = np.full(len(rows.values.numbers), np.nan)
    depths[rows.rows] = rows.numbers * np.where(is_gap, usual, steps)
    values = rows.values._replace(numbers=depths, kind="depth")
    return intervals.record(replace(rows, values=values), series, source._replace(stamps="start"))


def _bridged(
    rows: Rows, series: Series, usual: float, start: float
) -> tuple[Array, Array, InputError | None, list[tuple[float, str]], str]:
    """The times and values with their gaps filled, up to the first that must be and cannot."""
    times, values, is_rate = rows.times, rows.numbers, rows.values.base == RATE
    missing = np.isnan(values)
    steps = np.diff(times, append=times[-1])
    gaps = (steps > GAP * usual) & bool(usual and rows.clock.is_dated)
    if missing.all():
        raise rows.value_error(0, "is a missing reading, as is every other in its column.")
    if series.gaps:
        times = np.concatenate([times, times[gaps] + usual, (times + steps)[gaps] - usual])
        values = np.append(values, np.full(2 * gaps.sum(), np.nan))[
            order := times.argsort(kind="stable")
        ]
        times, known = times[order], np.flatnonzero(~np.isnan(values))
        if series.gaps == "previous":
            values = values[known[np.maximum(np.cumsum(~np.isnan(values)) - 1, 0)]]
        elif series.gaps == "zero":
            values = np.nan_to_num(values)
        else:
            times, values = times[known], values[known]
        count = int(missing.sum() + gaps.sum())
        return (
            times,
            values,
            None,
            [],
            f"{counted(count, 'gap')} filled by `gaps: {series.gaps}`" * bool(count),
        )

    reached = times + steps > start - (steps == 0)
    wet = gaps & is_rate & ((values != 0) | ((np.roll(values, -1) != 0) & (not series.hold)))
    choices = (
        "`gaps: zero` if it was dry, or `gaps: interpolate`"
        if is_rate
        else "`gaps: interpolate` or `gaps: previous`"
    )
    doubts = []
    if (passed := np.flatnonzero(gaps & ~wet & reached)).size:
        k, taken = passed[0], "dry" if is_rate else "held" if series.hold else "a straight line"
        gap = (
            f"{duration(steps[k])} with no rows follow line {rows.clock.column.lines[rows.rows[k]]}"
        )
        doubts.append(
            (times[k] - start, f"{gap}, and such gaps are taken as {taken}; add {choices}")
        )
    fault, kept = None, ~missing
    if (bad := np.flatnonzero((missing | wet) & reached)).size:
        k, cure = int(bad[0]), f"Say how to fill it: {choices}; or choose a `period` without it."
        if missing[k]:
            fault = rows.value_error(k, f"is a missing reading. {cure}")
        else:
            fault = rows.time_error(k, f"is followed by {duration(steps[k])} with no rows. {cure}")
        kept[k + 1 :] = False
    return times[kept], values[kept], fault, doubts, ""


def _within(
    times: Array, values: Array, start: float, end: float, hold: bool, is_cut: bool
) -> tuple[Array, Array]:
    """The points of the period, in the time of the stage."""
    if not times.size:
        return np.zeros(1), np.zeros(1)
    if not is_cut:
        return times - start, values
    inside = (times > start) & (times < end)
    ends = np.array([start] if hold else [start, end])
    at_ends = np.interp(ends, times, values)
    if hold:
        at_ends = values[np.maximum(np.searchsorted(times, ends, side="right") - 1, 0)]
    times = np.concatenate([ends[:1], times[inside], ends[1:]]) - start
    return times, np.concatenate([at_ends[:1], values[inside], at_ends[1:]])


def _after(
    rows: Rows, series: Series, is_regular: bool, is_chosen: bool, end: float, last: float
) -> tuple[list[Point], str]:
    """What happens if the run outlasts the record, and the warning of it."""
    is_rate, is_dated = rows.values.base == RATE, rows.clock.is_dated
    if is_rate and (is_chosen or series.gaps == "zero" or (is_dated and is_regular)):
        dry = [(end, 0.0)] * bool(last)
        return dry, "" if is_chosen or series.gaps == "zero" else intervals.DRY_AFTER
    is_doubtful = (is_dated or is_regular) and last != 0 if is_rate else is_dated and is_regular
    if not is_doubtful or is_chosen or series.gaps == "previous":
        return [], ""
    cure = "add `gaps: zero` to stop it there, or " * is_rate + "add `gaps: previous` to agree"
    return [], f"its last value goes on; shorten the stage, or {cure}"
