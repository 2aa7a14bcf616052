"""Random works on level ground, in two and three dimensions, and random slopes."""

from math import atan, degrees, radians, tan
from pathlib import Path

import numpy as np
from scipy.spatial import Delaunay

from benchmarks.random_cases.soils import CRITICAL_STATE, PLASTIC, Draw, Keys, is_hysteretic
from benchmarks.random_cases.specimens import DAY, WALLS, stage

ACROSS = [0, 0.5, 1, 1.5, 2, 3, 4.5, 7, 10]
DOWN = [-6, -4, -2.5, -1.5, -1, -0.5, 0]
STIFF_FILL = {"model": "linear_elastic", "young": 1e4, "poisson": 0.3}
UNIT_WEIGHT = 19
TAYLOR = {  # Taylor (1937): c / (gamma H) at failure, by slope angle and friction angle
    30: {10: 0.075, 15: 0.046, 20: 0.025},
    45: {5: 0.136, 10: 0.108, 15: 0.083, 20: 0.062, 25: 0.044},
    60: {0: 0.191, 5: 0.162, 10: 0.138, 15: 0.116, 20: 0.097, 25: 0.079},
}


class Ground:
    """Level ground 6 m deep under a light surcharge, with a first stage that holds it."""

    def __init__(self, r: Draw) -> None:
        self.law, self.unsaturated = r.choice([*PLASTIC, "linear_elastic"]), r.random() < 0.6
        air = self.unsaturated and r.random() < 0.5
        self.soil, self.vent = (
            r.soil(self.law, self.unsaturated, air),
            {"air": "vented"} if air else {},
        )
        table = -r.uniform(1.6, 3)
        self.state: Keys = {"void_ratio": r.graded(0.65, 1.1), "water_table": table}
        self.state |= {"branch": "drying"} if is_hysteretic(self.soil) else {}
        self.history = r.history(self.law)
        self.materials = {"soil": self.soil}
        self.build = stage("build", r.log(1, 30) * DAY, **WALLS, ground={"pressure": 5} | self.vent)
        self.build["boundaries"]["right"] = {"ux": 0, "head": table}
        rain = {"ground": {"rain": r.log(1, 20) / 1000 / DAY}} if self.unsaturated else {}
        self.wait = stage("wait", r.log(10, 300) * DAY, **rain)
        self.geometry = r.choice(["plane_strain", "axisymmetric"])

    def case(self, kind: str, mesh: Keys, *later: Keys) -> Keys:
        """The whole case: build, wait, and then any `later` stages."""
        natural = {name: self.history for name in ("soil", "pit") if name in self.materials}
        return {
            "title": f"{kind}, {self.law}",
            "geometry": self.geometry,
            "fluids": ["water", "air"] if self.vent else ["water"],
            "gravity": True,
            "mesh": mesh,
            "materials": self.materials,
            "initial": self.state | {"regions": natural},
            "stages": [self.build, self.wait, *later],
        }

    def footing(self, pressure: float, mesh: Keys, **plan: list[float]) -> Keys:
        """The case of a flexible footing that covers `plan`."""
        self.build["boundaries"]["footing"] = {"pressure": pressure}
        parts = {"ground": {"side": "top"}, "footing": {"side": "top", **plan}}
        return self.case("footing", mesh | {"boundaries": parts})

    def pit(self) -> Keys:
        """The mesh of a propped pit, which the first stage digs."""
        self.materials["pit"], self.build["excavate"] = self.soil, ["pit"]
        self.build["boundaries"]["wall"] = {"ux": 0}
        parts = {"ground": {"x": [3, 10], "y": [0, 0]}, "wall": {"x": [2, 2], "y": [-1.5, 0]}}
        regions = {"pit": {"x": [0, 2], "y": [-1.5, 0]}}
        return {"rectangle": {"x": ACROSS, "y": DOWN}, "regions": regions, "boundaries": parts}


def site(r: Draw) -> Keys:
    """A light footing, a low embankment or a propped pit; then consolidation, or rain."""
    kind, ground = r.choice(["footing", "embankment", "excavation"]), Ground(r)
    if kind == "footing":
        return ground.footing(r.uniform(10, 30), {"rectangle": {"x": ACROSS, "y": DOWN}}, x=[0, 1])
    if kind == "excavation":
        return ground.case(kind, ground.pit())
    mesh = {
        "rectangle": {"x": ACROSS, "y": [*DOWN, 0.5, 1]},
        "regions": {"fill": {"x": [0, 3], "y": [0, 1]}, "sky": {"x": [3, 10], "y": [0, 1]}},
        "boundaries": {"ground": {"x": [3, 10], "y": [0, 0]}},
    }
    ground.materials |= dict.fromkeys(["fill", "sky"], ground.soil | {"mechanics": STIFF_FILL})
    ground.build["place"] = ["fill"]
    return ground.case(kind, mesh, {"name": "widen", "duration": 10 * DAY, "place": ["sky"]})


def heavy(r: Draw) -> Keys:
    """A footing of up to 200 kPa, which the weaker soils cannot bear."""
    mesh = {"rectangle": {"x": ACROSS, "y": DOWN} | r.maybe(cells="triangle")}
    return Ground(r).footing(r.log(30, 200), mesh, x=[0, 1])


