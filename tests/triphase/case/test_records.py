"""Weather and river records as their exporters write them. The readings are made up."""

import numpy as np
import openpyxl
import pytest

import triphase
from fem.model.time_functions import integral
from triphase.case.schema.time_functions import Shape, build_time_function
from triphase.common.progress import Display
from triphase.execution.case import read_case
from triphase.execution.checking import describe

HOUR, DAY = 3600.0, 86400.0
SOIL = {
    "mechanics": {"model": "linear_elastic", "young": 2e4, "poisson": 0.3},
    "retention": {"model": "van_genuchten", "alpha": 0.1, "n": 1.6},
    "permeability": {"water": 1e-5, "relative": {"model": "mualem", "m": 0.375}},
    "specific_gravity": 2.65,
}
WALLS = {"left": {"ux": 0}, "right": {"ux": 0}, "bottom": {"ux": 0, "uy": 0, "pw": 0}}


def column(path, duration, key="rain", **series):
    top = {key: {"csv": str(path), **series}}
    return {
        "fluids": ["water"],
        "gravity": True,
        "mesh": {"rectangle": {"width": 1, "height": 2, "divisions": [1, 8]}},
        "materials": {"soil": SOIL},
        "initial": {"void_ratio": 0.7, "water_table": 0},
        "stages": [{"name": "on", "duration": duration, "boundaries": WALLS | {"top": top}}],
    }


def function_of(case, key="rain"):
    shape = Shape.model_construct(**case.resolved["stages"][0]["boundaries"]["top"][key])
    return build_time_function(shape, np.inf, ())


@pytest.fixture
def file(tmp_path):
    def write(content):
        path = tmp_path / "gauge.txt"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture
def depths(file):
    """The mm that fall in each of `count` intervals, in a case that gives no warning."""

    def read(content, step, count, warns="", **series):
        case = read_case(column(file(content), step * count, **series))
        assert warns in " ".join(case.notes) and bool(warns) == bool(case.notes)
        rain = function_of(case)
        return [round(1e3 * integral(rain, k * step, (k + 1) * step)[1], 9) for k in range(count)]

    return read


