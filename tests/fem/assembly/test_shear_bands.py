"""`band_width`, and simple shear without it. The verification suite compares meshes."""

from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse

import triphase
from benchmarks.verification.shear_bands import SAND, biaxial, layer
from constitutive.skeleton.mohr_coulomb import MohrCoulomb
from fem.analysis.simulation import Simulation
from fem.model.problem import Stage
from tests.fem.problems import MOIST, SILT, block, mould, problem

SOFTENING = MohrCoulomb(
    young=2e4, poisson=0.3, cohesion=5, friction=30, residual_friction=20, residual_strain=0.5
)


def compacted_and_sheared(cells, mechanics=None, **material):
    """A silt that is soaked, and then dilates to its critical state in a band."""
    law = {"model": "modified_camclay", "lambda": 0.06494, "kappa": 0.01073, "M": 1.18}
    flow = {"water": 1.255e-6, "relative": {"model": "mualem", "m": 0.5357}, "air": 8.104e-6}
    soil = {
        "specific_gravity": 2.7,
        "mechanics": law | {"poisson": 0.3199, "a": 6.034} | (mechanics or {}),
        "retention": {"model": "van_genuchten", "alpha": 0.05679, "n": 2.154, "residual": 0.1},
        "permeability": flow,
    }
    walls = {"bottom": {"ux": 0, "uy": 0}, "left": {"ux": 0}, "right": {"ux": 0}}
    free = {"left": {"ux": "free"}, "right": {"ux": "free"}, "top": {"ux": 0.008997, "uy": 0}}
    steps = [
        ("load", 134.6, walls | {"top": {"pressure": 180.7, "air": "vented"}}),
        ("unload", 53.86, {"top": {"pressure": 0}}),
        ("surcharge", 3600, {"top": {"pressure": 29.55}}),
        ("soak", 343500, {"bottom": {"pw": {"to": 0, "over": 3600}}}),
        ("shear", 3070, free),
    ]
    stages = [{"name": n, "duration": d, "boundaries": b} for n, d, b in steps]
    stages[-1]["ties"] = [["left", "right"]]
    return {
        "mesh": {"rectangle": {"width": 0.05, "height": 0.05, "divisions": [1, cells]}},
        "materials": {"soil": soil | material},
        "initial": {"void_ratio": 0.7861, "water_content": 0.1986, "net_stress": 5, "OCR": 2.997},
        "stages": stages,
    }


def shear_stress(result):
    return result.history["top.fx"][result.history["stage"] == "shear"] / 0.05


@pytest.mark.parametrize("cells", [5, 20, 24, 80])
def test_tied_sides_stay_together_and_no_strength_returns(cells):
    result = triphase.run(compacted_and_sheared(cells))
    stress, history = shear_stress(result), result.history
    assert stress.max() == pytest.approx(33.2, abs=0.1)  # as triangles give
    assert np.diff(stress[stress.argmax() :]).max() < 0.01
    x, u = result.mesh.points, result.field("displacement")
    left, right = (u[x[:, 0] == side][np.argsort(x[x[:, 0] == side, 1])] for side in (0, 0.05))
    assert np.abs(left - right).max() < 1e-12 * history["top.ux"][-1]
    assert "give `materials.soil.band_width`" in " ".join(result.summary["warnings"])


def test_a_compacted_soil_softens_alike_on_three_meshes():
    runs = [triphase.run(compacted_and_sheared(n, band_width=0.01)) for n in (10, 20, 40)]
    ends = [shear_stress(run)[-1] for run in runs]
    assert np.ptp(ends) < 0.03 * ends[-1]
    # The band is at the base, so it is half as wide: as are the points of five cells.
    assert ends[-1] == pytest.approx(shear_stress(triphase.run(compacted_and_sheared(5)))[-1], 0.01)
    assert not any("depends on the mesh" in w for run in runs for w in run.summary["warnings"])
    assert max(runs[0].summary["balance"].values()) < 1e-8


def test_cells_too_thick_for_the_band_are_warned_of():
    assert "use cells of 0.005 m or less" in " ".join(triphase.run(layer(5)).summary["warnings"])


def test_uniform_soil_is_not_changed():
    """Between walls, a softening soil is squeezed uniformly."""
    ends = []
    for width in (None, 0.03):
        case = layer(5, width)
        case["materials"]["flaw"] = case["materials"]["soil"]
        walls = {"bottom": {"uy": 0}, "left": {"ux": 0}, "right": {"ux": 0}, "top": {"uy": -0.01}}
        case["stages"] = [{"name": "press", "boundaries": walls, "steps": 10}]
        ends.append(triphase.run(case).history["mean.q"][-1])
    assert ends[1] == pytest.approx(ends[0], rel=1e-7)
    assert ends[0] < 80


