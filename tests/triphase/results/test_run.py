import json
from pathlib import Path

import numpy as np
import pytest

import triphase
from triphase.results.recorder import Recorder

CASE = Path(__file__).parents[3] / "cases" / "compaction.yaml"
DRY = {"initial.water_content": "10 %"}


def test_a_run_without_a_folder_writes_nothing(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    result = triphase.run(CASE, overrides=DRY, progress=True)
    assert not list(tmp_path.iterdir()) and result.directory is None
    assert result.history["mean.dry_density"][0] == pytest.approx(2.7 / 1.9)
    assert result.history["time"][-1] == pytest.approx(55 * 60)
    assert result.field("displacement").shape == result.mesh.points.shape
    assert "unload: 100%" in capsys.readouterr().err


def test_the_stored_case_repeats_the_run(tmp_path):
    first = triphase.run(CASE, tmp_path, DRY, report=False)
    again = triphase.run(triphase.load(tmp_path).case)
    assert again.summary["stages"] == first.summary["stages"]


def test_a_failed_run_keeps_its_steps_and_says_where(tmp_path):
    with pytest.raises(triphase.SolveError, match="stage 'load'") as caught:
        triphase.run(CASE, tmp_path, DRY | {"solver.max_steps": 3})
    result, summary = caught.value.result, json.loads((tmp_path / "summary.json").read_text())
    assert summary["status"] == "failed" and not summary["stages"]["load"]["completed"]
    assert summary["failure"]["time"] == result.history["time"][-1] == result.times[-1] > 0
    assert np.isfinite(result.field("pw")).all()
    assert (tmp_path / "report.html").exists()


def test_ctrl_c_keeps_the_steps_but_never_replaces_a_finished_run(tmp_path, monkeypatch):
    triphase.run(CASE, tmp_path / "done", DRY, report=False)
    add = Recorder.add

    def add_then_interrupt(record, step):
        add(record, step)
        raise KeyboardInterrupt

    monkeypatch.setattr(Recorder, "add", add_then_interrupt)
    for folder, status in (("new", "interrupted"), ("done", "completed")):
        with pytest.raises(KeyboardInterrupt):
            triphase.run(CASE, tmp_path / folder, DRY)
        assert triphase.load(tmp_path / folder).status == status
    assert len(triphase.load(tmp_path / "new").history["time"]) == 2
