"""The vane test: the undrained strength, and the sensitivity of soil that loses strength.

On a cylinder of diameter D, the torque a metre of height is su pi D^2 / 2. The sensitivity is the
peak strength over the remoulded one.
"""

import math
from typing import Annotated

import numpy as np

from constitutive.law import Array
from fem.mesh.grids import graded
from triphase.case.schema.base import Invalid, quantity
from triphase.lab import sliding
from triphase.lab.base import COMPARE, MESH_MATTERS, Data, Driver, LabTest, Size, Soil, area, stage
from triphase.lab.penetration import pore_fluids
from triphase.lab.reading import RISING, History, Reading, change

ROTATION, TORQUE = "Rotation (degrees)", "Torque (N m a metre of height)"
REMOULDING = 1800.0  # degrees: five turns
THICKNESS = 0.05  # of the diameter: the sheared zone, unless it is given
SOFTENED = 0.97  # of the peak: a torque that falls below this shows a loss of strength
NO_STRENGTH = 1e-4  # of the peak
FIRST_PLOTTED = 0.01  # degrees, where the logarithmic axis begins


class Vane(LabTest):
    """A plane section through four blades, which leaves out the vane's ends. No water leaves.

    With `driver: point` the soil is a uniform zone around the blades, `thickness` thick, and the
    vane turns on by `remoulding` after its `rotation`.
    """

    diameter: Size = 0.0127
    rotation: Annotated[float, quantity("deg", above=0, at_most=45)] = 5.0
    driver: Driver | None = None
    remoulding: Annotated[float, quantity("deg", above=0)] | None = None
    thickness: Size | None = None

    def check(self) -> None:
        for key in ("remoulding", "thickness"):
            if getattr(self, key) and not self.is_point:
                raise Invalid("is for a uniform zone. Add `driver: point`, or remove it.", key)
        if self.thickness and self.thickness > self.diameter / 2:
            raise Invalid("must be at most half the diameter.", "thickness")

    @property
    def is_point(self) -> bool:
        return self.driver == "point"

    @property
    def slides(self) -> bool:
        return self.is_point

    def expand(self, soil: Soil) -> Data:
        r = self.diameter / 2
        if self.is_point:
            thickness = self.thickness or THICKNESS * self.diameter
            turn = self.rotation + (self.remoulding or REMOULDING)  # at a degree a second
            stages = sliding.slides(r * math.radians(turn), thickness, turn, uy=0)
            case = sliding.zone(thickness) | {"stages": stages}
            return case if soil.unsaturated else case | {"fluids": [], "changes": soil.drained}
        inner, outer = graded(0, r, self.cells(6), 0.15), graded(r, 4 * r, self.cells(10), 40)
        blades = {"side": "axes", "x": [-r, r], "y": [-r, r]}
        mesh = {"disc": {"radii": np.append(inner[1:-1], outer), "sectors": 4 * self.cells(8)}}
        turned = {"rim": {"ux": 0, "uy": 0}, "blades": {"rotation": self.rotation}}
        return {
            "geometry": "plane_strain",
            "mesh": mesh | {"boundaries": {"blades": blades}},
            "stages": {"turn": stage(self.rotation, turned)},  # a degree a second
        } | pore_fluids(soil)

    def read(self, history: History) -> Reading:
        reading, angle, per_stress = Reading(), history["time"], 2 * area(self.diameter)
        if self.is_point:
            torque, shown = per_stress * sliding.record(history)[1], angle >= FIRST_PLOTTED
        else:
            torque, shown = change(history["blades.moment"]), angle >= 0
        x, y = (ROTATION, angle[shown]), (TORQUE, 1e3 * torque[shown])
        reading.plot(x, y, from_zero=True, log_x=self.is_point)
        reading.note("kN m/m", torque=torque.max())
        reading.note("kPa", su=torque.max() / per_stress)
        judge = self._read_zone if self.is_point else self._read_section
        judge(reading, angle, torque / per_stress)
        return reading

    def _read_zone(self, reading: Reading, angle: Array, stress: Array) -> None:
        _note_sensitivity(reading, stress.max(), stress[-1])
        late = sliding.late_change(angle, stress)
        little = sliding.STEADY * max(stress[-1], NO_STRENGTH * stress.max())
        if late > little:
            reading.warnings.append(
                f"{RISING} Soil that is elastic, or dilates without end, has no undrained strength."
            )
        elif -late > little:
            reading.warnings.append(
                "The torque was still falling in the second half of the test, so the sensitivity "
                "may be understated. Raise `remoulding`."
            )

    def _read_section(self, reading: Reading, angle: Array, stress: Array) -> None:
        least = stress[stress.argmax() :].min()
        if least < SOFTENED * stress.max():
            late = stress[angle >= (1 - sliding.LAST_PART) * angle[-1]]
            if least > SOFTENED * late.max():  # the torque has levelled off
                _note_sensitivity(reading, stress.max(), least)
            reading.warnings.append(
                "The soil loses strength, and on a mesh it fails progressively, which may lower "
                "su. For the soil's own peak strength and sensitivity, use `driver: point`."
            )
        else:
            reading.watch_peak(angle, stress)
        reading.warnings.append(f"The torque {MESH_MATTERS}. {COMPARE}")


def _note_sensitivity(reading: Reading, peak: float, remoulded: float) -> None:
    reading.note("kPa", su_remoulded=remoulded)
    if remoulded > NO_STRENGTH * peak:
        reading.note(sensitivity=peak / remoulded)
    else:
        reading.warnings.append(
            "The remoulded soil has no strength, so it has no sensitivity. A soil with no residual "
            "cohesion needs an effective stress: give one under `initial`."
        )
