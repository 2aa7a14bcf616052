"""Simple shear, and the direct shear box."""

import math
from typing import Annotated, Any

import numpy as np
from numpy.typing import ArrayLike

from fem.mesh.grids import graded
from triphase import interpret
from triphase.case.schema.base import Invalid, one_of
from triphase.lab.base import (
    COMPARE,
    DAY,
    MESH_MATTERS,
    RING,
    Data,
    Driver,
    Duration,
    LabTest,
    Load,
    Size,
    Soil,
    Strain,
    joined,
    stage,
)
from triphase.lab.cycles import Cycles
from triphase.lab.reading import History, Reading, change, rows_of
from triphase.plots.chart import Chart
from triphase.plots.style import INK

SHEAR, NORMAL = "Shear stress (kPa)", "Vertical stress (kPa)"


def draw_envelope(
    reading: Reading, chart: Chart, normal: ArrayLike, shear: ArrayLike, prefix: str = "",
    colour: str = INK,
) -> None:  # fmt: skip
    """Fit Coulomb's line to strengths in kPa, draw it, and note its values under `prefix`."""
    found = interpret.shear_envelope(normal, shear)
    reading.note("kPa", **{f"{prefix}cohesion": found["cohesion"]})
    reading.note("deg", **{f"{prefix}friction": found["friction"]})
    x = np.array([0, np.max(normal)])
    line = found["cohesion"] + x * math.tan(math.radians(found["friction"]))
    chart.add(x, line, f"{prefix.replace('_', ' ')}envelope", "dashed", colour)


class Sheared(LabTest):
    """Consolidated without lateral strain, then sheared."""

    axes = ("vertical_stress",)

    vertical_stress: Load

    def combine(self, levels: list[float], values: dict[str, list[Any]], reading: Reading) -> None:
        normal, shear = values["normal_at_peak"], values["shear_strength"]
        chart = reading.plot((NORMAL, normal), (SHEAR, shear), kind="points", title="Envelope")
        draw_envelope(reading, chart, normal, shear)


class SimpleShear(Sheared):
    """At constant height, the fall of vertical stress stands for the excess pore pressure."""

    drainage: Annotated[str, one_of("constant_height", "drained")] = "constant_height"
    preconsolidation: Load | None = None
    cycles: Cycles | None = None
    strain: Strain = 0.2
    duration: Duration = 3600.0
    diameter: Size = 0.07
    height: Size = 0.03
    driver: Driver = "point"

    def check(self) -> None:
        if self.preconsolidation and self.preconsolidation <= self.vertical_stress:
            raise Invalid("must be above the vertical stress.", "preconsolidation")

    @property
    def is_point(self) -> bool:
        return self.driver == "point"

    def expand(self, soil: Soil) -> Data:
        stages, held = {}, joined(RING, {"bottom": {"ux": 0}, "top": {"air": "vented"}})
        for name, load in (("preload", self.preconsolidation), ("load", self.vertical_stress)):
            if load:
                ramp = {"pressure": {"to": load, "over": DAY / 20}}
                stages[name] = stage(DAY, joined(held, {"top": ramp}))
        loose: Data = {"left": {"ux": "free"}, "right": {"ux": "free"}}
        loose |= {"top": {"uy": 0}} if self.drainage == "constant_height" else {}
        ties, sliding = [["left", "right"]], {"ux": self.strain * self.height}
        if cycles := self.cycles:
            top = {"top": {"traction": [cycles.sine, 0]}}
            until = {"column": "mean.exy", "changes_by": cycles.strain_limit / 2}
            stages["cycles"] = stage(cycles.duration, joined(loose, top), ties=ties, until=until)
            stages["rest"] = stage(cycles.period, {"top": {"traction": [0, 0]}})
        stages["shear"] = stage(self.duration, joined(loose, {"top": sliding}), ties=ties)
        grid = {"width": self.diameter, "height": self.height, "divisions": [1, self.cells(6)]}
        case = {"geometry": "plane_strain", "mesh": {"rectangle": grid}, "stages": stages}
        return case if soil.unsaturated else case | {"fluids": [], "changes": soil.drained}

    def read(self, history: History) -> Reading:
        def record(*stages: str) -> tuple[Any, ...]:
            rows = rows_of(history, *stages)
            stresses = rows["top.fx"] / self.diameter, -rows["top.fy"] / self.diameter
            return rows, change(rows["top.ux"]) / self.height, *stresses

        reading = Reading()
        rows, strain, shear, normal = record(*("cycles", "rest") * bool(self.cycles), "shear")
        x = "Shear strain (%)", 100 * strain
        reading.plot(x, (SHEAR, shear), from_zero=True)
        if self.drainage == "drained":
            reading.plot(x, ("Volume strain (%)", 100 * change(rows["mean.eps_v"])), y_down=True)
        else:
            reading.plot((NORMAL, normal), (SHEAR, shear), title="Stress path", from_zero=True)
        if self.cycles:
            rows, _, _, normal = record("cycles")
            self.cycles.read(reading, rows, 1 - normal / self.vertical_stress)
        rows, strain, shear, normal = record("shear")
        reading.curves |= {"shear_strain": strain, "shear_stress": shear}
        at = int(shear.argmax())
        reading.note("kPa", shear_strength=shear[at], normal_at_peak=normal[at])
        reading.note("kPa", shear_modulus=np.interp(1e-3, strain, change(shear)) / 1e-3)
        reading.watch_peak(strain, shear)
        if rows["mean.pw"][0] > 0.02 * self.vertical_stress:
            reading.warnings.append(
                "The load saturated the soil, which kept its water and did not drain."
            )
        reading.note(strength_ratio=shear[at] / self.vertical_stress)
        if self.cycles:
            reading.note(ru=1 - normal[0] / self.vertical_stress)
        if not self.is_point and shear[-1] < 0.97 * shear[at]:
            reading.warnings.append(f"The soil softens, and then depends on the mesh. {COMPARE}")
        return reading


