"""From a logger's or a weather service's file to a boundary value in time.

`clock` and `readings` say what the two columns hold, with what `sources` knows of the exporter.
`intervals` then turns depths into rates, or `instants` joins values at moments, into a `Record`.
"""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from triphase.case.records import instants, intervals
from triphase.case.records.clock import read_clock
from triphase.case.records.readings import RATE, read_values
from triphase.case.records.record import Record
from triphase.case.records.rows import Rows, in_order
from triphase.case.records.sources import recognised
from triphase.case.schema.base import Invalid
from triphase.case.schema.series import Series

__all__ = ["Record", "read_record"]

FOR_RATES = ("kind", "tip", "interval")
# A case is validated several times, and a sweep's many more, so a large file is read only once.
LARGE, MOST_REMEMBERED = 100_000, 4  # bytes, and files
_REMEMBERED: dict[tuple[object, ...], Record] = {}


def read_record(series: Series, base: str, signed: bool) -> Record:
    """Raises `InputError` about the file, or `Invalid` about a key.

    Args:
        series: the keys.
        base: the unit of the boundary value.
        signed: whether that value may be negative.
    """
    path = series.csv.existing("csv")
    status = path.stat()
    if status.st_size < LARGE:
        return _read(series, base, signed, path)
    identity = repr(series), base, signed, path.resolve(), status.st_mtime_ns, status.st_size
    if identity not in _REMEMBERED:
        for oldest in [*_REMEMBERED][:-MOST_REMEMBERED]:
            del _REMEMBERED[oldest]
        with _without_collecting():
            _REMEMBERED[identity] = _read(series, base, signed, path)
    return _REMEMBERED[identity]


def _read(series: Series, base: str, signed: bool, path: Path) -> Record:
    for key in series.given().keys() & FOR_RATES if base != RATE else ():
        raise Invalid("is for `rain`, `flux` and the rate of `evaporation`. Remove it.", key)
    whole = series.table(path, [*series.time, *filter(None, [series.value])])
    table = series.chosen(whole)
    source = recognised(table, series)
    clock = read_clock(table, series)
    values = read_values(table, series, source, base, signed, clock.is_dated)
    said = [source.name, whole.layout(), clock.account, values.account]
    if len(table) < len(whole):
        said.append(f"{len(table)} of {len(whole)} rows kept by `where`")
    rows = in_order(Rows.of(clock, values, said), values.kind)
    if values.kind in ("depth", "cumulative", "tips"):
        return intervals.record(rows, series, source)
    return instants.record(rows, series, source)


@contextmanager
def _without_collecting() -> Iterator[None]:
    """Python would search a long record's rows for cycles again and again, and they hold none."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
