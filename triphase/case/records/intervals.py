"""Depths of water as rates: a depth for each interval, a running total, or a bucket's tips."""

from typing import NamedTuple

import numpy as np

from constitutive.law import Array
from triphase.case.records.clock import duration
from triphase.case.records.record import Record, account_of, points_of, water_in, without_repeats
from triphase.case.records.rows import GAP, Rows
from triphase.case.records.sources import Source
from triphase.case.schema.base import Invalid
from triphase.case.schema.series import Series
from triphase.common.errors import InputError
from triphase.readers.tables.dates import DAY
from triphase.readers.tables.table import counted

TIP_INTERVAL = 600.0  # s, over which tips are summed unless `interval` says otherwise
MONTH = (28 * DAY, 31 * DAY)
HEAVIEST = (0.6, 0.5)  # above every rain on record: 0.6 m times the hours to the power 0.5
DRY_AFTER = "no water is taken to fall after it; shorten the stage, or add `gaps: zero` to agree"


class Pieces(NamedTuple):
    """Spans of time that follow each other, with the depth of each; NaN where it is unknown."""

    edges: Array
    depths: Array
    rows: np.ndarray  # the row that each piece comes from; or -1 - k for a gap after row k
    remark: str


def record(rows: Rows, series: Series, source: Source) -> Record:
    """Raises `InputError` about the file, or `Invalid` about a key."""
    kind = rows.values.kind
    if series.stamps and kind != "depth":
        raise Invalid(f"would have no effect with `kind: {kind}`. Remove it.", "stamps")
    if kind == "depth":
        stamps = series.stamps or ("start" if series.hold else source.stamps)
        pieces = _totals(rows, series, stamps, series.interval or source.interval)
    else:
        pieces = _differences(rows) if kind == "cumulative" else _tips(rows, series)
    edges = pieces.edges
    start, end = rows.window(series, edges[0], edges[-1])
    if not rows.clock.is_dated and edges[0] < 0 and not series.period:
        start = edges[0] * bool(pieces.depths[0])  # a first row of 0 at time 0 opens the record
    rates, filled = _filled(pieces, series.gaps)
    used = np.flatnonzero((edges[1:] > start) & (edges[:-1] < end))
    if kind == "depth" and rows.clock.is_dated:
        _refuse_deluge(rows, pieces, used)
    fault, unknown = None, used[np.isnan(rates[used])]
    if unknown.size:
        fault, end = _gap(rows, pieces, int(unknown[0])), max(edges[unknown[0]], start)
        used = used[used < unknown[0]]
    times, rates = np.maximum(edges[used], start) - start, rates[used]
    total = float(rates @ np.diff(times, append=end - start))
    if not used.size or times[0] > 0:
        times, rates = np.append(0.0, times), np.append(0.0, rates)
    times, rates = without_repeats(np.append(times, end - start), np.append(rates, 0.0))
    is_agreed = series.gaps == "zero" or rows.ends_by_choice(series, edges[-1])
    said = pieces.remark, filled, water_in(total), "up to its first gap" * bool(fault)
    return Record(
        series.csv,
        points_of(times, rates),
        True,
        account_of(rows, start, end, *said),
        end - start,
        ([], "" if is_agreed else DRY_AFTER),
        fault,
        tuple((0.0, warning) for warning in rows.values.warnings),
    )


def _totals(rows: Rows, series: Series, stamps: str, interval: float | None) -> Pieces:
    """Each depth falls between its stamp and the next, or the one before."""
    times, depths, order = rows.times, rows.numbers, np.arange(len(rows.rows))
    usual = interval or rows.usual_step()[0]
    if not usual:
        raise Invalid("is needed, since one row does not show how long its depth took.", "interval")
    remark = f"each for the {duration(usual)} that {stamps}s at its time"
    outer = usual
    if MONTH[0] <= usual <= MONTH[1] and rows.clock.is_dated:
        month = np.datetime64(int(times[-1 if stamps == "start" else 0]), "s").astype("M8[M]")
        month -= int(stamps == "end")
        outer = DAY * ((month + 1).astype("M8[D]") - month.astype("M8[D]")).astype(float)
        remark = f"each for the month that {stamps}s at its time"
    if rows.values.spans is not None:
        order = np.flatnonzero(~_covered(rows, usual))
        times, depths, usual = (
            times[order],
            depths[order],
            rows.values.spans[rows.rows[order]] * usual,
        )
    if stamps == "start":
        edges = np.append(times, times[-1] + outer)
    else:
        edges = np.append(rows.times[0] - outer, times)
    gaps = np.flatnonzero(
        (np.diff(edges) > usual * (1 if interval else GAP)) & (series.gaps != "spread")
    )
    own = np.broadcast_to(usual, len(times))[gaps]
    cuts = edges[gaps] + own if stamps == "start" else edges[gaps + 1] - own
    at = gaps + (stamps == "start")
    before = order[np.maximum(at - 1, 0)]
    return Pieces(
        np.insert(edges, gaps + 1, cuts),
        np.insert(depths, at, np.nan),
        np.insert(order, at, -1 - before),
        remark,
    )


