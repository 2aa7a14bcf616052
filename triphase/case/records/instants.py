"""Levels, pressures and rates, which a record gives at moments."""

from dataclasses import replace
from typing import NamedTuple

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


class Known(NamedTuple):
    """The readings that can be used, with what `Record` and its account say of their gaps."""

    times: Array
    values: Array
    remark: str = ""
    fault: InputError | None = None
    doubts: tuple[tuple[float, str], ...] = ()


def record(rows: Rows, series: Series, source: Source) -> Record:
    """Raises `InputError` about the file, or `Invalid` about a key."""
    is_rate, (usual, share) = rows.values.base == RATE, rows.usual_step()
    steps = len(rows.rows) - 1
    is_regular = steps > 1 and (share == 1 or share >= max(REGULAR, LEAST_STEPS / steps))
    is_logged = is_regular and rows.clock.is_dated
    _refuse_depths(rows, series, usual)
    if is_rate and source.has_means and series.hold is None and not series.stamps:
        series = series.model_copy(update={"stamps": source.stamps})
    if is_rate and (
        series.stamps or series.interval or (is_logged and series.gaps and series.hold)
    ):
        return _as_depths(rows, series, source, series.interval or usual)
    if series.stamps or series.gaps == "spread":
        key = "stamps" if series.stamps else "gaps"
        raise Invalid("is for totals over intervals, and these values are at moments.", key)
    if np.isnan(rows.numbers).all():
        raise rows.value_error(0, "is a missing reading, as is every other in its column.")

    last_lasts = usual if series.hold and (is_regular or steps == 1) else 0.0
    start, end = rows.window(series, rows.times[0], rows.times[-1] + last_lasts)
    gaps = (np.diff(rows.times, append=rows.times[-1]) > GAP * usual) & is_logged
    if series.gaps:
        known = _filled(rows, series.gaps, gaps, usual)
    else:
        known = _until_a_gap(rows, bool(series.hold), gaps, start, end)
    if known.fault:
        end = min(end, known.times[-1] + last_lasts) if known.times.size else start
    end = float(max(end, start))
    hold, is_cut = bool(series.hold), bool(series.period)
    times, values = _within(known.times, known.values, start, end, hold, is_cut)
    summary = _summary(times, values, end - start, hold, rows.values.base)
    if hold and len(times) > LONG:
        times, values = without_repeats(times, values)
    is_chosen = rows.ends_by_choice(series, rows.times[-1] + last_lasts)
    return Record(
        series.csv,
        points_of(times, values),
        series.hold,
        account_of(rows, start, end, known.remark, summary),
        end - start,
        _after(rows, series, is_regular, is_chosen, end - start, float(values[-1])),
        known.fault,
        (*known.doubts, *((0.0, warning) for warning in rows.values.warnings)),
    )


def _refuse_depths(rows: Rows, series: Series, usual: float) -> None:
    """A depth passes for a rate only if its interval is the rate's own unit of time."""
    if (per := rows.values.per) and not np.isclose(usual or per, per):
        raise Invalid(
            f"is {series.unit}, but column '{rows.values.column.name}' holds a depth for each "
            f"{duration(usual)}. Remove it; or if the column does hold rates, add `kind: rate`.",
            "unit",
        )


def _summary(times: Array, values: Array, end: float, hold: bool, base: str) -> str:
    if base != RATE:
        return f"between {values.min():.6g} and {values.max():.6g} {base}".rstrip()
    means = values if hold else (values + np.append(values[1:], values[-1])) / 2
    return water_in(float(means @ np.diff(times, append=max(end, times[-1]))))


def _as_depths(rows: Rows, series: Series, source: Source, usual: float) -> Record:
    """A mean rate over an interval is that interval's depth."""
    steps = np.diff(rows.times)
    steps = np.append(usual, steps) if series.stamps == "end" else np.append(steps, usual)
    is_gap = (steps > usual * (1 if series.interval else GAP)) & (series.gaps != "spread")
    depths = np.full(len(rows.values.numbers), np.nan)
    depths[rows.rows] = rows.numbers * np.where(is_gap, usual, steps)
    values = rows.values._replace(numbers=depths, kind="depth")
    return intervals.record(replace(rows, values=values), series, source._replace(stamps="start"))


def _filled(rows: Rows, how: str, gaps: np.ndarray, usual: float) -> Known:
    """`gaps` marks the rows that missing ones follow. The first and last of those are filled."""
    before, after = rows.times[gaps], rows.times[np.roll(gaps, 1)]
    times = np.concatenate([rows.times, before + usual, after - usual])
    order = times.argsort(kind="stable")
    times, values = times[order], np.append(rows.numbers, [np.nan] * 2 * len(before))[order]
    is_known = ~np.isnan(values)
    count = int(np.isnan(rows.numbers).sum() + gaps.sum())
    remark = f"{counted(count, 'gap')} filled by `gaps: {how}`" if count else ""
    if how == "previous":
        return Known(times, values[is_known][np.maximum(np.cumsum(is_known) - 1, 0)], remark)
    if how == "zero":
        return Known(times, np.nan_to_num(values), remark)
    return Known(times[is_known], values[is_known], remark)


def _until_a_gap(rows: Rows, hold: bool, gaps: np.ndarray, start: float, end: float) -> Known:
    """Missing rows are passed over, with a warning, only where they cannot prolong a rate."""
    times, values, is_rate = rows.times, rows.numbers, rows.values.base == RATE
    missing, steps = np.isnan(values), np.diff(times, append=times[-1])
    is_used = (np.append(times[1:], np.inf) > start) & (np.append(-np.inf, times[:-1]) < end)
    is_used &= (times < end) | (times == times[-1]) | (not hold)
    is_wet = gaps & is_rate & ((values != 0) | ((np.roll(values, -1) != 0) & (not hold)))
    choices = "`gaps: zero` if it was dry" if is_rate else "`gaps: previous`"
    choices += ", or `gaps: interpolate`"
    doubts = []
    for k in np.flatnonzero(gaps & ~is_wet & is_used)[:1]:
        line = rows.clock.column.lines[rows.rows[k]]
        taken = "dry" if is_rate else "held" if hold else "a straight line"
        doubt = f"{duration(steps[k])} with no rows follow line {line}, and such gaps are {taken}"
        doubts.append((times[k] - start, f"{doubt} here; add {choices}"))
    for k in np.flatnonzero((missing | is_wet) & is_used)[:1]:
        cure = f"Say how to fill it: {choices}; or choose a `period` without it."
        if missing[k]:
            fault = rows.value_error(k, f"is a missing reading. {cure}")
        else:
            fault = rows.time_error(k, f"is followed by {duration(steps[k])} with no rows. {cure}")
        kept = np.flatnonzero(~missing[: k + 1])
        return Known(times[kept], values[kept], "up to its first gap", fault, tuple(doubts))
    return Known(times[~missing], values[~missing], doubts=tuple(doubts))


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
