import errno
from pathlib import Path

import h5py
import pytest

import triphase
from triphase.plots.chart import Chart
from triphase.report.page import Section, save_figures


def test_the_same_run_is_replaced_with_its_stale_report(store, tmp_path):
    store(tmp_path)
    (tmp_path / "report.html").write_text("old")
    (tmp_path / "notes.txt").write_text("mine")
    store(tmp_path)
    names = {path.name for path in tmp_path.iterdir()}
    assert names == {"results.h5", "fields.xdmf", "history.csv", "summary.json", "notes.txt"}


def test_an_edited_case_shelves_the_earlier_results(store, tmp_path, caplog):
    for steps in (3, 4, 5):
        store(tmp_path, {"load": steps})
    ends = [triphase.load(tmp_path / p).times[-1] for p in ("earlier/1", "earlier/2", ".")]
    assert ends == [3, 4, 5]
    assert str(tmp_path / "earlier" / "2") in caplog.text


def test_another_case_is_refused_until_overwrite_is_given(store, tmp_path):
    first = store(tmp_path, name="first")
    with pytest.raises(triphase.InputError, match="another case.*'first'.*--overwrite"):
        store(tmp_path, {"load": 2}, name="second")
    assert first.field("pw").max() == 410
    assert store(tmp_path, {"load": 2}, name="second", overwrite=True).name == "second"
    assert not (tmp_path / "earlier").exists()
    with pytest.raises(triphase.InputError, match="Another run has written"):
        first.field("pw", 0)


def test_files_that_are_not_ours_are_left_alone(store, tmp_path):
    (tmp_path / "history.csv").write_text("lab data")
    with pytest.raises(triphase.InputError, match="history.csv"):
        store(tmp_path)
    with pytest.raises(triphase.InputError, match="it is a file"):
        store(tmp_path / "history.csv")
    assert (tmp_path / "history.csv").read_text() == "lab data"


@pytest.mark.parametrize("overwrite", [False, True])
def test_saved_figures_go_with_their_results(store, tmp_path, overwrite):
    chart, figures = Chart("Load", "x", "y"), tmp_path / "figures"
    chart.add([0, 1], [0, 1])
    store(tmp_path)
    save_figures([Section("All", pictures=[chart])], figures, "svg")
    (figures / "02-mine.svg").write_text("mine")
    store(tmp_path, {"load": 2}, overwrite=overwrite)
    assert [path.name for path in figures.iterdir()] == ["02-mine.svg"]
    assert (tmp_path / "earlier/1/figures/01-load.svg").exists() != overwrite


@pytest.mark.parametrize("mode", ["r", "r+"])
def test_results_that_are_open_in_h5py_can_be_read_and_run_again(store, tmp_path, mode):
    store(tmp_path)
    with h5py.File(tmp_path / "results.h5", mode):
        assert triphase.load(tmp_path).field("pw").max() == 410
        assert store(tmp_path).status == "completed"


def test_results_that_may_not_be_read_are_not_called_damaged(store, tmp_path, monkeypatch):
    def refuse(path, *_):  # no file mode would stop root
        raise PermissionError(errno.EACCES, "Permission denied", str(path))

    store(tmp_path)
    monkeypatch.setattr(Path, "open", refuse)
    for attempt in (triphase.load, store):
        with pytest.raises(triphase.InputError, match="results.h5: Permission denied. Ask its"):
            attempt(tmp_path)