def _covered(rows: Rows, usual: float) -> np.ndarray:
    """The empty rows that a later total of several intervals includes."""
    assert rows.values.spans is not None
    times, is_empty, spans = rows.times, np.isnan(rows.numbers), rows.values.spans[rows.rows]
    covered = np.zeros(len(times), bool)
    for k in np.flatnonzero((spans > 1) & ~is_empty):
        covered |= (times < times[k]) & (times > times[k] - spans[k] * usual)
    return covered & is_empty


def _differences(rows: Rows) -> Pieces:
    """A running total. What it gained over missing rows is known, so they need no filling."""
    known = np.flatnonzero(~np.isnan(rows.numbers))
    times, totals = rows.times[known], rows.numbers[known]
    if not known.size or times[0] == times[-1]:
        raise rows.value_error(0, "begins a running total with fewer than two readings.")
    resets = np.flatnonzero(totals[1:] < totals[:-1] / 2) + 1
    # A weighing gauge wavers, and loses water to the air. Only a new greatest reading is rain.
    runs = [np.maximum.accumulate(run) for run in np.split(totals, resets)]
    gains = np.concatenate([np.diff(run, prepend=0.0) for run in runs])[1:].round(15)
    edges, piece = np.unique(times, return_inverse=True)
    depths = np.bincount(np.maximum(piece[1:], 1) - 1, gains, len(edges) - 1).astype(float)
    remark = f"set back to zero {counted(len(resets), 'time')}" * bool(resets.size)
    return Pieces(edges, depths, known[: len(depths)], remark)


def _tips(rows: Rows, series: Series) -> Pieces:
    """Tips are summed over equal intervals. A row without a depth is some other event."""
    known = np.flatnonzero(~np.isnan(rows.numbers))
    if not known.size:
        raise rows.value_error(0, "and every other row is missing, so there are no tips.")
    step = series.interval or TIP_INTERVAL
    origin = rows.times[0] // DAY * DAY * rows.clock.is_dated
    slots, slot = np.unique((rows.times[known] - origin) // step, return_inverse=True)
    bounds = np.unique([*slots, *(slots + 1), (rows.times[0] - origin) // step])
    if series.period:  # the bucket was there, and dry, before its first tip and after its last
        bounds = np.concatenate(
            [bounds[:1] - 366 * DAY // step, bounds, bounds[-1:] + 366 * DAY // step]
        )
        bounds = bounds[not series.period.start : None if series.period.end else -1]
    depths = np.zeros(len(bounds) - 1)
    depths[np.searchsorted(bounds, slots)] = np.bincount(slot, rows.numbers[known])
    remark = f"summed over each {duration(step)}"
    return Pieces(origin + step * bounds, depths, np.zeros(len(depths), int), remark)


def _filled(pieces: Pieces, gaps: str | None) -> tuple[Array, str]:
    """The rate of each piece, with the unknown ones filled as the user has said."""
    lengths = np.diff(pieces.edges)
    rates = pieces.depths / lengths
    unknown = np.isnan(rates)
    if not (gaps and unknown.any()) or (unknown.all() and gaps != "zero"):
        return rates, ""
    known, middles = np.flatnonzero(~unknown), pieces.edges[:-1] + lengths / 2
    if gaps == "zero":
        rates[unknown] = 0.0
    elif gaps == "interpolate":
        rates = np.interp(middles, middles[known], rates[known])
    elif gaps == "previous":
        rates = rates[known[np.maximum(np.cumsum(~unknown) - 1, 0)]]
    else:  # the next reading holds all that fell meanwhile
        owner = np.cumsum(~unknown) - ~unknown
        spans = np.bincount(owner, lengths)
        rates = np.append(pieces.depths[known] / spans[: len(known)], 0.0)[owner]
    return rates, f"{duration(lengths[unknown].sum())} of gaps filled by `gaps: {gaps}`"


def _refuse_deluge(rows: Rows, pieces: Pieces, used: np.ndarray) -> None:
    hours = np.diff(pieces.edges)[used] / 3600
    if (beyond := used[pieces.depths[used] > HEAVIEST[0] * hours ** HEAVIEST[1]]).size:
        cure = "Check its `unit`; or if it marks a missing reading, list it under `missing`."
        row = int(pieces.rows[beyond[0]])
        raise rows.value_error(row, f"gives more rain than has ever been measured. {cure}")


def _gap(rows: Rows, pieces: Pieces, k: int) -> InputError:
    cure = (
        "Say how to fill it: `gaps: zero` if it was dry, `gaps: spread` if a reading holds all "
        "that fell meanwhile, or `gaps: interpolate`; or choose a `period` without it."
    )
    if (row := int(pieces.rows[k])) >= 0:
        return rows.value_error(row, f"is a missing reading. {cure}")
    lasts = duration(pieces.edges[k + 1] - pieces.edges[k])
    tips = "For a bucket's tips, add `kind: tips`; or `kind: cumulative` if they are counted up."
    return rows.time_error(-1 - row, f"is followed by {lasts} with no rows. {cure} {tips}")
