"""Slope meshes and safety stages. Their factors are checked in the verification suite."""

from pathlib import Path

import numpy as np
import pytest

import triphase
from fem.assembly import geometry
from fem.mesh import terrain
from triphase.report import compose, open_folder, write_report
from triphase.results.safety import stage_entries

SLOPE = Path(__file__).parents[3] / "cases/slope.yaml"
COARSE = {"mesh.slope.size": 2.5}
LAW = "materials.soil.mechanics"
SLICES = {"stages.safety.safety": "limit_equilibrium"}


@pytest.mark.parametrize("seed", range(20))
def test_random_layered_ground_is_meshed_whole(seed):
    rng, xs = np.random.default_rng(seed), np.linspace(0, 20, 200_001)

    def line(low):
        return np.column_stack([[0, *np.sort(rng.uniform(1, 19, 3)), 20], rng.uniform(low, 10, 5)])

    surface, layers = line(1), {"a": line(-2), "b": line(-2)}
    mesh = terrain.slope(surface, 0.0, rng.uniform(0.4, 2), layers)
    tops = np.minimum.accumulate([np.interp(xs, *top.T) for top in (surface, *layers.values())])
    for region, thickness in zip(
        ("soil", "a", "b"), -np.diff(tops.clip(0), axis=0, append=0), strict=True
    ):
        rules = [
            geometry.quadrature(mesh, b, False, True) for b in mesh.blocks if b.region == region
        ]
        assert sum(rule.volume.sum() for rule in rules) == pytest.approx(
            20 * thickness.mean(), abs=1e-3
        )
    x, y = mesh.points[mesh.sides.nodes[np.isin(mesh.sides.face, mesh.boundaries["top"])]].T
    assert y == pytest.approx(np.interp(x, *surface.T), abs=1e-5)  # so no crack runs inside


@pytest.fixture(scope="module")
def storm():
    soil = {"retention": {"model": "gardner", "alpha": 0.007}}
    soil["permeability"] = {"water": 1e-5, "relative": soil["retention"]}
    held = {"bottom": {"ux": 0, "uy": 0}, "left": {"ux": 0}, "right": {"ux": 0}}
    wet = {"duration": "2 day", "steps": 4, "boundaries": held | {"top": {"rain": 2e-6}}}
    case = {"extends": str(SLOPE), "fluids": ["water"], "materials": {"soil": soil}}
    case |= {"initial": {"void_ratio": 0.7, "water_table": 21}}

    def run(*stages, out=None, **more):
        listed = [{"name": "rain", **wet, **more}, *stages, {"name": "more", **wet}]
        return triphase.run(case, out, COARSE | {f"{LAW}.cohesion": 8, "stages": listed})

    return run


def test_a_safety_stage_leaves_the_state_untouched(storm):
    plain, checked = storm(), storm({"name": "check", "safety": "strength_reduction"})
    assert checked.summary["stages"]["more"] == plain.summary["stages"]["more"]
    assert checked.summary["stages"]["check"]["factor_of_safety"] > 1


def test_rain_lowers_the_factor_and_dropping_suction_lowers_it_further(storm, tmp_path):
    both = {"method": ["strength_reduction", "limit_equilibrium"]}
    bare = {"name": "bare", "safety": both | {"suction": False}}
    result = storm(bare, out=tmp_path, safety=both | {"checks": 2})
    assert [check["time"] / 86400 for check in result.safety] == [1, 2, 2]
    reduced, spencer = (
        [check["factors"][method] for check in result.safety]
        for method in ("strength_reduction", "spencer")
    )
    assert reduced == sorted(reduced, reverse=True) and spencer == sorted(spencer, reverse=True)
    assert reduced == pytest.approx(spencer, rel=0.05)
    section = next(s for s in compose(open_folder(tmp_path)) if s.title == "Safety")
    assert [p.title for p in section.pictures] == ["Mechanism", "Reduction", "Factor of safety"]


def test_a_factor_far_below_one_scales_with_the_strength(tmp_path):
    tresca = COARSE | {f"{LAW}.friction": 0, f"{LAW}.dilation": 0}
    weak = triphase.run(SLOPE, tmp_path, tresca, report=False)
    strong = triphase.run(SLOPE, None, tresca | {f"{LAW}.cohesion": 60})
    low, high = (r.summary["stages"]["safety"]["factor_of_safety"] for r in (weak, strong))
    assert low < 0.2 and high == pytest.approx(20 * low, rel=0.005)
    assert "Least factor of safety" in write_report(tmp_path).read_text(encoding="utf-8")
    with pytest.raises(triphase.SolveError, match="own weight"):
        triphase.run({"extends": str(SLOPE), "stages": [{"name": "on"}]}, None, tresca | SLICES)


