"""Soil that is dug and placed, with `until`, resuming and `start_from`."""

import itertools

import numpy as np
import pytest

import triphase
from fem.analysis.simulation import Simulation
from triphase.execution.case import build_problem, read_case

WALLS = {"bottom": {"ux": 0, "uy": 0}, "left": {"ux": 0}, "right": {"ux": 0}}
ELASTIC = {"model": "linear_elastic", "young": 1e4, "poisson": 0.3}
CLAY = {"model": "modified_camclay", "lambda": 0.1, "kappa": 0.02, "M": 1.1, "poisson": 0.3}


def ground(stages, law=ELASTIC, wet=True, **initial):
    soil = {"specific_gravity": 2.65, "mechanics": law}
    soil["retention"] = {"model": "van_genuchten", "alpha": 0.1, "n": 2}
    soil["permeability"] = {"water": 1e-6, "relative": {"model": "mualem", "m": 0.5}}
    soil = soil if wet else {"unit_weight": 20, "mechanics": law}
    grid = {"x": [0, 1, 2], "y": np.linspace(-10, 0, 11).tolist()}
    first, *later = ({"name": f"s{k}", "duration": 86400} | s for k, s in enumerate(stages))
    return {
        "fluids": ["water"] * wet,
        "gravity": True,
        "mesh": {"rectangle": grid, "regions": {"pit": {"y": [-3, 0]}}},
        "materials": {"soil": soil, "pit": soil},
        "initial": ({"void_ratio": 0.7, "water_table": -4} if wet else {}) | initial,
        "stages": [first | {"boundaries": WALLS | first.get("boundaries", {})}, *later],
        "probes": {"mid": [0.5, -1.25], "surface": [0.5, 0]},
    }


DIG, PLACE = {"excavate": ["pit"]}, {"place": ["pit"]}
RAIN, SOON = {"boundaries": {"top": {"rain": 8e-7}}}, {"column": "mean.syy", "changes_by": 5}


def test_backfill_forgets_its_stress():
    history = triphase.run(ground([DIG, PLACE], wet=False, K0=1.5)).history
    assert history["mid.sxx"][-1] == pytest.approx(25 * 0.3 / 0.7)
    assert history["surface.uy"][-1] == pytest.approx(-(60 * 7 + 90) / (1e4 * 0.7 / 1.3 / 0.4))


@pytest.mark.parametrize("law", [ELASTIC, CLAY])
def test_backfill_arrives_like_soil_that_was_never_dug(law):
    def arrival(stages):
        initial = {"p_sat": 300} if law is CLAY else {}
        simulation = Simulation(build_problem(read_case(ground(stages, law, **initial))))
        for step in simulation.steps():
            if step.ends_stage and step.stage == f"s{len(stages) - 2}":
                simulation.body.begin_stage(len(stages) - 1)
                return dict(simulation.body.system.regions["pit"].old.arrays())

    fresh, again = arrival([{}, PLACE]), arrival([RAIN, DIG, PLACE])
    for name, values in fresh.items():
        assert again[name] == pytest.approx(values), name


def test_backfill_below_the_water_table_does_not_burst():
    result = triphase.run(ground([DIG, PLACE], CLAY, water_table=-1, p_sat=300))
    assert result.history["mid.p_eff"][-1] > 0 and result.summary["balance"]["water"] < 1e-8


@pytest.mark.parametrize("stopped", [0, 1])
def test_work_that_until_cuts_short_is_finished_by_the_next_stage(stopped):
    stages = [DIG, {}, PLACE, {}]
    whole = triphase.run(ground(stages, wet=False, K0=1.5)).history
    stages[2 * stopped] = stages[2 * stopped] | {"until": SOON}
    cut = triphase.run(ground(stages, wet=False, K0=1.5)).history
    assert cut["time"][cut["stage"] == f"s{2 * stopped}"][-1] < 86400 * (2 * stopped + 1)
    for column in ("mid.sxx", "surface.uy", "bottom.fy"):
        assert cut[column][-1] == pytest.approx(whole[column][-1])


STORY = [RAIN, DIG | {"until": SOON}, {}, PLACE | {"until": SOON}, RAIN, DIG]


@pytest.mark.parametrize(
    ("begun", "how"), list(itertools.product(range(1, 6), ["resume", "start"]))
)
def test_going_on_from_any_stage_gives_the_same_run(begun, how, tmp_path):
    case = ground(STORY, CLAY, p_sat=300)
    whole = triphase.run(case)
    triphase.run(case | {"stages": case["stages"][:begun]}, tmp_path, report=False)
    if how == "resume":
        rest = triphase.run(case, tmp_path, report=False, resume=True)
    else:
        rest = triphase.run(case | {"start_from": str(tmp_path)})
    assert rest.summary["stages"] == whole.summary["stages"]
    assert sorted(rest.summary["warnings"]) == sorted(whole.summary["warnings"])


@pytest.mark.parametrize(
    "condition",
    [{"rain": 1e-8}, {"evaporation": {"rate": 1e-9, "suction_limit": 1e3}}, {"water": "seepage"}],
)
def test_ground_that_a_condition_no_longer_reaches_is_named(condition):
    def warnings(**more):
        case = ground([{"boundaries": {"top": condition}}, DIG | {"boundaries": more}])
        case["mesh"] |= {"boundaries": {"floor": {"y": [-3, -3]}}}
        return " ".join(triphase.run(case).summary["warnings"])

    assert "on 'top' does not reach the ground" in warnings() and "-3) m" in warnings()
    assert not warnings(floor=condition) and not warnings(floor={"water": "sealed"})
