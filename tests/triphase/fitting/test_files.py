"""Laboratory files as people save them."""

from pathlib import Path

import openpyxl
import pytest

import triphase
from benchmarks.fitting import plans
from triphase.case.schema.base import FileName, Invalid
from triphase.fitting.source import Source

PUBLIC = Path(__file__).parents[3] / "shared/data"
ROWS = [(10, 0.985), (100.5, 0.85), (1200, 0.6)]
CLEAN = "stress (kPa),void ratio\n10,0.985\n100.5,0.85\n1200,0.6\n"
COMMAS = CLEAN.replace(",", ";").replace(".", ",")


def read(path, kind="oedometer", **more):
    source = Source.model_validate({"type": kind, "file": FileName.within("", str(path)), **more})
    return list(zip(*source.read().values.values(), strict=True))


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (CLEAN, "utf-8-sig"),
        (CLEAN.replace(",", "\t").replace("\n", "\r\n"), "utf-16"),
        (f"圧密試験の結果\n{CLEAN}", "shift_jis"),
        (f"Ödometer;;\n;;\n{COMMAS.replace('kPa', 'kN/m²')}\n;\n", "cp1252"),
        (CLEAN.upper().replace("\n100", "\n\n# reloaded\n100"), "utf-8"),
        ("# stress  e\nkPa -\n 10  0.985\n100.5 0.85\n1.2e3 0.6", "utf-8"),
    ],
)
def test_text_tables(tmp_path, text, encoding):
    (path := tmp_path / "test.txt").write_bytes(text.encode(encoding))
    assert read(path) == ROWS


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace(" (kPa)", ""), "has no unit"),
        (CLEAN.replace("0.85", ""), "line 3.*empty cell"),
        (CLEAN + "Checked by the laboratory\n", "line 5"),
        (CLEAN.replace(".", ","), "line 2.*decimal comma"),
        ("stress (kPa);e\n1,250;1\n2,500;1\n", "thousands separator"),
        ("stress (kPa),effective stress (kPa),e\n1,1,1\n", "2 columns"),
        ("step,stress (kPa),e\nA,10,1\nB,20,0.9\nTotal,30,1.9\n", "line 4.*no reading"),
        ("stress (kPa),strain\n10,0.9\n", "has no unit"),
    ],
)
def test_doubt_is_named_and_no_row_is_dropped(tmp_path, text, message):
    (path := tmp_path / "test.csv").write_text(text)
    with pytest.raises(triphase.InputError, match=message):
        read(path)


