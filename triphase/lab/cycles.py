"""Stress-controlled cycles, which triaxial and simple shear tests share."""

import numpy as np

from triphase.case.schema.base import Count, Section
from triphase.lab.base import Data, Duration, Load, Strain
from triphase.lab.reading import History, Reading, change


class Cycles(Section):
    """A sine about the present stress, until the count or the strain limit is reached."""

    count: Count
    amplitude: Load
    period: Duration = 10.0
    strain_limit: Strain = 0.1

    @property
    def duration(self) -> float:
        return self.count * self.period

    @property
    def sine(self) -> Data:
        return {"sine": {"amplitude": self.amplitude, "period": self.period}}

    def read(self, reading: Reading, rows: History, ratio: np.ndarray) -> None:
        """Report the cycles borne, and the excess pore pressure `ratio`."""
        number = change(rows["time"]) / self.period
        reading.note(cycles=number[-1], ru=ratio[-1])
        reading.plot(("Cycles", number), ("Excess pore pressure ratio ru", ratio), from_zero=True)
