"""Random tables, written in random layouts, are read back unchanged. Each seed is one table."""

import random
from datetime import datetime, timedelta

import pytest

from triphase.readers.tables import read_table
from triphase.readers.tables.dates import EPOCH, read_dates

HEADINGS = {
    "rain": "mm",
    "axial strain": "%",
    "deviator stress": "kPa",
    "Höhe": "m",
    "void ratio": "-",
    "flow": "mm/h",
}
STAMPS = (
    "%Y-%m-%d %H:%M",
    "%Y-%m-%dT%H:%M:%SZ",
    "%Y/%m/%d %H:%M:%S",
    "%d/%m/%Y %H:%M",
    "%d.%m.%y %H:%M",
    "%m/%d/%Y %I:%M %p",
    "%m/%d/%y %I:%M:%S %p",
    "%d %b %Y %H:%M",
    "%d-%b-%Y %H:%M",
    "%B %d, %Y %I:%M %p",
    "%a %d %b %Y %H:%M",
    "%H:%M %d/%m/%Y",
    "%Y%m%d%H%M",
    "%Y%m%dT%H%M%S",
)
TITLES = ("Site 4, north face", "# exported 2030-01-05", "Logger: CR300; firmware 7.2", "", "Test")
FOOTERS = ("End of record", "# 3 warnings", "", "Checked by the laboratory on 2030-02-01")
ENCODINGS = ("utf-8", "utf-8-sig", "utf-16", "cp1252")


def head(rng, names, units):
    """The rows of a heading, in one of the usual ways."""
    style = rng.choice(["brackets", "square", "unit row", "two rows", "logger"])
    if style in ("brackets", "square"):
        form = "{} ({})" if style == "brackets" else "{} [{}]"
        return [[form.format(n, u) if u else n for n, u in zip(names, units, strict=True)]]
    unit_row = [f"[{unit}]" if unit and rng.random() < 0.5 else unit for unit in units]
    if style == "two rows":
        words = [name.partition(" ") for name in names]
        return [[word[0] for word in words], [word[2] for word in words], unit_row]
    return [names, unit_row, *[["", *["Avg"] * (len(names) - 1)]] * (style == "logger")]


def written(rng, rows, separator):
    if separator == "columns":
        widths = [max(len(row[k]) for row in rows) + 3 for k in range(len(rows[0]))]
        justify = rng.choice([str.ljust, str.rjust])
        return ["".join(map(justify, row, widths)) for row in rows]
    quote_all, ending = rng.random() < 0.2, separator * (rng.random() < 0.2)
    gap = separator + " " * (separator != "\t" and rng.random() < 0.2)
    return [
        gap.join(f'"{c}"' if quote_all or separator in c else c for c in row) + ending
        for row in rows
    ]


@pytest.mark.parametrize("seed", range(400))
def test_a_random_table_is_read_back(tmp_path, seed):
    rng = random.Random(seed)
    names = rng.sample(list(HEADINGS), rng.randint(1, 4))
    start = datetime(rng.randint(1975, 2060), rng.randint(1, 12), rng.randint(13, 25), 3)
    step = timedelta(minutes=rng.choice([10, 60, 1440]))
    stamps = [start + k * step for k in range(rng.choice([3, 30, 200]))]
    values = [[round(rng.uniform(-50, 900), rng.choice([1, 2, 4])) for _ in stamps] for _ in names]
    separator, form = rng.choice([",", ";", "\t", "|", "columns"]), rng.choice(STAMPS)
    mark = rng.choice(".,")
    rows = [
        [f"{stamp:{form}}", *(f"{column[k]:.4f}".replace(".", mark) for column in values)]
        for k, stamp in enumerate(stamps)
    ]
    has_headings = rng.random() < 0.85
    top = head(rng, ["time", *names], ["", *map(HEADINGS.get, names)]) if has_headings else []
    top = (
        [
            [rng.choice([str, str.title])(c) if not k else c for c in row]
            for k, row in enumerate(top)
        ]
        if len(top) > 1
        else top
    )
    lines = written(rng, top + rows, separator)
    for extra in ("", "# moved the gauge"):
        if rng.random() < 0.3:
            lines.insert(rng.randint(len(top) + 1, len(lines)), extra)
    lines = [
        *rng.sample(TITLES, rng.randint(0, 3)),
        *lines,
        *rng.sample(FOOTERS, rng.randint(0, 2)),
    ]
    path = tmp_path / "table.txt"
    path.write_bytes(rng.choice(["\n", "\r\n"]).join(lines).encode(rng.choice(ENCODINGS)))

    wanted = ["time", *names] if has_headings else [str(k + 1) for k in range(len(names) + 1)]
    table = read_table(path, wanted)
    clock, *columns = map(table.column, wanted)
    assert [column.numbers() for column in columns] == values
    if has_headings:
        assert [column.unit for column in columns] == [HEADINGS[name] for name in names]
    is_open = "%y" in form and form.startswith("%d") and stamps[0].date() == stamps[-1].date()
    seconds = read_dates(clock, "day_first" if is_open else None).seconds
    assert seconds.tolist() == [(stamp - EPOCH).total_seconds() for stamp in stamps]
