"""Terminals and file names that are not UTF-8."""

import io
import json
import os
import sys
from pathlib import Path

import pytest

import triphase
from triphase.cli import main
from triphase.report import compose, open_folder

CASE = """
format: 1
geometry: plane_strain
fluids: []
mesh: {rectangle: {width: 1, height: 1, divisions: [1, 1]}}
materials: {soil: {mechanics: {model: linear_elastic, young: 1e5, poisson: 0}}}
initial: {void_ratio: 0.8}
stages: [{name: load, duration: 1, steps: 1, boundaries: {bottom: {ux: 0, uy: 0}}}]
"""
LATIN = "b\udcf6den"  # as Python reads the name that Latin-1 writes for böden


@pytest.fixture
def command(tmp_path, monkeypatch):
    """Runs the command line to success, and gives its output."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("triphase.cli.gc.freeze", lambda: None)
    monkeypatch.setattr("triphase.cli.gc.set_threshold", lambda _: None)

    def command(encoding, *arguments):
        with monkeypatch.context() as patch, pytest.raises(SystemExit) as stop:
            patch.setattr(sys, "stdout", stream := io.TextIOWrapper(io.BytesIO(), encoding))
            patch.setattr(sys, "argv", ["triphase", *arguments])
            main()
        assert not stop.value.code
        return stream.buffer.getvalue()

    return command


def test_a_narrow_encoding_gets_stand_ins_and_a_schema_that_is_still_json(command):
    Path("case.yaml").write_text(CASE + "title: 砂 at φ′ ± 2°", encoding="utf-8")
    title = command("cp1252", "check", "case.yaml").decode("cp1252").splitlines()[0]
    assert title == r"\u7802 at \u03c6' ± 2°"
    assert json.loads(command("cp1252", "schema"))


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such names")
@pytest.mark.parametrize(
    ("verb", "more"),
    [("run", ""), ("sweep", "sweep: {initial.void_ratio: [0.5, 0.6]}")],
)
def test_a_name_that_is_not_utf8_is_stored_and_known_again(command, verb, more):
    os.mkdir(LATIN)
    Path(LATIN, f"{LATIN}.yaml").write_text(CASE + more)
    options = ["--workers=1"] * (verb == "sweep")
    for _ in range(2):
        printed = command("utf-8", verb, f"{LATIN}/{LATIN}.yaml", "--no-report", *options)
    assert rb"results/b\xf6den" in printed
    stored = triphase.load(folder := Path("results", LATIN))
    assert (stored.name, stored.title) == (LATIN, r"b\xf6den")
    assert compose(open_folder(folder)) and not (folder / "earlier").exists()
