"""Paired lists, rows of a table, samples and sensitivity indices."""

import numpy as np
import pytest

import triphase
from triphase.execution.case import read_case
from triphase.report import compose, open_folder

PRESSURE = "stages.load.boundaries.top.pressure"
YOUNG = "materials.soil.mechanics.young"
SETTLEMENT = "load.end.top.uy"
RANGES = {PRESSURE: {"from": 10, "to": 50}, YOUNG: {"from": "10 MPa", "to": "1 GPa", "log": True}}


def points(column, **sweep):
    return [tuple(point.values()) for point in read_case(column | {"sweep": sweep}).design]


def test_paired_lists_cross_with_the_other_values(column):
    paired = {PRESSURE: [10, 20], YOUNG: ["1 MPa", "3 MPa"]}
    found = points(column, paired=paired, **{"initial.void_ratio": [0.5, 0.6]})
    assert found == [(10, 1e3, 0.5), (10, 1e3, 0.6), (20, 3e3, 0.5), (20, 3e3, 0.6)]
    with pytest.raises(triphase.InputError, match="as many values"):
        points(column, paired=paired | {PRESSURE: [10]})
    with pytest.raises(triphase.InputError, match="swept together"):
        read_case(column | {"sweep": {"paired": paired}}, {PRESSURE: 5})


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (f"{PRESSURE},{YOUNG}\n10.5,2 MPa\n20,3000\n", "utf-8"),
        (f"{PRESSURE},{YOUNG} (MPa)\n10.5,2000 kPa\n0.02 MPa,3\n", "utf-8"),
        (f"Plan\n\n{PRESSURE.upper()};{YOUNG} (MPa)\n10,5;2\n;\n20;3\n", "utf-16"),
        (f"{PRESSURE}\t{YOUNG}\nkN/m²\tMPa\n10.5\t2\n20\t3\n", "cp1252"),
    ],
)
def test_rows_of_a_table(column, tmp_path, text, encoding):
    (path := tmp_path / "points.csv").write_text(text, encoding=encoding)
    assert points(column, rows={"csv": str(path)}) == [(10.5, 2e3), (20, 3e3)]


def test_a_bad_cell_is_named(column, tmp_path):
    (path := tmp_path / "points.csv").write_text(f"{PRESSURE},{YOUNG}\n10,2 MPa\n20,3 m\n")
    with pytest.raises(triphase.InputError, match="points.csv, line 3.*wrong unit"):
        points(column, rows={"csv": str(path)})


@pytest.mark.parametrize("method", ["latin_hypercube", "sobol"])
def test_samples_fill_each_range_evenly_and_follow_their_seed(column, method):
    sample = {"method": method, "count": 16, "seed": 3, "ranges": RANGES}
    load, young = np.array(drawn := points(column, sample=sample)).T
    for share in ((load - 10) / 40, np.log10(young / 1e4) / 2):
        assert sorted((16 * share).astype(int)) == list(range(16))
    assert drawn == points(column, sample=sample) != points(column, sample=sample | {"seed": 4})


def test_sensitivity_indices_of_a_product(column, tmp_path):
    """Settlement is load times compliance, and the void ratio has no part in it."""
    ranges = {PRESSURE: {"from": 0, "to": 60}, YOUNG: {"from": 1e4, "to": 4e4}}
    ranges["initial.void_ratio"] = {"from": 0.5, "to": 1}
    sample = {"method": "sensitivity", "count": 128, "seed": 1, "ranges": ranges}
    case = column | {
        "sweep": {"sample": sample, "outputs": ["load.steps", SETTLEMENT]}
    }  # one is constant
    one_step = {"stages.load.steps": 1}
    stored = triphase.sweep(case, tmp_path, one_step, workers=1, summaries_only=True)
    a, b = 1 / 3, 1 / 4e8 / (np.log(4) / 3e4) ** 2 - 1  # variance over squared mean, of each
    found = stored.sensitivity(SETTLEMENT)
    for path, own in ((PRESSURE, a), (YOUNG, b)):
        for name, share in (("first", own), ("total", own + a * b)):
            margin = found[path][f"{name}_margin"]
            assert found[path][name] == pytest.approx(share / (a + b + a * b), abs=margin)
            assert margin < 0.3
    assert found["initial.void_ratio"]["total"] < 1e-12
    assert len((tmp_path / "sensitivity.csv").read_text().splitlines()) == 4
    drawn = {s.title: s for s in compose(open_folder(tmp_path, ["load.max.mean.syy"]))}
    against_load = drawn["Outputs"].pictures[0].series[0]
    assert against_load.y == pytest.approx(against_load.x)


def test_each_run_records_the_seed(column):
    sample = {"method": "sobol", "count": 2, "seed": 7, "ranges": RANGES}
    stored = triphase.sweep(column | {"sweep": {"sample": sample}}, workers=1)
    assert stored.seed == stored.result(1).summary["seed"] == 7


def test_words_in_a_table(column, tmp_path):
    (path := tmp_path / "points.csv").write_text(f"title,{PRESSURE}\n1st trial,10\nsecond,20\n")
    assert points(column, rows={"csv": str(path)}) == [("1st trial", 10), ("second", 20)]
    path.write_text(f"{PRESSURE},{YOUNG}\n10,2000\nten,3000\n")
    with pytest.raises(triphase.InputError, match="line 3: 'ten'"):
        points(column, rows={"csv": str(path)})


def test_outputs_without_indices_and_small_samples_are_named(column, tmp_path, caplog):
    sample = {"method": "sensitivity", "count": 4, "ranges": {PRESSURE: RANGES[PRESSURE]}}
    sweep = {"sample": sample, "outputs": ["status", "folder", SETTLEMENT]}
    options = {"workers": 1, "summaries_only": True, "report": False}
    triphase.sweep(column | {"sweep": sweep}, tmp_path, {"stages.load.steps": 1}, **options)
    section = {s.title: s for s in compose(open_folder(tmp_path))}["Sensitivity"]
    for text in ("'status' is not a computed number", "'folder' has no value", "too few samples"):
        assert text in caplog.text and text in " ".join(section.warnings)
    assert [table.title for table in section.tables] == [SETTLEMENT]
    with pytest.raises(triphase.InputError, match="count: 1 is too few"):
        points(column, sample=sample | {"count": 1})


def test_an_old_salib_is_refused_before_any_run(column, monkeypatch):
    monkeypatch.setattr("importlib.metadata.version", lambda _: "1.5.0")
    with pytest.raises(triphase.InputError, match="SALib 1.5.1 or later, and 1.5.0 is installed"):
        points(column, sample={"method": "sensitivity", "count": 64, "ranges": RANGES})


LONG = {"from": 1, "to": 10**5, "step": 1}
OTHERS = dict.fromkeys(["initial.void_ratio", "stages.load.duration", "solver.max_steps"], LONG)


@pytest.mark.parametrize(
    "first",
    [
        {PRESSURE: LONG},
        {PRESSURE: LONG | {"to": 1e20}},
        {"paired": {PRESSURE: LONG, YOUNG: LONG}},
        {"sample": {"method": "latin_hypercube", "count": 10**5, "ranges": RANGES}},
    ],
)
def test_a_huge_sweep_is_refused_before_any_value_is_made(column, monkeypatch, first):
    monkeypatch.setattr("triphase.case.sweep.tidy", None)
    with pytest.raises(triphase.InputError, match="over 1000000 runs|under 1000000 steps"):
        points(column, **first, **OTHERS)