EXPORTS = {
    "Campbell": (
        '"TOA5","Hill","CR1000","7","Std.32","CPU:a.CR1","11","Hourly"\n'
        '"TIMESTAMP","RECORD","BattV","Rain_mm_Tot"\n"TS","RN","Volts","mm"\n"","","Smp","Tot"\n'
        '"2030-01-01 01:00:00",0,"NAN",2\n"2030-01-01 02:00:00",1,12.1,0\n'
        '"2030-01-01 03:00:00",2,12.1,4.5\n',
        {"time": "TIMESTAMP", "value": "Rain_mm_Tot"},
        HOUR,
        "2030-01-01 to 2030-01-01 03:00",
    ),
    "HOBO": (
        '\ufeff"Plot Title: 1020"\n'
        '"#","Date Time, GMT+09:00","Rain, mm (LGR S/N: 1020, SEN S/N: 7)",'
        '"Host Connected (LGR S/N: 1020)"\n1,01/13/30 11:00:00 PM,2.0,Logged,,Details\n'
        "2,01/14/30 12:00:00 AM,0.0,,,Series,3\n3,01/14/30 01:00:00 AM,4.5,\n",
        {"time": "Date Time", "value": "Rain"},
        HOUR,
        "2030-01-13 22:00 to 2030-01-14 01:00",
    ),
    "JMA": (
        "ダウンロードした時刻：2030/02/01 10:00:00\n"
        "\n,甲,甲,甲\n年月日時,降水量(mm),降水量(mm),降水量(mm)\n"
        ",,,\n,,品質情報,均質番号\n2030/1/1 23:00:00,2.0),5,1\n2030/1/1 24:00:00,--,8,1\n"
        "2030/1/2 1:00:00,4.5,8,1\n".encode("cp932"),
        {"time": "年月日時", "value": "降水量"},
        HOUR,
        "2030-01-01 22:00 to 2030-01-02 01:00",
    ),
    "DWD": (
        "STATIONS_ID;MESS_DATUM;QN_8;  R1;RS_IND;WRTR;eor\n   44;2030010123;  3;  2.0; 1;-999;eor\n"
        "   44;2030010200;  3;  0.0; 0;-999;eor\n   44;2030010201;  3;  4.5; 1;-999;eor\n\x1a",
        {"time": "MESS_DATUM", "value": "R1"},
        HOUR,
        "2030-01-01 22:00 to 2030-01-02 01:00",
    ),
    "KNMI": (
        "# BRON: KNMI\n"
        "# STN  LON(east)  LAT(north)\n# 260  5.180  52.100\n# RH : Uursom (in 0.1 mm)\n"
        "# STN,YYYYMMDD,   HH,   DD,  T10,   RH\n#\n  260,20300101,   23,  200,     ,   20\n"
        "  260,20300101,   24,  210,   11,   -1\n  260,20300102,    1,  190,     ,   45\n",
        {"time": "YYYYMMDD", "value": "RH"},
        HOUR,
        "2030-01-01 22:00 to 2030-01-02 01:00",
    ),
    "BoM": (
        "Product code,Bureau of Meteorology station number,Year,Month,Day,Rainfall amount "
        "(millimetres),Period over which rainfall was measured (days),Quality\n"
        "IDCJAC0009,009021,2030,01,31,2.0,1,Y\nIDCJAC0009,009021,2030,02,01,0.0,,Y\n"
        "IDCJAC0009,009021,2030,02,02,4.5,1,N\n",
        {"time": "Day", "value": "Rainfall amount"},
        DAY,
        "2030-01-30 to 2030-02-02",
    ),
    "NOAA": (
        '"STATION","NAME","DATE","PRCP","PRCP_ATTRIBUTES"\n'
        '"US1","A, NY US","2030-01-01","20",",,N"\n'
        '"US1","A, NY US","2030-01-02","T","T,,N"\n"US1","A, NY US","2030-01-03","45",",,N"\n',
        {"time": "DATE", "value": "PRCP", "unit": "0.1 mm"},
        DAY,
        "2030-01-01 to 2030-01-04",
    ),
    "MIDAS": (
        "Conventions,G,BADC-CSV,1\nlocation,G,51.4,-0.4\nlong_name,ob_end_time,End of the hour,1\n"
        "long_name,prcp_amt,Precipitation amount,mm\ndata\nob_end_time,id,ob_hour_count,prcp_amt\n"
        "2030-01-01 08:00:00,5,1,2\n2030-01-01 09:00:00,5,1,0\n2030-01-01 09:00:00,5,12,9\n"
        "2030-01-01 10:00:00,5,1,4.5\nend data\n",
        {"time": "ob_end_time", "value": "prcp_amt", "where": {"ob_hour_count": 1}},
        HOUR,
        "2030-01-01 07:00 to 2030-01-01 10:00",
    ),
    "USGS": (
        "# U.S. Geological Survey\n#\nagency_cd\tsite_no\tdatetime\ttz_cd\t1_00045\n"
        "5s\t15s\t20d\t6s\t14n\n"
        "USGS\t01\t2030-01-01 00:00\tEST\t2\nUSGS\t01\t2030-01-01 01:00\tEST\t0\n"
        "USGS\t01\t2030-01-01 02:00\tEST\t4.5\n",
        {"time": "datetime", "value": "1_00045", "unit": "mm"},
        HOUR,
        "2030-01-01 to 2030-01-01 03:00",
    ),
    "no headings": (
        "2030 1 1 22 2\n2030 1 1 23 0\n2030 1 2 0 4.5\n",
        {"time": [1, 2, 3, 4], "value": 5, "unit": "mm"},
        HOUR,
        "2030-01-01 22:00 to 2030-01-02 01:00",
    ),
    "newest first": (
        "Datum;Zeit;Regen [mm]\n14.01.2030;00:00;4,5\n13.01.2030;23:00;0\n13.01.2030;22:00;2\n"
        "Summe;;6,5\n",
        {"time": "Datum", "value": "Regen"},
        HOUR,
        "2030-01-13 22:00 to 2030-01-14 01:00",
    ),
    "day of the year": (
        "Year,DOY,hhmm,rain_mm\n2030,31,2300,2\n2030,31,2400,0\n2030,32,100,4.5\n",
        {"time": "DOY", "value": "rain"},
        HOUR,
        "2030-01-31 23:00 to 2030-02-01 02:00",
    ),
    "seconds from 1970": (
        "t,rain (mm)\n1893456000,2\n1893459600,0\n1893463200,4.5\n",
        {"time": "t", "value": "rain"},
        HOUR,
        "2030-01-01 to 2030-01-01 03:00",
    ),
    "a spreadsheet's days": (
        "t,rain (mm)\n47484,2\n47484.041667,0\n47484.083333,4.5\n",
        {"time": "t", "value": "rain", "time_unit": "day"},
        HOUR,
        "2030-01-01 to 2030-01-01 03:00",
    ),
    "summer time ends": (
        "t,rain (mm)\n2030-10-27 01:00,2\n2030-10-27 01:00,0\n2030-10-27 02:00,4.5\n",
        {"time": "t", "value": "rain", "time_zone": "Europe/London"},
        HOUR,
        "2030-10-27 to 2030-10-27 03:00",
    ),
}


