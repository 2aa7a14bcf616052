"""Against the independent finite-volume column of benchmarks/column."""

import pytest

import triphase
from benchmarks.column import comparison, table

ROWS = {str(row): row for row in comparison.read_rows()}


@pytest.mark.parametrize("name", ROWS)
def test_agrees_with_the_independent_column(name):
    for quantity, found in comparison.compare(ROWS[name]).items():
        assert found.computed == pytest.approx(found.expected, abs=found.tolerance), quantity


def test_the_columns_program_makes_its_table_again():
    """A regression check of the program against its own stored output."""
    row = table.stored_rows()[5]
    for name, value in list(table.solved_again(row).items())[1:]:
        assert float(value) == pytest.approx(float(row[name]), rel=1e-3, abs=1e-4), name


def test_clay_converges_to_the_column_as_the_mesh_is_refined():
    row = ROWS["clay, 18 %"]
    runs = [
        row.run({"mesh.rectangle.grading": [1, 1], "mesh.rectangle.divisions": [1, count]})
        for count in (10, 20, 40)
    ]
    coarse, middle, fine = (run.history["mean.dry_density"][-1] for run in runs)
    assert abs(middle - fine) < 0.6 * abs(coarse - middle)
    assert fine == pytest.approx(row.dry_density, abs=0.003)


@pytest.mark.parametrize("water", [21, 24])
def test_a_specimen_in_equilibrium_is_weaker_than_layers_strained_alike_on_any_mesh(water):
    sliding = {"left": {"ux": "free"}, "right": {"ux": "free"}, "top": {"ux": 0.01, "uy": 0}}
    shear = {"name": "shear", "duration": 1200, "ties": [["left", "right"]], "boundaries": sliding}
    case = {"extends": str(comparison.CASES / "silt_mixed_sand.yaml"), "stages": [shear]}
    changes = [
        {"initial.water_content": water / 100, "mesh.rectangle.divisions.1": n} for n in (10, 40)
    ]
    coarse, fine = (-triphase.run(case, None, own).history["mean.sxy"].min() for own in changes)
    assert coarse == pytest.approx(fine, rel=0.02)
    assert 0.85 < coarse / ROWS[f"silt-mixed sand, {water} %"].strength < 0.97