def test_workbooks(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "test.xlsx"
    book.active.append(["Notes"])
    sheet = book.create_sheet("Test 1")
    for row in (["Oedometer"], [], [None, "Stress\n(kPa)", "e"], *([None, *row] for row in ROWS)):
        sheet.append(row)
    book.save(path)
    assert read(path) == ROWS
    book.copy_worksheet(sheet)
    book.save(path)
    assert read(path, sheet="test 1") == ROWS
    with pytest.raises(triphase.InputError, match="Choose one with `sheet`"):
        read(path)
    path.write_bytes(path.read_bytes()[:500])
    with pytest.raises(triphase.InputError, match="cannot be read as a workbook"):
        read(path)


def test_ags(tmp_path):
    rows = [["GROUP", "CONS"], ["HEADING", "LOCA_ID", "CONS_INCF", "CONS_INCE"]]
    rows += [
        ["UNIT", "", "kPa", ""],
        ["DATA", "BH2", 5, 1],
        *(["DATA", "BH1", *row] for row in ROWS),
    ]
    text = "".join(",".join(f'"{cell}"' for cell in row) + "\r\n" for row in rows)
    (path := tmp_path / "site.AGS").write_bytes(text.encode("utf-8-sig"))
    assert read(path, where={"loca_id": "bh1"}) == ROWS
    with pytest.raises(triphase.InputError, match="several samples.*BH2, BH1"):
        read(path)
    with pytest.raises(Invalid, match="matches no row"):
        read(path, where={"LOCA_ID": "BH3"})
    with pytest.raises(triphase.InputError, match="no group CMPT"):
        read(path, "compaction")


@pytest.mark.skipif(not PUBLIC.exists(), reason="the public data are not distributed")
def test_public_files_are_read_as_they_are():
    entries = [dict(plan["data"][0]) for plan in plans.others(PUBLIC).values()]
    counts = [len(read(entry.pop("file"), entry.pop("type"), **entry)) for entry in entries]
    assert counts[1:] == [24, 27, 5, 3, 3]
    lines = (PUBLIC / "hostun_sand.dat").read_text().splitlines()
    assert counts[0] == sum(line[:1].isdigit() for line in lines)
    csv, xlsx = (
        read(PUBLIC / f"pysigmap_testData.{kind}", units={"stress": "kPa"})
        for kind in ("csv", "xlsx")
    )
    assert csv == xlsx


def test_the_unit_says_which_water_content_and_idle_columns_are_named(tmp_path):
    def measured(kind, text):
        (path := tmp_path / "a.csv").write_text(text, encoding="utf-8")
        return Source.model_validate({"type": kind, "file": FileName.within("", str(path))}).read()

    found = measured("retention", "suction (kPa),Water content (cm³/cm³),e\n1,0.4,1\n9,0.3,1\n")
    assert list(found.values) == ["suction", "volumetric_water_content"]
    assert found.account.endswith("not used: e")
    with pytest.raises(triphase.InputError, match="unit of volumetric"):
        measured("compaction", "w (m3/m3),dry density (t/m3)\n0.2,1.7\n")


def workbook(folder, rows, percent=None):
    book, path = openpyxl.Workbook(), folder / "test.xlsx"
    book.active.append(["Cover sheet"])
    sheet = book.create_sheet("Data")
    for row in rows:
        sheet.append(row)
    for cell in sheet[percent] if percent else ():
        cell.number_format = "0.00%"
    book.save(path)
    return path


@pytest.mark.parametrize("heading", ["Axial strain (%)", "Axial strain"])
def test_cells_shown_as_percentages(tmp_path, heading):
    rows = [(10, 0.005), (100, 0.0725)]
    assert read(workbook(tmp_path, [("stress (kPa)", heading), *rows], "B")) == [
        pytest.approx(row) for row in rows
    ]


def test_true_numbers_beside_text_with_decimal_commas(tmp_path):
    rows = [("stress (kPa)", "e"), (10, 1.082), (20, "0,93"), (40, 0.9)]
    assert read(workbook(tmp_path, rows)) == [(10, 1.082), (20, 0.93), (40, 0.9)]


def test_numbered_labels_are_no_comments_and_struck_out_rows_are(tmp_path):
    labelled = [(label, *row) for label, row in zip(("#1", "#2", "last"), ROWS, strict=True)]
    assert read(workbook(tmp_path, [("step", "stress (kPa)", "e"), *labelled])) == ROWS
    (path := tmp_path / "test.csv").write_text(CLEAN + "#2400,0.5\n")
    assert read(path) == ROWS


def test_doubts_in_a_workbook_are_named(tmp_path):
    merged = [(label, *row) for label, row in zip(("A", None, "B"), ROWS, strict=True)]
    path = workbook(tmp_path, [("sample", "stress (kPa)", "e"), *merged])
    with pytest.raises(triphase.InputError, match="line 3.*merged"):
        read(path, where={"sample": "A"})
    with pytest.raises(triphase.InputError, match="sheet 'Data': has 3 cells"):
        read(workbook(tmp_path, [("stress (kPa)", "e"), (10, 1, "note")]))


def test_ags_increments_are_sorted_and_specimens_kept_apart(tmp_path):
    rows = [["GROUP", "CONS"], ["HEADING", "SPEC_REF", "CONS_INCN", "CONS_INCF", "CONS_INCE"]]
    rows += [["UNIT", "", "", "kPa", ""], ["DATA", 2, 1, 5, 1]]
    rows += [["DATA", 1, 9 + k, *ROWS[k]] for k in (1, 2, 0)]
    path = tmp_path / "site.ags"
    path.write_text("".join(",".join(f'"{cell}"' for cell in row) + "\n" for row in rows))
    assert read(path, where={"SPEC_REF": 1}) == ROWS
    with pytest.raises(triphase.InputError, match="SPEC_REF"):
        read(path)