@pytest.mark.parametrize("name", EXPORTS)
def test_each_export_gives_its_depths_and_its_period(depths, file, name):
    content, keys, step, period = EXPORTS[name]
    assert depths(content, step, 3, **keys) == [2, 0, 4.5]
    (account,) = read_case(column(file(content), step, **keys)).files
    assert f"from {period}; " in account and "6.5 mm in all" in account


def test_the_met_offices_months(file):
    content = (
        "Hilltop\nLocation 507800E 176700N, Lat 51.479 Lon -0.449, 25m amsl\n"
        "Missing data (more than 2 days missing in month) is marked by  ---.\n"
        "   yyyy  mm   tmax    tmin      af    rain     sun\n"
        "              degC    degC    days      mm   hours\n"
        "   2030   1    8.9     3.3    ---     62.0    ---\n"
        "   2030   2    7.9     2.2      3     28.0*   55.1#\n"
        "   2030   3   14.2     3.8      0     15.5    90.0#  Provisional\nSite closed\n"
    )
    case = read_case(column(file(content), 90 * DAY, time="yyyy", value="rain"))
    rates = [function_of(case).at(day * DAY)[1] * DAY * 1e3 for day in (30.9, 31.1, 58.9, 89.9)]
    assert rates == pytest.approx([2, 1, 1, 0.5]) and not case.notes


def hourly(*cells, heading="rain (mm)"):
    rows = [
        f"2030-01-01 {hour:02}:00,{cell}\n" for hour, cell in enumerate(cells) if cell != "no row"
    ]
    return f"date,{heading}\n" + "".join(rows)


NAMES = {"time": "date", "value": "rain"}


