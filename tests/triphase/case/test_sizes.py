"""Meshes and YAML that are too large are refused before they are made."""

import pytest

from fem.errors import ProblemError
from fem.mesh import Mesh
from triphase import InputError
from triphase.case import yaml_text
from triphase.case.schema import refinement
from triphase.case.schema.mesh import MeshSection
from triphase.case.yaml_text import read_yaml
from triphase.execution.case import build_problem, read_case

SOIL = {"mechanics": {"model": "linear_elastic", "young": 1000, "poisson": 0}}
CASE = {"fluids": [], "materials": {"soil": SOIL}, "stages": [{"name": "rest"}]}
SQUARE, CUBE = {"width": 1, "height": 1}, {"width": 1, "depth": 1, "height": 1}
THIN = {"size": 0.001, "depth": 1}
BANK = {"surface": [[0, 6], [4, 6], [16, 0], [20, 0]], "base": -2, "size": 0.5}


@pytest.fixture
def no_cells_are_made(monkeypatch):
    monkeypatch.setattr(Mesh, "of", lambda *_: pytest.fail("a mesh was made"))
    monkeypatch.setattr(refinement, "available_memory", lambda: 1e12)


@pytest.mark.parametrize(
    ("mesh", "key"),
    [
        ({"rectangle": SQUARE | {"divisions": [1400, 1400], "cells": "triangle"}}, "divisions"),
        ({"rectangle": {"x": range(1402), "y": range(1401), "cells": "triangle"}}, "x"),
        ({"box": CUBE | {"divisions": [70, 70, 70], "cells": "tetrahedron"}}, "divisions"),
        ({"rectangle": SQUARE | {"divisions": [9000, 5]}, "grade": {"top": THIN}}, "grade"),
        ({"disc": {"radii": [1, 2], "sectors": 400_000}, "grade": {"rim": 0.001}}, "grade"),
        ({"slope": {"surface": [[0, 1e-6], [1e9, 1e-6]], "base": 0, "size": 1}}, "size"),
        ({"slope": BANK | {"surface": [[0, 5], [9000, 4]]}, "grade": {"top": THIN}}, "grade"),
        (
            {"slope": BANK | {"size": 0.02, "layers": {f"a{k}": -k / 3e3 for k in range(3000)}}},
            "slope",
        ),
    ],
)
def test_cells_are_counted_before_they_are_made(no_cells_are_made, mesh, key):
    with pytest.raises(InputError, match=f"{key}: makes over 2000000 cells"):
        build_problem(read_case(CASE | {"mesh": mesh}))


def test_halvings_are_counted_before_cells_are_made(no_cells_are_made):
    section = MeshSection.model_validate({"rectangle": SQUARE | {"divisions": [900, 900]}})
    with pytest.raises(ProblemError, match="over 2000000 cells"):
        section.build(halvings=1)


def test_a_mesh_that_cannot_fit_in_memory(no_cells_are_made, monkeypatch):
    monkeypatch.setattr(refinement, "available_memory", lambda: 1e9)
    with pytest.raises(InputError, match="1960000 cells, .* 1.0 GB is free"):
        build_problem(read_case(CASE | {"mesh": {"rectangle": SQUARE | {"divisions": [1400] * 2}}}))


def test_the_count_of_a_slope_is_near_its_cells():
    section = MeshSection.model_validate({"slope": BANK | {"layers": {"clay": [[0, 3], [20, -1]]}}})
    made = sum(len(block.cells) for block in section.build().blocks)
    assert section.slope.count({}) == pytest.approx(made, rel=0.1)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("title: a\nx: [" + "1, " * 333_000 + "]", "line 2: .* over 100000 values"),
        ("x:\n" + "- 1\n" * 249_000, "line 100000: .* over 100000 values"),
        (f"title: &a {'x' * 500_000}\nx: [{'*a, ' * 90_000}]", "line 2: .*aliases .* characters"),
        (f"a: &a {{{'x' * 900}: 1}}\nx: [{'*a, ' * 3000}]", "line 2: .*aliases .* characters"),
        ("x:\n" + "- " * 400_000 + "1", "line 2: is nested too deeply"),
    ],
    ids=["flow", "block", "aliased text", "aliased key", "nested"],
)
def test_yaml_is_measured_before_it_is_held(tmp_path, text, words):
    (tmp_path / "a.yaml").write_text(text)
    with pytest.raises(InputError, match=words):
        read_yaml(tmp_path / "a.yaml")


@pytest.mark.parametrize("more", ["", "when: [12:30, http://a]\n"])
def test_a_long_text_reads_as_a_short_one_does(tmp_path, more):
    text = f"title: 土 é\na: &a {{b: 1e-7, c: '2', d: no}}\ne: {{<<: *a, f: [1,2,3]}}\n{more}"
    path = tmp_path / "a.yaml"
    path.write_text(text, encoding="utf-8")
    short = read_yaml(path)
    path.write_text(text + "#" * yaml_text.LONG_TEXT, encoding="utf-8")
    assert read_yaml(path) == short
    path.write_text(text + "g: [0,5, 1]\n" + "#" * yaml_text.LONG_TEXT, encoding="utf-8")
    with pytest.raises(InputError, match="decimal comma"):
        read_yaml(path)


@pytest.mark.parametrize(
    ("text", "words"), [("a: !!python/name:os.sep x", "tags are not read"), ("a: [1,", "is closed")]
)
def test_a_long_text_is_refused_as_a_short_one_is(tmp_path, text, words):
    (tmp_path / "a.yaml").write_text("#" * yaml_text.LONG_TEXT + "\n" + text)
    with pytest.raises(InputError, match=words):
        read_yaml(tmp_path / "a.yaml")
