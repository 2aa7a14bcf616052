import csv
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import triphase
from triphase.case import read_case
from triphase.sweeps import local
from triphase.sweeps.point import Point

PRESSURE = "stages.load.boundaries.top.pressure"
YOUNG = "materials.soil.mechanics.young"
WATER = "initial.water_content"
ROOT = Path(__file__).parents[2]


@pytest.fixture
def grid(column):
    return column | {"sweep": {YOUNG: ["100 MPa", "200 MPa"], PRESSURE: [10, 20, 40]}}


def test_every_point_settles_as_the_closed_form_says(grid):
    sweep = triphase.sweep(grid, workers=1)
    points = [(young, load) for young in (1e5, 2e5) for load in (10, 20, 40)]
    assert [(row[YOUNG], row[PRESSURE]) for row in sweep.rows] == points
    for index, (young, load) in enumerate(points):
        settlement = pytest.approx(-2 * load / young, rel=1e-3)
        assert sweep.rows[index]["load.end.top.uy"] == settlement
        assert sweep.result(index).history["top.uy"][-1] == settlement
    assert sweep.units[YOUNG] == "kPa" and sweep.units["load.end.top.uy"] == "m"
    assert not sweep.failed and sweep.directory is None


def test_workers_give_the_serial_table_from_a_script_without_a_guard(grid, tmp_path):
    script = tmp_path / "study.py"
    script.write_text(f"import triphase\ntriphase.sweep({grid!r}, 'out', workers=2, report=False)")
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    subprocess.run([sys.executable, script], cwd=tmp_path, env=environment, check=True)
    stored = triphase.load(tmp_path / "out")
    assert stored.rows == triphase.sweep(grid, workers=1).rows
    assert stored.result(5).case["materials"]["soil"]["mechanics"]["young"] == 2e5


def test_bad_points_get_their_status_and_the_rest_go_on(tmp_path):
    axes = {WATER: ["60 %", "10 %"], "solver.max_steps": [2, 10000]}
    case = {"extends": str(ROOT / "cases" / "compaction.yaml"), "sweep": axes}
    sweep = triphase.sweep(case, tmp_path, workers=1, report=False)
    with (tmp_path / "sweep.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [row["status"] for row in rows] == ["invalid", "invalid", "failed", "completed"]
    assert [float(row[WATER]) for row in rows] == [0.6, 0.6, 0.1, 0.1]
    assert "water_content" in rows[0]["message"] and "'load'" in rows[2]["message"]
    assert [bool(row["load.end.mean.dry_density"]) for row in rows] == [False, False, False, True]
    assert len(sweep.failed) == 3 and sweep.result(2).status == "failed"
    with pytest.raises(triphase.InputError, match="invalid"):
        sweep.result(0)


def test_a_dead_worker_costs_one_point(column):
    class Dying(dict):
        def items(self):
            os._exit(1)

        def __reduce__(self):
            return type(self), (dict(self),)

    points = [Point(0, Dying({PRESSURE: 10})), Point(1, {PRESSURE: 20})]
    outcomes = local.run_on_workers(read_case(column), points, None, 1)
    assert [outcome.row["status"] for outcome in outcomes] == ["interrupted", "completed"]


def test_an_interrupted_sweep_keeps_its_finished_rows(grid, tmp_path, monkeypatch):
    run_point = local.run_point

    def until_the_third(case, point, directory):
        if point.index == 2:
            raise KeyboardInterrupt
        return run_point(case, point, directory)

    monkeypatch.setattr(local, "run_point", until_the_third)
    with pytest.raises(KeyboardInterrupt):
        triphase.sweep(grid, tmp_path, workers=1)
    stored = triphase.load(tmp_path)
    assert stored.status == "interrupted"
    assert [row["status"] for row in stored.rows] == 2 * ["completed"] + 4 * ["pending"]


def test_a_changed_sweep_leaves_no_stale_runs(grid, tmp_path):
    triphase.sweep(grid, tmp_path, workers=1, report=False)
    triphase.sweep(grid, tmp_path, {YOUNG: 3e5}, workers=1, report=False)
    assert len(list((tmp_path / "runs").iterdir())) == 3
    assert triphase.load(tmp_path / "earlier" / "1").result(5).status == "completed"
    with pytest.raises(triphase.InputError, match="the sweep of"):
        triphase.run(grid, tmp_path)
    assert json.loads((tmp_path / "sweep.json").read_text())["paths"] == [PRESSURE]


def test_nothing_to_run_is_bad_input(column, tmp_path):
    with pytest.raises(triphase.InputError, match="nothing to sweep"):
        triphase.sweep(column, tmp_path / "out")
    case = {"extends": str(ROOT / "cases" / "compaction.yaml"), "sweep": {WATER: [0.6, 0.7]}}
    with pytest.raises(triphase.InputError, match="No point of the sweep is valid"):
        triphase.sweep(case, tmp_path / "out")
    assert not (tmp_path / "out").exists()