@pytest.mark.parametrize("mark", ["", "NaN", "-999", "9999", "///", "no row"])
@pytest.mark.parametrize(
    ("gaps", "filled"),
    [
        ("zero", [2, 0, 0, 8]),
        ("interpolate", [2, 4, 6, 8]),
        ("previous", [2, 2, 2, 8]),
    ],
)
@pytest.mark.parametrize("heading", ["rain (mm)", "rain (mm/h)"])
def test_a_gap_is_refused_until_the_user_says_how_to_fill_it(depths, mark, gaps, filled, heading):
    content, keys = hourly(0, 0, 2, mark, mark, 8, 0, heading=heading), NAMES | {"hold": True}
    with pytest.raises(triphase.InputError, match="line [45]: .*`gaps: zero`"):
        depths(content, HOUR, 6, **keys)
    one_piece = (mark, gaps) == ("no row", "interpolate")
    found = depths(content, HOUR, 6, gaps=gaps, **keys)
    assert found[2:] == ([2, 5, 5, 8] if one_piece else filled)
    assert depths(content, HOUR, 3, **keys) == [0, 0, 2]
    assert depths(content, HOUR, 2, period={"from": "2030-01-01 05:00"}, **keys) == [8, 0]


def test_heavy_rain_is_no_mark_and_a_unit_may_follow_each_number(depths):
    assert depths(hourly(400, 999, 99.9), HOUR, 3, unit="0.1 mm", warns="overrules", **NAMES)[
        1:
    ] == [99.9, 9.99]
    assert depths(hourly("2 mm", "0 mm", "1.5 mm", heading="rain"), HOUR, 3, **NAMES) == [2, 0, 1.5]


def test_a_reading_may_hold_all_that_fell_since_the_last(depths):
    keys = NAMES | {"gaps": "spread", "stamps": "end"}
    for mark in ("", "no row"):
        assert depths(hourly(1, 0, mark, mark, 9, 1), HOUR, 6, **keys) == [1, 0, 3, 3, 3, 1]
    content, keys, *_ = EXPORTS["BoM"]
    content = content.replace("0.0,,Y", ",,").replace("4.5,1", "4.5,2")
    assert depths(content, DAY, 3, **keys) == [2, 2.25, 2.25]


def test_a_stamp_starts_or_ends_its_interval(depths):
    keys = NAMES | {"period": {"from": "2030-01-01 01:00", "to": "2030-01-01 03:00"}}
    for heading in ("rain (mm)", "rain (mm/h)"):
        content = hourly(4, 1, 3, 2, 5, heading=heading)
        assert depths(content, HOUR, 3, stamps="start", **keys) == [1, 3, 0]
        assert depths(content, HOUR, 3, stamps="end", **keys) == [3, 2, 0]


@pytest.mark.parametrize("heading", ["rain (mm)", "rain (mm/h)"])
def test_a_record_that_ends_wet_does_not_rain_on(depths, heading):
    content, keys = hourly(0, 0, 0, 7, heading=heading), NAMES | {"hold": True}
    assert depths(content, HOUR, 6, "lasts 4 h, but acts for 6 h", **keys) == [0, 0, 0, 7, 0, 0]
    assert depths(content, HOUR, 6, gaps="zero", **keys) == [0, 0, 0, 7, 0, 0]


def test_a_later_stage_that_carries_the_rain_counts_too(file):
    case = column(file(hourly(0, 2, 0, 7)), 4 * HOUR, **NAMES)
    case["stages"].append({"name": "more", "duration": HOUR})
    assert "acts for 5 h" in read_case(case).notes[0]
    case["stages"][1]["boundaries"] = {"top": {"rain": 0}}
    assert not read_case(case).notes


def test_running_totals(depths):
    content = hourly(10, 12, "", 16, 15.9, 17, 0.5, 1)
    assert depths(content, HOUR, 7, kind="cumulative", **NAMES) == [2, 2, 2, 0, 1, 0.5, 0.5]
    named = hourly(1, 3, 3, 7, heading="Accumulated rain (in)")
    assert depths(named, HOUR, 3, time=1, value=2) == [50.8, 0, 101.6]
    assert depths(hourly(1, 2, 3), HOUR, 3, "keeps rising", **NAMES) == [1, 2, 3]
    with pytest.raises(triphase.InputError, match="kind: is needed.*`kind: cumulative`"):
        depths(hourly(*range(20)), HOUR, 3, **NAMES)


