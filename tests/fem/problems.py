"""Small problems posed directly to the solver."""

from dataclasses import replace

import numpy as np

from constitutive import laws
from constitutive.fluids import Fluids
from constitutive.law import Permeability, Retention, Skeleton
from constitutive.retention.logistic import Curve
from fem.analysis.simulation import Simulation
from fem.boundary.condition import kinds
from fem.boundary.kinds.displacement import RigidPlate
from fem.boundary.kinds.loads import TractionX, TractionY, TractionZ
from fem.mesh import grids
from fem.model.problem import Initial, Material, Problem, Stage
from fem.model.time_functions import Ramp

ELASTIC = laws(Skeleton)["linear_elastic"](young=1e4, poisson=0.3)
OEDOMETRIC = 1e4 * 0.7 / (1.3 * 0.4)
SILT = Material(
    laws(Skeleton)["ec_camclay"](
        lambda_=0.14, kappa=0.016, M=1.33, poisson=0.33, n_E=1.3, a=10, subloading=10
    ),
    laws(Retention)["logistic"](
        residual=0.15, drying=Curve(A=-22.0, B=4.6), wetting=Curve(A=-5.0, B=1.7)
    ),
    laws(Permeability)["mualem"](m=0.8),
    water_conductivity=1e-5,
    air_conductivity=1e-5,
    specific_gravity=2.7,
)
MOIST = Initial(void_ratio=0.9, water_content=0.18, branch="wetting", options={"p_sat": 78.0})


def condition(boundary, name, value, *more):
    unlisted = {"rigid": RigidPlate, "tx": TractionX, "ty": TractionY, "tz": TractionZ}
    return (kinds() | unlisted)[name](boundary, value, *more)


def at_once(boundary, **values):
    return tuple(condition(boundary, kind, Ramp(value, 0.0)) for kind, value in values.items())


def mould(dim=2):
    """Base fixed, sides on rollers."""
    held = at_once("bottom", **dict.fromkeys(["ux", "uy", "uz"][:dim], 0.0))
    held += at_once("left", ux=0.0) + at_once("right", ux=0.0)
    return held + (at_once("front", uy=0.0) + at_once("back", uy=0.0) if dim == 3 else ())


def block(divisions, size=1.0, simplices=False, distortion=0.0):
    """A square or cube, its inner corner nodes moved at random by a share of the cell size."""
    lines = [np.linspace(0, size, n + 1) for n in divisions]
    mesh = (grids.rectangle if len(lines) == 2 else grids.box)(*lines, simplices=simplices)
    points, (cells,) = mesh.points.copy(), mesh.blocks
    inner = ((points > 0) & (points < size)).all(axis=1)
    shift = np.random.default_rng(1).uniform(-1, 1, points.shape) * size / np.array(divisions)
    points[inner] += distortion * shift[inner]
    ends = cells.cells[:, np.array(cells.element.edges)]
    points[cells.cells[:, cells.element.n_corners :]] = points[ends].mean(axis=2)
    return replace(mesh, points=points)


def problem(mesh, material, initial, *stages, **options):
    return Problem(mesh, {"soil": material}, {"soil": initial}, stages, **options)


def terzaghi(cells, duration, steps=None, **options):
    """A unit column with cv = 1, drained at the top and loaded by 100 kPa at once."""
    material = Material(ELASTIC, water_conductivity=9.81 / OEDOMETRIC)
    conditions = mould() + at_once("top", pressure=100.0, pw=0.0)
    return problem(
        block((1, cells)),
        material,
        Initial(void_ratio=1.0),
        Stage("load", duration, conditions, steps=steps),
        air=False,
        fluids=Fluids(water_bulk_modulus=np.inf),
        **options,
    )


def solved(posed):
    simulation = Simulation(posed)
    for _ in simulation.steps():
        pass
    return simulation
