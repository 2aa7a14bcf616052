"""What the usual exporters of weather records mean, but do not say in their files."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from triphase.case.schema.series import Series
from triphase.readers.tables import Table

# Columns that tell apart records which share a file.
STATIONS = ("STN", "STATION", "STATIONS_ID", "site_no", "src_id", "REPORT_TYPE", "ob_hour_count")
DWD_DEPTHS = ("R1", "RS", "RSK", "RS_01", "RS_05", "RWS_10", "MO_RR")


class Source(NamedTuple):
    """The conventions of one exporter.

    Attributes:
        units: of its columns, by their headings.
        stamps: whether the times of its totals "start" or "end" their intervals.
        nothing: cells that stand for no rain, or for a trace.
        span: the heading of a column that gives the number of intervals which a total covers.
        interval: that of each total, in s, if only the wet ones are listed.
        has_means: whether a rate is the mean over its interval.
    """

    name: str = ""
    units: Mapping[str, str] = {}
    stamps: str = "start"
    nothing: tuple[str, ...] = ()
    span: str | None = None
    interval: float | None = None
    has_means: bool = False


def recognised(table: Table, series: Series) -> Source:
    """The exporter that the file's titles and headings show; a plain `Source` if none."""
    _refuse_several_stations(table, series)
    headings = " ".join(column.name for column in table.columns)
    first = [column.cells[0] for column in table.columns]
    is_daily = not any(re.search(r"\d:\d\d|時", cell) for cell in first) and not table.has("時")
    if re.match(r"\W*TOA5\b", table.preamble):
        return Source("a Campbell TOA5 file", stamps="end", has_means=True)
    if "LGR S/N" in headings or "Plot Title" in table.preamble:
        return Source("a HOBO export", stamps="end")
    if table.has("MESS_DATUM"):
        stamps = "start" if len(table.column("MESS_DATUM").cells[0]) == len("YYYYMMDD") else "end"
        return Source("a DWD export", dict.fromkeys(DWD_DEPTHS, "mm"), stamps)
    if table.has("STN") and table.has("YYYYMMDD"):
        units = dict.fromkeys(("RH", "RD", "EV24"), "0.1 mm")
        stamps = "end" if table.has(("HH", "H", "RD")) else "start"
        return Source("a KNMI export", units, stamps, nothing=("-1",))
    if table.has(span := "Period over which rainfall was measured"):
        return Source("a BoM export", stamps="end", span=span)
    if "ダウンロードした時刻" in table.preamble or table.has(("年月日", "年月日時")):
        return Source("a JMA export", stamps="start" if is_daily else "end", nothing=("--",))
    if table.has("prcp_amt"):
        return Source("a Met Office MIDAS file", {"prcp_amt": "mm"}, "end")
    if table.has("STATION") and table.has(("PRCP", "HPCP", "QPCP", "HourlyPrecipitation")):
        interval = {"HPCP": 3600.0, "QPCP": 900.0}.get((series.value or "").upper())
        return Source("a NOAA export", stamps="start" if is_daily else "end", interval=interval)
    return Source()


def _refuse_several_stations(table: Table, series: Series) -> None:
    for column in (c for c in table.columns if c.name.casefold() in map(str.casefold, STATIONS)):
        held = dict.fromkeys(column.cells)
        is_chosen = column.name.casefold() in map(str.casefold, series.where or ())
        if len(held) > 1 and not is_chosen:
            cure = f"Choose with `where: {{{column.name}: ...}}` from: {', '.join(held):.300}."
            raise table.error(f"holds several records. {cure}")
