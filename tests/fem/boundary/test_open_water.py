"""Rivers, standing water, ponds and drains."""

import numpy as np
import pytest

import triphase

DAY, WATER = 86400, 9.81
WALLS = {"bottom": {"ux": 0, "uy": 0}, "left": {"ux": 0}, "right": {"ux": 0}}
ELASTIC = {"model": "linear_elastic", "young": 5e4, "poisson": 0.3}
CLAY = {"model": "modified_camclay", "lambda": 0.2, "kappa": 0.04, "M": 1.0, "poisson": 0.3}
BANK = {"surface": [[-8, 0], [0, 0], [12, 6], [20, 6]], "base": -3, "size": 1.5}
LOAM = {
    "specific_gravity": 2.65,
    "mechanics": ELASTIC | {"young": 1e6},
    "retention": {"model": "van_genuchten", "alpha": "0.036 1/cm", "n": 1.56, "residual": 0.18},
    "permeability": {"water": "25 cm/day", "relative": {"model": "mualem", "m": 1 - 1 / 1.56}},
}


def stage(name, duration, **boundaries):
    return {"name": name, "duration": duration, "boundaries": boundaries}


def bank(*stages, soil=LOAM, table=0, air=False, **more):
    stages[0]["boundaries"] |= WALLS
    if air:
        soil = soil | {"permeability": soil["permeability"] | {"air": 1e-4}}
    return {
        "fluids": ["water", "air"][: 1 + air],
        "gravity": True,
        "mesh": {"slope": BANK},
        "materials": {"soil": soil},
        "initial": {"void_ratio": 0.75, "water_table": table},
        "stages": list(stages),
    } | more


def column(*stages, suction="100 cm", **more):
    stages[0]["boundaries"] |= WALLS | {"bottom": WALLS["bottom"] | {"water": "free_drainage"}}
    return {
        "fluids": ["water"],
        "gravity": True,
        "mesh": {"rectangle": {"width": 1, "height": 1, "divisions": [1, 50]}},
        "materials": {"soil": LOAM},
        "initial": {"void_ratio": 0.75, "suction": suction},
        "probes": {"surface": [0.5, 1]},
        "stages": list(stages),
    } | more


def end(result, name):
    return result.summary["stages"][name]["end"]


@pytest.mark.parametrize("law", [ELASTIC, CLAY], ids=["elastic", "camclay"])
@pytest.mark.parametrize(("level", "air"), [(3.3, False), (3.3, True), (9, False)])
def test_standing_water_is_at_rest_from_the_start(law, level, air):
    soil = LOAM | {"mechanics": law | ({"M": 1.6} if law is CLAY else {})}
    vent = {"top": {"air": "vented"}} if air else {}
    case = bank(stage("wait", 100 * DAY, **vent), soil=soil, table=level, air=air)
    case["initial"] |= {"p_sat": 400} if law is CLAY else {}
    result = triphase.run(case)
    assert np.abs(result.field("displacement")).max() < 2e-4
    height = result.mesh.points[:, 1]
    assert result.field("pw") == pytest.approx(WATER * (level - height), abs=0.02)
    wet = min(level, 6)  # the water's thrust is that on a wall as high as the wet face
    thrust = WATER * (level * wet - wet**2 / 2)
    assert end(result, "wait")["standing_water.fx"] == pytest.approx(thrust, rel=1e-4)
    assert not [w for w in result.summary["warnings"] if "circular" not in w]


def test_soil_under_water_has_its_buoyant_weight():
    soil = {"unit_weight": 20, "mechanics": CLAY, "permeability": {"water": 1e-7}}
    case = column(stage("wait", DAY), materials={"soil": soil}, probes={"deep": [0.5, 0.25]})
    case["stages"][0]["boundaries"] = WALLS
    case["initial"] = {"void_ratio": 1, "water_table": 30}
    history = triphase.run(case).history
    assert history["deep.syy"] == pytest.approx(0.75 * (20 - WATER), rel=1e-4)


@pytest.mark.parametrize("air", [False, True])
def test_a_flood_with_rain_balances_and_the_river_outlasts_the_rain(air):
    vent = {"air": "vented"} if air else {}
    river = {"table": [[0, 0], [DAY, 4.4], [3 * DAY, 4.4], [4 * DAY, 1]]}
    stages = [
        stage("rise", 2 * DAY, top={"water_level": river} | vent),
        stage("storm", 3 * DAY, top={"rain": "3 mm/h"}),
    ]
    result = triphase.run(bank(*stages, air=air, probes={"bed": [-4, 0], "face": [6, 3]}))
    assert max(result.summary["balance"].values()) < 1e-8
    high, low = end(result, "rise"), end(result, "storm")
    assert high["bed.pw"] == pytest.approx(WATER * 4.4)
    assert high["top.fx"] == pytest.approx(WATER * 4.4**2 / 2, rel=1e-4)
    assert low["bed.pw"] == pytest.approx(WATER)
    assert low["face.pw"] <= 1e-9
    assert low["face.pa"] == 0
    assert low["top.runoff_volume"] > 10 * 0.003 * 72  # at least all that fell on the river
    if air:
        assert 0 < high["face.pa"] <= WATER * 1.4 + 1e-9


