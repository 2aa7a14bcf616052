import csv
import errno
import json
import subprocess
import sys
from xml.etree import ElementTree

import h5py
import numpy as np
import pytest

import triphase
from triphase.results import spool, writer
from triphase.results.recorder import NotFinite


@pytest.mark.parametrize("on_disk", [True, False])
@pytest.mark.parametrize("memory", [spool.MEMORY, 1500])
def test_what_was_recorded_comes_back(store, tmp_path, monkeypatch, on_disk, memory):
    monkeypatch.setattr(spool, "MEMORY", memory)
    result = store(tmp_path if on_disk else None)
    time = np.arange(206.0)
    assert np.array_equal(result.history["time"], time)
    assert np.allclose(result.history["mean.pw"], np.sin(time), rtol=1e-15)
    assert list(result.history["stage"]) == ["initial"] + 5 * ["load"] + 200 * ["rest"]
    assert result.units["centre.uy"] == "m"
    points = result.mesh.points
    assert points.shape == (16, 2)
    for index, t in enumerate(result.times):
        assert np.array_equal(result.field("pw", index), t * points[:, 1])
        assert np.array_equal(result.field("displacement", index), t * points / 1000)
    assert np.array_equal(result.field("pw"), 205 * points[:, 1])


def test_frames_cover_each_stage_without_growing_with_its_steps(store):
    times = store(None, {"load": 5, "rest": 2000}).times
    assert list(times[:6]) == [0, 1, 2, 3, 4, 5]
    assert times[-1] == 2005 and len(times) <= 26 and np.diff(times).max() <= 200


def test_the_restart_state_is_exact(store, scripted):
    stored, simulation = store(None, {"load": 5})._restart(), scripted()
    simulation.time = 5.0
    assert list(stored) == list(simulation.snapshot())
    for name, values in simulation.snapshot().items():
        np.testing.assert_array_equal(stored[name], values, strict=True)


def test_the_summary_takes_each_stage_from_its_own_rows(store, tmp_path):
    store(tmp_path)
    stages = json.loads((tmp_path / "summary.json").read_text())["stages"]
    assert (stages["load"]["steps"], stages["load"]["iterations"]) == (5, 15)
    assert stages["load"]["max"]["mean.pw"] == pytest.approx(np.sin(2))
    assert stages["rest"]["max"]["centre.uy"] == -6
    assert stages["rest"]["end"]["centre.uy"] == stages["rest"]["min"]["centre.uy"] == -205


def test_users_text_stays_text(store, tmp_path):
    stage, region = '=1+1,"土"/%s', "<a> & 'b'"
    result = store(tmp_path, {stage: 2}, title="</Grid>\x07", regions=(region, "c"), probe="@x")
    with (tmp_path / "history.csv").open(encoding="utf-8", newline="") as file:
        header, *rows = csv.reader(file)
    assert header == ["time", "stage", "mean.pw", "'@x.uy"]
    assert rows[-1][1] == "'" + stage and float(rows[-1][3]) == -2
    assert result.history["stage"][-1] == stage
    grids = ElementTree.parse(tmp_path / "fields.xdmf").iter("Grid")
    assert region in {grid.get("Name") for grid in grids}


@pytest.mark.parametrize("regions", [("soil",), ("lower", "upper")])
def test_vtk_reads_the_fields_after_the_folder_has_moved(store, tmp_path, regions):
    xdmf = pytest.importorskip("vtkmodules.vtkIOXdmf2")
    from vtkmodules.util.numpy_support import vtk_to_numpy

    store(tmp_path / "a", regions=regions)
    reader = xdmf.vtkXdmfReader()
    reader.SetFileName(str((tmp_path / "a").rename(tmp_path / "b") / "fields.xdmf"))
    reader.UpdateTimeStep(4.0)
    grid = reader.GetOutputDataObject(0)
    while grid.IsA("vtkMultiBlockDataSet"):
        grid = grid.GetBlock(grid.GetNumberOfBlocks() - 1)
    points, data = vtk_to_numpy(grid.GetPoints().GetData()), grid.GetPointData()
    assert grid.GetCell(0).GetClassName() == "vtkQuadraticQuad"
    assert np.allclose(vtk_to_numpy(data.GetArray("pw")), 4 * points[:, 1])
    assert np.allclose(vtk_to_numpy(data.GetArray("displacement")), 4 * points / 1000)


def test_the_xdmf_index_matches_the_datasets(store, tmp_path):
    result = store(tmp_path)
    tree = ElementTree.parse(tmp_path / "fields.xdmf")
    assert [float(time.get("Value")) for time in tree.iter("Time")] == list(result.times)
    with h5py.File(tmp_path / "results.h5") as file:
        for item in tree.iterfind(".//DataItem[@Format='HDF']"):
            name, path = item.text.split(":")
            assert name == "results.h5"
            assert file[path].shape == tuple(map(int, item.get("Dimensions").split()))


def test_a_nan_is_refused_by_name(scripted):
    simulation = scripted()
    simulation.rows = lambda times: np.hstack([times, np.where(times > 2, np.nan, 0.0)])
    with pytest.raises(NotFinite, match=r"'load' stopped at t = 3 s.*centre\.uy"):
        simulation.record({"load": 5})


def test_a_full_disk_loses_nothing_already_stored(store, tmp_path, monkeypatch):
    store(tmp_path)
    before = {path.name: path.read_bytes() for path in tmp_path.iterdir()}

    def fill_the_disk(path, *_):
        path.write(b"half")
        raise OSError(errno.ENOSPC, "full")

    monkeypatch.setattr(writer, "write_store", fill_the_disk)
    with pytest.raises(triphase.InputError, match="No space left"):
        store(tmp_path, {"load": 3}, overwrite=True)
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_unreadable_folders_get_a_cause(store, tmp_path, monkeypatch):
    with pytest.raises(triphase.InputError, match="holds no results.h5"):
        triphase.load(tmp_path)
    monkeypatch.setattr("triphase.results.folder.FORMAT", 99)
    with pytest.raises(triphase.InputError, match="format 99.*Upgrade"):
        store(tmp_path)
    (tmp_path / "results.h5").write_bytes(b"cut short")
    with pytest.raises(triphase.InputError, match="damaged"):
        triphase.load(tmp_path)


def test_importing_the_package_imports_no_library():
    code = "import sys, triphase; assert not {'numpy', 'numba', 'h5py'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
