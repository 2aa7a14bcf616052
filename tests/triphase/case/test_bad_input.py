import pytest

from triphase.common.errors import InputError
from triphase.execution.case import build_problem, read_case


def refusal(source, overrides=None):
    with pytest.raises(InputError) as caught:
        build_problem(read_case(source, overrides))
    return caught.value


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("kappa:", "kapa:", 10, "Did you mean 'kappa'"),
        ("probes:", "Probes:", 37, "Did you mean 'probes'"),
        ("      M: 1.33\n", "", 7, "mechanics.M: is required"),
        ("poisson: 0.33", "M: 1.2", 12, "duplicate key, first given on line 11"),
        ("kappa: 0.016", "kappa: 0.2", 10, "below lambda"),
        ("kappa: 0.016", "kappa: 0,016", 10, "decimal comma"),
        ("kappa: 0.016", "kappa:", 10, "has no value"),
        ("kappa: 0.016", "kappa: 1e999", 10, "finite"),
        ("m: 0.8", "m: 0,8", 22, "decimal comma"),
        ("[2.5 cm, 2.5 cm]", "[0,025, 0,025]", 38, "decimal comma"),
        ("  void_ratio", "\tvoid_ratio", 24, "tab"),
        ("ec_camclay", "camclay", 8, "Did you mean 'ec_camclay'"),
        ("B: 1.7", "B: -1.7", 18, "wetting.B: must be above 0"),
        ("600 kPa", "600 kN", 32, "wrong unit"),
        ("600 kPa", "{to: 600, over: 2 h}", 32, "longer than the stage"),
        ("600 kPa", "{to: 600, ovr: 2}", 32, "Did you mean 'over'"),
        ("600 kPa", "{table: [[5, 1], [2, 1]]}", 32, "order of time"),
        ("air: vented", "air: vented, pa: 4", 32, "contradicts 'air'"),
        ("air: vented", "uz: 0", 32, "two-dimensional"),
        ("bottom:", "botom:", 31, "Did you mean 'bottom'"),
        ("  soil:", "  clay:", 5, "no region 'clay'"),
        ("name: unload", "name: load", 33, "two stages"),
        ("name: unload", "name: un.load", 33, "letters, digits"),
        ("5 min", "0", 34, "must be above 0"),
        ("[1, 4]", "[1, 4.5]", 3, "whole number"),
        ("[1, 4]", "[100000, 100000]", 3, "Use fewer"),
        ("centre", "mean", 38, "Rename"),
        ("title: Specimen", "fluids: [water]", 21, "no effect"),
        ("title: Specimen", "format: 2", 1, "Upgrade"),
        ("title: Specimen", "extends: specimen.yaml", 1, "circle"),
        ("title: Specimen", "extends: absent.yaml", 1, "no file"),
        ("title: Specimen", "title: &a [*a]", 1, "too deeply"),
        ("title: Specimen", "sweep: {initial.void: [1]}", 1, "Did you mean 'void_ratio'"),
        ("title: Specimen", "sweep: {initial.pw: [1], initial.suction: [1]}", 1, "overlaps"),
        ("title: Specimen", "sweep: {initial.pw: {from: 1, to: 2, step: 0}}", 1, "must lead"),
        ("title: Specimen", "sweep: {initial.pw: {from: 1, to: 2, step: 0.3}}", 1, "do not lead"),
    ],
)
def test_an_error_names_the_file_the_line_and_the_cause(specimen, old, new, line, words):
    specimen.write_text(specimen.read_text().replace(old, new))
    error = refusal(specimen)
    assert (error.file, error.line) == (str(specimen), line)
    assert words in error.message


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({"stages.laod.duration": 1}, "Did you mean 'load'"),
        ({"materials.soil.mechanics.sublaoding": None}, "Did you mean 'subloading'"),
        ({"probes.centre.2": 0}, "from 0 to 1"),
        ({"initial.pw": 0, "initial.suction": 1}, "undone"),
        ({"initial.void_ratio": float("nan")}, "finite"),
        ({"mesh.boundaries.pad": {"side": "top", "x": [1, 2]}}, "mesh.boundaries.pad"),
    ],
)
def test_a_bad_override_is_blamed_on_the_override(specimen, overrides, words):
    error = refusal(specimen, overrides)
    assert error.file == "overrides"
    assert words in error.message


@pytest.mark.parametrize(
    "content",
    [b"", b"- 1", b"\x89HDF\r\n\x1a\n\0\0", b"a: " + b"[" * 2000, b"#" * 1_000_001],
    ids=["empty", "list", "binary", "nested", "large"],
)
def test_a_file_that_is_no_case(tmp_path, content):
    path = tmp_path / "case.yaml"
    path.write_bytes(content)
    assert refusal(path).file == str(path)


def test_aliases_cannot_multiply_without_limit(tmp_path):
    lines = [f"k{i}: &k{i} [{', '.join([f'*k{i - 1}' if i else '1'] * 9)}]" for i in range(12)]
    path = tmp_path / "case.yaml"
    path.write_text("\n".join(lines))
    assert "too large" in refusal(path).message
