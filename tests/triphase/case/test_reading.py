import json
import pickle
from dataclasses import replace

import numpy as np
import pytest

from fem.errors import ProblemError
from fem.model.time_functions import Ramp, Sine, Table
from triphase.cli.examples import catalogue
from triphase.common.errors import InputError
from triphase.execution.case import build_problem, read_case
from triphase.execution.initial_from import resolve

TOP = "stages.load.boundaries.top"


def test_the_problem_is_in_base_units(specimen):
    problem = build_problem(read_case(specimen))
    soil, start = problem.materials["soil"], problem.initial["soil"]
    assert (soil.skeleton.lambda_, soil.retention.wetting.B) == (0.14, 1.7)
    assert (soil.water_conductivity, soil.air_conductivity) == (1e-5, 1e-7)
    assert (start.water_content, start.options) == (0.22, {"p_sat": 78.4532})
    assert problem.probes == {"centre": (0.025, 0.025)}
    assert [(c.boundary, c.name, c.value) for c in problem.stages[1].conditions] == [
        ("top", "pressure", Ramp(0, 300))
    ]


@pytest.mark.parametrize(
    ("boundary", "expected"),
    [
        ({"ux": "free", "uy": "-1 mm"}, {"ux": None, "uy": Ramp(-0.001, 3000)}),
        ({"water": "drained", "air": "sealed"}, {"pw": Ramp(0, 0), "pa": None}),
        ({"head": {"to": "5 cm", "over": "1 min"}}, {"head": Ramp(0.05, 60)}),
        ({"traction": {"to": [1, "2 MPa"], "over": 0}}, {"tx": Ramp(1, 0), "ty": Ramp(2000, 0)}),
        ({"pa": {"table": [[0, 1], ["1 min", "1 MPa"]]}}, {"pa": Table((0, 60), (1, 1000))}),
        ({"pw": {"sine": {"amplitude": 5, "period": "1 h"}}}, {"pw": Sine(5, 3600)}),
    ],
)
def test_boundary_values(specimen, boundary, expected):
    case = read_case(read_case(specimen, {TOP: boundary}).resolved)
    conditions = build_problem(case).stages[0].conditions
    assert {c.name: c.value for c in conditions if c.boundary == "top"} == expected


@pytest.mark.parametrize("name", [n for n, e in catalogue().items() if e.command != "fit"])
def test_a_bundled_case_resolves_to_an_equal_case(name, monkeypatch):
    monkeypatch.chdir(catalogue()[name].path.parent)  # a mesh's path stays as it was written
    case = pickle.loads(pickle.dumps(resolve(read_case(catalogue()[name].path))))
    again = read_case(json.loads(json.dumps(case.resolved, allow_nan=False)))
    assert again.resolved == case.resolved
    stages = ([replace(s, until=None) for s in build_problem(c).stages] for c in (again, case))
    assert next(stages) == next(stages)
    assert catalogue()[name].command == ("sweep" if case.sweep and not case.is_series else "run")


def test_an_infinite_modulus_survives_json(specimen):
    case = read_case(specimen, {"constants.water_bulk_modulus": np.inf})
    again = read_case(json.loads(json.dumps(case.resolved, allow_nan=False)))
    assert build_problem(again).fluids.water_bulk_modulus == np.inf


def test_extends_merges_maps_by_key_and_stages_by_name(child):
    text = (
        "initial: {suction: 40}\n"
        "materials: {soil: {mechanics: {subloading: null}}}\n"
        "stages:\n"
        "  - {name: rest, duration: 1 h}\n"
        "  - {name: load, boundaries: {top: {pa: 5}}}"
    )
    resolved = read_case(child(text)).resolved
    assert [stage["name"] for stage in resolved["stages"]] == ["load", "unload", "rest"]
    assert resolved["stages"][0]["boundaries"]["top"] == {"pressure": 600, "pa": 5}
    assert resolved["initial"] == {"void_ratio": 0.9, "suction": 40, "p_sat": 78.4532}
    assert "subloading" not in resolved["materials"]["soil"]["mechanics"]


def test_another_model_inherits_no_parameters(child):
    text = "materials: {soil: {mechanics: {model: linear_elastic, young: 1 MPa, poisson: 0.2}}}"
    with pytest.raises(InputError, match=r"specimen.yaml, line 26: initial.p_sat: .*no effect"):
        build_problem(read_case(child(text)))
    problem = build_problem(read_case(child(text), {"initial.p_sat": None}))
    assert problem.materials["soil"].skeleton.young == 1000


def test_a_region_overrides_the_shared_state(specimen):
    case = read_case(specimen, {"initial.regions.soil": {"saturation": 0.5, "OCR": 2}})
    start = build_problem(case).initial["soil"]
    assert (start.void_ratio, start.water_content, start.saturation) == (0.9, None, 0.5)
    assert start.options == {"OCR": 2}


def test_overrides_leave_the_original_alone(specimen):
    case = read_case(specimen)
    changed = case.with_overrides(
        {"mesh.rectangle.divisions.1": np.int64(8), "stages.unload": None}
    )
    assert changed.resolved["mesh"]["rectangle"]["divisions"] == [1, 8]
    assert len(changed.resolved["stages"]) == 1
    assert case.with_overrides({"title": "Specimen"}).resolved == read_case(specimen).resolved


def test_sweep_values_and_units(child):
    case = read_case(
        child(
            "sweep:\n"
            "  initial.water_content: {from: 6 %, to: 9 %, step: 1 %}\n"
            "  stages.load.steps: {from: 10, to: 30, step: 10}\n"
            f"  {TOP}.ux: [1 mm, 2 cm]"
        )
    )
    assert list(case.sweep.values()) == [[0.06, 0.07, 0.08, 0.09], [10, 20, 30], [0.001, 0.02]]
    assert [case.unit_of(path) for path in case.sweep] == ["", "", "m"]
    assert list(case.with_overrides({f"{TOP}.ux": 0, "stages.load.steps": 5}).sweep) == [
        "initial.water_content"
    ]
    with pytest.raises(InputError, match="undone by 'initial.water_content'"):
        case.with_overrides({"initial.suction": 10})


@pytest.mark.parametrize(
    ("where", "line"),
    [
        (("initial", "soil", "water_content"), 25),
        (("materials", "soil", "air_conductivity"), 21),
        (("stages", "unload", "boundaries", "top", "pressure"), 36),
        (("probes", "centre"), 38),
    ],
)
def test_the_solvers_objection_is_traced_through_extends(specimen, child, where, line):
    error = read_case(child("title: Child")).located(ProblemError(where, "no"))
    assert error.file.endswith(specimen.name)
    assert error.line == line


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252", "shift_jis"])
def test_files_as_editors_save_them(specimen, encoding):
    expected = read_case(specimen).resolved
    text = "# at 20 °C\n" + specimen.read_text().replace("50 min", "50 min \t")
    specimen.write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert read_case(specimen).resolved == expected
