"""Every tutorial runs as it is written, gives no warning, and finds what its text says."""

import json

import pytest

import triphase
from docs.tutorial_pictures import DOCS, follow


@pytest.fixture
def followed(tmp_path, monkeypatch):
    def run(tutorial):
        monkeypatch.chdir(tmp_path)
        assert "warning" not in follow(tutorial, tmp_path).lower()
        return (DOCS / "tutorials" / f"{tutorial}.md").read_text(encoding="utf-8")

    return run


def test_compaction(followed, tmp_path):
    text = followed("compaction")
    density = triphase.load("results/compaction").history["mean.dry_density"][-1]
    assert f"ends at {density:.2f} t/m³" in text
    assert next((tmp_path / "results/wet_shear/figures").glob("*.pdf")).read_bytes()[:4] == b"%PDF"


def test_fill(followed, tmp_path):
    followed("fill")
    fitted = json.loads((tmp_path / "results/fit_fill/fit.json").read_text())["fitted"]
    soil = fitted["materials"]["soil"]
    assert soil["mechanics"]["lambda"] == pytest.approx(0.14, rel=0.05)
    assert soil["mechanics"]["a"] == pytest.approx(10, rel=0.1)
    assert soil["retention"]["wetting"]["A"] == pytest.approx(-15.9, rel=0.01)


def test_levee(followed):
    text = followed("levee")
    stage = triphase.load("results/levee_gmsh").summary["stages"]["flood"]
    assert f"factor of safety is {stage['factor_of_safety']:.2f}." in text
    assert stage["critical"]["time"] == pytest.approx(4 * 86400)
    assert stage["exit_gradient"]["factor"] == pytest.approx(4, rel=0.1)


def test_cluster(followed):
    followed("cluster")
    assert not triphase.load("array").failed