def staged(r: Draw) -> Keys:
    """Dig a pit, perhaps stopping early, and wait; then fill it again, load it and dig it anew."""
    ground = Ground(r)
    mesh, ground.materials["pit"] = ground.pit(), ground.soil | {"mechanics": STIFF_FILL}
    ground.build |= r.maybe(until={"column": "ground.uy", "changes_by": r.log(1e-5, 1e-3)})
    mesh["boundaries"]["slab"] = {"x": [0, 2], "y": [0, 0]}
    later = [
        stage("backfill", r.log(1, 10) * DAY) | {"place": ["pit"]},
        stage("load", r.log(1, 100) * DAY, slab={"pressure": r.uniform(5, 30)} | ground.vent),
        stage("reopen", r.log(1, 10) * DAY) | {"excavate": ["pit"]},
    ]
    case = ground.case("backfill", mesh, *later[: r.choice([2, 3])])
    case["initial"]["regions"]["pit"] = {"K0": ground.history["K0"]}
    return case


def solid(r: Draw) -> Keys:
    """A quarter of a square footing, on hexahedra or tetrahedra."""
    ground, lines = Ground(r), [0, 1, 2.5, 6]
    ground.geometry, held = "3d", {"ux": 0, "uy": 0, "uz": 0}
    ground.build["boundaries"] |= {"bottom": held, "front": {"uy": 0}, "back": {"uy": 0}}
    box = {"x": lines, "y": lines, "z": [-6, -3, -1.5, -0.6, 0]} | r.maybe(cells="tetrahedron")
    return ground.footing(r.uniform(10, 40), {"box": box}, x=[0, 1], y=[0, 1])


def imported(r: Draw, folder: Path) -> Keys:
    """A footing on irregular triangles, some of them obtuse, from a Gmsh file in `folder`."""
    ground = Ground(r)
    x, y = (grid.ravel().astype(float) for grid in np.meshgrid(ACROSS, DOWN))
    for k in np.flatnonzero((x > 0) & (x < ACROSS[-1]) & (DOWN[0] < y) & (y < 0)):
        x[k] += r.uniform(-0.2, 0.2) * (1 + x[k] / 3)
        y[k] += r.uniform(-0.2, 0.2) * (1 - y[k] / 2)
    cells = Delaunay(np.column_stack([x, y])).simplices + 1
    lines = ["$MeshFormat", "2.2 0 8", "$EndMeshFormat", "$Nodes", str(len(x))]
    lines += [f"{k + 1} {a} {b} 0" for k, (a, b) in enumerate(zip(x, y, strict=True))]
    lines += ["$EndNodes", "$Elements", str(len(cells))]
    lines += [f"{k + 1} 2 0 {a} {b} {c}" for k, (a, b, c) in enumerate(cells)]
    path = folder / f"mesh_{r.getrandbits(48):012x}.msh"
    path.write_text("\n".join([*lines, "$EndElements", ""]), encoding="ascii")
    return ground.footing(r.uniform(10, 30), {"file": str(path.absolute())}, x=[0, 1])


def river(r: Draw) -> Keys:
    """A bank through a flood and its drawdown, perhaps with rain, ponds and a buried drain."""
    ground, height = Ground(r), r.uniform(3, 6)
    if ground.law == "mohr_coulomb":
        ground.soil["mechanics"]["cohesion"] += 5
    line = [[-2 * height, 0], [0, 0], [4 * height, height], [6 * height, height]]
    mesh: Keys = {"slope": {"surface": line, "base": -height, "size": height / 2}}
    low, high, span = (
        r.uniform(-0.2, 0.5) * height,
        r.uniform(0.6, 1.1) * height,
        r.log(1, 30) * DAY,
    )
    hydrograph = [[0, low], [0.3 * span, high], [0.6 * span, high], [r.uniform(0.7, 1) * span, low]]
    top = {"water_level": {"table": hydrograph}, "pressure": 10} | ground.vent
    if ground.unsaturated:
        top |= r.maybe(rain=r.log(1, 100) / 1000 / DAY)
        top |= r.maybe(ponding=r.log(0.005, 0.1)) if "rain" in top else {}
    outlets = r.choice([{}, {"right": {"ux": 0, "water": "drain"}}])
    state = ground.state | {"water_table": low, "surcharge": 10} | r.maybe(max_suction=20)
    if ground.law in CRITICAL_STATE:
        state |= r.choice([{"p_sat": 400}, {"POP": r.uniform(100, 300)}])
    flood = stage("flood", span, **(WALLS | outlets), top=top)
    case = ground.case("river", mesh) | {"geometry": "plane_strain", "initial": state}
    return case | {"stages": [flood, stage("wait", span)]}


def slope(r: Draw, least: float = 1.1, most: float = 2) -> Keys:
    """A uniform slope, with the strength that gives the factor in its title on Taylor's chart."""
    angle, height, factor = r.choice(list(TAYLOR)), r.log(4, 30), round(r.uniform(least, most), 2)
    mobilised, number = r.choice(list(TAYLOR[angle].items()))
    crest = height / tan(radians(angle))
    line = [[-1.5 * height, 0], [0, 0], [crest, height], [crest + 2 * height, height]]
    law = {"model": "mohr_coulomb", "young": r.log(1e4, 1e5), "poisson": r.uniform(0.25, 0.4)}
    law["cohesion"] = factor * number * UNIT_WEIGHT * height
    law["friction"] = degrees(atan(factor * tan(radians(mobilised))))
    methods = ["strength_reduction", "limit_equilibrium"]
    return {
        "title": f"{angle} degrees, Taylor's factor {factor}",
        "fluids": [],
        "gravity": True,
        "mesh": {"slope": {"surface": line, "base": -height / 2, "size": height / 8}},
        "materials": {"soil": {"unit_weight": UNIT_WEIGHT, "mechanics": law}},
        "stages": [{"name": "safety", "safety": methods, "boundaries": WALLS}],
    }


def fallen(r: Draw) -> Keys:
    """A slope that cannot stand, which must still be given its factor."""
    return slope(r, 0.5, 0.95)