@pytest.mark.parametrize("law", [SILT.skeleton, SOFTENING], ids=["camclay", "coulomb"])
@pytest.mark.parametrize("shape", [((2, 2), False), ((2, 2), True), ((1, 1, 2), False)])
def test_the_jacobian(law, shape):
    mesh = block(shape[0], simplices=shape[1], distortion=0.2)
    options = {"p_sat": 400.0} if law is SILT.skeleton else {}
    initial = replace(MOIST, net_stress=(40.0, 50.0, 45.0), options=options)
    material = replace(SILT, skeleton=law, band_width=1.5)
    posed = problem(mesh, material, initial, Stage("any", 1.0, mould(mesh.dim)))
    system = Simulation(posed).body.system
    dofs = system.dofs
    size = np.where(dofs.component < mesh.dim, 1e-3, 2.0)
    x = system.x + size * np.random.default_rng(0).uniform(-1, 1, dofs.size)
    x[dofs.displacement[:, 0]] += 0.06 * mesh.points[:, -1]

    system.begin_step()
    system.residual(x, 10.0)
    assert system.active[0].softening.law.growth.min() > 0
    exact = scipy.sparse.csr_array((system.jacobian(), dofs.indices, dofs.indptr)).toarray()
    differences = np.column_stack(
        [
            (system.residual(x + step, 10.0) - system.residual(x - step, 10.0)) / (2 * step.sum())
            for step in np.diag(1e-4 * size)
        ]
    )
    largest = np.abs(differences * size).max(axis=1, keepdims=True)
    assert (np.abs(exact - differences) * size < 1e-4 * largest).all()


def test_it_resumes_exactly(tmp_path):
    case = biaxial(4)
    with pytest.raises(triphase.SolveError, match="max_steps"):
        triphase.run(case, tmp_path, {"solver.max_steps": 60}, report=False)
    resumed = triphase.run(case, tmp_path, resume=True, report=False)
    assert resumed.summary["stages"] == triphase.run(case).summary["stages"]


def test_endless_dilation_is_warned_of():
    soil = {"mechanics": SAND | {"dilation": 10}, "permeability": {"water": 1e-5}}
    test = {"type": "ring_shear", "vertical_stress": 100}
    case = {"materials": {"soil": soil}, "initial": {"void_ratio": 0.7}, "test": test}
    assert "dilation never ends" in " ".join(triphase.run(case).summary["warnings"])


@pytest.mark.parametrize(("key", "warned"), [({}, True), ({"deviatoric": "matsuoka_nakai"}, False)])
def test_a_site_that_yields_on_the_circle_is_warned_of(key, warned):
    law = {"model": "modified_camclay", "lambda": 0.1, "kappa": 0.01, "M": 1.33, "poisson": 0.3}
    walls = {"bottom": {"ux": 0, "uy": 0}, "left": {"ux": 0}, "right": {"ux": 0}}
    grid = {"width": 6, "height": 3, "divisions": [6, 3]}
    case = {
        "fluids": [],
        "mesh": {"rectangle": grid, "boundaries": {"strip": {"side": "top", "x": [0, 1]}}},
        "materials": {"soil": {"mechanics": law | key}},
        "initial": {"void_ratio": 0.8, "effective_stress": 30},
        "stages": [
            {"name": "s", "boundaries": walls | {"top": {"pressure": 30}, "strip": {"uy": -0.2}}}
        ],
    }
    said = " ".join(triphase.run(case).summary["warnings"])
    assert ("give its mechanics `deviatoric: matsuoka_nakai`" in said) == warned


def test_a_law_that_cannot_soften_refuses_it():
    case = layer(5)
    case["materials"]["soil"]["mechanics"] = {"model": "linear_elastic", "young": 1, "poisson": 0}
    with pytest.raises(triphase.InputError, match=r"band_width.*no softening variables"):
        triphase.run(case)


@pytest.mark.parametrize("dilation", [0, 10, 35])
def test_strength_reduction_can_honour_the_dilation(dilation):
    """An endless slope fails on a plane that does not stretch, where Davis's strength is exact."""
    tilt = 0.3
    moves = {"bottom": {"ux": 0, "uy": 0}, "top": {"traction": [100 * tilt, -100]}}
    safety = {"method": "strength_reduction", "dilation": True}
    case = {
        "fluids": [],
        "mesh": {"rectangle": {"width": 1, "height": 1, "divisions": [1, 4]}},
        "materials": {"soil": {"mechanics": SAND | {"dilation": dilation}}},
        "stages": [
            {"name": "s", "boundaries": moves, "ties": [["left", "right"]], "safety": safety}
        ],
    }
    factor = triphase.run(case).summary["stages"]["s"]["factor_of_safety"]
    phi, psi = np.arctan(np.tan(np.radians([35, dilation])) / factor)
    strength = (10 / factor * np.cos(phi) + 100 * np.sin(phi)) * np.cos(psi)
    assert strength / (1 - np.sin(phi) * np.sin(psi)) == pytest.approx(100 * tilt, rel=3e-3)