def test_a_mirrored_slope_and_a_surcharge():
    def bishop(**changes):
        return triphase.run(SLOPE, None, COARSE | SLICES | changes).safety[0]["factors"]["bishop"]

    mirrored = {"mesh.slope.surface": [[20, 35], [40, 35], [60, 25], [70, 25]]}
    assert bishop(**mirrored) == pytest.approx(bishop(), rel=2e-3)
    # Fellenius's circle under a strip load on level clay: q = 5.52 c.
    level = {"mesh.slope.surface": [[20, 35], [70, 35]], f"{LAW}.friction": 0, f"{LAW}.dilation": 0}
    level |= {"mesh.boundaries.strip": {"side": "top", "x": [40, 50]}}
    level |= {"stages.safety.boundaries.strip.pressure": 10}
    assert bishop(**level) == pytest.approx(5.52 * 3 / 10, rel=0.01)


def test_the_closed_form_meets_the_infinite_slope():
    factors = triphase.run(SLOPE, None, COARSE | SLICES | {f"{LAW}.cohesion": 0}).safety[0][
        "factors"
    ]
    for method in ("closed_form", "bishop", "moment_ratio"):
        assert factors[method] == pytest.approx(2 * np.tan(np.radians(19.6)), rel=0.005)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({LAW: {"model": "linear_elastic", "young": 1e4, "poisson": 0.3}}, "soil that can fail"),
        ({"stages.safety.boundaries.top.uy": -0.1}, "takes time"),
        ({"stages.safety.safety": {"method": "strength_reduction", "checks": 3}}, "duration"),
        ({"stages.safety.safety": "bishop"}, "limit_equilibrium"),
        ({"mesh.slope.layers": {"rock": 10}}, "holds no soil"),
        ({"mesh.slope.size": 1e-4}, "cells"),
    ],
)
def test_bad_slopes_are_refused(changes, message):
    with pytest.raises(triphase.InputError, match=message):
        triphase.run(SLOPE, None, changes)


def cut(angle, cohesion, friction, **changes):
    """A dry cut, 5 m deep, in a mesh wide enough for circles that pass far beyond the toe."""
    surface = [[0, 5], [30, 5], [30 + 5 / np.tan(np.radians(angle)), 0], [63, 0]]
    changes |= {"mesh.slope": {"surface": surface, "base": -3, "size": 1.5}}
    changes |= {f"{LAW}.cohesion": cohesion, f"{LAW}.friction": friction, f"{LAW}.dilation": 0}
    summary = triphase.run(SLOPE, None, SLICES | changes).summary
    return summary["stages"]["safety"], " ".join(summary["warnings"])


def test_a_steep_cut_has_taylors_factor_although_spencer_cannot_solve_its_circle():
    stage, warnings = cut(60, 25, 0)
    assert stage["factor_of_safety"] == pytest.approx(25 / (0.191 * 20 * 5), rel=0.01)
    assert "spencer" not in stage["factors"] and "Spencer's method has no solution" in warnings
    assert cut(65, 10, 20)[0]["factor_of_safety"] < 1


def test_the_worst_check_leads_whichever_method_found_it():
    checks = [{"spencer": 1.3, "bishop": 1.31}, {"bishop": 0.9}, {}]
    entries = stage_entries([{"stage": "storm", "factors": f} for f in checks], "storm")
    assert entries["factor_of_safety"] == 0.9


def test_limit_equilibrium_says_what_it_ignores():
    wall = {"mesh.boundaries.face": {"side": "top", "x": [30, 35]}}
    assert "ignores" not in cut(45, 10, 20, **wall)[1]
    assert "held or moved" in cut(45, 10, 20, **wall, **{"stages.safety.boundaries.face.ux": 0})[1]
    assert "ignores `tension`" in cut(45, 10, 20, **{f"{LAW}.tension": 0})[1]


def test_a_given_circle_is_owned_up_to(tmp_path):
    def on(radius):
        safety = {"method": "limit_equilibrium", "circle": {"centre": [30, 50], "radius": radius}}
        changes = COARSE | {"stages.safety.safety": safety}
        return triphase.run(SLOPE, tmp_path, changes, report=False, overwrite=True)

    with pytest.raises(triphase.InputError, match="circle: .*above the mesh's base"):
        on(40)
    assert on(25).safety[0]["factors"]
    assert (
        "given circle"
        in next(s for s in compose(open_folder(tmp_path)) if s.title == "Safety").text
    )