def test_tips_of_a_bucket(depths):
    moments = ("00:01:10", "00:07:00", "00:07:00", "00:31:40")
    stamps = [f"13 Jan 2030 {moment}" for moment in moments]
    alone = "date\n" + "\n".join(stamps)
    assert depths(alone, 600, 4, time="date", tip="0.2 mm") == [0.6, 0, 0, 0.2]
    counts = "date,Event\n" + "".join(f"{stamp},{k}\n" for k, stamp in enumerate(stamps))
    keys = {"time": "date", "value": "Event", "tip": "0.5 mm", "kind": "cumulative"}
    assert depths(counts, 1830, 1, **keys) == [1.5]
    sizes = "date,rain (mm)\n" + "".join(f"{stamp},0.2\n" for stamp in stamps)
    whole = {"period": {"from": "2030-01-12 23:00", "to": "2030-01-13 02:00"}, "interval": "1 h"}
    assert depths(sizes, HOUR, 3, kind="tips", **NAMES, **whole) == [0, 0.8, 0]
    with pytest.raises(triphase.InputError, match="kind: tips"):
        depths(sizes, 600, 4, **NAMES)


def test_a_river_gauge(file):
    content = hourly(1.0, 1.5, -999, 2.5, 2.4, heading="Level (m AOD)")
    keys = {"time": "date", "value": "level", "offset": "-50 cm"}
    with pytest.raises(triphase.InputError, match="line 4: '-999'.*`gaps: interpolate`"):
        read_case(column(file(content), 4 * HOUR, "water_level", **keys))
    case = read_case(column(file(content), 9 * HOUR, "water_level", gaps="interpolate", **keys))
    assert function_of(case, "water_level").at(2 * HOUR)[1] == pytest.approx(1.5)
    assert "its last value goes on" in case.notes[0]


@pytest.mark.parametrize(
    ("content", "keys", "words"),
    [
        (hourly(1, 0, 2, heading="rain"), {}, "unit: is needed"),
        (hourly(1, 0, 2), {"period": {"from": "2031-01-01"}}, "holds none of the record"),
        (hourly(1, 0, 2), {"period": {"from": "2029-12-01"}}, "is before the record"),
        (hourly(1, 0, 2), {"period": {"from": "01/01/2030"}}, "year first"),
        (hourly(1, 0, 2), {"kind": "rate"}, "such as mm/h"),
        (hourly(1, 0, 2), {"time_zone": "Nowhere/Town"}, "such as Europe/London"),
        (hourly(1), {}, "interval: is needed"),
        (
            "STN,date,rain (mm)\n1,2030-01-01,0\n2,2030-01-01,0\n",
            {},
            "where: {STN: ...}` from: 1, 2",
        ),
        ("date,rain (mm)\n2030-01-01,0\n2030-02-30,0\n", {}, "line 3.*cannot be read as a date"),
    ],
)
def test_what_is_open_is_asked_by_its_key(file, content, keys, words):
    with pytest.raises(triphase.InputError, match=words):
        read_case(column(file(content), HOUR, **NAMES, **keys))