def test_air_does_not_enter_under_water():
    """Drawing water from a flooded column would suck air through an open vent."""
    soil = LOAM | {"permeability": LOAM["permeability"] | {"air": 1e-4, "min_relative_air": 1}}
    top = {"water_level": {"to": 1.01, "over": 0}, "air": "vented"}
    case = column(stage("drain", DAY, top=top), fluids=["water", "air"], materials={"soil": soil})
    case["stages"][0]["boundaries"]["bottom"] = WALLS["bottom"] | {"pw": -30}
    case["initial"] = {"void_ratio": 0.75, "water_table": 1.01}
    assert triphase.run(case).history["top.air_flow"].max() <= 1e-15


def test_a_level_starts_from_the_standing_water_and_resumes_exactly(tmp_path):
    case = bank(stage("fall", DAY, top={"water_level": 1}), table=5, probes={"bed": [-4, 0]})
    with pytest.raises(triphase.SolveError, match="max_steps"):
        triphase.run(case, tmp_path, {"solver.max_steps": 15}, report=False)
    resumed = triphase.run(case, tmp_path, resume=True, report=False)
    assert resumed.summary["stages"] == triphase.run(case).summary["stages"]
    history = resumed.history
    assert history["bed.pw"] == pytest.approx(WATER * (5 - 4 * history["time"] / DAY))


def test_a_condition_that_takes_standing_water_away_is_warned_of():
    result = triphase.run(bank(stage("wait", DAY, top={"water": "seepage"}), table=2))
    assert "takes away the open water of 'standing_water'" in " ".join(result.summary["warnings"])


def test_fill_that_is_placed_under_water_adds_its_buoyant_weight():
    ground = {"surface": [[0, 2], [4, 2]], "base": -2, "size": 1, "layers": {"fill": 2, "bed": 0}}
    stages = stage("wait", DAY), stage("tip", DAY) | {"place": ["fill"]}, stage("rest", 99 * DAY)
    soil = LOAM | {"unit_weight": 19}
    case = bank(*stages, table=5, mesh={"slope": ground}, materials={"fill": soil, "bed": soil})
    result = triphase.run(case)
    gain = end(result, "rest")["bottom.fy"] - end(result, "wait")["bottom.fy"]
    assert gain == pytest.approx(8 * (19 - WATER))
    assert result.field("pw") == pytest.approx(WATER * (5 - result.mesh.points[:, 1]), abs=1e-3)


def test_a_level_from_a_gauge_file(tmp_path):
    (tmp_path / "gauge.csv").write_text("time (h),stage (cm)\n0,0\n12,300\n24,150\n")
    gauge = {"csv": str(tmp_path / "gauge.csv"), "time": "time", "value": "stage"}
    case = bank(stage("flood", DAY, top={"water_level": gauge}), probes={"bed": [-4, 0]})
    history = triphase.run(case).history
    level = np.interp(history["time"], [0, DAY / 2, DAY], [0, 3, 1.5])
    assert history["bed.pw"] == pytest.approx(WATER * level, abs=1e-5)


def test_the_weight_of_water_on_a_box():
    box = {"width": 2, "depth": 3, "height": 4, "divisions": [1, 1, 2], "cells": "tetrahedron"}
    held = {"bottom": {"ux": 0, "uy": 0, "uz": 0}}
    case = column(stage("fill", DAY), geometry="3d", mesh={"box": box}, probes={})
    case["stages"][0]["boundaries"] = held | {"left": {"water_level": 2.7}}
    found = end(triphase.run(case), "fill")["left.fx"]
    assert found == pytest.approx(3 * WATER * 2.7**2 / 2, rel=1e-3)


def test_rain_is_infiltration_pond_and_runoff():
    stages = [
        stage("storm", DAY / 4, top={"rain": "50 mm/h", "ponding": "5 cm"}),
        stage("after", DAY, top={"rain": 0}),
    ]
    result = triphase.run(column(*stages))
    history = result.history
    fallen = 0.05 * np.minimum(history["time"], DAY / 4) / 3600
    parts = [history[f"top.{name}_volume"] for name in ("water", "pond", "runoff")]
    assert sum(parts) == pytest.approx(fallen, abs=1e-10)
    assert parts[1] == pytest.approx(np.maximum(history["surface.pw"], 0) / WATER, abs=1e-12)
    assert end(result, "storm")["surface.pw"] == pytest.approx(0.05 * WATER)
    assert (parts[2][parts[1] < 0.0499][history["time"][parts[1] < 0.0499] < DAY / 4] == 0).all()
    assert end(result, "after")["top.pond_volume"] == pytest.approx(0, abs=1e-15)
    assert end(result, "after")["top.runoff_volume"] == end(result, "storm")["top.runoff_volume"]
    assert end(result, "storm")["top.fy"] == pytest.approx(-0.05 * WATER)
    assert result.summary["balance"]["water"] < 1e-8


