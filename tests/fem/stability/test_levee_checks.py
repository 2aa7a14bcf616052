"""The choice of strength, phi_b, the options of strength reduction, and their warnings."""

import math
from pathlib import Path

import numpy as np
import pytest

import triphase
from constitutive.law import MaterialState
from constitutive.skeleton.modified_camclay import ModifiedCamClay
from fem.analysis import mesh_body
from fem.model.safety import Safety
from fem.stability import Assessment, cautions, present_state
from fem.stability.assessment import leading
from fem.stability.strength import strength_at_nodes

SLOPE = Path(__file__).parents[3] / "cases/slope.yaml"
LAW = "materials.soil.mechanics"
CLAY = {"model": "modified_camclay", "lambda": 0.2, "kappa": 0.04, "M": 1.0, "poisson": 0.3}
COULOMB = {"model": "mohr_coulomb", "young": 2e4, "poisson": 0.3, "cohesion": 10, "friction": 30}
CURVE = {"model": "gardner", "alpha": 0.01}


def specimen(law, initial, load=150, soil=None, duration=None, **safety):
    """A square in plane strain, under 100 kPa at its side and `load` on top."""
    held = {"bottom": {"uy": 0}, "left": {"ux": 0}, "right": {"pressure": 100}}
    stage = {"name": "load", "boundaries": held | {"top": {"pressure": load}}}
    stage |= {"safety": {"method": "strength_reduction", **safety}}
    return {
        "fluids": ["water"],
        "mesh": {"rectangle": {"width": 1, "height": 1, "divisions": [4, 4]}},
        "materials": {"soil": {"mechanics": law, "permeability": {"water": 1e-11}, **(soil or {})}},
        "initial": {"void_ratio": 1.5, "net_stress": 100, **initial},
        "stages": [stage | ({"duration": duration} if duration else {})],
    }


def unsaturated(**more):
    return {"retention": CURVE, "permeability": {"water": 1e-11, "relative": CURVE}, **more}


def drained_factor(cohesion, friction, minor, major):
    """The divisor that makes a Coulomb envelope touch Mohr's circle."""
    tan, centre, radius = math.tan(math.radians(friction)), (major + minor) / 2, (major - minor) / 2
    return math.sqrt(((cohesion + centre * tan) / radius) ** 2 - tan**2)


def factor(case):
    return triphase.run(case).safety[0]["factors"]["strength_reduction"]


def warnings(case):
    return " ".join(triphase.run(case).summary["warnings"])


@pytest.mark.parametrize("key", ["seismic", "crack", "min_depth"])
def test_an_option_that_needs_weight_is_refused_without_it(key):
    case = specimen(CLAY, {"OCR": 2}, **{key: 0.1}) | {"geometry": "plane_strain"}
    with pytest.raises(triphase.InputError, match=f"(?s){key}.*gravity: true"):
        triphase.run(case)


def test_an_earthquake_is_refused_in_axisymmetry():
    case = specimen(CLAY, {"OCR": 2}, seismic=0.1) | {"geometry": "axisymmetric"}
    with pytest.raises(triphase.InputError, match="(?s)seismic.*not axisymmetric"):
        triphase.run(case)


def test_the_peak_is_the_yield_surface_on_the_dry_side_alone():
    friction = math.degrees(math.asin(3 / 7))
    for ocr, gain in ((1.5, 0), (5, 1)):  # q = M p' sqrt(OCR - 1) on the ellipse
        cohesion = 100 * gain * math.tan(math.radians(friction))
        found = factor(specimen(CLAY, {"OCR": ocr}, strength="peak"))
        assert found == pytest.approx(drained_factor(cohesion, friction, 100, 150), rel=3e-3)


def test_undrained_coulomb_soil_keeps_its_mean_stress_but_sand_drains():
    su = 10 * math.cos(math.pi / 6) + 100 * math.sin(math.pi / 6)
    assert factor(specimen(COULOMB, {}, strength="undrained")) == pytest.approx(su / 25, rel=3e-3)
    sand = specimen(COULOMB, {}, soil={"permeability": {"water": 1e-4}}, strength="undrained")
    assert factor(sand) == pytest.approx(drained_factor(10, 30, 100, 150), rel=3e-3)
    assert "finds no saturated soil" in warnings(sand)


def test_unsaturated_soil_is_not_undrained():
    result = triphase.run(
        specimen(COULOMB, {"suction": 50}, soil=unsaturated(), strength="undrained")
    )
    share = 50 * math.exp(-0.5)
    exact = drained_factor(10, 30, 100 + share, 150 + share)
    assert result.safety[0]["factors"]["strength_reduction"] == pytest.approx(exact, rel=3e-3)
    assert result.safety[0]["strengths"] == {"soil": "as given"}


def test_out_of_plane_strain_the_undrained_strength_is_that_of_extension():
    law = ModifiedCamClay(lambda_=0.2, kappa=0.04, M=1, poisson=0.3, deviatoric="matsuoka_nakai")
    points = MaterialState(
        np.array([[100.0] * 3 + [0] * 3]), np.zeros((1, 3)), np.zeros(1), np.ones(1)
    )
    law.start(points, np.ones(1), {})
    su = present_state.critical_undrained(law, points, np.ones(1), plane=False)
    assert su == pytest.approx(3 / 4 * 100 * 0.5**0.8 / 2, rel=1e-3)


