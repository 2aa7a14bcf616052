"""`permeability.min_relative_air`: air that flows through soil with little or no free air."""

import numpy as np
import pytest

import triphase
from triphase.cli.examples import catalogue

FLOOR = "materials.soil.permeability.min_relative_air"
RELATIVE = {
    "mualem": {"m": 0.5},
    "brooks_corey": {"lambda": 1},
    "gardner": {"alpha": 0.05},
    "power": {"water": 3},
}


def saturated_column(floor, relative="mualem"):
    """Rigid and sealed to water, with a little dissolved air that escapes through the top."""
    flow = {"water": 1e-6, "air": 1e-6, "relative": {"model": relative, **RELATIVE[relative]}}
    held = {"bottom": {"ux": 0, "uy": 0}, "left": {"ux": 0}, "right": {"ux": 0}}
    return {
        "mesh": {"rectangle": {"width": 1, "height": 1, "divisions": [1, 40]}},
        "materials": {
            "soil": {
                "mechanics": {"model": "linear_elastic", "young": 1e7, "poisson": 0.3},
                "retention": {"model": "van_genuchten", "alpha": 0.05, "n": 2},
                "permeability": flow | {"min_relative_air": floor},
            }
        },
        "initial": {"void_ratio": 1, "pw": 50, "pa": 0.1, "effective_stress": 0},
        "stages": [
            {
                "name": "vent",
                "duration": 1000,
                "boundaries": held | {"top": {"uy": 0, "air": "vented"}},
            }
        ],
        "probes": {"base": [0, 0]},
        "solver": {"step_tolerance": 1e-6},
    }


@pytest.mark.parametrize(
    ("floor", "relative"), [(0.25, "mualem"), *((1, relative) for relative in RELATIVE)]
)
def test_dissolved_air_diffuses_as_the_closed_form_says(floor, relative):
    """With Sr = 1 the air balance is H n / p_atm dpa/dt = k_a k_ra / gamma_w d2pa/dz2."""
    result = triphase.run(saturated_column(floor, relative))
    diffusivity = 1e-6 * floor / 9.81 * 101.325 / (0.02 * 0.5)
    modes = np.pi * (np.arange(50) + 0.5)
    exact = 0.1 * np.sum(2 / modes * np.sin(modes) * np.exp(-(modes**2) * diffusivity * 1000))
    assert result.history["base.pa"][-1] == pytest.approx(exact, abs=1e-3)
    assert result.history["mean.saturation"] == pytest.approx(1, abs=1e-12)
    assert max(result.summary["balance"].values()) < 1e-8


def test_without_a_floor_saturated_soil_keeps_its_dissolved_air():
    assert triphase.run(saturated_column(0)).history["base.pa"][-1] == pytest.approx(0.1)


@pytest.mark.parametrize("henry", [0.02, 0])
def test_a_specimen_compacted_to_saturation_vents_all_its_air(henry):
    changes = {FLOOR: 1, "initial.water_content": 0.28, "constants.henry": henry}
    result = triphase.run(catalogue()["compaction"].path, None, changes)
    end = result.summary["stages"]["load"]["end"]
    assert end["mean.dry_density"] == pytest.approx(2.7 / (1 + 0.28 * 2.7), abs=1e-3)
    assert end["mean.suction"] < -100 and abs(end["mean.pa"]) < 0.01
    assert max(result.summary["balance"].values()) < 1e-8


def test_a_floor_needs_a_conductivity_to_air():
    with pytest.raises(triphase.InputError, match="min_relative_air: would have no effect"):
        triphase.run(saturated_column(1), None, {"materials.soil.permeability.air": None})