def test_a_pond_that_is_sealed_off_runs_off():
    stages = [
        stage("storm", DAY / 4, top={"rain": "50 mm/h", "ponding": "5 cm"}),
        stage("after", DAY, top={"water": "sealed"}),
    ]
    found = end(triphase.run(column(*stages)), "after")
    assert found["top.pond_volume"] == 0
    assert found["top.water_volume"] + found["top.runoff_volume"] == pytest.approx(0.3)


def test_free_drainage_lets_out_the_conductivity():
    m = 1 - 1 / 1.56
    se = (1 + 3.6**1.56) ** -m
    conductivity = 0.25 / DAY * se**0.5 * (1 - (1 - se ** (1 / m)) ** m) ** 2
    result = triphase.run(column(stage("steady", DAY, top={"rain": conductivity})))
    assert result.history["bottom.water_flow"][1:] == pytest.approx(-conductivity, rel=1e-5)
    assert result.field("suction") == pytest.approx(9.81, rel=1e-5)


@pytest.mark.parametrize("word", ["drain", "drained"])
def test_a_buried_drain_only_takes_water(word):
    mesh = {"rectangle": {"width": 10, "height": 5, "divisions": [10, 10]}}
    mesh["boundaries"] = {"pipe": {"x": [4, 5], "y": [3, 3]}}
    stages = [
        stage("dry", 1000 * DAY, pipe={"water": word}),
        stage("wet", 1000 * DAY, bottom={"head": {"to": 5, "over": 10 * DAY}}),
    ]
    result = triphase.run(bank(*stages, table=1, mesh=mesh, probes={"p": [4.5, 3]}))
    fed = "`water: drain`" in " ".join(result.summary["warnings"])
    assert fed == (word == "drained") == (end(result, "dry")["pipe.water_volume"] > 0)
    assert end(result, "wet")["p.pw"] == pytest.approx(0, abs=1e-9)
    assert end(result, "wet")["pipe.water_flow"] < 0


def test_pop_gives_the_vertical_stress_at_yield():
    mesh = {"rectangle": {"width": 1, "height": 10, "divisions": [1, 20]}}
    case = column(stage("load", 1, top={"pressure": 40}) | {"steps": 160}, mesh=mesh, fluids=[])
    case["stages"][0]["boundaries"] |= WALLS
    case["materials"] = {"soil": {"unit_weight": 17, "mechanics": CLAY}}
    case["initial"] = {"void_ratio": 1.5, "water_table": 10, "K0": 0.69, "POP": 20}
    case["probes"] = {"high": [0.5, 8.1], "low": [0.5, 2.1]}
    history = triphase.run(case).history
    for probe in case["probes"]:
        size, stress = history[f"{probe}.p_sat"], history[f"{probe}.syy"]
        assert stress[(size > size[0] * (1 + 1e-9)).argmax()] - stress[0] == pytest.approx(
            20, abs=0.3
        )


def test_max_suction_caps_the_hydrostatic_one():
    case = bank(stage("wait", 1))
    case["initial"]["max_suction"] = "2.5 m"
    result = triphase.run(case)
    height, suction = result.mesh.points[:, 1], result.field("suction", 0)
    assert suction.max() == pytest.approx(2.5 * WATER)
    assert suction[height < 1] == pytest.approx(WATER * height[height < 1])


@pytest.mark.parametrize("kinematics", ["small", "finite"])
def test_a_load_may_vary_along_its_boundary(kinematics):
    mesh = {"rectangle": {"width": 4, "height": 1, "divisions": [4, 1]}}
    top = {"pressure": 60, "profile": {"x": [[0, 1], [2.5, 0]]}}
    case = column(stage("load", 1, top=top), mesh=mesh, fluids=[], kinematics=kinematics)
    case["stages"][0]["boundaries"] |= WALLS
    case["materials"] = {"soil": {"unit_weight": 0, "mechanics": ELASTIC | {"young": 1e7}}}
    case["initial"], case["probes"] = {}, {}
    found = end(triphase.run(case), "load")
    assert found["top.fy"] == pytest.approx(-75, rel=1e-4)
    assert found["bottom.fy"] == pytest.approx(75, rel=1e-4)


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"stages.wait.boundaries.top": {"water_level": 4400}}, "check its unit and its datum"),
        ({"stages.wait.boundaries.top": {"ponding": 0.1}}, "without `rain`"),
        ({"stages.wait.boundaries.top": {"water_level": 1, "head": 1}}, "water_level|head"),
        ({"stages.wait.boundaries.top": {"profile": {"x": [[0, 0], [1, 1]]}}}, "is a factor on"),
        ({"initial.water_table": [[-8, 3], [0, 1]]}, "standing water is level"),
        ({"stages.wait.boundaries.top": {"pressure": "3 m"}}, "wrong unit"),
    ],
)
def test_what_cannot_be_is_refused(changes, said):
    with pytest.raises(triphase.InputError, match=said):
        triphase.run(bank(stage("wait", 1)), overrides=changes)
