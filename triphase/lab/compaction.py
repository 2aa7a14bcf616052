"""Static compaction in a rigid mould."""

from typing import Annotated, Any

from triphase import interpret
from triphase.case.schema.base import quantity
from triphase.lab.base import RING, Data, Duration, LabTest, Load, Size, Soil, stage
from triphase.lab.reading import History, Reading


class Compaction(LabTest):
    """No water leaves, and air escapes through the top."""

    axes = ("water_content",)

    pressure: Load
    water_content: Annotated[float, quantity(at_least=0)] | None = None
    diameter: Size = 0.05
    height: Size = 0.05
    duration: Duration = 3000.0

    def expand(self, soil: Soil) -> Data:
        top = {"pressure": self.pressure, "air": "vented"}
        stages = {
            "load": stage(self.duration, RING | {"top": top}),
            "unload": stage(self.duration / 10, {"top": {"pressure": 0}}),
        }
        water = {} if self.water_content is None else {"initial.water_content": self.water_content}
        mould = self.cylinder(self.diameter, self.height, 1, self.cells(10))
        return mould | {"stages": stages, "changes": water}

    def read(self, history: History) -> Reading:
        reading = Reading()
        reading.note(void_ratio=history["mean.void_ratio"][-1])
        reading.note(saturation=history["mean.saturation"][-1])
        if "mean.dry_density" in history:
            reading.note("t/m3", dry_density=history["mean.dry_density"][-1])
        return reading

    def combine(self, levels: list[float], values: dict[str, list[Any]], reading: Reading) -> None:
        best = interpret.optimum(levels, values["dry_density"])
        reading.note(optimum_water_content=best["optimum_water_content"])
        reading.note("t/m3", maximum_dry_density=best["maximum_dry_density"])
