"""The bearing-ratio test: a piston pushed into the soil."""

import math

import numpy as np

from fem.mesh.grids import graded
from triphase import interpret
from triphase.case.schema.base import Invalid
from triphase.lab.base import (
    COMPARE,
    DAY,
    MESH_MATTERS,
    RING,
    Data,
    LabTest,
    Pressure,
    Size,
    Soil,
    area,
    joined,
    stage,
)
from triphase.lab.reading import History, Reading, change, rows_of

PISTON, DEPTH, SPEED = 0.04963, 0.0065, 1.27e-3 / 60


def pore_fluids(soil: Soil) -> Data:
    """A soil with no permeability is taken in total stress."""
    if soil.critical and not soil.permeable:
        raise Invalid("needs the soil's `permeability`, for its pore pressures. Add it.", "type")
    return {} if soil.permeable else {"fluids": []}


class CBR(LabTest):
    """A smooth piston in a mould, with no water leaving. Soaking is from both ends, for 4 days."""

    soaked: bool = False
    surcharge: Pressure = 2.5
    diameter: Size = 0.1524
    height: Size = 0.1164

    def check(self) -> None:
        if self.diameter < 1.5 * PISTON:
            raise Invalid("must be well above the piston's 49.63 mm.", "diameter")

    def expand(self, soil: Soil) -> Data:
        def away(length: float) -> np.ndarray:
            """Distances from the piston's edge, in cells that grow from it."""
            reach = math.log1p(length / (0.1 * PISTON))
            return 0.1 * PISTON * np.expm1(graded(0, reach, self.cells(3 * reach)))

        edge = PISTON / 2
        x = np.append(edge - away(edge)[:0:-1], edge + away(self.diameter / 2 - edge))
        x[0] = 0.0
        mesh: Data = {"rectangle": {"x": x, "y": -away(self.height)[::-1]}}
        mesh["boundaries"] = {"piston": {"side": "top", "x": [0, edge]}}
        seated = {"bottom": {"ux": 0}, "top": {"pressure": self.surcharge, "air": "vented"}}
        stages = {"seat": stage(600, joined(RING, seated))}
        push: Data = {"piston": {"uy": -DEPTH}}
        if self.soaked:
            flood = {"pw": {"to": 0, "over": DAY / 4}}
            stages["soak"] = stage(4 * DAY, {"top": flood, "bottom": flood})
            push |= {side: {"water": "sealed"} for side in ("top", "bottom")}
        stages["push"] = stage(DEPTH / SPEED, push)
        case = {"geometry": "axisymmetric", "mesh": mesh, "stages": stages}
        return case if self.soaked else case | pore_fluids(soil)

    def read(self, history: History) -> Reading:
        reading, rows = Reading(), rows_of(history, "push")
        depth, pressure = -change(rows["piston.uy"]), -change(rows["piston.fy"]) / area(PISTON)
        reading.plot(
            ("Penetration (mm)", 1e3 * depth), ("Pressure (kPa)", pressure), from_zero=True
        )
        with reading.attempting("The bearing ratio"):
            reading.note("%", **interpret.cbr(depth, pressure))
        if self.soaked:
            reading.note(swell_strain=change(rows_of(history, "soak")["top.uy"])[-1] / self.height)
        reading.warnings.append(f"The bearing ratio {MESH_MATTERS}. {COMPARE}")
        return reading