def test_a_workbook(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "gauge.xlsx"
    book.active.append(["date", "rain (mm)"])
    for day, depth in ((1, 2.5), (2, 0), (3, 1)):
        book.active.append([np.datetime64(f"2030-01-0{day}T00").item(), depth])
    book.save(path)
    assert "3.5 mm in all" in read_case(column(path, DAY, **NAMES)).files[0]


def test_the_depths_reach_the_ground_and_the_report_says_how_they_were_read(file, tmp_path):
    content, keys, step, _ = EXPORTS["Campbell"]
    case = column(file(content), 3 * step, **keys)
    history = triphase.run(case, tmp_path / "out").history
    fallen = history["top.water_volume"][-1] + history["top.runoff_volume"][-1]
    assert fallen == pytest.approx(6.5e-3, rel=1e-9)
    assert "a Campbell TOA5 file" in (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert "TOA5" in "".join(describe(read_case(case), Display()))


@pytest.mark.parametrize(
    "other", ["HR,80,75,90", "Sunrise,06:40,06:38,06:36", "H (cm),215,340,375", "Min (degC),3,4,5"]
)
def test_other_columns_are_not_taken_for_the_hour(depths, other):
    rows = zip(
        ("date", *(f"2030-03-1{k}" for k in "345")),
        ("rain (mm)", 2, 0, 1),
        other.split(","),
        strict=True,
    )
    assert depths("".join("{},{},{}\n".format(*row) for row in rows), DAY, 3, **NAMES) == [2, 0, 1]


@pytest.mark.parametrize(
    "stamps",
    [
        ("2030-03-10 01:00 EST", "2030-03-10 03:00 EDT", "2030-03-10 04:00 EDT"),
        ("2030-03-31 00:00 GMT", "2030-03-31 02:00 BST", "2030-03-31 03:00 BST"),
        ("1/13/30 11:30 p", "1/14/30 12:30 a", "1/14/30 1:30 a"),
        ("2030-01-13 00:00:00,2300", "2030-01-14 00:00:00,0000", ",0100"),
        ("23:00", "24:00", "25:00"),
    ],
)
def test_hours_that_follow_each_other(depths, stamps):
    rows = "".join(f"{stamp},{depth}\n" for stamp, depth in zip(stamps, (2, 0, 1), strict=True))
    heading = "date,time" if "," in stamps[0] else "date"
    assert depths(f"{heading},rain (mm)\n{rows}", HOUR, 3, **NAMES) == [2, 0, 1]


def test_elapsed_times_take_the_unit_that_their_heading_names(depths):
    keys = {"time": 1, "value": 2}
    assert depths("t (mm:ss),rain (mm)\n00:00,2\n10:00,0\n20:00,1\n", 600, 3, **keys) == [2, 0, 1]
    assert depths("Hour,rain (mm)\n0,2\n1,0\n2,1\n", HOUR, 3, **keys) == [2, 0, 1]


def test_a_period_does_not_hide_that_the_record_is_shorter(depths):
    period = {"to": "2030-01-02"}
    assert depths(hourly(2, 0, 1), HOUR, 4, "lasts 3 h", period=period, **NAMES) == [2, 0, 1, 0]


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ((0, 7999, 1), "more rain than has ever been measured"),
        ((510, 510, 512, 515, 514.9, *[515] * 9, 516), "`kind: cumulative`"),
        ((0, 1, 2, 3, *[8] * 12, 1, 2, 3, 3, 3, 0), "`kind: cumulative`"),
    ],
)
def test_numbers_that_are_no_depths_are_refused(depths, cells, words):
    with pytest.raises(triphase.InputError, match=words):
        depths(hourly(*cells), HOUR, 3, **NAMES)


def test_noaa_lists_only_the_wet_hours(depths):
    content = "STATION,DATE,HPCP\nA,20300101 01:00,0.1\nA,20300101 05:00,0.2\n"
    keys = {"time": "DATE", "value": "HPCP", "unit": "in", "gaps": "zero"}
    assert depths(content, HOUR, 5, **keys) == [2.54, 0, 0, 0, 5.08]


def test_a_list_of_changes_has_no_gaps(depths):
    content = "t (h),rain (mm/h)\n0,1\n1,2\n2,3\n5,4\n"
    keys = {"time": "t", "value": "rain", "hold": True, "gaps": "zero"}
    assert depths(content, HOUR, 6, **keys) == [1, 2, 3, 3, 3, 0]


def test_a_gap_after_the_period_does_not_matter(depths):
    keys = NAMES | {"hold": True, "period": {"to": "2030-01-01 02:00"}}
    assert depths(hourly(1, 2, "", 4, 5, heading="rain (mm/h)"), HOUR, 3, **keys) == [1, 2, 0]
