"""Outputs that are worked out for many steps together."""

import numpy as np
import pytest

from fem.analysis.simulation import Simulation
from fem.model.problem import Settings
from tests.fem.analysis.test_specimen import LOAD
from tests.fem.problems import MOIST, SILT, block, problem


@pytest.mark.parametrize(
    ("divisions", "options"),
    [
        ((1, 4), {"probes": {"centre": (0.02, 0.03)}}),
        ((7, 7), {"probes": {"centre": (0.02, 0.03)}}),  # whose weights are sparse
        ((1, 1), {"settings": Settings(driver="point")}),
    ],
)
def test_no_bit_depends_on_the_other_steps_in_a_stack(divisions, options):
    simulation = Simulation(problem(block(divisions, size=0.05), SILT, MOIST, LOAD, **options))
    captures, rows, fields = [], [], []
    for _ in zip(range(13), simulation.steps(), strict=False):
        captures.append(simulation.capture())
        rows.append(simulation.row())
        fields.append(simulation.fields())
    np.testing.assert_array_equal(simulation.rows(np.array(captures)), rows)
    for name, frames in simulation.frames(np.array(captures)).items():
        np.testing.assert_array_equal(frames.values, [field[name].values for field in fields])
