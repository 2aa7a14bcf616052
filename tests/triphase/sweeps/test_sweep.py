import csv
import json
import os
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest
from typer.testing import CliRunner

import triphase
from triphase.cli import app
from triphase.execution.case import read_case
from triphase.sweeps import local
from triphase.sweeps.point import Job, Point

PRESSURE = "stages.load.boundaries.top.pressure"
YOUNG = "materials.soil.mechanics.young"
WATER = "initial.water_content"
ROOT = Path(__file__).parents[3]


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
    assert stored.rows == triphase.sweep(grid, tmp_path / "serial", workers=1, report=False).rows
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

    points = [Point("a", Dying({PRESSURE: 10})), Point("b", {PRESSURE: 20})]
    with closing(local.Workers(1)) as workers:
        outcomes = list(workers.run(Job(read_case(column), None), points))
    assert [outcome.row["status"] for outcome in outcomes] == ["interrupted", "completed"]


@pytest.fixture
def ran(monkeypatch):
    """The values of each point that is run in this process. The third is interrupted."""
    run, seen = Job.run, []

    def counting(job, point):
        seen.append(tuple(point.values.values()))
        if len(seen) == 3:
            raise KeyboardInterrupt
        return run(job, point)

    monkeypatch.setattr(Job, "run", counting)
    return seen


def test_repeating_a_sweep_does_only_what_is_missing_or_changed(grid, tmp_path, ran):
    def again(**changes):
        before = len(ran)
        stored = triphase.sweep(grid, tmp_path, changes, workers=1, report=False)
        assert stored.status == "completed"
        return ran[before:]

    with pytest.raises(KeyboardInterrupt):
        again()
    stored = triphase.load(tmp_path)
    assert stored.status == "interrupted"
    assert [row["status"] for row in stored.rows] == 2 * ["completed"] + 4 * ["pending"]
    with next((tmp_path / "journal").iterdir()).open("a") as journal:
        journal.write('["cut short by a kill", "comp')
    assert len(again()) == 4
    assert again() == again(title="Renamed") == []
    assert again(**{f"sweep.{PRESSURE}": [5, 10, 20, 40]}) == [(1e5, 5), (2e5, 5)]
    (triphase.load(tmp_path).result(1).directory / "results.h5").unlink()
    assert again() == [(1e5, 10)]
    assert len(again(**{"materials.soil.mechanics.poisson": 0.2})) == 6


def test_a_changed_sweep_keeps_the_earlier_table(grid, tmp_path):
    triphase.sweep(grid, tmp_path, workers=1, report=False)
    assert len(triphase.sweep(grid, tmp_path, {YOUNG: 3e5}, workers=1, report=False).rows) == 3
    assert triphase.load(tmp_path / "earlier" / "1").result(5).status == "completed"
    with pytest.raises(triphase.InputError, match="the sweep of"):
        triphase.run(grid, tmp_path)
    assert json.loads((tmp_path / "sweep.json").read_text())["paths"] == [PRESSURE]
    triphase.sweep(grid, tmp_path, {YOUNG: 3e5}, workers=1, report=False, overwrite=True)
    assert len(list((tmp_path / "runs").iterdir())) == 3


def test_summaries_only_give_the_same_rows_in_three_files(grid, tmp_path):
    stored = triphase.sweep(grid, tmp_path, workers=1, report=False, summaries_only=True)
    assert stored.rows == triphase.sweep(grid, workers=1).rows
    assert sum(path.is_file() for path in tmp_path.rglob("*")) == 3
    with pytest.raises(triphase.InputError, match="only its summary"):
        stored.result(0)


def test_shards_merge_into_the_serial_table(grid, tmp_path):
    (case := tmp_path / "case.yaml").write_text(json.dumps(grid))

    def command(folder, *options):
        line = ["sweep", str(case), "-o", str(tmp_path / folder), "--no-report", "--workers", "1"]
        return CliRunner().invoke(app, [*line, *options])

    assert command("shards", "--shard", "0/4").exit_code == 2
    assert [command("shards", "--shard", f"{i}/4").exit_code for i in (4, 1, 2)] == [0] * 3
    early = command("shards", "--merge")
    assert early.exit_code == 3 and "1 pending" in early.output
    for options in (("shards", "--shard", "3/4"), ("shards", "--merge"), ("serial",)):
        assert command(*options).exit_code == 0
    assert len({(tmp_path / name / "sweep.csv").read_text() for name in ("shards", "serial")}) == 1


def test_nothing_to_run_is_bad_input(column, tmp_path):
    with pytest.raises(triphase.InputError, match="nothing to sweep"):
        triphase.sweep(column, tmp_path / "out")
    case = {"extends": str(ROOT / "cases" / "compaction.yaml"), "sweep": {WATER: [0.6, 0.7]}}
    with pytest.raises(triphase.InputError, match="No point of the sweep is valid"):
        triphase.sweep(case, tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_swept_switch_sees_changes_to_the_keys_it_turns_on(column, tmp_path):
    case = column | {"sweep": {"gravity": [False, True]}}
    (file := tmp_path / "case.yaml").write_text("extends: base.yaml\ngravity: false")
    for weight in (22, 18):
        case["materials"]["soil"]["unit_weight"] = weight
        (tmp_path / "base.yaml").write_text(json.dumps(case | {"gravity": True}))
        rows = triphase.sweep(file, tmp_path / "out", workers=1, report=False).rows
        assert rows[1]["load.end.mean.syy"] == pytest.approx(10 + weight)