def test_phi_b_replaces_the_suction_of_the_effective_stress(monkeypatch):
    case = specimen(COULOMB, {"suction": 50}, soil=unsaturated(phi_b=15))
    cohesion = 10 + 50 * math.tan(math.radians(15))
    assert factor(case) == pytest.approx(drained_factor(cohesion, 30, 100, 150), rel=3e-3)
    seen = []

    def look(system, loading, time, safety):
        seen.extend(strength_at_nodes(system.active[0], safety))
        return Assessment()

    monkeypatch.setattr(mesh_body, "assess", look)
    triphase.run(case)
    assert np.transpose(seen) == pytest.approx(np.tile([cohesion, 3**-0.5, 0], (25, 1)))


@pytest.mark.parametrize(
    ("angle", "options", "said"),
    [(35, {}, "above its friction"), (15, {"suction": False}, "unused")],
)
def test_a_phi_b_that_contradicts_is_warned_of(angle, options, said):
    assert said in warnings(
        specimen(COULOMB, {"suction": 50}, soil=unsaturated(phi_b=angle), **options)
    )


def test_a_drained_strength_is_warned_of_only_under_a_quick_load():
    said = "`safety.strength: undrained`"
    assert said in warnings(specimen(CLAY, {}, duration="1 h"))
    assert said not in warnings(specimen(CLAY, {}, duration="1 h", strength="undrained"))
    slow = specimen(CLAY, {}, duration="300 year")
    slow["stages"][0]["boundaries"]["top"]["pw"] = 0
    assert said not in warnings(slow)


def test_a_factor_below_one_in_ground_that_stands_is_warned_of():
    said = "yet the coupled run stands"
    assert said in warnings(specimen(CLAY, {"OCR": 8}, load=270, duration="1 h"))
    assert said not in warnings(specimen(CLAY, {"OCR": 8}, 270, None, "1 h", strength="undrained"))
    assert said not in warnings(specimen(CLAY, {"OCR": 8}, load=270))  # no step has borne the load


def test_an_earthquake_finds_the_way_that_the_slope_faces():
    def shaken(surface):
        safety = {"method": "strength_reduction", "seismic": 0.2}
        changes = {"mesh.slope.size": 2.5, "mesh.slope.surface": surface, f"{LAW}.cohesion": 20}
        return leading(
            triphase.run(SLOPE, None, changes | {"stages.safety.safety": safety}).safety[0][
                "factors"
            ]
        )

    left = shaken([[20, 25], [30, 25], [50, 35], [70, 35]])
    assert shaken([[20, 35], [40, 35], [60, 25], [70, 25]]) == pytest.approx(left, rel=0.01)


@pytest.mark.parametrize(
    ("options", "key"),
    [
        ({"strength": "undrained", "suction": False}, "strength"),
        ({"surface": [[0, 1], [1, 0]]}, "surface"),
    ],
)
def test_options_that_contradict_are_refused(options, key):
    with pytest.raises(triphase.InputError, match=f"safety.{key}"):
        triphase.run(specimen(COULOMB, {}, **options))


def test_the_least_valid_factor_counts():
    others = {"ordinary": 0.5, "moment_ratio": 0.4, "closed_form": 0.3}
    assert leading(others | {"strength_reduction": 1.3, "morgenstern_price": 1.2}) == 1.2
    assert leading(others) == math.inf


@pytest.mark.parametrize(
    ("factors", "options", "warns"),
    [
        ({"strength_reduction": 1.27, "bishop": 1.5, "spencer_noncircular": 1.25}, {}, False),
        ({"strength_reduction": 1.27, "bishop": 1.5}, {}, True),
        ({"strength_reduction": 1.27, "bishop": 1.5}, {"circle": (0, 0, 1)}, False),
        ({"strength_reduction": 1.5, "bishop": 1.27}, {"circle": (0, 0, 1)}, True),
        ({"strength_reduction": 1.0, "bishop": 1.5, "spencer_noncircular": 1.25}, {}, True),
        ({"strength_reduction": 1.3, "bishop": 1.25, "ordinary": 0.9}, {}, False),
    ],
)
def test_disagreement(factors, options, warns):
    assert bool(list(cautions.on_agreement(factors, Safety((), **options)))) == warns


def test_the_exit_gradient_in_three_dimensions_and_the_warning_of_boiling():
    held = {side: {"ux": 0} for side in ("left", "right")}
    held |= {side: {"uy": 0} for side in ("front", "back")}
    held |= {"top": {"pw": 0}, "bottom": {"uz": 0, "head": {"to": 4 + 4.8, "over": 0}}}
    soil = {"unit_weight": 19.62, "permeability": {"water": 1e-4}}
    stage = {"name": "flow", "duration": "1 day", "steps": 4, "safety": "strength_reduction"}
    case = {
        "geometry": "3d",
        "fluids": ["water"],
        "gravity": True,
        "mesh": {"box": {"width": 1, "depth": 1, "height": 4, "divisions": [1, 1, 4]}},
        "materials": {"soil": soil | {"mechanics": COULOMB | {"cohesion": 100}}},
        "initial": {"void_ratio": 0.7, "water_table": 4},
        "stages": [stage | {"boundaries": held}],
    }
    result = triphase.run(case)
    found = result.safety[0]["exit_gradient"]
    assert (found["gradient"], found["critical"]) == pytest.approx((1.2, 1.0), rel=1e-3)
    assert "would boil" in " ".join(result.summary["warnings"])
