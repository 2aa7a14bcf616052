import pytest

from triphase.common.errors import InputError
from triphase.execution.case import read_case
from triphase.readers.tables import read_table

EXPECTED = [[0, 1e-6], [3600, 0], [7200, 5e-7]]


@pytest.fixture
def rain(child):
    def read(content, keys="time: time, value: rain", duration="1 h"):
        series = f"{{csv: gauge.csv, {keys}}}"
        stage = f"name: load, duration: {duration}, boundaries: {{top: {{rain: {series}}}}}"
        path = child(f"stages: [{{{stage}}}]")
        raw = content if isinstance(content, bytes) else content.encode()
        (path.parent / "gauge.csv").write_bytes(raw)
        return read_case(path).resolved["stages"][0]["boundaries"]["top"]["rain"]["table"]

    return read


@pytest.mark.parametrize(
    "content",
    [
        "time (h),rain [mm/h]\n0,3.6\n1,0\n2,1.8\n",
        "Gauge 4, north\n\nTIME;Rain;note\nh;mm/h;\n0;3,6;ok\n;;\n# moved\n1;0\n2;1,8;\n",
        "time (h)\train (mm/h)\r\n0\t3.6\r\n1\t0\r\n2\t1.8".encode("utf-16"),
        "Süd, 20 °C\ntime (min)  rain (mm/h)\n0  3.6\n60  0\n120  1.8".encode("cp1252"),
        'time,rain,note\n0,1e-6,"two\nlines"\n3600,0,5" pipe\n7200,5e-7,3" pipe',
        "time,rain\n# h,mm/h\n0,3.6\n1,0\n2,1.8",
        "Date,Time,rain (mm/h)\n2024-02-29,23:00,3.6\n2024-03-01,00:00,0\n2024-03-01,1:00,1.8",
        "TIME (H),RAIN (MM/H)\n0,3.6\n1,0\n2,1.8\n",
        "# time,rain\n0,1e-6\n3600,0\n7200,5.0E-07",
        "time,rain (mm/h)\n2024/2/29 23:00,3.6\n2024/2/29 24:00,0\n2024-03-01T01:00,1.8",
    ],
)
def test_a_series_however_it_was_saved(rain, content):
    assert rain(content) == EXPECTED


@pytest.mark.parametrize(
    ("time", "value", "encoding"), [("時間", "雨量", "cp932"), ("время", "дождь", "cp1251")]
)
def test_the_headings_settle_the_code_page(rain, time, value, encoding):
    content = f"{time},{value}\n0,3.6\n1,0\n2,1.8".encode(encoding)
    assert rain(content, f"time: {time}, value: {value}, time_unit: h, unit: mm/h") == EXPECTED


@pytest.mark.parametrize(
    ("content", "line", "words"),
    [
        ("time,rain\n0,1\n1,\n", 3, "empty cell.*missing reading"),
        ("time,rain\n0,n/a\n1,2\n", 2, "missing reading"),
        ("time,rain\n0,1\n#N/A,2\n", 3, "not a number"),
        ("time,rain\n0,1\n1,-999\n", 3, "missing reading"),
        ("time,rain\n0,1\n1,-5\n", 3, "negative.*missing: -5"),
        ("time,rain\n5,1\n1,1\n", 3, "back in time"),
        ("time,rain\n0,1,5\n", 2, "3 cells"),
        ("time;rain\n0;1,250\n", 2, "decimal comma or a thousands"),
        ("time,rain\n01/02/2024,0\n01/03/2024,0\n", 2, "day_first` or `dates: month_first"),
        ("time,rain\n45352.4,1\n45353.4,1\n", 2, "number for a date"),
        ("time,rain (mm/h)\n2024-03-01,1\n2024-03-01,2\n2024-03-01,3\n", 4, "third row"),
        (
            "time,rain\n" + "".join(f"2024-03-01 {h}:00,1e-6\n" for h in (*range(7), 23)),
            8,
            "17 h with no rows",
        ),
        ("time,rian\n0,1\n", 1, "Choose from: time, rian"),
        ("time,rain,Rain\n0,1,2\n", 1, "2 columns"),
    ],
)
def test_no_row_is_dropped_or_guessed(rain, content, line, words):
    with pytest.raises(InputError, match=f"gauge.csv, line {line}: .*{words}"):
        rain(content, duration="1 day")


def test_the_cases_unit_overrules_the_files_with_a_warning(rain, caplog):
    table = rain("time,rain (mm/h)\n0,86.4", "time: time, value: rain, unit: mm/day")
    assert table == [[0, 1e-6]] and "overrules the file's mm/h" in caplog.text


def test_a_table_whose_headings_are_unknown(tmp_path):
    path = tmp_path / "design.csv"
    path.write_text("Design 2\nmodel;load (kPa)\nsoft;1.200,5\nstiff;7\n")
    table = read_table(path)
    assert table.column("Model").cells == ["soft", "stiff"]
    assert (table.columns[1].unit, table.columns[1].numbers()) == ("kPa", [1200.5, 7])


def test_units_at_the_end_of_headings(rain):
    content = "time_min,rain_mm_h\n0,3.6\n60,0\n120,1.8"
    assert rain(content, "time: time_min, value: rain_mm_h") == EXPECTED


def test_depths_are_a_rate_only_over_the_rates_own_interval(rain):
    keys = "time: time, value: rain, unit: mm/h"
    assert rain("time (h),rain (mm)\n0,3.6\n1,0\n2,1.8", keys) == EXPECTED
    with pytest.raises(InputError, match="holds a depth for each 10 min. Remove it"):
        rain("time (min),rain (mm)\n0,3.6\n10,0\n20,1.8", keys)