class DirectShear(Sheared):
    """A plane section with smooth walls, drained or at constant suction.

    The soil in the `gap` between the halves of the box leaves at one end as it enters at the other.
    """

    displacement: Size = 0.001
    width: Size = 0.06
    height: Size = 0.024
    gap: Size = 0.002

    def check(self) -> None:
        if self.gap > self.height / 2:
            raise Invalid("must be at most half the height.", "gap")

    def expand(self, soil: Soil) -> Data:
        half, edge = self.height / 2, self.gap / 2
        upper = graded(edge, half - edge, self.cells(4), 3)
        y = np.concatenate([-upper[:0:-1], graded(-edge, self.gap, self.cells(2)), upper[1:]])
        spans = {"lower": [-half, -edge], "gap": [-edge, edge], "upper": [edge, half]}
        parts = {
            f"{name}_{side}": {"side": side, "y": span}
            for name, span in spans.items()
            for side in ("left", "right")
        }
        mesh = {
            "rectangle": {"x": graded(0, self.width, self.cells(16)), "y": y},
            "boundaries": parts,
        }
        moved: Data = {
            side: {"ux": self.displacement} for side in ("top", "upper_left", "upper_right")
        }
        moved |= {side: {"ux": "free"} for side in ("gap_left", "gap_right")}
        cap = {"bottom": {"ux": 0}, "top": {"pressure": self.vertical_stress, "rigid": True}}
        stages = {
            "load": stage(3600, joined(RING, cap)),
            "shear": stage(3600, moved, ties=[["gap_left", "gap_right"]]),
        }
        case = {"geometry": "plane_strain", "fluids": [], "mesh": mesh, "stages": stages}
        return case if soil.unsaturated else case | {"changes": soil.drained}

    def read(self, history: History) -> Reading:
        reading, rows = Reading(), rows_of(history, "shear")
        force = sum(change(rows[f"{side}.fx"]) for side in ("top", "upper_left", "upper_right"))
        slip, shear = change(rows["top.ux"]), np.asarray(force) / self.width
        x = "Shear displacement (mm)", 1e3 * slip
        reading.plot(x, (SHEAR, shear), from_zero=True)
        reading.plot(x, ("Rise of the cap (mm)", 1e3 * change(rows["top.uy"])))
        reading.curves |= {"displacement": slip, "shear_stress": shear}
        reading.note("kPa", shear_strength=shear.max(), normal_at_peak=self.vertical_stress)
        reading.watch_peak(slip, shear)
        reading.warnings.append(f"The shear box {MESH_MATTERS}. {COMPARE}")
        return reading
