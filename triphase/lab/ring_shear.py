"""The ring shear test: the peak and the residual strength of a thin drained shear zone."""

import numpy as np

from triphase.case.schema.base import Invalid
from triphase.lab import sliding
from triphase.lab.base import DAY, Data, Duration, Load, Size, Soil, joined, stage
from triphase.lab.reading import History, Reading
from triphase.lab.shear import NORMAL, SHEAR, Sheared, draw_envelope
from triphase.plots.chart import Chart
from triphase.plots.style import colours

DISPLACEMENT = "Shear displacement (mm)"
FIRST_PLOTTED = 1e-3  # the shear strain at which the logarithmic axis begins


class RingShear(Sheared):
    """A shear zone of the given `thickness`, drained or at constant suction.

    Its shear strain is the `displacement`, at the ring's mean radius, over that thickness.
    """

    remark = (
        "The shear strain is the displacement over the thickness of the shear zone. Stresses are "
        "those on the plane of sliding. Mohr-Coulomb soil that does not dilate slides at shear / "
        "normal = sin(friction), so the angles read here are below those given to that law."
    )

    displacement: Size = 0.1
    thickness: Size = 0.002
    preconsolidation: Load | None = None
    duration: Duration = 3 * DAY

    def check(self) -> None:
        if self.preconsolidation and self.preconsolidation <= self.vertical_stress:
            raise Invalid("must be above the vertical stress.", "preconsolidation")

    @property
    def is_point(self) -> bool:
        return True

    @property
    def slides(self) -> bool:
        return True

    def expand(self, soil: Soil) -> Data:
        stages = {}
        for name, load in (("preload", self.preconsolidation), ("load", self.vertical_stress)):
            if load:
                ramp = {"pressure": {"to": load, "over": DAY / 20}}
                stages[name] = stage(DAY, joined(sliding.HELD, {"top": ramp}))
        stages |= sliding.slides(self.displacement, self.thickness, self.duration)
        case = sliding.zone(self.thickness) | {"fluids": [], "stages": stages}
        return case if soil.unsaturated else case | {"changes": soil.drained}

    def read(self, history: History) -> Reading:
        reading, (slip, shear, rise) = Reading(), sliding.record(history)
        shown = slip >= min(FIRST_PLOTTED * self.thickness, slip[-1] / 10)
        x = DISPLACEMENT, 1e3 * slip[shown]
        reading.plot(x, (SHEAR, shear[shown]), from_zero=True, log_x=True)
        reading.plot(x, ("Rise of the cap (mm)", 1e3 * rise[shown]), log_x=True)
        reading.curves |= {"displacement": slip, "shear_stress": shear}
        peak, residual = shear.max(), shear[-1]
        reading.note("kPa", shear_strength=peak, normal_at_peak=self.vertical_stress)
        reading.note("kPa", residual_strength=residual)
        reading.note(brittleness=1 - residual / peak)
        late = sliding.late_change(slip, shear)
        if abs(late) > sliding.STEADY * residual:
            trend, effect = ("rising", "strength is understated")
            if late < 0:
                trend, effect = "falling", "residual strength is overstated"
            reading.warnings.append(
                f"The stress was still {trend} in the second half of the test, so the {effect} "
                "unless it has just levelled off. Raise the `displacement`."
            )
        elif sliding.late_change(slip, rise) > sliding.STEADY * self.thickness:
            reading.warnings.append(
                "The shear zone never stops dilating, as real soil would, so the residual strength "
                "is overstated. Let the dilation end, as with `residual_dilation: 0` and "
                "`residual_strain` in `mohr_coulomb`."
            )
        return reading

    def combine(
        self, levels: list[float], values: dict[str, list[float]], reading: Reading
    ) -> None:
        chart = Chart("Peak and residual envelopes", NORMAL, SHEAR, from_zero=True)
        reading.charts.append(chart)
        normal = np.array(values["normal_at_peak"])
        kinds = ("peak", "shear_strength", ""), ("residual", "residual_strength", "residual_")
        for (name, strength, prefix), colour in zip(kinds, colours(2), strict=True):
            chart.add(normal, values[strength], name, "points", colour)
            draw_envelope(reading, chart, normal, values[strength], prefix, colour)
