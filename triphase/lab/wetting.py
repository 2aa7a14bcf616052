"""Flooding a specimen in an oedometer ring."""

from typing import Any

import numpy as np

from triphase.lab.base import (
    DAY,
    RING,
    Data,
    Driver,
    Duration,
    LabTest,
    Pressure,
    Size,
    Soil,
    area,
    stage,
)
from triphase.lab.reading import History, Reading, change, rows_of


class Collapse(LabTest):
    """Loaded at its own water content, then flooded from the base."""

    axes = ("pressure",)

    pressure: Pressure
    duration: Duration = 7 * DAY
    diameter: Size = 0.06
    height: Size = 0.02
    driver: Driver = "point"

    @property
    def is_point(self) -> bool:
        return self.driver == "point"

    def _top(self) -> Data:
        return {}

    def expand(self, soil: Soil) -> Data:
        flood = {"bottom": {"pw": {"to": 0, "over": self.duration / 7}}, "top": self._top()}
        stages = {
            "load": stage(3600, RING | {"top": {"pressure": self.pressure, "air": "vented"}}),
            "flood": stage(self.duration, {side: held for side, held in flood.items() if held}),
        }
        return self.cylinder(self.diameter, self.height, 1, self.cells(10)) | {"stages": stages}

    def read(self, history: History) -> Reading:
        reading, rows = Reading(), rows_of(history, "flood")
        if rows["mean.suction"][0] <= 0:
            reading.warnings.append("The specimen had no suction, so flooding it shows nothing.")
            return reading
        if rows["mean.suction"][-1] > 0.01 * rows["mean.suction"][0]:
            reading.warnings.append("The specimen is not yet soaked through. Raise the `duration`.")
        self._read(reading, rows)
        return reading

    def _read(self, reading: Reading, rows: History) -> None:
        strain = change(rows["mean.eps_v"]) / (1 - rows["mean.eps_v"][0])
        reading.note(collapse_strain=strain[-1])
        reading.plot(_suction(rows), ("Compression on flooding (%)", 100 * strain), y_down=True)

    def combine(self, levels: list[float], values: dict[str, list[Any]], reading: Reading) -> None:
        for name, found in list(values.items())[:1]:
            label, scale = name.replace("_", " ").capitalize(), 100 if "strain" in name else 1
            y = f"{label} ({'%' if scale > 1 else 'kPa'})", scale * np.array(found, dtype=float)
            reading.plot(("Vertical stress (kPa)", levels), y, kind="curve", from_zero=True)


class FreeSwell(Collapse):
    """Flooded under a light surcharge."""

    pressure: Pressure = 1.0

    def _read(self, reading: Reading, rows: History) -> None:
        strain = -change(rows["mean.eps_v"]) / (1 - rows["mean.eps_v"][0])
        reading.note(swell_strain=strain[-1])
        reading.plot(_suction(rows), ("Swell (%)", 100 * strain))


class SwellingPressure(Collapse):
    """Seated under `pressure`, then flooded at constant height."""

    pressure: Pressure = 1.0

    def _top(self) -> Data:
        return {"uy": 0}

    def _read(self, reading: Reading, rows: History) -> None:
        stress = -rows["top.fy"] / area(self.diameter)
        reading.note("kPa", swelling_pressure=stress[-1], peak_pressure=stress.max())
        reading.plot(_suction(rows), ("Vertical stress (kPa)", stress))


def _suction(rows: History) -> tuple[str, Any]:
    return "Mean suction (kPa)", rows["mean.suction"]
